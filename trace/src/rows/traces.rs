//! The tables with rows for each event.

use airfair_core::Category;

use crate::batch::row;

row! {
    /// An exchange that ended in the measured time. A run's rows are sorted by their start.
    TransmissionRow in "traces/transmissions" {
        /// The run's row in /runs.
        run: u32 = "",
        /// The position in the experiment of the station that sends or receives it.
        station: u32 = "",
        /// From the start of the run to that of the first frame.
        start_ns: u64 = "ns",
        /// From there to the end of the last frame: the ACK, or the frame that got no answer.
        duration_ns: u32 = "ns",
        /// 0 success, 1 collision, 2 error.
        outcome: u8 = "",
        /// Which attempt of its oldest packet it is, counted from 1.
        attempt: u16 = "",
        /// The rate of the data frame.
        rate_mbps: f32 = "Mb/s",
        /// The payload of its data frames.
        payload_bytes: u32 = "B",
        /// 1 if an RTS went first. A collision then has no data frame.
        rts: u8 = "",
        /// 0 if the station sends, and 1 if its access point sends to it.
        downlink: u8 = "" since 2,
        /// The position of its flow among those of the station.
        flow: u16 = "" since 2,
        /// 0 best effort, 1 background, 2 video, 3 voice.
        category: u8 = "" since 2,
        /// 0 data, 1 BlockAckReq, 2 CF-End. Only the first is an attempt.
        kind: u8 = "" since 2,
        /// The MCS of each stream, if there are streams.
        mcs: u8 = "" since 2,
        /// The spatial streams, or 0 for a rate without an MCS.
        streams: u8 = "" since 2,
        /// Its data frames.
        mpdus: u16 = "frames" since 2,
        /// Those that were sent and did not reach their receiver.
        lost_mpdus: u16 = "frames" since 2,
        /// All that its main transmission carries, with headers and padding.
        psdu_bytes: u32 = "B" since 2,
        /// What is left of its TXOP as it starts, or 0 without a limit.
        txop_left_ns: u32 = "ns" since 2,
        /// The last frame that reached the air: 0 RTS, 1 CTS, 2 the main transmission, 3 its answer.
        last_frame: u8 = "" since 2,
        /// Why it failed: 0 it did not, 1 same slot, 2 hidden interferer, 3 weak signal, 4 lost answer.
        cause: u8 = "" since 2,
        /// The number of its first data frame, from 0 to 4095, or 0 if none reached the air.
        sequence: u16 = "" since 3,
        /// 1 if that frame is on the air for the first time, 2 if it has been before, and 0 if there is none.
        airing: u8 = "" since 3,
    }
}

impl TransmissionRow {
    /// The values of `category`, which are the standard's.
    pub const CATEGORIES: [Category; 4] =
        [Category::BestEffort, Category::Background, Category::Video, Category::Voice];
    /// The `kind` of an attempt.
    pub const DATA: u8 = 0;
    /// The `outcome` of an acknowledged attempt.
    pub const SUCCESS: u8 = 0;
    /// The `outcome` of an attempt that overlapped another.
    pub const COLLISION: u8 = 1;
    /// The `outcome` of an attempt whose data frame was corrupted.
    pub const ERROR: u8 = 2;
    /// The `airing` of a frame that is new.
    pub const FIRST_AIRING: u8 = 1;
    /// The `airing` of a frame that is sent again.
    pub const LATER_AIRING: u8 = 2;

    /// The `airing` of a frame.
    pub fn airing_of(is_repeat: bool) -> u8 {
        if is_repeat { Self::LATER_AIRING } else { Self::FIRST_AIRING }
    }
}

row! {
    /// A packet that was acknowledged or dropped in the measured time. A run's rows are sorted by their end.
    PacketRow in "traces/packets" {
        /// The run's row in /runs.
        run: u32 = "",
        /// The position in the experiment of the station that sends or receives it.
        station: u32 = "",
        /// From the start of the run to its arrival.
        arrival_ns: u64 = "ns",
        /// To the moment at which it reached the head of the queue, or found the queue full.
        head_ns: u64 = "ns",
        /// To the end of its ACK, or to its drop.
        end_ns: u64 = "ns",
        /// 0 delivered, 1 found the queue full, 2 given up after max_attempts, 3 too old.
        outcome: u8 = "",
        /// How many attempts it took.
        attempts: u16 = "",
        /// Its payload.
        payload_bytes: u16 = "B",
        /// 0 if the station sends, and 1 if its access point sends to it.
        downlink: u8 = "" since 2,
        /// The position of its flow among those of the station.
        flow: u16 = "" since 2,
    }
}

impl PacketRow {
    /// The `outcome` of an acknowledged packet.
    pub const DELIVERED: u8 = 0;
    /// The `outcome` of a packet that found the queue full.
    pub const QUEUE_DROP: u8 = 1;
    /// The `outcome` of a packet that ran out of attempts.
    pub const RETRY_DROP: u8 = 2;
    /// The `outcome` of a packet that reached the end of its lifetime.
    pub const TOO_OLD: u8 = 3;
}

row! {
    /// Each window that some flow uses as the run began, and each change of it, the warm-up included.
    WindowRow in "traces/windows" {
        /// The run's row in /runs.
        run: u32 = "",
        /// A station's position in the experiment, or -1 for the first access point, -2 for the second and so on.
        station: i32 = "",
        /// From the start of the run.
        time_ns: u64 = "ns",
        /// The window of a first attempt.
        cw_min: u32 = "slots",
        /// Where it stops doubling.
        cw_max: u32 = "slots",
        /// 0 best effort, 1 background, 2 video, 3 voice.
        category: u8 = "" since 3,
    }
}

row! {
    /// A packet in a data frame that was sent. The rows follow those of the transmissions.
    MpduRow in "traces/mpdus" since 2 {
        /// The run's row in /runs.
        run: u32 = "",
        /// The position in the experiment of the station that sends or receives it.
        station: u32 = "",
        /// That of its row in the transmissions.
        start_ns: u64 = "ns",
        /// The position of its flow among those of the station.
        flow: u16 = "",
        /// The number of its frame, from 0 to 4095. The packets of an A-MSDU share one.
        sequence: u16 = "",
        /// Its payload.
        payload_bytes: u16 = "B",
        /// 1 if it has been on the air before.
        repeat: u8 = "",
        /// 1 if it did not reach its receiver this time.
        lost: u8 = "",
    }
}

//! The whole engine at a glance: the components of each entity, and the systems of each stage.

use airfair_core::{ContentionWindow, roles, schedule};

use crate::cell::access::{
    count_down, next_event, rest_contender, seize_channel, start_senders, wake_contender,
};
use crate::cell::transmission::{hold_medium, read_channel, transmit};
use crate::cell::{BusyPeriod, Countdown, Endings};
use crate::dcf::arrivals::{admit_all_arrivals, admit_arrival, admit_late_arrivals, await_arrivals};
use crate::dcf::attempt_end::{count_attempt, settle};
use crate::dcf::backoff::draw_backoff;
use crate::dcf::clock::{end_run, pause, restart_timer, start_clock, start_measurement};
use crate::dcf::measuring::take_reading;
use crate::dcf::sending::take_frame;
use crate::entities::*;
use crate::frames::Rules;
use crate::plugins::*;

// A name in brackets is a slot that a plugin fills. The plugin's folder has a function of that name, or says which
// one goes there. `=> Backoff` runs on into that stage. `entities/stage.rs` says when each stage runs, and for what.
schedule! {
    SimWorld, Stage;

    // The life of a packet.
    NextEvent: next_event;
    Arrival: admit_arrival, [watch_lifetime], wake_contender, [announce_arrival];
    Backoff: [take_own_settings], [show_window], draw_backoff, [apply_view], count_down;
    Access: seize_channel, [find_losers], start_senders, [dismiss_losers];
    Prepare: [open_txop], [choose_lane], [take_peer_settings], [request_block_ack], [choose_rate], take_frame;
    Receive: [draw_errors];
    Transmit: transmit, hold_medium, [hold_parties];
    AttemptEnd: [trace_end], count_attempt, [report_rate], [charge_airtime], [end_txop], [miss_block_ack],
        admit_late_arrivals, settle, [drop_expired],
        [note_end], [plugins_see_attempt], [policy_sees_attempt], [keep_channel] => Backoff;

    // Packets that leave without an attempt.
    Expiry: [expire];
    Rest: rest_contender;

    // EDCA.
    InternalCollision: [choose_losing_lane], [lose_frame], [lose_access];
    TxopGap: [await_turn];
    GoOn: [go_on];
    TxopContinues: [continue_txop];
    WentOn: [hand_back], [send_on];

    // In space each frame is an event, and takes the place of `Access`.
    Poll: [poll];
    Fade: [fade];
    Hear: [hear];
    Decode: [decode];
    Reply: [reply];
    Timeout: [time_out];

    // The run as a whole.
    Start: [plugins_see_start], [open_window_trace], [start_policy], start_clock, await_arrivals;
    Timer: admit_all_arrivals, [timers], restart_timer;
    Pause: admit_all_arrivals, pause;
    MeasurementStart: start_measurement;
    End: end_run;
    Reading: admit_all_arrivals, read_channel, take_reading;

    // What looks on.
    Sent: [trace_start], [note_start], [announce_access];
    Departed: [trace_packets];
    Steered: [trace_windows];
    ArrivalSeen: [plugins_see_arrival];
    AccessSeen: [plugins_see_access];
    MeasurementSeen: [plugins_see_measurement];
    EndSeen: [plugins_see_end], [take_last_settings], [trace_rest], [trace_last_windows], [finish_traces];
}

// A component in brackets is one that a plugin adds.
roles! {
    SimWorld, Stage;

    channel[ChannelId] {
        rules: Rules,
        counting: Counting,
        admission: Admission,
        senders: Senders,
        reading: Reading,
        progress: Progress,
        countdown: Countdown,
        busy_period: BusyPeriod,
        endings: Endings,
        channel_time: ChannelTime,
        [departures: Departures],
        [changes: Changes],
        [views: views::Views],
        [losers: edca::Losers],
        [placement: space::Placement],
        [events: space::Events],
        [ledger: space::Ledger],
        [recording: traces::Recording],
        [attempt_log: traces::AttemptLog],
    }
    nodes[NodeId] {
        node: Node,
        [signals: space::Signals],
        [listener: space::Listener],
        [actor: space::Actor],
        [latest: summaries::Latest],
    }
    contenders[ContenderId] {
        contender: Contender,
        backoff: Backoff,
        sending: Sending,
        [reservation: edca::Reservation],
        [window_log: traces::WindowLog],
    }
    queues[QueueId] {
        buffer: Buffer,
        [scheduling: Scheduling],
    }
    lanes[LaneId] {
        lane: Lane,
        [agreement: aggregation::Agreement],
        [share: schedulers::Share],
        [expiry: lifetimes::Expiry],
    }
    links[LinkId] {
        link: Link,
        [noise: errors::Noise],
        [adaptation: rate_control::Adaptation],
        [known_room: aggregation::KnownRoom],
    }
    flows[FlowId] {
        flow: Flow,
        counters: FlowCounters,
        delays: Delays,
        measured: Measured,
    };

    // Of the stations.
    lookups { windows: ContentionWindow }
}

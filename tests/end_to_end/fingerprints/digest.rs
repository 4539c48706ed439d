//! Hashes of the values in a result file.
//!
//! The columns are listed, so that a new one changes no hash. Notes are left out, since they are wording.

use airfair::Counters;
use airfair_trace::*;

/// Folds values into one, in which any change of a value or of their order shows.
#[derive(Clone, Copy, Default, PartialEq, Debug)]
pub struct Digest(pub u64);

pub trait Value {
    fn add_to(&self, digest: &mut Digest);
}

macro_rules! whole_values {
    ($($type:ty),*) => {$(
        impl Value for $type {
            fn add_to(&self, digest: &mut Digest) {
                // The constant makes leading zeros count.
                let mixed = digest.0.wrapping_add(0x9e37_79b9_7f4a_7c15) ^ *self as u64;
                digest.0 = mixed.wrapping_mul(0xff51_afd7_ed55_8ccd).rotate_left(29);
            }
        }
    )*};
}

whole_values!(u8, u16, u32, i32, u64, u128, usize);

impl Value for f64 {
    fn add_to(&self, digest: &mut Digest) {
        // The sign of a NaN depends on the processor.
        (if self.is_nan() { u64::MAX } else { self.to_bits() }).add_to(digest);
    }
}

impl Value for f32 {
    fn add_to(&self, digest: &mut Digest) {
        f64::from(*self).add_to(digest);
    }
}

impl Value for String {
    fn add_to(&self, digest: &mut Digest) {
        self.len().add_to(digest);
        self.bytes().for_each(|byte| byte.add_to(digest));
    }
}

impl Value for airfair::Duration {
    fn add_to(&self, digest: &mut Digest) {
        self.as_nanos().add_to(digest);
    }
}

macro_rules! fields {
    ($type:ty: $($field:ident)*) => {
        impl Value for $type {
            fn add_to(&self, digest: &mut Digest) {
                $(self.$field.add_to(digest);)*
            }
        }
    };
}

macro_rules! measured_fields {
    ($type:ty: $($field:ident)*) => {
        fields!($type: $($field)* run station name cw_min cw_max starved throughput_mbps airtime_share
            attempts_per_s failure_probability delay_ms delay_p99_ms access_delay_ms queue_drops_per_s
            retry_drops_per_s arrived delivered delivered_bytes queue_drops retry_drops queued_at_start
            queued_at_end attempts collisions errors airtime_ns mpdus_per_ppdu unanswered_rts mpdus lost_mpdus
            block_ack_requests hidden_collisions lost_answers same_slot_probability hidden_probability
            weak_signal_probability lost_answer_probability);
    };
}

fields!(RunRow: point replication warmup_s duration_s throughput_mbps jain_normalized jain_throughput
    jain_airtime idle_share payload_share overhead_share collision_share error_share geometric_mean_mbps
    other_cells_share);
measured_fields!(StationRow: group rate_mbps access_point x_m y_m snr_db);
measured_fields!(FlowRow: flow direction category);
fields!(CellRow: run access_point name channel x_m y_m stations throughput_mbps jain_throughput busy_share
    failure_probability other_cells_share);
fields!(HiddenPairRow: run one other);
fields!(MetricRow: run station metric value);
fields!(PredictionRow: point station rate_mbps cw_min cw_max throughput_mbps airtime_share attempts_per_s
    failure_probability delay_ms access_delay_ms queue_drops_per_s retry_drops_per_s tau service_rate_pps
    load_ratio);
fields!(TransmissionRow: run station start_ns duration_ns outcome attempt rate_mbps payload_bytes rts downlink
    flow category kind mcs streams mpdus lost_mpdus psdu_bytes txop_left_ns last_frame cause sequence airing);
fields!(MpduRow: run station start_ns flow sequence payload_bytes repeat lost);
fields!(PacketRow: run station arrival_ns head_ns end_ns outcome attempts payload_bytes downlink flow);
fields!(WindowRow: run station time_ns cw_min cw_max category);
fields!(Counters: arrived delivered delivered_bytes queue_drops retry_drops attempts collisions errors
    attempted_bytes attempted_payload_time airtime delay_nanos access_delay unanswered_rts mpdus lost_mpdus
    block_ack_requests hidden_collisions lost_answers);

impl Digest {
    pub fn add(&mut self, value: impl Value) {
        value.add_to(self);
    }

    fn add_table<R: Row + Value>(&mut self, reader: &mut Reader) {
        self.add(reader.count::<R>().unwrap());
        while let Some(row) = reader.next_row::<R>(|_| true).unwrap() {
            self.add(row);
        }
    }

    pub fn add_results(&mut self, reader: &mut Reader) {
        self.add_table::<RunRow>(reader);
        self.add_table::<StationRow>(reader);
        self.add_table::<FlowRow>(reader);
        self.add_table::<CellRow>(reader);
        self.add_table::<HiddenPairRow>(reader);
        self.add_table::<MetricRow>(reader);
        self.add_table::<PredictionRow>(reader);
    }

    pub fn add_traces(&mut self, reader: &mut Reader) {
        self.add_table::<TransmissionRow>(reader);
        self.add_table::<MpduRow>(reader);
        self.add_table::<PacketRow>(reader);
        self.add_table::<WindowRow>(reader);
    }
}

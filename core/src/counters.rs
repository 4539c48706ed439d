//! What is counted for each flow.

use bevy_ecs::prelude::*;

use crate::Duration;

/// Declares the counters once, for the struct and for its sum and difference.
macro_rules! counters {
    ($($(#[$help:meta])* $field:ident: $type:ty,)*) => {
        /// What happened to a flow, or to all flows of a station, since the run began. An attempt counts when it ends.
        #[derive(Component, Debug, Clone, Copy, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct Counters {
            $($(#[$help])* pub $field: $type,)*
        }

        impl Counters {
            /// What happened since an earlier reading. A counter that has fallen gives zero.
            pub fn since(&self, earlier: &Self) -> Self {
                Self { $($field: self.$field - earlier.$field.min(self.$field),)* }
            }

            #[doc(hidden)]
            pub fn plus(self, other: &Self) -> Self {
                Self { $($field: self.$field + other.$field,)* }
            }
        }
    };
}

counters! {
    /// Packets offered, those that found the queue full included.
    arrived: u64,
    /// Packets acknowledged.
    delivered: u64,
    /// The payload of the acknowledged packets.
    delivered_bytes: u64,
    /// Packets that found the queue full, or left it without an attempt.
    queue_drops: u64,
    /// Packets given up after `max_attempts`, or at the end of their lifetime.
    retry_drops: u64,
    /// Tries to send data: data frames or aggregates, or RTS frames where one goes first.
    attempts: u64,
    /// Attempts that failed since they overlapped another.
    collisions: u64,
    /// Attempts that failed otherwise: their data frames were corrupted, or their answer was lost.
    errors: u64,
    /// The payload of all attempts.
    attempted_bytes: u64,
    /// How long that payload takes at the rates that were used.
    attempted_payload_time: Duration,
    /// Its part of the time in which the channel was busy.
    airtime: Duration,
    /// Over the acknowledged packets, the nanoseconds from arrival to the end of the ACK.
    delay_nanos: u128,
    /// Over the acknowledged packets, the time from the head of the queue to the end of the ACK.
    access_delay: Duration,
    /// Attempts that ended before their data, since the RTS got no answer.
    unanswered_rts: u64,
    /// The data frames of all other attempts. An aggregate holds several.
    mpdus: u64,
    /// Those that their receiver did not get.
    lost_mpdus: u64,
    /// BlockAckReq frames, which are no attempts.
    block_ack_requests: u64,
    /// The collisions with a sender that had not started in the same slot, or could not be heard.
    hidden_collisions: u64,
    /// The errors in which the receiver answered, and its answer was lost.
    lost_answers: u64,
}

impl Counters {
    /// The PHY rate in Mb/s, averaged over the time that the attempts' payload took.
    pub fn mean_rate_mbps(&self) -> Option<f64> {
        (self.attempts > 0)
            .then(|| 8.0 * self.attempted_bytes as f64 / self.attempted_payload_time.as_micros())
    }
}

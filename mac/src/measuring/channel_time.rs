//! What the channel's time is spent on.

use airfair_core::Duration;

/// The channel's time by use. The five parts add up to the whole.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ChannelTime {
    /// No exchange is under way: DIFS, EIFS, timeouts, backoff, or nothing to send.
    pub idle: Duration,
    /// The payload bits of acknowledged frames.
    pub payload: Duration,
    /// The rest of their exchanges: preambles, headers, SIFS and control frames. Also BlockAckReqs and CF-Ends.
    pub overhead: Duration,
    /// Overlapping frames.
    pub collisions: Duration,
    /// Exchanges whose data frames were all corrupted, and the payload of other corrupted frames.
    pub errors: Duration,
}

impl ChannelTime {
    pub(crate) fn since(&self, earlier: &Self) -> Self {
        Self {
            idle: self.idle - earlier.idle,
            payload: self.payload - earlier.payload,
            overhead: self.overhead - earlier.overhead,
            collisions: self.collisions - earlier.collisions,
            errors: self.errors - earlier.errors,
        }
    }
}

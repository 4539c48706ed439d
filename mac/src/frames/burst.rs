//! All that a sender does with one access, if nothing fails. Policies and the model plan with this.

use airfair_core::Duration;
use airfair_phy::Rate;

use super::{Exchange, Ppdu, Rules};

/// The exchanges of one access.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Burst {
    /// The first, which is the only one that can collide.
    pub first: Exchange,
    /// The packets of all.
    pub packets: u32,
    /// How long they are on the air, a CF-End included.
    pub airtime: Duration,
    /// From its start until the bystanders' AIFS begins.
    pub busy: Duration,
}

impl Rules {
    /// A burst with the DIFS after it.
    pub fn burst_time(&self, burst: &Burst) -> Duration {
        burst.busy + self.phy.difs()
    }

    /// The burst of a sender with one packet.
    pub fn shortest_burst(&self, rate: Rate, payload_bytes: u32, txop_limit: Duration) -> Burst {
        self.ended(Self::begun(self.exchange(rate, payload_bytes), 1), txop_limit)
    }

    /// That of a sender that is never short of these packets.
    pub fn longest_burst(&self, rate: Rate, payload_bytes: u32, txop_limit: Duration) -> Burst {
        let alone = (self.alone(rate, payload_bytes), 1);
        let next = |left: Option<Duration>, is_first| match self.aggregation.is_on() {
            true => self.fullest(rate, payload_bytes, left, is_first),
            false => Some(alone),
        };
        let (first, packets) =
            next(Some(txop_limit).filter(|&limit| limit > Duration::ZERO), true).unwrap_or(alone);
        let mut burst = Self::begun(self.exchange_of(first), packets);
        while let left = txop_limit - (burst.busy + self.phy.sifs)
            && let Some((ppdu, packets)) = next(Some(left), false)
            && let length = self.exchange_of(Ppdu { uses_rts: false, ..ppdu }).success_end
            && length <= left
        {
            burst = Burst {
                packets: burst.packets + packets,
                airtime: burst.airtime + length,
                busy: burst.busy + self.phy.sifs + length,
                ..burst
            };
        }
        self.ended(burst, txop_limit)
    }

    fn begun(first: Exchange, packets: u32) -> Burst {
        Burst { first, packets, airtime: first.success_end, busy: first.success_end }
    }

    fn ended(&self, burst: Burst, txop_limit: Duration) -> Burst {
        match self.cf_end_within(txop_limit - (burst.busy + self.phy.sifs)) {
            Some(length) => {
                Burst { airtime: burst.airtime + length, busy: burst.busy + self.phy.sifs + length, ..burst }
            }
            None => Burst { busy: burst.busy.max(txop_limit), ..burst },
        }
    }

    /// The length of a CF-End, if it would end before this much of a TXOP is over.
    pub(crate) fn cf_end_within(&self, left: Duration) -> Option<Duration> {
        (left > Duration::ZERO)
            .then(|| self.exchange_of(self.cf_end()).data_end)
            .filter(|&length| length < left)
    }
}

//! How long frames and the gaps between them last.

use airfair_core::Duration;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Format, Rate, Standard};

/// The MAC header and checksum of a data frame without QoS.
pub const MAC_OVERHEAD_BYTES: u32 = 28;
/// The length of an ACK, and of a CTS.
pub const ACK_BYTES: u32 = 14;
/// The length of an RTS.
pub const RTS_BYTES: u32 = 20;

/// The preamble of DSSS and CCK frames.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Preamble {
    /// 192 us with the header.
    #[default]
    Long,
    /// 96 us with the header. Frames at 1 Mb/s keep the long one.
    Short,
}

/// The physical layer of a network.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Phy {
    /// The amendment.
    pub standard: Standard,
    /// The width and the guard interval of data frames, if the standard has an MCS.
    pub format: Option<Format>,
    /// The preamble of DSSS and CCK frames.
    pub preamble: Preamble,
    /// The rate of every ACK and CTS, if it does not follow the frame that is answered.
    pub ack_rate: Option<Rate>,
    /// The rate of an RTS.
    pub rts_rate: Rate,
    /// How long a signal takes between any two nodes.
    pub propagation_delay: Duration,
    /// The backoff slot.
    pub slot: Duration,
    /// The gap between the frames of one exchange.
    pub sifs: Duration,
}

impl Phy {
    /// How long a station needs to notice a frame that has reached it.
    pub const SENSING: Duration = Duration::from_micros(4);

    /// A standard with its defaults.
    pub fn new(standard: Standard) -> Self {
        let (slot, sifs) = if standard.is_5_ghz() { (9, 16) } else { (20, 10) };
        Self {
            standard,
            format: standard.has_mcs().then(|| Format::new(standard, 20, 800)),
            slot: Duration::from_micros(slot),
            sifs: Duration::from_micros(sifs),
            preamble: Preamble::Long,
            ack_rate: None,
            rts_rate: standard.base_rate(),
            propagation_delay: Duration::ZERO,
        }
    }

    /// The gap before a backoff.
    pub fn difs(&self) -> Duration {
        self.sifs + self.slot * 2
    }

    /// The gap after a frame that was not decoded. It leaves room for an ACK at the lowest rate.
    pub fn eifs(&self) -> Duration {
        self.eifs_beyond_difs() + self.difs()
    }

    /// How much longer than a DIFS that is.
    pub fn eifs_beyond_difs(&self) -> Duration {
        self.sifs + self.airtime(self.standard.rates()[0], ACK_BYTES)
    }

    /// The preamble and PHY header of a frame.
    pub fn plcp(&self, rate: Rate) -> Duration {
        if let Some(mcs) = rate.scheme {
            return mcs.preamble();
        }
        Duration::from_micros(match self.preamble {
            _ if rate.is_ofdm() => 20,
            Preamble::Short if rate.as_mbps() > 1.0 => 96,
            _ => 192,
        })
    }

    /// How long a frame of `bytes`, MAC header included, is on the air.
    pub fn airtime(&self, rate: Rate, bytes: u32) -> Duration {
        self.plcp(rate) + rate.body(bytes) + self.signal_extension(rate)
    }

    /// The silence that ends an OFDM frame in 802.11g.
    pub(crate) fn signal_extension(&self, rate: Rate) -> Duration {
        Duration::from_micros(if self.standard == Standard::G && rate.is_ofdm() { 6 } else { 0 })
    }

    /// The most bytes of a PPDU at an MCS that lasts no longer than `span`.
    pub fn bytes_within(rate: Rate, span: Duration) -> u32 {
        rate.scheme.map_or(0, |mcs| mcs.bytes_within(span))
    }

    /// The rate of the ACK or CTS that answers a frame.
    pub fn response_rate(&self, answered: Rate) -> Rate {
        self.ack_rate.unwrap_or(answered.mandatory_below())
    }
}

#[cfg(test)]
mod tests {
    use airfair_core::BitRate;

    use super::*;

    fn rate(mbps: f64) -> Rate {
        Standard::G.rate(BitRate::from_mbps(mbps)).unwrap()
    }

    #[test]
    fn airtimes_are_those_that_ns3_reports() {
        for (standard, mbps, bytes, micros) in [
            (Standard::B, 11.0, 1056, 960),
            (Standard::B, 1.0, 1056, 8640),
            (Standard::B, 11.0, ACK_BYTES, 203),
            (Standard::B, 1.0, RTS_BYTES, 352),
            (Standard::A, 54.0, 1528, 248),
            (Standard::A, 24.0, 1528, 532),
            (Standard::A, 6.0, 1528, 2064),
            (Standard::G, 54.0, 1056, 186),
            (Standard::G, 6.0, RTS_BYTES, 58),
        ] {
            assert_eq!(Phy::new(standard).airtime(rate(mbps), bytes), Duration::from_micros(micros));
        }
    }

    #[test]
    fn gaps_follow_the_standard() {
        for (standard, difs, eifs) in [(Standard::B, 50, 364), (Standard::A, 34, 94), (Standard::G, 50, 364)]
        {
            let phy = Phy::new(standard);
            assert_eq!((phy.difs(), phy.eifs()), (Duration::from_micros(difs), Duration::from_micros(eifs)));
        }
    }

    #[test]
    fn gaps_follow_the_slot() {
        let phy = Phy { slot: Duration::from_micros(9), ..Phy::new(Standard::G) };
        assert_eq!((phy.difs(), phy.eifs()), (Duration::from_micros(28), Duration::from_micros(342)));
    }

    #[test]
    fn the_short_preamble_spares_one_megabit() {
        let phy = Phy { preamble: Preamble::Short, ..Phy::new(Standard::B) };
        assert_eq!(phy.airtime(rate(11.0), 1056), Duration::from_micros(864));
        assert_eq!(phy.airtime(rate(1.0), 1056), Duration::from_micros(8640));
        assert_eq!(phy.eifs(), Duration::from_micros(364));
    }

    #[test]
    fn a_response_goes_at_the_highest_mandatory_rate_below() {
        let phy = Phy::new(Standard::G);
        let responses: Vec<f64> =
            Standard::G.rates().iter().map(|&rate| phy.response_rate(rate).as_mbps()).collect();
        assert_eq!(responses, [1.0, 2.0, 5.5, 6.0, 6.0, 11.0, 12.0, 12.0, 24.0, 24.0, 24.0, 24.0]);
        assert_eq!(Phy { ack_rate: Some(rate(2.0)), ..phy }.response_rate(rate(54.0)), rate(2.0));
    }
}

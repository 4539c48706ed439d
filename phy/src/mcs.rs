//! The modulation and coding schemes (MCS) of 802.11n, ac and ax.
//!
//! The durations are ns-3's, whose small departures from the standard `docs/modern.md` lists.

use airfair_core::Duration;

use crate::Standard;

pub(crate) const MOST_STREAMS: u8 = 4;
const SERVICE_BITS: u64 = 16;
const TAIL_BITS: u64 = 6;

/// What all data frames of a network with an MCS share.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Format {
    /// The amendment.
    pub standard: Standard,
    /// The channel's width.
    pub width_mhz: u8,
    /// The guard interval, in steps of 100 ns.
    guard_steps: u8,
}

/// One way to send a frame in such a network.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Mcs {
    pub format: Format,
    pub index: u8,
    pub streams: u8,
}

/// The modulation and the code of an OFDM rate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Coding {
    /// The coded bits on each tone: 1 for BPSK, 2 for QPSK, 4 for 16-QAM and so on.
    pub bits: u8,
    /// The code's rate is this over one more.
    pub period: u8,
}

impl Format {
    /// The width and the guard interval must be among those of the standard.
    pub fn new(standard: Standard, width_mhz: u16, guard_nanos: u16) -> Self {
        Self { standard, width_mhz: width_mhz as u8, guard_steps: (guard_nanos / 100) as u8 }
    }

    /// The gap before each symbol.
    pub fn guard_interval(self) -> Duration {
        Duration::from_nanos(100 * u64::from(self.guard_steps))
    }
}

impl Mcs {
    /// In 802.11ac a symbol's bits must divide among its encoders.
    pub(crate) fn is_allowed(self) -> bool {
        let is_uneven = matches!(
            (self.format.width_mhz, self.index, self.streams),
            (20, 9, 1 | 2 | 4) | (80, 6, 3) | (160, 9, 3)
        );
        !(self.format.standard == Standard::Ac && is_uneven)
    }

    pub fn coding(self) -> Coding {
        const CODINGS: [(u8, u8); 12] = [
            (1, 1),
            (2, 1),
            (2, 3),
            (4, 1),
            (4, 3),
            (6, 2),
            (6, 3),
            (6, 5),
            (8, 3),
            (8, 5),
            (10, 3),
            (10, 5),
        ];
        let (bits, period) = CODINGS[usize::from(self.index)];
        Coding { bits, period }
    }

    /// The data bits of a symbol, as a numerator and a denominator.
    fn symbol_bits(self) -> (u64, u64) {
        let tones =
            if self.format.standard == Standard::Ax { [234, 468, 980, 1960] } else { [52, 108, 234, 468] };
        let Coding { bits, period } = self.coding();
        let coded = tones[(self.format.width_mhz / 20).ilog2() as usize] * u64::from(bits * self.streams);
        (coded * u64::from(period), u64::from(period + 1))
    }

    fn symbol(self) -> Duration {
        Duration::from_nanos(if self.format.standard == Standard::Ax { 12_800 } else { 3200 })
            + self.format.guard_interval()
    }

    /// The bits of a PPDU besides its bytes: the service field, and a tail for each encoder.
    fn extra_bits(self) -> u64 {
        let (bits, per) = self.symbol_bits();
        let encoders = match (self.format.standard, self.format.width_mhz, self.index, self.streams) {
            (Standard::Ax, ..) => 1,
            (Standard::N, ..) => bits.div_ceil(1280 * per),
            (_, 160, 7, 4) => 6,
            _ => bits.div_ceil(2160 * per),
        };
        SERVICE_BITS + TAIL_BITS * encoders
    }

    pub fn mbps(self) -> f64 {
        let (bits, per) = self.symbol_bits();
        (1000 * bits) as f64 / (per * self.symbol().as_nanos()) as f64
    }

    /// The legacy preamble, the signal fields, and the training symbols.
    pub fn preamble(self) -> Duration {
        let training = u64::from(self.streams.next_power_of_two());
        Duration::from_micros(if self.format.standard == Standard::Ax {
            36 + 8 * training
        } else {
            32 + 4 * training
        })
    }

    /// How long `bytes` take after the preamble.
    pub fn body(self, bytes: u32) -> Duration {
        let (bits, per) = self.symbol_bits();
        self.symbol() * ((8 * u64::from(bytes) + self.extra_bits()) * per).div_ceil(bits)
    }

    /// The most bytes of a PPDU that lasts no longer than this.
    pub fn bytes_within(self, span: Duration) -> u32 {
        let ((bits, per), symbols) =
            (self.symbol_bits(), (span - self.preamble()).as_nanos() / self.symbol().as_nanos());
        ((symbols * bits / per).saturating_sub(self.extra_bits()) / 8).min(u32::MAX.into()) as u32
    }
}

#[cfg(test)]
mod tests {
    use airfair_core::BitRate;

    use super::*;

    #[test]
    fn the_bytes_within_a_time_are_the_most_that_fit() {
        for standard in [Standard::N, Standard::Ac, Standard::Ax] {
            let format =
                Format::new(standard, *standard.widths().last().unwrap(), standard.guard_intervals()[0]);
            for mcs in (1..=4).flat_map(|streams| format.family(streams)).filter_map(|rate| rate.scheme) {
                for span in [200, 1504, 5484].map(Duration::from_micros) {
                    let lasts = |bytes| mcs.preamble() + mcs.body(bytes);
                    assert!(
                        lasts(mcs.bytes_within(span)) <= span && lasts(mcs.bytes_within(span) + 1) > span
                    );
                }
            }
        }
    }

    #[test]
    fn a_rate_may_be_rounded_as_data_sheets_and_linux_do() {
        for (standard, width, guard, listed, expected) in [
            (Standard::Ax, 80, 800, &[1200.9, 1201.0, 1200.0][..], (11, 2)),
            (Standard::Ax, 80, 800, &[1080.6, 1081.0], (10, 2)),
            (Standard::Ax, 160, 800, &[2401.9, 2402.0, 2400.0], (11, 2)),
            (Standard::Ax, 20, 800, &[286.7, 287.0, 286.0], (11, 2)),
            (Standard::Ac, 80, 400, &[866.7, 866.6, 867.0, 866.0], (9, 2)),
            (Standard::Ac, 80, 400, &[1733.0], (9, 4)),
            (Standard::N, 20, 400, &[72.0], (7, 1)),
        ] {
            let format = Format::new(standard, width, guard);
            for &mbps in listed {
                let rate = format.rate_near(BitRate::from_mbps(mbps)).unwrap();
                assert_eq!((rate.mcs().unwrap(), rate.streams()), expected, "{mbps}");
            }
        }
        let refusal =
            |standard, mbps| Format::new(standard, 20, 800).rate_near(BitRate::from_mbps(mbps)).unwrap_err();
        assert!(refusal(Standard::N, 6.0).contains("(6.5 Mbps)"));
        assert!(refusal(Standard::N, 64.0).contains("(65.0 Mbps)"));
        assert!(refusal(Standard::Ac, 867.0).ends_with("to 80 MHz and `phy.guard_interval` to 400 ns"));
    }

    #[test]
    fn an_impossible_rate_is_refused_with_the_nearest() {
        let format = Format::new(Standard::Ac, 20, 800);
        let said = format.rate(9, 1).unwrap_err().1;
        assert!(
            said.contains("{mcs: 8, streams: 1} (78.0 Mbps) and {mcs: 9, streams: 3} (260.0 Mbps)"),
            "{said}"
        );
        assert!(
            Format::new(Standard::N, 20, 800).rate(15, 1).unwrap_err().1.contains("{mcs: 7, streams: 2}")
        );
        assert_eq!(format.rate_near(BitRate::from_mbps(65.0)).ok(), format.rate(7, 1).ok());
        assert!(
            format
                .rate_near(BitRate::from_mbps(54.0))
                .unwrap_err()
                .contains("{mcs: 5, streams: 1} (52.0 Mbps)")
        );
    }
}

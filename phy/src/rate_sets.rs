//! Which rates a standard has, and what to tell a user who asks for another.

use std::collections::HashMap;
use std::sync::LazyLock;

use airfair_core::BitRate;

use crate::mcs::{MOST_STREAMS, Mcs};
use crate::rate::{BOTH, DSSS, OFDM};
use crate::{Format, Rate, Standard};

impl Rate {
    /// The rates that a link may change to, slowest first: those of the same modulation, or with the same streams.
    #[doc(hidden)]
    pub fn family(self) -> &'static [Rate] {
        match self.scheme {
            Some(mcs) => mcs.format.family(mcs.streams),
            None if self.is_ofdm() => &OFDM,
            None => &DSSS,
        }
    }
}

impl Standard {
    /// Its rates without an MCS, slowest first. Control frames go at these.
    pub fn rates(self) -> &'static [Rate] {
        match self {
            Self::B => &DSSS,
            Self::G => &BOTH,
            _ => &OFDM,
        }
    }

    /// The rate `wanted` among those, or a message that lists them.
    pub fn rate(self, wanted: BitRate) -> Result<Rate, String> {
        self.rates().iter().copied().find(|rate| rate.as_mbps() == wanted.as_mbps()).ok_or_else(|| {
            let known: Vec<String> = self.rates().iter().map(|rate| rate.as_mbps().to_string()).collect();
            let is_elsewhere = BOTH.iter().any(|rate| rate.as_mbps() == wanted.as_mbps());
            let or_else = if is_elsewhere { ", or set `phy.standard` to 802.11g" } else { "" };
            format!("{self} has no rate of {wanted}: use one of {} Mbps{or_else}", known.join(", "))
        })
    }

    /// The lowest rate of its own modulation, at which an RTS goes by default.
    pub fn base_rate(self) -> Rate {
        if self == Self::B { DSSS[0] } else { OFDM[0] }
    }
}

impl Format {
    fn all_of(standard: Standard) -> impl Iterator<Item = Self> {
        standard.widths().iter().flat_map(move |&width| {
            standard.guard_intervals().iter().map(move |&guard| Self::new(standard, width, guard))
        })
    }

    /// The rates with this many streams, slowest first.
    pub(crate) fn family(self, streams: u8) -> &'static [Rate] {
        static ALL: LazyLock<HashMap<(Format, u8), Vec<Rate>>> = LazyLock::new(|| {
            let mut all = HashMap::new();
            for format in Standard::ALL.into_iter().filter(|it| it.has_mcs()).flat_map(Format::all_of) {
                all.extend(
                    (1..=MOST_STREAMS).map(|streams| ((format, streams), format.rates(streams).collect())),
                );
            }
            all
        });
        ALL.get(&(self, streams)).map_or(&[], Vec::as_slice)
    }

    fn rates(self, streams: u8) -> impl Iterator<Item = Rate> {
        let all = (0..=self.standard.highest_mcs()).map(move |index| Mcs { format: self, index, streams });
        all.filter(|mcs| mcs.is_allowed()).map(Rate::of_mcs)
    }

    /// The rate of an MCS, or the key at fault with a message that names the nearest possible ones.
    pub fn rate(self, mcs: u32, streams: u32) -> Result<Rate, (&'static str, String)> {
        let (standard, highest) = (self.standard, u32::from(self.standard.highest_mcs()));
        if !(1..=MOST_STREAMS.into()).contains(&streams) {
            return Err(("streams", format!("{streams} is outside the limits: write 1 to {MOST_STREAMS}")));
        }
        if mcs > highest {
            let or_else = match (standard, mcs) {
                (Standard::N, ..32) => {
                    format!(". The standard's MCS {mcs} is `{{mcs: {}, streams: {}}}`", mcs % 8, mcs / 8 + 1)
                }
                (Standard::Ac, ..12) => ", or set `phy.standard` to 802.11ax".to_owned(),
                _ => String::new(),
            };
            return Err((
                "mcs",
                format!("{standard} has no MCS {mcs} for each stream: write 0 to {highest}{or_else}"),
            ));
        }
        let wanted = Mcs { format: self, index: mcs as u8, streams: streams as u8 };
        if wanted.is_allowed() {
            return Ok(Rate::of_mcs(wanted));
        }
        let by_streams = (1..=MOST_STREAMS)
            .filter_map(|streams| self.rates(streams).find(|rate| rate.mcs() == Some(wanted.index)));
        let nearest_streams = by_streams.min_by_key(|rate| rate.streams().abs_diff(wanted.streams));
        let neighbours = self
            .rates(wanted.streams)
            .filter(|rate| rate.mcs().is_some_and(|own| own.abs_diff(wanted.index) == 1));
        let cause = format!("{standard} does not allow {} at {} MHz", Rate::of_mcs(wanted), self.width_mhz);
        Err(("mcs", format!("{cause}: the nearest are {}", listed(neighbours.chain(nearest_streams)))))
    }

    /// Its rates, those with the fewest streams first.
    fn all_rates(self) -> impl Iterator<Item = Rate> {
        (1..=MOST_STREAMS).flat_map(move |streams| self.rates(streams))
    }

    /// The rate that the standard's tables give as `mbps`, or else the only speed that is rounded to that elsewhere.
    fn rate_listed_as(self, mbps: f64) -> Option<Rate> {
        let exact = self.all_rates().find(|rate| (rate.as_mbps() - mbps).abs() <= 0.0501);
        // Data sheets round or cut to whole numbers, and Linux cuts an approximation to tenths.
        let mut rounded = self.all_rates().filter(|rate| {
            let own = rate.as_mbps();
            (own - mbps).abs() <= 0.1 + 1e-3 * own || [own.round(), own.floor()].contains(&mbps)
        });
        // 6 Mbps is a rate of 802.11a, and not short for 6.5.
        let is_legacy = BOTH.iter().any(|rate| rate.as_mbps() == mbps);
        let first = rounded.next().filter(|_| !is_legacy);
        exact.or(first.filter(|first| rounded.all(|other| (other.as_mbps() - first.as_mbps()).abs() < 1e-6)))
    }

    /// The rate that tables list as `wanted`, with the fewest streams, or a message that names the nearest.
    pub fn rate_near(self, wanted: BitRate) -> Result<Rate, String> {
        let mbps = wanted.as_mbps();
        self.rate_listed_as(mbps).ok_or_else(|| {
            let off = |rate: &Rate| (rate.as_mbps() - mbps).abs();
            let nearest = |is_below| {
                self.all_rates()
                    .filter(|rate| (rate.as_mbps() < mbps) == is_below)
                    .min_by(|one, other| off(one).total_cmp(&off(other)))
            };
            let nearest = listed(nearest(true).into_iter().chain(nearest(false)));
            let elsewhere = Self::all_of(self.standard).find(|other| other.rate_listed_as(mbps).is_some());
            let or_else = elsewhere.map_or(String::new(), |other| {
                let (width, guard) = (other.width_mhz, other.guard_interval());
                format!(". Or set `phy.width` to {width} MHz and `phy.guard_interval` to {guard}")
            });
            format!(
                "{} has no rate of {wanted} at {} MHz: write an MCS. The nearest are {nearest}{or_else}",
                self.standard, self.width_mhz
            )
        })
    }
}

fn listed(rates: impl Iterator<Item = Rate>) -> String {
    rates.map(|rate| format!("{rate} ({:.1} Mbps)", rate.as_mbps())).collect::<Vec<_>>().join(" and ")
}

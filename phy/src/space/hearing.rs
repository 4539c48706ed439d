//! Who hears whom. Only the pairs that do are kept, so memory follows their number.

use std::collections::HashMap;

use airfair_core::{Dbm, Decibels, OptionError, Purpose, StationId, Streams};
use rand::RngExt;

use super::{Path, Propagation, Site, watts};
use crate::Standard;

/// The most ordered pairs of nodes of which one hears the other. Each takes 12 bytes.
pub const MOST_LINKS: usize = 20_000_000;
const LIGHT_METRES_PER_NANO: f64 = 0.299_792_458;

/// What a node's frames are for one that hears them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Signal {
    /// That node's position among the sites.
    pub listener: u32,
    /// How long they take to reach it.
    pub delay_nanos: u32,
    /// In watts.
    pub power: f32,
}

/// The signals of every node.
#[derive(Debug, Default, PartialEq)]
pub struct Hearing {
    /// Where each node's signals begin, and where the last one's end.
    starts: Vec<usize>,
    signals: Vec<Signal>,
}

impl Hearing {
    /// A node's signals, in the order of their listeners.
    #[inline]
    pub fn of(&self, sender: usize) -> &[Signal] {
        &self.signals[self.starts[sender]..self.starts[sender + 1]]
    }

    /// The power in watts at which one node hears another, or 0.
    pub fn power(&self, sender: usize, listener: usize) -> f32 {
        let signals = self.of(sender);
        signals
            .binary_search_by_key(&listener, |signal| signal.listener as usize)
            .map_or(0.0, |at| signals[at].power)
    }
}

/// The nodes of one run: the stations, and then the access points.
#[derive(Debug, Default)]
pub struct Layout {
    /// Each on the channel of its access point.
    pub sites: Vec<Site>,
    /// For each station, the position of its access point among the access points.
    pub access_point_of: Vec<usize>,
    /// Who hears whom.
    pub hearing: Hearing,
}

impl Layout {
    /// Joins each station to the strongest of its `choices`, which are positions among the access points.
    pub fn new(
        mut sites: Vec<Site>,
        choices: &[std::ops::Range<usize>],
        mut model: Box<dyn Propagation>,
        (standard, streams): (Standard, &Streams),
    ) -> Result<Self, OptionError> {
        model.start(&sites)?;
        let (key, stations) = (streams.stream(StationId(0), Purpose("shadowing")).random(), choices.len());
        let strongest = |(station, choices): (usize, &std::ops::Range<usize>)| {
            let level = |choice: usize| {
                sites[stations + choice].radio.tx_power.0
                    - model.loss(&Path::new(&sites, station, stations + choice, key)).0
            };
            let levels = choices.clone().rev().map(|choice| (choice, level(choice)));
            levels.max_by(|one, other| one.1.total_cmp(&other.1)).map_or(0, |(choice, _)| choice)
        };
        let access_point_of: Vec<usize> = choices.iter().enumerate().map(strongest).collect();
        for (station, access_point) in access_point_of.iter().enumerate() {
            sites[station].channel = sites[stations + access_point].channel;
        }
        // A DSSS channel is 22 MHz wide, and the sensitivity holds for 20.
        let margin = if standard == Standard::B { 10.0 * libm::log10(22.0 / 20.0) } else { 0.0 };
        let hearing = find_signals(&sites, &*model, key, margin)?;
        Ok(Self { sites, access_point_of, hearing })
    }

    /// The position among the sites of a station's access point.
    pub fn site_of_access_point(&self, station: usize) -> usize {
        self.access_point_of.len() + self.access_point_of[station]
    }

    /// The position among the access points of a node's own, or of the node itself.
    pub fn cell_of(&self, node: usize) -> usize {
        self.access_point_of.get(node).copied().unwrap_or_else(|| node - self.access_point_of.len())
    }

    /// The SNR in 20 MHz at which one node hears another, as a power ratio.
    pub fn snr(&self, sender: usize, listener: usize) -> f64 {
        f64::from(self.hearing.power(sender, listener)) / self.sites[listener].radio.noise()
    }

    /// For each node, the senders whose frames make it defer.
    pub fn sensed_by(&self, is_sender: impl Fn(usize) -> bool) -> Vec<Vec<u32>> {
        let mut sensed_by = vec![Vec::new(); self.sites.len()];
        let weakest_sensed: Vec<f32> = self.sites.iter().map(|site| site.radio.weakest_sensed()).collect();
        for sender in (0..self.sites.len()).filter(|&node| is_sender(node)) {
            let sensed = self
                .hearing
                .of(sender)
                .iter()
                .filter(|signal| signal.power >= weakest_sensed[signal.listener as usize]);
            sensed.for_each(|signal| sensed_by[signal.listener as usize].push(sender as u32));
        }
        sensed_by
    }

    /// The pairs of senders of which one cannot sense the other although its receiver can, the lower first.
    ///
    /// `links` holds each sender with a receiver of its own.
    pub fn hidden_pairs(&self, links: &[(usize, usize)]) -> Vec<[u32; 2]> {
        let mut is_sender = vec![false; self.sites.len()];
        links.iter().for_each(|&(sender, _)| is_sender[sender] = true);
        let sensed_by = self.sensed_by(|node| is_sender[node]);
        let (mut pairs, mut last_sensed_by) = (Vec::new(), vec![usize::MAX; self.sites.len()]);
        for &(sender, receiver) in links {
            last_sensed_by[sender] = sender;
            sensed_by[sender].iter().for_each(|&other| last_sensed_by[other as usize] = sender);
            for &other in &sensed_by[receiver] {
                if std::mem::replace(&mut last_sensed_by[other as usize], sender) != sender {
                    pairs.push([other.min(sender as u32), other.max(sender as u32)]);
                }
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }
}

/// Looks at the pairs on one channel that lie in neighbouring squares of a grid, whose side is the model's reach.
fn find_signals(
    sites: &[Site],
    model: &dyn Propagation,
    key: u64,
    margin_db: f64,
) -> Result<Hearing, OptionError> {
    let loudest = sites.iter().map(|site| site.radio.tx_power.0).fold(f64::MIN, f64::max);
    let keenest = sites.iter().map(|site| site.radio.sensitivity.0).fold(f64::MAX, f64::min);
    let reach = model.reach(Decibels(loudest - keenest)).map_or(f64::INFINITY, |reach| 1.0 + reach);
    let square_of = |site: &Site| {
        (site.channel, (site.position[0] / reach).floor() as i64, (site.position[1] / reach).floor() as i64)
    };
    let mut squares: HashMap<_, Vec<usize>> = HashMap::new();
    sites.iter().enumerate().for_each(|(node, site)| squares.entry(square_of(site)).or_default().push(node));

    let mut hearing = Hearing { starts: vec![0], signals: Vec::new() };
    for (sender, site) in sites.iter().enumerate() {
        let ((channel, x, y), first) = (square_of(site), hearing.signals.len());
        let near = (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| (channel, x, y)));
        for &listener in near.filter_map(|square| squares.get(&square)).flatten() {
            let distance = site.distance_to(&sites[listener]);
            if listener == sender || distance > reach {
                continue;
            }
            let level = site.radio.tx_power.0 - model.loss(&Path::new(sites, sender, listener, key)).0;
            if level.is_nan() || level > 100.0 {
                return Err(OptionError::new(format!(
                    "it lets `{}` hear `{}` at {level} dBm",
                    sites[listener].name, site.name
                )));
            } else if level >= sites[listener].radio.sensitivity.0 + margin_db {
                let delay_nanos = (distance / LIGHT_METRES_PER_NANO).round() as u32;
                hearing.signals.push(Signal {
                    listener: listener as u32,
                    delay_nanos,
                    power: watts(Dbm(level)),
                });
            }
        }
        if hearing.signals.len() > MOST_LINKS {
            return Err(OptionError::new(format!(
                "the pairs of a node and one that it hears are over the limit of {MOST_LINKS}: use fewer nodes, spread them out, or raise `radio.sensitivity`"
            )));
        }
        hearing.signals[first..].sort_unstable_by_key(|signal| signal.listener);
        hearing.starts.push(hearing.signals.len());
    }
    hearing.signals.shrink_to_fit();
    Ok(hearing)
}

//! Who the agents of an environment are, and what each steers in an episode.

use std::collections::{BTreeMap, BTreeSet};

use airfair::embedding::Stepper;
use airfair::{Category, ContenderId, ContenderState, Counters, Direction, Network, StationId};

/// A contender, as it is known from one episode to the next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Seat {
    Station(usize, Category),
    AccessPoint(usize, Category),
}

impl Seat {
    fn of(contender: &ContenderState) -> Self {
        match contender.station {
            Some(station) => Self::Station(station.index(), contender.category),
            None => Self::AccessPoint(contender.access_point, contender.category),
        }
    }
}

/// Those of every episode.
pub struct Agents {
    /// For each that there would be with `each`: its node's name, and for a contender its category and whether it is
    /// an access point's.
    pub names: Vec<(String, Option<(&'static str, bool)>)>,
    /// The same by contender, with their positions. Without this they steer stations.
    seats: Option<BTreeMap<Seat, usize>>,
    /// Otherwise one steers all.
    is_each: bool,
}

impl Agents {
    pub fn of_stations(pattern: &mut Stepper, is_each: bool) -> Self {
        let stations = pattern.simulation.network().stations();
        Self {
            names: stations.into_iter().map(|station| (station.name, None)).collect(),
            seats: None,
            is_each,
        }
    }

    pub fn of_contenders(pattern: &mut Stepper, is_each: bool) -> Self {
        let has_random_cells = is_each && pattern.has_random_cells();
        let network = pattern.simulation.network();
        let (contenders, access_points) = (network.contenders(), network.access_points());
        let mut seats: Vec<Seat> = contenders.iter().map(Seat::of).collect();
        // The spaces are the same in all episodes, so an access point has an agent for whatever it may come to send.
        if has_random_cells {
            let flows = contenders.iter().flat_map(|contender| &contender.flows);
            let downward: BTreeSet<_> =
                flows.filter(|flow| flow.direction == Direction::Down).map(|flow| flow.category).collect();
            seats.retain(|seat| matches!(seat, Seat::Station(..)));
            for position in 0..access_points.len() {
                seats.extend(downward.iter().map(|&category| Seat::AccessPoint(position, category)));
            }
        }
        let stations = network.stations();
        let name = |seat: &Seat| match *seat {
            Seat::Station(at, category) => (stations[at].name.clone(), Some((category.name(), false))),
            Seat::AccessPoint(at, category) => {
                (access_points[at].name.clone(), Some((category.name(), true)))
            }
        };
        Self {
            names: seats.iter().map(name).collect(),
            seats: Some(seats.into_iter().zip(0..).collect()),
            is_each,
        }
    }

    pub fn count(&self) -> usize {
        if self.is_each { self.names.len() } else { 1 }
    }

    /// What they steer in a network.
    pub fn cast(&self, network: &mut Network) -> Cast {
        let Some(seats) = &self.seats else {
            return Cast::Stations(
                network.ids().map(|id| if self.is_each { id.index() } else { 0 }).collect(),
            );
        };
        let contenders = network.contenders();
        let agent = |contender| if self.is_each { seats.get(&Seat::of(contender)).copied() } else { Some(0) };
        let senders: BTreeMap<_, _> = contenders.iter().filter_map(|it| Some((it.id, agent(it)?))).collect();
        if self.is_each && (senders.len() < seats.len() || senders.len() < contenders.len()) {
            network.warn("random cells", || {
                "stations join other access points in each episode, so an access point's agent may have nothing to \
                 steer: give the stations an `access_point` to prevent that"
                    .to_owned()
            });
        }
        let flows = network.ids().flat_map(|station| network.flows(station));
        Cast::Contenders { of_flows: flows.map(|flow| senders.get(&flow.sender).copied()).collect(), senders }
    }
}

/// The agent of everything in one episode.
pub enum Cast {
    /// By station.
    Stations(Vec<usize>),
    Contenders {
        senders: BTreeMap<ContenderId, usize>,
        /// That of each flow's sender.
        of_flows: Vec<Option<usize>>,
    },
}

impl Cast {
    /// Gives all that an agent steers its window, which does not double.
    pub fn set_windows(&self, network: &mut Network, window_of: impl Fn(usize) -> u32) {
        match self {
            Self::Stations(agents) => network.ids().zip(agents).for_each(|(station, &agent)| {
                network.set_window(station, window_of(agent), window_of(agent));
            }),
            Self::Contenders { senders, .. } => senders.iter().for_each(|(&contender, &agent)| {
                network.set_contender_window(contender, window_of(agent), Some(window_of(agent)));
            }),
        }
    }

    /// How many parties the reward is fair to. They are stations, or flows, since one contender can send many.
    pub fn parties(&self) -> usize {
        match self {
            Self::Stations(agents) => agents.len(),
            Self::Contenders { of_flows, .. } => of_flows.len(),
        }
    }

    /// Visits each party with its position, its agent and what it has counted in the last step.
    pub fn visit_parties(&self, network: &Network, mut visit: impl FnMut(usize, Option<usize>, Counters)) {
        match self {
            Self::Stations(agents) => network.ids().zip(agents).for_each(|(station, &agent)| {
                visit(station.index(), Some(agent), network.recent(station));
            }),
            Self::Contenders { of_flows, .. } => {
                let flows = network.ids().flat_map(|station: StationId| network.recent_by_flow(station));
                flows.enumerate().for_each(|(position, recent)| visit(position, of_flows[position], recent));
            }
        }
    }
}

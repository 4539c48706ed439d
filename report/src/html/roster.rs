//! Who is drawn under which name and in which colour. One roster holds for a whole page.

use super::plot::{MOST_SERIES, MOST_TINTS, Style};
use crate::{FlowSummary, PointSummary, StationSummary};

const MOST_FLOWS: usize = 12;

/// A station, a group of identical ones, or one of their flows.
pub(super) struct Member {
    pub label: String,
    pub style: Style,
    pub station: String,
    pub flow: Option<String>,
}

pub(super) struct Roster {
    /// Whether the mean of each entry under `stations` stands for its stations.
    pub is_by_group: bool,
    /// Whether there are more than it has colours for.
    pub is_cut: bool,
    pub stations: Vec<Member>,
    /// Each in a tint of its station's colour. Empty unless some station has the key `flows`.
    pub flows: Vec<Member>,
    pub has_all_flows: bool,
}

/// The first `most` that differ, in their order.
fn distinct<T: PartialEq>(all: impl Iterator<Item = T>, most: usize) -> Vec<T> {
    let mut found = Vec::new();
    for item in all {
        if found.len() < most && !found.contains(&item) {
            found.push(item);
        }
    }
    found
}

impl Roster {
    /// Stations stand for themselves beside bars, if they are few and the same at every point.
    ///
    /// The curves of identical stations would only cover each other.
    pub fn new(points: &[&PointSummary], has_curves: bool) -> Self {
        let names = |of: fn(&PointSummary) -> &[StationSummary]| {
            distinct(points.iter().flat_map(|point| of(point)).map(|station| &station.name), MOST_SERIES + 1)
        };
        let own = names(|point| &point.stations);
        let are_same =
            points.iter().all(|point| point.stations.is_empty() || point.stations.len() == own.len());
        let is_by_group = has_curves || own.len() > MOST_SERIES || !are_same;
        let names = if is_by_group { names(|point| &point.groups) } else { own };
        let station = |(colour, name): (usize, &&String)| Member {
            label: name.to_string(),
            style: Style::of(colour),
            station: name.to_string(),
            flow: None,
        };
        let stations = names.iter().take(MOST_SERIES).enumerate().map(station).collect();
        let is_cut = names.len() > MOST_SERIES;
        Self { is_by_group, is_cut, stations, flows: Vec::new(), has_all_flows: true }.with_flows(points)
    }

    fn with_flows(mut self, points: &[&PointSummary]) -> Self {
        let mut flows = Vec::new();
        for member in &self.stations {
            let all = points.iter().filter_map(|point| self.station(member, point)).flat_map(|it| &it.flows);
            let mut names = distinct(all.map(|flow| Some(flow.name.clone())), MOST_TINTS + 1);
            self.has_all_flows &= names.len() <= MOST_TINTS;
            // A station without the key `flows` is its one flow.
            names.resize(names.len().clamp(1, MOST_TINTS), None);
            flows.extend(names.into_iter().enumerate().map(|(tint, flow)| Member {
                label: flow.as_ref().map_or(member.label.clone(), |flow| format!("{}: {flow}", member.label)),
                style: member.style.tinted(tint),
                station: member.station.clone(),
                flow,
            }));
        }
        if flows.iter().any(|member| member.flow.is_some()) {
            self.has_all_flows &= flows.len() <= MOST_FLOWS;
            self.flows = flows.into_iter().take(MOST_FLOWS).collect();
        }
        self
    }

    /// A member's station at a point, if it is there.
    pub fn station<'a>(&self, member: &Member, point: &'a PointSummary) -> Option<&'a StationSummary> {
        let all = if self.is_by_group { &point.groups } else { &point.stations };
        all.iter().find(|station| station.name == member.station)
    }

    /// A member's flow at a point, if it is there.
    pub fn flow(&self, member: &Member, point: &PointSummary) -> Option<FlowSummary> {
        let station = self.station(member, point)?;
        match &member.flow {
            Some(name) => station.flows.iter().find(|flow| flow.name == *name).cloned(),
            None => Some(station.as_one_flow()),
        }
    }

    /// The position among [`Self::stations`] of the member that stands for a station.
    pub fn position(&self, name: &str, group: &str) -> Option<usize> {
        self.stations.iter().position(|member| member.station == if self.is_by_group { group } else { name })
    }
}

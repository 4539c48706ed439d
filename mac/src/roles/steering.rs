//! Contenders, as policies see and steer them.

use airfair_core::{Category, ContentionWindow, Direction, Duration, StationId, Time};

use super::{Contender, ContenderId, Flow, Id, LaneId, Link, Mac};
use crate::{Sensed, Sensing};

/// What a contender sends to one receiver.
pub struct Route<'a> {
    /// The station at one of its ends.
    pub station: StationId,
    /// Its rate and its errors.
    pub link: &'a Link,
    /// Its weight for a scheduler.
    pub weight: f64,
    /// At least one, each with its position among the flows of that station.
    pub flows: Vec<(usize, &'a Flow)>,
}

impl Mac {
    /// The contenders that have flows: the stations' for best effort, their others, and then the access points'.
    pub fn contender_ids(&self) -> impl Iterator<Item = ContenderId> {
        self.contenders.ids().filter(|&id| self.has_flows(id))
    }

    /// A station's contender for best effort, which every station has.
    #[inline]
    pub fn best_effort_of(&self, station: StationId) -> ContenderId {
        assert!(station.index() < self.stations.len(), "the network has no station {}", station.0);
        ContenderId(station.0)
    }

    /// Whether a contender has anything to send.
    #[inline]
    pub fn has_flows(&self, id: ContenderId) -> bool {
        !self.contenders[id].lanes.is_empty()
    }

    /// One of them.
    pub fn contender(&self, id: ContenderId) -> &Contender {
        &self.contenders[id]
    }

    /// The contender that sends a flow's packets.
    pub fn sender_of(&self, flow: &Flow) -> ContenderId {
        self.lanes[flow.lane].contender
    }

    /// The station that a contender belongs to, unless that is an access point.
    pub fn station_of(&self, id: ContenderId) -> Option<StationId> {
        Some(StationId(self.contenders[id].node.0)).filter(|station| station.index() < self.stations.len())
    }

    /// The position among the access points of a contender's node, or of that node's access point.
    pub fn cell_of(&self, id: ContenderId) -> usize {
        self.station_of(id).map_or_else(
            || self.contenders[id].node.index() - self.stations.len(),
            |station| self.access_point_of(station),
        )
    }

    /// The position of a station's access point among the access points.
    pub fn access_point_of(&self, station: StationId) -> usize {
        self.layout().map_or(0, |layout| layout.access_point_of[station.index()])
    }

    /// The names of the access points, in their order.
    pub fn access_point_names(&self) -> &[String] {
        &self.access_point_names
    }

    /// A contender's routes, in the order of their stations.
    pub fn routes_of(&self, id: ContenderId) -> impl ExactSizeIterator<Item = Route<'_>> {
        self.contenders[id].lanes.clone().map(LaneId).map(|id| {
            let lane = &self.lanes[id];
            let flows =
                self.flows_of(lane.station).iter().enumerate().filter(|(_, flow)| flow.lane == id).collect();
            Route { station: lane.station, link: &self.links[lane.link], weight: lane.weight, flows }
        })
    }

    /// What a contender's node has sensed until now.
    pub fn sensed_by(&self, id: ContenderId, medium: &dyn Sensing) -> Sensed {
        medium.sensed(self.contenders[id].node.index(), self.now)
    }

    /// The station whose own window a contender has: that for best effort.
    fn as_station(&self, id: ContenderId) -> Option<StationId> {
        Some(StationId(id.0)).filter(|station| station.index() < self.stations.len())
    }

    /// A contender's window, with any change that a system has just made.
    pub fn contender_window(&self, id: ContenderId) -> ContentionWindow {
        self.as_station(id).map_or(self.contenders[id].window, |station| self.window_of(station))
    }

    /// The window that counts as a station's: that of its upward flows of best effort, or else of its first upward
    /// flow. For one that only receives it is its access point's, chosen likewise. Flows that do not run in the
    /// measured time count last.
    pub fn window_in_use(&self, station: StationId) -> ContentionWindow {
        let rank = |flow: &&Flow| {
            (self.is_absent(flow), flow.direction != Direction::Up, flow.category != Category::BestEffort)
        };
        let flows = self.flows_of(station);
        self.contender_window(self.sender_of(flows.iter().min_by_key(rank).unwrap_or(&flows[0])))
    }

    /// Changes a contender's window, from its next backoff on.
    pub fn set_contender_window(&mut self, id: ContenderId, window: ContentionWindow) {
        match self.as_station(id) {
            Some(station) => self.set_window(station, window),
            None => {
                self.contenders[id].window = window;
                self.record_window(id);
            }
        }
    }

    /// Takes over what the links have learnt in an `earlier` run of the same network, which may have taken them
    /// seconds. A short run then needs no long warm-up.
    pub fn inherit_links(&mut self, earlier: &mut Self) {
        for (link, old) in self.links.iter_mut().zip(earlier.links.iter_mut()) {
            if let Some(control) = old.rate_control.take() {
                let age = old.age + (earlier.now - Time::ZERO);
                (link.rate, link.rate_control, link.age) = (old.rate, Some(control), age);
            }
        }
        self.station_ids().for_each(|station| self.show_rate(station));
    }

    /// Refuses an AIFSN and a TXOP limit that a contender cannot have.
    pub fn check_edca(&self, id: ContenderId, aifsn: u32, txop_limit: Duration) -> Result<(), String> {
        let contender = &self.contenders[id];
        if !self.rules.qos && (aifsn, txop_limit) != (contender.aifsn.into(), contender.txop_limit) {
            return Err("an AIFSN and a TXOP limit need EDCA: add `qos: true` under `mac`".to_owned());
        } else if !Contender::AIFSN.contains(&aifsn) || txop_limit > Contender::LONGEST_TXOP {
            let (least, most, longest) =
                (Contender::AIFSN.start(), Contender::AIFSN.end(), Contender::LONGEST_TXOP);
            return Err(format!(
                "an AIFSN is {least} to {most} and a TXOP limit at most {longest}, and not {aifsn} and {txop_limit}"
            ));
        }
        Ok(())
    }

    /// Changes a contender's AIFSN and TXOP limit, from its next backoff and its next access on.
    pub fn set_edca(&mut self, id: ContenderId, aifsn: u32, txop_limit: Duration) -> Result<(), String> {
        self.check_edca(id, aifsn, txop_limit)?;
        let contender = &mut self.contenders[id];
        (contender.aifsn, contender.txop_limit) = (aifsn as u8, txop_limit);
        Ok(())
    }

    fn lane_to(&self, station: StationId, category: Category) -> Option<LaneId> {
        let mut flows = self.flows_of(station).iter();
        flows
            .find(|flow| (flow.direction, flow.category) == (Direction::Down, category))
            .map(|flow| flow.lane)
    }

    /// The contender that sends to a station in a category, if one does.
    pub fn sender_to(&self, station: StationId, category: Category) -> Option<ContenderId> {
        self.lane_to(station, category).map(|lane| self.lanes[lane].contender)
    }

    /// Refuses a weight that a scheduler cannot work with.
    pub fn check_scheduler_weight(weight: f64) -> Result<(), String> {
        match (1e-12..=1e12).contains(&weight) {
            true => Ok(()),
            false => Err(format!("a scheduler's weight is a number from 1e-12 to 1e12, and not {weight}")),
        }
    }

    /// Sets the weight that a station has for its access point's scheduler, if it receives in that category.
    /// Gives whether that is a change.
    pub fn set_scheduler_weight(
        &mut self,
        station: StationId,
        category: Category,
        weight: f64,
    ) -> Result<bool, String> {
        Self::check_scheduler_weight(weight)?;
        let Some(lane) = self.lane_to(station, category) else { return Ok(false) };
        self.catch_up(self.lanes[lane].contender);
        Ok(std::mem::replace(&mut self.lanes[lane].weight, weight) != weight)
    }
}

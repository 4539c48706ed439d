//! What a policy sees of contenders and access points, and how it steers them.

use airfair_core::{Category, Duration, PluginError, StationId};
use airfair_mac::{ContenderId, Sensed};

use crate::{AccessPointState, ContenderState, Network};

impl Network<'_> {
    /// Every contender: one for each category that a station or an access point sends in.
    pub fn contenders(&self) -> Vec<ContenderState> {
        self.mac.contender_ids().map(|id| self.contender(id)).collect()
    }

    /// One of them.
    pub fn contender(&self, id: ContenderId) -> ContenderState {
        let (contender, station, access_point) =
            (self.mac.contender(id), self.mac.station_of(id), self.mac.cell_of(id));
        ContenderState {
            id,
            name: station
                .map_or(&self.mac.access_point_names()[access_point], |station| {
                    &self.mac.identity(station).name
                })
                .clone(),
            station,
            access_point,
            category: contender.category(),
            window: self.mac.contender_window(id),
            aifsn: contender.aifsn.into(),
            txop_limit: contender.txop_limit,
            flows: self
                .mac
                .routes_of(id)
                .flat_map(|route| route.flows)
                .map(|(position, flow)| self.flow(position, flow))
                .collect(),
        }
    }

    /// The access points, in the order of the experiment.
    pub fn access_points(&self) -> Vec<AccessPointState> {
        let empty = |name: &String| AccessPointState { name: name.clone(), stations: Vec::new() };
        let mut all: Vec<_> = self.mac.access_point_names().iter().map(empty).collect();
        self.ids().for_each(|station| all[self.mac.access_point_of(station)].stations.push(station));
        all
    }

    /// Whether each node has its own view of the medium.
    pub fn is_in_space(&self) -> bool {
        self.mac.layout().is_some()
    }

    /// The idle slots and busy periods that a contender's node has counted since the run began.
    pub fn sensed(&self, contender: ContenderId) -> Sensed {
        self.mac.sensed_by(contender, self.medium)
    }

    /// Sets a contender's window. Without a `cw_max` it keeps its number of doublings.
    pub fn set_contender_window(&mut self, contender: ContenderId, cw_min: u32, cw_max: Option<u32>) {
        let mut window = self.mac.contender_window(contender);
        match cw_max {
            Some(cw_max) => window.set(cw_min, cw_max),
            None => window.set_cw_min(cw_min),
        }
        self.mac.set_contender_window(contender, window);
    }

    /// Sets a contender's AIFSN, which is 1 to 15. This needs EDCA.
    pub fn set_aifsn(&mut self, contender: ContenderId, aifsn: u32) -> Result<(), PluginError> {
        Ok(self.mac.set_edca(contender, aifsn, self.mac.contender(contender).txop_limit)?)
    }

    /// Sets a contender's TXOP limit, which is at most a second. This needs EDCA.
    pub fn set_txop_limit(&mut self, contender: ContenderId, limit: Duration) -> Result<(), PluginError> {
        Ok(self.mac.set_edca(contender, self.mac.contender(contender).aifsn.into(), limit)?)
    }

    /// Sets the weight that a station has for its access point's scheduler in one category. It must be positive.
    pub fn set_scheduler_weight(
        &mut self,
        station: StationId,
        category: Category,
        weight: f64,
    ) -> Result<(), PluginError> {
        Ok(self.mac.set_scheduler_weight(station, category, weight)?)
    }
}

impl ContenderState {
    /// How many nodes it sends to.
    pub(crate) fn receivers(&self) -> usize {
        self.flows.chunk_by(|one, other| one.station == other.station).count()
    }

    /// The mean over its flows.
    pub(crate) fn exchange_secs(&self) -> f64 {
        self.flows.iter().map(|flow| flow.exchange_time.as_secs()).sum::<f64>() / self.flows.len() as f64
    }
}

//! What a policy sees of contenders and access points.

use airfair_mac::{ContenderId, Sensed};

use crate::{AccessPointState, ContenderState, Network};

impl Network<'_> {
    /// Every contender: one for each category that a station or an access point sends in.
    pub fn contenders(&self) -> Vec<ContenderState> {
        self.world.contender_ids().map(|id| self.contender(id)).collect()
    }

    /// One of them.
    pub fn contender(&self, id: ContenderId) -> ContenderState {
        let (contender, station, access_point) =
            (self.world.contender(id), self.world.station_of(id), self.world.cell_of(id));
        ContenderState {
            id,
            name: station
                .map_or(&self.world.access_point_names()[access_point], |station| {
                    &self.world.identity(station).name
                })
                .clone(),
            station,
            access_point,
            category: contender.category,
            window: self.world.contender_window(id),
            aifsn: contender.aifsn.into(),
            txop_limit: contender.txop_limit,
            flows: self
                .world
                .routes_of(id)
                .flat_map(|route| route.flows)
                .map(|(position, flow)| self.flow(position, flow))
                .collect(),
        }
    }

    /// The access points, in the order of the experiment.
    pub fn access_points(&self) -> Vec<AccessPointState> {
        let empty = |name: &String| AccessPointState { name: name.clone(), stations: Vec::new() };
        let mut all: Vec<_> = self.world.access_point_names().iter().map(empty).collect();
        self.ids().for_each(|station| all[self.world.access_point_of(station)].stations.push(station));
        all
    }

    /// Whether each node has its own view of the medium.
    pub fn is_in_space(&self) -> bool {
        self.world.layout().is_some()
    }

    /// The idle slots and busy periods that a contender's node has counted since the run began.
    pub fn sensed(&self, contender: ContenderId) -> Sensed {
        self.world.sensed_by(contender)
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

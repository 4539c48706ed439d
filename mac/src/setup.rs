//! Putting a network together.

use std::ops::Range;

use airfair_core::{
    ContentionWindow, Counters, Direction, Purpose, Station, StationId, Streams, Systems, Time,
};
use airfair_phy::{Errors, Rate, RateControl};
use airfair_traffic::Source;
use bevy_app::App;

use crate::agenda::Agenda;
use crate::observing::{Observers, spawn_station};
use crate::queueing::{Buffer, Lane};
use crate::roles::{
    Contender, ContenderId, Flow, FlowId, Id, LaneId, Link, LinkId, Mac, Node, NodeId, StationRoles, Table,
};
use crate::{Attempt, Delays, Rules, Scheduler};

/// How a node contends and queues.
#[derive(Debug, Clone, Copy)]
pub struct ContenderSetup {
    /// Its window as configured.
    pub window: ContentionWindow,
    /// How many attempts a packet gets.
    pub max_attempts: u32,
    /// How many packets its queue holds.
    pub queue: u32,
}

/// One direction between a station and its access point.
#[derive(Default)]
pub struct LinkSetup {
    /// Its error model, if it can lose frames.
    pub errors: Option<Errors>,
    /// Its rate control, if its rate can change.
    pub rate_control: Option<Box<dyn RateControl>>,
}

/// One flow of a station.
pub struct FlowSetup {
    /// Its traffic.
    pub source: Source,
    /// Which way it goes.
    pub direction: Direction,
    /// Its weight, which that of its station multiplies.
    pub weight: f64,
}

/// Everything that makes one station.
pub struct StationSetup<'a> {
    /// Who it is. Its `id` must be its position among the stations.
    pub station: Station,
    /// The position of its access point.
    pub access_point: usize,
    /// Its first rate, both ways.
    pub rate: Rate,
    /// Its own queue and window.
    pub contender: ContenderSetup,
    /// Makes its link in a direction.
    pub link: Box<dyn Fn(Direction) -> LinkSetup + 'a>,
    /// At least one.
    pub flows: Vec<FlowSetup>,
}

/// Everything that makes one access point.
pub struct AccessPointSetup<'a> {
    /// Its queue and window.
    pub contender: ContenderSetup,
    /// Makes its scheduler.
    pub scheduler: Box<dyn Fn() -> Box<dyn Scheduler> + 'a>,
}

/// A network, but for its stations.
pub struct Setup<'a> {
    /// What all nodes agree on.
    pub rules: Rules,
    /// The source of all that is random.
    pub streams: Streams,
    /// From the end of the warm-up to the end of the run.
    pub measured: Range<Time>,
    /// At least one.
    pub access_points: Vec<AccessPointSetup<'a>>,
    /// How many stations there are.
    pub station_count: usize,
    /// Adds plugins to the world, once the stations are in it.
    pub plugins: &'a dyn Fn(&mut App),
}

/// The tables while they grow.
struct Builder<'a> {
    setup: Setup<'a>,
    stations: Vec<StationRoles>,
    nodes: Table<NodeId, Node>,
    contenders: Table<ContenderId, Contender>,
    lanes: Table<LaneId, Lane>,
    links: Table<LinkId, Link>,
    flows: Table<FlowId, Flow>,
    /// For each access point, its stations that receive, with their links.
    downlinks: Vec<Vec<(StationId, Link)>>,
}

impl Builder<'_> {
    /// `owner` keys its random stream.
    fn add_contender(
        &mut self,
        node: NodeId,
        owner: StationId,
        setup: ContenderSetup,
        attempt: Attempt,
    ) -> ContenderId {
        let first_lane = self.lanes.len() as u32;
        self.contenders.push(Contender {
            node,
            window: setup.window,
            max_attempts: setup.max_attempts,
            failures: 0,
            random: self.setup.streams.stream(owner, Purpose::BACKOFF),
            buffer: Buffer::new(setup.queue),
            lanes: first_lane..first_lane,
            scheduler: None,
            attempt: Attempt { lane: LaneId(first_lane), ..attempt },
        })
    }

    /// Gives the latest contender a lane for a station's flows in its direction, if there are any.
    fn add_lane(&mut self, id: ContenderId, station: StationId, link: LinkId) {
        let contender = &mut self.contenders[id];
        let lane = LaneId::at(self.lanes.len());
        let mut has_flows = false;
        for flow_id in self.stations[station.index()].flows.clone().map(FlowId) {
            let flow = &mut self.flows[flow_id];
            if flow.direction == contender.attempt.direction {
                (flow.lane, has_flows) = (lane, true);
                contender.buffer.add_flow(flow_id, flow.source.next_arrival());
            }
        }
        if has_flows {
            if contender.lanes.is_empty() {
                self.nodes[contender.node].contenders.push(id);
            }
            contender.lanes.end = self.lanes.push(Lane::new(station, id, link)).0 + 1;
        }
    }

    fn add_station(&mut self, setup: StationSetup) -> Station {
        let (id, rate, first_flow) = (setup.station.id, setup.rate, self.flows.len() as u32);
        let link = |direction, receiver| {
            let LinkSetup { errors, rate_control } = (setup.link)(direction);
            Link { receiver, rate, rate_control, errors }
        };
        let node = self.nodes.push(Node::default());
        let uplink =
            self.links.push(link(Direction::Up, NodeId::at(self.setup.station_count + setup.access_point)));
        if setup.flows.iter().any(|flow| flow.direction == Direction::Down) {
            self.downlinks[setup.access_point].push((id, link(Direction::Down, node)));
        }
        for FlowSetup { source, direction, weight } in setup.flows {
            self.flows.push(Flow {
                station: id,
                direction,
                weight: weight * setup.station.weight,
                source,
                counters: Counters::default(),
                lane: LaneId::default(),
                measured: Box::default(),
                delays: Delays::default(),
            });
        }
        self.stations.push(StationRoles { flows: first_flow..self.flows.len() as u32, downlink: None });
        let attempt = Attempt::none_yet(id, Direction::Up, self.setup.rules.exchange(rate, 0));
        let contender = self.add_contender(node, id, setup.contender, attempt);
        self.add_lane(contender, id, uplink);
        setup.station
    }

    fn add_access_point(&mut self, position: usize, setup: AccessPointSetup) {
        let (node, downlinks) =
            (self.nodes.push(Node::default()), std::mem::take(&mut self.downlinks[position]));
        let exchange = self.setup.rules.exchange(self.setup.rules.phy.standard.base_rate(), 0);
        // Its stream's key counts down from the top, so that it stays the same when stations are added.
        let owner = StationId(u32::MAX - position as u32);
        let id = self.add_contender(
            node,
            owner,
            setup.contender,
            Attempt::none_yet(owner, Direction::Down, exchange),
        );
        self.contenders[id].scheduler = Some((setup.scheduler)());
        for (station, link) in downlinks {
            let link = self.links.push(link);
            self.stations[station.index()].downlink = Some(link);
            self.add_lane(id, station, link);
        }
    }
}

impl Mac {
    pub(crate) fn new<'a>(mut setup: Setup<'a>, stations: impl Iterator<Item = StationSetup<'a>>) -> Self {
        let (access_points, count) = (std::mem::take(&mut setup.access_points), setup.station_count);
        let mut app = App::empty();
        app.insert_resource(setup.streams);
        let mut builder = Builder {
            stations: Vec::with_capacity(count),
            nodes: Table::with_capacity(count + access_points.len()),
            contenders: Table::with_capacity(count + access_points.len()),
            lanes: Table::with_capacity(count),
            links: Table::with_capacity(count),
            flows: Table::with_capacity(count),
            downlinks: access_points.iter().map(|_| Vec::new()).collect(),
            setup,
        };
        let entities = stations.map(|setup| {
            let station = builder.add_station(setup);
            let contender = &builder.contenders[ContenderId::at(station.id.index())];
            spawn_station(app.world_mut(), station, contender)
        });
        let entities = entities.collect();
        access_points
            .into_iter()
            .enumerate()
            .for_each(|(position, setup)| builder.add_access_point(position, setup));

        let Builder { setup, stations, nodes, contenders, lanes, links, flows, .. } = builder;
        let channel = app.world_mut().spawn_empty().id();
        (setup.plugins)(&mut app);
        let observers =
            Observers::new(Systems::new(app, entities, channel, setup.measured.clone()), stations.len());
        let Setup { rules, measured, .. } = setup;
        let (now, agenda) = (Time::ZERO, Agenda::new());
        Self {
            rules,
            now,
            measured,
            agenda,
            stations,
            nodes,
            contenders,
            lanes,
            links,
            flows,
            observers,
            failure: None,
        }
    }
}

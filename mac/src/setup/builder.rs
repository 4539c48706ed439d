//! Putting a network together.

use airfair_core::{Category, Counters, Direction, Duration, Purpose, Station, StationId, Systems, Time};
use bevy_app::App;

use super::{AccessPointSetup, ContenderSetup, FlowSetup, LinkSetup, Setup, StationSetup};
use crate::agenda::Agenda;
use crate::observing::{Observers, spawn_station};
use crate::queueing::{Buffer, Lane};
use crate::roles::{
    Contender, ContenderId, Flow, FlowId, Id, LaneId, Link, LinkId, Mac, Node, NodeId, StationRoles, Table,
};
use crate::{Attempt, Delays};

/// Best effort comes first, so that its random stream and its position are the same with and without QoS.
const CATEGORIES: [Category; 4] =
    [Category::BestEffort, Category::Background, Category::Video, Category::Voice];

/// What keys a node's random streams. Access points count down from the top, so that added stations change nothing.
pub(crate) fn stream_owner(node: NodeId, stations: usize) -> StationId {
    StationId(node.0.checked_sub(stations as u32).map_or(node.0, |position| u32::MAX - position))
}

/// One direction between a station and its access point, before it has lanes.
#[derive(Clone, Copy)]
struct Way {
    station: StationId,
    link: LinkId,
    weight: f64,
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
    /// The stations' other categories, which come after every station's best effort.
    later: Vec<(Way, Category, ContenderSetup)>,
    /// For each access point, its stations that receive, with their weights and links.
    downlinks: Vec<Vec<(StationId, f64, Link)>>,
}

impl Builder<'_> {
    fn flows_of(
        &self,
        station: StationId,
        direction: Direction,
        category: Category,
    ) -> impl Iterator<Item = FlowId> {
        let all = self.stations[station.index()].flows.clone().map(FlowId);
        all.filter(move |&flow| {
            (self.flows[flow].direction, self.flows[flow].category) == (direction, category)
        })
    }

    /// Adds a contender with a lane for each way that has flows in its category. `owner` keys its random stream.
    fn add_contender(
        &mut self,
        (node, owner): (NodeId, StationId),
        category: Category,
        setup: ContenderSetup,
        ways: &[Way],
    ) -> ContenderId {
        let direction = if node.index() < self.setup.station_count { Direction::Up } else { Direction::Down };
        let (id, first_lane, rules) =
            (ContenderId::at(self.contenders.len()), self.lanes.len() as u32, &self.setup.rules);
        let mut buffer = Buffer::new(setup.queue);
        for &Way { station, link, weight } in ways {
            let flows: Vec<FlowId> = self.flows_of(station, direction, category).collect();
            if !flows.is_empty() {
                let lane = self.lanes.push(Lane::new(station, id, link, weight));
                for flow in flows {
                    self.flows[flow].lane = lane;
                    buffer.add_flow(flow, self.flows[flow].source.next_arrival());
                }
            }
        }
        let lanes = first_lane..self.lanes.len() as u32;
        if !lanes.is_empty() {
            self.nodes[node].contenders.push(id);
        }
        let rate = ways.first().map_or(rules.phy.standard.base_rate(), |way| self.links[way.link].rate);
        let stream = CATEGORIES.iter().take_while(|&&other| other != category).count() as u32;
        self.contenders.push(Contender {
            node,
            window: setup.window,
            aifsn: setup.aifsn,
            txop_limit: setup.txop_limit,
            max_attempts: setup.max_attempts,
            failures: 0,
            random: self.setup.streams.numbered(owner, Purpose::BACKOFF, stream),
            buffer,
            lanes,
            scheduler: None,
            attempt: Attempt {
                sender: id,
                lane: LaneId(first_lane),
                ..Attempt::none_yet(owner, direction, category, rules.exchange(rate, 0))
            },
            earlier_exchange: None,
            previous_end: Time::ZERO,
            left_reserved: Duration::ZERO,
        })
    }

    fn add_station(&mut self, setup: StationSetup) -> Station {
        let (Station { id, weight, .. }, rate, first_flow) =
            (&setup.station, setup.rate, self.flows.len() as u32);
        let layout = self.setup.layout.as_ref();
        let access_point = layout.map_or(0, |layout| layout.access_point_of[id.index()]);
        let access_point_node = NodeId::at(self.setup.station_count + access_point);
        let link = |direction: Direction| {
            let (sender, receiver) = direction.ends(NodeId(id.0), access_point_node);
            let snr = layout.map(|layout| layout.snr(sender.index(), receiver.index()));
            let LinkSetup { errors, rate_control } = (setup.link)(direction);
            Link {
                receiver,
                rate,
                rate_control,
                age: Duration::ZERO,
                errors,
                snr,
                last_aggregate: (1, 0),
                known_room: None,
            }
        };
        let node = self.nodes.push(Node::default());
        let uplink = self.links.push(link(Direction::Up));
        if setup.flows.iter().any(|flow| flow.direction == Direction::Down) {
            self.downlinks[access_point].push((*id, *weight, link(Direction::Down)));
        }
        for FlowSetup { name, source, direction, category, weight: own_weight } in setup.flows {
            self.flows.push(Flow {
                station: *id,
                name,
                direction,
                category,
                weight: own_weight * weight,
                source,
                counters: Counters::default(),
                lane: LaneId::default(),
                measured: Box::default(),
                delays: Delays::default(),
            });
        }
        self.stations.push(StationRoles { flows: first_flow..self.flows.len() as u32, downlink: None });
        let way = Way { station: *id, link: uplink, weight: *weight };
        self.add_contender(
            (node, *id),
            Category::BestEffort,
            setup.contenders[Category::BestEffort as usize],
            &[way],
        );
        for &category in &CATEGORIES[1..] {
            if self.flows_of(*id, Direction::Up, category).next().is_some() {
                self.later.push((way, category, setup.contenders[category as usize]));
            }
        }
        setup.station
    }

    fn add_access_point(&mut self, position: usize, setup: AccessPointSetup) {
        let (node, mut ways) = (self.nodes.push(Node::default()), Vec::new());
        for (station, weight, link) in std::mem::take(&mut self.downlinks[position]) {
            let link = self.links.push(link);
            self.stations[station.index()].downlink = Some(link);
            ways.push(Way { station, link, weight });
        }
        let owner = stream_owner(node, self.setup.station_count);
        for category in CATEGORIES {
            if ways.iter().all(|way| self.flows_of(way.station, Direction::Down, category).next().is_none()) {
                continue;
            }
            let id = self.add_contender((node, owner), category, setup.contenders[category as usize], &ways);
            self.contenders[id].adopt((setup.scheduler)());
            for lane in self.contenders[id].lanes.clone().map(LaneId) {
                let opposite = self
                    .flows_of(self.lanes[lane].station, Direction::Up, category)
                    .next()
                    .map(|flow| self.flows[flow].lane);
                [lane]
                    .into_iter()
                    .chain(opposite)
                    .for_each(|charged| self.lanes[charged].scheduled_as = Some(lane));
            }
        }
    }
}

impl Mac {
    pub(crate) fn new<'a>(mut setup: Setup<'a>, stations: impl Iterator<Item = StationSetup<'a>>) -> Self {
        let (access_points, count) = (std::mem::take(&mut setup.access_points), setup.station_count);
        let access_point_names = access_points.iter().map(|it| it.name.clone()).collect();
        let names_scheduler = access_points.iter().map(|it| it.names_scheduler).collect();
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
            later: Vec::new(),
            setup,
        };
        let entities = stations.map(|setup| {
            let station = builder.add_station(setup);
            let contender = &builder.contenders[ContenderId::at(station.id.index())];
            spawn_station(app.world_mut(), station, contender)
        });
        let entities = entities.collect();
        for (way, category, setup) in std::mem::take(&mut builder.later) {
            builder.add_contender((NodeId(way.station.0), way.station), category, setup, &[way]);
        }
        access_points
            .into_iter()
            .enumerate()
            .for_each(|(position, setup)| builder.add_access_point(position, setup));

        let Builder { setup, stations, nodes, contenders, lanes, links, flows, .. } = builder;
        let channel = app.world_mut().spawn_empty().id();
        (setup.plugins)(&mut app);
        let systems = Systems::new(app, entities, channel, setup.measured.clone());
        let observers = Observers::new(systems, stations.len(), setup.rules.lifetime.is_some());
        let Setup { rules, measured, layout, .. } = setup;
        let is_elaborate = rules.qos
            || rules.lifetime.is_some()
            || contenders.iter().any(|it| it.scheduler.is_some() || it.txop_limit > Duration::ZERO)
            || links.iter().any(|link| link.rate_control.is_some());
        let (now, agenda) = (Time::ZERO, Agenda::new());
        Self {
            rules,
            layout,
            now,
            measured,
            agenda,
            stations,
            access_point_names,
            names_scheduler,
            nodes,
            contenders,
            lanes,
            links,
            flows,
            observers,
            is_elaborate,
            failure: None,
        }
    }
}

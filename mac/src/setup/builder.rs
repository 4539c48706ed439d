//! Putting a network's entities together, before they are spawned.

use airfair_core::{Category, Counters, Direction, Purpose, Queue, StationId};
use airfair_phy::{Errors, Radio, RateControl};
use bevy_ecs::prelude::*;

use super::{AccessPointSetup, ContenderSetup, FlowSetup, LinkSetup, Setup, StationSetup};
use crate::entities::*;

/// Best effort comes first, so that its random stream and its position are the same with and without QoS.
const CATEGORIES: [Category; 4] =
    [Category::BestEffort, Category::Background, Category::Video, Category::Voice];

/// One direction between a station and its access point, before it has lanes.
#[derive(Clone, Copy)]
struct Way {
    station: StationId,
    link: LinkId,
    weight: f64,
}

/// The components of each role, in the order of their ids, and those that plugins will add.
#[derive(Default)]
pub(super) struct Rows {
    pub stations: Vec<Entity>,
    pub nodes: Vec<Node>,
    /// Each station's contender for best effort has the station's own position. Each has the queue of its position.
    pub contenders: Vec<(Contender, Backoff, Sending)>,
    pub queues: Vec<Buffer>,
    pub lanes: Vec<Lane>,
    pub links: Vec<Link>,
    pub flows: Vec<Flow>,
    /// By link.
    pub errors: Vec<Option<Errors>>,
    pub rate_controls: Vec<Option<Box<dyn RateControl>>>,
    pub schedulers: Vec<(QueueId, Box<dyn Scheduler>, bool)>,
}

struct Builder<'a> {
    setup: &'a Setup<'a>,
    rows: Rows,
    /// The stations' other categories, which come after every station's best effort.
    later: Vec<(Way, Category, ContenderSetup)>,
    /// For each access point, its stations that receive, with their weights and links.
    downlinks: Vec<Vec<(StationId, f64, Link, LinkSetup)>>,
}

impl Rows {
    /// Spawns the stations as it goes, since contenders name those.
    pub fn of<'a>(
        setup: &Setup,
        stations: impl Iterator<Item = StationSetup<'a>>,
        world: &mut World,
    ) -> Self {
        let downlinks = setup.access_points.iter().map(|_| Vec::new()).collect();
        let mut builder = Builder { setup, rows: Self::default(), later: Vec::new(), downlinks };
        stations.for_each(|station| builder.add_station(station, world));
        for (way, category, setup) in std::mem::take(&mut builder.later) {
            builder.add_contender(NodeId(way.station.0), category, setup, &[way]);
        }
        (0..).zip(&setup.access_points).for_each(|(cell, setup)| builder.add_access_point(cell, setup));
        builder.rows
    }

    fn flows_of(
        &self,
        station: StationId,
        direction: Direction,
        category: Category,
    ) -> impl Iterator<Item = &Flow> {
        let all = self.flows[self.nodes[station.index()].flows.clone()].iter();
        all.filter(move |flow| (flow.direction, flow.category) == (direction, category))
    }

    fn add_link(&mut self, link: Link, LinkSetup { errors, rate_control }: LinkSetup) -> LinkId {
        self.links.push(link);
        self.errors.push(errors);
        self.rate_controls.push(rate_control);
        LinkId::at(self.links.len() - 1)
    }
}

impl Builder<'_> {
    /// Adds a contender, and its queue with a lane for each way that has flows in its category.
    fn add_contender(
        &mut self,
        node: NodeId,
        category: Category,
        setup: ContenderSetup,
        ways: &[Way],
    ) -> QueueId {
        let Self { rows, setup: Setup { rules, streams, station_count, .. }, .. } = self;
        let direction = if node.index() < *station_count { Direction::Up } else { Direction::Down };
        let (id, queue) = (ContenderId::at(rows.contenders.len()), QueueId::at(rows.queues.len()));
        let (mut buffer, first_lane) = (Buffer::new(id, setup.queue), rows.lanes.len());
        for &Way { station, link, weight } in ways {
            let flows: Vec<usize> =
                rows.flows_of(station, direction, category).map(|it| it.id.index()).collect();
            let Some(&first) = flows.first() else { continue };
            rows.lanes.push(Lane::new(&rows.flows[first], queue, link, weight, setup.max_attempts));
            for row in flows {
                let flow = &mut rows.flows[row];
                flow.lane = LaneId::at(rows.lanes.len() - 1);
                buffer.add_flow(flow.id, flow.source.next_arrival());
            }
        }
        buffer.lanes = first_lane..rows.lanes.len();
        if !buffer.lanes.is_empty() {
            rows.nodes[node.index()].contenders.push(id);
        }
        rows.queues.push(buffer);

        let ContenderSetup { window, aifsn, txop_limit, max_attempts, .. } = setup;
        let (owner, stream) =
            (node.stream_owner(*station_count), CATEGORIES.iter().position(|&it| it == category));
        let rate =
            ways.first().map_or(rules.phy.standard.base_rate(), |way| rows.links[way.link.index()].rate);
        let attempt = Attempt::none_yet(owner, direction, category, rules.exchange(rate, 0));
        rows.contenders.push((
            Contender { node, queue, window: Window::Own(window), category, aifsn, txop_limit, max_attempts },
            Backoff::new(window, streams.numbered(owner, Purpose::BACKOFF, stream.unwrap_or(0) as u32)),
            Sending::new(Attempt { sender: id, lane: LaneId::at(first_lane), ..attempt }),
        ));
        queue
    }

    fn add_station(&mut self, setup: StationSetup, world: &mut World) {
        let (id, weight, rate, layout) =
            (setup.station.id, setup.station.weight, setup.rate, &self.setup.layout);
        let (node, cell) =
            (NodeId(id.0), layout.as_ref().map_or(0, |layout| layout.access_point_of[id.index()]));
        let link = |direction: Direction| {
            let (sender, receiver) = direction.ends(node, NodeId::at(self.setup.station_count + cell));
            let (snr, own) =
                (layout.as_ref().map(|it| it.snr(sender.index(), receiver.index())), (setup.link)(direction));
            (Link { receiver, rate, is_adaptive: own.rate_control.is_some(), snr }, own)
        };
        let (uplink, own) = link(Direction::Up);
        let way = Way { station: id, link: self.rows.add_link(uplink, own), weight };
        if setup.flows.iter().any(|flow| flow.direction == Direction::Down) {
            let (downlink, own) = link(Direction::Down);
            self.downlinks[cell].push((id, weight, downlink, own));
        }
        let first_flow = self.rows.flows.len();
        for (position, FlowSetup { name, source, direction, category, weight: own_weight }) in
            (0..).zip(setup.flows)
        {
            self.rows.flows.push(Flow {
                id: FlowId::at(self.rows.flows.len()),
                station: id,
                position,
                name,
                direction,
                category,
                weight: own_weight * weight,
                source,
                lane: LaneId::default(),
                queued: 0,
                last_arrival: None,
            });
        }
        self.rows.nodes.push(Node {
            cell,
            flows: first_flow..self.rows.flows.len(),
            main_link: way.link,
            ..Node::default()
        });

        let best_effort = setup.contenders[Category::BestEffort as usize];
        self.add_contender(node, Category::BestEffort, best_effort, &[way]);
        for &category in &CATEGORIES[1..] {
            if self.rows.flows_of(id, Direction::Up, category).next().is_some() {
                self.later.push((way, category, setup.contenders[category as usize]));
            }
        }
        let (contender, _, sending) = &mut self.rows.contenders[id.index()];
        let queue = Queue::new(0, best_effort.queue, false, None);
        let summaries =
            (Radio::new(rate), queue, Counters::default(), sending.attempt, LastArrival::default());
        let entity = world.spawn((setup.station, best_effort.window, summaries)).id();
        contender.window = Window::OfStation(entity);
        self.rows.stations.push(entity);
    }

    fn add_access_point(&mut self, cell: usize, setup: &AccessPointSetup) {
        let (node, mut ways) = (NodeId::at(self.rows.nodes.len()), Vec::new());
        self.rows.nodes.push(Node { cell, ..Node::default() });
        for (station, weight, link, own) in std::mem::take(&mut self.downlinks[cell]) {
            let link = self.rows.add_link(link, own);
            let Rows { nodes, flows, .. } = &mut self.rows;
            let own = &mut nodes[station.index()];
            own.downlink = Some(link);
            if flows[own.flows.clone()].iter().all(|flow| flow.direction == Direction::Down) {
                own.main_link = link;
            }
            ways.push(Way { station, link, weight });
        }
        for category in CATEGORIES {
            if ways
                .iter()
                .any(|way| self.rows.flows_of(way.station, Direction::Down, category).next().is_some())
            {
                let queue = self.add_contender(node, category, setup.contenders[category as usize], &ways);
                self.rows.schedulers.push((queue, (setup.scheduler)(), setup.names_scheduler));
            }
        }
    }
}

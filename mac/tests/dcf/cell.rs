//! Small networks, run with every attempt logged.

use std::sync::{Arc, Mutex};

use airfair_core::*;
use airfair_mac::*;
use airfair_phy::errors::FixedErrors;
use airfair_phy::{ErrorModel, Errors, Frame, Phy, Rate, Standard, rate_control::Arf};
use airfair_traffic::{Arrival, Offered, Payload, Poisson, Saturated, Source, Traffic};
use bevy_ecs::prelude::*;

#[derive(Debug, Clone)]
pub enum Load {
    Saturated,
    Poisson(f64),
    /// Packets at these microseconds.
    At(Vec<u64>),
}

struct Listed(std::vec::IntoIter<u64>);

impl Traffic for Listed {
    fn offered(&self, _: f64) -> Offered {
        Offered::Mean(0.0)
    }

    fn next(&mut self, _: &mut Random) -> Option<Arrival> {
        self.0.next().map(|micros| Arrival::at(Duration::from_micros(micros)))
    }
}

struct Losing(Vec<u32>, std::ops::RangeFrom<u32>);

impl ErrorModel for Losing {
    fn mean_error_rate(&self, _: Frame) -> f64 {
        0.0
    }

    fn error_rate(&mut self, _: Frame, _: Time) -> f64 {
        f64::from(self.0.contains(&self.1.next().unwrap()))
    }
}

#[derive(Debug, Clone)]
pub struct Node {
    pub rate: Rate,
    pub bytes: u32,
    pub load: Load,
    pub window: (u32, u32),
    pub max_attempts: u32,
    pub queue: u32,
    pub error_rate: f64,
    /// In place of that: the data frames that are corrupted, counted from 0.
    pub lost: Vec<u32>,
    pub arf: bool,
    /// Flows besides the uplink of `load`.
    pub more_flows: Vec<(Direction, Category, Load)>,
}

pub fn rate(mbps: f64) -> Rate {
    Standard::G.rate(BitRate::from_mbps(mbps)).unwrap()
}

impl Node {
    pub fn new(mbps: f64, load: Load) -> Self {
        let rate = rate(mbps);
        Self {
            rate,
            bytes: 1028,
            load,
            window: (31, 1023),
            max_attempts: 7,
            queue: 50,
            error_rate: 0.0,
            lost: Vec::new(),
            arf: false,
            more_flows: Vec::new(),
        }
    }

    pub fn contender(&self) -> ContenderSetup {
        let window = ContentionWindow::new(self.window.0, self.window.1);
        ContenderSetup {
            window,
            aifsn: 2,
            txop_limit: Duration::ZERO,
            max_attempts: self.max_attempts,
            queue: self.queue,
        }
    }

    pub fn source(&self, load: &Load, streams: &Streams, flow: (StationId, u32)) -> Source {
        let traffic: Box<dyn Traffic> = match load {
            Load::Saturated => Box::new(Saturated::default()),
            Load::Poisson(rate) => Box::new(Poisson::new(*rate)),
            Load::At(times) => Box::new(Listed(times.clone().into_iter())),
        };
        Source::new(traffic, Payload::Fixed(Bytes(self.bytes)), Time::ZERO..Time::NEVER, streams, flow)
    }

    pub fn errors(&self, streams: &Streams, id: StationId, direction: Direction) -> Option<Errors> {
        if !self.lost.is_empty() {
            return Some(Errors::new(Box::new(Losing(self.lost.clone(), 0..)), streams, id, direction));
        }
        (self.error_rate > 0.0)
            .then(|| Errors::new(Box::new(FixedErrors::new(self.error_rate)), streams, id, direction))
    }
}

#[derive(Debug, Clone)]
pub struct Cell {
    pub rules: Rules,
    pub nodes: Vec<Node>,
    pub seed: u64,
    pub warmup: Duration,
    pub duration: Duration,
    pub watching: Watching,
    pub logs_packets: bool,
    pub access_point: ContenderSetup,
    /// Unless all hear each other.
    pub layout: Option<Arc<airfair_phy::space::Layout>>,
    pub scheduler: fn() -> Box<dyn Scheduler>,
    /// With QoS: the window, AIFSN and TXOP limit of each category, for all nodes.
    pub edca: Option<[ContenderSetup; 4]>,
}

/// What looks on besides the trace of attempts, and so must change nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Watching {
    Nothing,
    /// Systems at these events.
    Systems(When),
    /// The same, with a component that puts every other station into a table of its own.
    SplitTables,
    /// The run pauses this often.
    Steps(Duration),
}

#[derive(Component)]
struct Odd;

#[derive(Clone, Default)]
struct Log(Arc<Mutex<(Vec<(Attempt, Vec<Carried>)>, Vec<PacketRecord>)>>);

impl Recorder for Log {
    fn attempt(&mut self, attempt: &Attempt, _: u32, carried: &[Carried]) -> Result<(), String> {
        self.0.lock().unwrap().0.push((*attempt, carried.to_vec()));
        Ok(())
    }

    fn packet(&mut self, packet: &PacketRecord) -> Result<(), String> {
        self.0.lock().unwrap().1.push(*packet);
        Ok(())
    }

    fn window(&mut self, _: &airfair_mac::WindowRecord) -> Result<(), String> {
        Ok(())
    }

    fn finish(&mut self) -> Result<(), String> {
        Ok(())
    }
}

pub struct Ran {
    /// By their ends.
    pub attempts: Vec<Attempt>,
    /// What each of those carried.
    pub carried: Vec<Vec<Carried>>,
    pub packets: Vec<PacketRecord>,
    pub stations: Vec<Measured>,
    pub time: ChannelTime,
}

/// Station, start and end in nanoseconds, and outcome.
pub type Line = (u32, u64, u64, Outcome);

impl Ran {
    pub fn timeline(&self) -> Vec<Line> {
        let line = |it: &Attempt| (it.station().0, it.start().as_nanos(), it.end().as_nanos(), it.outcome());
        self.attempts.iter().map(line).collect()
    }
}

impl Cell {
    /// 802.11b with ACKs at 1 Mb/s.
    pub fn new(nodes: Vec<Node>) -> Self {
        let rules = Rules::new(Phy { ack_rate: Some(rate(1.0)), ..Phy::new(Standard::B) });
        let duration = Duration::from_millis(1000);
        Self {
            rules,
            nodes,
            seed: 1,
            warmup: Duration::ZERO,
            duration,
            watching: Watching::Nothing,
            logs_packets: false,
            access_point: Node::new(11.0, Load::Saturated).contender(),
            scheduler: || Box::new(Fifo::default()),
            edca: None,
            layout: None,
        }
    }

    pub fn streams(&self) -> Streams {
        Streams::new(self.seed, 0)
    }

    fn plugins(&self, app: &mut bevy_app::App) {
        match self.watching {
            Watching::Systems(kind) => _ = app.on(kind, |_: SimEvent| {}),
            Watching::SplitTables => {
                let world = app.world_mut();
                let stations: Vec<Entity> =
                    world.query_filtered::<Entity, With<Station>>().iter(world).collect();
                stations.into_iter().step_by(2).for_each(|station| _ = world.entity_mut(station).insert(Odd));
                app.on(When::AttemptEnd, |event: SimEvent, attempts: Query<&Attempt>| {
                    assert_eq!(attempts.get(event.entity()).unwrap().end(), event.now());
                });
            }
            _ => {}
        }
    }

    pub fn run(&self) -> Ran {
        let streams = self.streams();
        let in_categories = |own: ContenderSetup| {
            self.edca.map_or([own; 4], |edca| {
                edca.map(|it| ContenderSetup { queue: own.queue, max_attempts: own.max_attempts, ..it })
            })
        };
        let (contenders, of_access_point): (Vec<_>, _) = (
            self.nodes.iter().map(|node| in_categories(node.contender())).collect(),
            in_categories(self.access_point),
        );
        let stations = (0..).map(StationId).zip(&self.nodes).map(|(id, node)| {
            let loads = [(Direction::Up, Category::BestEffort, node.load.clone())]
                .into_iter()
                .chain(node.more_flows.iter().cloned());
            let flow = |(number, (direction, category, load))| FlowSetup {
                name: "".into(),
                source: node.source(&load, &streams, (id, number)),
                direction,
                category,
                weight: 1.0,
            };
            StationSetup {
                station: Station::new(id, String::new(), String::new(), 1.0),
                rate: node.rate,
                contenders: &contenders[id.index()],
                link: Box::new(move |direction| LinkSetup {
                    errors: node.errors(&streams, id, direction),
                    rate_control: node.arf.then(|| Box::new(Arf::default()) as _),
                }),
                flows: (0..).zip(loads).map(flow).collect(),
            }
        });
        let cells = self.layout.as_ref().map_or(1, |layout| layout.sites.len() - self.nodes.len());
        let access_point = |_| AccessPointSetup {
            names_scheduler: true,
            name: String::new(),
            contenders: &of_access_point,
            scheduler: Box::new(self.scheduler),
        };
        let setup = Setup {
            rules: self.rules,
            streams,
            measured: Time::ZERO + self.warmup..Time::ZERO + self.warmup + self.duration,
            access_points: (0..cells).map(access_point).collect(),
            layout: self.layout.clone(),
            station_count: self.nodes.len(),
            plugins: Some(&|app| self.plugins(app)),
        };
        let (mut simulation, log) = (Simulation::new(setup, stations), Log::default());
        simulation.set_recorder(
            Box::new(log.clone()),
            Traces { attempts: true, frames: true, packets: self.logs_packets, windows: false },
        );
        while !simulation.has_ended() {
            let pause = if let Watching::Steps(step) = self.watching {
                simulation.world().now() + step
            } else {
                Time::NEVER
            };
            simulation.run_until(pause).unwrap();
        }

        let world = simulation.world();
        let measured = |station| {
            world
                .flows_of(station)
                .iter()
                .fold(Measured::default(), |sum, flow| sum.plus(world.measured_of(flow)))
        };
        let (mut attempts, packets) = std::mem::take(&mut *log.0.lock().unwrap());
        assert!(attempts.is_sorted_by_key(|(attempt, _)| attempt.start()) || self.layout.is_none());
        attempts.sort_by_key(|(attempt, _)| {
            (attempt.end(), attempt.direction() == Direction::Down, attempt.station())
        });
        let (attempts, carried) = attempts.into_iter().unzip();
        Ran {
            attempts,
            carried,
            packets,
            stations: world.station_ids().map(measured).collect(),
            time: simulation.channel_times()[0],
        }
    }
}

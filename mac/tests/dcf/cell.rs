//! Small networks, run with every attempt logged.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use airfair_core::*;
use airfair_mac::*;
use airfair_phy::errors::FixedErrors;
use airfair_phy::{Errors, Phy, Rate, Standard, rate_control::Arf};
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

#[derive(Debug, Clone)]
pub struct Node {
    pub rate: Rate,
    pub bytes: u32,
    pub load: Load,
    pub window: (u32, u32),
    pub max_attempts: u32,
    pub queue: u32,
    pub error_rate: f64,
    pub arf: bool,
    /// Flows besides the uplink of `load`.
    pub more_flows: Vec<(Direction, Load)>,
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
            arf: false,
            more_flows: Vec::new(),
        }
    }

    pub fn contender(&self) -> ContenderSetup {
        let window = ContentionWindow::new(self.window.0, self.window.1);
        ContenderSetup { window, max_attempts: self.max_attempts, queue: self.queue }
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
struct Log(Arc<Mutex<(Vec<Attempt>, Vec<PacketRecord>)>>);

impl Recorder for Log {
    fn attempt(&mut self, attempt: &Attempt, _: u32) -> Result<(), String> {
        self.0.lock().unwrap().0.push(*attempt);
        Ok(())
    }

    fn packet(&mut self, packet: &PacketRecord) -> Result<(), String> {
        self.0.lock().unwrap().1.push(*packet);
        Ok(())
    }

    fn window(&mut self, _: Time, _: StationId, _: ContentionWindow) -> Result<(), String> {
        Ok(())
    }

    fn finish(&mut self) -> Result<(), String> {
        Ok(())
    }
}

pub struct Ran {
    /// By their ends.
    pub attempts: Vec<Attempt>,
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
        let stations = (0..).map(StationId).zip(&self.nodes).map(|(id, node)| {
            let loads =
                [(Direction::Up, node.load.clone())].into_iter().chain(node.more_flows.iter().cloned());
            let flow = |(number, (direction, load))| FlowSetup {
                source: node.source(&load, &streams, (id, number)),
                direction,
                weight: 1.0,
            };
            StationSetup {
                station: Station::new(id, String::new(), String::new(), 1.0),
                access_point: 0,
                rate: node.rate,
                contender: node.contender(),
                link: Box::new(move |direction| LinkSetup {
                    errors: node.errors(&streams, id, direction),
                    rate_control: node.arf.then(|| Box::new(Arf::default()) as _),
                }),
                flows: (0..).zip(loads).map(flow).collect(),
            }
        });
        let access_point = AccessPointSetup {
            contender: self.access_point,
            scheduler: Box::new(|| Box::new(Fifo::default())),
        };
        let setup = Setup {
            rules: self.rules,
            streams,
            measured: Time::ZERO + self.warmup..Time::ZERO + self.warmup + self.duration,
            access_points: vec![access_point],
            station_count: self.nodes.len(),
            plugins: &|app| self.plugins(app),
        };
        let (mut simulation, log) = (Simulation::new(setup, stations), Log::default());
        simulation.set_recorder(
            Box::new(log.clone()),
            Traces { attempts: true, packets: self.logs_packets, windows: false },
        );
        while !simulation.has_ended() {
            let pause = if let Watching::Steps(step) = self.watching {
                simulation.mac().now() + step
            } else {
                Time::NEVER
            };
            simulation.run_until(pause, &AtomicBool::new(false)).unwrap();
        }

        let mac = simulation.mac();
        let measured = |station| {
            mac.flows_of(station).iter().fold(Measured::default(), |sum, flow| sum.plus(&flow.measured))
        };
        let (mut attempts, packets) = std::mem::take(&mut *log.0.lock().unwrap());
        attempts.sort_by_key(|attempt| {
            (attempt.end(), attempt.direction() == Direction::Down, attempt.station())
        });
        Ran {
            attempts,
            packets,
            stations: mac.station_ids().map(measured).collect(),
            time: simulation.channel_time(),
        }
    }
}

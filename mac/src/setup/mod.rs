//! What a network is made from.

mod builder;
mod spawning;

use std::ops::Range;
use std::sync::Arc;

use airfair_core::{Category, ContentionWindow, Direction, Duration, Station, Streams, Time};
use airfair_phy::space::Layout;
use airfair_phy::{Errors, Rate, RateControl, Standard};
use airfair_traffic::Source;
use bevy_app::App;

use crate::entities::Scheduler;
use crate::frames::Rules;

/// How a node contends and queues in one category.
#[derive(Debug, Clone, Copy)]
pub struct ContenderSetup {
    /// Its window as configured.
    pub window: ContentionWindow,
    /// The slots beyond a SIFS for which the medium must be idle before it counts.
    pub aifsn: u8,
    /// How long it may keep the channel. Zero allows one exchange.
    pub txop_limit: Duration,
    /// How many attempts a packet gets.
    pub max_attempts: u32,
    /// How many packets its queue holds.
    pub queue: u32,
}

impl ContenderSetup {
    /// ns-3's defaults for a category, which `docs/defaults.md` lists, with this queue. Without QoS they are the DCF's.
    pub fn usual(rules: &Rules, category: Category, max_attempts: u32, queue: u32) -> Self {
        let (standard, is_dsss) = (rules.phy.standard, rules.phy.standard == Standard::B);
        let (min, max) = (standard.cw_min(), standard.cw_max());
        let (cw_min, cw_max, aifsn, txop_micros) = match category {
            _ if !rules.qos => (min, max, 2, 0),
            Category::Background => (min, max, 7, 0),
            Category::BestEffort => (min, max, 3, 0),
            Category::Video => (min / 2, min, 2, if is_dsss { 6016 } else { 4096 }),
            Category::Voice => (min / 4, min / 2, 2, if is_dsss { 3264 } else { 2080 }),
        };
        Self {
            window: ContentionWindow::new(cw_min, cw_max),
            aifsn,
            txop_limit: Duration::from_micros(txop_micros),
            max_attempts,
            queue,
        }
    }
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
    /// Its name.
    pub name: Arc<str>,
    /// Its traffic.
    pub source: Source,
    /// Which way it goes.
    pub direction: Direction,
    /// Its access category.
    pub category: Category,
    /// Its weight, which that of its station multiplies.
    pub weight: f64,
}

/// Everything that makes one station.
pub struct StationSetup<'a> {
    /// Who it is. Its `id` must be its position among the stations.
    pub station: Station,
    /// Its first rate, both ways.
    pub rate: Rate,
    /// Its own queues and windows, in the order of [`Category::ALL`].
    pub contenders: &'a [ContenderSetup; 4],
    /// Makes its link in a direction.
    pub link: Box<dyn Fn(Direction) -> LinkSetup + 'a>,
    /// At least one.
    pub flows: Vec<FlowSetup>,
}

/// Everything that makes one access point.
pub struct AccessPointSetup<'a> {
    /// Its own name.
    pub name: String,
    /// Its queues and windows, in the order of [`Category::ALL`].
    pub contenders: &'a [ContenderSetup; 4],
    /// Makes the scheduler of a category.
    pub scheduler: Box<dyn Fn() -> Box<dyn Scheduler> + 'a>,
    /// Whether the experiment asks for that scheduler by name. Otherwise a policy may choose another.
    pub names_scheduler: bool,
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
    /// Where the nodes are, unless they are one cell in which all hear each other.
    pub layout: Option<Arc<Layout>>,
    /// How many stations there are.
    pub station_count: usize,
    /// Adds a user's plugins to the world, once the network is in it.
    pub plugins: Option<&'a dyn Fn(&mut App)>,
}

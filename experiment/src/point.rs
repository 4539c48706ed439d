//! One point of an experiment: checked, typed, and ready to run.

use std::any::Any;
use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use airfair_core::options::decode;
use airfair_core::{
    BitRate, ContentionWindow, Duration, Inputs, Kind, OptionError, Prototype, Registry, Time,
};
use airfair_fairness::{ModelChoice, Policy};
use airfair_mac::Rules;
use airfair_phy::{ErrorModel, Phy, Preamble, Rate, RateControl, Standard};
use airfair_traffic::{Offered, Payload, Traffic, TrafficRate};
use serde::Serialize;
use serde_json::Value;

use crate::Precision;
use crate::config::{Access, Config, MacConfig, PhyConfig, StationConfig};
use crate::limits::{self, within};
use crate::schema::with_right_place;

/// How often a point runs.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Replications {
    /// This often.
    Fixed(u32),
    /// Until a mean is known well enough.
    Until(Precision),
}

impl Replications {
    /// The most that there can be.
    pub fn most(self) -> u32 {
        match self {
            Self::Fixed(count) => count,
            Self::Until(target) => target.max,
        }
    }

    /// The fewest that there can be.
    pub fn fewest(self) -> u32 {
        match self {
            Self::Fixed(count) => count,
            Self::Until(target) => target.min,
        }
    }

    fn read(given: &Value) -> Result<Self, OptionError> {
        let most = limits::RUNS as u32;
        if !given.is_object() {
            let count = decode(given).map_err(|error| error.under("replications"))?;
            return within("replications", count, 1..=most).map(Self::Fixed);
        }
        let checked = |target: Precision| {
            within("precision", target.precision.0, 1e-9..=0.5)?;
            within("min", target.min, 2..=most)?;
            if within("max", target.max, 2..=most)? < target.min {
                return Err(OptionError::at(
                    "max",
                    format!("it is below `min`, {}: lower `min`", target.min),
                ));
            }
            Ok(Self::Until(target))
        };
        decode(given).and_then(checked).map_err(|error| error.under("replications"))
    }
}

/// An entry under `stations`.
pub(crate) struct Group {
    pub name: String,
    pub count: u32,
    pub rate: Rate,
    pub payload: Payload,
    pub traffic: Prototype<dyn Traffic>,
    pub errors: Prototype<dyn ErrorModel>,
    pub rate_control: Prototype<dyn RateControl>,
    pub weight: f64,
    pub window: ContentionWindow,
    pub max_attempts: u32,
    pub queue: u32,
    pub active: Range<Time>,
    /// Whether some other station has the same traffic from the same `start`.
    pub has_copies: bool,
}

impl Group {
    pub fn names(&self) -> impl Iterator<Item = String> {
        (1..=self.count)
            .map(|number| if self.count == 1 { self.name.clone() } else { format!("{}.{number}", self.name) })
    }

    /// The arrival process of one of its stations.
    pub fn traffic(&self) -> Box<dyn Traffic> {
        let mut traffic = self.traffic.make();
        if self.has_copies {
            traffic.has_copies();
        }
        traffic
    }

    pub fn offered(&self) -> Offered {
        let traffic = self.traffic.make();
        traffic.offered(traffic.own_mean_payload().unwrap_or(self.payload.mean()))
    }
}

/// One combination of the swept values.
pub struct Point {
    /// The value of each swept key, in its usual spelling.
    pub parameters: Vec<Value>,
    /// The measured time.
    pub duration: Duration,
    /// The time before it.
    pub warmup: Duration,
    /// How often the point runs.
    pub replications: Replications,
    /// What sets the windows.
    pub policy: Prototype<dyn Policy>,
    /// The analytical model.
    pub model: ModelChoice,
    /// What all stations agree on.
    pub rules: Rules,
    pub(crate) seed: u64,
    pub(crate) registry: Arc<Registry>,
    pub(crate) groups: Vec<Group>,
    /// As given, but with names and plugins written out.
    pub(crate) config: Config,
}

/// What checking a point needs from its experiment.
pub(crate) struct Context<'a> {
    pub registry: &'a Arc<Registry>,
    pub inputs: &'a Inputs,
    /// A sweep may take a group down to no stations. Elsewhere that is a slip.
    pub allows_empty_groups: bool,
    /// The last plugin of each kind and what asked for it. Long lists of stations mostly repeat it.
    last_chosen: RefCell<HashMap<&'static str, (Value, Box<dyn Any>)>>,
}

impl<'a> Context<'a> {
    pub fn new(registry: &'a Arc<Registry>, inputs: &'a Inputs, allows_empty_groups: bool) -> Self {
        Self { registry, inputs, allows_empty_groups, last_chosen: RefCell::default() }
    }

    /// The plugin that `choice` asks for. Writes its defaults into `choice`.
    fn choose<K: Kind + ?Sized>(&self, choice: &mut Value) -> Result<Prototype<K>, OptionError> {
        let mut last_chosen = self.last_chosen.borrow_mut();
        let repeated = last_chosen.get(K::KEY).filter(|(last, _)| last == choice);
        let plugin = match repeated.and_then(|(_, plugin)| plugin.downcast_ref::<Prototype<K>>()) {
            Some(plugin) => plugin.clone(),
            None => self.registry.choose::<K>(choice, self.inputs).map_err(|error| error.under(K::KEY))?,
        };
        last_chosen.insert(K::KEY, (choice.take(), Box::new(plugin.clone())));
        *choice = match plugin.written() {
            Value::Object(entries) if entries.len() == 1 => entries["type"].clone(),
            written => written.clone(),
        };
        Ok(plugin)
    }
}

impl Point {
    /// From the end of the warm-up to the end of the run.
    pub fn measured(&self) -> Range<Time> {
        Time::ZERO + self.warmup..Time::ZERO + self.warmup + self.duration
    }

    pub(crate) fn read(document: &Value, context: &Context) -> Result<Self, OptionError> {
        let mut config: Config = decode(document).map_err(with_right_place)?;
        config.name.as_deref().map(check_name).transpose()?;
        within("duration", config.duration, Duration::from_nanos(1)..=limits::DURATION)?;
        within("warmup", config.warmup, Duration::ZERO..=limits::DURATION)?;
        let replications = Replications::read(&config.replications)?;
        let phy = read_phy(&config.phy).map_err(|error| error.under("phy"))?;
        let rules = read_rules(&config.mac, phy).map_err(|error| error.under("mac"))?;
        let read_group = |(position, station): (usize, &mut StationConfig)| {
            station.name.get_or_insert_with(|| StationConfig::default_name(position));
            read_group(station, &config.mac, phy.standard, context)
                .map_err(|error| error.under(position).under("stations"))
        };
        let mut groups =
            config.stations.iter_mut().enumerate().map(read_group).collect::<Result<Vec<_>, _>>()?;
        check_groups(&groups)?;
        find_copies(&mut groups);
        let policy = context.choose(&mut config.policy)?;
        let model = match &config.model {
            Value::Object(_) => decode(&config.model),
            name => decode(name).map(|kind| ModelChoice { kind, ..ModelChoice::default() }),
        };
        let model = model.map_err(|error| error.under("model"))?;

        config.replications = written(replications);
        config.model = written(model);
        config.trace.sort();
        config.trace.dedup();
        let (duration, warmup, seed) = (config.duration, config.warmup, config.seed);
        Ok(Self {
            parameters: Vec::new(),
            duration,
            warmup,
            replications,
            policy,
            model,
            rules,
            seed,
            registry: context.registry.clone(),
            groups,
            config,
        })
    }
}

pub(crate) fn written(value: impl Serialize) -> Value {
    serde_json::to_value(value).unwrap_or_default()
}

fn check_name(name: &str) -> Result<(), OptionError> {
    match name {
        "" => Err(OptionError::at("name", "the name is empty: write one, or remove the key")),
        _ if name.len() > limits::NAME_BYTES => Err(OptionError::at(
            "name",
            format!("the name is over the limit of {} bytes: shorten it", limits::NAME_BYTES),
        )),
        _ if name.contains(char::is_control) => {
            Err(OptionError::at("name", "the name holds a line break or a tab: remove it"))
        }
        _ => Ok(()),
    }
}

fn read_rate(standard: Standard, key: &str, rate: BitRate) -> Result<Rate, OptionError> {
    standard.rate(rate).map_err(|cause| OptionError::at(key, cause))
}

fn read_phy(config: &PhyConfig) -> Result<Phy, OptionError> {
    let mut phy = Phy::new(config.standard);
    if (config.standard, config.preamble) == (Standard::A, Preamble::Short) {
        return Err(OptionError::at("preamble", "802.11a has only one preamble: remove this key"));
    }
    phy.preamble = config.preamble;
    phy.ack_rate = config.ack_rate.0.map(|rate| read_rate(phy.standard, "ack_rate", rate)).transpose()?;
    phy.rts_rate =
        config.rts_rate.0.map_or(Ok(phy.rts_rate), |rate| read_rate(phy.standard, "rts_rate", rate))?;
    phy.slot = within("slot", config.slot.unwrap_or(phy.slot), limits::GAP)?;
    phy.sifs = within("sifs", config.sifs.unwrap_or(phy.sifs), limits::GAP)?;
    // The slot exists to cover the propagation delay.
    phy.propagation_delay = within("propagation_delay", config.propagation_delay, Duration::ZERO..=phy.slot)?;
    Ok(phy)
}

fn read_rules(mac: &MacConfig, phy: Phy) -> Result<Rules, OptionError> {
    read_window(mac.cw_min, mac.cw_max, ContentionWindow::new(phy.standard.cw_min(), phy.standard.cw_max()))?;
    within("max_attempts", mac.max_attempts, 1..=limits::ATTEMPTS)?;
    within("queue", mac.queue, 1..=limits::QUEUE)?;
    // No answer can begin sooner.
    let timeouts = phy.sifs + phy.propagation_delay * 2..=limits::ACK_TIMEOUT;
    let threshold = mac.rts_threshold.map(|bytes| bytes.0);
    Ok(Rules {
        phy,
        rts_threshold: mac
            .access
            .map_or(threshold, |access| (access == Access::RtsCts).then(|| threshold.unwrap_or(0))),
        ack_timeout: mac.ack_timeout.0.map(|timeout| within("ack_timeout", timeout, timeouts)).transpose()?,
        after_collision: mac.after_collision,
        after_error: mac.after_error,
    })
}

fn read_window(
    min: Option<u32>,
    max: Option<u32>,
    default: ContentionWindow,
) -> Result<ContentionWindow, OptionError> {
    let cw_min = within("cw_min", min.unwrap_or(default.cw_min()), 0..=ContentionWindow::LIMIT)?;
    let cw_max = within("cw_max", max.unwrap_or(default.cw_max()), 0..=ContentionWindow::LIMIT)?;
    if cw_max < cw_min {
        let cause = format!("cw_max, {cw_max}, is below cw_min, {cw_min}: set a cw_max of {cw_min} or more");
        return Err(OptionError::at(if max.is_some() { "cw_max" } else { "cw_min" }, cause));
    }
    Ok(ContentionWindow::new(cw_min, cw_max))
}

fn read_group(
    station: &mut StationConfig,
    mac: &MacConfig,
    standard: Standard,
    context: &Context,
) -> Result<Group, OptionError> {
    let name = station.name.clone().unwrap_or_default();
    check_name(&name)?;
    let missing_rate = || {
        OptionError::new(format!(
            "`rate` is missing: add one, such as `rate: {}`",
            BitRate::from(standard.base_rate())
        ))
    };
    let shared_window = ContentionWindow::new(
        mac.cw_min.unwrap_or(standard.cw_min()),
        mac.cw_max.unwrap_or(standard.cw_max()),
    );
    let stop = station.stop.map_or(Time::NEVER, |stop| Time::ZERO + stop);
    if stop <= Time::ZERO + station.start {
        return Err(OptionError::at(
            "stop",
            format!("it is not after `start`, {}: write a later time", station.start),
        ));
    }
    let group = Group {
        name,
        count: within("count", station.count, u32::from(!context.allows_empty_groups)..=limits::STATIONS)?,
        rate: read_rate(standard, "rate", station.rate.ok_or_else(missing_rate)?)?,
        payload: Payload::read(&station.payload).map_err(|error| error.under("payload"))?,
        traffic: context.choose(&mut station.traffic)?,
        errors: context.choose(&mut station.errors)?,
        rate_control: context.choose(&mut station.rate_control)?,
        weight: within("weight", station.weight, limits::WEIGHT)?,
        window: read_window(station.cw_min, station.cw_max, shared_window)?,
        max_attempts: within(
            "max_attempts",
            station.max_attempts.unwrap_or(mac.max_attempts),
            1..=limits::ATTEMPTS,
        )?,
        queue: within("queue", station.queue.unwrap_or(mac.queue), 1..=limits::QUEUE)?,
        active: Time::ZERO + station.start..stop,
        has_copies: false,
    };
    station.payload = written(&group.payload);
    if let Offered::Poisson(rate) | Offered::Mean(rate) = group.offered() {
        let limit = TrafficRate::MAX_PACKETS_PER_SECOND;
        if !(0.0..=limit).contains(&rate) {
            let cause =
                format!("{rate:e} pkt/s is outside the limit of {limit} pkt/s: lower it, or use `saturated`");
            return Err(OptionError::at("rate", cause).under("traffic"));
        }
    }
    Ok(group)
}

/// Entries that were written out one by one are copies as much as the members of a `count` are.
fn find_copies(groups: &mut [Group]) {
    let mut counts: HashMap<(&Value, Time), u32> = HashMap::new();
    for group in &*groups {
        *counts.entry((group.traffic.written(), group.active.start)).or_default() += group.count;
    }
    let has_copies: Vec<bool> =
        groups.iter().map(|group| counts[&(group.traffic.written(), group.active.start)] > 1).collect();
    groups.iter_mut().zip(has_copies).for_each(|(group, has_copies)| group.has_copies = has_copies);
}

fn check_groups(groups: &[Group]) -> Result<(), OptionError> {
    let fail = |cause: String| Err(OptionError::at("stations", cause));
    match groups.iter().map(|group| u64::from(group.count)).sum::<u64>() {
        0 => {
            return fail("there are no stations: add some, such as `stations: [{rate: 11 Mbps}]`".to_owned());
        }
        count => limits::stations(count)?,
    }
    let places = |group: &Group| u64::from(group.count) * u64::from(group.queue);
    if groups.iter().map(places).sum::<u64>() > limits::QUEUED_PACKETS
        && groups.iter().filter(|group| group.offered() != Offered::Saturated).map(places).sum::<u64>()
            > limits::QUEUED_PACKETS
    {
        return fail(format!(
            "the queues together are over the limit of {} packets: shorten them",
            limits::QUEUED_PACKETS
        ));
    }

    let mut seen = HashSet::new();
    let is_member_of_another = |name: &str| {
        let (group, number) = name.rsplit_once('.').filter(|(_, number)| !number.starts_with(['0', '+']))?;
        let number: u32 = number.parse().ok()?;
        groups.iter().find(|other| other.count > 1 && number <= other.count && other.name == group)
    };
    match groups
        .iter()
        .position(|group| !seen.insert(&group.name) || is_member_of_another(&group.name).is_some())
    {
        Some(position) => {
            let cause =
                format!("duplicate station name `{}`: rename one, or use `count`", groups[position].name);
            Err(OptionError::at("name", cause).under(position).under("stations"))
        }
        None => Ok(()),
    }
}

//! Checking stations, their flows, and access points.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use airfair_core::{Category, Direction, Duration, OptionError, Prototype, Time};
use airfair_mac::Scheduler;
use airfair_phy::{ErrorModel, Phy, Rate, RateControl};
use airfair_traffic::{Offered, Payload, Traffic, TrafficRate};
use serde_json::Value;

use super::Context;
use super::protocol::{Contenders, read_contenders, read_data_rate};
use crate::config::{AccessPointConfig, Config, FlowConfig, StationConfig, default_name};
use crate::limits::{self, within};
use crate::spelling::written;

/// An entry under `stations`.
pub(crate) struct Group {
    pub name: String,
    pub count: u32,
    pub rate: Rate,
    pub errors: Prototype<dyn ErrorModel>,
    pub rate_control: Prototype<dyn RateControl>,
    pub weight: f64,
    pub contenders: Contenders,
    /// At least one.
    pub flows: Vec<FlowPlan>,
}

/// A flow that each station of a group has.
#[derive(Clone)]
pub(crate) struct FlowPlan {
    /// Unless it is the one flow of a station without the key `flows`.
    pub name: Option<String>,
    pub direction: Direction,
    pub category: Category,
    pub payload: Payload,
    traffic: Prototype<dyn Traffic>,
    pub weight: f64,
    pub active: Range<Time>,
    /// Whether some other flow has the same traffic from the same `start`.
    has_copies: bool,
}

/// An entry under `access_points`.
pub(crate) struct AccessPoint {
    pub name: String,
    pub contenders: Contenders,
    pub scheduler: Prototype<dyn Scheduler>,
}

impl Group {
    pub fn names(&self) -> impl Iterator<Item = String> {
        (1..=self.count)
            .map(|number| if self.count == 1 { self.name.clone() } else { format!("{}.{number}", self.name) })
    }

    /// Whether any of its flows in a direction can fill a queue.
    pub fn queues(&self, direction: Direction) -> bool {
        Category::ALL.into_iter().any(|category| self.queues_in(direction, category))
    }

    fn queues_in(&self, direction: Direction, category: Category) -> bool {
        self.flows.iter().any(|flow| {
            (flow.direction, flow.category) == (direction, category) && flow.offered() != Offered::Saturated
        })
    }
}

impl FlowPlan {
    /// The arrival process of one station's copy of it.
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

    fn check_rate(&self) -> Result<(), OptionError> {
        let limit = TrafficRate::MAX_PACKETS_PER_SECOND;
        match self.offered() {
            Offered::Poisson(rate) | Offered::Mean(rate) if !(0.0..=limit).contains(&rate) => {
                let cause = format!(
                    "{rate:e} pkt/s is outside the limit of {limit} pkt/s: lower it, or use `saturated`"
                );
                Err(OptionError::at("rate", cause).under("traffic"))
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn check_name(name: &str) -> Result<(), OptionError> {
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

/// Reads each entry of a list, which gets its default name if it has none. No two may have the same.
fn read_named<C, T>(
    list: &str,
    entries: &mut [C],
    name_of: fn(&mut C) -> &mut Option<String>,
    mut read: impl FnMut(String, &mut C) -> Result<T, OptionError>,
) -> Result<Vec<T>, OptionError> {
    let (count, mut seen, mut all) = (entries.len(), HashSet::new(), Vec::with_capacity(entries.len()));
    for (position, entry) in entries.iter_mut().enumerate() {
        let name = name_of(entry).get_or_insert_with(|| default_name(list, position, count)).clone();
        let checked = check_name(&name).and_then(|()| match seen.insert(name.clone()) {
            true => read(name, entry),
            false => Err(duplicate(list, &name)),
        });
        all.push(checked.map_err(|error| error.under(position).under(list))?);
    }
    Ok(all)
}

fn duplicate(list: &str, name: &str) -> OptionError {
    let (noun, or_else) = (
        list.trim_end_matches('s').replace('_', " "),
        if list == "stations" { ", or use `count`" } else { "" },
    );
    OptionError::at("name", format!("duplicate {noun} name `{name}`: rename one{or_else}"))
}

fn read_span(start: Duration, stop: Option<Duration>) -> Result<Range<Time>, OptionError> {
    match Time::ZERO + start..stop.map_or(Time::NEVER, |stop| Time::ZERO + stop) {
        span if span.is_empty() => {
            Err(OptionError::at("stop", format!("it is not after `start`, {start}: write a later time")))
        }
        span => Ok(span),
    }
}

/// Reads a `payload`, and writes its defaults into it.
fn read_payload(given: &mut Value) -> Result<Payload, OptionError> {
    let payload = Payload::read(given).map_err(|error| error.under("payload"))?;
    *given = written(&payload);
    Ok(payload)
}

/// `own` is the flow that the station's own keys describe.
fn read_flow(
    name: String,
    flow: &mut FlowConfig,
    own: &FlowPlan,
    context: &Context,
) -> Result<FlowPlan, OptionError> {
    let own_stop = Some(own.active.end).filter(|&stop| stop != Time::NEVER).map(|stop| stop - Time::ZERO);
    let plan = FlowPlan {
        name: Some(name),
        direction: flow.direction,
        category: flow.category,
        payload: if flow.payload.is_null() { own.payload.clone() } else { read_payload(&mut flow.payload)? },
        traffic: if flow.traffic.is_null() {
            own.traffic.clone()
        } else {
            context.choose(&mut flow.traffic)?
        },
        weight: within("weight", flow.weight.unwrap_or(1.0), limits::WEIGHT)?,
        active: read_span(flow.start.unwrap_or(own.active.start - Time::ZERO), flow.stop.or(own_stop))?,
        has_copies: false,
    };
    plan.check_rate().map(|()| plan)
}

fn read_flows(station: &mut StationConfig, context: &Context) -> Result<Vec<FlowPlan>, OptionError> {
    let own = FlowPlan {
        name: None,
        direction: Direction::Up,
        category: Category::BestEffort,
        active: read_span(station.start, station.stop)?,
        payload: read_payload(&mut station.payload)?,
        traffic: context.choose(&mut station.traffic)?,
        weight: 1.0,
        has_copies: false,
    };
    match &mut station.flows {
        None => own.check_rate().map(|()| vec![own]),
        Some(flows) if flows.is_empty() => {
            Err(OptionError::at("flows", "the list is empty: add a flow, or remove the key"))
        }
        Some(flows) => {
            within("flows", flows.len(), 1..=limits::FLOWS_OF_STATION)?;
            read_named(
                "flows",
                flows,
                |flow| &mut flow.name,
                |name, flow| read_flow(name, flow, &own, context),
            )
        }
    }
}

fn read_group(
    name: String,
    station: &mut StationConfig,
    (phy, shared): (&Phy, &Contenders),
    context: &Context,
) -> Result<Group, OptionError> {
    Ok(Group {
        name,
        count: within("count", station.count, u32::from(!context.allows_empty_groups)..=limits::STATIONS)?,
        rate: read_data_rate(&mut station.rate, phy)?,
        flows: read_flows(station, context)?,
        errors: context.choose(&mut station.errors)?,
        rate_control: context.choose(&mut station.rate_control)?,
        weight: within("weight", station.weight, limits::WEIGHT)?,
        contenders: read_contenders(
            [station.cw_min, station.cw_max, station.max_attempts, station.queue],
            shared,
        )?,
    })
}

pub(super) fn read_groups(
    config: &mut Config,
    shared: (&Phy, &Contenders),
    access_points: &[AccessPoint],
    context: &Context,
) -> Result<Vec<Group>, OptionError> {
    let read = |name, station: &mut StationConfig| read_group(name, station, shared, context);
    let mut groups = read_named("stations", &mut config.stations, |station| &mut station.name, read)?;
    check_groups(&groups, access_points)?;
    find_copies(&mut groups);
    Ok(groups)
}

pub(super) fn read_access_points(
    config: &mut Config,
    shared: &Contenders,
    context: &Context,
) -> Result<Vec<AccessPoint>, OptionError> {
    let read = |name, given: &mut AccessPointConfig| {
        Ok(AccessPoint {
            name,
            contenders: read_contenders(
                [given.cw_min, given.cw_max, given.max_attempts, given.queue],
                shared,
            )?,
            scheduler: context.choose(&mut given.scheduler)?,
        })
    };
    let mut default = [AccessPointConfig::default()];
    let entries = match &mut config.access_points[..] {
        [] => &mut default,
        [_, _, ..] => {
            return Err(OptionError::at("access_points", "one cell has one access point: remove the others"));
        }
        given => given,
    };
    read_named("access_points", entries, |given| &mut given.name, read)
}

/// Flows that were written out one by one are copies as much as those of a `count` are.
fn find_copies(groups: &mut [Group]) {
    let all = || {
        groups.iter().flat_map(|group| {
            group.flows.iter().map(|flow| ((flow.traffic.written(), flow.active.start), group.count))
        })
    };
    let mut counts: HashMap<(&Value, Time), u32> = HashMap::new();
    all().for_each(|(key, count)| *counts.entry(key).or_default() += count);
    let has_copies: Vec<bool> = all().map(|(key, _)| counts[&key] > 1).collect();
    let flows = groups.iter_mut().flat_map(|group| &mut group.flows);
    flows.zip(has_copies).for_each(|(flow, has_copies)| flow.has_copies = has_copies);
}

fn check_groups(groups: &[Group], access_points: &[AccessPoint]) -> Result<(), OptionError> {
    let fail = |cause: String| Err(OptionError::at("stations", cause));
    match groups.iter().map(|group| u64::from(group.count)).sum::<u64>() {
        0 => {
            return fail("there are no stations: add some, such as `stations: [{rate: 11 Mbps}]`".to_owned());
        }
        count => limits::stations(count)?,
    }
    let flows: u64 = groups.iter().map(|group| u64::from(group.count) * group.flows.len() as u64).sum();
    if flows > limits::FLOWS {
        return fail(format!("{flows} flows are over the limit of {}: use fewer", limits::FLOWS));
    }
    let room = |contenders: &Contenders, is_used: &dyn Fn(Category) -> bool| {
        Category::ALL
            .into_iter()
            .filter(|&category| is_used(category))
            .map(|category| u64::from(contenders[category as usize].queue))
            .sum::<u64>()
    };
    let goes_down =
        Category::ALL.map(|category| groups.iter().any(|group| group.queues_in(Direction::Down, category)));
    let places = |is_used: &dyn Fn(&Group, Category) -> bool| {
        let at_stations = groups.iter().map(|group| {
            u64::from(group.count) * room(&group.contenders, &|category| is_used(group, category))
        });
        at_stations
            .chain(
                access_points.iter().map(|it| room(&it.contenders, &|category| goes_down[category as usize])),
            )
            .sum::<u64>()
    };
    // Asking every source takes long, and is seldom needed.
    if places(&|_, _| true) > limits::QUEUED_PACKETS
        && places(&|group, category| group.queues_in(Direction::Up, category)) > limits::QUEUED_PACKETS
    {
        return fail(format!(
            "the queues together are over the limit of {} packets: shorten them",
            limits::QUEUED_PACKETS
        ));
    }

    let is_member_of_another = |name: &str| {
        let (group, number) = name.rsplit_once('.').filter(|(_, number)| !number.starts_with(['0', '+']))?;
        let number: u32 = number.parse().ok()?;
        groups.iter().find(|other| other.count > 1 && number <= other.count && other.name == group)
    };
    match groups.iter().position(|group| is_member_of_another(&group.name).is_some()) {
        Some(position) => {
            Err(duplicate("stations", &groups[position].name).under(position).under("stations"))
        }
        None => Ok(()),
    }
}

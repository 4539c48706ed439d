//! Checking stations and access points.

use std::ops::Range;

use airfair_core::options::unknown;
use airfair_core::{Category, Direction, OptionError, Prototype};
use airfair_mac::Scheduler;
use airfair_phy::space::Transceiver;
use airfair_phy::{ErrorModel, Phy, Rate, RateControl};
use airfair_traffic::Offered;

use super::Context;
use super::flows::{FlowPlan, find_copies, read_flows};
use super::names::{check_nodes_apart, member_names, read_named};
use super::protocol::{Contenders, read_contenders, read_data_rate};
use super::space::{Placement, read_channels, read_radio};
use crate::config::{AccessPointConfig, Config, StationConfig};
use crate::limits::{self, within};

/// What every node has unless it has keys of its own.
pub(super) struct Shared {
    pub phy: Phy,
    pub contenders: Contenders,
    pub radio: Transceiver,
    pub is_in_space: bool,
    pub scheduler: &'static str,
}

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
    pub placement: Placement,
    pub radio: Transceiver,
    /// The access points that its members may join, by their positions among all.
    pub access_points: Range<usize>,
}

/// An entry under `access_points`.
pub(crate) struct AccessPoint {
    pub name: String,
    pub contenders: Contenders,
    pub scheduler: Prototype<dyn Scheduler>,
    pub names_scheduler: bool,
    pub count: u32,
    pub placement: Placement,
    pub radio: Transceiver,
    /// Its members take these in turn.
    pub channels: Vec<u8>,
}

impl AccessPoint {
    pub fn names(&self) -> impl Iterator<Item = String> {
        member_names(&self.name, self.count)
    }
}

impl Group {
    pub fn names(&self) -> impl Iterator<Item = String> {
        member_names(&self.name, self.count)
    }

    /// Whether any of its flows in a direction and a category can fill a queue.
    fn queues_in(&self, direction: Direction, category: Category) -> bool {
        self.flows.iter().any(|flow| {
            (flow.direction, flow.category) == (direction, category) && flow.offered() != Offered::Saturated
        })
    }
}

/// The access points that a name stands for: one, or all of an entry. Without a name, all there are.
fn find_access_points(name: Option<&str>, all: &[AccessPoint]) -> Result<Range<usize>, OptionError> {
    let mut first = 0;
    for entry in all {
        let members = first..first + entry.count as usize;
        let member =
            name.and_then(|name| name.strip_prefix(&entry.name)?.strip_prefix('.')?.parse::<usize>().ok());
        match member.filter(|number| (1..=members.len()).contains(number)) {
            _ if name == Some(&entry.name) => return Ok(members),
            Some(number) => return Ok(first + number - 1..first + number),
            None => first = members.end,
        }
    }
    let known: Vec<&str> = all.iter().map(|entry| &*entry.name).collect();
    name.map_or(Ok(0..first), |name| {
        Err(OptionError::at("access_point", unknown("access point", name, &known)))
    })
}

pub(super) fn read_groups(
    config: &mut Config,
    shared: &Shared,
    access_points: &[AccessPoint],
    context: &Context,
) -> Result<Vec<Group>, OptionError> {
    let read = |name: String, station: &mut StationConfig| {
        let count =
            within("count", station.count, u32::from(!context.allows_empty_groups)..=limits::STATIONS)?;
        Ok(Group {
            name,
            count,
            rate: read_data_rate(&mut station.rate, &shared.phy)?,
            flows: read_flows(station, context)?,
            errors: context.choose(&mut station.errors)?,
            rate_control: context.choose(&mut station.rate_control)?,
            weight: within("weight", station.weight, limits::WEIGHT)?,
            contenders: read_contenders(
                [station.cw_min, station.cw_max, station.max_attempts, station.queue],
                &shared.contenders,
            )?,
            placement: Placement::read(&mut station.position, count)?,
            radio: read_radio(station.radio, &shared.radio)?,
            access_points: find_access_points(station.access_point.as_deref(), access_points)?,
        })
    };
    let mut groups = read_named("stations", &mut config.stations, |station| &mut station.name, read)?;
    check_groups(&groups, access_points)?;
    // Only in space can a name stand for either kind of node.
    let of_access_points =
        access_points.iter().filter(|_| shared.is_in_space).map(|it| (&*it.name, it.count));
    check_nodes_apart([
        ("access_points", of_access_points.collect()),
        ("stations", groups.iter().map(|it| (&*it.name, it.count)).collect()),
    ])?;
    let nodes: u64 = groups
        .iter()
        .map(|group| group.count)
        .chain(access_points.iter().map(|it| it.count))
        .map(u64::from)
        .sum();
    if shared.is_in_space && nodes > limits::NODES_IN_SPACE {
        return Err(OptionError::at(
            "stations",
            format!("{nodes} nodes are over the limit of {} in space: use fewer", limits::NODES_IN_SPACE),
        ));
    }
    find_copies(
        groups
            .iter_mut()
            .flat_map(|Group { flows, count, .. }| flows.iter_mut().map(|flow| (flow, *count)))
            .collect(),
    );
    Ok(groups)
}

pub(super) fn read_access_points(
    config: &mut Config,
    shared: &Shared,
    context: &Context,
) -> Result<Vec<AccessPoint>, OptionError> {
    let read = |name, given: &mut AccessPointConfig| {
        let count = within("count", given.count.unwrap_or(1), 1..=limits::NODES_IN_SPACE as u32)?;
        Ok(AccessPoint {
            name,
            count,
            contenders: read_contenders(
                [given.cw_min, given.cw_max, given.max_attempts, given.queue],
                &shared.contenders,
            )?,
            names_scheduler: !given.scheduler.is_null(),
            scheduler: if given.scheduler.is_null() {
                context.choose(&mut shared.scheduler.into())?
            } else {
                context.choose(&mut given.scheduler)?
            },
            placement: Placement::read(&mut given.position, count)?,
            radio: read_radio(given.radio, &shared.radio)?,
            channels: read_channels(&mut given.channel, shared.phy.standard)?,
        })
    };
    let mut default = [AccessPointConfig::default()];
    let entries = if config.access_points.is_empty() { &mut default } else { &mut config.access_points[..] };
    match read_named("access_points", entries, |given| &mut given.name, read)? {
        all if !shared.is_in_space && (all.len() > 1 || all[0].count > 1) => Err(OptionError::at(
            "access_points",
            "several access points need space: add `propagation: log-distance`, or keep one",
        )),
        all => Ok(all),
    }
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
            .chain(access_points.iter().map(|it| {
                u64::from(it.count) * room(&it.contenders, &|category| goes_down[category as usize])
            }))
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
    Ok(())
}

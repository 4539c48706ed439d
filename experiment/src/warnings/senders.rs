//! Who sends what to whom. Most keys have an effect only if some sender takes them up.

use std::collections::BTreeMap;
use std::ops::Range;

use airfair_core::{Category, Direction};
use airfair_fairness::is_plain;
use airfair_mac::ContenderSetup;
use airfair_phy::Rate;
use airfair_phy::space::Layout;

use crate::Point;
use crate::point::{FlowPlan, Group};

/// An entry under `stations` or `access_points`, by its position there.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Entry {
    Stations(usize),
    AccessPoints(usize),
}

impl Entry {
    /// The first two steps of its path.
    pub fn place(self) -> (&'static str, String) {
        match self {
            Self::Stations(position) => ("stations", position.to_string()),
            Self::AccessPoints(position) => ("access_points", position.to_string()),
        }
    }
}

/// The contender of one category: that of every station of an entry, or of one access point.
pub(super) struct Sender<'a> {
    pub entry: Entry,
    pub category: Category,
    pub setup: ContenderSetup,
    /// The entries under `stations` whose flows it sends, each with its position.
    pub groups: Vec<(usize, &'a Group)>,
    /// How many nodes it sends to.
    pub receivers: u32,
}

impl<'a> Sender<'a> {
    pub fn direction(&self) -> Direction {
        if matches!(self.entry, Entry::Stations(_)) { Direction::Up } else { Direction::Down }
    }

    /// The flows of a group that it sends.
    pub fn flows_of(&self, group: &'a Group) -> impl Iterator<Item = &'a FlowPlan> + use<'a> {
        let own = (self.direction(), self.category);
        group.flows.iter().filter(move |flow| (flow.direction, flow.category) == own)
    }

    pub fn flows(&self) -> impl Iterator<Item = &'a FlowPlan> {
        self.groups.iter().flat_map(|(_, group)| self.flows_of(group))
    }
}

pub(super) struct Senders<'a> {
    /// By entry.
    pub all: Vec<Sender<'a>>,
    /// How many of them each category has.
    pub in_category: [usize; 4],
    /// How many nodes send.
    pub nodes: u64,
    /// Whether there is more than one backoff, so that two can end together.
    pub has_rivals: bool,
    /// For each entry under `access_points`, whether some station joins one of its members.
    pub is_joined: Vec<bool>,
    /// Whether the network is a plain cell.
    pub is_plain: bool,
    is_in_space: bool,
}

impl<'a> Senders<'a> {
    /// In space, stations are taken to join the access points that they join in this layout.
    pub fn of(point: &'a Point, layout: Option<&Layout>) -> Self {
        let entry_of: Vec<usize> = (point.access_points.iter().enumerate())
            .flat_map(|(position, entry)| std::iter::repeat_n(position, entry.count as usize))
            .collect();
        let (mut all, mut downward) = (Vec::new(), BTreeMap::<(usize, Category), Sender>::new());
        let mut is_joined = vec![false; point.access_points.len()];
        let (mut nodes, mut contenders) = (0, 0);
        for (position, group, members) in point.present_groups() {
            let categories = |direction| {
                let is_used = move |category: &Category| {
                    group.flows.iter().any(|flow| (flow.direction, flow.category) == (direction, *category))
                };
                Category::ALL.into_iter().filter(is_used)
            };
            let sender = |entry, category, setups: &[ContenderSetup; 4], receivers| Sender {
                entry,
                category,
                setup: setups[category as usize],
                groups: vec![(position, group)],
                receivers,
            };
            all.extend(
                categories(Direction::Up)
                    .map(|it| sender(Entry::Stations(position), it, &group.contenders, 1)),
            );
            contenders += u64::from(group.count) * categories(Direction::Up).count() as u64;
            nodes += u64::from(group.count) * categories(Direction::Up).take(1).count() as u64;

            let joined = layout.map_or(vec![(0, group.count)], |layout| {
                layout.access_point_of[members].iter().map(|&access_point| (access_point, 1)).collect()
            });
            for (access_point, stations) in joined {
                let entry = entry_of[access_point];
                is_joined[entry] = true;
                for category in categories(Direction::Down) {
                    let new = || {
                        sender(
                            Entry::AccessPoints(entry),
                            category,
                            &point.access_points[entry].contenders,
                            0,
                        )
                    };
                    let sender = downward.entry((access_point, category)).or_insert_with(new);
                    sender.receivers += stations;
                    if sender.groups.last().is_none_or(|last| last.0 != position) {
                        sender.groups.push((position, group));
                    }
                }
            }
        }
        let keys: Vec<_> = downward.keys().collect();
        nodes += keys.chunk_by(|one, other| one.0 == other.0).count() as u64;
        let has_rivals = contenders + keys.len() as u64 > 1;
        all.extend(downward.into_values());
        let in_category =
            Category::ALL.map(|category| all.iter().filter(|it| it.category == category).count());
        let is_one_upward =
            |group: &Group| matches!(&group.flows[..], [only] if only.direction == Direction::Up);
        let has_plain_flows = point.present_groups().all(|(_, group, _)| is_one_upward(group));
        let is_plain = is_plain(layout.is_some(), &point.rules, has_plain_flows);
        Self { all, in_category, nodes, has_rivals, is_joined, is_plain, is_in_space: layout.is_some() }
    }

    pub fn of_entry(&self, entry: Entry) -> &[Sender<'a>] {
        let from = &self.all[self.all.partition_point(|sender| sender.entry < entry)..];
        &from[..from.partition_point(|sender| sender.entry == entry)]
    }

    /// Whether a group's links can lose a frame that meets no other.
    pub fn is_lossy(&self, group: &Group) -> bool {
        self.is_in_space || !group.errors.make().is_lossless()
    }

    /// Whether any attempt of a sender can fail.
    pub fn can_fail(&self, sender: &Sender) -> bool {
        self.has_rivals || sender.groups.iter().any(|(_, group)| self.is_lossy(group))
    }

    pub fn lowest_category(&self) -> Category {
        Category::ALL
            .into_iter()
            .find(|&category| self.in_category[category as usize] > 0)
            .unwrap_or_default()
    }
}

impl Point {
    /// The entries under `stations` that have any: each with its position, and the positions of its stations.
    pub(super) fn present_groups(&self) -> impl Iterator<Item = (usize, &Group, Range<usize>)> {
        let mut end = 0;
        self.groups.iter().enumerate().filter(|(_, group)| group.count > 0).map(move |(position, group)| {
            let start = end;
            end += group.count as usize;
            (position, group, start..end)
        })
    }
}

impl Group {
    /// The rates at which its data can go, slowest first.
    pub(super) fn rates(&self) -> &[Rate] {
        if self.rate_control.make().is_fixed() {
            std::slice::from_ref(&self.rate)
        } else {
            self.rate.family()
        }
    }
}

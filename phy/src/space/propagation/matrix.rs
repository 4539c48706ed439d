use std::collections::{HashMap, HashSet};

use airfair_core::options::unknown;
use airfair_core::{Decibels, Inputs, OptionError};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Path, Propagation, Site};

/// Losses that are listed pair by pair.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Matrix {
    /// The loss between nodes that are not listed.
    default: Decibels,
    /// The listed pairs. Where several fit, the last one counts.
    losses: Vec<Listed>,
    /// For each node, the numbers of those of its two names that are listed.
    #[serde(skip)]
    names_of: Vec<Vec<usize>>,
    /// The position in `losses` of each pair of such numbers, the lower first.
    #[serde(skip)]
    entries: HashMap<[usize; 2], usize>,
    /// These may be listed, although no node has them.
    #[serde(skip)]
    empty_groups: Vec<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
struct Listed {
    /// Two names of stations or access points. That of an entry with a `count` stands for each of its members.
    between: Vec<String>,
    /// The loss, both ways.
    loss: Decibels,
}

impl Default for Matrix {
    fn default() -> Self {
        Self {
            default: Decibels(200.0),
            losses: Vec::new(),
            names_of: Vec::new(),
            entries: HashMap::new(),
            empty_groups: Vec::new(),
        }
    }
}

fn check_loss(key: &str, loss: Decibels) -> Result<(), OptionError> {
    match loss.0 < 0.0 {
        true => Err(OptionError::at(key, format!("a loss is not negative: write `{}`", Decibels(-loss.0)))),
        false => Ok(()),
    }
}

impl Propagation for Matrix {
    fn prepare(&mut self, _: &Inputs) -> Result<(), OptionError> {
        check_loss("default", self.default)?;
        self.losses.iter().enumerate().try_for_each(|(position, listed)| {
            let checked = match listed.between.len() {
                2 => check_loss("loss", listed.loss),
                _ => Err(OptionError::at("between", "write two names, such as `[laptop, ap]`")),
            };
            checked.map_err(|error| error.under(position).under("losses"))
        })
    }

    fn start(&mut self, sites: &[Site]) -> Result<(), OptionError> {
        let mut numbers: HashMap<&str, Option<usize>> =
            sites.iter().flat_map(|site| [(&*site.name, None), (&*site.group, None)]).collect();
        numbers.extend(self.empty_groups.iter().map(|name| (&**name, None)));
        let mut fresh = 0..;
        for (position, listed) in self.losses.iter().enumerate() {
            let mut pair = [0; 2];
            for (number, name) in pair.iter_mut().zip(&listed.between) {
                let Some(known) = numbers.get_mut(&**name) else {
                    let names: Vec<&str> = sites.iter().map(|site| &*site.name).collect();
                    return Err(OptionError::at("between", unknown("node", name, &names))
                        .under(position)
                        .under("losses"));
                };
                *number = *known.get_or_insert_with(|| fresh.next().unwrap_or_default());
            }
            pair.sort_unstable();
            self.entries.insert(pair, position);
        }
        self.names_of = sites
            .iter()
            .map(|site| [&site.name, &site.group].into_iter().filter_map(|name| numbers[&**name]).collect())
            .collect();
        Ok(())
    }

    fn loss(&self, path: &Path) -> Decibels {
        let [one, other] = path.ends().map(|end| &self.names_of[end]);
        let pairs =
            one.iter().flat_map(|&one| other.iter().map(move |&other| [one.min(other), one.max(other)]));
        pairs
            .filter_map(|pair| self.entries.get(&pair))
            .max()
            .map_or(self.default, |&position| self.losses[position].loss)
    }

    fn note_empty_group(&mut self, name: &str) {
        self.empty_groups.push(name.to_owned());
    }

    fn idle_options(&self, sites: &[Site]) -> Vec<(Vec<String>, Option<&'static str>)> {
        fn pair<'a>(one: &'a str, other: &'a str) -> [&'a str; 2] {
            [one.min(other), one.max(other)]
        }
        let (mut listed, mut all) = (HashSet::new(), Vec::new());
        for (position, Listed { between, .. }) in self.losses.iter().enumerate().rev() {
            if !listed.insert(pair(&between[0], &between[1])) {
                let reason = "this pair is listed again below, and a loss holds both ways";
                all.push((vec!["losses".to_owned(), position.to_string()], Some(reason)));
            }
        }
        if self.default != Self::default().default {
            let is_listed = |one: &Site, other: &Site| {
                let has = |own: &str| {
                    [&other.name, &other.group].iter().any(|name| listed.contains(&pair(own, name)))
                };
                has(&one.name) || has(&one.group)
            };
            let is_unused = sites
                .iter()
                .enumerate()
                .all(|(at, one)| sites[..at].iter().all(|other| is_listed(one, other)));
            all.push((vec!["default".to_owned()], is_unused.then_some("every pair of nodes is listed")));
        }
        all
    }

    fn uses_positions(&self) -> bool {
        false
    }
}

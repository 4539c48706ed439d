//! The names of stations, flows and access points.

use std::collections::{HashMap, HashSet};

use airfair_core::OptionError;

use crate::config::default_name;
use crate::limits;

/// The names of the members of an entry.
pub(super) fn member_names(name: &str, count: u32) -> impl Iterator<Item = String> {
    (1..=count).map(move |number| if count == 1 { name.to_owned() } else { format!("{name}.{number}") })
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
pub(super) fn read_named<C, T>(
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

/// Refuses a name that would stand for two nodes. Each list has its entries' names and counts.
pub(super) fn check_nodes_apart(lists: [(&str, Vec<(&str, u32)>); 2]) -> Result<(), OptionError> {
    let entries =
        || lists.iter().flat_map(|(list, all)| all.iter().enumerate().map(move |(at, it)| (*list, at, *it)));
    let mut first_with_name = HashMap::new();
    entries().for_each(|(list, _, (name, count))| _ = first_with_name.entry(name).or_insert((list, count)));
    let list_with_member = |name: &str| {
        let (group, number) = name.rsplit_once('.').filter(|(_, number)| !number.starts_with(['0', '+']))?;
        let (number, &(list, count)) = (number.parse::<u32>().ok()?, first_with_name.get(group)?);
        (count > 1 && number <= count).then_some(list)
    };
    for (list, position, (name, _)) in entries() {
        let error =
            match Some(first_with_name[name].0).filter(|&first| first != list).or(list_with_member(name)) {
                None => continue,
                Some(other) if other == list => duplicate(list, name),
                Some(other) => {
                    OptionError::at("name", format!("`{name}` is a name under `{other}` too: rename one"))
                }
            };
        return Err(error.under(position).under(list));
    }
    Ok(())
}

fn duplicate(list: &str, name: &str) -> OptionError {
    let (noun, or_else) = (
        list.trim_end_matches('s').replace('_', " "),
        if list == "stations" { ", or use `count`" } else { "" },
    );
    OptionError::at("name", format!("duplicate {noun} name `{name}`: rename one{or_else}"))
}

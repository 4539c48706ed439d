//! `init`, and the scenarios that are built into the program for it.

use std::path::Path;

use airfair_core::options::{same_name, unknown};
use airfair_core::with_home;
use airfair_trace::{FileError, Staged};

use super::arguments::{Init, program};
use super::terminal;
use crate::Error;

macro_rules! shipped {
    ($($name:literal),* $(,)?) => { [$(($name, include_str!(concat!("../../scenarios/", $name, ".yaml")))),*] };
}

/// The first line of each is a comment that says what it is.
const SCENARIOS: [(&str, &str); 18] = shipped![
    "starter",
    "paper-a",
    "paper-b",
    "paper-load-slow",
    "paper-load-fast",
    "paper-service-rates",
    "paper-slow-sweep",
    "join-leave",
    "fading",
    "crowd",
    "traced",
    "downlink-anomaly",
    "voice",
    "aggregation",
    "hidden",
    "flow-in-the-middle",
    "flats",
    "three-networks",
];

pub(super) fn init(Init { scenario, output, list, force }: Init) -> Result<(), Error> {
    if list {
        let line = |(name, text): (&str, &str)| {
            format!("{name:<20}{}\n", text.lines().next().unwrap_or_default().trim_start_matches('#'))
        };
        return terminal::print(SCENARIOS.map(line).concat());
    }
    let wanted = scenario.unwrap_or_else(|| SCENARIOS[0].0.to_owned());
    let is_file_name =
        Path::new(&wanted).extension().is_some_and(|extension| extension == "yaml" || extension == "yml");
    let stem = if is_file_name {
        Path::new(&wanted).file_stem().unwrap_or_default().to_string_lossy()
    } else {
        (&wanted).into()
    };
    let (name, text) = match SCENARIOS.into_iter().find(|(name, _)| same_name(name, &stem)) {
        Some(found) => found,
        None if is_file_name => SCENARIOS[0],
        None => return Err(Error::bad_input(unknown("scenario", &wanted, &SCENARIOS.map(|(name, _)| name)))),
    };

    let target = output.unwrap_or_else(|| {
        if is_file_name { with_home(Path::new(&wanted)) } else { format!("{name}.yaml").into() }
    });
    if target == Path::new("-") {
        return terminal::print(text);
    } else if target.exists() && !force {
        return Err(Error::bad_input(format!(
            "{} exists: choose another file with -o, or replace it with --force",
            target.display()
        )));
    }
    Staged::write(&target, text).map_err(FileError::writing(&target))?;
    let file = target.to_string_lossy();
    terminal::print(format!(
        "Wrote {file}. Run it with: {}",
        shlex::try_join([&*program(), "run", &file]).unwrap_or_default()
    ))
}

//! A value that someone looks for among the swept ones of a stored experiment.

use airfair_core::options::decode;
use serde_json::Value;

use crate::config::Config;
use crate::spelling::usual_spelling;
use crate::{path, yaml};

/// Reads a key's value as `--set` does, and spells it as the points of the stored `experiment` would.
///
/// No plugin is made, since reading results never runs one. So plugins and their options stay as given.
pub fn read_sought(experiment: &str, key: &str, text: &str) -> Result<Value, String> {
    let given = yaml::parse(key, text).map_err(|error| error.cause)?.value;
    let filled = || {
        let mut document = yaml::parse("", experiment).ok()?.value;
        document.as_object_mut()?.shift_remove("sweep");
        let path = path::resolve(key, &document).ok()?.into_iter().next()?;
        path::set(&mut document, &path, given.clone()).ok()?;
        decode::<Config>(&document).ok()?.filled_at(&path)
    };
    Ok(usual_spelling(&given, filled().as_ref()))
}

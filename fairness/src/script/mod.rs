//! Policies written in Rhai.

mod engine;
mod values;

use std::sync::Arc;

use airfair_core::{ContentionWindow, Duration, Inputs, OptionError, PluginError};
use rhai::{AST, Array, CallFnOptions, Dynamic, EvalAltResult, Position, Scope};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{GivenWindow, Network, Policy};
use engine::{ENGINE, MAX_OPERATIONS};
use values::{as_given, as_option, as_rhai};

/// The functions that a script may define. Beside the first, the second is only a helper.
const WINDOWS: &str = "cw_min";
const SETTINGS: &str = "settings";

#[derive(Debug, Default)]
struct Program {
    ast: AST,
    source: String,
    /// Whether it defines both functions, and the first has no use for the second.
    has_uncalled_settings: bool,
}

/// A Rhai script that defines `fn cw_min(stations)`, which returns one window for each station, or
/// `fn settings(contenders)`, which returns a map of settings for each contender.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Script {
    /// The script, relative to the experiment.
    file: String,
    /// Calls the script again this often. By default it is called once, at the start.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    interval: Option<Duration>,
    /// Values that the script reads as `options.name`.
    #[serde(default)]
    options: serde_json::Map<String, serde_json::Value>,
    #[serde(skip)]
    program: Arc<Program>,
    /// The script's top-level variables, which last from call to call.
    #[serde(skip)]
    variables: Scope<'static>,
}

impl Program {
    fn defines(&self, name: &str) -> bool {
        self.ast.iter_functions().any(|function| function.name == name && function.params.len() == 1)
    }
}

fn located(file: &str, position: Position, cause: impl std::fmt::Display) -> String {
    match position.line() {
        Some(line) => format!("{file}:{line}: {cause}"),
        None => format!("{file}: {cause}"),
    }
}

/// How often a script has a word, outside its comments.
fn mentions(source: &str, word: &str) -> usize {
    let code = ENGINE.compact_script(source).unwrap_or_default();
    code.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|own| *own == word).count()
}

fn compile(file: &str, source: &str) -> Result<Program, String> {
    let ast = ENGINE.compile(source).map_err(|error| located(file, error.position(), error.err_type()))?;
    let program = Program { ast, source: source.to_owned(), has_uncalled_settings: false };
    match (program.defines(WINDOWS), program.defines(SETTINGS)) {
        (true, true) => Ok(Program { has_uncalled_settings: mentions(source, SETTINGS) == 1, ..program }),
        (true, false) | (false, true) => Ok(program),
        (false, false) => Err(format!(
            "{file}: the script must define `fn {WINDOWS}(stations)` or `fn {SETTINGS}(contenders)`"
        )),
    }
}

impl Script {
    /// Calls a function of the script with some items, and gives what it returned for each.
    fn call(
        &mut self,
        function: &str,
        items: Array,
        (each, noun): (&str, &str),
    ) -> Result<Array, PluginError> {
        let (call, count) = (CallFnOptions::new().eval_ast(false), items.len());
        let returned: Dynamic = ENGINE
            .call_fn_with_options(call, &mut self.variables, &self.program.ast, function, (items,))
            .map_err(|error| self.explain(*error))?;
        let expected = || {
            format!(
                "{}: `{function}` must return an array with {each} for each of the {count} {noun}",
                self.file
            )
        };
        match returned.into_array() {
            Ok(all) if all.len() == count => Ok(all),
            Ok(all) => Err(format!("{}, but returned {}", expected(), all.len()).into()),
            Err(kind) => Err(format!("{}, but returned a value of type {kind}", expected()).into()),
        }
    }

    fn set_windows(&mut self, network: &mut Network) -> Result<(), PluginError> {
        // Flows double the cost of a call, so only a script that mentions them gets them.
        let (time, wants_flows) = (network.recent_time(), self.program.source.contains("flows"));
        let station = |id| {
            as_rhai(network.station(id).fields(time), wants_flows.then(|| network.flows(id)).as_deref(), time)
        };
        let windows = self.call(WINDOWS, network.ids().map(station).collect(), ("a window", "stations"))?;
        for (station, value) in network.ids().zip(&windows) {
            let window = as_given(value).as_window().ok_or_else(|| {
                let (file, name, limit) = (&self.file, network.station(station).name, ContentionWindow::LIMIT);
                format!("{file}: `{WINDOWS}` returned {value:?} for `{name}`, but a window is a number from 0 to {limit}")
            })?;
            network.set_cw_min(station, window);
        }
        Ok(())
    }

    fn set_contenders(&mut self, network: &mut Network) -> Result<(), PluginError> {
        let (time, contenders) = (network.recent_time(), network.contenders());
        let items = contenders.iter().map(|it| as_rhai(it.fields(time), Some(&it.flows), time)).collect();
        let given: Vec<_> =
            self.call(SETTINGS, items, ("a map", "contenders"))?.iter().map(as_given).collect();
        network
            .set_contenders(&contenders, &given)
            .map_err(|cause| format!("{}: what `{SETTINGS}` returned for {cause}", self.file).into())
    }

    fn explain(&self, mut error: EvalAltResult) -> String {
        let mut position = error.take_position();
        while let EvalAltResult::ErrorInFunctionCall(_, _, inner, _) = error {
            error = *inner;
            position = error.take_position().or_else(position);
        }
        match error {
            EvalAltResult::ErrorTooManyOperations(_) => located(
                &self.file,
                position,
                format!("stopped after {MAX_OPERATIONS} operations: is a loop endless?"),
            ),
            EvalAltResult::ErrorPropertyNotFound(name, _) => located(
                &self.file,
                position,
                format!("there is no field `{name}`: `print(stations[0])` shows a station's"),
            ),
            other => located(&self.file, position, other),
        }
    }
}

impl Policy for Script {
    fn prepare(&mut self, inputs: &Inputs) -> Result<(), OptionError> {
        let compiled = inputs.load(&self.file, |source| compile(&self.file, source));
        self.program = compiled.map_err(|cause| OptionError::at("file", cause))?;
        let source = &self.program.source;
        let uses_all = source.match_indices("options").any(|(at, _)| {
            let rest = &source[at + "options".len()..];
            rest.starts_with(['[', ')', ',', ';']) || rest.starts_with(".keys") || rest.starts_with(".values")
        });
        match self.options.keys().find(|key| !uses_all && !source.contains(key.as_str())) {
            Some(key) => {
                let cause =
                    format!("{} never reads `options.{key}`: correct the name, or remove it", self.file);
                Err(OptionError::at(key, cause).under("options"))
            }
            None => Ok(()),
        }
    }

    fn start(&mut self, network: &mut Network) -> Result<(), PluginError> {
        if self.program.has_uncalled_settings {
            network.warn_of_uncalled_settings(&self.file);
        }
        let options = as_option(&self.options.clone().into());
        self.variables.push_constant_dynamic("options", options).push("time_s", 0.0);
        ENGINE
            .run_ast_with_scope(&mut self.variables, &self.program.ast)
            .map_err(|error| self.explain(*error))?;
        self.update(network)
    }

    fn interval(&self) -> Option<Duration> {
        self.interval
    }

    fn update(&mut self, network: &mut Network) -> Result<(), PluginError> {
        self.variables.set_or_push("time_s", network.now().as_secs());
        if self.program.defines(WINDOWS) { self.set_windows(network) } else { self.set_contenders(network) }
    }

    fn replaces_window(&self, window: GivenWindow) -> bool {
        // What `settings` replaces is told as it runs.
        self.program.defines(WINDOWS) && window.is_a_stations_own()
    }
}

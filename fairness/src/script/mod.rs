//! Policies written in Rhai.

mod engine;
mod values;

use std::sync::Arc;

use airfair_core::{ContentionWindow, Duration, Inputs, OptionError, PluginError};
use rhai::{AST, Array, CallFnOptions, Dynamic, EvalAltResult, Position, Scope};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Network, Policy};
use engine::{ENGINE, MAX_OPERATIONS};
use values::{as_option, as_rhai, as_window};

const ENTRY: &str = "cw_min";

#[derive(Debug, Default)]
struct Program {
    ast: AST,
    source: String,
}

/// A Rhai script that defines `fn cw_min(stations)`, which returns one window for each station.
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

fn located(file: &str, position: Position, cause: impl std::fmt::Display) -> String {
    match position.line() {
        Some(line) => format!("{file}:{line}: {cause}"),
        None => format!("{file}: {cause}"),
    }
}

fn compile(file: &str, source: &str) -> Result<Program, String> {
    let ast = ENGINE.compile(source).map_err(|error| located(file, error.position(), error.err_type()))?;
    if !ast.iter_functions().any(|function| function.name == ENTRY && function.params.len() == 1) {
        return Err(format!("{file}: the script must define `fn {ENTRY}(stations)`"));
    }
    Ok(Program { ast, source: source.to_owned() })
}

impl Script {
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
        let seconds = network.recent_time().as_secs();
        let stations: Array =
            network.stations().into_iter().map(|station| as_rhai(station, seconds)).collect();
        self.variables.set_or_push("time_s", network.now().as_secs());
        let call = CallFnOptions::new().eval_ast(false);
        let returned: Dynamic = ENGINE
            .call_fn_with_options(call, &mut self.variables, &self.program.ast, ENTRY, (stations,))
            .map_err(|error| self.explain(*error))?;

        let (file, count) = (&self.file, network.ids().len());
        let expected =
            format!("{file}: `{ENTRY}` must return an array with a window for each of the {count} stations");
        let windows = returned
            .into_array()
            .map_err(|kind| format!("{expected}, but returned a value of type {kind}"))?;
        if windows.len() != count {
            return Err(format!("{expected}, but returned {}", windows.len()).into());
        }
        for (station, value) in network.ids().zip(&windows) {
            let window = as_window(value).ok_or_else(|| {
                let (name, limit) = (network.station(station).name, ContentionWindow::LIMIT);
                format!("{file}: `{ENTRY}` returned {value:?} for `{name}`, but a window is a number from 0 to {limit}")
            })?;
            network.set_cw_min(station, window);
        }
        Ok(())
    }
}

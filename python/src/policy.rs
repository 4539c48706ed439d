//! Policies written in Python. `airfair/_policy.py` runs their code.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use airfair::embedding::GivenWindow;
use airfair::{Duration, Inputs, Network, OptionError, PluginError, Policy};
use pyo3::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::values::{all_given, as_python, window, with_flows};

thread_local! {
    /// That of the program which last set up a run on this thread, and so that of the policy which starts next.
    pub static WATCH: RefCell<Option<Arc<Py<PyAny>>>> = const { RefCell::new(None) };
}

/// A file of the policy, as it was when the experiment was checked.
struct Source {
    /// A `Source` of `airfair/_sources.py`.
    compiled: Py<PyAny>,
    /// The files beside the policy that it imports, relative to the experiment.
    imports: Vec<String>,
    /// Whether its text shows that it defines `settings`, and not `cw_min`.
    has_only_settings: bool,
}

/// A Python file that defines `cw_min(stations)`, which returns one window for each station, or
/// `settings(contenders)`, which returns a dict of settings for each contender. It is not sandboxed.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct PythonPolicy {
    /// The file, relative to the experiment.
    file: String,
    /// Calls it again this often. By default it is called once, at the start.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    interval: Option<Duration>,
    /// Values that it reads as `options.name`.
    #[serde(default)]
    options: serde_json::Map<String, serde_json::Value>,
    /// The file's own, and those of the modules that it imports, by file.
    #[serde(skip)]
    sources: Arc<BTreeMap<String, Arc<Source>>>,
    /// The file's modules in this run.
    #[serde(skip)]
    program: Option<Arc<Py<PyAny>>>,
    /// Whether the function that it calls is `settings`.
    #[serde(skip)]
    steers_contenders: bool,
}

/// Calls into `_policy.py`, whose exceptions hold the user's traceback as their text.
fn in_python<T>(work: impl FnOnce(Bound<PyModule>) -> PyResult<T>) -> Result<T, String> {
    Python::attach(|py| {
        py.import("airfair._policy").and_then(work).map_err(|error| error.value(py).to_string())
    })
}

impl Policy for PythonPolicy {
    /// Loads the modules that the file imports too, so that a study notices a change of any.
    fn prepare(&mut self, inputs: &Inputs) -> Result<(), OptionError> {
        let (mut sources, mut files) = (BTreeMap::new(), vec![self.file.clone()]);
        while let Some(file) = files.pop() {
            let read = |text: &str| {
                in_python(|module| {
                    let arguments = (text, &file, inputs.path_of(&file), &self.file);
                    let (compiled, imports, has_only_settings) =
                        module.call_method1("read", arguments)?.extract()?;
                    Ok(Source { compiled, imports, has_only_settings })
                })
            };
            let source = inputs.load(&file, read).map_err(|cause| OptionError::at("file", cause))?;
            sources.insert(file, source.clone());
            files.extend(source.imports.iter().filter(|file| !sources.contains_key(*file)).cloned());
        }
        self.sources = sources.into();
        Ok(())
    }

    fn start(&mut self, network: &mut Network) -> Result<(), PluginError> {
        let sources: BTreeMap<_, _> =
            self.sources.iter().map(|(file, source)| (file, &source.compiled)).collect();
        let (options, watch) =
            (serde_json::Value::from(self.options.clone()).to_string(), WATCH.with_borrow(Clone::clone));
        let arguments = (&self.file, sources, options, watch.as_deref());
        let (program, steers_contenders, has_uncalled_settings) = in_python(|module| {
            let program = module.call_method1("Program", arguments)?;
            let flag = |name| program.getattr(name)?.extract::<bool>();
            let flags = (flag("steers_contenders")?, flag("has_uncalled_settings")?);
            Ok((program.unbind(), flags.0, flags.1))
        })?;
        if has_uncalled_settings {
            network.warn_of_uncalled_settings(&self.file);
        }
        (self.program, self.steers_contenders) = (Some(program.into()), steers_contenders);
        self.update(network)
    }

    fn interval(&self) -> Option<Duration> {
        self.interval
    }

    fn update(&mut self, network: &mut Network) -> Result<(), PluginError> {
        let program = self.program.as_ref().ok_or("the policy has not started")?;
        let set = if self.steers_contenders { set_contenders } else { set_windows };
        Ok(set(program, network).map_err(|cause| format!("{}: {cause}", self.file))?)
    }

    fn replaces_window(&self, window: GivenWindow) -> bool {
        // What `settings` replaces is told as it runs.
        window.is_a_stations_own() && !self.sources.get(&self.file).is_some_and(|it| it.has_only_settings)
    }
}

fn set_windows(program: &Py<PyAny>, network: &mut Network) -> Result<(), String> {
    let windows = in_python(|module| {
        let (py, time) = (module.py(), network.recent_time());
        let station = |id| with_flows(py, network.station(id).fields(time), &network.flows(id), time);
        let arguments = (network.ids().map(station).collect::<PyResult<Vec<_>>>()?, network.now().as_secs());
        let values: Vec<f64> = program.bind(py).call_method1("windows", arguments)?.extract()?;
        values.into_iter().map(window).collect::<PyResult<Vec<u32>>>()
    })?;
    network.ids().zip(windows).for_each(|(station, cw_min)| network.set_cw_min(station, cw_min));
    Ok(())
}

fn set_contenders(program: &Py<PyAny>, network: &mut Network) -> Result<(), String> {
    let contenders = network.contenders();
    let given = in_python(|module| {
        let arguments =
            (as_python(module.py(), &contenders, network.recent_time())?, network.now().as_secs());
        all_given(program.bind(module.py()).call_method1("settings", arguments)?.cast()?)
    })?;
    network
        .set_contenders(&contenders, &given)
        .map_err(|cause| format!("what `settings` returned for {cause}"))
}

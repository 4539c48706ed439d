//! Policies written in Python. `airfair/_policy.py` runs their code.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use airfair::embedding::Field;
use airfair::{Duration, Inputs, Network, OptionError, PluginError, Policy};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::window;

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
}

/// A Python file that defines `cw_min(stations)`, which returns one window for each station. It is not sandboxed.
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
}

fn as_dict<'py, 'a>(
    py: Python<'py>,
    fields: impl Iterator<Item = (&'static str, Field<'a>)>,
) -> PyResult<Bound<'py, PyDict>> {
    let dict = PyDict::new(py);
    for (name, field) in fields {
        match field {
            Field::Text(text) => dict.set_item(name, text),
            Field::Flag(flag) => dict.set_item(name, flag),
            Field::Whole(count) => dict.set_item(name, count),
            Field::Number(number) => dict.set_item(name, number),
        }?;
    }
    Ok(dict)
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
                    let (compiled, imports) = module.call_method1("read", arguments)?.extract()?;
                    Ok(Source { compiled, imports })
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
        self.program =
            Some(in_python(|module| Ok(module.call_method1("Program", arguments)?.unbind()))?.into());
        self.update(network)
    }

    fn interval(&self) -> Option<Duration> {
        self.interval
    }

    fn update(&mut self, network: &mut Network) -> Result<(), PluginError> {
        let (program, time) =
            (self.program.as_ref().ok_or("the policy has not started")?, network.recent_time());
        let windows = in_python(|module| {
            let py = module.py();
            let station = |id| {
                let flows: PyResult<Vec<_>> =
                    network.flows(id).iter().map(|flow| as_dict(py, flow.fields(time))).collect();
                Ok((as_dict(py, network.station(id).fields(time))?, flows?))
            };
            let stations = network.ids().map(station).collect::<PyResult<Vec<_>>>()?;
            let values: Vec<f64> = program.bind(py).call1((stations, network.now().as_secs()))?.extract()?;
            values.into_iter().map(window).collect::<PyResult<Vec<u32>>>()
        })
        .map_err(|cause| format!("{}: {cause}", self.file))?;
        network.ids().zip(windows).for_each(|(station, cw_min)| network.set_cw_min(station, cw_min));
        Ok(())
    }
}

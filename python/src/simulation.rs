//! One run, step by step.

use std::sync::{Mutex, MutexGuard, PoisonError};

use airfair::embedding::{Field, Stepper, locked};
use airfair::{Network, Simulation};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use pyo3::types::{PyDict, PyList};

use crate::signals::in_slices;
use crate::values::{WithFlows, all_given, as_python, window};
use crate::{ExperimentError, Step, raised};

#[pyclass(frozen)]
pub struct Run(Mutex<Stepper>);

impl From<Simulation> for Run {
    fn from(simulation: Simulation) -> Self {
        Self(Mutex::new(simulation.into()))
    }
}

/// One field of every station.
enum Column {
    Text(Vec<String>),
    Flag(Vec<bool>),
    Whole(Vec<i64>),
    Number(Vec<f64>),
}

/// What a script sees of the stations, by field, but with the windows that their flows use.
pub struct Observed(Vec<(&'static str, Column)>);

impl Observed {
    pub fn of(network: &Network) -> Self {
        let mut columns = Vec::new();
        for station in network.ids().map(|id| network.station_with_window_in_use(id)) {
            for (position, (name, field)) in station.fields(network.recent_time()).enumerate() {
                match (columns.get_mut(position), field) {
                    (Some((_, Column::Text(all))), Field::Text(own)) => all.push(own.to_owned()),
                    (Some((_, Column::Flag(all))), Field::Flag(own)) => all.push(own),
                    (Some((_, Column::Whole(all))), Field::Whole(own)) => all.push(own),
                    (Some((_, Column::Number(all))), Field::Number(own)) => all.push(own),
                    (_, Field::Text(own)) => columns.push((name, Column::Text(vec![own.to_owned()]))),
                    (_, Field::Flag(own)) => columns.push((name, Column::Flag(vec![own]))),
                    (_, Field::Whole(own)) => columns.push((name, Column::Whole(vec![own]))),
                    (_, Field::Number(own)) => columns.push((name, Column::Number(vec![own]))),
                }
            }
        }
        Self(columns)
    }

    pub fn into_dict(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let dict = PyDict::new(py);
        for (name, column) in self.0 {
            match column {
                Column::Text(all) => dict.set_item(name, py.import("numpy")?.call_method1("array", (all,))?),
                Column::Flag(all) => dict.set_item(name, all.into_pyarray(py)),
                Column::Whole(all) => dict.set_item(name, all.into_pyarray(py)),
                Column::Number(all) => dict.set_item(name, all.into_pyarray(py)),
            }?;
        }
        Ok(dict)
    }
}

impl Run {
    /// Wait for this only without the GIL, which its holder may need.
    pub fn lock(&self) -> MutexGuard<'_, Stepper> {
        locked(&self.0)
    }
}

#[pymethods]
impl Run {
    /// The present time and that of the end, in seconds.
    fn times(&self, py: Python) -> (f64, f64) {
        py.detach(|| {
            let run = &self.lock().simulation;
            (run.now().as_secs(), run.end().as_secs())
        })
    }

    fn names(&self, py: Python) -> Vec<String> {
        py.detach(|| {
            self.lock().simulation.network().stations().into_iter().map(|station| station.name).collect()
        })
    }

    /// With one value for each station.
    fn set_windows(&self, py: Python, cw_min: Vec<f64>, cw_max: Option<Vec<f64>>) -> PyResult<()> {
        let checked = |values: Vec<f64>| values.into_iter().map(window).collect::<PyResult<Vec<u32>>>();
        let (cw_min, cw_max) = (checked(cw_min)?, cw_max.map(checked).transpose()?.unwrap_or_default());
        py.detach(|| {
            let mut run = self.lock();
            let mut network = run.simulation.network();
            for (position, (station, cw_min)) in network.ids().zip(cw_min).enumerate() {
                match cw_max.get(position) {
                    Some(&cw_max) => network.set_window(station, cw_min, cw_max),
                    None => network.set_cw_min(station, cw_min),
                }
            }
        });
        Ok(())
    }

    fn contenders<'py>(&self, py: Python<'py>) -> PyResult<Vec<WithFlows<'py>>> {
        let (contenders, time) = py.detach(|| {
            let mut run = self.lock();
            let network = run.simulation.network();
            (network.contenders(), network.recent_time())
        });
        as_python(py, &contenders, time)
    }

    /// With what `plain_settings` gives for each contender.
    fn set_contenders(&self, py: Python, settings: &Bound<PyList>) -> PyResult<()> {
        let given = all_given(settings)?;
        py.detach(|| {
            let mut run = self.lock();
            let mut network = run.simulation.network();
            network.set_contenders(&network.contenders(), &given)
        })
        .map_err(|cause| ExperimentError::new_err(format!("the settings for {cause}")))
    }

    /// Those since the last call.
    fn warnings(&self, py: Python) -> Vec<String> {
        self.0.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner).take_warnings()
    }

    /// The step counts as interrupted until `close`.
    fn advance<'py>(
        &self,
        py: Python<'py>,
        step: Step,
        deliver: Option<&Bound<PyAny>>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let step = step.duration()?;
        in_slices(py, deliver, |is_due| self.lock().advance(step, is_due).map_err(raised))?;
        py.detach(|| Observed::of(&self.lock().simulation.network())).into_dict(py)
    }

    /// Says that the caller has the step's figures. It keeps the GIL, to leave a signal no time.
    fn close(&self, py: Python) {
        self.0.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner).close();
    }
}

//! What Python is shown of a network, and the settings that it gives back. `airfair/_values.py` is the other side.

use airfair::embedding::{Field, Given};
use airfair::{ContenderState, ContentionWindow, Duration, FlowState};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyList};

/// The fields of a station or a contender, and those of its flows.
pub type WithFlows<'py> = (Bound<'py, PyDict>, Vec<Bound<'py, PyDict>>);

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

pub fn with_flows<'py, 'a>(
    py: Python<'py>,
    fields: impl Iterator<Item = (&'static str, Field<'a>)>,
    flows: &[FlowState],
    recent_time: Duration,
) -> PyResult<WithFlows<'py>> {
    let flows: PyResult<Vec<_>> = flows.iter().map(|flow| as_dict(py, flow.fields(recent_time))).collect();
    Ok((as_dict(py, fields)?, flows?))
}

pub fn as_python<'py>(
    py: Python<'py>,
    contenders: &[ContenderState],
    recent_time: Duration,
) -> PyResult<Vec<WithFlows<'py>>> {
    contenders.iter().map(|it| with_flows(py, it.fields(recent_time), &it.flows, recent_time)).collect()
}

/// One of the values that `plain_settings` gives.
fn as_given(value: Bound<PyAny>) -> PyResult<Given> {
    Ok(if value.is_none() {
        Given::Nothing
    } else if let Ok(number) = value.cast::<PyFloat>() {
        Given::Number(number.value())
    } else if let Ok(items) = value.cast::<PyList>() {
        Given::List(all_given(items)?)
    } else if let Ok(entries) = value.cast::<PyDict>() {
        let entry = |(key, item): (Bound<PyAny>, _)| Ok((key.extract()?, as_given(item)?));
        Given::Map(entries.iter().map(entry).collect::<PyResult<_>>()?)
    } else {
        Given::Other(value.extract()?)
    })
}

pub fn all_given(values: &Bound<PyList>) -> PyResult<Vec<Given>> {
    values.iter().map(as_given).collect()
}

pub fn window(value: f64) -> PyResult<u32> {
    Given::Number(value).as_window().ok_or_else(|| {
        let limit = ContentionWindow::LIMIT;
        PyValueError::new_err(format!("a window is a number from 0 to {limit}, and not {value}"))
    })
}

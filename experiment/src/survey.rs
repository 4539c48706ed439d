//! One pass over all points, which checks them and learns what storing them takes.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use airfair_core::{Finding, OptionError};
use rayon::prelude::*;
use serde_json::Value;

use crate::path::{self, Path};
use crate::spelling::{as_flow_yaml, as_quantity};
use crate::sweep::Values;
use crate::template::Template;
use crate::warnings::{Ledger, Verdict};
use crate::written::{Sample, Samples};
use crate::{ExperimentError, Point, limits};

const MOST_WARNINGS: usize = 20;

/// What the values of a swept key are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ParameterKind {
    /// Whole numbers with no unit.
    Whole,
    /// Numbers in this unit, which may be empty.
    Number(&'static str),
    /// Anything else.
    Text,
}

/// A swept key.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Parameter {
    /// As the experiment writes it.
    pub key: String,
    /// What its values are.
    pub kind: ParameterKind,
    /// The bytes of its longest value as text.
    pub bytes: usize,
    /// Whether it is a logarithmic range.
    pub is_log: bool,
}

impl ParameterKind {
    fn of(value: &Value) -> Self {
        match as_quantity(value) {
            _ if value.is_i64() => Self::Whole,
            // A whole number beyond `i64` would lose digits as a float.
            Some((_, unit)) if !value.is_u64() => Self::Number(unit),
            _ => Self::Text,
        }
    }

    fn common(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Whole, Self::Number("")) | (Self::Number(""), Self::Whole) => Self::Number(""),
            _ => Self::Text,
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Survey {
    pub parameters: Vec<Parameter>,
    pub fewest_runs: u64,
    pub most_runs: u64,
    pub most_replications: u32,
    /// Whether some point has aggregation.
    pub aggregates: bool,
    /// Whether some point is without EDCA, and whether some has it.
    pub qos: [bool; 2],
    /// The fewest and the most in the first replication of a point in space.
    pub hidden_pairs: Option<(usize, usize)>,
    pub name_bytes: usize,
    pub parameter_bytes: usize,
    pub warnings: Vec<String>,
}

impl Survey {
    pub fn of(template: &Template, first: &Point) -> Result<(Self, Samples), ExperimentError> {
        let (origin, points) = (&template.origin, template.sweep.points);
        let check_runs = |runs: u64| {
            let cause = format!(
                "{runs} runs are over the limit of {}: use fewer points or replications",
                limits::RUNS
            );
            if runs > limits::RUNS {
                Err(ExperimentError(origin.at(&["replications".to_owned()], &cause)))
            } else {
                Ok(())
            }
        };
        if !template.sweep.keys.iter().any(|key| key.name.starts_with("replications")) {
            check_runs(points * u64::from(first.replications.most()))?;
        }
        // These come first, so that a value that is bad in itself shows at once, however late its first use.
        let (mut of_samples, mut samples, mut ledger) = (BTreeMap::new(), Samples::new(), Ledger::default());
        let (mut survey, verdicts) = Self::of_point(template, 0, first, &ledger)?;
        ledger.take_in(0, verdicts);
        for index in template.sweep.samples().filter(|_| !template.sweep.keys.is_empty()) {
            if let Entry::Vacant(entry) = samples.entry(index) {
                let point = template.point(index)?;
                if index > 0 {
                    let (sample, verdicts) = Self::of_point(template, index, &point, &ledger)?;
                    of_samples.insert(index, sample);
                    ledger.take_in(index, verdicts);
                }
                entry.insert(Sample::of(point));
            }
        }

        let batch = 4096;
        for start in (1..points).step_by(batch) {
            let of_point = |index| match of_samples.get(&index) {
                Some(known) => Ok((known.clone(), Vec::new())),
                None => Self::of_point(template, index, &template.point(index)?, &ledger),
            };
            let all: Vec<Result<_, _>> =
                (start..points.min(start + batch as u64)).into_par_iter().map(of_point).collect();
            for (index, surveyed) in (start..).zip(all) {
                let (other, verdicts) = surveyed?;
                survey.absorb(other);
                ledger.take_in(index, verdicts);
            }
            check_runs(survey.most_runs)?;
        }

        let warnings = ledger.warnings();
        for (path, text, index) in warnings.iter().take(MOST_WARNINGS) {
            let draft = template.draft(*index)?;
            let warning = OptionError::new(text).under_all(path);
            survey.warnings.push(origin.explain(&warning, &draft.document, &draft.placed, ""));
        }
        if let more @ 1.. = warnings.len().saturating_sub(MOST_WARNINGS) {
            survey.warnings.push(origin.at_line(None, &format!("{more} further warnings are left out")));
        }
        survey.warnings.extend(sweep_warnings(template));
        survey.warnings.extend(template.inputs.findings().into_iter().filter_map(|finding| match finding {
            Finding::Warning(text) => Some(text),
            Finding::Reading(_) => None,
        }));
        Ok((survey, samples))
    }

    /// With those of its verdicts that the ledger does not know yet.
    fn of_point(
        template: &Template,
        index: u64,
        point: &Point,
        ledger: &Ledger,
    ) -> Result<(Self, Vec<(Path, Verdict)>), ExperimentError> {
        let layout = match point.layout(&point.streams(0)) {
            Ok(layout) => layout,
            Err(error) => return Err(template.explain(&error, index, &template.draft(index)?)),
        };
        let hidden_pairs = layout.as_ref().map(|layout| point.count_hidden_pairs(layout));
        let keys = || template.sweep.keys.iter().zip(&point.parameters);
        let parameters = keys().map(|(key, value)| Parameter {
            key: key.name.clone(),
            kind: ParameterKind::of(value),
            bytes: as_flow_yaml(value).len(),
            is_log: matches!(&key.values, Values::Range(range) if range.is_log()),
        });
        let mut verdicts = point.verdicts(layout.as_ref());
        verdicts.retain(|(path, verdict)| ledger.is_news(path, verdict));
        verdicts.shrink_to_fit();
        let survey = Self {
            hidden_pairs: hidden_pairs.zip(hidden_pairs),
            parameters: parameters.collect(),
            fewest_runs: point.replications.fewest().into(),
            most_runs: point.replications.most().into(),
            most_replications: point.replications.most(),
            aggregates: point.rules.aggregation.is_on(),
            qos: [!point.rules.qos, point.rules.qos],
            name_bytes: point
                .groups
                .iter()
                .flat_map(|group| {
                    group.flows.iter().map(|flow| flow.name.as_ref().map_or(0, String::len)).chain([format!(
                        "{}.{}",
                        group.name, group.count
                    )
                    .len()])
                })
                .chain(
                    point.access_points.iter().map(|entry| format!("{}.{}", entry.name, entry.count).len()),
                )
                .max()
                .unwrap_or(0),
            parameter_bytes: Value::from(point.parameters.clone()).to_string().len(),
            warnings: Vec::new(),
        };
        Ok((survey, verdicts))
    }

    fn absorb(&mut self, other: Self) {
        for (parameter, other) in self.parameters.iter_mut().zip(other.parameters) {
            parameter.kind = parameter.kind.common(other.kind);
            parameter.bytes = parameter.bytes.max(other.bytes);
        }
        let both = self.hidden_pairs.into_iter().chain(other.hidden_pairs);
        self.hidden_pairs = both.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)));
        self.aggregates |= other.aggregates;
        self.qos = [0, 1].map(|at| self.qos[at] || other.qos[at]);
        self.fewest_runs += other.fewest_runs;
        self.most_runs += other.most_runs;
        self.most_replications = self.most_replications.max(other.most_replications);
        self.name_bytes = self.name_bytes.max(other.name_bytes);
        self.parameter_bytes = self.parameter_bytes.max(other.parameter_bytes);
    }
}

fn sweep_warnings(template: &Template) -> Vec<String> {
    let mut warnings = Vec::new();
    for key in &template.sweep.keys {
        let name = &key.name;
        if matches!(&key.values, Values::Range(range) if range.repeats()) {
            warnings.push(
                template
                    .origin
                    .at(&key.source, &format!("{name}: rounding to whole numbers repeats some values")),
            );
        }
        let mut paths = path::resolve(name, &template.base).unwrap_or_default().into_iter();
        let has_options = |path: &Path| {
            path::get(&template.base, path).and_then(Value::as_object).is_some_and(|all| all.len() > 1)
        };
        if let Some(path) = paths.find(has_options) {
            warnings.push(
                template
                    .origin
                    .at(&path, &format!("{name}: the sweep replaces this whole, with its options")),
            );
        }
    }
    warnings
}

//! A whole experiment, with every point checked.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use airfair_core::{Inputs, OptionError, Registry, decode_text, read_limited};
use serde_json::Value;
use xxhash_rust::xxh3::xxh3_128;

use crate::origin::Origin;
use crate::survey::Survey;
use crate::sweep::Sweep;
use crate::template::Template;
use crate::{ExperimentError, Parameter, Point, Trace, limits, set, yaml};

/// The text of an experiment, and where it is from.
#[derive(Debug, Clone)]
pub struct Text {
    /// What messages call it.
    pub label: String,
    /// The experiment's name, if it gives none.
    pub default_name: String,
    /// The files that it names are relative to this.
    pub folder: PathBuf,
    /// The YAML.
    pub yaml: String,
}

impl Text {
    /// Reads a file, in any encoding that we know.
    pub fn read(file: &Path) -> Result<Self, ExperimentError> {
        let bytes = read_limited(file, limits::FILE_BYTES).map_err(ExperimentError)?;
        if bytes.starts_with(b"\x89HDF") {
            return Err(ExperimentError(format!(
                "{} is a result file, not an experiment: use `show`",
                file.display()
            )));
        }
        Ok(Self {
            label: file.display().to_string(),
            default_name: file.file_stem().unwrap_or_default().to_string_lossy().replace('\u{fffd}', "_"),
            folder: file.parent().unwrap_or(Path::new("")).to_owned(),
            yaml: decode_text(&bytes),
        })
    }
}

/// An experiment whose every point is known to be valid.
pub struct Experiment {
    template: Template,
    survey: Survey,
    name: String,
    traces: Vec<Trace>,
    yaml: String,
}

impl Experiment {
    /// Checks a text, with `--set` arguments applied in their order.
    pub fn new(text: Text, arguments: &[String], registry: Arc<Registry>) -> Result<Self, ExperimentError> {
        let mut origin = Origin::new(text.label, text.yaml);
        let mut document = yaml::parse("", &origin.text)
            .map_err(|error| ExperimentError(origin.at_line(error.line, &error.cause)))?
            .value;
        if !document.is_object() && !document.is_null() {
            let cause = "an experiment is `key: value` lines, such as `stations: [{rate: 11 Mbps}]`";
            return Err(ExperimentError(origin.at_line(Some(1), cause)));
        }
        // A whole new sweep comes first, since the other arguments may add to it.
        let (sweeps, others): (Vec<_>, Vec<_>) =
            arguments.iter().partition(|argument| argument.starts_with("sweep="));
        for argument in sweeps.into_iter().chain(others) {
            let paths = set::apply(&mut document, argument)
                .map_err(|cause| ExperimentError(origin.at_argument(argument, &cause)))?;
            origin.arguments.extend(paths.into_iter().map(|path| (path, argument.clone())));
        }
        if let Value::Object(entries) = &mut document {
            entries.retain(|key, _| !key.starts_with("x-"));
        }
        if document["name"].is_null() {
            document["name"] =
                text.default_name.chars().filter(|c| !c.is_control()).take(50).collect::<String>().into();
        }
        let given_sweep =
            document.as_object_mut().and_then(|entries| entries.shift_remove("sweep")).unwrap_or_default();
        let explain = |error: OptionError| ExperimentError(origin.explain(&error, &document, &[], ""));
        let sweep = Sweep::read(&given_sweep).map_err(explain)?;

        // Checking each of too many entries would take long.
        let listed = document["stations"].as_array().map_or(0, Vec::len);
        limits::stations(listed as u64).map_err(explain)?;

        let template =
            Template { registry, inputs: Arc::new(Inputs::new(text.folder)), origin, base: document, sweep };
        let first = template.point(0)?;
        let (survey, samples) = Survey::of(&template, &first)?;
        let (name, mut traces) = (first.config.name.clone().unwrap_or_default(), first.config.trace.clone());
        // An aggregate's row does not say what was in it, and the rows of its frames have no times.
        if traces.contains(&Trace::Mpdus) || (survey.aggregates && traces.contains(&Trace::Transmissions)) {
            traces.extend([Trace::Transmissions, Trace::Mpdus]);
            traces.sort();
            traces.dedup();
        }
        let yaml = template.written(first, given_sweep, &samples, survey.qos == [true; 2])?;
        Ok(Self { template, survey, name, traces, yaml })
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its YAML with every default filled in, which runs again to the same numbers.
    pub fn yaml(&self) -> &str {
        &self.yaml
    }

    /// A hash of [`Self::yaml`].
    pub fn id(&self) -> u128 {
        xxh3_128(self.yaml.as_bytes())
    }

    /// What it records event by event.
    pub fn traces(&self) -> &[Trace] {
        &self.traces
    }

    /// The fewest and the most hidden pairs in the first replication of a point, if any point is in space.
    pub fn hidden_pairs(&self) -> Option<(usize, usize)> {
        self.survey.hidden_pairs
    }

    /// The files that it names.
    pub fn inputs(&self) -> &Inputs {
        &self.template.inputs
    }

    /// Whether a file is the experiment's own, or one that it names.
    pub fn reads(&self, file: &Path) -> bool {
        let inputs = self.inputs();
        let named = inputs.digests().into_iter().map(|(name, _)| inputs.path_of(&name));
        let mut all = named.chain([PathBuf::from(&self.template.origin.file)]);
        file.canonicalize().is_ok_and(|file| all.any(|own| own.canonicalize().is_ok_and(|own| own == file)))
    }

    /// A few points that between them have every listed value of the sweep, and both ends of every range.
    pub fn sample_points(&self) -> impl Iterator<Item = u64> {
        self.template.sweep.samples()
    }

    /// Its swept keys.
    pub fn parameters(&self) -> &[Parameter] {
        &self.survey.parameters
    }

    /// How many points it has.
    pub fn point_count(&self) -> u64 {
        self.template.sweep.points
    }

    /// The fewest and the most runs that it can take. They differ if it has a target precision.
    pub fn run_count(&self) -> (u64, u64) {
        (self.survey.fewest_runs, self.survey.most_runs)
    }

    /// The most replications of any point.
    pub fn most_replications(&self) -> u32 {
        self.survey.most_replications
    }

    /// The bytes of the longest station name, and of the longest JSON text of a point's parameters.
    pub fn text_widths(&self) -> (usize, usize) {
        (self.survey.name_bytes, self.survey.parameter_bytes)
    }

    /// Settings that do not have the effect that they seem to have.
    pub fn warnings(&self) -> &[String] {
        &self.survey.warnings
    }

    /// One of its points. That fails only if a plugin changes its mind about its options.
    pub fn point(&self, index: u64) -> Result<Point, ExperimentError> {
        self.template.point(index)
    }
}

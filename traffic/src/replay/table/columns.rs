//! Which columns of a table hold the times and the sizes, and in which units.

use airfair_core::options::unknown;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::heading::{Heading, Role};
use super::lines::is_value;
use super::units::{SizeUnit, TimeUnit};

/// A column: its heading, or its position from 1.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, try_from = "String")]
#[schemars(schema_with = "choice_schema")]
pub(in crate::replay) enum ColumnChoice {
    Position(usize),
    Heading(String),
}

fn choice_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
    schemars::json_schema!({"type": ["string", "integer"]})
}

impl TryFrom<String> for ColumnChoice {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.parse::<i64>() {
            Ok(..=0) => Err("columns count from 1"),
            Ok(position) => Ok(Self::Position(position as usize)),
            Err(_) => Ok(Self::Heading(text)),
        }
    }
}

/// What a column of times holds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(in crate::replay) enum Times {
    /// Times since the station's `start`. Dates and epoch times count from the earliest row.
    Absolute,
    /// Each row's time since the row before it.
    Gaps,
    /// Readings of a clock with any zero, which count from the earliest row.
    Clock,
}

/// What the experiment says about a table.
#[derive(Debug)]
pub(in crate::replay) struct Layout {
    pub time_column: Option<ColumnChoice>,
    pub size_column: Option<ColumnChoice>,
    pub times: Option<Times>,
    pub time_unit: Option<TimeUnit>,
    pub size_unit: Option<SizeUnit>,
}

/// One of the two columns that are read.
pub(super) struct Column<U> {
    /// From 0.
    pub position: usize,
    /// What a message calls it.
    pub label: String,
    /// Unless neither the experiment nor the file gives one.
    pub unit: Option<U>,
}

pub(super) struct Columns {
    pub time: Column<TimeUnit>,
    pub size: Column<SizeUnit>,
    pub times: Times,
    /// How many columns there are.
    pub width: usize,
    /// Whether the header was in words that we do not know, so that the usual order was taken.
    pub is_guessed: bool,
}

const NAME_THEM: &str =
    "say which to read with `time_column` and `size_column`, each a heading or a position from 1";

/// The one heading that fits a role best.
fn best(headings: &[Heading], role: Role, taken: Option<usize>, key: &str) -> Result<Option<usize>, String> {
    let fits = || {
        (0..headings.len())
            .filter(|&at| Some(at) != taken)
            .filter_map(|at| Some((headings[at].fit(role)?, at)))
    };
    let Some((fit, first)) = fits().min() else { return Ok(None) };
    match fits().find(|&(other, at)| other == fit && at != first) {
        Some((_, second)) => Err(format!(
            "both `{}` and `{}` could be meant: choose one with `{key}`",
            headings[first].text, headings[second].text
        )),
        None => Ok(Some(first)),
    }
}

fn chosen(
    choice: Option<&ColumnChoice>,
    headings: &[Heading],
    width: usize,
    key: &str,
) -> Result<Option<usize>, String> {
    match choice {
        None => Ok(None),
        Some(&ColumnChoice::Position(position)) if position <= width => Ok(Some(position - 1)),
        Some(ColumnChoice::Position(position)) => {
            Err(format!("`{key}` is {position}, but the table has only {width} columns"))
        }
        Some(ColumnChoice::Heading(name)) if headings.is_empty() => {
            Err(format!("`{key}` is `{name}`, but the table has no header: write a position from 1"))
        }
        Some(ColumnChoice::Heading(name)) => {
            let texts: Vec<&str> = headings.iter().map(|heading| heading.text).collect();
            let found = texts.iter().position(|text| text == name);
            let found = found.or_else(|| texts.iter().position(|text| text.eq_ignore_ascii_case(name)));
            found.map(Some).ok_or_else(|| format!("`{key}`: {}", unknown("column", name, &texts)))
        }
    }
}

impl Layout {
    /// One of its keys that the experiment has.
    pub fn first_key(&self) -> Option<&'static str> {
        let keys = [
            self.time_column.as_ref().and(Some("time_column")),
            self.size_column.as_ref().and(Some("size_column")),
            self.times.and(Some("times")),
            self.time_unit.and(Some("time_unit")),
            self.size_unit.and(Some("size_unit")),
        ];
        keys.into_iter().flatten().next()
    }

    /// How many of the two columns a row names, if it is taken as the header.
    pub(super) fn names_in(&self, row: &[String]) -> usize {
        let names = |choice: &Option<ColumnChoice>, roles: &[Role]| {
            row.iter().any(|cell| match choice {
                Some(ColumnChoice::Heading(name)) => cell.eq_ignore_ascii_case(name),
                _ => roles.iter().any(|&role| Heading::new(cell).fit(role).is_some()),
            })
        };
        usize::from(names(&self.time_column, &[Role::Time, Role::Gap]))
            + usize::from(names(&self.size_column, &[Role::Size]))
    }

    /// The positions of the times and the sizes, and whether they are a guess.
    fn positions(&self, headings: &[Heading], first_row: &[String]) -> Result<(usize, usize, bool), String> {
        let width = if headings.is_empty() { first_row.len() } else { headings.len() };
        let filled: Vec<usize> = match headings {
            [] => (0..width).filter(|&at| !first_row[at].is_empty()).collect(),
            _ => (0..width).filter(|&at| !headings[at].text.is_empty()).collect(),
        };
        if filled.len() < 2 {
            return Err(format!(
                "the table has one column, but a packet needs a time and a size: add the other, or separate them by commas, and {NAME_THEM}"
            ));
        }
        let mut time = chosen(self.time_column.as_ref(), headings, width, "time_column")?;
        let mut size = chosen(self.size_column.as_ref(), headings, width, "size_column")?;
        let roles =
            if self.times == Some(Times::Gaps) { [Role::Gap, Role::Time] } else { [Role::Time, Role::Gap] };
        for role in roles {
            time = time.map_or_else(|| best(headings, role, size, "time_column"), |time| Ok(Some(time)))?;
        }
        size = size.map_or_else(|| best(headings, Role::Size, time, "size_column"), |size| Ok(Some(size)))?;

        let says_nothing = !headings.iter().any(Heading::is_understood);
        match (time, size, &filled[..]) {
            (Some(time), Some(size), _) if time == size => {
                Err(format!("column {} cannot be both: {NAME_THEM}", time + 1))
            }
            (Some(time), Some(size), _) => Ok((time, size, false)),
            (_, _, &[one, other]) if says_nothing => {
                let (time, size) =
                    if time == Some(other) || size == Some(one) { (other, one) } else { (one, other) };
                Ok((time, size, !headings.is_empty()))
            }
            _ if headings.is_empty() => Err(format!(
                "the table has {} columns and no header: {NAME_THEM}. Between commas, use a decimal point",
                filled.len()
            )),
            _ => Err(format!(
                "none of the columns `{}` is named as {}: {NAME_THEM}",
                filled.iter().map(|&at| headings[at].text).collect::<Vec<_>>().join("`, `"),
                if time.is_none() { "a time" } else { "a size" }
            )),
        }
    }

    /// `header` is empty if the table has none. `below` are the rows between it and the first packet.
    pub(super) fn columns(
        &self,
        header: &[String],
        below: &[Vec<String>],
        first_row: &[String],
    ) -> Result<Columns, String> {
        let headings: Vec<Heading> = header.iter().map(|text| Heading::new(text)).collect();
        let (time, size, is_guessed) = self.positions(&headings, first_row)?;
        let is_gap = headings.get(time).is_some_and(|heading| heading.fit(Role::Gap).is_some());
        let above = || std::iter::once(header).chain(below.iter().map(Vec::as_slice));
        Ok(Columns {
            time: Column::new(time, above(), self.time_unit, TimeUnit::named, "time_unit")?,
            size: Column::new(size, above(), self.size_unit, SizeUnit::named, "size_unit")?,
            times: self.times.unwrap_or(if is_gap { Times::Gaps } else { Times::Absolute }),
            width: if header.is_empty() { first_row.len() } else { header.len() },
            is_guessed,
        })
    }
}

impl<U> Column<U> {
    /// Takes the unit from the experiment, or else from the header or a row under it.
    fn new<'a>(
        position: usize,
        rows_above: impl Iterator<Item = &'a [String]>,
        mut unit: Option<U>,
        named: fn(&str) -> Option<U>,
        key: &str,
    ) -> Result<Self, String> {
        let (mut label, is_given) = (format!("column {}", position + 1), unit.is_some());
        for (number, row) in rows_above.enumerate() {
            let Some(text) = row.get(position).filter(|text| !is_value(text)) else { continue };
            if number == 0 {
                label = format!("column {}, `{text}`", position + 1);
            }
            if !is_given {
                let unknown = |()| {
                    format!(
                        "the column `{text}` has a unit that is unknown or unclear: convert it, or give `{key}`"
                    )
                };
                unit = Heading::new(text).unit(named).map_err(unknown)?.or(unit);
            }
        }
        Ok(Self { position, label, unit })
    }
}

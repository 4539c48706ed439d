//! A study's points, laid out as panels of curves or bars.

use super::marks::{Values, bars, curves, multiples};
use super::measures::{Measure, Pair};
use super::plot::{Axis, Plot, Series, Style};
use super::roster::{Member, Roster};
use super::shape::{MOST_PANELS, Place, Shape, spread};
use crate::PointSummary;

/// Plots of one quantity.
pub(super) struct Figure {
    pub heading: String,
    pub plots: Vec<Plot>,
}

/// The points that are drawn, sorted by x.
pub(super) struct Drawn<'a> {
    pub shape: &'a Shape,
    pub points: &'a [(Place, PointSummary)],
    pub roster: &'a Roster,
    /// Otherwise the file holds only the model's answers.
    pub is_simulated: bool,
}

pub(super) fn joined(parts: &[&str]) -> String {
    parts.iter().copied().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

pub(super) fn value_axis(title: &str, is_log: bool, values: &mut dyn Iterator<Item = f64>) -> Axis {
    if is_log { Axis::log(title, values) } else { Axis::from_zero(title, values) }
}

impl Drawn<'_> {
    pub fn at(&self, panel: usize, series: usize) -> impl Iterator<Item = &(Place, PointSummary)> {
        self.points.iter().filter(move |(place, _)| (place.panel, place.series) == (panel, series))
    }

    pub fn in_panel(&self, panel: usize) -> impl Iterator<Item = &(Place, PointSummary)> {
        self.points.iter().filter(move |(place, _)| place.panel == panel)
    }

    pub fn swept_axis(&self) -> Axis {
        let (values, swept) = (self.points.iter().map(|(place, _)| place.x), self.shape.x.as_ref());
        let title = swept.map_or(String::new(), |swept| match swept.units.as_deref() {
            Some("") | None => swept.key.clone(),
            Some(unit) => format!("{} ({unit})", swept.key),
        });
        if swept.is_some_and(|swept| swept.is_log) {
            Axis::log(&title, values)
        } else {
            Axis::linear(&title, values)
        }
    }

    pub fn rows(&self) -> Axis {
        Axis::rows("", self.shape.series.iter().map(|value| value.label.clone()).collect())
    }

    /// A title and what `draw` gives, for each panel.
    pub fn panels(&self, heading: &str, draw: impl Fn(usize) -> Vec<Series>) -> Vec<(String, Vec<Series>)> {
        self.shape
            .panels
            .iter()
            .enumerate()
            .map(|(panel, name)| (joined(&[heading, name]), draw(panel)))
            .collect()
    }

    /// The same where colours are needed for something else, so that each series gets a panel of its own.
    pub fn split_panels(
        &self,
        heading: &str,
        draw: impl Fn(usize, usize) -> Vec<Series>,
    ) -> Vec<(String, Vec<Series>)> {
        let count = self.shape.series.len();
        let panel = |at: usize| {
            let (panel, series) = (at / count, at % count);
            (
                joined(&[heading, &self.shape.series_name(series), &self.shape.panels[panel]]),
                draw(panel, series),
            )
        };
        spread(self.shape.panels.len() * count, MOST_PANELS).into_iter().map(panel).collect()
    }

    fn bar_plots(
        &self,
        heading: &str,
        axis: &str,
        has_simulation: bool,
        values: impl Fn(usize) -> Vec<Values>,
    ) -> Vec<Plot> {
        let mut plots = multiples(
            self.panels(&self.shape.with_row_key(heading), |panel| bars(&values(panel), has_simulation)),
            |x| Axis::from_zero(axis, x),
            |_| self.rows(),
        );
        let row_height = 14.0 * values(0).len() as f64 + 8.0;
        plots.iter_mut().for_each(|plot| plot.row_height = plot.row_height.max(row_height));
        plots
    }

    /// A value of the whole network: a curve in its own colour for each series, or a bar.
    pub fn of_network(&self, title: &str, axis: &str, of: &dyn Fn(&PointSummary) -> Pair) -> Vec<Plot> {
        if self.shape.x.is_none() {
            return self.bar_plots(title, axis, self.is_simulated, |panel| {
                let pairs = self.in_panel(panel).map(|(place, point)| (place.series as f64, of(point)));
                vec![Values { label: String::new(), style: Style::NEUTRAL, pairs: pairs.collect() }]
            });
        }
        let values = |panel: usize, series: usize| Values {
            label: self.shape.series_name(series),
            style: Style::of(series),
            pairs: self.at(panel, series).map(|(place, point)| (place.x, of(point))).collect(),
        };
        let draw = |panel| {
            curves(
                &(0..self.shape.series.len()).map(|series| values(panel, series)).collect::<Vec<_>>(),
                self.is_simulated,
            )
        };
        multiples(self.panels(title, draw), |_| self.swept_axis(), |y| Axis::from_zero(axis, y))
    }

    /// A value of stations or flows: a curve or a bar for each member, in its colour.
    pub fn of_members<T>(
        &self,
        measure: &Measure<T>,
        members: &[Member],
        of: &dyn Fn(&Member, &PointSummary) -> Option<Pair>,
    ) -> Vec<Plot> {
        let all =
            || self.points.iter().flat_map(|(_, point)| members.iter().filter_map(move |it| of(it, point)));
        let has_simulation = all().any(|pair| pair.simulated.mean.is_finite());
        if !measure.shows_zero
            && !all().any(|pair| if has_simulation { pair.simulated.mean } else { pair.model } > 0.0)
        {
            return Vec::new();
        }
        let title = &joined(&[measure.heading, if has_simulation { "" } else { "by the model" }]);
        let values = |points: Vec<&(Place, PointSummary)>, at: fn(&Place) -> f64| -> Vec<Values> {
            let of_member = |member: &Member| {
                let pairs = points
                    .iter()
                    .map(|(place, point)| (at(place), of(member, point).unwrap_or(Pair::UNDEFINED)));
                Values { label: member.label.clone(), style: member.style, pairs: pairs.collect() }
            };
            members.iter().map(of_member).collect()
        };
        if self.shape.x.is_none() {
            let in_rows = |panel| values(self.in_panel(panel).collect(), |place| place.series as f64);
            return self.bar_plots(title, measure.axis, has_simulation, in_rows);
        }
        let (left, right) = self.swept_axis().ends();
        let threshold = measure.at_one.map(|label| Series::guide(label, vec![(left, 1.0), (right, 1.0)]));
        let draw = |panel, series| {
            let all = curves(&values(self.at(panel, series).collect(), |place| place.x), has_simulation);
            all.into_iter().chain(threshold.clone()).collect()
        };
        multiples(
            self.split_panels(title, draw),
            |_| self.swept_axis(),
            |y| value_axis(measure.axis, measure.is_log, y),
        )
    }
}

//! The figures of a study's summary, chosen from its shape.

use std::collections::BTreeSet;

use super::marks::{Values, bars, curves, dots, has_simulation, multiples};
use super::measures::{FAIRNESS, Measure, OF_FLOWS, OF_STATIONS, Pair, STATION_THROUGHPUT, THROUGHPUT};
use super::plot::{Axis, MOST_SERIES, Mark, Plot, Series};
use super::shape::{MOST_PANELS, Place, Shape, spread};
use crate::{ChannelShares, FlowSummary, PointSummary, StationSummary};

const MOST_RECORDED: usize = 4;
/// In one figure.
const MOST_DOTS: usize = 4000;

/// Plots of one quantity.
pub(super) struct Figure {
    pub heading: String,
    pub plots: Vec<Plot>,
}

/// The points that are drawn, sorted by x.
pub(super) struct Drawn<'a> {
    pub shape: &'a Shape,
    pub points: &'a [(Place, PointSummary)],
}

pub(super) fn joined(parts: &[&str]) -> String {
    parts.iter().copied().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

fn value_axis(title: &str, is_log: bool, values: &mut dyn Iterator<Item = f64>) -> Axis {
    if is_log { Axis::log(title, values) } else { Axis::from_zero(title, values) }
}

impl Drawn<'_> {
    pub fn figures(&self) -> Vec<Figure> {
        let of_network =
            [THROUGHPUT, FAIRNESS].map(|measure| self.of_network(measure.heading, measure.axis, &measure.of));
        let names: BTreeSet<&String> =
            self.points.iter().flat_map(|(_, point)| point.recorded.keys()).collect();
        let recorded = names.into_iter().take(MOST_RECORDED).map(|name| {
            let of = |point: &PointSummary| {
                point.recorded.get(name).map_or(Pair::UNDEFINED, |&simulated| Pair::simulated(simulated))
            };
            self.of_network(&format!("Recorded: {name}"), name, &of)
        });
        let comparisons =
            [self.throughput_against_fairness(), self.model_against_simulation(), self.channel_time()];
        of_network
            .into_iter()
            .chain(OF_STATIONS.iter().map(|measure| self.of_stations(measure)))
            .chain(OF_FLOWS.iter().map(|measure| self.of_flows(measure)))
            .chain(comparisons)
            .chain(recorded)
            .collect()
    }

    fn at(&self, panel: usize, series: usize) -> impl Iterator<Item = &(Place, PointSummary)> {
        self.points.iter().filter(move |(place, _)| (place.panel, place.series) == (panel, series))
    }

    fn in_panel(&self, panel: usize) -> impl Iterator<Item = &(Place, PointSummary)> {
        self.points.iter().filter(move |(place, _)| place.panel == panel)
    }

    fn swept_axis(&self) -> Axis {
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

    fn rows(&self) -> Axis {
        Axis::rows("", (0..self.shape.series.len()).map(|series| self.shape.series_name(series)).collect())
    }

    /// A title and what `draw` gives, for each panel.
    fn panels(&self, heading: &str, draw: impl Fn(usize) -> Vec<Series>) -> Vec<(String, Vec<Series>)> {
        self.shape
            .panels
            .iter()
            .enumerate()
            .map(|(panel, name)| (joined(&[heading, name]), draw(panel)))
            .collect()
    }

    /// The same where colours are needed for something else, so that each series gets a panel of its own.
    fn split_panels(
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

    fn bar_plots(&self, heading: &str, axis: &str, values: impl Fn(usize) -> Vec<Values>) -> Vec<Plot> {
        let mut plots = multiples(
            self.panels(heading, |panel| bars(&values(panel))),
            |x| Axis::from_zero(axis, x),
            |_| self.rows(),
        );
        plots
            .iter_mut()
            .for_each(|plot| plot.row_height = plot.row_height.max(14.0 * plot.series.len() as f64 + 8.0));
        plots
    }

    fn of_network(&self, heading: &str, axis: &str, of: &dyn Fn(&PointSummary) -> Pair) -> Figure {
        let plots = if self.shape.x.is_some() {
            let values = |panel: usize, series: usize| {
                (
                    self.shape.series_name(series),
                    self.at(panel, series).map(|(place, point)| (place.x, of(point))).collect(),
                )
            };
            let draw = |panel| {
                curves(&(0..self.shape.series.len()).map(|series| values(panel, series)).collect::<Vec<_>>())
            };
            multiples(self.panels(heading, draw), |_| self.swept_axis(), |y| Axis::from_zero(axis, y))
        } else {
            let row = |(place, point): &(Place, PointSummary)| (place.series as f64, of(point));
            self.bar_plots(heading, axis, |panel| {
                vec![(String::new(), self.in_panel(panel).map(row).collect())]
            })
        };
        Figure { heading: heading.to_owned(), plots }
    }

    fn of_stations(&self, measure: &Measure<StationSummary>) -> Figure {
        let all = |of: fn(&PointSummary) -> &[StationSummary]| {
            let mut seen = BTreeSet::new();
            let names = self.points.iter().flat_map(move |(_, point)| of(point)).map(|station| &station.name);
            names.filter(|name| seen.insert(*name)).collect::<Vec<_>>()
        };
        let (stations, groups): (
            fn(&PointSummary) -> &[StationSummary],
            fn(&PointSummary) -> &[StationSummary],
        ) = (|point| &point.stations, |point| &point.groups);
        let has_few_stations = self.shape.x.is_none() && all(stations).len() <= MOST_SERIES;
        let members = if has_few_stations { stations } else { groups };
        let names = all(members);
        let by_name = |points: &mut dyn Iterator<Item = &(Place, PointSummary)>,
                       at: fn(&Place) -> f64|
         -> Vec<Values> {
            let points: Vec<_> = points.collect();
            let values = |name: &&String| {
                let pair = |point| {
                    members(point)
                        .iter()
                        .find(|station| station.name == **name)
                        .map_or(Pair::UNDEFINED, measure.of)
                };
                (name.to_string(), points.iter().map(|(place, point)| (at(place), pair(point))).collect())
            };
            names.iter().take(MOST_SERIES).map(values).collect()
        };
        let is_simulated = has_simulation(&by_name(&mut self.points.iter(), |place| place.x));
        let title = joined(&[measure.heading, if is_simulated { "" } else { "by the model" }]);

        let mut plots = Vec::new();
        if self.shape.x.is_some() {
            let (left, right) = self.swept_axis().ends();
            let threshold = measure.at_one.map(|label| Series::guide(label, vec![(left, 1.0), (right, 1.0)]));
            let draw = |panel, series| {
                [
                    curves(&by_name(&mut self.at(panel, series), |place| place.x)),
                    threshold.iter().cloned().collect(),
                ]
                .concat()
            };
            plots = multiples(
                self.split_panels(&title, draw),
                |_| self.swept_axis(),
                |y| value_axis(measure.axis, measure.is_log, y),
            );
        } else if names.len() <= MOST_SERIES {
            let title = joined(&[&title, if has_few_stations { "" } else { "mean of each group" }]);
            plots = self.bar_plots(&title, measure.axis, |panel| {
                by_name(&mut self.in_panel(panel), |place| place.series as f64)
            });
        }
        if self.shape.x.is_none() && !has_few_stations {
            plots.extend(self.by_position(&title, measure));
        }
        Figure { heading: measure.heading.to_owned(), plots }
    }

    /// The first few flows, each as the mean over the stations of its group.
    fn of_flows(&self, measure: &Measure<FlowSummary>) -> Figure {
        let of_point = |point: &PointSummary| -> Vec<(String, Pair)> {
            let named = |group: &StationSummary| -> Vec<_> {
                group
                    .flows
                    .iter()
                    .map(|flow| (format!("{}: {}", group.name, flow.name), (measure.of)(flow)))
                    .collect()
            };
            point.groups.iter().flat_map(named).collect()
        };
        let mut seen = BTreeSet::new();
        let names = self.points.iter().flat_map(|(_, point)| of_point(point)).map(|(name, _)| name);
        let names: Vec<String> = names.filter(|name| seen.insert(name.clone())).take(MOST_SERIES).collect();
        let by_name = |points: &mut dyn Iterator<Item = &(Place, PointSummary)>, at: fn(&Place) -> f64| {
            let points: Vec<_> = points.map(|(place, point)| (at(place), of_point(point))).collect();
            let pair = |flows: &[(String, Pair)], name: &String| {
                flows.iter().find(|(own, _)| own == name).map_or(Pair::UNDEFINED, |(_, pair)| *pair)
            };
            names
                .iter()
                .map(|name| (name.clone(), points.iter().map(|(x, flows)| (*x, pair(flows, name))).collect()))
                .collect::<Vec<Values>>()
        };
        let plots = if self.shape.x.is_some() {
            let draw = |panel, series| curves(&by_name(&mut self.at(panel, series), |place| place.x));
            multiples(
                self.split_panels(measure.heading, draw),
                |_| self.swept_axis(),
                |y| value_axis(measure.axis, measure.is_log, y),
            )
        } else {
            self.bar_plots(measure.heading, measure.axis, |panel| {
                by_name(&mut self.in_panel(panel), |place| place.series as f64)
            })
        };
        Figure { heading: measure.heading.to_owned(), plots }
    }

    /// Every station as a dot.
    fn by_position(&self, title: &str, measure: &Measure<StationSummary>) -> Vec<Plot> {
        let values = |(place, point): &(Place, PointSummary)| {
            let shown = spread(point.stations.len(), MOST_DOTS / self.points.len()).into_iter();
            (
                self.shape.series_name(place.series),
                shown.map(|at| (at as f64, (measure.of)(&point.stations[at]))).collect(),
            )
        };
        let draw = |panel| dots(&self.in_panel(panel).take(MOST_SERIES).map(values).collect::<Vec<_>>());
        let x = |positions: &mut dyn Iterator<Item = f64>| {
            Axis::linear("station (position in the experiment)", positions)
        };
        multiples(self.panels(title, draw), x, |y| value_axis(measure.axis, measure.is_log, y))
    }

    /// Dots in the colour of their series, from all panels.
    fn scatter(&self, of: impl Fn(&PointSummary) -> Vec<(f64, f64)>) -> Vec<Series> {
        let series = |series: usize| {
            let all: Vec<_> = self
                .points
                .iter()
                .filter(|(place, _)| place.series == series)
                .flat_map(|(_, point)| of(point))
                .collect();
            let shown =
                spread(all.len(), MOST_DOTS / 2 / self.shape.series.len()).into_iter().map(|at| all[at]);
            Series::new(self.shape.series_name(series), series, vec![Mark::Dots(shown.collect())])
        };
        (0..self.shape.series.len().min(MOST_SERIES)).map(series).collect()
    }

    fn throughput_against_fairness(&self) -> Figure {
        let heading = "Throughput against fairness".to_owned();
        let value = |pair: Pair, point: &PointSummary| {
            if point.replications > 0 { pair.simulated.mean } else { pair.model }
        };
        let series = self.scatter(|point| {
            vec![(value((FAIRNESS.of)(point), point), value((THROUGHPUT.of)(point), point))]
        });
        let panels = if self.points.len() > 1 { vec![(heading.clone(), series)] } else { Vec::new() };
        let plots = multiples(
            panels,
            |x| Axis::from_zero(FAIRNESS.axis, x.chain([1.0])),
            |y| Axis::from_zero(THROUGHPUT.axis, y),
        );
        Figure { heading, plots }
    }

    fn model_against_simulation(&self) -> Figure {
        let heading = "Model against simulation".to_owned();
        let mut series = self.scatter(|point| {
            point
                .groups
                .iter()
                .map(|group| (STATION_THROUGHPUT.of)(group))
                .map(|pair| (pair.simulated.mean, pair.model))
                .collect()
        });
        let largest = series.iter().flat_map(Series::places).map(|(x, y)| x.max(y)).fold(0.0, f64::max);
        series.insert(0, Series::guide("equal", vec![(0.0, 0.0), (largest, largest)]));
        let panels = vec![(joined(&[&heading, "throughput of each station"]), series)];
        let plots = multiples(
            panels,
            |x| Axis::from_zero("simulated (Mb/s)", x),
            |y| Axis::from_zero("model (Mb/s)", y),
        );
        Figure { heading, plots }
    }

    fn channel_time(&self) -> Figure {
        let (heading, axis) = ("Channel time", "share of the time (fraction)");
        let stacked = |points: Vec<&(Place, PointSummary)>| {
            let layer = |(layer, name): (usize, &&str)| {
                let spans = points.iter().map(|(place, point)| {
                    let shares = point.channel_time.means();
                    (place, shares[..layer].iter().sum::<f64>(), shares[..=layer].iter().sum::<f64>())
                });
                let spans = spans.filter(|(_, _, high)| high.is_finite());
                let bar = |(place, low, high): (&Place, f64, f64)| {
                    [(low, place.series as f64 - 0.4), (high, place.series as f64 + 0.4)]
                };
                let mark = match self.shape.x {
                    Some(_) => Mark::Area(spans.map(|(place, low, high)| (place.x, low, high)).collect()),
                    None => Mark::Boxes(spans.map(bar).collect()),
                };
                Series::new(*name, layer, vec![mark])
            };
            ChannelShares::NAMES.iter().enumerate().map(layer).collect()
        };
        let shares = |_: &mut dyn Iterator<Item = f64>| Axis::from_zero(axis, [1.0].into_iter());
        let plots = match self.shape.x {
            Some(_) => multiples(
                self.split_panels(heading, |panel, series| stacked(self.at(panel, series).collect())),
                |_| self.swept_axis(),
                shares,
            ),
            None => multiples(
                self.panels(heading, |panel| stacked(self.in_panel(panel).collect())),
                shares,
                |_| self.rows(),
            ),
        };
        Figure { heading: heading.to_owned(), plots }
    }
}

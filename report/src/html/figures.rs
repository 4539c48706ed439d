//! The figures of a study's summary, chosen from its shape.

use std::collections::BTreeSet;

use super::marks::{Values, dots, multiples};
use super::measures::{
    FAIRNESS, GEOMETRIC_MEAN, Measure, OF_FLOWS, OF_STATIONS, Pair, STATION_THROUGHPUT, THROUGHPUT,
};
use super::panels::{Drawn, Figure, joined, value_axis};
use super::plot::{Axis, MOST_SERIES, Mark, Plot, Series, Style};
use super::roster::Member;
use super::shape::{Place, spread};
use crate::{ChannelShares, FlowSummary, PointSummary, StationSummary};

const MOST_RECORDED: usize = 4;
/// In one figure.
const MOST_DOTS: usize = 4000;

impl Drawn<'_> {
    pub fn network_figures(&self) -> Vec<Figure> {
        let figure = |heading: String, axis: &str, of: &dyn Fn(&PointSummary) -> Pair| Figure {
            plots: self.of_network(&heading, axis, of),
            heading,
        };
        let measured =
            [THROUGHPUT, FAIRNESS, GEOMETRIC_MEAN].map(|it| figure(it.heading.to_owned(), it.axis, &it.of));
        let names: BTreeSet<&String> =
            self.points.iter().flat_map(|(_, point)| point.recorded.keys()).collect();
        let recorded = names.into_iter().take(MOST_RECORDED).map(|name| {
            let of = |point: &PointSummary| {
                point.recorded.get(name).map_or(Pair::UNDEFINED, |&simulated| Pair::simulated(simulated))
            };
            figure(format!("Recorded: {name}"), name, &of)
        });
        measured
            .into_iter()
            .chain([self.channel_time(), self.throughput_against_fairness()])
            .chain(recorded)
            .collect()
    }

    pub fn station_figures(&self) -> Vec<Figure> {
        let figure = |measure: &Measure<StationSummary>| {
            let of =
                |member: &Member, point: &PointSummary| self.roster.station(member, point).map(measure.of);
            let mut plots = self.of_members(measure, &self.roster.stations, &of);
            let is_crowded = self.points.iter().any(|(_, point)| point.stations.len() > MOST_SERIES);
            if self.shape.x.is_none() && is_crowded && !plots.is_empty() {
                plots.extend(self.by_position(measure));
            }
            Figure { heading: measure.heading.to_owned(), plots }
        };
        OF_STATIONS.iter().map(figure).chain([self.model_against_simulation()]).collect()
    }

    pub fn flow_figures(&self) -> Vec<Figure> {
        let figure = |measure: &Measure<FlowSummary>| {
            let of =
                |member: &Member, point: &PointSummary| Some((measure.of)(&self.roster.flow(member, point)?));
            Figure {
                heading: measure.heading.to_owned(),
                plots: self.of_members(measure, &self.roster.flows, &of),
            }
        };
        OF_FLOWS.iter().map(figure).collect()
    }

    /// Every station as a dot.
    fn by_position(&self, measure: &Measure<StationSummary>) -> Vec<Plot> {
        let values = |(place, point): &(Place, PointSummary)| {
            let shown = spread(point.stations.len(), MOST_DOTS / self.points.len()).into_iter();
            Values {
                label: self.shape.series_name(place.series),
                style: Style::of(place.series),
                pairs: shown.map(|at| (at as f64, (measure.of)(&point.stations[at]))).collect(),
            }
        };
        let has_simulation = self
            .points
            .iter()
            .flat_map(|(_, point)| &point.stations)
            .any(|station| (measure.of)(station).simulated.mean.is_finite());
        let draw = |panel| {
            dots(&self.in_panel(panel).take(MOST_SERIES).map(values).collect::<Vec<_>>(), has_simulation)
        };
        let x = |positions: &mut dyn Iterator<Item = f64>| {
            Axis::linear("station (position in the experiment)", positions)
        };
        multiples(self.panels(&joined(&[measure.heading, "station by station"]), draw), x, |y| {
            value_axis(measure.axis, measure.is_log, y)
        })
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
            Series::new(self.shape.series_name(series), Style::of(series), vec![Mark::Dots(shown.collect())])
        };
        (0..self.shape.series.len().min(MOST_SERIES)).map(series).collect()
    }

    fn throughput_against_fairness(&self) -> Figure {
        let heading = "Throughput against fairness".to_owned();
        let value = |pair: Pair| if self.is_simulated { pair.simulated.mean } else { pair.model };
        let series = self.scatter(|point| vec![(value((FAIRNESS.of)(point)), value((THROUGHPUT.of)(point)))]);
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
                Series::new(*name, Style::of(layer), vec![mark])
            };
            ChannelShares::names_for(self.points.iter().map(|(_, point)| point))
                .iter()
                .enumerate()
                .map(layer)
                .collect()
        };
        let shares = |_: &mut dyn Iterator<Item = f64>| Axis::from_zero(axis, [1.0].into_iter());
        let plots = match self.shape.x {
            Some(_) => multiples(
                self.split_panels(heading, |panel, series| stacked(self.at(panel, series).collect())),
                |_| self.swept_axis(),
                shares,
            ),
            None => multiples(
                self.panels(&self.shape.with_row_key(heading), |panel| {
                    stacked(self.in_panel(panel).collect())
                }),
                shares,
                |_| self.rows(),
            ),
        };
        Figure { heading: heading.to_owned(), plots }
    }
}

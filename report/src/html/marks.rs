//! Simulated and predicted values as curves, dots and bars.

use super::measures::Pair;
use super::plot::{Axis, Mark, Plot, Series, Style, Xy};

/// With more points than this, a curve has no dots.
const MOST_DOTS: usize = 32;

/// What one series shows: values, each at an x or in a row.
pub(super) struct Values {
    pub label: String,
    pub style: Style,
    pub pairs: Vec<(f64, Pair)>,
}

/// Which of the two a plot has values of.
#[derive(Clone, Copy)]
struct Sources {
    has_simulation: bool,
    has_model: bool,
}

impl Sources {
    /// `has_simulation` holds for a whole figure, so that the model never stands in for runs that failed.
    fn of(all: &[Values], has_simulation: bool) -> Self {
        let has_model = all.iter().flat_map(|values| &values.pairs).any(|(_, pair)| pair.model.is_finite());
        Self { has_simulation, has_model }
    }

    fn has_both(self) -> bool {
        self.has_simulation && self.has_model
    }

    /// The simulated value, or in a figure without any the model's.
    fn main(self, pair: &Pair) -> f64 {
        if self.has_simulation { pair.simulated.mean } else { pair.model }
    }

    /// A lone series needs a name only to tell it from the model.
    fn series(self, values: &Values, marks: Vec<Mark>) -> Series {
        let label = if values.label.is_empty() && self.has_both() { "simulated" } else { &values.label };
        Series::new(label, values.style, marks)
    }
}

impl Values {
    fn line(&self, y: impl Fn(&Pair) -> f64) -> Vec<Xy> {
        self.pairs.iter().map(|(x, pair)| (*x, y(pair))).collect()
    }
}

fn is_drawn(series: &Series) -> bool {
    !series.places().is_empty()
}

/// The simulation as a line in its confidence band and the model dashed, or the model alone as a line.
pub(super) fn curves(all: &[Values], has_simulation: bool) -> Vec<Series> {
    let sources = Sources::of(all, has_simulation);
    let curve = |values: &Values| {
        let main = values.line(|pair| sources.main(pair));
        let band = values.pairs.iter().map(|(x, pair)| (*x, pair.interval().0, pair.interval().1));
        let mut marks = vec![Mark::Band(band.collect()), Mark::Line(main.clone())];
        marks.extend((values.pairs.len() <= MOST_DOTS).then_some(Mark::Dots(main)));
        marks.extend(sources.has_both().then(|| Mark::Dashes(values.line(|pair| pair.model))));
        sources.series(values, marks)
    };
    let legend = sources.has_both().then(|| Series::guide("model", Vec::new()));
    all.iter().map(curve).filter(is_drawn).chain(legend).collect()
}

/// For stations that are too many for bars.
pub(super) fn dots(all: &[Values], has_simulation: bool) -> Vec<Series> {
    let sources = Sources::of(all, has_simulation);
    let series = |values: &Values| {
        Series::new(&values.label, values.style, vec![Mark::Dots(values.line(|pair| sources.main(pair)))])
    };
    all.iter().map(series).collect()
}

/// Bars that lie side by side in each row, with their confidence intervals, and the model as diamonds.
pub(super) fn bars(all: &[Values], has_simulation: bool) -> Vec<Series> {
    let (sources, thickness) = (Sources::of(all, has_simulation), 0.8 / all.len() as f64);
    let middle = |position: usize, row: f64| row - 0.4 + (position as f64 + 0.5) * thickness;
    let series = |(position, values): (usize, &Values)| {
        let bar = |(row, pair): &(f64, Pair)| {
            let y = middle(position, *row);
            [(0.0, y - 0.45 * thickness), (sources.main(pair), y + 0.45 * thickness)]
        };
        let whisker = |(row, pair): &(f64, Pair)| {
            let ((low, high), y, cap) = (pair.interval(), middle(position, *row), 0.2 * thickness);
            [[(low, y), (high, y)], [(low, y - cap), (low, y + cap)], [(high, y - cap), (high, y + cap)]]
        };
        let bars = values.pairs.iter().map(bar).filter(|[_, (length, _)]| length.is_finite());
        let whiskers = values.pairs.iter().flat_map(whisker);
        sources.series(values, vec![Mark::Boxes(bars.collect()), Mark::Strokes(whiskers.collect())])
    };
    let model = sources.has_both().then(|| {
        let places = all.iter().enumerate().flat_map(|(position, values)| {
            values.pairs.iter().map(move |(row, pair)| (pair.model, middle(position, *row)))
        });
        Series::new("model", Style::Black, vec![Mark::Diamonds(places.collect())])
    });
    all.iter().enumerate().map(series).filter(is_drawn).chain(model).collect()
}

/// Small multiples: a plot for each titled panel that has anything to show, all on the same axes.
pub(super) fn multiples(
    panels: Vec<(String, Vec<Series>)>,
    x: impl FnOnce(&mut dyn Iterator<Item = f64>) -> Axis,
    y: impl FnOnce(&mut dyn Iterator<Item = f64>) -> Axis,
) -> Vec<Plot> {
    let places: Vec<Xy> = panels.iter().flat_map(|(_, series)| series).flat_map(Series::places).collect();
    let (x, y) = (x(&mut places.iter().map(|(x, _)| *x)), y(&mut places.iter().map(|(_, y)| *y)));
    let shown = panels
        .into_iter()
        .filter(|(_, all)| all.iter().any(|series| series.style != Style::Grey && is_drawn(series)));
    shown.map(|(title, series)| Plot::new(title, x.clone(), y.clone(), series)).collect()
}

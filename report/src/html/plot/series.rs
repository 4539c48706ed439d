//! The marks of a plot, and how each is drawn.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Canvas, Drawn, LINE, Xy, font, text, units};

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(213, 94, 0),
    RGBColor(86, 180, 233),
    RGBColor(204, 121, 167),
    RGBColor(0, 0, 0),
    RGBColor(240, 228, 66),
];
pub(crate) const MOST_SERIES: usize = COLOURS.len();
/// From little to much, after viridis.
const SHADES: [RGBColor; 5] = [
    RGBColor(68, 1, 84),
    RGBColor(59, 82, 139),
    RGBColor(33, 145, 140),
    RGBColor(94, 201, 98),
    RGBColor(238, 206, 20),
];
pub(crate) const MOST_SHADES: usize = SHADES.len();
/// Each mixes in a part of white or of black.
const TINTS: [(f64, f64); 4] = [(0.0, 0.0), (255.0, 0.5), (0.0, 0.45), (255.0, 0.75)];
pub(crate) const MOST_TINTS: usize = TINTS.len();
const GREY: RGBColor = RGBColor(110, 110, 110);

#[derive(Debug, Clone)]
pub(crate) enum Mark {
    Line(Vec<Xy>),
    Dashes(Vec<Xy>),
    /// Their shape goes with their colour.
    Dots(Vec<Xy>),
    /// Hollow diamonds, which show on a bar of any colour.
    Diamonds(Vec<Xy>),
    /// Each x with a lower and an upper y, drawn faintly.
    Band(Vec<(f64, f64, f64)>),
    /// The same in full colour.
    Area(Vec<(f64, f64, f64)>),
    /// Each by two opposite corners.
    Boxes(Vec<[Xy; 2]>),
    /// Thin black lines, such as error bars.
    Strokes(Vec<[Xy; 2]>),
    /// Thin faint lines in the series' colour.
    Threads(Vec<[Xy; 2]>),
    /// The same, but bowed, so that they pass by what lies between their ends.
    Arcs(Vec<[Xy; 2]>),
    /// Texts above some places. One that would overlap an earlier one is left out.
    Names(Vec<(Xy, String)>),
}

/// How a series is told from the others.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Style {
    /// For lines that only guide the eye.
    Grey,
    Black,
    /// One of the colours, made paler or darker unless `tint` is 0.
    Colour {
        colour: usize,
        tint: usize,
    },
    /// A step on a scale.
    Shade(usize),
}

impl Style {
    /// For what is no station, and so must not have the colour of one.
    pub const NEUTRAL: Self = Self::Colour { colour: 6, tint: 1 };

    pub fn of(colour: usize) -> Self {
        Self::Colour { colour, tint: 0 }
    }

    pub fn tinted(self, tint: usize) -> Self {
        if let Self::Colour { colour, .. } = self { Self::Colour { colour, tint } } else { self }
    }

    fn colour(self) -> RGBColor {
        match self {
            Self::Grey => GREY,
            Self::Black => BLACK,
            Self::Shade(shade) => SHADES[shade],
            Self::Colour { colour, tint } => {
                let (RGBColor(red, green, blue), (toward, part)) =
                    (COLOURS[colour % MOST_SERIES], TINTS[tint]);
                let mixed = |own: u8| (f64::from(own) + part * (toward - f64::from(own))) as u8;
                RGBColor(mixed(red), mixed(green), mixed(blue))
            }
        }
    }

    /// Which of four shapes its dots have.
    fn shape(self) -> usize {
        if let Self::Colour { colour, tint } = self { (colour + tint) % 4 } else { 0 }
    }
}

/// Marks of one style, with one entry in the legend unless the label is empty.
#[derive(Debug, Clone)]
pub(crate) struct Series {
    pub label: String,
    pub style: Style,
    pub marks: Vec<Mark>,
}

impl Series {
    pub fn new(label: impl Into<String>, style: Style, marks: Vec<Mark>) -> Self {
        Self { label: label.into(), style, marks }
    }

    /// A grey dashed line.
    pub fn guide(label: &str, line: Vec<Xy>) -> Self {
        Self::new(label, Style::Grey, vec![Mark::Dashes(line)])
    }

    /// Everything that its axes must span.
    pub fn places(&self) -> Vec<Xy> {
        let of_mark = |mark: &Mark| match mark {
            Mark::Line(places) | Mark::Dashes(places) | Mark::Dots(places) | Mark::Diamonds(places) => {
                places.clone()
            }
            Mark::Band(spans) | Mark::Area(spans) => {
                spans.iter().flat_map(|&(x, low, high)| [(x, low), (x, high)]).collect()
            }
            Mark::Boxes(pairs) | Mark::Strokes(pairs) | Mark::Threads(pairs) | Mark::Arcs(pairs) => {
                pairs.concat()
            }
            Mark::Names(_) => Vec::new(),
        };
        self.marks.iter().flat_map(of_mark).filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
    }
}

fn dot(canvas: &Canvas, (x, y): (i32, i32), radius: i32, series: &Series) -> Drawn {
    let (style, wide) = (series.style.colour().filled(), radius * 4 / 3);
    match series.style.shape() {
        0 => canvas.draw(&Circle::new((x, y), radius, style)),
        1 => canvas.draw(&Rectangle::new([(x - radius, y - radius), (x + radius, y + radius)], style)),
        2 => {
            canvas.draw(&Polygon::new([(x, y - wide), (x + wide, y + radius), (x - wide, y + radius)], style))
        }
        _ => canvas.draw(&Polygon::new([(x, y - wide), (x + wide, y), (x, y + wide), (x - wide, y)], style)),
    }
}

/// Draws a mark. `place` gives a value's position on the canvas, if it has one.
pub(super) fn draw_mark(
    canvas: &Canvas,
    mark: &Mark,
    series: &Series,
    place: &dyn Fn(Xy) -> Option<(i32, i32)>,
) -> Drawn {
    let colour = series.style.colour();
    let pieces = |line: &[Xy]| -> Vec<Vec<(i32, i32)>> {
        let placed: Vec<_> = line.iter().map(|&at| place(at)).collect();
        placed
            .split(Option::is_none)
            .filter(|piece| piece.len() > 1)
            .map(|piece| piece.iter().flatten().copied().collect())
            .collect()
    };
    let pairs = |pairs: &[[Xy; 2]]| -> Vec<_> {
        pairs.iter().filter_map(|&[one, other]| Some([place(one)?, place(other)?])).collect()
    };
    match mark {
        Mark::Line(line) => pieces(line)
            .into_iter()
            .try_for_each(|piece| canvas.draw(&PathElement::new(piece, colour.stroke_width(5)))),
        Mark::Dashes(line) => pieces(line)
            .into_iter()
            .try_for_each(|piece| canvas.draw(&PathElement::new(piece, colour.stroke_width(DASHED)))),
        Mark::Dots(dots) => {
            let radius = units(
                if dots.len() > 60 { 1.7 } else { 3.0 }
                    * if matches!(series.style, Style::Shade(_)) { 1.5 } else { 1.0 },
            );
            dots.iter().filter_map(|&at| place(at)).try_for_each(|at| dot(canvas, at, radius, series))
        }
        Mark::Diamonds(places) => places.iter().filter_map(|&at| place(at)).try_for_each(|(x, y)| {
            let corners = |size: i32| [(x, y - size), (x + size, y), (x, y + size), (x - size, y)];
            canvas.draw(&Polygon::new(corners(units(5.0)), colour.filled()))?;
            canvas.draw(&Polygon::new(corners(units(3.3)), WHITE.filled()))
        }),
        Mark::Band(spans) | Mark::Area(spans) => {
            let style = colour.mix(if matches!(mark, Mark::Band(_)) { 0.25 } else { 1.0 }).filled();
            let edges: Vec<_> =
                spans.iter().map(|&(x, low, high)| place((x, low)).zip(place((x, high)))).collect();
            edges.split(Option::is_none).filter(|piece| piece.len() > 1).try_for_each(|piece| {
                let (lower, upper): (Vec<_>, Vec<_>) = piece.iter().flatten().copied().unzip();
                canvas.draw(&Polygon::new(
                    lower.into_iter().chain(upper.into_iter().rev()).collect::<Vec<_>>(),
                    style,
                ))
            })
        }
        Mark::Boxes(boxes) => pairs(boxes)
            .into_iter()
            .try_for_each(|corners| canvas.draw(&Rectangle::new(corners, colour.filled()))),
        Mark::Strokes(strokes) => pairs(strokes)
            .into_iter()
            .try_for_each(|ends| canvas.draw(&PathElement::new(ends, BLACK.stroke_width(3)))),
        Mark::Threads(threads) => pairs(threads)
            .into_iter()
            .try_for_each(|ends| canvas.draw(&PathElement::new(ends, colour.mix(0.5).stroke_width(3)))),
        Mark::Arcs(arcs) => pairs(arcs).into_iter().try_for_each(|[(x, y), (to_x, to_y)]| {
            const STEPS: i32 = 12;
            let (across, down) = (to_x - x, to_y - y);
            let at = |step: i32| {
                let bow = |length: i32| length * step * (STEPS - step) / (2 * STEPS * STEPS);
                (x + across * step / STEPS - bow(down), y + down * step / STEPS + bow(across))
            };
            canvas.draw(&PathElement::new(
                (0..=STEPS).map(at).collect::<Vec<_>>(),
                colour.mix(0.5).stroke_width(3),
            ))
        }),
        Mark::Names(names) => {
            let mut taken: Vec<(i32, i32, i32)> = Vec::new();
            for ((x, y), name) in
                names.iter().filter_map(|(at, name)| Some((place(*at)?, text::fitted(name, 56.0))))
            {
                let half = units(text::width(&name) / 2.0 + 2.0);
                if taken
                    .iter()
                    .all(|other| (other.0 - x).abs() > other.2 + half || (other.1 - y).abs() > units(LINE))
                {
                    taken.push((x, y, half));
                    canvas.draw_text(
                        &name,
                        &font(11.0).pos(Pos::new(HPos::Center, VPos::Center)),
                        (x, y - units(13.0)),
                    )?;
                }
            }
            Ok(())
        }
    }
}

/// The library draws each dash as an element of its own. So lines of this width get SVG's own dashes.
pub(super) const DASHED: u32 = 4;

//! One plot as a standalone SVG.

mod axis;
mod series;
mod text;

use std::io;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub(crate) use axis::Axis;
use series::{DASHED, draw_mark};
pub(crate) use series::{MOST_SERIES, MOST_SHADES, MOST_TINTS, Mark, Series, Style};

/// The library draws on whole units, so a pixel is several of them.
const UNITS_PER_PIXEL: f64 = 3.0;
const WIDTH: f64 = 560.0;
const LINE: f64 = 18.0;
const LONGEST_LABEL: f64 = 250.0;

pub(crate) type Xy = (f64, f64);

#[derive(Debug, Clone)]
pub(crate) struct Plot {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    /// The pixels of a row, if the y axis has rows.
    pub row_height: f64,
}

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

fn units(pixels: f64) -> i32 {
    (pixels * UNITS_PER_PIXEL).round() as i32
}

fn font(pixels: f64) -> TextStyle<'static> {
    // The library's sizes are line heights.
    ("sans-serif", 1.24 * pixels * UNITS_PER_PIXEL).into()
}

impl Plot {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis, series: Vec<Series>) -> Self {
        Self { title: title.into(), x, y, series, row_height: 26.0 }
    }

    /// Each entry of the legend with its label, its x and its row.
    fn legend(&self) -> Vec<(&Series, String, f64, f64)> {
        let (mut x, mut row) = (12.0, 0.0);
        let entries = self.series.iter().filter(|series| !series.label.is_empty()).map(|series| {
            let label = text::fitted(&series.label, WIDTH - 60.0);
            let width = 28.0 + text::width(&label);
            if x + width > WIDTH - 8.0 {
                (x, row) = (12.0, row + 1.0);
            }
            x += width + 12.0;
            (series, label, x - width - 12.0, row)
        });
        entries.collect()
    }

    pub fn svg(mut self) -> io::Result<String> {
        self.y.ticks.iter_mut().for_each(|(_, label)| *label = text::fitted(label, LONGEST_LABEL));
        let title = text::lines(&self.title, (WIDTH - 24.0) * 12.0 / 13.0);
        let legend_rows = self.legend().last().map_or(0.0, |entry| entry.3 + 1.0);
        let top = 14.0 + LINE * (title.len() as f64 + legend_rows);
        let body =
            if self.y.has_rows() { (self.y.ticks.len() as f64 * self.row_height).max(60.0) } else { 260.0 };
        let (mut svg, height) = (String::new(), top + body + 52.0);
        let size = (units(WIDTH) as u32, units(height) as u32);
        self.draw(SVGBackend::with_string(&mut svg, size).into_drawing_area(), &title, top)
            .map_err(io::Error::other)?;
        let sized = svg.replacen(
            &format!("width=\"{}\" height=\"{}\"", size.0, size.1),
            &format!("width=\"{WIDTH}\" height=\"{height}\""),
            1,
        );
        Ok(sized.replace(
            &format!(" stroke-width=\"{DASHED}\""),
            &format!(" stroke-width=\"{DASHED}\" stroke-dasharray=\"14 10\""),
        ))
    }

    fn draw(&self, canvas: Canvas, title: &[String], top: f64) -> Drawn {
        canvas.fill(&WHITE)?;
        let left_aligned = |pixels| font(pixels).pos(Pos::new(HPos::Left, VPos::Center));
        for (line, text) in (0..).map(f64::from).zip(title) {
            canvas.draw_text(text, &left_aligned(13.0), (units(12.0), units(14.0 + LINE * line)))?;
        }
        for (series, label, x, row) in self.legend() {
            let y = 14.0 + LINE * (title.len() as f64 + row);
            for mark in &series.marks {
                let sample = match mark {
                    Mark::Line(_) => Mark::Line(vec![(x, y), (x + 22.0, y)]),
                    Mark::Threads(_) | Mark::Arcs(_) => Mark::Threads(vec![[(x, y), (x + 22.0, y)]]),
                    Mark::Dashes(_) if series.marks.len() == 1 => Mark::Dashes(vec![(x, y), (x + 22.0, y)]),
                    Mark::Dots(_) => Mark::Dots(vec![(x + 11.0, y)]),
                    Mark::Diamonds(_) => Mark::Diamonds(vec![(x + 14.0, y)]),
                    Mark::Area(_) | Mark::Boxes(_) => {
                        Mark::Boxes(vec![[(x + 6.0, y - 5.0), (x + 22.0, y + 5.0)]])
                    }
                    _ => continue,
                };
                draw_mark(&canvas, &sample, series, &|(x, y)| Some((units(x), units(y))))?;
            }
            canvas.draw_text(&label, &left_aligned(12.0), (units(x + 28.0), units(y)))?;
        }

        let widest = self.y.ticks.iter().map(|(_, label)| text::width(label)).fold(0.0, f64::max);
        let left = widest + if self.y.title.is_empty() { 12.0 } else { 34.0 };
        let mut chart = ChartBuilder::on(&canvas)
            .margin_top(units(top))
            .margin_left(units(8.0))
            .margin_right(units(30.0))
            .margin_bottom(units(8.0))
            .x_label_area_size(units(44.0))
            .y_label_area_size(units(left))
            .build_cartesian_2d(self.x.clone(), self.y.clone())?;
        let (x_label, y_label) = (|x: &f64| self.x.label_at(*x), |y: &f64| self.y.label_at(*y));
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(text::fitted(&self.x.title, WIDTH - left - 20.0))
            .y_desc(text::fitted(&self.y.title, 280.0));
        mesh.x_label_formatter(&x_label)
            .y_label_formatter(&y_label)
            .label_style(font(12.0))
            .axis_desc_style(font(12.0));
        mesh.bold_line_style(BLACK.mix(0.12).stroke_width(2))
            .axis_style(BLACK.stroke_width(3))
            .set_all_tick_mark_size(units(4.0));
        if self.y.has_rows() {
            mesh.disable_y_mesh();
        }
        mesh.draw()?;

        let place =
            |(x, y): Xy| (self.x.can_show(x) && self.y.can_show(y)).then(|| chart.backend_coord(&(x, y)));
        for series in &self.series {
            series.marks.iter().try_for_each(|mark| draw_mark(&canvas, mark, series, &place))?;
        }
        canvas.present()
    }
}

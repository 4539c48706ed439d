//! The report: one HTML page that needs nothing else.

mod figures;
mod map;
mod marks;
mod measures;
mod plot;
mod shape;
mod traces;

use std::io::{self, Write};

use airfair_trace::{FailureRow, Header, Reader};
use html_escape::encode_text as escaped;

use crate::table::{self, MOST_ROWS, Table};
use crate::{PointSummary, ReportError, Summaries, cells};
use figures::{Drawn, Figure};
use plot::MOST_SERIES;
use shape::{Place, Shape, spread};
use traces::Traced;

const HEAD: &str = include_str!("head.html");
const MOST_TRACED: usize = 6;
/// With these the page stays under 5 MB.
const MOST_PLOT_BYTES: usize = 3_500_000;
const MOST_EXPERIMENT_BYTES: usize = 200_000;
/// A longer table scrolls.
const MOST_ROWS_IN_VIEW: usize = 16;

/// Whether a file that starts with these bytes is a report, of this or an earlier version.
pub fn is_our_page(start: &[u8]) -> bool {
    let start = String::from_utf8_lossy(start);
    start.starts_with("<!DOCTYPE html>") && start.contains(r#"if (!target.matches("figure button")) return;"#)
}

fn traced_runs(drawn: &[(Place, PointSummary)]) -> Vec<Traced> {
    let traced =
        |point: &PointSummary| Some(Traced { run: point.first_run?, label: cells::labels(point).join(", ") });
    let mut all: Vec<Traced> = drawn.iter().filter_map(|(_, point)| traced(point)).collect();
    all.sort_by_key(|traced| traced.run);
    let shown = spread(all.len(), MOST_TRACED);
    all.into_iter()
        .enumerate()
        .filter(|(position, _)| shown.contains(position))
        .map(|(_, traced)| traced)
        .collect()
}

/// Writes the page for a result file.
pub fn write_html(out: &mut dyn Write, mut reader: Reader) -> Result<(), ReportError> {
    let (header, shape) = (reader.header().clone(), Shape::read(&mut reader)?);
    let mut drawn = Vec::new();
    let (tabled, notes) = table::gather(Summaries::new(Reader::open(reader.path())?), |position, point| {
        if let Some(&place) = shape.places.get(&position) {
            drawn.push((
                place,
                if shape.x.is_some() { point.with_first_stations(MOST_SERIES + 1) } else { point },
            ));
        }
    })?;
    drawn.sort_by(|(one, _), (other, _)| one.x.total_cmp(&other.x));
    let mut figures = Drawn { shape: &shape, points: &drawn }.figures();
    let single_runs = traced_runs(&drawn);
    figures.insert(0, map::figure(&mut reader, &single_runs)?);
    figures.extend(traces::figures(&mut reader, &single_runs)?);

    let mut notes = notes.texts();
    let failures = reader.count::<FailureRow>()?;
    notes.extend(
        (failures > 0)
            .then(|| format!("{failures} runs failed, and are not in these results. `show` lists them.")),
    );
    if drawn.len() < shape.points {
        notes.push(format!("The plots show {} of the {} points, evenly spread.", drawn.len(), shape.points));
    }
    if shape.x.is_some() && drawn.iter().any(|(_, point)| point.groups.len() > MOST_SERIES) {
        notes.push(format!("Plots by station show the first {MOST_SERIES} entries under `stations`."));
    }
    Ok(write_page(out, &header, &table::tables(&header, &tabled), &notes, figures)?)
}

fn write_page(
    out: &mut dyn Write,
    header: &Header,
    tables: &[Table],
    notes: &[String],
    figures: Vec<Figure>,
) -> io::Result<()> {
    let name = escaped(&header.name);
    writeln!(
        out,
        "{HEAD}<title>{name}</title>\n</head>\n<body>\n<h1>{name}</h1>\n<p>{}</p>",
        table::caption(header)
    )?;
    notes.iter().try_for_each(|note| writeln!(out, "<p class=\"note\">{}</p>", escaped(note)))?;
    tables.iter().try_for_each(|table| write_table(out, table))?;

    let mut bytes_left = MOST_PLOT_BYTES;
    for Figure { heading, plots } in figures.into_iter().filter(|figure| !figure.plots.is_empty()) {
        writeln!(out, "<section>\n<h2>{}</h2>", escaped(&heading))?;
        for plot in plots {
            let svg = plot.svg()?;
            let Some(left) = bytes_left.checked_sub(svg.len()) else {
                writeln!(out, "<p class=\"note\">Further plots are left out, to keep the page small.</p>")?;
                break;
            };
            bytes_left = left;
            writeln!(out, "<figure>{svg}<button type=\"button\">Save as SVG</button></figure>")?;
        }
        writeln!(out, "</section>")?;
    }

    let (yaml, rest) =
        header.experiment.split_at(header.experiment.floor_char_boundary(MOST_EXPERIMENT_BYTES));
    let cut =
        if rest.is_empty() { "" } else { "\n… The rest is in the result file's `experiment` attribute." };
    writeln!(out, "<h2>Experiment</h2>\n<pre>{}{cut}</pre>", escaped(yaml))?;
    writeln!(out, "<p>Computed by airfair {}.</p>\n</body>\n</html>", escaped(&header.program_version))
}

fn write_table(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    let row = |tag: &str, cells: &[String]| -> String {
        let class = |column: usize| if column < table.labels { " class=\"label\"" } else { "" };
        cells
            .iter()
            .enumerate()
            .map(|(column, cell)| format!("<{tag}{}>{}</{tag}>", class(column), escaped(cell)))
            .collect()
    };
    let class = if table.rows.len() > MOST_ROWS_IN_VIEW { "table long" } else { "table" };
    writeln!(
        out,
        "<h2>{}</h2>\n<div class=\"{class}\"><table>\n<tr>{}</tr>",
        table.title,
        row("th", &table.head)
    )?;
    table.rows.iter().take(MOST_ROWS).try_for_each(|cells| writeln!(out, "<tr>{}</tr>", row("td", cells)))?;
    writeln!(out, "</table></div>")?;
    if table.rows.len() > MOST_ROWS {
        writeln!(
            out,
            "<p class=\"note\">These are the first {MOST_ROWS} rows. <code>export --csv</code> gives all.</p>"
        )?;
    }
    Ok(())
}

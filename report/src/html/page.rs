//! The HTML of the page.

use std::io::{self, Write};

use airfair_trace::Header;
use html_escape::{encode_double_quoted_attribute as quoted, encode_text as escaped};

use super::panels::Figure;
use crate::paired::Digest;
use crate::table::{self, MOST_ROWS, Table};

const HEAD: &str = include_str!("head.html");
/// With these the page stays under 5 MB.
const MOST_PLOT_BYTES: usize = 3_500_000;
const MOST_EXPERIMENT_BYTES: usize = 200_000;
/// More would push the plots off the first screen.
const MOST_NOTES_IN_VIEW: usize = 5;
/// A longer table scrolls.
const MOST_ROWS_IN_VIEW: usize = 16;

/// Whether a file that starts with these bytes is a report, of this or an earlier version.
pub fn is_our_page(start: &[u8]) -> bool {
    let start = String::from_utf8_lossy(start);
    start.starts_with("<!DOCTYPE html>") && start.contains(r#"if (!target.matches("figure button")) return;"#)
}

/// A part of the page, with a heading and a link at the top.
pub(super) enum Topic {
    Plots(&'static str, Vec<Figure>),
    Differences(Digest, Vec<Figure>),
    Tables(Vec<Table>),
}

impl Topic {
    fn heading(&self) -> &'static str {
        match self {
            Self::Plots(heading, _) => heading,
            Self::Differences(..) => "Paired differences",
            Self::Tables(_) => "Tables",
        }
    }

    fn is_empty(&self) -> bool {
        matches!(self, Self::Plots(_, figures) if figures.iter().all(|figure| figure.plots.is_empty()))
    }
}

fn anchor(heading: &str) -> String {
    heading.to_lowercase().replace(' ', "-")
}

fn write_heading(out: &mut dyn Write, heading: &str) -> io::Result<()> {
    writeln!(out, "<h2 id=\"{}\">{heading}</h2>", anchor(heading))
}

fn write_note(out: &mut dyn Write, note: &str) -> io::Result<()> {
    writeln!(out, "<p class=\"note\">{}</p>", escaped(note))
}

/// So many of the `notes`, from the first, are about the results, and are never folded away.
pub(super) fn write_page(
    out: &mut dyn Write,
    header: &Header,
    (notes, on_results): (&[String], usize),
    mut topics: Vec<Topic>,
) -> io::Result<()> {
    const EXPERIMENT: &str = "Experiment";
    topics.retain(|topic| !topic.is_empty());
    let (name, caption) = (escaped(&header.name), table::caption(header));
    writeln!(out, "{HEAD}<title>{name}</title>\n</head>\n<body>\n<h1>{name}</h1>\n<p>{caption}</p>")?;
    let link = |heading| format!("<a href=\"#{}\">{heading}</a>", anchor(heading));
    let links: Vec<_> = topics.iter().map(Topic::heading).chain([EXPERIMENT]).map(link).collect();
    writeln!(out, "<nav>{}</nav>", links.join(" · "))?;
    let (shown, folded) = notes.split_at(notes.len().min(MOST_NOTES_IN_VIEW).max(on_results));
    shown.iter().try_for_each(|note| write_note(out, note))?;
    if !folded.is_empty() {
        writeln!(out, "<details><summary>Further notes: {}</summary>", folded.len())?;
        folded.iter().try_for_each(|note| write_note(out, note))?;
        writeln!(out, "</details>")?;
    }

    let mut bytes_left = MOST_PLOT_BYTES;
    for topic in topics {
        write_heading(out, topic.heading())?;
        match topic {
            Topic::Tables(tables) => tables.iter().try_for_each(|table| write_table(out, table))?,
            Topic::Plots(_, figures) => write_figures(out, figures, &mut bytes_left)?,
            Topic::Differences(Digest { caption, tables, notes, .. }, figures) => {
                writeln!(out, "<p>{}</p>", escaped(&caption))?;
                notes.iter().try_for_each(|note| write_note(out, note))?;
                write_figures(out, figures, &mut bytes_left)?;
                tables.iter().try_for_each(|table| write_table(out, table))?
            }
        }
    }

    let (yaml, rest) =
        header.experiment.split_at(header.experiment.floor_char_boundary(MOST_EXPERIMENT_BYTES));
    let cut =
        if rest.is_empty() { "" } else { "\n… The rest is in the result file's `experiment` attribute." };
    write_heading(out, EXPERIMENT)?;
    writeln!(out, "<pre>{}{cut}</pre>", escaped(yaml))?;
    writeln!(out, "<p>Computed by airfair {}.</p>\n</body>\n</html>", escaped(&header.program_version))
}

fn write_figures(out: &mut dyn Write, figures: Vec<Figure>, bytes_left: &mut usize) -> io::Result<()> {
    let mut drawn = figures.into_iter().filter(|figure| !figure.plots.is_empty());
    drawn.try_for_each(|figure| write_figure(out, figure, bytes_left))
}

/// It has no visible heading: each plot carries its title, so that a saved one does too.
fn write_figure(out: &mut dyn Write, figure: Figure, bytes_left: &mut usize) -> io::Result<()> {
    writeln!(out, "<section aria-label=\"{}\">", quoted(&figure.heading))?;
    for plot in figure.plots {
        let svg = plot.svg()?;
        let Some(left) = bytes_left.checked_sub(svg.len()) else {
            write_note(
                out,
                &format!("Further plots of “{}” are left out, to keep the page small.", figure.heading),
            )?;
            break;
        };
        *bytes_left = left;
        writeln!(out, "<figure>{svg}<button type=\"button\">Save as SVG</button></figure>")?;
    }
    writeln!(out, "</section>")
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
        "<h3>{}</h3>\n<div class=\"{class}\"><table>\n<tr>{}</tr>",
        table.title,
        row("th", &table.head)
    )?;
    table.rows.iter().take(MOST_ROWS).try_for_each(|cells| writeln!(out, "<tr>{}</tr>", row("td", cells)))?;
    writeln!(out, "</table></div>")?;
    if table.rows.len() > MOST_ROWS {
        write_note(out, &format!("These are the first {MOST_ROWS} rows. {}", table.all_rows))?;
    }
    Ok(())
}

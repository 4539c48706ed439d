//! The tables as plain text, fitted to a width.

use std::io::{self, Write};
use std::ops::Range;

use airfair_trace::{FileError, Header};
use comfy_table::{CellAlignment, Table as TextTable};
use textwrap::core::display_width;

use crate::table::{self, MOST_ROWS, Table};
use crate::{PointSummary, ReportError};

const USUAL_WIDTH: usize = 80;
/// The blanks between two columns.
const GAP: usize = 2;
/// A label is not broken into shorter lines than this.
const NARROWEST_LABEL: usize = 10;

/// A heading on as many lines as it needs. A swept key breaks after its dots.
fn broken(heading: &str, width: usize) -> String {
    let mut lines = vec![String::new()];
    for piece in heading.split_inclusive(['.', ' ']) {
        match lines.last_mut() {
            Some(line)
                if line.is_empty() || display_width(line) + display_width(piece.trim_end()) <= width =>
            {
                *line += piece
            }
            _ => lines.push(piece.to_owned()),
        }
    }
    lines.iter().map(|line| textwrap::fill(line.trim_end(), width)).collect::<Vec<_>>().join("\n")
}

fn span(widths: &[usize]) -> usize {
    widths.iter().map(|width| width + GAP).sum()
}

/// The width of each column. Headings are broken first, and then long labels.
fn column_widths(table: &Table, available: usize) -> Vec<usize> {
    let of_cells =
        |column: usize| table.rows.iter().map(|row| display_width(&row[column])).max().unwrap_or(0);
    let with_heads = |of_head: fn(&str) -> usize| -> Vec<usize> {
        table.head.iter().enumerate().map(|(column, head)| of_head(head).max(of_cells(column))).collect()
    };
    let whole = with_heads(display_width);
    if span(&whole) <= available {
        return whole;
    }
    let mut widths = with_heads(|head| {
        head.split_inclusive(['.', ' ']).map(|piece| display_width(piece.trim_end())).max().unwrap_or(0)
    });
    let (labels, numbers) = widths.split_at_mut(table.labels);
    let room = available.saturating_sub(numbers.iter().max().map_or(0, |widest| widest + GAP));
    while span(labels) > room
        && let Some(widest) = labels.iter_mut().max().filter(|widest| **widest > NARROWEST_LABEL)
    {
        *widest -= 1;
    }
    widths
}

/// The columns of numbers in as few blocks as fit beside the labels.
fn blocks(widths: &[usize], labels: usize, available: usize) -> Vec<Range<usize>> {
    let mut blocks: Vec<Range<usize>> = Vec::new();
    for column in labels..widths.len() {
        match blocks.last_mut() {
            Some(block) if span(&widths[..labels]) + span(&widths[block.start..=column]) <= available => {
                block.end += 1
            }
            _ => blocks.push(column..column + 1),
        }
    }
    blocks
}

fn write_table(out: &mut dyn Write, table: &Table, available: usize) -> io::Result<()> {
    // No blank follows the last column.
    let widths = column_widths(table, available + 1);
    write!(out, "\n{}", table.title)?;
    for numbers in blocks(&widths, table.labels, available + 1) {
        let columns = || (0..table.labels).chain(numbers.clone());
        let fitted = |cells: &[String]| {
            columns().map(|column| broken(&cells[column], widths[column].max(1))).collect::<Vec<_>>()
        };
        let mut text = TextTable::new();
        text.load_style(comfy_table::presets::NOTHING)
            .set_header(fitted(&table.head))
            .add_rows(table.rows.iter().take(MOST_ROWS).map(|row| fitted(row)));
        text.column_iter_mut()
            .skip(table.labels)
            .for_each(|column| column.set_cell_alignment(CellAlignment::Right));
        writeln!(out, "\n{}", text.trim_fmt())?;
    }
    if table.rows.len() > MOST_ROWS {
        writeln!(out, " These are the first {MOST_ROWS} rows. {}", table.all_rows)?;
    }
    Ok(())
}

/// Writes the tables and the notes as plain text, for a terminal of this width if there is one.
pub(crate) fn write_tables(
    out: &mut dyn Write,
    header: &Header,
    points: impl Iterator<Item = Result<PointSummary, FileError>>,
    width: Option<usize>,
) -> Result<(), ReportError> {
    let (points, notes) = table::gather(header, points, |_, _| ())?;
    let (tables, notes) = (table::tables(header, &points), [notes.on_results(), notes.others()].concat());
    Ok(write_text(out, (&header.name, &table::caption(header)), &tables, &notes, width)?)
}

pub(crate) fn write_text(
    out: &mut dyn Write,
    (name, caption): (&str, &str),
    tables: &[Table],
    notes: &[String],
    width: Option<usize>,
) -> io::Result<()> {
    // In a file a note stays on one line, where a search finds it.
    let prose = textwrap::Options::new(width.unwrap_or(usize::MAX))
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    writeln!(out, "{name}\n{}", textwrap::fill(caption, &prose))?;
    tables.iter().try_for_each(|table| write_table(out, table, width.unwrap_or(USUAL_WIDTH)))?;
    for (position, note) in notes.iter().enumerate() {
        let note = textwrap::fill(&format!("Note: {note}"), prose.clone().subsequent_indent("  "));
        writeln!(out, "{}{note}", if position == 0 { "\n" } else { "" })?;
    }
    Ok(())
}

//! Reads a table of times and sizes, as people, spreadsheets and tools save it.

mod clock;
mod columns;
mod heading;
mod lines;
mod units;

use std::io::BufRead;

use airfair_core::decode_stream;

use super::recording::{Fault, Recorder, Recording};
use clock::Clock;
use columns::Columns;
pub(super) use columns::{ColumnChoice, Layout, Times};
use heading::Heading;
use lines::{Lines, Splitter, as_comment, is_value};
pub(super) use units::{SizeUnit, TimeUnit};

/// The separator and the header are looked for in this many lines, of which comments are not counted.
const SAMPLE_LINES: usize = 100;
const MOST_COMMENTS_KEPT: usize = 10_000;
/// No run lasts until this many nanoseconds, so a file that begins later holds readings of a clock.
const BEYOND_ANY_RUN: i128 = 20_000_000 * 1_000_000_000;
/// Seconds since 1970 stay below this until the year 2286.
const BEYOND_EPOCH_SECONDS: i128 = 10_000_000_000 * 1_000_000_000;

type Line = (u64, String);

fn at_line(line: u64) -> impl Fn(String) -> Fault {
    move |cause| Fault { line: Some(line), ..cause.into() }
}

/// The rows above a table's first packet.
struct Preamble {
    /// With its line.
    header: Option<(u64, Vec<String>)>,
    below_header: Vec<Vec<String>>,
    /// How many lines it has.
    length: usize,
}

impl Preamble {
    fn of(sample: &[Line], splitter: &mut Splitter, layout: &Layout) -> Self {
        let mut preamble = Self { header: None, below_header: Vec::new(), length: 0 };
        let mut best = (0, false);
        for (number, line) in sample {
            let comment = as_comment(line);
            let mut cells = splitter.cells(comment.unwrap_or(line));
            let filled = |cells: &[String]| cells.iter().filter(|cell| !cell.is_empty()).count();
            let names = layout.names_in(&cells);
            // Under a header a lone value is a row too, so that a bad first row is not taken for a title.
            let values = cells.iter().filter(|cell| is_value(cell)).count();
            if comment.is_none()
                && values > 0
                && names < 2
                && (filled(&cells) > 1 || preamble.header.is_some())
            {
                break;
            }
            preamble.length += 1;
            if comment.is_some() && filled(&cells) < 2 {
                cells = Splitter::new(b' ').cells(&cells.concat());
            }
            let names = layout.names_in(&cells);
            let is_terse = cells.iter().all(|cell| cell.is_empty() || Heading::new(cell).is_terse());
            let fits_rows =
                sample.last().is_some_and(|(_, last)| filled(&splitter.cells(last)) == filled(&cells));
            let is_header =
                filled(&cells) > 1 && (comment.is_none() || (fits_rows && names > usize::from(!is_terse)));
            // A row of the table beats a comment, and the row that names more beats one that names less.
            let rank = (names + 2 * usize::from(comment.is_none() && names > 0), comment.is_none());
            if is_header && rank >= best {
                (best, preamble.header) = (rank, Some((*number, cells)));
                preamble.below_header.clear();
            } else if is_header || (comment.is_some() && fits_rows && is_terse) {
                preamble.below_header.push(cells);
            }
        }
        preamble
    }
}

/// Turns rows into packets.
struct Rows {
    columns: Columns,
    splitter: Splitter,
    recorder: Recorder,
    /// If the times are dates or times of day.
    clock: Option<Clock>,
    gaps_so_far: i128,
    /// Whether any time, and any size, has lacked a unit of its own.
    has_bare_time: bool,
    has_bare_size: bool,
}

impl Rows {
    fn add(&mut self, line: &str) -> Result<(), String> {
        if as_comment(line).is_some() {
            return Ok(());
        }
        let (cells, Columns { time, size, times, width, .. }) = (self.splitter.cells(line), &self.columns);
        // Commas in a last column of free text, such as tshark's Info, shift nothing.
        let ends_in_text = time.position.max(size.position) + 1 < *width
            && cells.get(width - 1).is_some_and(|last| !is_value(last));
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        if filled > *width && !ends_in_text {
            return Err(format!(
                "this row has {filled} values, but the table has {width} columns: between commas, use a decimal point"
            ));
        }
        let cell = |position: usize| cells.get(position).filter(|cell| !cell.is_empty());
        let (Some(time_cell), Some(size_cell)) = (cell(time.position), cell(size.position)) else {
            return Err("a time or a size is missing: fill it in, or remove the row".into());
        };
        // Spreadsheets that separate by semicolons do so because their comma is the decimal one.
        let has_decimal_commas = self.splitter.delimiter == b';';
        let with_point = |cell: &String| match has_decimal_commas && !cell.contains('.') {
            true => cell.replace(',', "."),
            false => cell.clone(),
        };
        let is_bare = |cell: &str| !cell.ends_with(char::is_alphabetic);
        self.has_bare_time |= self.clock.is_none() && is_bare(time_cell);
        self.has_bare_size |= is_bare(size_cell);
        let mut nanos = match &mut self.clock {
            Some(clock) => clock.read(time_cell)?,
            None => time.unit.unwrap_or(TimeUnit::S).read(&with_point(time_cell))?,
        };
        if *times == Times::Gaps {
            self.gaps_so_far += nanos;
            nanos = self.gaps_so_far;
        } else if nanos < 0 && *times == Times::Absolute && self.clock.is_none() {
            return Err(format!(
                "`{time_cell}` is negative: add `times: clock` to count from the earliest row"
            ));
        } else if nanos > BEYOND_EPOCH_SECONDS && time.unit.is_none() && self.clock.is_none() {
            return Err(format!("`{time_cell}` is too large for seconds: give its unit with `time_unit`"));
        }
        if has_decimal_commas && size_cell.split_once('.').is_some_and(|(_, rest)| rest.len() == 3) {
            return Err(format!("`{size_cell}` is ambiguous: write the size without a thousands separator"));
        }
        let unit = size.unit.unwrap_or(SizeUnit::Bytes);
        self.recorder.push(
            nanos,
            unit.read(&if unit == SizeUnit::Bytes { size_cell.clone() } else { with_point(size_cell) })?,
        )
    }

    fn finish(mut self, layout: &Layout) -> Recording {
        for (key, noun, is_idle) in [
            ("time_unit", "time", layout.time_unit.is_some() && !self.has_bare_time),
            ("size_unit", "size", layout.size_unit.is_some() && !self.has_bare_size),
        ] {
            let warning = || format!("`{key}` has no effect, since no {noun} is a number without a unit");
            self.recorder.warnings.extend(is_idle.then(warning));
        }
        let (Columns { time, size, times, .. }, earliest) =
            (self.columns, self.recorder.earliest().unwrap_or(0));
        let unit = time.unit.unwrap_or(TimeUnit::S).name();
        let (zero, meaning) = match times {
            Times::Gaps => (earliest.min(0), format!("gaps in {unit}")),
            _ if self.clock.is_some() => (earliest, "times of day, from the earliest row".to_owned()),
            Times::Absolute if earliest < BEYOND_ANY_RUN => (0, unit.to_owned()),
            _ => (earliest, format!("{unit}, from the earliest row")),
        };
        let size_unit = size.unit.unwrap_or(SizeUnit::Bytes).name();
        let if_unsorted = match times {
            Times::Gaps => "Look for negative gaps",
            _ if self.clock.is_some() => "Sort the rows by time",
            _ => "If they are gaps, add `times: gaps`",
        };
        self.recorder.finish(
            zero,
            format!("times from {}, as {meaning}; sizes from {}, as {size_unit}", time.label, size.label),
            if_unsorted,
        )
    }
}

/// A warning if a title or a comment names a unit that no heading has.
fn unit_in_prose(preamble: &[Line], columns: &Columns) -> Option<String> {
    preamble.iter().find_map(|(number, line)| {
        let line = line.to_lowercase();
        let mut words = line.split(|c: char| !c.is_alphanumeric()).filter(|word| word.len() > 1);
        words.find_map(|word| match (TimeUnit::named(word), SizeUnit::named(word)) {
            (Some(TimeUnit::Ns | TimeUnit::Us | TimeUnit::Ms), _) if columns.time.unit.is_none() => {
                Some(format!("line {number} speaks of `{word}`, but times are read as seconds: say which with `time_unit`"))
            }
            (_, Some(unit)) if unit != SizeUnit::Bytes && columns.size.unit.is_none() => {
                Some(format!("line {number} speaks of `{word}`, but sizes are read as bytes: say which with `size_unit`"))
            }
            _ => None,
        })
    })
}

pub(super) fn read(bytes: impl BufRead, layout: &Layout, split: Option<u32>) -> Result<Recording, Fault> {
    let mut lines = Lines::new(decode_stream(bytes)?);
    let mut next_line = || lines.next().map_err(|error| at_line(lines.number)(error.to_string()));
    let (mut sample, mut row_count): (Vec<Line>, usize) = (Vec::new(), 0);
    while row_count < SAMPLE_LINES
        && let Some(line) = next_line()?
    {
        let is_row = as_comment(&line.1).is_none();
        row_count += usize::from(is_row);
        sample.extend((is_row || sample.len() < MOST_COMMENTS_KEPT).then_some(line));
    }
    sample
        .truncate(sample.iter().rposition(|(_, line)| as_comment(line).is_none()).map_or(0, |last| last + 1));
    let texts: Vec<&str> =
        sample.iter().map(|(_, line)| line.as_str()).filter(|line| as_comment(line).is_none()).collect();
    let mut splitter = Splitter::fitting(&texts);
    let preamble = Preamble::of(&sample, &mut splitter, layout);

    // A table of one column has no row that looks like a packet.
    let only_column =
        sample.iter().find(|(_, line)| is_value(line.trim())).filter(|_| preamble.header.is_none());
    let Some((first_number, first_line)) = sample.get(preamble.length).or(only_column) else {
        return Err(at_line(1)(
            "the file has no packets: write rows of a time in seconds and a size in bytes".into(),
        ));
    };
    let first_row = splitter.cells(first_line);
    let (header_line, header) = preamble.header.unwrap_or((*first_number, Vec::new()));
    let columns =
        layout.columns(&header, &preamble.below_header, &first_row).map_err(at_line(header_line))?;

    let mut recorder = Recorder::new(split);
    recorder.warnings.extend(unit_in_prose(&sample[..preamble.length], &columns));
    if columns.is_guessed {
        recorder.warnings.push(format!(
            "its header is not understood, so {}, is read as times and {}, as sizes: confirm that with `time_column` \
             and `size_column`",
            columns.time.label, columns.size.label
        ));
    }
    let has_clock = first_row.get(columns.time.position).is_some_and(|cell| cell.contains(':'));
    if has_clock && columns.times == Times::Gaps {
        return Err(at_line(*first_number)("a time of day cannot be a gap: set `times: absolute`".into()));
    }
    let mut rows = Rows {
        columns,
        splitter,
        recorder,
        clock: has_clock.then(Clock::default),
        gaps_so_far: 0,
        has_bare_time: false,
        has_bare_size: false,
    };
    for (number, line) in &sample[preamble.length..] {
        rows.add(line).map_err(at_line(*number))?;
    }
    while let Some((number, line)) = next_line()? {
        rows.add(&line).map_err(at_line(number))?;
    }
    Ok(rows.finish(layout))
}

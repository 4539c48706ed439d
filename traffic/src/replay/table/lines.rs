//! Text to lines, and lines to cells.

use std::io::{self, BufRead};

use super::clock;

/// A longer line is no row of a table.
const MOST_LINE_BYTES: usize = 1 << 20;

/// Numbered lines with any ending, in bounded memory. Those that hold nothing but separators are passed over.
pub(super) struct Lines<R> {
    reader: R,
    pub number: u64,
    follows_return: bool,
}

impl<R: BufRead> Lines<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, number: 0, follows_return: false }
    }

    /// Reads the next line into `line`, and tells whether there was one.
    fn read_any(&mut self, line: &mut Vec<u8>) -> io::Result<bool> {
        line.clear();
        if std::mem::take(&mut self.follows_return) && self.reader.fill_buf()?.starts_with(b"\n") {
            self.reader.consume(1);
        }
        self.number += 1;
        loop {
            let ahead = self.reader.fill_buf()?;
            let end = ahead.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let taken = end.unwrap_or(ahead.len());
            line.extend_from_slice(&ahead[..taken]);
            self.follows_return = ahead.get(taken) == Some(&b'\r');
            self.reader.consume(taken + usize::from(end.is_some()));
            if line.len() > MOST_LINE_BYTES {
                return Err(io::Error::other("this line is over the limit of 1 MiB: is the file a table?"));
            } else if end.is_some() || taken == 0 {
                return Ok(end.is_some() || !line.is_empty());
            }
        }
    }

    pub fn next(&mut self) -> io::Result<Option<(u64, String)>> {
        let mut line = Vec::with_capacity(128);
        while self.read_any(&mut line)? {
            // One stray zero in a remark does no harm.
            if line.contains(&0) && line.iter().filter(|&&byte| byte < b' ' && byte != b'\t').count() > 1 {
                return Err(io::Error::other("this line is binary, and no text: save the table again"));
            }
            let text = String::from_utf8_lossy(&line);
            let text = text.trim_start_matches('\u{feff}');
            if !text.chars().all(|c| c.is_whitespace() || matches!(c, ',' | ';' | '"')) {
                return Ok(Some((self.number, text.to_owned())));
            }
        }
        Ok(None)
    }
}

fn is_spreadsheet_error(cell: &str) -> bool {
    let errors = ["DIV/0", "N/A", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!", "SPILL!", "CALC!"];
    cell.strip_prefix('#').is_some_and(|rest| errors.iter().any(|error| rest.starts_with(error)))
}

/// The text of a comment. A spreadsheet's error values start like one, but their rows must not vanish.
pub(super) fn as_comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    (line.starts_with('#') && !is_spreadsheet_error(line)).then(|| line.trim_start_matches('#').trim_start())
}

/// Whether a cell looks like a value, and not like a heading.
pub(super) fn is_value(cell: &str) -> bool {
    let starts_as_number = cell.trim_start_matches(['-', '+', '.']).starts_with(|c: char| c.is_ascii_digit());
    (starts_as_number && cell.chars().filter(|c| c.is_alphabetic()).count() <= 3)
        || clock::has_time_of_day(cell)
        || is_spreadsheet_error(cell)
}

/// Splits lines one at a time, so that line numbers hold and a stray quote spoils one row only.
pub(super) struct Splitter {
    pub delimiter: u8,
    reader: csv_core::Reader,
}

impl Splitter {
    pub fn new(delimiter: u8) -> Self {
        Self { delimiter, reader: csv_core::ReaderBuilder::new().delimiter(delimiter).build() }
    }

    /// The splitter that finds two values in most of these lines. A comma comes late, since it may be a
    /// decimal one, and blanks last.
    pub fn fitting(lines: &[&str]) -> Self {
        let delimiters = *b";\t|, ";
        let rows_with = |delimiter: u8| {
            let mut splitter = Self::new(delimiter);
            let values = |line: &&&str| splitter.cells(line).iter().filter(|cell| is_value(cell)).count() > 1;
            lines.iter().filter(values).count()
        };
        // Blanks also stand beside other separators, and within a title.
        let rows = delimiters.map(|delimiter| rows_with(delimiter) * if delimiter == b' ' { 1 } else { 4 });
        let is_in_last =
            |delimiter: u8| lines.last().is_some_and(|line| line.trim().contains(delimiter as char));
        let best = delimiters
            .into_iter()
            .zip(rows)
            .rev()
            .max_by_key(|&(delimiter, rows)| (rows, rows == 0 && is_in_last(delimiter)));
        Self::new(best.map_or(b',', |(delimiter, _)| delimiter))
    }

    pub fn cells(&mut self, line: &str) -> Vec<String> {
        self.reader.reset();
        let (mut rest, mut buffer, mut filled) = (line.as_bytes(), vec![0; line.len() + 1], 0);
        let mut cells: Vec<String> = Vec::new();
        loop {
            let (result, read, written) = self.reader.read_field(rest, &mut buffer[filled..]);
            (rest, filled) = (&rest[read..], filled + written);
            match result {
                csv_core::ReadFieldResult::InputEmpty => continue,
                csv_core::ReadFieldResult::Field { .. } => {}
                _ => return cells,
            }
            let cell = String::from_utf8_lossy(&buffer[..std::mem::take(&mut filled)]);
            let cell = cell.trim().trim_matches('"');
            match cells.last_mut() {
                _ if self.delimiter == b' ' && cell.is_empty() => {}
                Some(before) if self.continues(before, cell) => *before = format!("{before} {cell}"),
                _ => cells.push(cell.to_owned()),
            }
        }
    }

    /// Whether the separator before `cell` lies within a date, or between a heading and its unit.
    fn continues(&self, before: &str, cell: &str) -> bool {
        match self.delimiter {
            b' ' => cell.starts_with(['[', '(']) || (clock::has_time_of_day(cell) && clock::is_date(before)),
            b',' => clock::is_month_and_day(before) && clock::has_time_of_day(cell),
            _ => false,
        }
    }
}

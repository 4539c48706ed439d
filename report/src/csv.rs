//! A tidy table as CSV.

use std::io::{self, Write};

use airfair_trace::{Contents, Datum, Reader};

use crate::{Heading, ReportError, SweptValue, TableSink, TidyTable, read_table};

/// Writes a table. By default that is `stations`, or for an analysis `predictions`.
pub fn write_csv(out: &mut dyn Write, reader: Reader, table: Option<TidyTable>) -> Result<(), ReportError> {
    let is_analysis = reader.header().contents == Contents::Analysis;
    let table = table.unwrap_or(if is_analysis { TidyTable::Predictions } else { TidyTable::Stations });
    let mut csv = Csv(csv::Writer::from_writer(out));
    read_table(reader, table, &mut csv)?;
    Ok(csv.0.flush()?)
}

/// Whether a file that starts with these bytes is one of these tables, of this or an earlier version.
pub fn is_our_csv(start: &[u8]) -> bool {
    let header = String::from_utf8_lossy(start.split(|&byte| byte == b'\n').next().unwrap_or_default());
    let marks = [
        "point,replication,run,",
        "point,replication,warmup_s,",
        "point,parameters,load,",
        "point,station,name,",
        "point,replications,",
        "point,standard,short_preamble,",
        "point,replication,message,",
    ];
    marks.iter().any(|mark| header.contains(mark)) || header.ends_with("point,text")
}

/// A spreadsheet would run text that starts like a formula. An apostrophe stops that.
fn as_text(text: &str) -> String {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}") } else { text.to_owned() }
}

fn field(datum: &Datum) -> String {
    match datum {
        Datum::Whole(whole) => whole.to_string(),
        Datum::Number(number) if number.is_nan() => String::new(),
        Datum::Number(number) => number.to_string(),
        Datum::Flag(flag) => flag.to_string(),
        Datum::Text(text) => as_text(text),
    }
}

struct Csv<'a>(csv::Writer<&'a mut dyn Write>);

impl Csv<'_> {
    fn write(&mut self, fields: impl Iterator<Item = String>) -> io::Result<()> {
        self.0.write_record(fields).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    }
}

impl TableSink for Csv<'_> {
    fn begin(&mut self, headings: Vec<Heading>) -> io::Result<()> {
        self.write(headings.iter().map(|heading| as_text(&heading.name)))
    }

    fn row(&mut self, swept: &[SweptValue], own: &[Datum]) -> io::Result<()> {
        let swept =
            swept.iter().map(|it| it.numeral.as_ref().map_or_else(|| field(&it.datum), ToString::to_string));
        self.write(swept.chain(own.iter().map(field)))
    }
}

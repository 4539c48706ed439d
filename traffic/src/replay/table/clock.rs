//! Dates and times of day, as Wireshark, spreadsheets and logs write them.

use chrono::{Datelike, NaiveDate};

use super::units::decimal_times;

const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;
/// The forms of a date that can be read only one way.
const DATES: [&str; 7] = ["%Y-%m-%d", "%Y/%m/%d", "%Y/%j", "%b %d, %Y", "%b %d %Y", "%d %b %Y", "%d.%m.%Y"];

/// Where the hours of the first `H:MM` in a cell begin.
fn time_of_day_at(cell: &str) -> Option<usize> {
    let colon = cell.find(':')?;
    let digits = cell[..colon].bytes().rev().take_while(u8::is_ascii_digit).count();
    let minutes = cell[colon + 1..].bytes().take_while(u8::is_ascii_digit).count();
    ((1..=2).contains(&digits) && minutes == 2).then_some(colon - digits)
}

/// Whether a cell is a time of day, with or without a date before it.
pub(super) fn has_time_of_day(cell: &str) -> bool {
    time_of_day_at(cell).is_some_and(|at| {
        let date = &cell[..at];
        date.chars().filter(|c| c.is_alphabetic()).count() <= 4 && !date.contains([';', '\t', '|'])
    })
}

pub(super) fn is_date(cell: &str) -> bool {
    cell.starts_with(|c: char| c.is_ascii_digit()) && cell.matches(['-', '/', '.']).count() == 2
}

/// Whether a cell is like `May  3`, the part of tshark's `frame.time` before its comma.
pub(super) fn is_month_and_day(cell: &str) -> bool {
    cell.len() <= 6
        && cell.starts_with(char::is_alphabetic)
        && NaiveDate::parse_from_str(&format!("{cell} 2000"), "%b %d %Y").is_ok()
}

/// The nanoseconds by which a zone such as `+02:00` is ahead of UTC.
fn zone_offset(zone: &str) -> Option<i128> {
    let zone = zone.trim_start_matches("UTC").trim_start_matches("GMT").trim_start_matches('Z');
    let Some(digits) = zone.strip_prefix(['+', '-']) else { return zone.is_empty().then_some(0) };
    let digits = digits.replace(':', "");
    let number = i128::from(digits.parse::<u16>().ok()?);
    let minutes = if digits.len() <= 2 { 60 * number } else { number / 100 * 60 + number % 100 };
    Some(if zone.starts_with('-') { -minutes } else { minutes } * 60 * SECOND)
}

/// Reads the cells of one column in their order.
#[derive(Default)]
pub(super) struct Clock {
    /// The date of the last cell, and its day number unless it is ambiguous.
    date: Option<(String, Option<i32>)>,
    /// A zone whose offset is not known, which must then stay the same.
    zone: Option<String>,
    last: Option<i128>,
}

impl Clock {
    /// The nanoseconds since some midnight long ago.
    pub fn read(&mut self, cell: &str) -> Result<i128, String> {
        let unreadable =
            || format!("`{cell}` is not a time of day: write hours, minutes and seconds, as in 14:05:09.25");
        let (date, rest) = cell.split_at(time_of_day_at(cell).ok_or_else(unreadable)?);
        let length =
            rest.find(|c: char| !c.is_ascii_digit() && !matches!(c, ':' | '.' | ',')).unwrap_or(rest.len());
        let (time, zone) = (&rest[..length], rest[length..].trim().to_uppercase());
        let [hours, minutes, seconds] = time.split(':').collect::<Vec<_>>()[..] else {
            return Err(unreadable());
        };
        let number = |text: &str, below: u8| text.parse::<u8>().ok().filter(|&it| it < below).map(i128::from);
        let (hours, minutes) = number(hours, 24).zip(number(minutes, 60)).ok_or_else(unreadable)?;
        let seconds = decimal_times(&seconds.replace(',', "."), SECOND).filter(|&nanos| nanos < 61 * SECOND);
        let (hours, zone) = match zone.split_at_checked(2) {
            Some(("AM", zone)) => (hours % 12, zone.trim()),
            Some(("PM", zone)) => (hours % 12 + 12, zone.trim()),
            _ => (hours, zone.as_str()),
        };
        let mut nanos = (hours * 60 + minutes) * 60 * SECOND + seconds.ok_or_else(unreadable)?;

        let offset = zone_offset(zone);
        let name = if offset.is_some() { "" } else { zone };
        if self.zone.get_or_insert_with(|| name.to_owned()) != name {
            return Err(format!("the time zone changes at `{cell}`: export the times in UTC"));
        }
        nanos -= offset.unwrap_or(0);
        nanos += match date.trim_end_matches(['T', ' ', ',', '_']) {
            // Without a date, a time is taken to be within half a day of the one before it.
            "" => self.last.map_or(0, |last| (last - nanos + DAY / 2).div_euclid(DAY) * DAY),
            date => i128::from(self.day(date)?) * DAY,
        };
        Ok(*self.last.insert(nanos))
    }

    fn day(&mut self, date: &str) -> Result<i32, String> {
        if let Some((_, day)) = self.date.as_ref().filter(|(last, _)| last == date) {
            return Ok(day.unwrap_or(0));
        }
        let parse =
            |form: &&str| NaiveDate::parse_from_str(date, form).ok().filter(|found| found.year() > 1900);
        let day = DATES.iter().find_map(parse).map(|date| date.num_days_from_ce());
        // In which order a date has its day and month matters only if the date changes.
        match (self.date.replace((date.to_owned(), day)), day) {
            (None, _) | (Some((_, Some(_))), Some(_)) => Ok(day.unwrap_or(0)),
            (Some((last, _)), _) => Err(format!(
                "it is unclear how many days lie between `{last}` and `{date}`: write dates as in 2024-05-31"
            )),
        }
    }
}

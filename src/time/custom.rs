//! The user's description of a log: the format of its stamps, their key, their year, and where its
//! entries start.

use std::str::FromStr;

use jiff::civil::date;
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::tz::TimeZone;
use regex_automata::meta::Regex;
use regex_automata::util::syntax;

use super::TimeError;
use super::forms::{Form, FoundStamp};
use super::line::UTF8_MARK;
use super::scanner::Fraction;
use super::stamp::{Basis, LEAP_YEAR, Meaning, Stamp};
use crate::fields::json::{self, Value};
use crate::fields::pairs::Pairs;

/// A form of stamp in strftime's notation, such as `%d/%m/%Y %H:%M:%S`.
#[derive(Clone, Debug)]
pub struct TimeFormat {
    format: String,
    /// Whether its stamps start with a digit, as far as can be told.
    starts_with_digit: bool,
}

impl FromStr for TimeFormat {
    type Err = TimeError;

    /// A format is valid if it can read back what it writes.
    fn from_str(format: &str) -> Result<Self, TimeError> {
        let refuse = |cause: String| TimeError::Format { format: format.to_owned(), cause };
        let sample = date(2021, 11, 22).at(11, 33, 44, 555_000_000);
        let written = TimeZone::UTC
            .to_zoned_datetime(sample)
            .and_then(|sample| strtime::format(format, &sample))
            .map_err(|cause| refuse(cause.to_string()))?;
        let parts = strtime::parse(format, &written).map_err(|cause| refuse(cause.to_string()))?;
        if stamp_of(parts).is_none() {
            let lack =
                "it needs a month and a day, a year if it has a zone, and no gap in the time";
            return Err(refuse(lack.to_owned()));
        }
        let starts_with_digit = written.starts_with(|first: char| first.is_ascii_digit());
        Ok(Self { format: format.to_owned(), starts_with_digit })
    }
}

impl TimeFormat {
    /// The stamp that `text` starts with, unless it ends in the middle of a number.
    pub(super) fn read(&self, text: &[u8]) -> Option<FoundStamp> {
        let first = text.first()?;
        if first.is_ascii_whitespace() || (self.starts_with_digit && !first.is_ascii_digit()) {
            return None;
        }
        let (parts, len) = BrokenDownTime::parse_prefix(&self.format, text).ok()?;
        let ends_mid_number = text[..len].last().is_some_and(u8::is_ascii_digit)
            && text.get(len).is_some_and(u8::is_ascii_digit);
        let meaning = Meaning::Sure(stamp_of(parts).filter(|_| !ends_mid_number)?);
        Some(FoundStamp { meaning, form: Form::CUSTOM, fraction: Fraction::None, len, doubt: None })
    }
}

fn stamp_of(mut parts: BrokenDownTime) -> Option<Stamp> {
    if let Some(instant) = parts.timestamp() {
        let stamp = Stamp::of_instant(instant);
        let nanosecond = parts.subsec_nanosecond().map_or(stamp.nanosecond, |it| it as u32);
        return Some(Stamp { nanosecond, ..stamp });
    }
    if parts.offset().is_some() {
        return parts.to_timestamp().ok().map(Stamp::of_instant);
    }
    let mut basis = Basis::Local;
    if parts.year().is_none() && parts.iso_week_year().is_none() {
        basis = Basis::Yearless;
        parts.set_year(Some(LEAP_YEAR)).ok()?;
        parts.set_weekday(None);
    }
    Some(Stamp::of_wall_clock(basis, parts.to_datetime().ok()?))
}

/// The key that holds a line's time: in a JSON record, with dots between the keys of nested objects,
/// or else written as `key=value`.
#[derive(Clone, Debug)]
pub struct TimeField(String);

impl FromStr for TimeField {
    type Err = TimeError;

    fn from_str(key: &str) -> Result<Self, TimeError> {
        if key.is_empty() { Err(TimeError::EmptyField) } else { Ok(Self(key.to_owned())) }
    }
}

impl TimeField {
    /// The key's value. Where no quotes end it, that is the rest of the line, since a stamp may
    /// hold blanks. For an object, such as `{"$date": ...}`, it is the first value within.
    pub(super) fn value_in<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        let key = self.0.as_bytes();
        let in_record = json::record_start(line).and_then(|at| json::find_path(&line[at..], key));
        match in_record {
            Some(Value::String(text) | Value::Bare(text)) => Some(text),
            Some(Value::Object(nested) | Value::Array(nested)) => {
                Some(json::Leaves::of(nested).next()?.text)
            }
            None => {
                let pair = Pairs::of(line).find(|pair| pair.key == key)?;
                Some(if pair.is_quoted { pair.value } else { &line[pair.start..] })
            }
        }
    }
}

/// The year of a log's first entry.
#[derive(Clone, Copy, Debug)]
pub struct Year(pub(super) i16);

impl TryFrom<i32> for Year {
    type Error = TimeError;

    fn try_from(year: i32) -> Result<Self, TimeError> {
        if (1970..=9999).contains(&year) {
            Ok(Self(year as i16))
        } else {
            Err(TimeError::Year(year))
        }
    }
}

/// A regular expression for the lines that start entries.
#[derive(Clone, Debug)]
pub struct EntryStart(Regex);

impl FromStr for EntryStart {
    type Err = TimeError;

    fn from_str(pattern: &str) -> Result<Self, TimeError> {
        let mut builder = Regex::builder();
        builder.syntax(syntax::Config::new().utf8(false));
        builder.configure(Regex::config().utf8_empty(false));
        builder.build(pattern).map(Self).map_err(|error| {
            let cause = match error.syntax_error() {
                Some(regex_syntax::Error::Parse(error)) => error.kind().to_string(),
                Some(regex_syntax::Error::Translate(error)) => error.kind().to_string(),
                _ => "it is too large".to_owned(),
            };
            TimeError::EntryStart { pattern: pattern.to_owned(), cause }
        })
    }
}

impl EntryStart {
    pub(super) fn matches(&self, line: &[u8]) -> bool {
        let line = line.strip_prefix(UTF8_MARK).unwrap_or(line);
        self.0.is_match(line.strip_suffix(b"\r").unwrap_or(line))
    }
}

//! Stamps that the user describes: in what form they are, and under what key.

use std::str::FromStr;

use jiff::civil::date;
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::tz::TimeZone;

use super::TimeError;
use super::forms::REACH;
use super::json;
use super::stamp::{Basis, LEAP_YEAR, Stamp};

/// A form of stamp in strftime's notation, such as `%d/%m/%Y %H:%M:%S`.
#[derive(Clone, Debug)]
pub struct TimeFormat {
    format: String,
    /// Whether its stamps start with a digit, as far as can be told.
    starts_with_digit: bool,
}

impl FromStr for TimeFormat {
    type Err = TimeError;

    /// A format is sound if it can read back what it writes.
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
    /// The first stamp that starts within reach, and not in the middle of a number.
    pub(super) fn first_stamp(&self, line: &[u8]) -> Option<Stamp> {
        let may_start = |&at: &usize| {
            let is_digit = line[at].is_ascii_digit();
            let continues_number = is_digit && at > 0 && line[at - 1].is_ascii_digit();
            !continues_number && (is_digit || !self.starts_with_digit)
        };
        (0..line.len().min(REACH)).filter(may_start).find_map(|at| self.stamp_at(&line[at..]))
    }

    fn stamp_at(&self, text: &[u8]) -> Option<Stamp> {
        let (parts, len) = BrokenDownTime::parse_prefix(&self.format, text).ok()?;
        let ends_mid_number = text[..len].last().is_some_and(u8::is_ascii_digit)
            && text.get(len).is_some_and(u8::is_ascii_digit);
        if ends_mid_number { None } else { stamp_of(parts) }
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
    /// The key's value. Where no quotes end it, that is the rest of the line.
    pub(super) fn value_in<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        let key = self.0.as_bytes();
        if json::is_record(line) {
            return json::find_path(line, key);
        }
        memchr::memchr_iter(b'=', line).find_map(|at| {
            let before = line[..at].strip_suffix(key)?;
            let is_key_byte = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-.".contains(byte);
            if before.last().is_some_and(is_key_byte) {
                return None;
            }
            match &line[at + 1..] {
                [b'"', quoted @ ..] => quoted.split(|&byte| byte == b'"').next(),
                bare => Some(bare),
            }
        })
    }
}

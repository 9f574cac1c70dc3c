//! Reads one end of a span of time, as a user writes it.

use jiff::civil::{Date, DateTime};
use jiff::{Span, Timestamp, ZonedDateTime};

use super::{Calendar, TimeError, forms};

/// A date, a date and time with or without a zone, `@` and epoch seconds, `now`, `today`,
/// `yesterday`, or a span and `ago`. A stamp that is copied from a log will do too.
pub fn parse_bound(text: &str, calendar: &Calendar) -> Result<Timestamp, TimeError> {
    let trimmed = text.trim();
    let instant = match trimmed.strip_prefix('@') {
        Some(seconds) => epoch(seconds),
        None => relative(&trimmed.to_ascii_lowercase(), calendar)
            .or_else(|| absolute(trimmed, calendar)),
    };
    instant.ok_or_else(|| TimeError::Bound(text.to_owned()))
}

fn epoch(seconds: &str) -> Option<Timestamp> {
    if !seconds.bytes().all(|byte| byte.is_ascii_digit() || b"-.".contains(&byte)) {
        return None;
    }
    let since_epoch: jiff::SignedDuration = format!("{seconds}s").parse().ok()?;
    Timestamp::from_duration(since_epoch).ok()
}

fn relative(text: &str, calendar: &Calendar) -> Option<Timestamp> {
    let now = calendar.now.to_zoned_datetime(calendar.zone.clone());
    let then = match text {
        "now" => Ok(now),
        "today" => now.start_of_day(),
        "yesterday" => now.yesterday().and_then(|then| then.start_of_day()),
        _ if text.ends_with(" ago") => now.checked_add(text.parse::<Span>().ok()?),
        _ => return None,
    };
    Some(then.ok()?.timestamp())
}

fn absolute(text: &str, calendar: &Calendar) -> Option<Timestamp> {
    if let Some(stamp) = forms::whole_stamp(text.as_bytes()) {
        return Some(calendar.for_file(None).instant(stamp));
    }
    if text.ends_with(']') {
        return text.parse::<ZonedDateTime>().ok().map(|time| time.timestamp());
    }
    if let Ok(instant) = text.parse() {
        return Some(instant);
    }
    let slashed = || {
        let starts_with_year = text.find('/') == Some("2026".len());
        Date::strptime("%Y/%m/%d", text).ok().filter(|_| starts_with_year).map(DateTime::from)
    };
    calendar.zone.to_timestamp(text.parse().ok().or_else(slashed)?).ok()
}

//! Reads one end of a span of time, as a user writes it.

use jiff::civil::{Date, DateTime, Time};
use jiff::{Span, Timestamp, ZonedDateTime};

use super::forms::{self, FoundStamp};
use super::scanner::StampScanner;
use super::{Calendar, TimeError};

/// Reads a date, a date and time with or without a zone, a time of today, `@` and epoch seconds,
/// `now`, `today`, `yesterday`, or how long ago. A stamp that is copied from a log is accepted too.
pub fn parse_bound(text: &str, calendar: &Calendar) -> Result<Timestamp, TimeError> {
    let trimmed = text.trim();
    let instant = match trimmed.strip_prefix('@') {
        Some(seconds) => epoch(seconds).or_else(|| absolute(trimmed, calendar)),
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
        _ if StampScanner(text.as_bytes()).is_at_clock() && !text.ends_with(" ago") => {
            let formats = ["%H:%M", "%H:%M:%S%.f", "%I:%M%P", "%I:%M %P", "%I:%M:%S %P"];
            let time = formats.iter().find_map(|format| Time::strptime(format, text).ok())?;
            calendar.zone.to_zoned_datetime(now.date().to_datetime(time))
        }
        // `+2h` would be in the future, where no log is.
        _ if text.starts_with('+') => return None,
        _ => now.checked_sub(text.parse::<Span>().ok()?.abs()),
    };
    Some(then.ok()?.timestamp())
}

fn absolute(text: &str, calendar: &Calendar) -> Option<Timestamp> {
    let is_whole = |found: &FoundStamp| found.len == text.len() && !found.is_number();
    if let Some(found) = forms::read(text.as_bytes()).filter(is_whole) {
        return Some(calendar.for_file(None).moment(found.meaning.stamp(None)?).timestamp());
    }
    let mut rest = StampScanner(text.as_bytes());
    rest.attempt(forms::weekday);
    let text = &text[text.len() - rest.0.len()..];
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
    let named = || {
        let formats = ["%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%b %d, %Y", "%B %d, %Y"];
        let date = formats.iter().find_map(|format| Date::strptime(format, text).ok());
        date.filter(|date| date.year() >= 1000).map(DateTime::from)
    };
    calendar.zone.to_timestamp(text.parse().ok().or_else(slashed).or_else(named)?).ok()
}

//! The forms of stamp that are known without being named.
//!
//! Nearly every stamp has a time of day, whose first colon is cheap to find. That is its *anchor*.
//! The date is read backward from there, by a table, and the rest forward.

use jiff::civil::Date;

use super::scanner::{Epochs, Scanner};
use super::stamp::{Basis, HOUR, LEAP_YEAR, MINUTE, Stamp, midnight_of};

/// A stamp counts only if it starts within this many bytes of its line's start.
pub(super) const REACH: usize = 128;
/// How far into a stamp its anchor can lie.
const MOST_BYTES_BEFORE_ANCHOR: usize = 24;
/// The years that are believed where a number may or may not be one.
const LIKELY_YEARS: std::ops::Range<i64> = 1970..2100;
const MONTHS: [&[u8; 3]; 12] = [
    b"jan", b"feb", b"mar", b"apr", b"may", b"jun", b"jul", b"aug", b"sep", b"oct", b"nov", b"dec",
];
const WEEKDAYS: [&[u8]; 7] = [b"Mon ", b"Tue ", b"Wed ", b"Thu ", b"Fri ", b"Sat ", b"Sun "];

/// Reads the date at the end of `text` by the first of these templates that fits. `y`, `m` and `d`
/// are digits of the year, month and day, `bbb` is a month's name and `l` is a letter for a level.
///
/// None has both day and month in digits unless the year comes first or there is no year, so neither
/// is ever taken for the other. They are calls and not data so that each is compiled by itself.
#[inline]
fn date_before(text: &[u8]) -> Option<WrittenDate> {
    None.or_else(|| fit(text, b"yyyy-mm-dd ")) // log4j, PostgreSQL, Python
        .or_else(|| fit(text, b"yyyy-mm-ddT")) // ISO 8601, RFC 3339
        .or_else(|| fit(text, b"dd/bbb/yyyy:")) // the access log
        .or_else(|| fit(text, b"yyyy/mm/dd ")) // Go, nginx
        .or_else(|| fit(text, b"bbb dd ")) // syslog, ctime
        .or_else(|| fit(text, b"bbb  d "))
        .or_else(|| fit(text, b"bbb d "))
        .or_else(|| fit(text, b"lmmdd ")) // glog
        .or_else(|| fit(text, b"lyyyymmdd "))
        .or_else(|| fit(text, b"dd-bbb-yyyy ")) // Tomcat, BIND
        .or_else(|| fit(text, b"bbb dd, yyyy ")) // java.util.logging
        .or_else(|| fit(text, b"bbb d, yyyy "))
        .or_else(|| fit(text, b"dd bbb yyyy ")) // log4j's DATE, Redis, mail
        .or_else(|| fit(text, b"d bbb yyyy "))
        .or_else(|| fit(text, b"bbb dd yyyy ")) // Cisco
        .or_else(|| fit(text, b"bbb  d yyyy "))
        .or_else(|| fit(text, b"dd/bbb/yyyy ")) // Django
        .or_else(|| fit(text, b"yyyy.mm.dd ")) // ClickHouse
        .or_else(|| fit(text, b"yyyy/mm/dd - ")) // Gin
        .or_else(|| fit(text, b"yyyy/mm/ddT"))
        .or_else(|| fit(text, b"yyyy-mm-ddt"))
        .or_else(|| fit(text, b"yyyy-mm-dd  ")) // MariaDB, before an hour of one digit
        .or_else(|| fit(text, b"yyyy-mm-dd_"))
        .or_else(|| fit(text, b"yyyy-mm-dd\t")) // a table's two columns
        .or_else(|| fit(text, b"yyyy-mm-dd,"))
}

struct WrittenDate {
    /// Where it starts in its line.
    start: usize,
    year: Option<i64>,
    month: i64,
    day: i64,
}

#[inline(always)]
fn fit<const N: usize>(text: &[u8], template: &[u8; N]) -> Option<WrittenDate> {
    let (before, written) = text.split_last_chunk::<N>()?;
    let fits = |(&wanted, byte): (&u8, &u8)| match wanted {
        b'y' | b'm' | b'd' => byte.is_ascii_digit(),
        b'b' => byte.is_ascii_alphabetic(),
        b'l' => matches!(byte, b'I' | b'W' | b'E' | b'F'),
        _ => *byte == wanted,
    };
    let continues_a_word = |byte: &u8| match template[0] {
        b'b' | b'l' => byte.is_ascii_alphabetic() && !ends_colour_code(before),
        _ => byte.is_ascii_digit(),
    };
    if !template.iter().zip(written).all(fits) || before.last().is_some_and(continues_a_word) {
        return None;
    }
    let number = |field: u8| {
        let digits = template.iter().zip(written).filter(|(wanted, _)| **wanted == field);
        digits.fold(0, |value, (_, digit)| value * 10 + i64::from(digit - b'0'))
    };
    let month = match template.iter().position(|&wanted| wanted == b'b') {
        Some(at) => month_named(written[at..].first_chunk()?)?,
        None => number(b'm'),
    };
    let year = template.contains(&b'y').then(|| number(b'y'));
    Some(WrittenDate { start: before.len(), year, month, day: number(b'd') })
}

fn ends_colour_code(text: &[u8]) -> bool {
    matches!(text, [.., b'0'..=b'9' | b'[', b'm'])
}

fn month_named(name: &[u8; 3]) -> Option<i64> {
    let name = name.map(|letter| letter.to_ascii_lowercase());
    (1..).zip(MONTHS).find_map(|(month, known)| (*known == name).then_some(month))
}

/// Whether the middle one of three bytes may be an anchor. That of `20260302T140000` is the `T`.
#[inline(always)]
pub(super) fn is_anchor(before: u8, byte: u8, after: u8) -> bool {
    before.is_ascii_digit() & ((byte == b':') | (byte == b'T')) & after.is_ascii_digit()
}

/// The first stamp of a line that is no JSON record.
#[inline]
pub(super) fn first_stamp(line: &[u8]) -> Option<Stamp> {
    if let Some(stamp) = leading_epoch(line) {
        return Some(stamp);
    }
    find(line).filter(|found| found.start < REACH).map(|found| found.stamp)
}

/// The stamp that `text` starts with, unless that is a count from the epoch.
pub(super) fn leading_stamp(text: &[u8]) -> Option<Stamp> {
    find(text).filter(|found| found.start == 0).map(|found| found.stamp)
}

#[inline]
fn find(line: &[u8]) -> Option<Found> {
    let head = &line[..line.len().min(REACH + MOST_BYTES_BEFORE_ANCHOR)];
    let mut anchors = (1..).zip(head.windows(3)).filter(|(_, it)| is_anchor(it[0], it[1], it[2]));
    anchors.find_map(|(anchor, _)| stamp_at(line, anchor))
}

/// A count from the epoch at the start of a line, perhaps in brackets.
#[inline]
fn leading_epoch(line: &[u8]) -> Option<Stamp> {
    let number = line.strip_prefix(b"[").unwrap_or(line);
    // Most lines that start with a digit start with a year or an address, and end here.
    let may_be_epoch = match number {
        [b'1' | b'2', b'.', fraction @ ..] => Scanner(fraction).digits::<4>().is_some(),
        _ => Scanner(number).digits::<10>().is_some(),
    };
    if may_be_epoch { Scanner(number).epoch(Epochs::Likely) } else { None }
}

struct Found {
    stamp: Stamp,
    start: usize,
}

#[inline]
fn stamp_at(line: &[u8], anchor: usize) -> Option<Found> {
    if line[anchor] == b'T' {
        return compact_stamp(line, anchor);
    }
    let hour_start = match line[..anchor] {
        [.., b'0'..=b'9', b'0'..=b'9', _] => return audit_stamp(line, anchor),
        [.., b'0'..=b'9', _] => anchor - 2,
        _ => anchor - 1,
    };
    let mut rest = Scanner(&line[hour_start..]);
    let hour = rest.digits::<2>().or_else(|| rest.digits::<1>())?;
    rest.expect(b':')?;
    let minute = rest.digits::<2>()?;
    let second = rest.attempt(|ahead| {
        ahead.expect(b':')?;
        ahead.digits::<2>()
    });
    let date = date_before(&line[..hour_start])?;
    // `May 12 10:30` is as likely to be a listing or prose as a stamp.
    if second.is_none() && date.year.is_none() {
        return None;
    }
    finish(line, date, Clock { hour, minute, second }, rest)
}

/// ISO 8601 without separators.
fn compact_stamp(line: &[u8], anchor: usize) -> Option<Found> {
    let date = fit(&line[..anchor], b"yyyymmdd")?;
    let mut rest = Scanner(&line[anchor + 1..]);
    let (hour, minute) = (rest.digits::<2>()?, rest.digits::<2>()?);
    let second = Some(rest.digits::<2>()?);
    finish(line, date, Clock { hour, minute, second }, rest)
}

/// `audit(1772460000.123:45)`.
#[inline]
fn audit_stamp(line: &[u8], anchor: usize) -> Option<Found> {
    const OPENING: &[u8] = b"audit(";
    let start = anchor.checked_sub("audit(1772460000.123".len())?;
    let mut rest = Scanner(line[start..].strip_prefix(OPENING)?);
    let stamp = rest.epoch(Epochs::Any)?;
    Some(Found { stamp, start })
}

struct Clock {
    hour: i64,
    minute: i64,
    second: Option<i64>,
}

/// Reads what may follow the time of day, and checks the whole.
#[inline]
fn finish(line: &[u8], date: WrittenDate, clock: Clock, mut rest: Scanner<'_>) -> Option<Found> {
    let Clock { hour, minute, second } = clock;
    if hour > 23 || minute > 59 || second > Some(60) || rest.next_is(u8::is_ascii_digit) {
        return None;
    }
    let nanosecond = second.and_then(|_| rest.fraction()).unwrap_or(0);
    let shift = rest.meridiem(hour).unwrap_or(0);
    // A leap second counts as the one before it, as in jiff.
    let time_of_day = hour * HOUR + minute * MINUTE + second.unwrap_or(0).min(59) + shift;

    let (mut start, mut year) = (date.start, date.year);
    let mut offset = None;
    if year.is_some() {
        offset = rest.zone();
    } else if let Some((zone, late_year)) = rest.attempt(ctime_ending) {
        (offset, year) = (zone, Some(late_year));
        if WEEKDAYS.iter().any(|weekday| line[..start].ends_with(weekday)) {
            start -= WEEKDAYS[0].len();
        }
    }
    let basis = match (year, offset) {
        (None, _) => Basis::Yearless,
        (Some(_), None) => Basis::Local,
        (Some(_), Some(_)) => Basis::Utc,
    };
    let year = year.map_or(LEAP_YEAR, |year| year as i16);
    let date = Date::new(year, date.month as i8, date.day as i8).ok()?;
    let second = midnight_of(date) + time_of_day - offset.unwrap_or(0);
    Some(Found { stamp: Stamp { basis, second, nanosecond }, start })
}

/// The year that ctime puts after the time, with the zone that may stand on either side of it.
fn ctime_ending(rest: &mut Scanner<'_>) -> Option<(Option<i64>, i64)> {
    let zone = rest.zone();
    if zone.is_none() {
        // A zone of unknown or several meanings is taken to be the reader's.
        rest.attempt(|ahead| {
            ahead.expect(b' ')?;
            (3..=4).contains(&ahead.take_while(u8::is_ascii_uppercase).len()).then_some(())
        });
    }
    rest.expect(b' ')?;
    let year = rest.digits::<4>().filter(|year| LIKELY_YEARS.contains(year))?;
    // In syslog this is the place of the host, which may be `2001:db8::1` or `2020-web`.
    let goes_on = matches!(rest.0, [b':' | b'.' | b'-', next, ..] if !next.is_ascii_whitespace())
        || rest.next_is(u8::is_ascii_alphanumeric);
    (!goes_on).then(|| (zone.or_else(|| rest.zone()), year))
}

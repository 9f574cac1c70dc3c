//! Reads a stamp that starts at a given byte, in any of the *usual forms*: those that need no
//! format from the user.
//!
//! A stamp is a date and a time of day, or a count from 1970. The order of its fields and the
//! punctuation between them are its [`Form`].

mod clock;
mod date;

use jiff::civil::Date;

use super::Doubt;
use super::scanner::{Epochs, Fraction, StampScanner};
use super::stamp::{Basis, HOUR, LEAP_YEAR, Meaning, Stamp, midnight_of};
pub(super) use clock::read_clock;
use clock::{TimeOfDay, clock, clock_after_half_day, dotted_clock, joined_clock};
pub(super) use date::weekday;
use date::{LIKELY_YEARS, MONTHS, WEEKDAYS, WrittenDate, commonest_date, date};

/// TAI64 labels count from here, which was ten seconds before 1970 began in UTC.
const TAI_EPOCH: u64 = (1 << 62) + 10;

/// How a stamp is written: the order of its fields, and the punctuation between them. Archives
/// store it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Form {
    /// A row of `date::DATES`, or one of the constants below.
    pub fields: u8,
    /// The punctuation within the date, between it and the time of day, and within that.
    pub gaps: [u8; 4],
}

impl Form {
    /// `20260302`.
    const JOINED: u8 = 8;
    /// `0302`.
    const JOINED_YEARLESS: u8 = 9;
    const COUNT: u8 = 10;
    const TAI: u8 = 11;
    /// Added to `fields` if the year follows the time of day, or if the whole date does.
    const YEAR_LAST: u8 = 32;
    const DATE_LAST: u8 = 64;
    /// Whatever the user's format reads.
    pub const CUSTOM: Self = Self { fields: 12, gaps: [0; 4] };

    /// Whether it is, or may be, a time of day and then a date.
    pub fn ends_with_date(self) -> bool {
        self.fields >= Self::DATE_LAST || self == Self::CUSTOM
    }
}

/// A stamp as it was found.
#[derive(Clone, Copy, Debug)]
pub(super) struct FoundStamp {
    pub meaning: Meaning,
    pub form: Form,
    pub fraction: Fraction,
    pub len: usize,
    /// Set if a zone follows the stamp and could not be used.
    pub doubt: Option<Doubt>,
}

impl FoundStamp {
    /// Whether it is a count from 1970, and so may really be a size or an id.
    pub fn is_number(&self) -> bool {
        self.form.fields == Form::COUNT
    }

    pub fn lacks_year(&self) -> bool {
        self.meaning.any().basis == Basis::Yearless
    }

    /// Its [`Fraction`] and whether it has a zone, as a number below 8.
    pub fn ending(&self) -> u8 {
        2 * self.fraction as u8 + u8::from(self.meaning.any().basis == Basis::Utc)
    }
}

/// The stamp that `text` starts with.
#[inline(always)]
pub(super) fn read(text: &[u8]) -> Option<FoundStamp> {
    let mut rest = StampScanner(text);
    let found = match *text {
        [b'0'..=b'9', ..] => starting_with_digit(&mut rest),
        [b'I' | b'W' | b'E' | b'F', b'0'..=b'9', ..] => {
            rest.0 = &text[1..];
            joined(&mut rest)
        }
        [b'A'..=b'Z' | b'a'..=b'z', ..] => {
            // Most words fail this quick test.
            MONTHS.starting(text).or_else(|| WEEKDAYS.starting(text))?;
            rest.attempt(weekday);
            date_first(&mut rest)
        }
        [b'@', b'4', ..] => tai64n(&mut rest),
        _ => None,
    }?;
    Some(FoundStamp { len: text.len() - rest.0.len(), ..found })
}

/// The count from 1970 that `text` starts with.
pub(super) fn read_count(text: &[u8], epochs: Epochs) -> Option<FoundStamp> {
    let mut rest = StampScanner(text);
    let found = count(&mut rest, epochs)?;
    Some(FoundStamp { len: text.len() - rest.0.len(), ..found })
}

#[inline(always)]
fn starting_with_digit(rest: &mut StampScanner<'_>) -> Option<FoundStamp> {
    let mut ahead = *rest;
    if let Some(date) = commonest_date(&mut ahead) {
        *rest = ahead;
        return after_date(rest, date);
    }
    let digits = rest.0.iter().take(20).take_while(|byte| byte.is_ascii_digit()).count();
    match (digits, &rest.0[digits..]) {
        (1 | 2, [b':', ..]) => date_last(rest),
        (1, [b'.', fraction @ ..]) if StampScanner(fraction).digits::<5>().is_some() => {
            count(rest, Epochs::Likely)
        }
        (4, [b'/', time @ ..]) if StampScanner(time).digits::<6>().is_some() => joined(rest),
        (1 | 2 | 4, _) => date_first(rest),
        (8 | 14 | 17, _) => joined(rest),
        (10 | 13 | 16 | 19, _) => count(rest, Epochs::Likely),
        _ => None,
    }
}

fn date_first(rest: &mut StampScanner<'_>) -> Option<FoundStamp> {
    let date = date(rest)?;
    after_date(rest, date)
}

#[inline(always)]
fn after_date(rest: &mut StampScanner<'_>, mut date: WrittenDate) -> Option<FoundStamp> {
    let gap = rest.gap()?;
    // `26/03/02:14:04:05` is not 26 March at two o'clock.
    if date.year.is_none() && gap == date.gaps[0] && !b" .".contains(&gap) {
        return None;
    }
    let starts_with_year = date.starts_with_year;
    let clock = clock(rest, starts_with_year)
        .or_else(|| {
            let may_be_joined = starts_with_year && b"T_".contains(&gap);
            rest.attempt(|ahead| joined_clock(ahead).filter(|_| may_be_joined))
        })
        .or_else(|| clock_after_half_day(rest))
        .or_else(|| dotted_clock(rest).filter(|_| date.may_have_dotted_clock))?;
    let (mut offset, mut doubt) = (None, None);
    if date.year.is_some() {
        offset = rest.zone();
        doubt = (offset.is_none() && rest.is_at_ambiguous_zone()).then_some(Doubt::UnreadZone);
    } else if !clock.has_seconds {
        // `May 12 10:30` is as likely to be a listing or prose as a stamp.
        return None;
    } else if let Some(ending) = rest.attempt(late_year) {
        (offset, date.year, doubt) = (ending.offset, Some(ending.year), ending.doubt);
        date.fields += Form::YEAR_LAST;
    } else if rest.next_is(|byte| b" +-".contains(byte)) {
        // The offset cannot be applied without a year, since the result may or may not be 29
        // February. So it only raises a doubt.
        let zone = StampScanner(rest.0).zone().or(rest.is_at_ambiguous_zone().then_some(HOUR));
        doubt = zone.map(|offset| if offset == 0 { Doubt::UnreadUtc } else { Doubt::UnreadZone });
    }
    Some(FoundStamp { doubt, ..found(&date, gap, &clock, offset)? })
}

/// `14:04:05 02/03/2026`.
fn date_last(rest: &mut StampScanner<'_>) -> Option<FoundStamp> {
    let clock = clock(rest, false).filter(|clock| clock.has_seconds)?;
    let offset = rest.zone();
    let gap = rest.gap()?;
    rest.attempt(weekday);
    let mut date = date(rest).filter(|date| date.year.is_some())?;
    // A date with a time of its own is another stamp.
    if rest.attempt(|ahead| ahead.gap().filter(|_| ahead.is_at_clock())).is_some() {
        return None;
    }
    date.fields += Form::DATE_LAST;
    found(&date, gap, &clock, offset)
}

/// A date whose digits run together.
fn joined(rest: &mut StampScanner<'_>) -> Option<FoundStamp> {
    let has_year = StampScanner(rest.0).digits::<8>().is_some();
    let (fields, year) = match has_year {
        true => (Form::JOINED, Some(rest.digits::<4>().filter(|it| LIKELY_YEARS.contains(it))?)),
        false => (Form::JOINED_YEARLESS, None),
    };
    let (month, day) = (rest.digits::<2>()?, rest.digits::<2>()?);
    let gap = rest.gap().unwrap_or(0);
    let clock = clock(rest, has_year).or_else(|| joined_clock(rest)).filter(|it| it.has_seconds)?;
    let date = WrittenDate {
        fields,
        gaps: [0; 2],
        year,
        month,
        day,
        is_ambiguous: false,
        starts_with_year: has_year,
        may_have_dotted_clock: false,
    };
    let is_wmi = gap == 0 && clock.fraction == Fraction::Point;
    let offset =
        year.and_then(|_| rest.zone().or_else(|| is_wmi.then(|| rest.offset_in_minutes())?));
    found(&date, gap, &clock, offset)
}

struct LateYear {
    year: i64,
    offset: Option<i64>,
    doubt: Option<Doubt>,
}

/// The year that ctime puts after the time, with the zone that may stand on either side of it.
fn late_year(rest: &mut StampScanner<'_>) -> Option<LateYear> {
    let zone = rest.zone();
    let unknown_zone = |ahead: &mut StampScanner<'_>| {
        ahead.expect(b' ')?;
        (3..=4)
            .contains(&ahead.take_while(u8::is_ascii_uppercase).len())
            .then_some(Doubt::UnreadZone)
    };
    let doubt = if zone.is_none() { rest.attempt(unknown_zone) } else { None };
    rest.expect(b' ')?;
    let year = rest.digits::<4>().filter(|year| LIKELY_YEARS.contains(year))?;
    // In syslog this is the place of the host, which may be `2001:db8::1` or `2020-web`.
    let goes_on = matches!(rest.0, [b':' | b'.' | b'-', next, ..] if !next.is_ascii_whitespace())
        || rest.next_is(u8::is_ascii_alphanumeric);
    (!goes_on).then(|| LateYear { year, offset: zone.or_else(|| rest.zone()), doubt })
}

#[inline(always)]
fn found(
    date: &WrittenDate,
    gap: u8,
    clock: &TimeOfDay,
    offset: Option<i64>,
) -> Option<FoundStamp> {
    let basis = match (date.year, offset) {
        (None, _) => Basis::Yearless,
        (Some(_), None) => Basis::Local,
        (Some(_), Some(_)) => Basis::Utc,
    };
    let stamp_on = |month: i64, day: i64| {
        let year = date.year.map_or(LEAP_YEAR, |year| year as i16);
        // Test the month first, since jiff is slow to build an error.
        let day = (month <= 12).then(|| Date::new(year, month as i8, day as i8).ok())??;
        let second = midnight_of(day) + clock.second - offset.unwrap_or(0);
        Some(Stamp { basis, second, nanosecond: clock.nanosecond })
    };
    let meaning = match date.is_ambiguous {
        true => Meaning::either(stamp_on(date.month, date.day), stamp_on(date.day, date.month))?,
        false => Meaning::Sure(stamp_on(date.month, date.day)?),
    };
    let form = Form { fields: date.fields, gaps: [date.gaps[0], date.gaps[1], gap, clock.gap] };
    Some(FoundStamp { meaning, form, fraction: clock.fraction, len: 0, doubt: None })
}

fn count(rest: &mut StampScanner<'_>, epochs: Epochs) -> Option<FoundStamp> {
    let text = rest.0;
    let meaning = Meaning::Sure(rest.epoch(epochs)?);
    let whole_digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let has_fraction = text.len() - rest.0.len() > whole_digits;
    let form = Form { fields: Form::COUNT, gaps: [whole_digits as u8, 0, 0, 0] };
    let fraction = if has_fraction { Fraction::Point } else { Fraction::None };
    Some(FoundStamp { meaning, form, fraction, len: 0, doubt: None })
}

/// `@`, then the seconds in 16 hexadecimal digits and the nanoseconds in 8.
fn tai64n(rest: &mut StampScanner<'_>) -> Option<FoundStamp> {
    rest.expect(b'@')?;
    let digits = str::from_utf8(rest.take_while(u8::is_ascii_hexdigit)).ok()?;
    let (seconds, nanoseconds) = digits.split_at_checked(16).filter(|it| it.1.len() == 8)?;
    let second = u64::from_str_radix(seconds, 16).ok()?.checked_sub(TAI_EPOCH)?;
    let nanosecond = u32::from_str_radix(nanoseconds, 16).ok().filter(|&it| it < 1_000_000_000)?;
    let stamp = Stamp { basis: Basis::Utc, second: u32::try_from(second).ok()?.into(), nanosecond };
    let form = Form { fields: Form::TAI, gaps: [0; 4] };
    Some(FoundStamp {
        meaning: Meaning::Sure(stamp),
        form,
        fraction: Fraction::Point,
        len: 0,
        doubt: None,
    })
}

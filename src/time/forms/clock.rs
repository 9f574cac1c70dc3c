//! Reads the time of day of a stamp, with any fraction and any AM or PM.

use crate::time::scanner::{Fraction, StampScanner};
use crate::time::stamp::{HOUR, MINUTE};

pub(in crate::time) struct TimeOfDay {
    /// Since midnight.
    pub second: i64,
    pub nanosecond: u32,
    pub fraction: Fraction,
    pub has_seconds: bool,
    pub gap: u8,
}

/// The time of day that `text` starts with.
pub(in crate::time) fn read_clock(text: &[u8]) -> Option<TimeOfDay> {
    let mut rest = StampScanner(text);
    let clock = clock(&mut rest, false)?;
    // More colons make it an address.
    (!matches!(rest.0, [b':', next, ..] if next.is_ascii_hexdigit())).then_some(clock)
}

/// A time of day with colons. After a date that is beyond doubt, it may have dots or dashes.
#[inline(always)]
pub(super) fn clock(rest: &mut StampScanner<'_>, is_after_sure_date: bool) -> Option<TimeOfDay> {
    rest.attempt(
        #[inline(always)]
        |ahead| {
            let hour = ahead.short_number()?;
            let gap = *ahead.0.split_off_first()?;
            if gap != b':' && !(is_after_sure_date && b".-_".contains(&gap)) {
                return None;
            }
            let is_padded = StampScanner(ahead.0).digits::<2>().is_some();
            let minute = ahead.short_number()?;
            let second = ahead.attempt(|ahead| {
                ahead.expect(gap)?;
                ahead.short_number()
            });
            let is_valid =
                if gap == b':' { is_padded || second.is_some() } else { second.is_some() };
            if !is_valid || ahead.next_is(u8::is_ascii_digit) {
                return None;
            }
            finish_clock(ahead, (hour, minute, second), gap)
        },
    )
}

/// `下午 2:04:05`.
pub(super) fn clock_after_half_day(rest: &mut StampScanner<'_>) -> Option<TimeOfDay> {
    rest.attempt(|ahead| {
        let half = ahead.half_day_before()?;
        let clock = clock(ahead, false)?;
        Some(TimeOfDay { second: clock.second + half.shift(clock.second / HOUR)?, ..clock })
    })
}

/// `9.04.05`, as in Finland and Denmark. A fourth number would make it an address.
pub(super) fn dotted_clock(rest: &mut StampScanner<'_>) -> Option<TimeOfDay> {
    let two_digits =
        |rest: &mut StampScanner<'_>| rest.expect(b'.').and_then(|()| rest.digits::<2>());
    let time = (rest.short_number()?, two_digits(rest)?, Some(two_digits(rest)?));
    let goes_on = matches!(rest.0, [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]);
    finish_clock(rest, time, b'.').filter(|_| !goes_on)
}

/// `140405`, perhaps with three more digits.
pub(super) fn joined_clock(rest: &mut StampScanner<'_>) -> Option<TimeOfDay> {
    let time = (rest.digits::<2>()?, rest.digits::<2>()?, Some(rest.digits::<2>()?));
    let milliseconds = rest.digits::<3>().unwrap_or(0) as u32;
    let clock = finish_clock(rest, time, 0).filter(|_| !rest.next_is(u8::is_ascii_digit))?;
    Some(TimeOfDay { nanosecond: clock.nanosecond.max(milliseconds * 1_000_000), ..clock })
}

#[inline(always)]
fn finish_clock(
    rest: &mut StampScanner<'_>,
    (hour, minute, second): (i64, i64, Option<i64>),
    gap: u8,
) -> Option<TimeOfDay> {
    if hour > 23 || minute > 59 || second > Some(60) {
        return None;
    }
    let (fraction, nanosecond) = second.and_then(|_| rest.fraction()).unwrap_or_default();
    let shift = rest.attempt(|ahead| ahead.half_day_after()?.shift(hour)).unwrap_or(0);
    let has_seconds = second.is_some();
    // A leap second counts as the one before it, as in jiff.
    let second = hour * HOUR + minute * MINUTE + second.unwrap_or(0).min(59) + shift;
    Some(TimeOfDay { second, nanosecond, fraction, has_seconds, gap })
}

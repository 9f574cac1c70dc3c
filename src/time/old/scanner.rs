//! Reads the parts of a stamp that run forward: the time of day, a zone, a count from the epoch.

use std::ops::Range;

use super::stamp::{Basis, HOUR, MINUTE, NANOSECONDS_PER_SECOND, Stamp};

/// Epoch seconds that are likelier to be a time than any other number: from 2001 to 2049.
const LIKELY_EPOCH_SECONDS: Range<i64> = 1_000_000_000..2_500_000_000;
/// A count from the epoch is in the largest unit, from seconds down, that keeps it below this.
const MOST_EPOCH_SECONDS: u128 = 100_000_000_000;
/// The digits of a number that are heeded. Nanoseconds since the epoch have 19.
const MOST_DIGITS: usize = 24;
const MOST_OFFSET_HOURS: i64 = 14;

/// Names of zones, and their minutes east of UTC. `CST` and `IST` are left out, since each names
/// several zones in wide use.
#[rustfmt::skip]
const ZONES: [(&[u8], i64); 33] = [
    (b"Z", 0), (b"UTC", 0), (b"GMT", 0), (b"WET", 0), (b"WEST", 60), (b"BST", 60), (b"CET", 60),
    (b"CEST", 120), (b"EET", 120), (b"EEST", 180), (b"SAST", 120), (b"MSK", 180), (b"HKT", 480),
    (b"AWST", 480), (b"JST", 540), (b"KST", 540), (b"ACST", 570), (b"ACDT", 630), (b"AEST", 600),
    (b"AEDT", 660), (b"NZST", 720), (b"NZDT", 780), (b"EDT", -240), (b"EST", -300), (b"CDT", -300),
    (b"MDT", -360), (b"MST", -420), (b"PDT", -420), (b"PST", -480), (b"AKDT", -480),
    (b"AKST", -540), (b"HST", -600), (b"NDT", -150),
];

/// The unread part of a line. A method that gives `None` or `false` has read nothing.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'a>(pub &'a [u8]);

/// Which numbers to take for a count from the epoch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Epochs {
    Likely,
    /// The user has said that it is a time.
    Any,
}

impl<'a> Scanner<'a> {
    /// Runs `read`, and goes back if it fails.
    #[inline]
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        let value = read(&mut ahead)?;
        *self = ahead;
        Some(value)
    }

    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        self.expect(byte).is_some()
    }

    #[inline]
    pub fn expect(&mut self, byte: u8) -> Option<()> {
        self.0 = self.0.strip_prefix(&[byte])?;
        Some(())
    }

    #[inline]
    pub fn next_is(&self, test: impl Fn(&u8) -> bool) -> bool {
        self.0.first().is_some_and(test)
    }

    #[inline]
    pub fn take_while(&mut self, test: impl Fn(&u8) -> bool) -> &'a [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.iter().take_while(|byte| test(byte)).count());
        taken
    }

    /// A number of exactly `N` digits, whatever follows them.
    #[inline]
    pub fn digits<const N: usize>(&mut self) -> Option<i64> {
        let (digits, rest) = self.0.split_first_chunk::<N>()?;
        if !digits.iter().all(u8::is_ascii_digit) {
            return None;
        }
        self.0 = rest;
        Some(digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0')))
    }

    /// A fraction of a second with its point or comma, as nanoseconds.
    #[inline]
    pub fn fraction(&mut self) -> Option<u32> {
        self.attempt(|ahead| {
            let has_comma = !ahead.eat(b'.') && ahead.expect(b',').map(|()| true)?;
            let digits = ahead.take_while(u8::is_ascii_digit);
            // Digits between two commas are the next column of a table.
            if digits.is_empty() || (has_comma && ahead.next_is(|&byte| byte == b',')) {
                return None;
            }
            let digits = &digits[..digits.len().min(9)];
            let value = digits.iter().fold(0, |value, digit| value * 10 + u32::from(digit - b'0'));
            Some(value * 10u32.pow(9 - digits.len() as u32))
        })
    }

    /// ` AM` or ` PM`, as the seconds that it adds to a time whose hour is written as `hour`.
    #[inline]
    pub fn meridiem(&mut self, hour: i64) -> Option<i64> {
        self.attempt(|ahead| {
            let (&[b' ', half @ (b'A' | b'P'), b'M'], rest) = ahead.0.split_first_chunk()? else {
                return None;
            };
            ahead.0 = rest;
            if !(1..=12).contains(&hour) || ahead.next_is(u8::is_ascii_alphanumeric) {
                return None;
            }
            Some((hour % 12 - hour + if half == b'P' { 12 } else { 0 }) * HOUR)
        })
    }

    /// A zone, after a space or none, as its seconds east of UTC.
    #[inline]
    pub fn zone(&mut self) -> Option<i64> {
        self.attempt(|ahead| {
            ahead.eat(b' ');
            match ahead.0.first()? {
                b'+' | b'-' => ahead.offset(),
                b'A'..=b'Z' => ahead.named_zone(),
                _ => None,
            }
        })
    }

    fn named_zone(&mut self) -> Option<i64> {
        let name = self.take_while(u8::is_ascii_uppercase);
        if self.next_is(|byte| byte.is_ascii_alphanumeric() || *byte == b'_') {
            return None;
        }
        match (name, ZONES.iter().find(|(known, _)| *known == name)?) {
            (b"UTC" | b"GMT", _) => Some(self.offset().unwrap_or(0)),
            (_, (_, minutes)) => Some(minutes * MINUTE),
        }
    }

    /// `+01`, `+0100` or `+01:00`, if some place could have it.
    fn offset(&mut self) -> Option<i64> {
        self.attempt(|ahead| {
            let sign = if ahead.eat(b'+') { 1 } else { ahead.expect(b'-').map(|()| -1)? };
            let hours = ahead.digits::<2>()?;
            let minutes = ahead.attempt(|ahead| {
                ahead.eat(b':');
                ahead.digits::<2>()
            });
            let goes_on = matches!(ahead.0, [b'.', b'0'..=b'9', ..] | [b'%', ..])
                || ahead.next_is(u8::is_ascii_alphanumeric);
            let minutes = minutes.unwrap_or(0);
            let is_offset = hours <= MOST_OFFSET_HOURS && matches!(minutes, 0 | 15 | 30 | 45);
            (is_offset && !goes_on).then_some(sign * (hours * HOUR + minutes * MINUTE))
        })
    }

    /// Seconds, milliseconds, microseconds or nanoseconds since 1970, told apart by their size.
    /// There may be a fraction and an exponent.
    pub fn epoch(&mut self, epochs: Epochs) -> Option<Stamp> {
        self.attempt(|ahead| {
            let mut nanoseconds = ahead.billionths()?;
            let unit = u128::from(NANOSECONDS_PER_SECOND);
            for _smaller_unit in 0..3 {
                if nanoseconds >= MOST_EPOCH_SECONDS * unit {
                    nanoseconds /= 1000;
                }
            }
            let second = i64::try_from(nanoseconds / unit).ok()?;
            let is_time = match epochs {
                Epochs::Likely => LIKELY_EPOCH_SECONDS.contains(&second),
                Epochs::Any => nanoseconds < MOST_EPOCH_SECONDS * unit,
            };
            let nanosecond = (nanoseconds % unit) as u32;
            is_time.then_some(Stamp { basis: Basis::Utc, second, nanosecond })
        })
    }

    /// A whole decimal number, times a billion.
    fn billionths(&mut self) -> Option<u128> {
        let whole = self.take_while(u8::is_ascii_digit);
        if !matches!(whole, [b'1'..=b'9', ..] | b"0") || whole.len() > MOST_DIGITS {
            return None;
        }
        let has_fraction = matches!(self.0, [b'.', b'0'..=b'9', ..]) && self.eat(b'.');
        let fraction = if has_fraction { self.take_while(u8::is_ascii_digit) } else { &[] };
        let fraction = &fraction[..fraction.len().min(MOST_DIGITS - whole.len())];
        let exponent = self.attempt(|ahead| {
            ahead.expect(b'e').or_else(|| ahead.expect(b'E'))?;
            ahead.eat(b'+');
            ahead.digits::<2>().or_else(|| ahead.digits::<1>())
        });
        if self.next_is(u8::is_ascii_alphanumeric) || matches!(self.0, [b'.', b'0'..=b'9', ..]) {
            return None;
        }
        let digits = whole.iter().chain(fraction);
        let value = digits.fold(0, |value: u128, digit| value * 10 + u128::from(digit - b'0'));
        let shift = 9 + exponent.unwrap_or(0) - fraction.len() as i64;
        let scale = 10u128.checked_pow(shift.unsigned_abs() as u32)?;
        if shift < 0 { Some(value / scale) } else { value.checked_mul(scale) }
    }
}

//! Reads a stamp that is a count from 1970.

use std::ops::Range;

use super::StampScanner;
use crate::time::stamp::{Basis, NANOSECONDS_PER_SECOND, Stamp};

/// Epoch seconds that are likelier to be a time than any other number: from 2001 to 2049.
const LIKELY_EPOCH_SECONDS: Range<i64> = 1_000_000_000..2_500_000_000;
/// A count from the epoch is in the largest unit, from seconds down, that keeps it below this.
const MOST_EPOCH_SECONDS: u128 = 100_000_000_000;
/// Digits of a number beyond this many are ignored. Nanoseconds since the epoch have 19.
const MOST_DIGITS: usize = 24;

/// Which numbers to take for a count from the epoch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::time) enum Epochs {
    Likely,
    /// The user has said that it is a time.
    Any,
}

impl StampScanner<'_> {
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

    /// Reads a decimal number, with any fraction and exponent, and returns it times a billion.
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
            ahead.short_number()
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

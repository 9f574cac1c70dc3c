//! Reads the zone of a stamp: a name, or an offset from UTC.

use super::StampScanner;
use crate::time::stamp::{HOUR, MINUTE};

const MOST_OFFSET_HOURS: i64 = 14;

/// Names of zones, and their minutes east of UTC. `CST` and `IST` are left out, since each names
/// several zones in wide use.
#[rustfmt::skip]
const ZONES: [(&[u8], i64); 38] = [
    (b"Z", 0), (b"UTC", 0), (b"GMT", 0), (b"WET", 0), (b"WEST", 60), (b"BST", 60), (b"CET", 60),
    (b"CEST", 120), (b"EET", 120), (b"EEST", 180), (b"SAST", 120), (b"MSK", 180), (b"HKT", 480),
    (b"AWST", 480), (b"JST", 540), (b"KST", 540), (b"ACST", 570), (b"ACDT", 630), (b"AEST", 600),
    (b"AEDT", 660), (b"NZST", 720), (b"NZDT", 780), (b"EDT", -240), (b"EST", -300), (b"CDT", -300),
    (b"MDT", -360), (b"MST", -420), (b"PDT", -420), (b"PST", -480), (b"AKDT", -480),
    (b"AKST", -540), (b"HST", -600), (b"NDT", -150), (b"ADT", -180), (b"BRT", -180),
    (b"PKT", 300), (b"WIB", 420), (b"SGT", 480),
];

impl StampScanner<'_> {
    /// A zone, after a space or none, as its seconds east of UTC.
    #[inline]
    pub fn zone(&mut self) -> Option<i64> {
        let mut ahead = *self;
        ahead.eat(b' ');
        let offset = match ahead.0.first()? {
            b'+' | b'-' => ahead.offset(),
            b'A'..=b'Z' => ahead.named_zone(),
            _ => None,
        }?;
        *self = ahead;
        Some(offset)
    }

    /// Whether the name of several zones comes next, after a blank.
    #[inline]
    pub fn is_at_ambiguous_zone(&self) -> bool {
        match self.0 {
            [b' ', b'C' | b'I', b'S', b'T', rest @ ..] => {
                !rest.first().is_some_and(u8::is_ascii_alphanumeric)
            }
            _ => false,
        }
    }

    fn named_zone(&mut self) -> Option<i64> {
        let name = self.take_while(u8::is_ascii_uppercase);
        if self.next_is(|byte| byte.is_ascii_alphanumeric() || *byte == b'_') {
            return None;
        }
        match (name, ZONES.iter().find(|(known, _)| known[0] == name[0] && *known == name)?) {
            (b"UTC" | b"GMT", _) => Some(self.offset().or_else(|| self.hours()).unwrap_or(0)),
            (_, (_, minutes)) => Some(minutes * MINUTE),
        }
    }

    /// `+01`, `+0100` or `+01:00`, if it is a plausible offset for a zone.
    #[inline]
    fn offset(&mut self) -> Option<i64> {
        self.attempt(|ahead| {
            let sign = ahead.sign()?;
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

    /// The `+060` or `-480` that ends a stamp of Windows' WMI. It counts minutes.
    pub fn offset_in_minutes(&mut self) -> Option<i64> {
        self.attempt(|ahead| {
            let sign = ahead.sign()?;
            let minutes = ahead.digits::<3>()?;
            let is_offset = minutes % 15 == 0 && minutes * MINUTE <= MOST_OFFSET_HOURS * HOUR;
            (is_offset && !ahead.next_is(u8::is_ascii_alphanumeric))
                .then_some(sign * minutes * MINUTE)
        })
    }

    #[inline]
    fn sign(&mut self) -> Option<i64> {
        if self.eat(b'+') { Some(1) } else { self.expect(b'-').map(|()| -1) }
    }

    /// The `+3` of `GMT+3`, or `+5:30`.
    fn hours(&mut self) -> Option<i64> {
        self.attempt(|ahead| {
            let sign = ahead.sign()?;
            let hours = ahead.digits::<1>()?;
            let minutes = ahead.attempt(|ahead| ahead.expect(b':').and(ahead.digits::<2>()));
            let offset = sign * (hours * HOUR + minutes.unwrap_or(0) * MINUTE);
            (!ahead.next_is(u8::is_ascii_digit)).then_some(offset)
        })
    }
}

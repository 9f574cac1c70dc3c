//! Time ranges as bytes. `docs/format.md` specifies them.

use super::range::Seconds;
use super::stamp::{Basis, NANOSECONDS_PER_SECOND, Stamp};
use super::{Inherited, TimeRange};

/// The flags of a range. Bits 0 to 2 say for which bases it has seconds.
const HAS_MODIFIED: u8 = 1 << 3;
const MUST_BE_READ: u8 = 1 << 4;
const INHERITED_SHIFT: u32 = 5;
/// The code of an inherited stamp is this plus its basis.
const FIRST_STAMP_CODE: u8 = 3;
/// Every stored second is nearer to 1970 than this, so that no sum of a few can overflow.
const MOST_SECONDS: i64 = 1 << 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the time ranges are malformed")]
pub struct BadRanges;

pub fn encode_ranges(ranges: &[TimeRange]) -> Vec<u8> {
    let mut out = Output { bytes: Vec::new(), previous: 0 };
    for range in ranges {
        let inherited = match range.inherited {
            Inherited::Needless => 0,
            Inherited::NoTime => 1,
            Inherited::Unknown => 2,
            Inherited::Stamp(stamp) => FIRST_STAMP_CODE + stamp.basis as u8,
        };
        let bases = (0..).zip(range.seconds).map(|(bit, it)| u8::from(it.is_some()) << bit);
        out.bytes.push(
            bases.sum::<u8>()
                | (HAS_MODIFIED * u8::from(range.modified.is_some()))
                | (MUST_BE_READ * u8::from(range.must_be_read))
                | (inherited << INHERITED_SHIFT),
        );
        if let Inherited::Stamp(stamp) = range.inherited {
            out.second(stamp.second);
            out.number(stamp.nanosecond.into());
        }
        for Seconds { first, last } in range.seconds.into_iter().flatten() {
            out.second(first);
            out.second(last);
        }
        if let Some(modified) = range.modified {
            out.second(modified.clamp(-MOST_SECONDS, MOST_SECONDS));
        }
    }
    out.bytes
}

pub fn decode_ranges(bytes: &[u8]) -> Result<Vec<TimeRange>, BadRanges> {
    let (mut input, mut ranges) = (Input { bytes, previous: 0 }, Vec::new());
    while let Some(&flags) = input.bytes.split_off_first() {
        ranges.push(input.range(flags).ok_or(BadRanges)?);
    }
    Ok(ranges)
}

struct Output {
    bytes: Vec<u8>,
    /// Each second is written as its distance from the one before.
    previous: i64,
}

impl Output {
    fn number(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.bytes.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.bytes.push(value as u8);
    }

    fn second(&mut self, second: i64) {
        let step = second - std::mem::replace(&mut self.previous, second);
        self.number(((step << 1) ^ (step >> 63)) as u64);
    }
}

struct Input<'a> {
    bytes: &'a [u8],
    previous: i64,
}

impl Input<'_> {
    fn range(&mut self, flags: u8) -> Option<TimeRange> {
        let inherited = match flags >> INHERITED_SHIFT {
            0 => Inherited::Needless,
            1 => Inherited::NoTime,
            2 => Inherited::Unknown,
            code => Inherited::Stamp(Stamp {
                basis: *Basis::ALL.get(usize::from(code - FIRST_STAMP_CODE))?,
                second: self.second()?,
                nanosecond: self
                    .number()?
                    .try_into()
                    .ok()
                    .filter(|&it| it < NANOSECONDS_PER_SECOND)?,
            }),
        };
        let mut seconds = [None; 3];
        for (bit, seconds) in seconds.iter_mut().enumerate() {
            if flags & (1 << bit) != 0 {
                let (first, last) = (self.second()?, self.second()?);
                *seconds = Some((first <= last).then_some(Seconds { first, last })?);
            }
        }
        let modified = if flags & HAS_MODIFIED == 0 { None } else { Some(self.second()?) };
        Some(TimeRange { inherited, must_be_read: flags & MUST_BE_READ != 0, seconds, modified })
    }

    fn number(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..56).step_by(7) {
            let byte = *self.bytes.split_off_first()?;
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    fn second(&mut self) -> Option<i64> {
        let folded = self.number()?;
        self.previous += (folded >> 1) as i64 ^ -((folded & 1) as i64);
        (self.previous.abs() <= MOST_SECONDS).then_some(self.previous)
    }
}

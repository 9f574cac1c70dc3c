//! The integers and strings that payloads are made of.

use super::error::Fault;

/// Appends `value` as LEB128: seven bits a byte, lowest first, the top bit set on all but the last.
pub(super) fn put(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Appends a number that is usually near zero: 0, -1, 1, -2 and so on are written 0, 1, 2, 3.
pub(super) fn put_signed(out: &mut Vec<u8>, value: i64) {
    put(out, (value << 1 ^ value >> 63).cast_unsigned());
}

/// The sum of the bits that are paired with `true`.
pub(super) fn flags_of<const N: usize>(flags: [(u8, bool); N]) -> u8 {
    flags.iter().map(|&(bit, is_set)| bit * u8::from(is_set)).sum()
}

pub(super) fn put_string(out: &mut Vec<u8>, string: &[u8]) {
    put(out, string.len() as u64);
    out.extend_from_slice(string);
}

/// The unread part of a payload.
pub(super) struct ByteCursor<'a>(pub &'a [u8]);

impl<'a> ByteCursor<'a> {
    const SHORT: Fault = Fault::Malformed("a frame ends before its contents do");

    pub fn bytes(&mut self, len: usize) -> Result<&'a [u8], Fault> {
        self.0.split_off(..len).ok_or(Self::SHORT)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        self.bytes(N)?.try_into().map_err(|_| Self::SHORT)
    }

    pub fn byte(&mut self) -> Result<u8, Fault> {
        match self.0.split_off_first() {
            Some(&byte) => Ok(byte),
            None => Err(Self::SHORT),
        }
    }

    #[inline]
    pub fn unsigned(&mut self) -> Result<u64, Fault> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Fault::Malformed("a number is too long"))
    }

    pub fn signed(&mut self) -> Result<i64, Fault> {
        let folded = self.unsigned()?;
        Ok((folded >> 1).cast_signed() ^ -(folded & 1).cast_signed())
    }

    /// A size, count or offset. It is below 2⁶², so that adding a few cannot overflow.
    #[inline]
    pub fn number<T: TryFrom<u64>>(&mut self) -> Result<T, Fault> {
        let value = self.unsigned()?;
        match value.try_into() {
            Ok(number) if value < 1 << 62 => Ok(number),
            _ => Err(Fault::Malformed("a number is out of range")),
        }
    }

    pub fn string(&mut self) -> Result<&'a [u8], Fault> {
        let len = self.number()?;
        self.bytes(len)
    }
}

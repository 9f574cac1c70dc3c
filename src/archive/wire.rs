//! The integers and strings that payloads are made of.

use super::Fault;

/// Appends `value` as LEB128: seven bits a byte, lowest first, the top bit set on all but the last.
pub(super) fn put(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

pub(super) fn put_string(out: &mut Vec<u8>, string: &[u8]) {
    put(out, string.len() as u64);
    out.extend_from_slice(string);
}

/// The unread part of a payload.
pub(super) struct Cursor<'a>(pub &'a [u8]);

impl<'a> Cursor<'a> {
    const SHORT: Fault = Fault::Malformed("a frame ends before its contents do");

    pub fn bytes(&mut self, len: usize) -> Result<&'a [u8], Fault> {
        self.0.split_off(..len).ok_or(Self::SHORT)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        self.bytes(N)?.try_into().map_err(|_| Self::SHORT)
    }

    pub fn byte(&mut self) -> Result<u8, Fault> {
        self.0.split_off_first().copied().ok_or(Self::SHORT)
    }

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

    /// A size, count or offset. It is below 2⁶², so that adding a few cannot overflow.
    pub fn number<T: TryFrom<u64>>(&mut self) -> Result<T, Fault> {
        let value = Some(self.unsigned()?).filter(|&value| value < 1 << 62);
        value.and_then(|v| v.try_into().ok()).ok_or(Fault::Malformed("a number is out of range"))
    }

    pub fn string(&mut self) -> Result<&'a [u8], Fault> {
        let len = self.number()?;
        self.bytes(len)
    }
}

//! The 512 bytes before each entry of a tar file.

use std::ops::Range;

pub(super) const BLOCK_LEN: usize = 512;

const NAME: Range<usize> = 0..100;
pub(super) const MODE: Range<usize> = 100..108;
const SIZE: Range<usize> = 124..136;
const MODIFIED: Range<usize> = 136..148;
const CHECKSUM: Range<usize> = 148..156;
const KIND: usize = 156;
const LINK_TARGET: Range<usize> = 157..257;
const MAGIC: Range<usize> = 257..263;
/// Only POSIX headers have it. GNU's have other fields there.
const NAME_PREFIX: Range<usize> = 345..500;

pub(super) struct TarHeader(pub [u8; BLOCK_LEN]);

impl TarHeader {
    /// Recognises a header by its checksum, since the oldest tar files have no magic number.
    pub(super) fn parse(block: &[u8; BLOCK_LEN]) -> Option<Self> {
        let stated = number(&block[CHECKSUM])?;
        let sum = |value: fn(u8) -> i64| -> i64 {
            let blanked = |(at, &byte)| if CHECKSUM.contains(&at) { b' ' } else { byte };
            block.iter().enumerate().map(blanked).map(value).sum()
        };
        // Some old programs summed signed bytes.
        let agrees = stated == sum(i64::from) || stated == sum(|byte| i64::from(byte as i8));
        (agrees && stated != 0 && block.contains(&0)).then_some(Self(*block))
    }

    pub(super) fn kind(&self) -> u8 {
        self.0[KIND]
    }

    pub(super) fn path(&self) -> Vec<u8> {
        let (prefix, name) = (up_to_nul(&self.0[NAME_PREFIX]), up_to_nul(&self.0[NAME]));
        if &self.0[MAGIC] == b"ustar\0" && !prefix.is_empty() {
            [prefix, b"/", name].concat()
        } else {
            name.to_vec()
        }
    }

    pub(super) fn link_target(&self) -> Vec<u8> {
        up_to_nul(&self.0[LINK_TARGET]).to_vec()
    }

    pub(super) fn size(&self) -> Option<u64> {
        length(&self.0[SIZE])
    }

    pub(super) fn mode(&self) -> Option<u32> {
        let field = &self.0[MODE];
        let is_blank = field.iter().all(|byte| b" \0".contains(byte));
        number(field).filter(|_| !is_blank).map(|mode| (mode & 0o7777) as u32)
    }

    pub(super) fn modified(&self) -> Option<i64> {
        number(&self.0[MODIFIED])
    }
}

pub(super) fn up_to_nul(field: &[u8]) -> &[u8] {
    memchr::memchr(0, field).map_or(field, |end| &field[..end])
}

/// A [`number`] that may not be negative.
pub(super) fn length(field: &[u8]) -> Option<u64> {
    number(field)?.try_into().ok()
}

/// Octal digits, or two's complement in base 256 if the top bit is set. An empty field is zero.
fn number(field: &[u8]) -> Option<i64> {
    let (&first, rest) = field.split_first()?;
    if first & 0x80 != 0 {
        let top = i64::from((first << 1) as i8 >> 1);
        return rest.iter().try_fold(top, |n, &byte| n.checked_mul(256)?.checked_add(byte.into()));
    }
    // Some old programs let the field before this one spill its NUL into it.
    let text = if first == 0 { rest } else { field }.trim_ascii_start();
    let mut digits = text.iter().take_while(|&&byte| byte != 0 && !byte.is_ascii_whitespace());
    digits.try_fold(0, |n, &digit| Some(8 * n + i64::from(char::from(digit).to_digit(8)?)))
}

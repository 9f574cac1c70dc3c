//! A list of pieces or members, which is compressed where it is long.
//!
//! In a folder of tiny files these rows outweigh the text. A short list is left as it is, since a
//! search reads one for every block.

use std::borrow::Cow;

use super::error::Fault;
use super::frame::MAX_PAYLOAD_LEN;
use super::wire::{ByteCursor, put, put_string};

/// Fewer rows than this are not compressed.
const MANY_ROWS: usize = 256;
const ZSTD_LEVEL: i32 = 6;
/// The rows may be at most this many times as long as their stored form. That bounds the memory
/// that a crafted archive can demand. The writer pads rows that compress better.
const MOST_GROWTH: usize = 16;

pub(super) fn write(rows: &[u8], count: usize, out: &mut Vec<u8>) {
    let compressed =
        if count < MANY_ROWS { None } else { zstd::bulk::compress(rows, ZSTD_LEVEL).ok() };
    match compressed.filter(|compressed| compressed.len() < rows.len()) {
        Some(compressed) => {
            let padding = rows.len().div_ceil(MOST_GROWTH).saturating_sub(compressed.len());
            put(out, rows.len() as u64);
            put_string(out, &compressed);
            put_string(out, &vec![0; padding]);
        }
        None => {
            put(out, 0);
            put_string(out, rows);
        }
    }
}

pub(super) fn read<'a>(cursor: &mut ByteCursor<'a>) -> Result<Cow<'a, [u8]>, Fault> {
    const BAD: Fault = Fault::Malformed("a list of members cannot be decompressed");
    let (len, stored): (usize, &[u8]) = (cursor.number()?, cursor.string()?);
    if len == 0 {
        return Ok(Cow::Borrowed(stored));
    }
    let padding = cursor.string()?;
    if len > MAX_PAYLOAD_LEN.min(MOST_GROWTH * (stored.len() + padding.len())) {
        return Err(BAD);
    }
    match zstd::bulk::decompress(stored, len) {
        Ok(rows) if rows.len() == len => Ok(Cow::Owned(rows)),
        _ => Err(BAD),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_come_back_and_never_grow_past_the_bound() {
        let mut rng = fastrand::Rng::with_seed(1);
        let noise: Vec<u8> = (0..5000).map(|_| rng.u8(..)).collect();
        for (rows, count) in [(vec![], 0), (vec![7; 5000], 3), (vec![7; 5000], 999), (noise, 999)] {
            let mut stored = Vec::new();
            write(&rows, count, &mut stored);
            assert!(rows.len() <= MOST_GROWTH * stored.len());
            assert_eq!(read(&mut ByteCursor(&stored)).unwrap(), rows);
        }
    }

    #[test]
    fn rows_without_their_padding_are_refused() {
        let mut stored = Vec::new();
        put(&mut stored, 5000);
        put_string(&mut stored, &zstd::bulk::compress(&[7; 5000], 1).unwrap());
        put_string(&mut stored, &[]);
        assert!(read(&mut ByteCursor(&stored)).is_err());
    }
}

//! Shards, with which several searches divide the same inputs between them.

use std::ops::Range;
use std::str::FromStr;

/// Share number K of N, written `K/N` with K from 1.
///
/// The inputs' bytes, end to end, are cut into N equal ranges. A block belongs to the range that it
/// starts in, unless it continues a line or a binary member: then it goes with the block before it.
/// Any file but an archive goes whole to the range that it starts in.
///
/// The shards agree only while the inputs keep their sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u32,
    count: u32,
}

impl Shard {
    /// Share `number` of `count`, if `number` is from 1 to `count`.
    pub fn new(number: u32, count: u32) -> Option<Self> {
        (1..=count).contains(&number).then(|| Self { index: number - 1, count })
    }

    /// Its range of `total` bytes.
    pub(super) fn share_of(self, total: u64) -> Range<u64> {
        let bound =
            |index: u32| (u128::from(total) * u128::from(index)).div_ceil(self.count.into()) as u64;
        bound(self.index)..bound(self.index + 1)
    }
}

/// Text that is no [`Shard`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[error("expected K/N with K from 1 to N, such as 2/8")]
pub struct BadShard;

impl FromStr for Shard {
    type Err = BadShard;

    fn from_str(text: &str) -> Result<Self, BadShard> {
        match text.split_once('/').map(|(k, n)| (k.parse(), n.parse())) {
            Some((Ok(number), Ok(count))) => Self::new(number, count).ok_or(BadShard),
            _ => Err(BadShard),
        }
    }
}

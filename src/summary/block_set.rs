//! Sets of blocks within a *run*: the consecutive blocks that one summary covers.

use std::ops::{BitAnd, BitOr};

/// The most blocks in a run.
pub(super) const RUN_LEN: usize = 256;
const WORDS: usize = RUN_LEN / 64;

/// Some blocks of a run, numbered from its first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BlockSet([u64; WORDS]);

impl BlockSet {
    pub(super) const EMPTY: BlockSet = BlockSet([0; WORDS]);

    /// The set whose blocks from `first` on are the bits of `bits_from(first)`, lowest first.
    #[inline]
    pub(super) fn from_bits(bits_from: impl Fn(usize) -> u64) -> BlockSet {
        BlockSet(std::array::from_fn(|word| bits_from(64 * word)))
    }

    /// The blocks below `count`.
    pub(super) fn first(count: usize) -> BlockSet {
        BlockSet::from_bits(|first| match count.saturating_sub(first) {
            left @ ..64 => (1 << left) - 1,
            _ => u64::MAX,
        })
    }

    pub fn contains(&self, block: usize) -> bool {
        self.0[block / 64] >> (block % 64) & 1 == 1
    }

    pub(super) fn insert(&mut self, block: usize) {
        self.0[block / 64] |= 1 << (block % 64);
    }

    /// A bit for each block, lowest first, with no zero bytes at the end.
    pub(super) fn to_bytes(self) -> Vec<u8> {
        let mut bytes = self.0.map(u64::to_le_bytes).concat();
        bytes.truncate(bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
        bytes
    }

    /// `None` if there are more bytes than a run needs.
    pub(super) fn from_bytes(bytes: &[u8]) -> Option<BlockSet> {
        let mut words = [[0; 8]; WORDS];
        words.as_flattened_mut().get_mut(..bytes.len())?.copy_from_slice(bytes);
        Some(BlockSet(words.map(u64::from_le_bytes)))
    }
}

impl BitAnd for BlockSet {
    type Output = BlockSet;

    fn bitand(self, other: BlockSet) -> BlockSet {
        BlockSet(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl BitOr for BlockSet {
    type Output = BlockSet;

    fn bitor(self, other: BlockSet) -> BlockSet {
        BlockSet(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

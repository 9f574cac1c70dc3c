//! The memoryless source that byte counts describe, in fixed-point arithmetic.

use std::cmp::Reverse;

/// How often each byte occurs. A byte whose count is 0 is not in the alphabet.
///
/// Only the proportions matter, so counts too large for 32 bits may be scaled down, as long as
/// none that was positive becomes 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ByteCounts(pub [u32; 256]);

impl ByteCounts {
    pub(super) fn alphabet_len(&self) -> usize {
        self.0.iter().filter(|&&count| count > 0).count()
    }
}

/// A byte's place in the alphabet, which is ordered from the commonest byte to the rarest.
pub(super) type ByteRank = u8;

/// A probability, in units of 2⁻⁶³.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Weight(u64);

impl Weight {
    const FRACTION_BITS: u32 = 63;
    pub const ONE: Self = Self(1 << Self::FRACTION_BITS);

    fn ratio(part: u32, whole: u64) -> Self {
        Self(((u128::from(part) << Self::FRACTION_BITS) / u128::from(whole)) as u64)
    }

    /// The product, rounded down.
    pub fn times(self, other: Self) -> Self {
        Self(((self.units() * other.units()) >> Self::FRACTION_BITS) as u64)
    }

    /// The weight as an integer wide enough to be summed.
    pub fn units(self) -> u128 {
        self.0.into()
    }
}

/// The alphabet in rank order, with each byte's probability.
#[derive(Debug)]
pub(super) struct RankedBytes {
    bytes: Vec<u8>,
    weights: Vec<Weight>,
    ranks: [Option<ByteRank>; 256],
}

impl RankedBytes {
    pub fn new(ByteCounts(counts): &ByteCounts) -> Self {
        let count = |byte: u8| counts[usize::from(byte)];
        let mut bytes: Vec<u8> = (0..=u8::MAX).filter(|&byte| count(byte) > 0).collect();
        bytes.sort_by_key(|&byte| (Reverse(count(byte)), byte));

        let total = counts.iter().copied().map(u64::from).sum();
        let weights = bytes.iter().map(|&byte| Weight::ratio(count(byte), total)).collect();
        let mut ranks = [None; 256];
        for (&byte, rank) in bytes.iter().zip(0..=ByteRank::MAX) {
            ranks[usize::from(byte)] = Some(rank);
        }
        Self { bytes, weights, ranks }
    }

    /// The size of the alphabet: the papers' k.
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    /// The alphabet, by rank.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The probabilities, by rank.
    pub fn weights(&self) -> &[Weight] {
        &self.weights
    }

    pub fn rank(&self, byte: u8) -> Option<ByteRank> {
        self.ranks[usize::from(byte)]
    }
}

//! Draws a sample from a span of chunks.

use rayon::prelude::*;

use super::chunk::Chunk;
use crate::byte_set::ByteSet;
use crate::dictionary::train::Sample;

const EXCERPT_LEN: usize = 8192;
/// A text up to this long is its own sample, in its own order.
const WHOLE_LEN: usize = 3 << 20;

pub(super) struct Excerpts {
    text: Vec<u8>,
    stands_for: u64,
}

impl Excerpts {
    /// About `len` bytes of `chunks`, less what looks random: that is stored as it is, and phrases
    /// for it would be wasted.
    pub fn draw(chunks: &[Chunk], len: usize) -> Self {
        let all: Vec<&[u8]> =
            chunks.iter().flat_map(|chunk| chunk.text.chunks(EXCERPT_LEN)).collect();
        let total: usize = all.iter().map(|excerpt| excerpt.len()).sum();
        // Counting with the bits reversed visits the text evenly, however soon it stops.
        let places = all.len().next_power_of_two();
        let spread = |n: usize| n.reverse_bits().unbounded_shr(usize::BITS - places.ilog2());
        let order = (0..places).map(|n| if total <= len.min(WHOLE_LEN) { n } else { spread(n) });
        let (mut text, mut drawn) = (Vec::with_capacity(total.min(len + EXCERPT_LEN)), 0);
        for excerpt in order.filter_map(|index| all.get(index)) {
            if drawn >= len {
                break;
            }
            drawn += excerpt.len();
            if !looks_random(excerpt) {
                text.extend_from_slice(excerpt);
            }
        }
        Self { stands_for: total as u64 * text.len() as u64 / drawn.max(1) as u64, text }
    }

    pub fn sample<'a>(&'a self, alphabet: &'a ByteSet) -> Sample<'a> {
        Sample { text: &self.text, stands_for: self.stands_for, alphabet }
    }
}

/// Whether the start of `excerpt` has nearly as many different bytes as chance would give it, and
/// hardly a pair of them twice.
fn looks_random(excerpt: &[u8]) -> bool {
    let different_pairs = |text: &[u8]| {
        let mut pairs: Vec<&[u8]> = text.windows(2).collect();
        pairs.sort_unstable();
        pairs.dedup();
        pairs.len()
    };
    excerpt
        .get(..1024)
        .is_some_and(|start| ByteSet::of(start).len() > 225 && different_pairs(start) > 960)
}

pub(super) fn alphabet_of(chunks: &[Chunk]) -> ByteSet {
    let each = chunks.par_iter().map(|chunk| ByteSet::of(&chunk.text));
    each.reduce(|| ByteSet::EMPTY, ByteSet::union)
}

pub(super) fn text_len(chunks: &[Chunk]) -> u64 {
    chunks.iter().map(|chunk| chunk.text.len() as u64).sum()
}

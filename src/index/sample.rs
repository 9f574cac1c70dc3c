//! Draws samples of what copies will leave of a text.
//!
//! A dictionary should spend its phrases on what recurs far apart. So each long repeat within a chunk
//! is left out of the sample, and one byte, the *gap*, stands in its place for the copy's cost.

use std::ops::Range;

use rayon::prelude::*;

use super::chunk::Chunk;
use crate::byte_set::ByteSet;
use crate::dictionary::train::Sample;

const EXCERPT_LEN: usize = 8192;
/// One excerpt in this many keeps its repeats, since copied codewords too take time to scan.
const WHOLE_EVERY: usize = 30;

/// A chunk's text, and the repeats that samples leave out of it.
pub(super) struct Thinned<'a> {
    pub text: &'a [u8],
    repeats: &'a [Range<u32>],
    gap: u8,
}

impl<'a> Thinned<'a> {
    pub fn all(chunks: &'a [Chunk], gap: u8) -> Vec<Self> {
        let thin = |chunk: &'a Chunk| Self { text: &chunk.text, repeats: chunk.repeats(), gap };
        chunks.par_iter().map(thin).collect()
    }

    /// The text, in excerpts of `len` bytes before thinning.
    pub fn excerpts(&self, len: usize) -> impl Iterator<Item = Excerpt<'_>> {
        (0..self.text.len().div_ceil(len)).map(move |index| {
            let range = index * len..self.text.len().min((index + 1) * len);
            let first = self.repeats.partition_point(|repeat| repeat.end as usize <= range.start);
            let end = self.repeats.partition_point(|repeat| (repeat.start as usize) < range.end);
            // The count of repeats is a die, by which chunks differ in the excerpts that stay whole.
            let is_whole = (index + self.repeats.len()).is_multiple_of(WHOLE_EVERY);
            let repeats = if is_whole { &[] } else { &self.repeats[first..end] };
            Excerpt { chunk: self, range, repeats }
        })
    }
}

pub(super) struct Excerpt<'a> {
    chunk: &'a Thinned<'a>,
    range: Range<usize>,
    /// Those that overlap `range`.
    repeats: &'a [Range<u32>],
}

impl Excerpt<'_> {
    /// The text before each repeat, and after the last.
    fn parts(&self) -> impl Iterator<Item = &[u8]> {
        let starts = self.repeats.iter().map(|repeat| repeat.end as usize);
        let ends = self.repeats.iter().map(|repeat| repeat.start as usize);
        let bounds = [self.range.start].into_iter().chain(starts).zip(ends.chain([self.range.end]));
        bounds.map(|(start, end)| self.chunk.text.get(start..end).unwrap_or_default())
    }

    fn len(&self) -> usize {
        self.parts().map(<[u8]>::len).sum::<usize>() + self.repeats.len()
    }

    pub fn append_to(&self, text: &mut Vec<u8>) {
        for (index, part) in self.parts().enumerate() {
            text.extend((index > 0).then_some(self.chunk.gap));
            text.extend_from_slice(part);
        }
    }
}

/// Owns the text of a [`Sample`].
pub(super) struct Drawn {
    text: Vec<u8>,
    stands_for: u64,
    gap: Option<u8>,
}

impl Drawn {
    /// About `len` bytes of `chunks`, less what looks random: that is stored as it is, and phrases
    /// for it would be wasted.
    pub fn new(chunks: &[Thinned<'_>], len: usize) -> Self {
        Self::in_order(chunks, len, |n| n)
    }

    /// The same, from the excerpts that [`Self::new`] comes to last.
    pub fn from_end(chunks: &[Thinned<'_>], len: usize) -> Self {
        Self::in_order(chunks, len, |n| !n)
    }

    fn in_order(chunks: &[Thinned<'_>], len: usize, order: fn(usize) -> usize) -> Self {
        let all: Vec<_> = chunks.iter().flat_map(|chunk| chunk.excerpts(EXCERPT_LEN)).collect();
        let total: usize = all.iter().map(Excerpt::len).sum();
        // Counting with the bits reversed visits the text evenly, however soon it stops.
        let places = all.len().next_power_of_two();
        let spread = |n: usize| n.reverse_bits().unbounded_shr(usize::BITS - places.ilog2());
        let (mut text, mut drawn) = (Vec::with_capacity(total.min(len + EXCERPT_LEN)), 0);
        for excerpt in (0..places).filter_map(|n| all.get(spread(order(n)))) {
            if drawn >= len {
                break;
            }
            let start = text.len();
            excerpt.append_to(&mut text);
            drawn += text.len() - start;
            if looks_random(&text[start..]) {
                text.truncate(start);
            }
        }
        let stands_for = total as u64 * text.len() as u64 / drawn.max(1) as u64;
        Self { text, stands_for, gap: chunks.first().map(|chunk| chunk.gap) }
    }

    /// `alphabet` has the gap and every byte of the chunks.
    pub fn sample<'a>(&'a self, alphabet: &'a ByteSet) -> Sample<'a> {
        Sample { text: &self.text, stands_for: self.stands_for, alphabet, gap: self.gap }
    }
}

/// A byte that is rare in `chunks`, if it occurs at all.
pub(super) fn rarest_byte(chunks: &[Chunk]) -> u8 {
    /// A prime, so as not to fall in step with records of one length.
    const STRIDE: usize = 251;
    let mut counts = [0u32; 256];
    for &byte in chunks.iter().flat_map(|chunk| chunk.text.iter().step_by(STRIDE)) {
        counts[usize::from(byte)] += 1;
    }
    (0..=u8::MAX).rev().min_by_key(|&byte| counts[usize::from(byte)]).unwrap_or(u8::MAX)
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

pub(super) fn text_len(chunks: &[Chunk]) -> u64 {
    chunks.iter().map(|chunk| chunk.text.len() as u64).sum()
}

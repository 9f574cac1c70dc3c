//! Draws training samples from the part of a text that copies will not cover.
//!
//! A dictionary should spend its phrases on what recurs far apart. So each long repeat within a chunk
//! is left out of the sample, and one byte, the *gap*, takes its place to represent the copy's cost.

use std::collections::VecDeque;
use std::ops::Range;

use super::thinned::Thinned;
use crate::byte_set::ByteSet;
use crate::dictionary::train::Sample;

const EXCERPT_LEN: usize = 2048;

/// Owns the text of a [`Sample`].
pub(super) struct DrawnSample {
    text: Vec<u8>,
    stands_for: u64,
    gap: u8,
}

impl DrawnSample {
    /// `alphabet` has the gap and every byte of the chunks.
    pub fn sample<'a>(&'a self, alphabet: &'a ByteSet) -> Sample<'a> {
        Sample { text: &self.text, stands_for: self.stands_for, alphabet, gap: Some(self.gap) }
    }
}

/// Draws one sample after another, each spread evenly over the text. No excerpt is drawn twice until
/// all have been drawn once.
pub(super) struct Sampler<'a> {
    /// In the order in which they are next to be drawn.
    excerpts: VecDeque<(&'a Thinned, Range<usize>)>,
    stands_for: u64,
    gap: u8,
}

impl<'a> Sampler<'a> {
    /// The samples are to represent `outlook` times as much text as `chunks` hold.
    pub fn new(chunks: &[&'a Thinned], gap: u8, outlook: u64) -> Self {
        let all: Vec<_> = chunks
            .iter()
            .flat_map(|&chunk| excerpts(chunk).map(move |excerpt| (chunk, excerpt)))
            .collect();
        // Counting with the bits reversed visits the text evenly, wherever it starts and stops.
        let places = all.len().next_power_of_two();
        let spread = |n: usize| n.reverse_bits().unbounded_shr(usize::BITS - places.ilog2());
        let excerpts = (0..places).filter_map(|n| all.get(spread(n)).cloned()).collect();
        Self { excerpts, stands_for: kept_len(chunks) as u64 * outlook, gap }
    }

    /// About `len` bytes, less what looks random: that is stored as it is, and phrases for it would be
    /// wasted.
    pub fn draw(&mut self, len: usize) -> DrawnSample {
        let most = (len + EXCERPT_LEN).min(self.excerpts.len() * EXCERPT_LEN);
        let (mut text, mut drawn, mut count) = (Vec::with_capacity(most), 0, 0);
        while let Some((chunk, excerpt)) = self.excerpts.get(count).filter(|_| drawn < len) {
            if !looks_random(&chunk.kept()[excerpt.clone()]) {
                chunk.append_excerpt(excerpt.clone(), self.gap, &mut text);
            }
            drawn += excerpt.len();
            count += 1;
        }
        self.excerpts.rotate_left(count);
        let stands_for = self.stands_for * text.len() as u64 / drawn.max(1) as u64;
        DrawnSample { text, stands_for, gap: self.gap }
    }
}

/// Divides a chunk's kept text into excerpts.
pub(super) fn excerpts(chunk: &Thinned) -> impl Iterator<Item = Range<usize>> {
    let len = chunk.kept().len();
    (0..len).step_by(EXCERPT_LEN).map(move |start| start..len.min(start + EXCERPT_LEN))
}

/// A byte that is rare in `chunks`, if it occurs at all.
pub(super) fn rarest_byte(chunks: &[&Thinned]) -> u8 {
    /// A prime, so as not to fall in step with records of one length.
    const STRIDE: usize = 251;
    let mut counts = [0u32; 256];
    for &byte in chunks.iter().flat_map(|chunk| chunk.kept().iter().step_by(STRIDE)) {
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
    excerpt.get(..1024).is_some_and(|start| {
        !start.is_ascii() && ByteSet::of(start).len() > 225 && different_pairs(start) > 960
    })
}

pub(super) fn text_len(chunks: &[&Thinned]) -> usize {
    chunks.iter().map(|chunk| chunk.text_len()).sum()
}

pub(super) fn kept_len(chunks: &[&Thinned]) -> usize {
    chunks.iter().map(|chunk| chunk.kept().len()).sum()
}

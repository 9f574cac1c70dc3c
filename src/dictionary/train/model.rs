//! A dictionary together with its parse of a sample, and the description length that follows.

use super::{Prices, Sample};
use crate::dictionary::{Encoder, NodeId, Parse, PhraseSet, Width, store_for};
use crate::parallel::Threads;

/// The sample is parsed in strips of this length, in parallel.
const STRIP_LEN: usize = 128 << 10;

pub struct Model<'a> {
    pub(super) sample: Sample<'a>,
    pub(super) phrases: PhraseSet,
    pub(super) encoder: Encoder,
    pub(super) parse: Parse,
    pub(super) threads: &'a Threads,
    /// The parse of each strip.
    pub(super) strips: Vec<Vec<NodeId>>,
    /// How often the parse uses each phrase.
    pub(super) uses: Vec<u32>,
    label_lens: Vec<u8>,
}

impl<'a> Model<'a> {
    pub fn new(phrases: PhraseSet, sample: Sample<'a>, parse: Parse, threads: &'a Threads) -> Self {
        let encoder = Encoder::new(&phrases);
        let parse_strip = |strip: &[u8]| {
            let mut parsed = Vec::new();
            encoder.encode(strip, parse, &mut parsed);
            parsed
        };
        let strips: Vec<Vec<NodeId>> = threads.map(sample.text.chunks(STRIP_LEN), parse_strip);
        let mut uses = vec![0; phrases.count()];
        strips.iter().flatten().for_each(|node| uses[node.index()] += 1);
        let label_lens = phrases.edges().map(|edge| edge.label.len() as u8).collect();
        Self { sample, phrases, encoder, parse, threads, strips, uses, label_lens }
    }

    /// By how much a phrase is longer than its parent.
    pub(super) fn label_len(&self, node: NodeId) -> usize {
        self.label_lens[node.index()].into()
    }

    /// How often the parse would use each codeword of `width`, if it used all alike.
    pub(super) fn mean_uses(&self, width: Width) -> u32 {
        (self.strips.iter().map(Vec::len).sum::<usize>() / width.codewords()) as u32
    }

    /// Scales a candidate's `count` in the sample up to the whole text. One occurrence is not
    /// scaled: every candidate has that one, or it would not have been seen.
    pub(super) fn in_whole_text(&self, count: f32) -> f32 {
        1.0 + (count - 1.0) * self.sample.scale().max(1.0) as f32
    }

    /// Each strip's text beside its parse.
    pub(super) fn parsed(&self) -> impl Iterator<Item = (&[u8], &Vec<NodeId>)> {
        self.sample.text.chunks(STRIP_LEN).zip(&self.strips)
    }

    /// The phrases that the parse uses, and the alphabet. They give the same parse.
    pub fn used_phrases(&self) -> PhraseSet {
        let used = self.phrases.iter().zip(&self.uses).filter(|(_, uses)| **uses > 0);
        PhraseSet::new(used.map(|(phrase, _)| phrase), self.sample.alphabet)
    }

    /// How many codewords the whole text would take.
    pub(super) fn codewords(&self) -> f64 {
        self.strips.iter().map(Vec::len).sum::<usize>() as f64 * self.sample.scale()
    }

    /// The bytes that those would take.
    pub fn coded_len(&self, width: Width) -> f64 {
        self.codewords() * Prices::SIZE.codeword(width)
    }

    /// The bytes that the codewords and the stored dictionary of used phrases would take, at
    /// `prices`. Infinite if those phrases do not fit `width`.
    pub fn description_len(&self, width: Width, prices: Prices) -> f64 {
        let used = self.used_phrases();
        if used.count() > width.codewords() {
            return f64::INFINITY;
        }
        let coded_len = self.coded_len(width);
        let stored = store_for(&used, coded_len).len() as f64;
        self.codewords() * prices.codeword(width) + prices.dictionary_factor * stored
    }
}

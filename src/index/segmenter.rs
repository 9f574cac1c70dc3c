//! Chooses the STVF dictionaries for a window of text: where each starts, and what it holds.

use std::ops::Range;

use rayon::prelude::*;

use super::chunk::Chunk;
use super::coder::Coder;
use super::drift::{self, Hurdle};
use super::sample::{Drawn, Thinned, rarest_byte};
use super::{IndexOptions, Training};
use crate::byte_set::ByteSet;
use crate::dictionary::stvf::SuffixTree;
use crate::dictionary::train::{Model, Sample, by_counts, by_mdl};
use crate::dictionary::{Encoder, Parse, PhraseSet, Width};

/// From this much text on, a dictionary holds all 256 bytes. That costs next to nothing, saves
/// looking, and lets it serve whatever comes later.
const LONG_TEXT: usize = 8 << 20;
/// Enough of a sample to compare two dictionaries by. It is held out of their training.
const TRIAL_LEN: usize = 512 << 10;
/// About what a trained phrase takes in a stored dictionary.
const BYTES_PER_PHRASE: f64 = 5.0;
/// How many times its size a further dictionary must promise to save. Every search pays for it, and
/// copies would have saved much of what is promised.
const DRIFT_MARGIN: f64 = 6.0;
/// How many dictionaries are trained at once, which bounds the memory.
const TRAINED_AT_ONCE: usize = 3;

pub(super) struct Segmenter<'a> {
    chunks: Vec<Thinned<'a>>,
    options: &'a IndexOptions,
    gap: u8,
    /// The gap, every byte of the window, and perhaps more. `start` covers it.
    alphabet: ByteSet,
    /// What training starts from: the latest dictionary, or else the window's suffix tree.
    start: Option<PhraseSet>,
}

impl<'a> Segmenter<'a> {
    pub fn new(chunks: &'a [Chunk], latest: Option<&Coder>, options: &'a IndexOptions) -> Self {
        let gap = rarest_byte(chunks);
        let chunks = Thinned::all(chunks, gap);
        let roomy = options.width.is_none_or(|width| width.bits() > 13);
        let alphabet = if roomy && is_long_and_varied(&chunks) {
            ByteSet::FULL
        } else {
            alphabet_of(&chunks, gap)
        };
        let start = (options.chosen_training() != Training::None).then(|| {
            latest.and_then(|coder| coder.phrases_covering(&alphabet)).cloned().unwrap_or_else(
                || {
                    let drawn = Drawn::new(&chunks, options.suffix_sample_len());
                    let sample = drawn.sample(&alphabet);
                    let width = options
                        .width
                        .unwrap_or(options.schedule(text_len(&chunks)).first_width(sample));
                    SuffixTree::new(sample.text).without(sample.gap).pruned(&alphabet, width)
                },
            )
        });
        Self { chunks, options, gap, alphabet, start }
    }

    /// The alphabet for some of the window's chunks: never more than the window's.
    fn alphabet_for(&self, span: &[Thinned<'_>]) -> ByteSet {
        if span.len() == self.chunks.len() || is_long_and_varied(span) {
            self.alphabet
        } else {
            alphabet_of(span, self.gap)
        }
    }

    /// The runs of chunks that should each have a dictionary.
    pub fn spans(&self) -> Vec<Range<usize>> {
        match (&self.start, self.options.least_drift()) {
            (Some(start), Some(least_share)) if self.chunks.len() > 1 => {
                let hurdle = Hurdle { phrase_cost: BYTES_PER_PHRASE * DRIFT_MARGIN, least_share };
                drift::spans(&self.chunks, &Encoder::new(start), hurdle)
            }
            _ => std::iter::once(0..self.chunks.len()).collect(),
        }
    }

    /// A coder for each span.
    pub fn coders(&self, spans: &[Range<usize>]) -> Vec<Coder> {
        let train = |span: &Range<usize>| self.train(&self.chunks[span.clone()]);
        let few = spans.chunks(TRAINED_AT_ONCE);
        few.flat_map(|few| few.par_iter().map(train).collect::<Vec<_>>()).collect()
    }

    fn train(&self, chunks: &[Thinned<'_>]) -> Coder {
        let (options, alphabet) = (self.options, self.alphabet_for(chunks));
        let schedule = options.schedule(text_len(chunks));
        let sample_len = match options.chosen_training() {
            Training::None => options.suffix_sample_len(),
            _ => schedule.stages.iter().map(|stage| stage.sample_len).max().unwrap_or(0),
        };
        let drawn = Drawn::new(chunks, sample_len + TRIAL_LEN);
        let sample = drawn.sample(&alphabet);
        let untrained = || {
            untrained(sample.first(options.suffix_sample_len()), sample.last(TRIAL_LEN), options)
        };
        let phrases = match (options.chosen_training(), &self.start) {
            (Training::Mdl, Some(start)) => by_mdl(start.clone(), sample, &schedule, options.width),
            (Training::Counts, _) => {
                let (start, width) = untrained();
                by_counts(
                    start,
                    sample,
                    schedule.stages.iter().map(|stage| stage.rounds).sum(),
                    width,
                )
            }
            _ => untrained().0,
        };
        Coder::stvf(phrases, sample.last(TRIAL_LEN), options)
    }

    /// Whether `new` saves enough on `span`, against going on with `old`, to be worth its price.
    pub fn pays(&self, new: &Coder, old: &Coder, span: Range<usize>) -> bool {
        let chunks = &self.chunks[span];
        let (alphabet, drawn) = (self.alphabet_for(chunks), Drawn::from_end(chunks, TRIAL_LEN));
        let trial = drawn.sample(&alphabet);
        let prices = self.options.prices(text_len(chunks));
        let price = prices.dictionary_factor * new.spec.stored_len() as f64;
        let lens = old.cost_of(trial, prices).zip(new.cost_of(trial, prices));
        lens.is_none_or(|(with_old, with_new)| with_old - with_new > price)
    }
}

fn text_len(chunks: &[Thinned<'_>]) -> usize {
    chunks.iter().map(|chunk| chunk.text.len()).sum()
}

fn is_long_and_varied(chunks: &[Thinned<'_>]) -> bool {
    text_len(chunks) >= LONG_TEXT && ByteSet::of(chunks[0].text).len() > 32
}

fn alphabet_of(chunks: &[Thinned<'_>], gap: u8) -> ByteSet {
    let each = chunks.par_iter().map(|chunk| ByteSet::of(chunk.text));
    each.reduce(|| ByteSet::of(&[gap]), ByteSet::union)
}

/// The pruned suffix tree of `sample`, at the width asked for or else at the best one for `trial`.
fn untrained(sample: Sample<'_>, trial: Sample<'_>, options: &IndexOptions) -> (PhraseSet, Width) {
    let tree = SuffixTree::new(sample.text).without(sample.gap);
    if let Some(width) = options.width {
        return (tree.pruned(sample.alphabet, width), width);
    }
    let judge = |width: Width| {
        let model = Model::new(tree.pruned(sample.alphabet, width), trial, Parse::Greedy);
        (model.description_len(width, options.prices(sample.stands_for as usize)), width)
    };
    let start = sample.likely_width().wider().unwrap_or(Width::MAX);
    let (mut best, mut next) = rayon::join(|| judge(start), || start.narrower().map(judge));
    while let Some(better) = next.filter(|next| next.0 <= best.0) {
        best = better;
        next = better.1.narrower().map(judge);
    }
    let (phrases, width) = (tree.pruned(sample.alphabet, best.1), best.1);
    // A sample that is the whole text shows which phrases are never used.
    if sample.text.len() as u64 == sample.stands_for {
        return (Model::new(phrases, sample, Parse::Greedy).used_phrases(), width);
    }
    (phrases, width)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chunk(text: Vec<u8>) -> Chunk {
        let mut chunk = Chunk::default();
        chunk.text = text;
        chunk
    }

    #[test]
    fn the_start_of_training_has_every_byte_that_a_span_will_ask_for() {
        let varied: Vec<u8> = (b'0'..b'z').cycle().take(1 << 20).collect();
        let chunks: Vec<Chunk> =
            [b"0123".repeat(100)].into_iter().chain(vec![varied; 8]).map(chunk).collect();
        let options = IndexOptions::default();
        let segmenter = Segmenter::new(&chunks, None, &options);
        let alphabet = segmenter.alphabet_for(&segmenter.chunks[1..]);
        assert!(segmenter.start.unwrap().covers(&alphabet));
    }

    #[test]
    fn a_new_dictionary_starts_where_the_text_turns_and_nowhere_else() {
        let prose = crate::dictionary::testing::words(&mut fastrand::Rng::with_seed(1), 800_000);
        let (lower, upper) = (prose[..400_000].to_vec(), prose[400_000..].to_ascii_uppercase());
        let chunks: Vec<Chunk> = lower
            .chunks(100_000)
            .chain(upper.chunks(100_000))
            .map(|text| chunk(text.to_vec()))
            .collect();
        assert_eq!(Segmenter::new(&chunks, None, &IndexOptions::default()).spans(), [0..4, 4..8]);
    }
}

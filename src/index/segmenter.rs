//! Chooses the STVF dictionaries for a window of text: where each starts, and what it holds.

use std::ops::Range;
use std::sync::Arc;

use super::coder::{Coder, DictionaryFit};
use super::drift::{self, RequiredSaving};
use super::planner::More;
use super::sample::{DrawnSample, Sampler, rarest_byte, text_len};
use super::thinned::Thinned;
use super::{IndexOptions, Training};
use crate::byte_set::ByteSet;
use crate::dictionary::stvf::SuffixTree;
use crate::dictionary::train::{
    Model, Prices, Round, Sample, Schedule, Trained, by_counts, by_mdl,
};
use crate::dictionary::{Encoder, Parse, PhraseSet, Width};
use crate::parallel::Threads;

/// For this much text or more, a dictionary holds all 256 bytes. That costs almost nothing, saves a
/// pass to find which bytes occur, and lets the dictionary encode any later text.
const LONG_TEXT: usize = 8 << 20;
/// The length of the *trial*: the sample by which dictionaries are compared. It is drawn first, so
/// training sees it only once the rest of the text is used up.
const TRIAL_LEN: usize = 512 << 10;
/// About what a trained phrase takes in a stored dictionary.
const BYTES_PER_PHRASE: f64 = 5.0;
/// A further dictionary's estimated saving must be this many times its size. Every search has to open
/// it, and copies would have made much of that saving anyway.
const DRIFT_MARGIN: f64 = 6.0;
/// If more text may come, a window's last dictionary is sized for this many times the text of its span.
const OUTLOOK: u64 = 2;

/// Training is tried only if the latest dictionary seems to waste this many times the price of another.
const LOSS_MARGIN: f64 = 1.5;
/// If the latest dictionary wastes less than this share of its codewords, a few rounds update it.
const MOST_LOSS_TO_UPDATE: f64 = 0.5;
/// The first samples of a long text are too small to use more of the suffix tree's nodes than this.
const MOST_AT_START: usize = 1 << 14;
/// When training starts from the latest dictionary, its old counts weigh as a sample of this length.
const EARLIER_SAMPLE_LEN: usize = 1 << 20;

pub(super) struct Segmenter<'a> {
    chunks: &'a [&'a Thinned],
    more: More,
    options: &'a IndexOptions,
    threads: &'a Threads,
    gap: u8,
    /// The gap, every byte of the window, and perhaps more. `start` covers it.
    alphabet: ByteSet,
    /// What training starts from: the latest dictionary, or else the window's suffix tree.
    start: Option<Trained>,
}

impl<'a> Segmenter<'a> {
    pub fn new(
        chunks: &'a [&'a Thinned],
        more: More,
        latest: Option<&Coder>,
        options: &'a IndexOptions,
        threads: &'a Threads,
    ) -> Self {
        let gap = rarest_byte(chunks);
        let roomy = options.width.is_none_or(|width| width.bits() > 13);
        let alphabet = if roomy && is_long_and_varied(chunks) {
            ByteSet::FULL
        } else {
            alphabet_of(chunks, gap)
        };
        let suffix_tree = || {
            let drawn = Sampler::new(chunks, gap, 1).draw(options.suffix_sample_len());
            let sample = drawn.sample(&alphabet);
            let schedule = options.schedule(text_len(chunks));
            let widest =
                if schedule.is_judged { Width::MAX } else { Width::fitting(MOST_AT_START) };
            let first_width = schedule.first_width(sample).min(widest);
            let tree = SuffixTree::new(sample.text).without(sample.gap);
            tree.pruned(&alphabet, options.width.unwrap_or(first_width)).into()
        };
        let latest = latest.and_then(|coder| coder.phrases_covering(&alphabet));
        let start = (options.chosen_training() != Training::None).then(|| {
            latest.map_or_else(suffix_tree, |latest| latest.clone().discounted(EARLIER_SAMPLE_LEN))
        });
        Self { chunks, more, options, threads, gap, alphabet, start }
    }

    /// The runs of chunks that should each have a dictionary.
    pub fn spans(&self) -> Vec<Range<usize>> {
        match (&self.start, self.options.least_drift()) {
            (Some(start), Some(least_share)) if self.chunks.len() > 1 => {
                let required =
                    RequiredSaving { phrase_cost: BYTES_PER_PHRASE * DRIFT_MARGIN, least_share };
                drift::spans(
                    self.chunks,
                    self.gap,
                    &Encoder::new(&start.phrases),
                    required,
                    self.threads,
                )
            }
            _ => std::iter::once(0..self.chunks.len()).collect(),
        }
    }

    pub fn span(&self, range: Range<usize>) -> TrainingSpan<'_> {
        let may_go_on = range.end == self.chunks.len() && self.more == More::Perhaps;
        let chunks = &self.chunks[range];
        let alphabet = if chunks.len() == self.chunks.len() || is_long_and_varied(chunks) {
            self.alphabet
        } else {
            alphabet_of(chunks, self.gap)
        };
        let mut sampler = Sampler::new(chunks, self.gap, if may_go_on { OUTLOOK } else { 1 });
        let trial = sampler.draw(TRIAL_LEN);
        TrainingSpan { window: self, text_len: text_len(chunks), alphabet, sampler, trial }
    }
}

/// A run of chunks that is to have one dictionary.
pub(super) struct TrainingSpan<'a> {
    window: &'a Segmenter<'a>,
    text_len: usize,
    /// A subset of the window's alphabet.
    alphabet: ByteSet,
    sampler: Sampler<'a>,
    trial: DrawnSample,
}

impl TrainingSpan<'_> {
    fn trial(&self) -> Sample<'_> {
        self.trial.sample(&self.alphabet)
    }

    /// `loss` is the share of its codewords that the latest dictionary wastes here.
    pub fn train(&mut self, loss: f64) -> (Arc<Coder>, DictionaryFit) {
        let options = self.window.options;
        let mut schedule = options.schedule(self.text_len);
        let trained = match (options.chosen_training(), &self.window.start) {
            (Training::Mdl, Some(start)) if !schedule.is_judged => {
                if loss < MOST_LOSS_TO_UPDATE {
                    schedule.stages.pop();
                    schedule.stages.remove(0);
                    schedule.stages.iter_mut().for_each(|stage| stage.rounds = 1);
                }
                self.train_on_new_samples(start.clone(), &schedule)
            }
            _ => self.train_on_one_sample(&schedule).into(),
        };
        let (coder, fit) = Coder::stvf(trained, self.trial(), options);
        (Arc::new(coder), fit)
    }

    fn train_on_new_samples(&mut self, mut trained: Trained, schedule: &Schedule) -> Trained {
        let Segmenter { options, threads, .. } = *self.window;
        let width = options.width.unwrap_or(schedule.first_width(self.trial()));
        let last = if options.width.is_some() { Round::Last } else { Round::LastAtAnyWidth };
        let lens: Vec<usize> =
            schedule.stages.iter().flat_map(|stage| vec![stage.sample_len; stage.rounds]).collect();
        for (index, &len) in lens.iter().enumerate() {
            let round = if index + 1 == lens.len() { last } else { Round::Early };
            let drawn = self.sampler.draw(len);
            trained = trained.revised(
                drawn.sample(&self.alphabet),
                round,
                width,
                schedule.prices,
                threads,
            );
        }
        trained
    }

    fn train_on_one_sample(&mut self, schedule: &Schedule) -> PhraseSet {
        let Segmenter { options, threads, ref start, .. } = *self.window;
        let drawn = self.sampler.draw(match options.chosen_training() {
            Training::None => options.suffix_sample_len(),
            _ => schedule.stages.iter().map(|stage| stage.sample_len).max().unwrap_or(0),
        });
        let sample = drawn.sample(&self.alphabet);
        let untrained =
            || untrained(sample.first(options.suffix_sample_len()), self.trial(), options, threads);
        match (options.chosen_training(), start) {
            (Training::Mdl, Some(start)) => {
                by_mdl(start.phrases.clone(), sample, schedule, options.width, threads)
            }
            (Training::Counts, _) => {
                let (start, width) = untrained();
                let rounds = schedule.stages.iter().map(|stage| stage.rounds).sum();
                by_counts(start, sample, rounds, width, threads)
            }
            _ => untrained().0,
        }
    }

    /// `None` if `coder` cannot encode the span.
    pub fn fit_of(&self, coder: &Coder) -> Option<DictionaryFit> {
        coder.fit(self.trial())
    }

    /// Whether it is worth training another dictionary, if `old` wastes the share `loss` of its codewords.
    pub fn has_drifted(&self, old: (&Coder, DictionaryFit), loss: f64) -> bool {
        self.window.options.least_loss().is_none_or(|least| {
            loss > least && loss * self.cost(old) > LOSS_MARGIN * self.price(old.0)
        })
    }

    /// Whether `new` saves more, compared with keeping `old`, than it costs to store and open.
    pub fn pays(&self, new: (&Coder, DictionaryFit), old: (&Coder, DictionaryFit)) -> bool {
        self.cost(old) - self.cost(new) > self.price(new.0)
    }

    /// About what the span's codewords would cost.
    fn cost(&self, (coder, fit): (&Coder, DictionaryFit)) -> f64 {
        let codewords = fit.codewords_per_byte * self.trial().stands_for as f64;
        codewords * self.prices().codeword(coder.width)
    }

    /// What it costs to have a dictionary like that of `coder`.
    fn price(&self, coder: &Coder) -> f64 {
        self.prices().dictionary_factor * coder.spec.stored_len() as f64
    }

    fn prices(&self) -> Prices {
        self.window.options.prices(self.text_len)
    }
}

fn is_long_and_varied(chunks: &[&Thinned]) -> bool {
    text_len(chunks) >= LONG_TEXT && ByteSet::of(chunks[0].kept()).len() > 32
}

fn alphabet_of(chunks: &[&Thinned], gap: u8) -> ByteSet {
    chunks.iter().map(|chunk| ByteSet::of(chunk.kept())).fold(ByteSet::of(&[gap]), ByteSet::union)
}

/// The pruned suffix tree of `sample`, at the width asked for or else at the best one for `trial`.
fn untrained(
    sample: Sample<'_>,
    trial: Sample<'_>,
    options: &IndexOptions,
    threads: &Threads,
) -> (PhraseSet, Width) {
    let tree = SuffixTree::new(sample.text).without(sample.gap);
    if let Some(width) = options.width {
        return (tree.pruned(sample.alphabet, width), width);
    }
    let judge = |width: Width| {
        let model = Model::new(tree.pruned(sample.alphabet, width), trial, Parse::Greedy, threads);
        (model.description_len(width, options.prices(sample.stands_for as usize)), width)
    };
    let start = sample.likely_width().wider().unwrap_or(Width::MAX);
    let (mut best, mut next) = (judge(start), start.narrower().map(judge));
    while let Some(better) = next.filter(|next| next.0 <= best.0) {
        best = better;
        next = better.1.narrower().map(judge);
    }
    let (phrases, width) = (tree.pruned(sample.alphabet, best.1), best.1);
    // A sample that is the whole text shows which phrases are never used.
    if sample.text.len() as u64 == sample.stands_for {
        return (Model::new(phrases, sample, Parse::Greedy, threads).used_phrases(), width);
    }
    (phrases, width)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::index::thinned::Thinner;

    fn with_segmenter(texts: &[&[u8]], check: impl FnOnce(Segmenter<'_>)) {
        let mut thinner = Thinner::default();
        let chunks: Vec<Thinned> = texts.iter().map(|text| thinner.thin(text)).collect();
        let (chunks, options) = (Vec::from_iter(&chunks), IndexOptions::default());
        check(Segmenter::new(&chunks, More::None, None, &options, Threads::several()));
    }

    #[test]
    fn the_start_of_training_has_every_byte_that_a_span_will_ask_for() {
        let varied: Vec<u8> = (b'0'..b'z').cycle().take(1 << 20).collect();
        let texts = [vec![&b"0123"[..]], vec![&varied[..]; 8]].concat();
        with_segmenter(&texts, |segmenter| {
            assert!(
                segmenter.start.as_ref().unwrap().phrases.covers(&segmenter.span(1..9).alphabet)
            );
        });
    }

    #[test]
    fn a_new_dictionary_starts_where_the_text_changes_and_nowhere_else() {
        let mut prose =
            crate::dictionary::testing::words(&mut fastrand::Rng::with_seed(1), 800_000);
        prose[400_000..].make_ascii_uppercase();
        let texts: Vec<&[u8]> = prose[..800_000].chunks(100_000).collect();
        with_segmenter(&texts, |segmenter| assert_eq!(segmenter.spans(), [0..4, 4..8]));
    }
}

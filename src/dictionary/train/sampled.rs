//! Training by minimum description length on a long text, of which each round sees a new sample.
//!
//! Repeated rounds on one sample soon overfit it, and on a long text a round hardly ever has to be
//! undone. So here no round is checked, and each parses different excerpts, once. A phrase is kept
//! or dropped by how often it was used in all the rounds since it was made, with the latest
//! counting most. That gives as good a dictionary as [`by_mdl`](super::by_mdl) does, in under half
//! the time.

use super::revise::{PAIR_YIELD, PhraseCandidate, Revision};
use super::savings::savings_per_use;
use super::{Model, Prices, Sample};
use crate::dictionary::{Parse, PhraseSet, Width};
use crate::parallel::Threads;

/// Each round multiplies the counts of earlier rounds by this.
const DECAY: f32 = 0.7;
/// The last round makes fewer changes, since no later round can repair those that interfere.
const LAST_STEP_SIZE: f64 = 0.5;
/// A phrase that is used more than about this many times the mean is kept without measuring what it
/// saves.
const UNMEASURED_TIMES_MEAN: u32 = 3;
/// Phrases that are dropped together lose more than the sum of their profits, by up to about this factor.
const NARROWING_MARGIN: f64 = 1.5;

/// How often a phrase was used, in how many bytes of sample.
#[derive(Clone, Copy, Default)]
struct PhraseUsage {
    uses: f32,
    bytes: f32,
}

/// A dictionary, and what training has seen of each of its phrases.
#[derive(Clone)]
pub struct Trained {
    pub phrases: PhraseSet,
    usage: Vec<PhraseUsage>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Round {
    Early,
    Last,
    /// The last, which may also choose a narrower width.
    LastAtAnyWidth,
}

impl From<PhraseSet> for Trained {
    fn from(phrases: PhraseSet) -> Self {
        Self { usage: vec![PhraseUsage::default(); phrases.count()], phrases }
    }
}

impl Trained {
    /// Prepares for training on another text, by scaling each phrase's counts down to at most
    /// `bytes` of sample.
    #[must_use]
    pub fn discounted(mut self, bytes: usize) -> Self {
        for usage in &mut self.usage {
            let share = (bytes as f32 / usage.bytes).min(1.0);
            *usage = PhraseUsage { uses: usage.uses * share, bytes: usage.bytes * share };
        }
        self
    }

    /// The dictionary after a round on `sample`. It fits `width`.
    #[must_use]
    pub fn revised(
        self,
        sample: Sample<'_>,
        round: Round,
        width: Width,
        prices: Prices,
        threads: &Threads,
    ) -> Self {
        let Self { phrases, mut usage } = self;
        let model = Model::new(phrases, sample, Parse::Greedy, threads);
        let bytes = sample.text.len().max(1) as f32;
        for (usage, &uses) in usage.iter_mut().zip(&model.uses) {
            usage.uses = usage.uses * DECAY + uses as f32;
            usage.bytes = usage.bytes * DECAY + bytes;
        }

        let step_size = if round == Round::Early { 1.0 } else { LAST_STEP_SIZE };
        let mut revision = Revision::new(&model, width, prices, step_size);
        let per_use = savings_per_use(&model, UNMEASURED_TIMES_MEAN * (model.mean_uses(width) + 8));
        let saved = usage
            .iter()
            .zip(per_use)
            .map(|(usage, per_use)| per_use * usage.uses / usage.bytes * sample.stands_for as f32);
        let paying = revision.profits(saved).into_iter().filter(|&(profit, _)| profit > 0.0);
        revision
            .candidates
            .extend(paying.map(|(profit, node)| (profit, PhraseCandidate::Keep(node))));
        if round == Round::LastAtAnyWidth {
            revision.trim_to(width);
            let one_bit = model.codewords() / 8.0;
            for narrower in std::iter::successors(width.narrower(), |width| width.narrower()) {
                if NARROWING_MARGIN * revision.profit_beyond(narrower) >= one_bit {
                    break;
                }
                revision.trim_to(narrower);
            }
        }

        let (phrases, origins) = revision.finish();
        let usage_for = |origin| match origin {
            PhraseCandidate::Keep(node) => usage[node.index()],
            // Every candidate has one occurrence, or it would not have been seen, so that one is
            // not counted.
            PhraseCandidate::Join(pair) => {
                PhraseUsage { uses: pair.count as f32 * PAIR_YIELD - 1.0, bytes }
            }
        };
        Self { phrases, usage: origins.into_iter().map(usage_for).collect() }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::byte_set::ByteSet;
    use crate::dictionary::stvf::SuffixTree;
    use crate::dictionary::testing::{encoded, words};
    use crate::dictionary::train::{Schedule, TrainingStage, by_mdl};

    const SAMPLE_LEN: usize = 40_000;
    const ROUNDS: usize = 8;

    fn sample<'a>(text: &'a [u8], alphabet: &'a ByteSet) -> Sample<'a> {
        Sample { text, stands_for: (ROUNDS * SAMPLE_LEN) as u64, alphabet, gap: None }
    }

    fn trained(start: PhraseSet, text: &[u8], last: Round, width: Width) -> PhraseSet {
        let (mut trained, alphabet) = (Trained::from(start), ByteSet::of(text));
        for (index, text) in text.chunks(SAMPLE_LEN).take(ROUNDS).enumerate() {
            let round = if index + 1 == ROUNDS { last } else { Round::Early };
            let sample = sample(text, &alphabet);
            trained = trained.revised(sample, round, width, Prices::SIZE, Threads::several());
        }
        trained.phrases
    }

    #[test]
    fn new_samples_teach_more_about_unseen_text_than_as_many_rounds_on_one() {
        let text = words(&mut Rng::with_seed(1), (ROUNDS + 2) * SAMPLE_LEN);
        let (alphabet, width) = (ByteSet::of(&text), Width::new(12).unwrap());
        let first = sample(&text[..SAMPLE_LEN], &alphabet);
        let start = SuffixTree::new(first.text).pruned(&alphabet, width);
        let stage = TrainingStage {
            sample_len: SAMPLE_LEN,
            rounds: ROUNDS,
            parse: Parse::Greedy,
            rival_rounds: None,
        };
        let schedule = Schedule {
            stages: vec![stage],
            widest_start: width,
            prices: Prices::SIZE,
            is_judged: true,
        };
        let on_one = by_mdl(start.clone(), first, &schedule, Some(width), Threads::several());
        let on_many = trained(start, &text, Round::Last, width);
        assert!(on_many.count() <= width.codewords());
        let unseen = &text[ROUNDS * SAMPLE_LEN..];
        let [one, many] = [on_one, on_many].map(|it| encoded(&it, unseen, Parse::Greedy).len());
        assert!(many < one, "{many} codewords against {one}");
    }

    #[test]
    fn phrases_that_do_not_pay_for_their_bit_are_dropped() {
        // Any two of 200 bytes make a pair, and a few pairs are commoner than the rest.
        let mut rng = Rng::with_seed(1);
        let mut text: Vec<u8> = (0..ROUNDS * SAMPLE_LEN).map(|_| rng.u8(..200)).collect();
        for (index, stretch) in text.chunks_mut(200).enumerate() {
            stretch[..2].fill((index % 80) as u8);
        }
        let (start, width) = (PhraseSet::new([], &ByteSet::of(&text)), Width::new(9).unwrap());
        assert!(trained(start.clone(), &text, Round::Last, width).count() > 256);
        assert_eq!(trained(start, &text, Round::LastAtAnyWidth, width).count(), 256);
    }
}

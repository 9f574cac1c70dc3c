//! Training by minimum description length. The *total* to be minimised is the stored size of the
//! codewords and the dictionary, each weighted by its share of a search's time (see [`Prices`]).
//!
//! The paper joins one adjacent pair at a time and parses the whole text again to judge it, in
//! O(rN²). Here one parse judges every candidate at once (see [`Revision`]), in O(N) a round. Those
//! estimates ignore how candidates interfere, so the result is parsed again to check it: a round
//! that does not lower the total is undone, and tried again with fewer changes.

use super::revise::{PhraseCandidate, Revision, keep_best};
use super::savings::savings_per_use;
use super::{Model, Prices, Sample};
use crate::dictionary::{Parse, PhraseSet, Width};
use crate::parallel::Threads;

/// How to train.
#[derive(Clone, Debug)]
pub struct Schedule {
    pub stages: Vec<TrainingStage>,
    /// The greatest width to start at, unless the width is fixed.
    pub widest_start: Width,
    pub prices: Prices,
    /// True if rounds share a sample and may be undone, as in [`by_mdl`]. False if each round takes
    /// a new sample, as in [`Trained`](super::Trained).
    pub is_judged: bool,
}

impl Schedule {
    pub fn first_width(&self, sample: Sample<'_>) -> Width {
        sample.likely_width().min(self.widest_start)
    }
}

/// Some rounds on one sample.
#[derive(Clone, Copy, Debug)]
pub struct TrainingStage {
    pub sample_len: usize,
    pub rounds: usize,
    pub parse: Parse,
    /// `None` if no other width is tried after this stage. Otherwise, how many rounds each gets
    /// beyond its first. With zero, only narrower widths are tried.
    pub rival_rounds: Option<usize>,
}

/// A round that gains less than this share of the total ends its stage.
const WORTHWHILE: f64 = 0.0005;
/// Another width is dropped if, after its first round, its total is over this many times the best.
const MOST_BEHIND: f64 = 1.025;

/// Trains `start` as `schedule` says. Unless `width` fixes it, the total chooses the width too, which
/// is then the narrowest that fits the result.
pub fn by_mdl(
    start: PhraseSet,
    sample: Sample<'_>,
    schedule: &Schedule,
    width: Option<Width>,
    threads: &Threads,
) -> PhraseSet {
    let mut current = width.unwrap_or(schedule.first_width(sample));
    let mut phrases = start;
    for stage in &schedule.stages {
        let model = Model::new(phrases, sample.first(stage.sample_len), stage.parse, threads);
        let mut descent = Descent::new(model, current, schedule.prices);
        descent.run(stage.rounds);
        if let (None, Some(rounds)) = (width, stage.rival_rounds) {
            descent = descent.at_best_width(rounds);
        }
        current = descent.width;
        // A phrase that the sample does not use may occur in the rest of the text. Keeping such
        // phrases also leaves a large dictionary full, so that a reader need not check codewords
        // against its size.
        let keeps_unused = descent.model.sample.scale() > 1.0
            && descent.model.phrases.count() <= current.codewords();
        phrases = if keeps_unused { descent.model.phrases } else { descent.model.used_phrases() };
    }
    phrases
}

/// The best dictionary so far, for one width.
struct Descent<'a> {
    model: Model<'a>,
    width: Width,
    prices: Prices,
    total: f64,
    /// How much the next round may change, from 0 to 1.
    step_size: f64,
}

impl<'a> Descent<'a> {
    fn new(model: Model<'a>, width: Width, prices: Prices) -> Self {
        let total = model.description_len(width, prices);
        Self { model, width, prices, total, step_size: 1.0 }
    }

    fn run(&mut self, rounds: usize) {
        for _ in 0..rounds {
            let before = self.total;
            if self.round() && self.total > before * (1.0 - WORTHWHILE) || self.step_size < 0.02 {
                break;
            }
        }
    }

    /// Whether the round was kept.
    fn round(&mut self) -> bool {
        let mut next = self.revised(self.width);
        if next.total >= self.total {
            // Changes that interfere with each other are often repaired by a second, smaller round.
            next = Self { step_size: self.step_size / 2.0, ..next }.revised(self.width);
        }
        let kept = next.total < self.total;
        if kept {
            *self = Self { step_size: self.step_size * 0.8, ..next };
        } else {
            self.step_size *= 0.4;
        }
        kept
    }

    /// The result of one round. At a step size of 1, every phrase that saves less than it costs is
    /// dropped. At 0, phrases are dropped only if they are unused or do not fit `width`.
    fn revised(&self, width: Width) -> Self {
        let model = &self.model;
        let mut revision = Revision::new(model, width, self.prices, self.step_size);
        let per_use = savings_per_use(model, model.mean_uses(width) + 8);
        let saved = model.uses.iter().zip(per_use).map(|(&uses, per_use)| uses as f32 * per_use);
        let profits = revision.profits(saved.map(|saved| model.in_whole_text(saved)));
        let (paying, mut idle): (Vec<_>, Vec<_>) = profits.into_iter().partition(|it| it.0 > 0.0);
        // Two phrases that can replace each other both seem unprofitable, so a smaller step keeps
        // some.
        idle.retain(|(_, node)| model.uses[node.index()] > 0);
        let spared = (idle.len() as f64 * (1.0 - self.step_size)) as usize;
        keep_best(&mut idle, spared);
        let kept = paying.into_iter().chain(idle);
        revision
            .candidates
            .extend(kept.map(|(profit, node)| (profit, PhraseCandidate::Keep(node))));
        let model = Model::new(revision.finish().0, model.sample, model.parse, model.threads);
        Self::new(model, width, self.prices)
    }

    /// Tries narrower widths while the total falls, or else wider ones. Each gets one round, and
    /// `rounds` more if it is then close to the best.
    fn at_best_width(mut self, rounds: usize) -> Self {
        let first = self.width;
        while let Some(better) =
            self.width.narrower().and_then(|width| self.beaten_at(width, rounds))
        {
            self = better;
        }
        while self.width >= first
            && rounds > 0
            && let Some(better) = self.width.wider().and_then(|width| self.beaten_at(width, rounds))
        {
            self = better;
        }
        self
    }

    fn beaten_at(&self, width: Width, rounds: usize) -> Option<Self> {
        // A wider dictionary needs an extra round to fill its new codewords.
        let mut rival = self.revised(width);
        if width > self.width {
            rival.run(1);
        }
        // Rounds are expensive on a text that is long enough to be sampled, so there a width that
        // starts out behind is dropped at once.
        let most_behind = if self.model.sample.scale() > 1.0 { 1.0 } else { MOST_BEHIND };
        if rival.total > self.total * most_behind {
            return None;
        }
        rival.run(rounds);
        (rival.total < self.total).then_some(rival)
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::byte_set::ByteSet;
    use crate::dictionary::stvf::SuffixTree;
    use crate::dictionary::testing::{encoded, random_text, words};
    use crate::dictionary::{MAX_PHRASE_LEN, store_for};

    const STAGE: TrainingStage = TrainingStage {
        sample_len: usize::MAX,
        rounds: 20,
        parse: Parse::Greedy,
        rival_rounds: Some(20),
    };

    fn total(phrases: &PhraseSet, text: &[u8], width: Width) -> f64 {
        let codewords = encoded(phrases, text, Parse::Greedy).len();
        let coded_len = (codewords * width.bits()) as f64 / 8.0;
        coded_len + store_for(phrases, coded_len).len() as f64
    }

    fn narrowest_total(phrases: &PhraseSet, text: &[u8]) -> f64 {
        total(phrases, text, Width::fitting(phrases.count()))
    }

    fn trained(text: &[u8], width: Option<Width>) -> PhraseSet {
        let alphabet = ByteSet::of(text);
        let sample = Sample { text, stands_for: text.len() as u64, alphabet: &alphabet, gap: None };
        let start = SuffixTree::new(text).pruned(&alphabet, width.unwrap_or(sample.likely_width()));
        by_mdl(
            start,
            sample,
            &Schedule {
                stages: vec![STAGE],
                widest_start: Width::MAX,
                prices: Prices::SIZE,
                is_judged: true,
            },
            width,
            Threads::several(),
        )
    }

    /// Figure 2 of the paper, line by line, with this format's costs.
    fn papers_loop(text: &[u8]) -> f64 {
        let alphabet = ByteSet::of(text);
        let mut tree = PhraseSet::new([], &alphabet);
        let mut best = narrowest_total(&tree, text);
        loop {
            let (mut at, mut trained) = (0, false);
            while at < text.len() {
                let longest = |at: usize| {
                    let prefixes = tree.iter().filter(|phrase| text[at..].starts_with(phrase));
                    prefixes.map(<[u8]>::len).max().unwrap_or(0)
                };
                let first = longest(at);
                let joined = &text[at..][..MAX_PHRASE_LEN.min(first + longest(at + first))];
                let grown = PhraseSet::new(tree.iter().chain([joined]), &alphabet);
                match narrowest_total(&grown, text) {
                    total if total < best => (tree, best, trained) = (grown, total, true),
                    _ => at += first,
                }
            }
            if !trained {
                return best;
            }
        }
    }

    #[test]
    fn the_stored_total_never_rises_from_one_round_to_the_next() {
        for seed in 0..8 {
            let mut rng = Rng::with_seed(seed);
            let text =
                if seed % 2 == 0 { words(&mut rng, 9000) } else { random_text(&mut rng, 9000) };
            let alphabet = ByteSet::of(&text);
            let sample = Sample {
                text: &text,
                stands_for: text.len() as u64,
                alphabet: &alphabet,
                gap: None,
            };
            let width = Width::new(8 + seed as u8 / 2).unwrap();
            let start = SuffixTree::new(&text).pruned(&alphabet, width);
            let mut descent = Descent::new(
                Model::new(start, sample, Parse::Greedy, Threads::several()),
                width,
                Prices::SIZE,
            );
            let mut totals = vec![total(&descent.model.used_phrases(), &text, width)];
            for _ in 0..10 {
                descent.round();
                totals.push(total(&descent.model.used_phrases(), &text, width));
            }
            assert!(totals.is_sorted_by(|a, b| a >= b) && totals[10] < totals[0], "{totals:?}");
        }
    }

    #[test]
    fn batches_come_within_a_few_percent_of_the_papers_loop() {
        for seed in 0..3 {
            let text = words(&mut Rng::with_seed(seed), 2500);
            let (ours, papers) =
                (narrowest_total(&trained(&text, None), &text), papers_loop(&text));
            assert!(ours <= papers * 1.06, "seed {seed}: {ours} against {papers}");
        }
    }

    #[test]
    fn the_chosen_width_is_as_good_as_any_fixed_one() {
        for len in [3000, 100_000] {
            let text = words(&mut Rng::with_seed(1), len);
            let fixed = Width::all().map(|width| total(&trained(&text, Some(width)), &text, width));
            let fixed: Vec<f64> = fixed.collect();
            let best = fixed.iter().copied().fold(f64::INFINITY, f64::min);
            let chosen = narrowest_total(&trained(&text, None), &text);
            assert!(chosen <= best * 1.02, "{chosen} against {fixed:?}");
        }
    }
}

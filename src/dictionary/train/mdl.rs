//! Training by minimum description length: codewords plus dictionary, as the format stores them.
//!
//! The paper joins one adjacent pair at a time and parses the whole text again to judge it, in
//! O(rN²). Here one parse judges every candidate at once. A pair would save a codeword each time it
//! occurs, and a phrase saves what [`savings`] measures. A round keeps the best of both that fit the
//! width and pay for their place in the dictionary. Estimates ignore how candidates interfere, so
//! the next parse has the last word: a round that does not lower the total is undone, and tried
//! again with fewer changes. Cost: O(N) a round.

use super::pairs::{Pair, frequent_pairs};
use super::savings::savings;
use super::{Model, Sample, knob};
use crate::dictionary::{MAX_PHRASE_LEN, NodeId, Parse, PhraseSet, Width};

/// Some rounds on one sample.
#[derive(Clone, Copy, Debug)]
pub struct Stage {
    pub sample_len: usize,
    pub rounds: usize,
    pub parse: Parse,
}

/// Trains `start` through `stages`. With no `width`, the total chooses that too: it is then the
/// narrowest that fits the result.
pub fn by_mdl(start: PhraseSet, sample: Sample<'_>, stages: &[Stage], width: Option<Width>) -> PhraseSet {
    let mut phrases = start;
    let mut limit = width.unwrap_or(Width::MAX);
    for stage in stages {
        let model = Model::new(phrases, sample.first(stage.sample_len), stage.parse);
        let mut best = Descent::new(model, limit).run(stage.rounds);
        phrases = best.model.used_phrases();
    }
    phrases
}

/// The best dictionary so far, for one width.
struct Descent<'a> {
    model: Model<'a>,
    width: Width,
    total: f64,
    /// The share of the dictionary that a round may replace.
    boldness: f64,
}

impl<'a> Descent<'a> {
    fn new(model: Model<'a>, width: Width) -> Self {
        let fits = model.used_phrases().count() <= width.codewords();
        let total = if fits { model.description_len(Some(width)) } else { f64::INFINITY };
        Self { model, width, total, boldness: knob("BOLD", 0.5) }
    }

    fn run(mut self, rounds: usize) -> Self {
        for _ in 0..rounds {
            self.round();
        }
        self
    }

    fn round(&mut self) {
        let t = std::time::Instant::now();
        let phrases = revise(&self.model, self.width, self.boldness);
        let t1 = t.elapsed();
        let model = Model::new(phrases, self.model.sample, self.model.parse);
        let t2 = t.elapsed();
        let total = model.description_len(Some(self.width));
        if knob("V", 0.0) > 0.0 { eprintln!("  w{} n={} used={} total={:.3}% dict={:.0} bold={:.3} revise={:?} model={:?} store={:?}", self.width, model.phrases.count(), model.used_phrases().count(), total / model.sample.stands_for as f64 * 100.0, total - model.coded_len(self.width), self.boldness, t1, t2 - t1, t.elapsed() - t2); }
        if total < self.total {
            (self.model, self.total) = (model, total);
            self.boldness *= knob("DECAY", 0.8);
        } else {
            self.boldness *= 0.5;
        }
    }
}

#[derive(Clone, Copy)]
enum Candidate {
    Keep(NodeId),
    Join(NodeId, NodeId),
}

/// The next dictionary to try.
fn revise(model: &Model<'_>, width: Width, boldness: f64) -> PhraseSet {
    let phrases = &model.phrases;
    let scale = model.sample.scale();
    let room = width.codewords() - model.sample.alphabet.bytes().count();
    let most_joins = (width.codewords() as f64 * boldness) as usize;
    // Chosen for being frequent in a sample, a candidate is rarer in the rest of the text.
    let luck = (knob("LUCK", 1.0) * (1.0 - 1.0 / scale)).max(0.0) as f32;
    let codeword_len = (scale * width.bits() as f64 / 8.0) as f32;
    let (base, per) = (knob("BASE", 2.5) as f32, knob("PER", 0.3) as f32);
    let profit = |saving: f32, label_len: usize| (saving - luck) * codeword_len - (base + per * label_len as f32);

    let codewords: u32 = model.uses.iter().sum();
    let mean = codewords / width.codewords() as u32;
    let gamma = knob("GAMMA", 0.8) as f32;
    let join = |Pair { first, second, count }| {
        let label_len = phrases.phrase(second).len();
        let profit = profit(count as f32 * gamma, label_len);
        (profit > 0.0 && phrases.phrase(first).len() + label_len <= MAX_PHRASE_LEN).then_some((profit, Candidate::Join(first, second)))
    };
    let pairs = frequent_pairs(&model.strips, phrases.count(), (mean / 16).max(2));
    let mut candidates: Vec<(f32, Candidate)> = pairs.into_iter().filter_map(join).collect();
    keep_best(&mut candidates, most_joins);

    let savings = savings(model, (mean as f64 * knob("DOUBT", 1.0)) as u32 + 8, knob("TRIES", 4.0) as u32);
    let edges = NodeId::all().zip(phrases.edges()).zip(savings);
    candidates.extend(edges.filter_map(|((node, edge), saving)| {
        let profit = profit(saving, edge.label.len());
        (profit > 0.0 && phrases.phrase(node).len() > 1).then_some((profit, Candidate::Keep(node)))
    }));
    keep_best(&mut candidates, room);

    let (mut kept, mut joined) = (vec![false; phrases.count()], Vec::new());
    for (_, candidate) in candidates {
        match candidate {
            Candidate::Keep(node) => kept[node.index()] = true,
            Candidate::Join(first, second) => joined.push((first, second)),
        }
    }
    joined.sort_unstable();
    let spell = |(first, second)| [phrases.phrase(first), phrases.phrase(second)].concat();
    let joined: Vec<Vec<u8>> = joined.into_iter().map(spell).collect();
    let kept = phrases.iter().zip(kept).filter_map(|(phrase, kept)| kept.then_some(phrase));
    PhraseSet::new(kept.chain(joined.iter().map(Vec::as_slice)), model.sample.alphabet)
}

fn keep_best(candidates: &mut Vec<(f32, Candidate)>, most: usize) {
    if candidates.len() > most {
        candidates.select_nth_unstable_by(most, |a, b| b.0.total_cmp(&a.0));
        candidates.truncate(most);
    }
}

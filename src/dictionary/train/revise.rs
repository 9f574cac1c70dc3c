//! One round's proposal: which adjacent phrases to join, and which phrases to drop for them.
//!
//! A pair would save a codeword each time it occurs, and a phrase saves what the caller has measured.
//! The best of both are kept, as far as they fit the width and pay for their place in the dictionary.

use super::pairs::{PhrasePair, frequent_pairs};
use super::{Model, Prices};
use crate::dictionary::{MAX_PHRASE_LEN, NodeId, PhraseSet, Width};

/// The share of a pair's occurrences that are not lost to overlapping pairs.
pub(super) const PAIR_YIELD: f32 = 0.9;
/// The stored bytes of a node, and of each byte of its label, many of which overlap other labels.
/// These only rank candidates.
const NODE_COST: f32 = 3.0;
const LABEL_BYTE_COST: f32 = 0.4;

/// A phrase that the next dictionary may have.
#[derive(Clone, Copy)]
pub(super) enum PhraseCandidate {
    Keep(NodeId),
    Join(PhrasePair),
}

pub(super) struct Revision<'a> {
    model: &'a Model<'a>,
    width: Width,
    prices: Prices,
    /// Each with its profit, in bytes. The single bytes are always kept, and are not among them.
    pub candidates: Vec<(f32, PhraseCandidate)>,
}

impl<'a> Revision<'a> {
    /// Starts with the best pairs as its candidates. At a `step_size` of 1, they may take half the
    /// codewords of `width`.
    pub fn new(model: &'a Model<'a>, width: Width, prices: Prices, step_size: f64) -> Self {
        let (phrases, mut revision) =
            (&model.phrases, Self { model, width, prices, candidates: Vec::new() });
        let is_gap = |node| model.sample.gap.is_some_and(|gap| phrases.phrase(node) == [gap]);
        let least_count = (model.mean_uses(width) / 16).max(2);
        for pair in frequent_pairs(&model.strips, phrases.count(), least_count, model.threads) {
            let label_len = model.encoder.len_of(pair.second);
            let profit =
                revision.profit(model.in_whole_text(pair.count as f32 * PAIR_YIELD), label_len);
            let fits = model.encoder.len_of(pair.first) + label_len <= MAX_PHRASE_LEN;
            if fits && profit > 0.0 && !is_gap(pair.first) && !is_gap(pair.second) {
                revision.candidates.push((profit, PhraseCandidate::Join(pair)));
            }
        }
        keep_best(&mut revision.candidates, (width.codewords() as f64 * step_size / 2.0) as usize);
        revision
    }

    fn profit(&self, codewords_saved: f32, label_len: usize) -> f32 {
        let stored = NODE_COST + LABEL_BYTE_COST * label_len as f32;
        codewords_saved * self.prices.codeword(self.width) as f32
            - stored * self.prices.dictionary_factor as f32
    }

    /// The profit of each phrase longer than a byte, given the codewords that each saves in the whole text.
    pub fn profits(&self, saved: impl Iterator<Item = f32>) -> Vec<(f32, NodeId)> {
        let longer =
            NodeId::all().zip(saved).filter(|(node, _)| self.model.encoder.len_of(*node) > 1);
        longer.map(|(node, saved)| (self.profit(saved, self.model.label_len(node)), node)).collect()
    }

    /// The profit of the candidates that `width` has no room for.
    pub fn profit_beyond(&mut self, width: Width) -> f64 {
        let room = width.codewords() - self.model.sample.alphabet.len();
        move_best_first(&mut self.candidates, room);
        self.candidates.iter().skip(room).map(|(profit, _)| f64::from(*profit)).sum()
    }

    pub fn trim_to(&mut self, width: Width) {
        keep_best(&mut self.candidates, width.codewords() - self.model.sample.alphabet.len());
    }

    /// The dictionary of the best candidates, and where each of its phrases came from.
    pub fn finish(mut self) -> (PhraseSet, Vec<PhraseCandidate>) {
        self.trim_to(self.width);
        let (old, alphabet) = (&self.model.phrases, self.model.sample.alphabet);
        let mut is_kept: Vec<bool> =
            old.iter().map(|phrase| phrase.len() == 1 && alphabet.contains(phrase[0])).collect();
        let mut pairs = Vec::new();
        for (_, candidate) in self.candidates {
            match candidate {
                PhraseCandidate::Keep(node) => is_kept[node.index()] = true,
                PhraseCandidate::Join(pair) => pairs.push(pair),
            }
        }
        // Sorted pairs are nearly in the order of their joined phrases, which makes the sort below
        // quick.
        pairs.sort_unstable();
        let halves = |pair: &PhrasePair| [old.phrase(pair.first), old.phrase(pair.second)];
        let spelled = pairs.iter().flat_map(halves).collect::<Vec<_>>().concat();

        let kept = NodeId::all().zip(old.iter()).filter(|(node, _)| is_kept[node.index()]);
        let mut all: Vec<_> =
            kept.map(|(node, phrase)| (phrase, PhraseCandidate::Keep(node))).collect();
        let mut rest = &spelled[..];
        for pair in pairs {
            let (phrase, later) = rest.split_at(halves(&pair).iter().map(|half| half.len()).sum());
            all.push((phrase, PhraseCandidate::Join(pair)));
            rest = later;
        }
        all.sort_by_key(|&(phrase, _)| phrase);
        all.dedup_by_key(|&mut (phrase, _)| phrase);
        let (phrases, origins): (Vec<_>, _) = all.into_iter().unzip();
        (PhraseSet::from_sorted(&phrases), origins)
    }
}

pub(super) fn keep_best<T>(candidates: &mut Vec<(f32, T)>, most: usize) {
    move_best_first(candidates, most);
    candidates.truncate(most);
}

fn move_best_first<T>(candidates: &mut [(f32, T)], count: usize) {
    if candidates.len() > count {
        candidates.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0));
    }
}

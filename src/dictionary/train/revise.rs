//! One round's proposal: which adjacent phrases to join, and which phrases to drop for them.
//!
//! A pair would save a codeword each time it occurs, and a phrase saves what [`savings`] measures.
//! The best of both are kept, as far as they fit the width and pay for their place in the dictionary.

use super::pairs::{Pair, frequent_pairs};
use super::savings::savings;
use super::{Model, Prices};
use crate::dictionary::{MAX_PHRASE_LEN, NodeId, PhraseSet, Width};

/// The share of a pair's occurrences that overlapping pairs leave to it.
const PAIR_YIELD: f32 = 0.9;
/// The stored bytes of a node, and of each byte of its label, many of which overlap other labels.
/// These only rank candidates; a round is judged by what the dictionary really takes.
const NODE_COST: f32 = 3.0;
const LABEL_BYTE_COST: f32 = 0.4;

#[derive(Clone, Copy)]
enum Candidate {
    Keep(NodeId),
    Join(NodeId, NodeId),
}

/// A dictionary that fits `width`. At a `boldness` of 1, half of it may be new and every idle phrase
/// goes; at 0, nothing changes that need not.
pub(super) fn revise(model: &Model<'_>, width: Width, prices: Prices, boldness: f64) -> PhraseSet {
    let phrases = &model.phrases;
    let scale = model.sample.scale().max(1.0) as f32;
    let profit = |codewords_saved: f32, label_len: usize| {
        // The occurrence that drew attention to a candidate says nothing of the unsampled text.
        let saved = 1.0 + (codewords_saved - 1.0) * scale;
        let stored = NODE_COST + LABEL_BYTE_COST * label_len as f32;
        saved * prices.codeword(width) as f32 - stored * prices.dictionary_factor as f32
    };
    let mean_uses = model.uses.iter().sum::<u32>() / width.codewords() as u32;

    let join = |Pair { first, second, count }| {
        let label_len = phrases.phrase(second).len();
        let profit = profit(count as f32 * PAIR_YIELD, label_len);
        let fits = phrases.phrase(first).len() + label_len <= MAX_PHRASE_LEN;
        let is_gap = |node| model.sample.gap.is_some_and(|gap| phrases.phrase(node) == [gap]);
        (fits && profit > 0.0 && !is_gap(first) && !is_gap(second))
            .then_some((profit, Candidate::Join(first, second)))
    };
    let pairs = frequent_pairs(&model.strips, phrases.count(), (mean_uses / 16).max(2));
    let mut candidates: Vec<(f32, Candidate)> = pairs.into_iter().filter_map(join).collect();
    keep_best(&mut candidates, (width.codewords() as f64 * boldness / 2.0) as usize);

    let edges = NodeId::all().zip(phrases.edges()).zip(savings(model, mean_uses + 8));
    let mut idle = Vec::new();
    for ((node, edge), saving) in edges.filter(|((node, _), _)| phrases.phrase(*node).len() > 1) {
        match profit(saving, edge.label.len()) {
            profit if profit > 0.0 => candidates.push((profit, Candidate::Keep(node))),
            loss if model.uses[node.index()] > 0 => idle.push((loss, Candidate::Keep(node))),
            _ => {}
        }
    }
    // Two phrases that stand in for each other both look idle, so a careful round spares some.
    let spared = (idle.len() as f64 * (1.0 - boldness)) as usize;
    keep_best(&mut idle, spared);
    candidates.append(&mut idle);
    keep_best(&mut candidates, width.codewords() - model.sample.alphabet.len());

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

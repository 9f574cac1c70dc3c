//! Training by acceptance and favourable counts (the paper's section 3).
//!
//! Each use of a phrase adds one to its *acceptance count*, and one to the *favourable count* of
//! that phrase plus the next byte. A round replaces the phrases with the lowest counts by the
//! strings with the highest, as long as those are higher. A string that was counted only once is
//! ignored.

use std::cmp::Reverse;

use super::pairs::frequent_pairs_by;
use super::{Model, Sample};
use crate::dictionary::{MAX_PHRASE_LEN, NodeId, Parse, PhraseSet, Width};
use crate::parallel::Threads;

/// Swaps phrases for at most `rounds` rounds, and returns the dictionary that parsed `sample` into
/// the fewest. `start` must fit `width`.
pub fn by_counts(
    start: PhraseSet,
    sample: Sample<'_>,
    rounds: usize,
    width: Width,
    threads: &Threads,
) -> PhraseSet {
    let mut model = Model::new(start, sample, Parse::Greedy, threads);
    let mut best = (model.coded_len(width), model.phrases.clone());
    for _ in 0..rounds {
        let swapped = swap(&model, width);
        if swapped == model.phrases {
            break;
        }
        model = Model::new(swapped, sample, Parse::Greedy, threads);
        if model.coded_len(width) < best.0 {
            best = (model.coded_len(width), model.phrases.clone());
        }
    }
    best.1
}

fn swap(model: &Model<'_>, width: Width) -> PhraseSet {
    let phrases = &model.phrases;
    // Count each pair's second phrase as its first byte alone.
    let mut first_byte = NodeId(0);
    let first_bytes = NodeId::all().zip(phrases.iter()).map(|(node, phrase)| {
        if phrase.len() == 1 {
            first_byte = node;
        }
        first_byte
    });
    let first_bytes: Vec<NodeId> = first_bytes.collect();
    let favoured = frequent_pairs_by(&model.strips, phrases.count(), 2, model.threads, |n| {
        first_bytes[n.index()]
    });
    let favoured = favoured.into_iter().map(|pair| {
        (pair.count, [phrases.phrase(pair.first), phrases.phrase(pair.second)].concat())
    });
    let favoured: Vec<(u32, Vec<u8>)> = favoured.collect();

    // The sort is stable, so a phrase keeps its place against a string that only ties with it.
    let accepted = model.uses.iter().copied().zip(phrases.iter());
    let mut ranked: Vec<(u32, &[u8])> = accepted
        .chain(favoured.iter().map(|(count, string)| (*count, string.as_slice())))
        .filter(|(_, string)| (2..=MAX_PHRASE_LEN).contains(&string.len()))
        .collect();
    ranked.sort_by_key(|&(count, _)| Reverse(count));
    ranked.truncate(width.codewords() - model.sample.alphabet.len());
    PhraseSet::new(ranked.into_iter().map(|(_, string)| string), model.sample.alphabet)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::byte_set::ByteSet;
    use crate::dictionary::stvf::SuffixTree;
    use crate::dictionary::testing::{naive_greedy, random_text};

    #[test]
    fn no_dropped_phrase_counts_higher_than_a_kept_or_added_one() {
        let text = random_text(&mut fastrand::Rng::with_seed(5), 30_000);
        let alphabet = ByteSet::of(&text);
        let sample =
            Sample { text: &text, stands_for: text.len() as u64, alphabet: &alphabet, gap: None };
        let start = SuffixTree::new(&text).pruned(&alphabet, Width::MIN);
        let mut counts: BTreeMap<&[u8], u32> = start.iter().map(|phrase| (phrase, 0)).collect();
        let mut at = 0;
        for phrase in naive_greedy(start.iter(), &text) {
            *counts.entry(phrase).or_default() += 1;
            if let Some(favoured) = text.get(at..=at + phrase.len()) {
                *counts.entry(favoured).or_default() += 1;
            }
            at += phrase.len();
        }
        counts.retain(|string, count| *count > 1 || start.iter().any(|phrase| phrase == *string));
        counts.retain(|string, _| (2..=MAX_PHRASE_LEN).contains(&string.len()));

        let swapped =
            swap(&Model::new(start.clone(), sample, Parse::Greedy, Threads::several()), Width::MIN);
        let (inside, outside): (Vec<_>, Vec<_>) =
            counts.iter().partition(|(string, _)| swapped.iter().any(|phrase| phrase == **string));
        assert_ne!(swapped, start);
        assert_eq!(inside.len() + alphabet.len(), 256);
        assert!(inside.iter().map(|entry| entry.1).min() >= outside.iter().map(|e| e.1).max());

        let coded =
            |set| Model::new(set, sample, Parse::Greedy, Threads::several()).coded_len(Width::MIN);
        assert!(
            coded(by_counts(start.clone(), sample, 10, Width::MIN, Threads::several()))
                < coded(start)
        );
    }
}

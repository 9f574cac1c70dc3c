//! STVF: the parse tree as a frequency-pruned suffix tree (Kida, 2009).
//!
//! The inner nodes of a sample's suffix tree are the intervals of its LCP array, and an interval's
//! size is how often the node's string occurs. No node is more frequent than its parent, so the
//! most frequent nodes form a tree. Cost: linear in the sample.

use std::cmp::Reverse;

use libsais::SuffixArrayConstruction;

use super::{MAX_PHRASE_LEN, MAX_PHRASES, PhraseSet, Width};
use crate::byte_set::ByteSet;

/// A node of the suffix tree.
#[derive(Clone, Copy)]
struct SuffixNode {
    frequency: u32,
    /// The place in the suffix array of its first occurrence.
    rank: u32,
    len: u8,
}

/// The top of a sample's suffix tree.
pub struct SuffixTree<'a> {
    /// The strings of its nodes, most frequent first.
    nodes: Vec<&'a [u8]>,
}

impl<'a> SuffixTree<'a> {
    /// # Panics
    ///
    /// If `sample` is 2 GiB or more.
    pub fn new(sample: &'a [u8]) -> Self {
        if sample.len() < 2 {
            return Self { nodes: Vec::new() };
        }
        let (suffixes, shared_prefixes, ..) = SuffixArrayConstruction::for_text(sample)
            .in_owned_buffer32()
            .single_threaded()
            .run()
            .and_then(|sorted| sorted.plcp_construction().single_threaded().run())
            .expect("the sample fits a 32-bit suffix array, and there is memory to sort it")
            .into_parts();
        // Gather these in a loop of their own, so that the cache misses overlap.
        let capped = |&at: &i32| shared_prefixes[at as usize].min(MAX_PHRASE_LEN as i32) as u8;
        let lcp: Vec<u8> = suffixes[1..].iter().map(capped).chain([0]).collect();
        let string =
            |node: SuffixNode| &sample[suffixes[node.rank as usize] as usize..][..node.len.into()];
        Self { nodes: most_frequent(&lcp).into_iter().map(string).collect() }
    }

    /// Drops the nodes that hold `byte`, if there is one.
    #[must_use]
    pub fn without(mut self, byte: Option<u8>) -> Self {
        self.nodes.retain(|node| !byte.is_some_and(|byte| node.contains(&byte)));
        self
    }

    /// The bytes of `alphabet`, and as many of the most frequent nodes as `width` has room for.
    pub fn pruned(&self, alphabet: &ByteSet, width: Width) -> PhraseSet {
        let room = width.codewords() - alphabet.len();
        PhraseSet::new(self.nodes.iter().copied().take(room), alphabet)
    }
}

/// The most frequent nodes longer than a byte. `lcp[i]` is what suffixes `i` and `i + 1` share.
fn most_frequent(lcp: &[u8]) -> Vec<SuffixNode> {
    let order = |node: &SuffixNode| (Reverse(node.frequency), node.len, node.rank);
    let (mut kept, mut least_frequency) = (Vec::new(), 0);
    let mut open: Vec<(u8, u32)> = Vec::new();
    for (at, &len) in (0..).zip(lcp) {
        let mut first = at;
        while let Some((len, rank)) = open.pop_if(|top| top.0 > len) {
            let frequency = at + 1 - rank;
            if frequency >= least_frequency {
                kept.push(SuffixNode { frequency, rank, len });
            }
            first = rank;
        }
        if len > open.last().map_or(1, |top| top.0) {
            open.push((len, first));
        }
        if kept.len() > 4 * MAX_PHRASES {
            least_frequency = kept.select_nth_unstable_by_key(MAX_PHRASES, order).1.frequency;
            kept.truncate(MAX_PHRASES);
        }
    }
    kept.sort_unstable_by_key(order);
    kept.truncate(MAX_PHRASES);
    kept
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;
    use crate::dictionary::testing::random_text;

    #[test]
    fn the_phrases_are_the_most_frequent_branching_substrings() {
        for seed in 0..20 {
            let text = random_text(&mut fastrand::Rng::with_seed(seed), 700);
            let mut seen: BTreeMap<&[u8], (usize, BTreeSet<Option<&u8>>)> = BTreeMap::new();
            for start in 0..text.len() {
                for end in start + 2..=text.len().min(start + MAX_PHRASE_LEN) {
                    let (frequency, followers) = seen.entry(&text[start..end]).or_default();
                    *frequency += 1;
                    followers.insert(text.get(end));
                }
            }
            seen.retain(|string, (frequency, followers)| {
                followers.len() > 1 || (string.len() == MAX_PHRASE_LEN && *frequency > 1)
            });
            let alphabet = ByteSet::of(&text);
            let mut want: Vec<&[u8]> = seen.keys().copied().collect();
            want.sort_by_key(|string| (Reverse(seen[string].0), string.len()));
            want.truncate(256 - alphabet.len());
            let got = SuffixTree::new(&text).pruned(&alphabet, Width::MIN);
            assert_eq!(got, PhraseSet::new(want, &alphabet), "seed {seed}");
        }
    }
}

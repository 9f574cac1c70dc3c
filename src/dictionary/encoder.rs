//! Cuts text into phrases.
//!
//! One longest match waits on memory at every byte and mispredicts a branch at every phrase. So the
//! text is parsed from several places at once, without branches. A parse begun mid-text soon falls
//! in step with the true one, and the seams are mended, so the result is exactly the greedy parse.

use std::hint::select_unpredictable;

use super::double_array::{DoubleArray, State};
use super::{NodeId, NodeMap, PhraseSet};

const LANES: usize = 8;
/// Lanes stop when one is this close to the end of its share.
const FEWEST_STEPS: usize = 16;

/// How to choose among the ways to cut a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parse {
    /// Always take the longest phrase.
    Greedy,
    /// Take the fewest phrases in all, at several times the cost.
    Fewest,
}

pub struct Encoder {
    trie: DoubleArray,
    lens: NodeMap<u8>,
}

/// A greedy parse under way.
#[derive(Clone, Copy)]
struct Lane {
    state: State,
    read: usize,
    written: usize,
}

impl Encoder {
    pub fn new(phrases: &PhraseSet) -> Self {
        let lens = phrases.iter().map(|phrase| phrase.len() as u8).collect();
        Self { trie: DoubleArray::new(phrases), lens }
    }

    /// Appends the phrases that spell `text`.
    ///
    /// # Panics
    ///
    /// May panic if a byte of `text` is not a phrase by itself.
    pub fn encode(&self, text: &[u8], parse: Parse, out: &mut Vec<NodeId>) {
        match parse {
            Parse::Greedy => self.greedy(text, out),
            Parse::Fewest => self.fewest(text, out),
        }
    }

    /// The longest phrase that `text` starts with, and its length.
    #[inline]
    pub(super) fn longest(&self, text: &[u8]) -> (NodeId, usize) {
        let (node, len) = self.trie.longest(text);
        assert!(len > 0, "the dictionary lacks a byte of the text");
        (node, len)
    }

    /// Each phrase that `text` starts with, shortest first, with its length.
    #[inline]
    pub(super) fn prefixes(&self, text: &[u8]) -> impl Iterator<Item = (NodeId, usize)> {
        self.trie.prefixes(text)
    }

    #[inline]
    pub(super) fn len_of(&self, node: NodeId) -> usize {
        self.lens[node].into()
    }

    fn greedy(&self, text: &[u8], out: &mut Vec<NodeId>) {
        let share = text.len() / LANES;
        let mut drafts = vec![NodeId(0); share * LANES];
        let lanes = self.run_lanes(text, share, &mut drafts);

        let mut at = 0;
        let step = |at: &mut usize, out: &mut Vec<NodeId>| {
            let (node, len) = self.longest(&text[*at..]);
            out.push(node);
            *at += len;
        };
        for (index, lane) in lanes.iter().enumerate() {
            let mut draft_at = index * share;
            let mut draft = &drafts[draft_at..lane.written];
            while let Some((&first, rest)) = draft.split_first() {
                if at < draft_at {
                    step(&mut at, out);
                } else if at > draft_at {
                    (draft_at, draft) = (draft_at + self.len_of(first), rest);
                } else {
                    out.extend_from_slice(draft);
                    at = lane.read;
                    if lane.state != self.trie.root() {
                        at -= self.len_of(lane.state.node()) + lane.state.overshoot();
                    }
                    break;
                }
            }
        }
        while at < text.len() {
            step(&mut at, out);
        }
    }

    /// Parses most of each `share` of `text`, as if it began the text, into that share of `drafts`.
    fn run_lanes(&self, text: &[u8], share: usize, drafts: &mut [NodeId]) -> [Lane; LANES] {
        let root = self.trie.root();
        let start =
            |index: usize| Lane { state: root, read: index * share, written: index * share };
        let mut lanes: [Lane; LANES] = std::array::from_fn(start);
        loop {
            // A step reads at most one byte further and writes at most one phrase.
            let room = lanes.iter().zip(1..).map(|(l, n)| n * share - l.read.max(l.written));
            let Some(steps) = room.min().filter(|&steps| steps >= FEWEST_STEPS) else {
                return lanes;
            };
            for _ in 0..steps {
                for lane in &mut lanes {
                    let byte = text[lane.read];
                    let child = self.trie.probe(lane.state, byte);
                    let goes_on = child.byte() == byte;
                    drafts[lane.written] = lane.state.node();
                    lane.written += usize::from(!goes_on);
                    let phrase_end = lane.read - lane.state.overshoot();
                    lane.read = select_unpredictable(goes_on, lane.read + 1, phrase_end);
                    lane.state = select_unpredictable(goes_on, child, root);
                }
            }
        }
    }

    /// A shortest path, found backwards. Ties go to the longer phrase, as in a greedy parse.
    fn fewest(&self, text: &[u8], out: &mut Vec<NodeId>) {
        let mut needed = vec![0u32; text.len() + 1];
        let mut firsts = vec![NodeId(0); text.len()];
        for at in (0..text.len()).rev() {
            let choices = self.prefixes(&text[at..]).map(|(node, len)| (needed[at + len], node));
            let best = choices.reduce(|best, next| if next.0 <= best.0 { next } else { best });
            let (rest, node) = best.expect("the dictionary lacks a byte of the text");
            (needed[at], firsts[at]) = (rest + 1, node);
        }
        let mut at = 0;
        while let Some(&node) = firsts.get(at) {
            out.push(node);
            at += self.len_of(node);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dictionary::testing::{encoded, naive_greedy, random_phrases, random_text};

    #[test]
    fn the_parse_in_lanes_is_the_greedy_parse() {
        for seed in 0..150 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let len = rng.usize(..2500);
            let text = random_text(&mut rng, len);
            let phrases = random_phrases(&mut rng, &text);
            let got = encoded(&phrases, &text, Parse::Greedy);
            let got: Vec<&[u8]> = got.iter().map(|&id| phrases.phrase(id)).collect();
            assert_eq!(got, naive_greedy(phrases.iter(), &text), "seed {seed}");
        }
    }

    #[test]
    fn no_parse_is_shorter_than_the_fewest_phrases() {
        for seed in 0..50 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let text = random_text(&mut rng, 400);
            let phrases = random_phrases(&mut rng, &text);
            let mut fewest = vec![0];
            for end in 1..=text.len() {
                let last = phrases.iter().filter(|phrase| text[..end].ends_with(phrase));
                fewest.push(last.map(|phrase| fewest[end - phrase.len()] + 1).min().unwrap());
            }
            let got = encoded(&phrases, &text, Parse::Fewest);
            assert_eq!(got.len(), fewest[text.len()]);
            assert!(got.iter().flat_map(|&id| phrases.phrase(id)).eq(&text));
        }
    }
}

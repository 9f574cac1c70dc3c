//! Cuts text into phrases.
//!
//! A single longest-match loop waits for memory at every edge, and mispredicts a branch at every
//! phrase. So the text is cut into *shares*, and several *lanes* parse one share each, interleaved
//! and without branches. A parse that starts mid-text soon reaches a phrase boundary of the true
//! parse. The text up to there is parsed again, so the result is exactly the greedy parse.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::double_array::{DoubleArray, MAX_EDGE_LEN, TrieState};
use super::{NodeId, NodeMap, PhraseSet};

const LANES: usize = 16;
/// How many steps each lane takes between checks of whether it has finished its share.
const STEPS: usize = 16;
/// The most that a lane reads beyond its share.
const OVERRUN: usize = STEPS * MAX_EDGE_LEN;
/// Lanes go at different speeds, and one that finishes takes the next share. Shares are long enough
/// that little is parsed twice, and short enough that the lanes finish together.
const SHORTEST_SHARE: usize = 32;
const LONGEST_SHARE: usize = 4096;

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

/// Greedy parses under way, in columns so that the compiler vectorises their steps.
struct Lanes {
    states: [TrieState; LANES],
    /// Each lane's position in the text, and in the list of phrases.
    read: [usize; LANES],
    written: [usize; LANES],
}

impl Lanes {
    fn restart(&mut self, lane: usize, root: TrieState, read: usize, written: usize) {
        self.states[lane] = root;
        self.read[lane] = read;
        self.written[lane] = written;
    }
}

/// The parse of a share of the text, as if the text began there.
#[derive(Clone, Default)]
struct ShareParse {
    /// Where its phrases lie among those of all drafts.
    phrases: Range<usize>,
    /// Where in the text they end.
    end: usize,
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
        let drafted = text.len().saturating_sub(OVERRUN);
        let share_len = (drafted / LANES).min(LONGEST_SHARE);
        let (drafts, phrases) = match share_len {
            SHORTEST_SHARE.. => self.draft(text, share_len, drafted / share_len),
            _ => Default::default(),
        };
        let mut at = 0;
        let step = |at: &mut usize, out: &mut Vec<NodeId>| {
            let (node, len) = self.longest(&text[*at..]);
            out.push(node);
            *at += len;
        };
        for (share, draft) in drafts.into_iter().enumerate() {
            let mut draft_at = share * share_len;
            let mut unmatched = &phrases[draft.phrases];
            while let Some((&first, rest)) = unmatched.split_first() {
                if at < draft_at {
                    step(&mut at, out);
                } else if at > draft_at {
                    draft_at += self.len_of(first);
                    unmatched = rest;
                } else {
                    out.extend_from_slice(unmatched);
                    at = draft.end;
                    break;
                }
            }
        }
        while at < text.len() {
            step(&mut at, out);
        }
    }

    /// Parses each of the first `shares` shares of `text` by itself. Returns their parses, and the
    /// list of phrases that those refer to. There must be at least [`LANES`] shares.
    fn draft(
        &self,
        text: &[u8],
        share_len: usize,
        shares: usize,
    ) -> (Vec<ShareParse>, Vec<NodeId>) {
        let (root, room) = (self.trie.root(), share_len + STEPS);
        let mut phrases = vec![NodeId(0); shares * room + STEPS];
        let mut drafts = vec![ShareParse::default(); shares];
        let mut lanes = Lanes {
            states: [root; LANES],
            read: std::array::from_fn(|share| share * share_len),
            written: std::array::from_fn(|share| share * room),
        };
        let mut owned: [Option<usize>; LANES] = std::array::from_fn(Some);
        let mut unowned = LANES..shares;
        while owned.iter().any(Option::is_some) {
            self.advance(&mut lanes, text, &mut phrases);
            for (lane, owned) in owned.iter_mut().enumerate() {
                if let Some(share) = *owned {
                    let (read, written) = (lanes.read[lane], lanes.written[lane]);
                    if read < (share + 1) * share_len {
                        continue;
                    }
                    let end = read - self.depth(lanes.states[lane]);
                    drafts[share] = ShareParse { phrases: share * room..written, end };
                    *owned = unowned.next();
                }
                match *owned {
                    Some(share) => lanes.restart(lane, root, share * share_len, share * room),
                    // An idle lane must still take steps, so it writes into spare room.
                    None => lanes.restart(lane, root, 0, shares * room),
                }
            }
        }
        (drafts, phrases)
    }

    fn advance(&self, lanes: &mut Lanes, text: &[u8], phrases: &mut [NodeId]) {
        #[cfg(target_arch = "x86_64")]
        if crate::processor::has_avx2() {
            // SAFETY: the processor has AVX2.
            return unsafe { self.take_steps_with_avx2(lanes, text, phrases) };
        }
        self.take_steps(lanes, text, phrases);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn take_steps_with_avx2(&self, lanes: &mut Lanes, text: &[u8], phrases: &mut [NodeId]) {
        self.take_steps(lanes, text, phrases);
    }

    /// Takes [`STEPS`] steps in each lane. A step follows an edge if it can, and ends the phrase if it
    /// cannot or has come to a leaf.
    #[inline(always)]
    fn take_steps(&self, lanes: &mut Lanes, text: &[u8], phrases: &mut [NodeId]) {
        let root = self.trie.root();
        let (mut children, mut differences) = ([root; LANES], [0; LANES]);
        for _ in 0..STEPS {
            // The look-ups have their own short loop, so that the cache misses of all lanes
            // overlap.
            for lane in 0..LANES {
                let read = lanes.read[lane];
                let word = u64::from_le_bytes(text[read..read + MAX_EDGE_LEN].as_chunks().0[0]);
                (children[lane], differences[lane]) = self.trie.probe(lanes.states[lane], word);
            }
            let (mut reached, places) = (lanes.states, lanes.written);
            for lane in 0..LANES {
                let (state, child) = (lanes.states[lane], children[lane]);
                let goes_on = child.is_reached(differences[lane]);
                let ends_phrase = !goes_on | child.is_leaf();
                let (onward, back) =
                    (lanes.read[lane] + child.edge_len(), lanes.read[lane] - state.overshoot());
                reached[lane] = select_unpredictable(goes_on, child, state);
                lanes.read[lane] = select_unpredictable(goes_on, onward, back);
                lanes.states[lane] = select_unpredictable(ends_phrase, root, child);
                lanes.written[lane] += usize::from(ends_phrase);
            }
            for (&place, state) in places.iter().zip(reached) {
                phrases[place] = state.node();
            }
        }
    }

    /// How many bytes lead from the root to `state`.
    fn depth(&self, state: TrieState) -> usize {
        if state == self.trie.root() { 0 } else { self.len_of(state.node()) + state.overshoot() }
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
            let len = rng.usize(..if seed < 5 { 100_000 } else { 2500 });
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

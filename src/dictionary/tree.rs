//! The parse tree T, whose edge labels point into the shared string S.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytemuck::Zeroable;

use super::decoder::{self, Decoder};
use super::{MAX_PHRASE_LEN, NodeId, NodeMap, PhraseSet, store};

/// A phrase: its parent's phrase, then a label.
#[derive(Clone, Copy, Debug, Zeroable)]
pub struct Node {
    /// The label's start in S, above its length in the low byte.
    label: u32,
    parent: NodeId,
    parent_len: u8,
}

impl Node {
    #[inline]
    pub(super) fn new(parent: NodeId, parent_len: u8, start: u32, label_len: u8) -> Self {
        Self { label: start << 8 | u32::from(label_len), parent, parent_len }
    }

    /// `None` for a child of the root.
    #[inline]
    pub fn parent(self) -> Option<NodeId> {
        (self.parent_len > 0).then_some(self.parent)
    }

    /// The length of the parent's phrase.
    ///
    /// In preorder, the parent is the latest node whose phrase has this length. So a pass over the
    /// tree can keep its ancestors' results in 256 slots, by length, instead of in one per node.
    #[inline]
    pub fn parent_len(self) -> usize {
        self.parent_len.into()
    }

    #[inline]
    pub fn phrase_len(self) -> usize {
        self.parent_len.wrapping_add(self.label as u8).into()
    }

    /// Where the label lies in S. Never empty.
    #[inline]
    pub fn label(self) -> Range<usize> {
        let start = (self.label >> 8) as usize;
        start..start + (self.label & 0xFF) as usize
    }
}

/// A parse tree, ready to search with and to decode from.
///
/// Invariant, checked on opening: nodes are in preorder, labels lie inside S, and no phrase is
/// longer than [`MAX_PHRASE_LEN`].
pub struct Dictionary {
    nodes: NodeMap<Node>,
    count: usize,
    /// S, then [`Self::PADDING`] zeros.
    padded: Vec<u8>,
    newlines: OnceLock<NodeMap<u8>>,
    lens: OnceLock<NodeMap<u8>>,
    decoder: OnceLock<Decoder>,
    /// How many phrases have been spelled from the tree for want of the decoder.
    spelled: AtomicUsize,
}

impl Dictionary {
    /// A read of this many bytes from any place in S stays inside [`Self::padded_shared`].
    pub const PADDING: usize = 32;

    /// [`Self::decode`] may reserve this much room beyond the text.
    pub const DECODING_ROOM: usize = decoder::BATCH * MAX_PHRASE_LEN + Self::PADDING;

    pub(super) fn new(nodes: NodeMap<Node>, count: usize, shared: &[u8]) -> Self {
        Self {
            nodes,
            count,
            padded: [shared, &[0; Self::PADDING]].concat(),
            newlines: OnceLock::new(),
            lens: OnceLock::new(),
            decoder: OnceLock::new(),
            spelled: AtomicUsize::new(0),
        }
    }

    pub fn from_phrases(phrases: &PhraseSet) -> Self {
        Self::open(&store(phrases)).expect("a phrase set stores as a well-formed tree")
    }

    /// T, in preorder, without its root.
    #[inline]
    pub fn nodes(&self) -> &[Node] {
        &self.nodes.values()[..self.count]
    }

    #[inline]
    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id]
    }

    /// S.
    pub fn shared(&self) -> &[u8] {
        &self.padded[..self.padded.len() - Self::PADDING]
    }

    pub fn padded_shared(&self) -> &[u8] {
        &self.padded
    }

    #[inline]
    pub fn label(&self, node: Node) -> &[u8] {
        &self.padded[node.label()]
    }

    /// The number of newlines in each phrase, from one pass over S and one over T.
    pub fn newlines(&self) -> &NodeMap<u8> {
        self.newlines.get_or_init(|| {
            // Labels are short enough for differences of wrapping counts to be exact.
            let mut seen = 0u8;
            let before = self.padded.iter().map(|&byte| {
                let before = seen;
                seen = seen.wrapping_add(u8::from(byte == b'\n'));
                before
            });
            let before: Vec<u8> = before.collect();
            let mut path = [0; MAX_PHRASE_LEN + 1];
            let count = |node: &Node| {
                let own = before[node.label().end].wrapping_sub(before[node.label().start]);
                path[node.phrase_len()] = path[node.parent_len()] + own;
                path[node.phrase_len()]
            };
            self.nodes().iter().map(count).collect()
        })
    }

    /// The length of each phrase.
    pub fn lens(&self) -> &NodeMap<u8> {
        self.lens.get_or_init(|| self.nodes().iter().map(|node| node.phrase_len() as u8).collect())
    }

    /// Writes one phrase into `buffer`, label by label.
    pub fn spell<'b>(&self, id: NodeId, buffer: &'b mut [u8; MAX_PHRASE_LEN]) -> &'b [u8] {
        for ancestor in std::iter::successors(Some(id), |&id| self.nodes[id].parent()) {
            let node = self.nodes[ancestor];
            buffer[node.parent_len()..node.phrase_len()].copy_from_slice(self.label(node));
        }
        &buffer[..self.nodes[id].phrase_len()]
    }

    /// Appends the text of `phrases`.
    ///
    /// A few phrases are spelled from the tree. Once that has cost about as much as expanding every
    /// phrase would, they are expanded, and copied from then on.
    #[inline]
    pub fn decode(&self, phrases: &[NodeId], text: &mut Vec<u8>) {
        match self.decoder.get() {
            Some(decoder) => decoder.decode(phrases, text),
            None => self.decode_cold(phrases, text),
        }
    }

    fn decode_cold(&self, phrases: &[NodeId], text: &mut Vec<u8>) {
        let spelled = self.spelled.fetch_add(phrases.len(), Ordering::Relaxed) + phrases.len();
        if spelled > self.count / 8 {
            return self.decoder.get_or_init(|| Decoder::new(self)).decode(phrases, text);
        }
        let mut buffer = [0; MAX_PHRASE_LEN];
        for &id in phrases {
            text.extend_from_slice(self.spell(id, &mut buffer));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dictionary::testing::{random_phrases, random_text};

    #[test]
    fn lengths_and_newline_counts_are_those_of_the_phrases() {
        for seed in 0..50 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let text = random_text(&mut rng, 2000);
            let phrases = random_phrases(&mut rng, &text);
            let dictionary = Dictionary::from_phrases(&phrases);
            for (id, phrase) in NodeId::all().zip(phrases.iter()) {
                let newlines = phrase.iter().filter(|&&byte| byte == b'\n').count();
                assert_eq!(usize::from(dictionary.newlines()[id]), newlines);
                assert_eq!(usize::from(dictionary.lens()[id]), phrase.len());
            }
        }
    }

    #[test]
    fn decoding_gives_the_same_text_before_and_after_the_phrases_are_expanded() {
        for seed in 0..50 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let text = random_text(&mut rng, 2000);
            let phrases = random_phrases(&mut rng, &text);
            let dictionary = Dictionary::from_phrases(&phrases);
            let (mut got, mut want) = (Vec::new(), Vec::<u8>::new());
            for len in [0, 1, 2, 5, 3000, 1] {
                let pick = |_| NodeId(rng.usize(..phrases.count()) as u16);
                let ids: Vec<NodeId> = (0..len).map(pick).collect();
                dictionary.decode(&ids, &mut got);
                want.extend(ids.iter().flat_map(|&id| phrases.phrase(id)));
                assert_eq!(got, want);
            }
        }
    }
}

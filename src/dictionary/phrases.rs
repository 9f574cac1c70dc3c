//! A dictionary as its builders see it: a sorted set of phrases.

use super::{MAX_PHRASE_LEN, MAX_PHRASES, NodeId};
use crate::byte_set::ByteSet;

/// Distinct, non-empty phrases in bytewise order, which is the preorder of their parse tree: a
/// phrase's parent is its longest proper prefix in the set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PhraseSet {
    text: Vec<u8>,
    /// Phrase `i` is `text[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<u32>,
}

impl PhraseSet {
    /// Collects `phrases` and each byte of `alphabet`. Quickest when `phrases` is a few sorted runs.
    ///
    /// # Panics
    ///
    /// If a phrase is empty or too long, or there are too many.
    pub fn new<'a>(phrases: impl IntoIterator<Item = &'a [u8]>, alphabet: &ByteSet) -> Self {
        let bytes: Vec<u8> = alphabet.iter().collect();
        let mut sorted: Vec<&[u8]> = bytes.chunks(1).collect();
        for phrase in phrases {
            assert!((1..=MAX_PHRASE_LEN).contains(&phrase.len()), "phrase length out of range");
            sorted.push(phrase);
        }
        sorted.sort();
        sorted.dedup();
        Self::from_sorted(&sorted)
    }

    /// The same for phrases that are in order already, and neither repeated, empty nor too long.
    pub(super) fn from_sorted(sorted: &[&[u8]]) -> Self {
        assert!(sorted.len() <= MAX_PHRASES, "too many phrases");
        let ends = sorted.iter().scan(0, |end, phrase| {
            *end += phrase.len() as u32;
            Some(*end)
        });
        Self { bounds: std::iter::once(0).chain(ends).collect(), text: sorted.concat() }
    }

    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline]
    pub fn phrase(&self, node: NodeId) -> &[u8] {
        &self.text[self.bounds[node.index()] as usize..self.bounds[node.index() + 1] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        self.bounds.windows(2).map(|ends| &self.text[ends[0] as usize..ends[1] as usize])
    }

    /// Whether each byte of `alphabet` is a phrase by itself.
    pub fn covers(&self, alphabet: &ByteSet) -> bool {
        let singles: Vec<u8> = self.iter().filter(|p| p.len() == 1).map(|p| p[0]).collect();
        alphabet.iter().all(|byte| singles.contains(&byte))
    }

    /// The edge above each phrase, in order.
    pub(super) fn edges(&self) -> impl Iterator<Item = Edge<'_>> {
        let mut path: Vec<&[u8]> = Vec::new();
        self.iter().map(move |phrase| {
            let depth = path.len();
            while path.pop_if(|ancestor| !phrase.starts_with(ancestor)).is_some() {}
            let edge = Edge {
                climb: (depth - path.len()) as u8,
                label: &phrase[path.last().map_or(0, |parent| parent.len())..],
            };
            path.push(phrase);
            edge
        })
    }
}

/// The edge from a phrase's parent to the phrase.
#[derive(Clone, Copy)]
pub(super) struct Edge<'a> {
    /// How many levels the parent lies above the phrase before this one.
    pub climb: u8,
    pub label: &'a [u8],
}

//! The parse tree T, whose edge labels point into the shared string S.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::decoder::{self, PhraseDecoder};
use super::phrases::Edge;
use super::{MAX_PHRASE_LEN, NodeId, NodeMap, Parsed, PhraseSet};
use crate::parallel::BuiltOnce;

/// How many nodes the search for a parent can skip at a step.
const STRETCH: usize = 256;

/// Spelling one phrase from the tree costs about as much as expanding this many in bulk.
const EXPANDED_PER_SPELLED: usize = 8;

/// A phrase: its parent's phrase, then a label.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    start: u32,
    label_len: u8,
    parent_len: u8,
}

impl Node {
    /// The length of the parent's phrase, which is zero for a child of the root.
    ///
    /// In preorder, the parent is the latest node whose phrase has this length. So a pass over the
    /// tree can keep its ancestors' results in 256 slots, by length, instead of in one per node.
    #[inline]
    pub fn parent_len(self) -> usize {
        self.parent_len.into()
    }

    #[inline]
    pub fn phrase_len(self) -> usize {
        self.parent_len.wrapping_add(self.label_len).into()
    }

    /// Where the label lies in S. Never empty.
    #[inline]
    pub fn label(self) -> Range<usize> {
        self.start as usize..self.start as usize + usize::from(self.label_len)
    }
}

/// T in preorder, without its root: a column for each field of [`Node`].
#[derive(Default)]
pub(super) struct Columns {
    pub parent_lens: Vec<u8>,
    pub label_lens: Vec<u8>,
    pub starts: Vec<u32>,
}

impl Columns {
    /// Whether each node has a non-empty label inside S, is not too long, and has a parent no
    /// longer than the phrase before it. Written so that the compiler vectorises it.
    fn are_sound(&self, shared_len: usize) -> bool {
        let lens = || self.parent_lens.iter().zip(&self.label_lens);
        let misfit = lens().fold(0, |bad, (&parent, &label)| {
            bad | u8::from(label == 0) | label.saturating_sub(!parent)
        });
        let next_parents = self.parent_lens.iter().skip(1);
        let orphan = lens().zip(next_parents).fold(0, |bad, ((&parent, &label), next)| {
            bad | next.saturating_sub(parent.wrapping_add(label))
        });
        let room = |(&start, &len): (&u32, &u8)| shared_len as i32 - start as i32 - i32::from(len);
        let outside =
            self.starts.iter().zip(&self.label_lens).map(room).fold(0, |all, room| all | room) < 0;
        misfit == 0
            && orphan == 0
            && !outside
            && self.parent_lens.first().is_none_or(|&len| len == 0)
    }
}

/// A parse tree, ready to search with and to decode from.
///
/// Opening checks all that memory safety and decoding depend on. It does not check that each node's
/// `parent_len` is the length of an ancestor, which takes a slower pass: [`Self::is_tree`] does
/// that.
pub struct Dictionary {
    pub parsed: Parsed,
    columns: Columns,
    /// S, then [`Self::PADDING`] zeros.
    padded: Vec<u8>,
    /// The least `parent_len` in each stretch of nodes.
    minima: BuiltOnce<Vec<u8>>,
    newlines: BuiltOnce<NodeMap<u8>>,
    lens: BuiltOnce<NodeMap<u8>>,
    decoder: BuiltOnce<PhraseDecoder>,
    /// How many phrases were spelled from the tree before the decoder was built.
    spelled: AtomicUsize,
    /// The bytes of the decoder's phrases, until [`Self::take_expanded`] is called.
    expanded: AtomicUsize,
}

impl Dictionary {
    /// A read of this many bytes from any place in S stays inside [`Self::padded_shared`].
    pub const PADDING: usize = 32;

    /// [`Self::decode`] may reserve this much room beyond the text.
    pub const DECODING_ROOM: usize = decoder::BATCH * MAX_PHRASE_LEN + Self::PADDING;

    /// The columns are of one length, and `starts` and the length of `shared` are at most 2²⁴.
    pub(super) fn new(columns: Columns, shared: &[u8]) -> Option<Self> {
        columns.are_sound(shared.len()).then(|| Self {
            parsed: Parsed::Anyhow,
            columns,
            padded: [shared, &[0; Self::PADDING]].concat(),
            minima: BuiltOnce::new(),
            newlines: BuiltOnce::new(),
            lens: BuiltOnce::new(),
            decoder: BuiltOnce::new(),
            spelled: AtomicUsize::new(0),
            expanded: AtomicUsize::new(0),
        })
    }

    /// A tree that will not be stored, so no time is spent on overlapping its labels. Only single
    /// bytes are shared.
    pub fn from_phrases(phrases: &PhraseSet) -> Self {
        let mut shared: Vec<u8> = (0..=u8::MAX).collect();
        let mut columns = Columns::default();
        for (phrase, Edge { label, .. }) in phrases.iter().zip(phrases.edges()) {
            columns.parent_lens.push((phrase.len() - label.len()) as u8);
            columns.label_lens.push(label.len() as u8);
            columns.starts.push(if let &[byte] = label {
                byte.into()
            } else {
                shared.len() as u32
            });
            shared.extend(label.iter().filter(|_| label.len() > 1));
        }
        Self::new(columns, &shared).expect("a phrase set makes a sound tree")
    }

    /// |T|, without the root.
    #[inline]
    pub fn count(&self) -> usize {
        self.columns.starts.len()
    }

    /// T, in preorder, without its root.
    #[inline]
    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        let Columns { parent_lens, label_lens, starts } = &self.columns;
        Self::count_steps(starts.len());
        starts
            .iter()
            .zip(label_lens)
            .zip(parent_lens)
            .map(|((&start, &label_len), &parent_len)| Node { start, label_len, parent_len })
    }

    /// # Panics
    ///
    /// If there is no such node.
    #[inline]
    pub fn node(&self, id: NodeId) -> Node {
        let (Columns { parent_lens, label_lens, starts }, at) = (&self.columns, id.index());
        Self::count_steps(1);
        Node { start: starts[at], label_len: label_lens[at], parent_len: parent_lens[at] }
    }

    /// The number of the first node after `id` that is not its descendant.
    #[inline]
    pub fn subtree_end(&self, id: NodeId) -> usize {
        let (len, mut end) = (self.node(id).phrase_len() as u8, id.index() + 1);
        let later = &self.columns.parent_lens;
        // Most nodes are leaves, and a few have thousands of descendants.
        if later.get(end).is_some_and(|&parent_len| parent_len >= len) {
            end += 32
                * later[end..]
                    .as_chunks()
                    .0
                    .iter()
                    .take_while(|batch| !any_below(batch, len))
                    .count();
            end += later[end..].iter().take_while(|&&parent_len| parent_len >= len).count();
        }
        end
    }

    /// Finds the parent by scanning backwards. It is needed too seldom for a table to be worth
    /// building.
    pub fn parent(&self, id: NodeId) -> Option<NodeId> {
        let (len, lens) = (self.node(id).parent_len, &self.columns.parent_lens);
        if len == 0 {
            return None;
        }
        let within = |range: Range<usize>| Some(range.start + last_below(&lens[range], len)?);
        let stretch = id.index() / STRETCH;
        let found = within(stretch * STRETCH..id.index()).or_else(|| {
            let least = |stretch: &[u8]| stretch.iter().copied().fold(u8::MAX, u8::min);
            let minima = self.minima.get_or_init(|| lens.chunks(STRETCH).map(least).collect());
            let stretch = last_below(&minima[..stretch], len)?;
            within(stretch * STRETCH..(stretch + 1) * STRETCH)
        });
        found.map(|at| NodeId(at as u16))
    }

    /// Whether every node's parent exists. The search engines give right answers only if so.
    pub fn is_tree(&self) -> bool {
        let mut path = vec![0];
        self.nodes().all(|node| {
            while path.pop_if(|len| *len > node.parent_len()).is_some() {}
            let has_parent = path.last() == Some(&node.parent_len());
            path.push(node.phrase_len());
            has_parent
        })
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
        Self::count_steps(node.label().len());
        &self.padded[node.label()]
    }

    /// The last byte of a phrase.
    #[inline]
    pub fn last_byte(&self, id: NodeId) -> u8 {
        self.padded[self.node(id).label().end - 1]
    }

    /// For each place in S, and its end: the newlines before it, modulo 256. Labels are short enough
    /// for the difference of two such counts to be exact.
    pub fn newlines_in_shared(&self) -> Vec<u8> {
        const EACH_BYTE: u64 = u64::MAX / 255;
        const TOP_BITS: u64 = EACH_BYTE << 7;
        Self::count_steps(self.padded.len());
        let mut counts: Vec<u8> = self.padded.iter().map(|&byte| u8::from(byte == b'\n')).collect();
        let mut seen = 0u8;
        // The padding covers the few bytes that make no whole word.
        for word in counts.as_chunks_mut::<8>().0 {
            // The multiplication adds each byte to all those above it.
            let running = u64::from_le_bytes(*word).wrapping_mul(EACH_BYTE);
            let earlier = u64::from(seen) * EACH_BYTE;
            // With the top bits set aside, no byte's sum carries into the next.
            *word = (((earlier & !TOP_BITS) + (running << 8)) ^ (earlier & TOP_BITS)).to_le_bytes();
            seen = seen.wrapping_add((running >> 56) as u8);
        }
        counts
    }

    /// The number of newlines in each phrase, from one pass over S and one over T.
    #[inline]
    pub fn newlines(&self) -> &NodeMap<u8> {
        self.newlines.get_or_init(|| {
            let before = self.newlines_in_shared();
            let mut path = [0; MAX_PHRASE_LEN + 1];
            let count = |node: Node| {
                let own = before[node.label().end].wrapping_sub(before[node.label().start]);
                path[node.phrase_len()] = own.wrapping_add(path[node.parent_len()]);
                path[node.phrase_len()]
            };
            self.nodes().map(count).collect()
        })
    }

    /// The length of each phrase.
    pub fn lens(&self) -> &NodeMap<u8> {
        self.lens.get_or_init(|| self.nodes().map(|node| node.phrase_len() as u8).collect())
    }

    /// Writes one phrase into `buffer`, label by label.
    pub fn spell<'b>(&self, id: NodeId, buffer: &'b mut [u8; MAX_PHRASE_LEN]) -> &'b [u8] {
        let len = self.node(id).phrase_len();
        let mut missing = len;
        for node in std::iter::successors(Some(id), |&id| self.parent(id)).map(|id| self.node(id)) {
            let part = node.parent_len()..std::mem::replace(&mut missing, node.parent_len());
            buffer[part.clone()].copy_from_slice(&self.label(node)[..part.len()]);
        }
        &buffer[..len]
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
        if self.expanding_beats_spelling(spelled) {
            return self.expand().decode(phrases, text);
        }
        let mut buffer = [0; MAX_PHRASE_LEN];
        for &id in phrases {
            text.extend_from_slice(self.spell(id, &mut buffer));
        }
    }

    /// A hint that about `times` as much remains to be decoded as has been so far. If spelling that
    /// would cost more than expanding every phrase, they are expanded now.
    pub fn expect_more_decoding(&self, times: f64) {
        let spelled = self.spelled.load(Ordering::Relaxed);
        // Wait for a fair amount of decoding: one long line is a poor basis for an estimate.
        let is_a_trend = self.expanding_beats_spelling(8 * spelled);
        if is_a_trend && self.expanding_beats_spelling((spelled as f64 * times) as usize) {
            self.expand();
        }
    }

    fn expanding_beats_spelling(&self, phrases: usize) -> bool {
        phrases > self.count() / EXPANDED_PER_SPELLED
    }

    fn expand(&self) -> &PhraseDecoder {
        self.decoder.get_or_init(|| {
            let decoder = PhraseDecoder::new(self);
            Self::count_steps(decoder.len());
            self.expanded.store(decoder.len(), Ordering::Relaxed);
            decoder
        })
    }

    /// Expands every phrase and discards the result, so that the caller can time it. Returns the
    /// number of bytes expanded.
    pub(crate) fn expand_and_discard(&self) -> usize {
        std::hint::black_box(PhraseDecoder::new(self)).len()
    }

    /// The bytes that [`Self::decode`] has produced by expanding the dictionary since this was last
    /// called. It expands at most once, so the results of all threads can be added up.
    pub fn take_expanded(&self) -> u64 {
        match self.expanded.load(Ordering::Relaxed) {
            0 => 0,
            _ => self.expanded.swap(0, Ordering::Relaxed) as u64,
        }
    }

    /// Counts work on a dictionary, for tests of complexity: a step is a node or a byte read.
    #[inline(always)]
    pub(crate) fn count_steps(_steps: usize) {
        #[cfg(test)]
        STEPS.set(STEPS.get() + _steps);
    }

    /// The steps that this thread has counted since it last asked.
    #[cfg(test)]
    pub(crate) fn take_steps() -> usize {
        STEPS.take()
    }
}

#[cfg(test)]
thread_local! {
    static STEPS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

#[inline]
fn any_below(lens: &[u8; 32], bound: u8) -> bool {
    lens.iter().fold(false, |any, &len| any | (len < bound))
}

fn last_below(lens: &[u8], bound: u8) -> Option<usize> {
    let skipped = lens.as_rchunks().1.iter().rev().take_while(|batch| !any_below(batch, bound));
    lens[..lens.len() - 32 * skipped.count()].iter().rposition(|&len| len < bound)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dictionary::testing::{random_phrases, random_text};

    #[test]
    fn lengths_newline_counts_and_subtrees_are_those_of_the_phrases() {
        for seed in 0..50 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let text = random_text(&mut rng, 2000);
            let phrases = random_phrases(&mut rng, &text);
            let dictionary = Dictionary::from_phrases(&phrases);
            for (id, phrase) in NodeId::all().zip(phrases.iter()) {
                let newlines = phrase.iter().filter(|&&byte| byte == b'\n').count();
                assert_eq!(usize::from(dictionary.newlines()[id]), newlines);
                assert_eq!(usize::from(dictionary.lens()[id]), phrase.len());
                let subtree = phrases.iter().filter(|other| other.starts_with(phrase)).count();
                assert_eq!(dictionary.subtree_end(id), id.index() + subtree);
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
            let longest = phrases.iter().map(<[u8]>::len).max().unwrap() as u64;
            let total: usize = phrases.iter().map(<[u8]>::len).sum();
            assert!((longest..=total as u64).contains(&dictionary.take_expanded()));
            assert_eq!(dictionary.take_expanded(), 0);
        }
    }
}

//! The phrases as a double-array trie (Aoe, 1989), whose edges hold up to eight bytes: one memory
//! access and one comparison for each edge.
//!
//! The edge that leaves a state with byte `b` lies in slot `base + b`. No two states share a base, so
//! the slot is that edge exactly when its label starts with `b`.

use super::{NodeId, PhraseSet};

/// The most bytes on an edge.
pub(super) const MAX_EDGE_LEN: usize = 8;

/// A state of the trie: base (32 bits), overshoot (8), the length of the edge into it (8), node (16).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct TrieState(u64);

impl TrieState {
    fn new(base: usize, overshoot: usize, edge_len: usize, node: NodeId) -> Self {
        let low = (overshoot as u64) << 24 | (edge_len as u64) << 16 | u64::from(node.0);
        Self((base as u64) << 32 | low)
    }

    #[inline]
    fn base(self) -> usize {
        (self.0 >> 32) as usize
    }

    /// Whether no edge leaves it. It is then the end of a phrase.
    #[inline]
    pub fn is_leaf(self) -> bool {
        self.base() == LEAF_BASE
    }

    #[inline]
    pub fn edge_len(self) -> usize {
        usize::from((self.0 >> 16) as u8)
    }

    /// Whether a text matches the whole edge into this state. `difference` is the XOR of its next
    /// eight bytes with the edge's label.
    #[inline]
    pub fn is_reached(self, difference: u64) -> bool {
        let beyond_edge = (8 * self.edge_len() as u32).wrapping_neg();
        difference.wrapping_shl(beyond_edge) == 0
    }

    /// The longest phrase on the way to this state.
    #[inline]
    pub fn node(self) -> NodeId {
        NodeId(self.0 as u16)
    }

    /// How many bytes this state lies past the end of [`Self::node`].
    #[inline]
    pub fn overshoot(self) -> usize {
        usize::from((self.0 >> 24) as u8)
    }
}

/// An edge, and the state that it leads to.
#[derive(Clone, Copy)]
#[repr(align(16))]
struct EdgeSlot {
    label: u64,
    state: TrieState,
}

/// The base that leaves share. No slot is placed from it.
const LEAF_BASE: usize = 1;

pub(super) struct DoubleArray {
    /// Invariant: at least 256 slots follow every base.
    slots: Vec<EdgeSlot>,
    root: TrieState,
}

/// A state that still lacks its children: the phrases `first..end` share its `depth` bytes.
struct Unplaced {
    slot: usize,
    first: usize,
    end: usize,
    depth: usize,
    edge_len: usize,
    /// The longest phrase above the state, and its length.
    longest: (NodeId, usize),
}

impl DoubleArray {
    pub fn new(phrases: &PhraseSet) -> Self {
        let phrases: Vec<&[u8]> = phrases.iter().collect();
        let (mut slots, mut space) = (Vec::new(), Space::new());
        let (mut bytes, mut firsts) = (Vec::new(), Vec::new());
        // Slot 0, which no base reaches, holds the root.
        let (end, longest) = (phrases.len(), (NodeId(0), 0));
        let mut stack = vec![Unplaced { slot: 0, first: 0, end, depth: 0, edge_len: 0, longest }];
        while let Some(Unplaced { slot, mut first, end, depth, edge_len, mut longest }) =
            stack.pop()
        {
            let label = phrases.get(first).map_or(0, |own| word_of(&own[depth - edge_len..depth]));
            if first < end && phrases[first].len() == depth {
                longest = (NodeId(first as u16), depth);
                first += 1;
            }
            bytes.clear();
            firsts.clear();
            while first < end {
                let byte = phrases[first][depth];
                bytes.push(byte);
                firsts.push(first);
                first += phrases[first..end].partition_point(|phrase| phrase[depth] == byte);
            }
            firsts.push(end);
            let base = if bytes.is_empty() { LEAF_BASE } else { space.claim(&bytes) };
            slots.extend((slots.len()..base + 256).map(EdgeSlot::free));
            let state = TrieState::new(base, depth - longest.1, edge_len, longest.0);
            slots[slot] = EdgeSlot { label, state };
            for (&byte, range) in bytes.iter().zip(firsts.windows(2)).rev() {
                let (slot, first, end) = (base + usize::from(byte), range[0], range[1]);
                let pairs = phrases[first][depth..].iter().zip(&phrases[end - 1][depth..]);
                let edge_len = pairs.take(MAX_EDGE_LEN).take_while(|(a, b)| a == b).count();
                stack.push(Unplaced {
                    slot,
                    first,
                    end,
                    depth: depth + edge_len,
                    edge_len,
                    longest,
                });
            }
        }
        Self { root: slots[0].state, slots }
    }

    #[inline]
    pub fn root(&self) -> TrieState {
        self.root
    }

    /// Looks up the edge that leaves `state` with the first byte of `word`. Returns the state in
    /// that slot, and the XOR of its label with `word`. The slot may be free or belong to another
    /// state, so test the result with [`TrieState::is_reached`].
    #[inline]
    pub fn probe(&self, state: TrieState, word: u64) -> (TrieState, u64) {
        let slot = &self.slots[state.base() + usize::from(word as u8)];
        (slot.state, slot.label ^ word)
    }

    /// The states that `text` leads through, with their depths.
    #[inline]
    fn path(&self, text: &[u8]) -> impl Iterator<Item = (TrieState, usize)> {
        let (mut state, mut depth) = (self.root, 0);
        std::iter::from_fn(move || {
            let (child, difference) = self.probe(state, word_of(&text[depth..]));
            (child.is_reached(difference) && depth + child.edge_len() <= text.len()).then(|| {
                state = child;
                depth += state.edge_len();
                (state, depth)
            })
        })
    }

    /// Each phrase that `text` starts with, shortest first, with its length.
    #[inline]
    pub fn prefixes(&self, text: &[u8]) -> impl Iterator<Item = (NodeId, usize)> {
        let ends = self.path(text).filter(|(state, _)| state.overshoot() == 0);
        ends.map(|(state, len)| (state.node(), len))
    }

    /// The longest phrase that `text` starts with, and its length, which is zero if there is none.
    #[inline]
    pub fn longest(&self, text: &[u8]) -> (NodeId, usize) {
        let (state, depth) = self.path(text).last().unwrap_or((self.root, 0));
        (state.node(), depth - state.overshoot())
    }
}

impl EdgeSlot {
    /// A free slot is labelled as if its base were a multiple of 256. No state has such a base, so
    /// no probe matches it.
    fn free(slot: usize) -> Self {
        Self { label: slot as u64 % 256, state: TrieState::new(LEAF_BASE, 0, 1, NodeId(0)) }
    }
}

/// The first eight bytes of `text`, the first lowest, and zeros for those that it lacks.
#[inline]
fn word_of(text: &[u8]) -> u64 {
    match text.first_chunk() {
        Some(&bytes) => u64::from_le_bytes(bytes),
        None => text.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

/// Which slots and bases are taken. Only the newest few are searched for gaps.
struct Space {
    slots: Bits,
    bases: Bits,
    /// The highest slot taken.
    top: usize,
}

impl Space {
    const SEARCHED: usize = 128;

    fn new() -> Self {
        let mut space = Self { slots: Bits(Vec::new()), bases: Bits(Vec::new()), top: 0 };
        space.bases.set(LEAF_BASE);
        space
    }

    /// Takes an unused base whose slots for `bytes` are free, trying 64 bases at a time.
    fn claim(&mut self, bytes: &[u8]) -> usize {
        let mut from = self.top.saturating_sub(Self::SEARCHED + usize::from(bytes[0]));
        let base = loop {
            let reserved = 1u64.unbounded_shl((from.wrapping_neg() % 256) as u32);
            let taken = bytes.iter().map(|&byte| self.slots.word_at(from + usize::from(byte)));
            let unfit = taken.fold(reserved | self.bases.word_at(from), |all, word| all | word);
            if unfit != u64::MAX {
                break from + unfit.trailing_ones() as usize;
            }
            from += 64;
        };
        self.bases.set(base);
        for &byte in bytes {
            self.slots.set(base + usize::from(byte));
            self.top = self.top.max(base + usize::from(byte));
        }
        base
    }
}

/// A bit vector that grows as needed. Bits are clear until set.
struct Bits(Vec<u64>);

impl Bits {
    fn set(&mut self, bit: usize) {
        self.0.resize(self.0.len().max(bit / 64 + 1), 0);
        self.0[bit / 64] |= 1 << (bit % 64);
    }

    fn word_at(&self, bit: usize) -> u64 {
        let word = |index: usize| u128::from(self.0.get(index).copied().unwrap_or(0));
        ((word(bit / 64 + 1) << 64 | word(bit / 64)) >> (bit % 64)) as u64
    }
}

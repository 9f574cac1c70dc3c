//! The phrases as a double-array trie (Aoe, 1989): one memory access per byte of text.
//!
//! The child of a state on byte `b` lies in slot `base + b`. No two states share a base, so the
//! slot is that child exactly when it records `b` as its own byte.

use super::{NodeId, PhraseSet};

/// A state of the trie: base (32 bits), byte (8), overshoot (8) and node (16).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct State(u64);

impl State {
    fn new(base: usize, byte: u8, overshoot: usize, node: NodeId) -> Self {
        let low = u64::from(byte) << 24 | (overshoot as u64) << 16 | u64::from(node.0);
        Self((base as u64) << 32 | low)
    }

    #[inline]
    fn base(self) -> usize {
        (self.0 >> 32) as usize
    }

    /// The byte on the edge into this state.
    #[inline]
    pub fn byte(self) -> u8 {
        (self.0 >> 24) as u8
    }

    /// The longest phrase on the way to this state.
    #[inline]
    pub fn node(self) -> NodeId {
        NodeId(self.0 as u16)
    }

    /// How many bytes this state lies past the end of [`Self::node`].
    #[inline]
    pub fn overshoot(self) -> usize {
        usize::from((self.0 >> 16) as u8)
    }
}

/// The base that leaves share. No slot is placed from it.
const LEAF_BASE: usize = 1;

pub(super) struct DoubleArray {
    /// Invariant: at least 256 slots follow every base.
    slots: Vec<State>,
    root: State,
}

/// A state that still lacks its children: the phrases `first..end` share its `depth` bytes.
struct Unplaced {
    slot: usize,
    first: usize,
    end: usize,
    depth: usize,
    /// The longest phrase above the state, and its length.
    longest: (NodeId, usize),
}

impl DoubleArray {
    pub fn new(phrases: &PhraseSet) -> Self {
        let phrases: Vec<&[u8]> = phrases.iter().collect();
        let (mut slots, mut space) = (Vec::new(), Space::new());
        let (mut bytes, mut firsts) = (Vec::new(), Vec::new());
        // Slot 0, which no base reaches, holds the root.
        let longest = (NodeId(0), 0);
        let mut stack = vec![Unplaced { slot: 0, first: 0, end: phrases.len(), depth: 0, longest }];
        while let Some(Unplaced { slot, mut first, end, depth, mut longest }) = stack.pop() {
            let byte = depth.checked_sub(1).map_or(0, |last| phrases[first][last]);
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
            // A free slot poses as a child of a multiple of 256, which is never a base.
            let free = |slot: usize| State::new(LEAF_BASE, slot as u8, 0, NodeId(0));
            slots.extend((slots.len()..base + 256).map(free));
            slots[slot] = State::new(base, byte, depth - longest.1, longest.0);
            for (&byte, range) in bytes.iter().zip(firsts.windows(2)).rev() {
                let slot = base + usize::from(byte);
                let (first, end) = (range[0], range[1]);
                stack.push(Unplaced { slot, first, end, depth: depth + 1, longest });
            }
        }
        Self { root: slots[0], slots }
    }

    #[inline]
    pub fn root(&self) -> State {
        self.root
    }

    /// What lies where the child of `state` on `byte` would. It is that child if its
    /// [`State::byte`] is `byte`.
    #[inline]
    pub fn probe(&self, state: State, byte: u8) -> State {
        self.slots[state.base() + usize::from(byte)]
    }

    /// Each phrase that `text` starts with, shortest first, with its length.
    #[inline]
    pub fn prefixes(&self, text: &[u8]) -> impl Iterator<Item = (NodeId, usize)> {
        let path = text.iter().scan(self.root, |state, &byte| {
            *state = self.probe(*state, byte);
            (state.byte() == byte).then_some(*state)
        });
        path.zip(1..).filter(|(state, _)| state.overshoot() == 0).map(|(s, len)| (s.node(), len))
    }

    /// The longest phrase that `text` starts with, and its length, which is zero if there is none.
    #[inline]
    pub fn longest(&self, text: &[u8]) -> (NodeId, usize) {
        let (mut state, mut depth) = (self.root, 0);
        for &byte in text {
            let child = self.probe(state, byte);
            if child.byte() != byte {
                break;
            }
            (state, depth) = (child, depth + 1);
        }
        (state.node(), depth - state.overshoot())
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

/// An endless row of bits, clear until set.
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

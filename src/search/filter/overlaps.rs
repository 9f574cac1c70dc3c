//! How each phrase can overlap an occurrence of the needles. Most phrases cannot.
//!
//! These are Collage's Jump and Output as sets of states instead of KMP's one state. In that form
//! they serve byte classes and several strings, and follow from one pass over T.

use std::ops::Range;

use super::masks::{Masks, Positions};
use crate::dictionary::{Dictionary, MAX_PHRASE_LEN, NodeId, NodeMap};
use crate::search::hits::InnerLines;

#[derive(Clone, Default)]
pub(super) struct Overlap {
    /// Where an occurrence can stand after the phrase, given the right text before it.
    pub ends: Positions,
    /// The part of `ends` that needs no such text.
    pub starts: Positions,
    /// The states before the phrase from which an occurrence ends inside it.
    pub completes: Positions,
    /// The positions that the phrase can cover in an occurrence.
    pub covers: Positions,
    /// Its lines that hold a whole occurrence.
    pub inner: Range<u32>,
    pub len: u8,
    pub node: NodeId,
}

impl Overlap {
    /// The state after the phrase.
    #[inline]
    pub fn jump(&self, state: Positions) -> Positions {
        // A bit shifted into the next sequence lands where `ends` has only `starts`.
        state.unbounded_shl(self.len.into()) & self.ends | self.starts
    }

    /// Whether the state after the phrase can depend on the state before it.
    #[inline]
    pub fn carries(&self) -> bool {
        self.ends != self.starts
    }
}

pub(super) struct Overlaps {
    /// Each phrase's place in `list`. Those that overlap nothing share place zero.
    places: NodeMap<u32>,
    pub list: Vec<Overlap>,
    pub inner: InnerLines,
}

/// What a phrase hands down to its children.
#[derive(Clone, Copy, Default)]
struct Prefix {
    ends: Positions,
    completes: Positions,
    contains: bool,
}

impl Overlaps {
    pub fn new(masks: &Masks, dictionary: &Dictionary) -> Self {
        let mut this = Self {
            places: NodeMap::zeroed(),
            list: vec![Overlap::default()],
            inner: InnerLines::default(),
        };
        let mut path = [Prefix::default(); MAX_PHRASE_LEN + 1];
        path[0].ends = Positions::MAX;
        for (id, &node) in NodeId::all().zip(dictionary.nodes()) {
            let mut prefix = path[node.parent_len()];
            for (len, &byte) in (node.parent_len() + 1..).zip(dictionary.label(node)) {
                prefix.ends = masks.step(prefix.ends, byte);
                let ended = prefix.ends & masks.lasts;
                if ended != 0 {
                    prefix.contains |= ended & masks.within[len] != 0;
                    prefix.completes |= (ended & !masks.within[len]).unbounded_shr(len as u32);
                }
            }
            path[node.phrase_len()] = prefix;
            if prefix.ends | prefix.completes != 0 || prefix.contains {
                this.add(masks, dictionary, id, prefix);
            }
        }
        this
    }

    fn add(&mut self, masks: &Masks, dictionary: &Dictionary, node: NodeId, prefix: Prefix) {
        let len = dictionary.node(node).phrase_len();
        let mut overlap = Overlap {
            ends: prefix.ends,
            starts: prefix.ends & masks.within[len],
            completes: prefix.completes,
            covers: masks.back_from(prefix.ends, len) | masks.onward_from(prefix.completes),
            inner: 0..0,
            len: len as u8,
            node,
        };
        if prefix.contains {
            overlap.covers = Positions::MAX;
            overlap.inner = self
                .inner
                .push(dictionary, node, |_, line| masks.occurs_in(line).then_some(masks.certainty));
        }
        self.places[node] = self.list.len() as u32;
        self.list.push(overlap);
    }

    #[inline]
    pub fn of(&self, node: NodeId) -> &Overlap {
        &self.list[self.places[node] as usize]
    }
}

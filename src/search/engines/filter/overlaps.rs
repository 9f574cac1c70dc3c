//! How each phrase can overlap an occurrence of the needles. Most phrases cannot.
//!
//! These are Collage's Jump and Output as sets of states instead of KMP's one state. In that form
//! they serve byte classes and several strings. The walk over T reads only the labels that can start
//! an occurrence, and those that carry one on from their parent.

use std::collections::HashMap;
use std::ops::Range;

use super::masks::{Masks, Positions};
use crate::dictionary::{Dictionary, MAX_PHRASE_LEN, NodeId, NodeMap};
use crate::search::engines::hits::InnerLines;

/// What a phrase can do to an occurrence. Many phrases share one.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Overlap {
    /// Where an occurrence can stand after the phrase, given the right text before it.
    pub ends: Positions,
    /// The states before the phrase from which an occurrence ends inside it.
    pub completes: Positions,
    /// The part of `ends` that needs no text before the phrase.
    pub starts: Positions,
    /// Its lines that hold a whole occurrence.
    pub inner: Range<u32>,
    /// The phrase's length if it [carries](Self::carries), and otherwise zero.
    pub len: u8,
}

impl Overlap {
    /// The state after the phrase.
    #[inline]
    pub fn jump(&self, state: Positions) -> Positions {
        // A bit shifted into the next sequence lands where `ends` has only `starts`.
        state << (self.len % 64) & self.ends | self.starts
    }

    /// Whether the state after the phrase can depend on the state before it.
    #[inline]
    pub fn carries(&self) -> bool {
        self.len > 0
    }

    /// The positions that the phrase can cover in an occurrence.
    pub fn covers(&self, masks: &Masks) -> Positions {
        let len = if self.carries() { self.len.into() } else { MAX_PHRASE_LEN };
        let contained = if self.inner.is_empty() { 0 } else { Positions::MAX };
        masks.back_from(self.ends, len) | masks.onward_from(self.completes) | contained
    }
}

pub(super) struct Overlaps {
    /// Each phrase's place in `list`. Those that overlap nothing have place zero.
    pub places: NodeMap<u16>,
    /// The same, as runs of neighbouring phrases, in order and without place zero.
    pub runs: Vec<(u16, Range<u32>)>,
    pub list: Vec<Overlap>,
    pub inner: InnerLines,
}

/// What a phrase hands down to its children.
#[derive(Clone, Copy, Default)]
struct Prefix {
    /// The positions that the next byte can take, in an occurrence that has begun.
    expects: Positions,
    completes: Positions,
    contains: bool,
    /// The place of a descendant that adds nothing of its own.
    inherited: u16,
}

impl Prefix {
    fn root(masks: &Masks) -> Self {
        Self { expects: !masks.firsts, ..Self::default() }
    }

    /// Adds `label` to a phrase of `len` bytes. The overlap of the result lacks its inner lines.
    #[inline]
    fn extend(&mut self, masks: &Masks, mut len: usize, label: &[u8]) -> Overlap {
        let mut ends = 0;
        for &byte in label {
            len += 1;
            ends = (self.expects | masks.firsts) & masks.accepts[usize::from(byte)];
            self.expects = (ends & !masks.lasts) << 1;
            let ended = ends & masks.lasts;
            if ended != 0 {
                self.contains |= ended & masks.within[len] != 0;
                self.completes |= (ended & !masks.within[len]).unbounded_shr(len as u32);
            }
        }
        let starts = ends & masks.within[len];
        let len = if ends == starts { 0 } else { len as u8 };
        Overlap { ends, completes: self.completes, starts, inner: 0..0, len }
    }
}

/// The positions that `phrase` can cover in an occurrence.
pub(super) fn covers_of(masks: &Masks, phrase: &[u8]) -> Positions {
    let mut prefix = Prefix::root(masks);
    let covers = prefix.extend(masks, 0, phrase).covers(masks);
    if prefix.contains { Positions::MAX } else { covers }
}

/// A walk in preorder that skips whatever can only inherit.
struct Walk<'a> {
    masks: &'a Masks,
    dictionary: &'a Dictionary,
    /// The nodes yet to come whose labels may start an occurrence.
    seeds: &'a [NodeId],
    found: Overlaps,
    /// The place given last, which is usually the next one too.
    latest: u16,
    known: HashMap<Overlap, u16, foldhash::fast::FixedState>,
}

impl Overlaps {
    /// `None` if the phrases overlap the needles in too many ways for a filter to be of use.
    pub fn new(masks: &Masks, dictionary: &Dictionary, seeds: &[NodeId]) -> Option<Self> {
        let (runs, list, inner, known) = Default::default();
        let found = Self { places: NodeMap::zeroed(), runs, list, inner };
        let mut walk = Walk { masks, dictionary, seeds, found, latest: 0, known };
        walk.place(Overlap::default());
        walk.children(0..dictionary.count(), Prefix::root(masks))?;
        Some(walk.found)
    }

    #[inline]
    pub fn of(&self, node: NodeId) -> &Overlap {
        &self.list[usize::from(self.places[node])]
    }
}

impl Walk<'_> {
    #[inline]
    fn place(&mut self, overlap: Overlap) -> Option<u16> {
        if self.found.list.get(usize::from(self.latest)) != Some(&overlap) {
            let new = self.found.list.len().try_into().ok()?;
            self.latest = *self.known.entry(overlap.clone()).or_insert(new);
            self.found.list.extend((self.latest == new).then_some(overlap));
        }
        Some(self.latest)
    }

    #[inline]
    fn assign(&mut self, place: u16, nodes: Range<usize>) {
        if place != 0 && !nodes.is_empty() {
            self.found.places.values_mut()[nodes.clone()].fill(place);
            self.found.runs.push((place, nodes.start as u32..nodes.end as u32));
        }
    }

    /// Visits `nodes`, which are all the descendants of the phrase that `parent` describes.
    fn children(&mut self, nodes: Range<usize>, parent: Prefix) -> Option<()> {
        let (mut done, mut child) = (nodes.start, nodes.start);
        while child < nodes.end && (parent.expects != 0 || parent.contains) {
            let id = NodeId(child as u16);
            let first_byte = self.dictionary.label(self.dictionary.node(id))[0];
            if parent.contains || parent.expects & self.masks.accepts[usize::from(first_byte)] != 0
            {
                self.inheritors(done..child, parent)?;
                done = self.visit(id, parent)?;
                child = done;
            } else {
                child = self.dictionary.subtree_end(id);
            }
        }
        self.inheritors(done..nodes.end, parent)
    }

    /// Visits whole subtrees in which no occurrence goes on from `ancestor`.
    #[inline]
    fn inheritors(&mut self, mut nodes: Range<usize>, ancestor: Prefix) -> Option<()> {
        while let Some((&seed, rest)) =
            self.seeds.split_first().filter(|(seed, _)| seed.index() < nodes.end)
        {
            self.seeds = rest;
            if seed.index() >= nodes.start {
                self.assign(ancestor.inherited, nodes.start..seed.index());
                nodes.start = self.visit(seed, Prefix { expects: 0, ..ancestor })?;
            }
        }
        self.assign(ancestor.inherited, nodes);
        Some(())
    }

    /// Reads a node's label and visits its descendants. Returns where they end.
    fn visit(&mut self, id: NodeId, parent: Prefix) -> Option<usize> {
        let (masks, dictionary, node, mut prefix) =
            (self.masks, self.dictionary, self.dictionary.node(id), parent);
        let mut overlap = prefix.extend(masks, node.parent_len(), dictionary.label(node));
        if prefix.completes != parent.completes {
            prefix.inherited =
                self.place(Overlap { completes: prefix.completes, ..Overlap::default() })?;
        }
        if prefix.contains {
            let judge = |_, line: &[u8]| masks.occurs_in(line).then_some(masks.certainty);
            overlap.inner = match dictionary.newlines()[id] {
                0 => self.found.inner.first_line(masks.certainty),
                _ => self.found.inner.push(dictionary, id, judge),
            };
        }
        let place = self.place(overlap)?;
        self.assign(place, id.index()..id.index() + 1);

        let descendants = id.index() + 1..self.dictionary.subtree_end(id);
        if !descendants.is_empty() {
            self.children(descendants.clone(), prefix)?;
        }
        Some(descendants.end)
    }
}

//! Works out how each phrase can overlap an occurrence of the needles. Most phrases cannot.
//!
//! These are Collage's Jump and Output, for sets of states in place of KMP's one state. The walk
//! over T reads only the labels that can start an occurrence, or continue one from their parent.
//!
//! A greedy parse always takes the longest phrase, so a phrase cannot occur where the needle's next
//! bytes would have made a longer one. Leaving out those states removes most short phrases, which
//! are the common ones, from the sieve. For a rare string about a tenth of the candidates remain.
//!
//! An overlap may lack the states of leading neighbours. About half of all phrases end in a byte
//! that can come before a word, and preparing for each would cost more than a search for a rare
//! word. The scan gets those states from the previous phrase's last byte instead.

use std::collections::HashMap;
use std::ops::Range;

use super::masks::{NeedleMasks, PositionSet};
use super::starters::Starters;
use crate::dictionary::{Dictionary, MAX_PHRASE_LEN, NodeId, NodeMap, Parsed, count_newlines};
use crate::search::engines::Certainty;
use crate::search::engines::inner_lines::{InnerLine, InnerLines, LineList};

/// The size of a small cache in front of the hash table of overlaps.
const RECENT: usize = 256;

/// How a phrase changes the state. Many phrases have the same overlap.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct PhraseOverlap {
    /// The positions that an occurrence can have reached after the phrase, given the right text
    /// before it.
    pub ends: PositionSet,
    /// The states before the phrase from which an occurrence ends inside it.
    pub completes: PositionSet,
    /// The part of `ends` that needs no text before the phrase.
    pub starts: PositionSet,
    /// Its lines that hold a whole occurrence.
    pub inner: LineList,
    /// The phrase's length if it [carries](Self::carries), and otherwise zero.
    pub len: u8,
}

impl PhraseOverlap {
    /// The state after the phrase.
    #[inline]
    pub fn jump(&self, state: PositionSet) -> PositionSet {
        // A bit that is shifted into the next sequence does no harm: at those positions, `ends` has
        // only bits that `starts` sets anyway.
        state << (self.len % 64) & self.ends | self.starts
    }

    /// The states before the phrase from which an occurrence goes on in it.
    #[inline]
    pub fn continues(&self) -> PositionSet {
        self.completes | (self.ends & !self.starts) >> (self.len % 64)
    }

    /// Whether the state after the phrase can depend on the state before it.
    #[inline]
    pub fn carries(&self) -> bool {
        self.len > 0
    }

    /// The same overlap, for a phrase after which the positions `states` are impossible.
    #[inline]
    fn without(self, states: PositionSet) -> Self {
        let (ends, starts) = (self.ends & !states, self.starts & !states);
        Self { ends, starts, len: if ends == starts { 0 } else { self.len }, ..self }
    }

    /// A quick hash, below [`RECENT`].
    #[inline]
    fn slot(&self) -> usize {
        let mixed = self.ends ^ self.completes.rotate_left(21) ^ self.starts.rotate_left(42);
        (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - RECENT.ilog2())) as usize
    }

    /// The positions that the phrase can cover in an occurrence.
    pub fn covers(&self, masks: &NeedleMasks) -> PositionSet {
        let len = if self.carries() { self.len.into() } else { MAX_PHRASE_LEN };
        let contained = if self.inner.is_empty() { 0 } else { PositionSet::MAX };
        masks.back_from(self.ends, len) | masks.onward_from(self.completes) | contained
    }
}

pub(super) struct Overlaps {
    /// Each phrase's place in `list`. Those that overlap nothing have place zero.
    pub places: NodeMap<u16>,
    /// The same, as runs of neighbouring phrases, in order and without place zero.
    pub runs: Vec<(u16, Range<u32>)>,
    pub list: Vec<PhraseOverlap>,
    pub inner: InnerLines,
}

/// What the walk knows of a phrase when it visits that phrase's children.
#[derive(Clone, Copy, Default)]
struct Prefix {
    /// The positions that the next byte can take, in an occurrence that has begun.
    expects: PositionSet,
    completes: PositionSet,
    inner: LineList,
    /// The place in the list for a descendant whose own labels overlap nothing.
    inherited: u16,
}

impl Prefix {
    fn root(masks: &NeedleMasks) -> Self {
        Self { expects: !masks.firsts, ..Self::default() }
    }

    /// Adds `label` to a phrase of `parent_len` bytes. Any occurrence that starts in the label's
    /// first `idle_len` bytes is known to fail. For each whole occurrence that ends in the label,
    /// `contained` is called with the label up to there, and the position at which it ends.
    #[inline]
    fn extend(
        &mut self,
        masks: &NeedleMasks,
        parent_len: usize,
        (label, idle_len): (&[u8], usize),
        mut contained: impl FnMut(&[u8], PositionSet),
    ) -> PhraseOverlap {
        let (mut ends, mut read) = (0, 0);
        while read < label.len() {
            if self.expects == 0 && read < idle_len {
                ends = 0;
                read = idle_len;
                continue;
            }
            ends = (self.expects | masks.firsts) & masks.accepts[usize::from(label[read])];
            read += 1;
            self.expects = (ends & !masks.lasts) << 1;
            let (ended, len) = (ends & masks.lasts, parent_len + read);
            if ended != 0 {
                if ended & masks.within[len] != 0 {
                    contained(&label[..read], ended & masks.within[len]);
                }
                self.completes |= (ended & !masks.within[len]).unbounded_shr(len as u32);
            }
        }
        let len = parent_len + label.len();
        let starts = ends & masks.within[len];
        let len = if ends == starts { 0 } else { len as u8 };
        PhraseOverlap { ends, completes: self.completes, starts, inner: self.inner, len }
    }
}

/// The positions that `phrase` can cover in an occurrence.
pub(super) fn covers_of(masks: &NeedleMasks, phrase: &[u8]) -> PositionSet {
    let mut contained = 0;
    let overlap =
        Prefix::root(masks).extend(masks, 0, (phrase, 0), |_, _| contained = PositionSet::MAX);
    overlap.covers(masks) | contained
}

/// A walk of T in preorder. It skips the nodes that can only inherit their ancestor's overlap.
struct OverlapWalk<'a> {
    masks: &'a NeedleMasks,
    dictionary: &'a Dictionary,
    starters: &'a Starters,
    /// The starters that have not been visited yet.
    coming: &'a [NodeId],
    overlaps: Overlaps,
    /// The lines of the latest label in which an occurrence ends, each as the number of the label's
    /// newlines before it.
    label_lines: Vec<InnerLine>,
    /// A cache of recent places, by their overlap's [slot](PhraseOverlap::slot). It saves most
    /// hashing.
    recent: [u16; RECENT],
    known: HashMap<PhraseOverlap, u16, foldhash::fast::FixedState>,
}

impl Overlaps {
    /// `None` if the phrases overlap the needles in too many ways for a filter to be of use.
    pub fn new(masks: &NeedleMasks, dictionary: &Dictionary, starters: &Starters) -> Option<Self> {
        let (runs, list, inner, label_lines, known) = Default::default();
        let overlaps = Self { places: NodeMap::zeroed(), runs, list, inner };
        let mut walk = OverlapWalk {
            masks,
            dictionary,
            starters,
            coming: &starters.nodes,
            overlaps,
            label_lines,
            recent: [0; RECENT],
            known,
        };
        walk.place(PhraseOverlap::default());
        walk.children(0..dictionary.count(), Prefix::root(masks))?;
        walk.overlaps.runs.retain(|&(place, _)| place != 0);
        Some(walk.overlaps)
    }

    #[inline]
    pub fn of(&self, node: NodeId) -> &PhraseOverlap {
        &self.list[usize::from(self.places[node])]
    }
}

impl OverlapWalk<'_> {
    /// The place of `overlap` in the list, where it is added if it is new. `None` if the list is
    /// full.
    #[inline]
    fn place(&mut self, overlap: PhraseOverlap) -> Option<u16> {
        let recent = &mut self.recent[overlap.slot()];
        if self.overlaps.list.get(usize::from(*recent)) != Some(&overlap) {
            let new = self.overlaps.list.len().try_into().ok()?;
            *recent = *self.known.entry(overlap).or_insert(new);
            self.overlaps.list.extend((*recent == new).then_some(overlap));
        }
        Some(*recent)
    }

    #[inline]
    fn assign(&mut self, place: u16, nodes: Range<usize>) {
        if place != 0 && !nodes.is_empty() {
            self.overlaps.places.values_mut()[nodes.clone()].fill(place);
            self.overlaps.runs.push((place, nodes.start as u32..nodes.end as u32));
        }
    }

    /// Visits `nodes`, which are all the descendants of the phrase that `parent` describes. Returns
    /// the states that cannot follow that phrase in a greedy parse.
    fn children(&mut self, nodes: Range<usize>, parent: Prefix) -> Option<PositionSet> {
        let (mut done, mut child, mut impossible) = (nodes.start, nodes.start, 0);
        while child < nodes.end && parent.expects != 0 {
            let id = NodeId(child as u16);
            let label = &self.dictionary.padded_shared()[self.dictionary.node(id).label()];
            if parent.expects & self.masks.accepts[usize::from(label[0])] != 0 {
                impossible |= self.masks.states_that_must_spell(parent.expects >> 1, label);
                self.inheritors(done..child, parent)?;
                done = self.visit(id, parent)?;
                child = done;
            } else {
                child = self.dictionary.subtree_end(id);
            }
        }
        self.inheritors(done..nodes.end, parent)?;
        Some(impossible)
    }

    /// Visits whole subtrees in which no occurrence goes on from `ancestor`.
    #[inline]
    fn inheritors(&mut self, mut nodes: Range<usize>, ancestor: Prefix) -> Option<()> {
        while let Some((&starter, rest)) =
            self.coming.split_first().filter(|(starter, _)| starter.index() < nodes.end)
        {
            self.coming = rest;
            if starter.index() >= nodes.start {
                self.assign(ancestor.inherited, nodes.start..starter.index());
                let expects = self.opened_by_parent(starter) << 1;
                nodes.start = self.visit(starter, Prefix { expects, ..ancestor })?;
            }
        }
        self.assign(ancestor.inherited, nodes);
        Some(())
    }

    /// The leading neighbours that match the byte before a node's label, and that the label can
    /// follow.
    fn opened_by_parent(&self, id: NodeId) -> PositionSet {
        let Self { masks, dictionary, .. } = *self;
        let accepting = |byte: u8| masks.accepts[usize::from(byte)];
        let first = dictionary.padded_shared()[dictionary.node(id).label().start];
        match masks.leading & accepting(first) >> 1 {
            0 => 0,
            leading => {
                dictionary.parent(id).map_or(0, |it| leading & accepting(dictionary.last_byte(it)))
            }
        }
    }

    /// Reads a node's label and visits its descendants. Returns where they end.
    fn visit(&mut self, id: NodeId, parent: Prefix) -> Option<usize> {
        let node = self.dictionary.node(id);
        let (label, idle_len) = (self.dictionary.label(node), self.starters.idle_len(node));
        let idle_len = idle_len.saturating_sub(usize::from(self.masks.leading != 0));
        let (mut prefix, mut counted, mut nth) = (parent, 0, 0);
        self.label_lines.clear();
        let mut overlap =
            prefix.extend(self.masks, node.parent_len(), (label, idle_len), |read, ended| {
                // If the last byte is a newline, it ends the occurrence's own line.
                nth += count_newlines(&read[counted..read.len() - 1]);
                counted = read.len() - 1;
                self.label_lines.push((nth, Certainty::sure_if(ended & self.masks.proving != 0)));
            });
        if !self.label_lines.is_empty() {
            let above = self.dictionary.newlines()[id].wrapping_sub(count_newlines(label));
            self.label_lines.iter_mut().for_each(|(nth, _)| *nth = nth.wrapping_add(above));
            prefix.inner = self.overlaps.inner.extended(parent.inner, &self.label_lines);
            overlap.inner = prefix.inner;
        }
        let Prefix { completes, inner, .. } = prefix;
        if (completes, inner) != (parent.completes, parent.inner) {
            prefix.inherited =
                self.place(PhraseOverlap { completes, inner, ..PhraseOverlap::default() })?;
        }
        // The node's run must come before its descendants' runs, but its place depends on them. So
        // the run is added now and filled in below.
        let run = self.overlaps.runs.len();
        self.overlaps.runs.push((0, id.0.into()..u32::from(id.0) + 1));
        let descendants = id.index() + 1..self.dictionary.subtree_end(id);
        if !descendants.is_empty() {
            let impossible = self.children(descendants.clone(), prefix)?;
            if self.dictionary.parsed == Parsed::Greedily {
                overlap = overlap.without(impossible);
            }
        }
        let place = self.place(overlap)?;
        self.overlaps.places[id] = place;
        self.overlaps.runs[run].0 = place;
        Some(descendants.end)
    }
}

//! Occ(X): the occurrences that lie wholly inside a phrase, in O(1) each (Lemma 8, Theorem 4).
//!
//! Each ends in the label of the phrase or of an ancestor. The nodes with such a label are the
//! *holders*, and each points to the next one above it. A search needs only an occurrence's line,
//! which is a difference of newline counts in S.

use std::iter::successors;

use super::factors::Factor;
use crate::dictionary::{Dictionary, Node, NodeId, NodeMap};

/// A place in [`Occurrences::holders`].
pub(super) type HolderId = u16;

struct OccurrenceHolder {
    node: NodeId,
    above: Option<HolderId>,
    /// Whether an occurrence that began in the parent ends in the label.
    is_crossed: bool,
}

pub(super) struct Occurrences {
    pattern_len: usize,
    holders: Vec<OccurrenceHolder>,
    /// For a phrase with occurrences: itself or its nearest ancestor among the holders.
    nearest: NodeMap<HolderId>,
    /// For each prefix of S: the end of its last occurrence, or zero (the paper's o and p).
    last_end: Vec<u32>,
    newlines_in_shared: Vec<u8>,
}

impl Occurrences {
    /// With no holders yet. `lsf` has the lsf of each prefix of S.
    pub fn new(pattern_len: u8, lsf: &[Factor], dictionary: &Dictionary) -> Self {
        let mut last = 0;
        let last_end = (0..).zip(lsf).map(|(end, lsf)| {
            last = if lsf.len == pattern_len { end } else { last };
            last
        });
        Self {
            pattern_len: pattern_len.into(),
            holders: Vec::new(),
            nearest: NodeMap::zeroed(),
            last_end: last_end.collect(),
            newlines_in_shared: dictionary.newlines_in_shared(),
        }
    }

    /// Adds the next node. `above` is the nearest holder at or above its parent. Returns the
    /// nearest holder at or above the node itself.
    #[inline]
    pub fn add(
        &mut self,
        id: NodeId,
        node: Node,
        above: Option<HolderId>,
        is_crossed: bool,
    ) -> Option<HolderId> {
        let mut nearest = above;
        if is_crossed || self.inside_label(node).next().is_some() {
            nearest = Some(self.holders.len() as HolderId);
            self.holders.push(OccurrenceHolder { node: id, above, is_crossed });
        }
        self.nearest[id] = nearest?;
        nearest
    }

    /// The ends, in S, of the occurrences that lie within a label, last first (Lemma 8).
    ///
    /// The paper starts from the label's end and stops at once if no occurrence ends there. This
    /// starts from the last end at or before it.
    #[inline]
    fn inside_label(&self, node: Node) -> impl Iterator<Item = usize> {
        let label = node.label();
        let earlier = |&end: &usize| end.checked_sub(1).map(|end| self.last_end[end] as usize);
        successors(Some(self.last_end[label.end] as usize), earlier)
            .take_while(move |&end| end >= label.start + self.pattern_len)
    }

    /// Sets `lines` to the line of each occurrence in phrase `id`, as the number of the phrase's
    /// newlines before it. They are in order and may repeat. The phrase must have an occurrence.
    pub fn lines(&self, dictionary: &Dictionary, id: NodeId, lines: &mut Vec<u8>) {
        lines.clear();
        let newlines = dictionary.newlines();
        if newlines[id] == 0 {
            return lines.push(0);
        }
        let holder = |id: HolderId| &self.holders[usize::from(id)];
        for holder in successors(Some(holder(self.nearest[id])), |it| it.above.map(holder)) {
            let node = dictionary.node(holder.node);
            let line_at = |place: usize| {
                Dictionary::count_steps(1);
                let counts = &self.newlines_in_shared;
                newlines[holder.node]
                    .wrapping_sub(counts[node.label().end].wrapping_sub(counts[place]))
            };
            lines.extend(self.inside_label(node).map(line_at));
            // The pattern has no newline, so what crosses into a label ends on its first line.
            lines.extend(holder.is_crossed.then(|| line_at(node.label().start)));
        }
        lines.reverse();
    }
}

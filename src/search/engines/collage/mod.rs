//! KMP on a parse tree with shared-string labels (Kida 2010, "An efficient compressed pattern
//! matching algorithm on codes represented by parse tree and shared string").
//!
//! Jump and Output need three things of a phrase: its longest suffix and prefix that are factors of
//! the pattern (lsf and lpf), and its own occurrences. One pass each way over S gives them for every
//! label, and one pass over T joins each label to its parent. No phrase is expanded.
//!
//! Cost: O(m² + |S| + |T|) to prepare, and O(n + R) to scan n codewords with R occurrences.

mod factors;
mod kmp;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use factors::Factor;
pub(super) use kmp::{Kmp, MAX_LEN};

use super::hits::{Certainty, Hit, mark};
use crate::archive::Phrases;
use crate::dictionary::{Dictionary, MAX_PHRASE_LEN, Node, NodeId, NodeMap};

/// What the scan needs of a phrase.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
struct Facts {
    lsf: Factor,
    lpf: Factor,
    /// Jump(0, X), which is Jump(j, X) for every j unless the phrase is a factor.
    state: u8,
    is_factor: bool,
    has_occurrences: bool,
}

pub(super) struct Collage {
    kmp: Arc<Kmp>,
    certainty: Certainty,
    facts: NodeMap<Facts>,
    parents: NodeMap<NodeId>,
    /// For a phrase with occurrences: its nearest ancestor, or itself, in whose label one ends.
    holder: NodeMap<NodeId>,
    /// For each prefix of S: the end of its last occurrence, or zero (the paper's o and p).
    last_end: Vec<u32>,
    /// The lsf of each prefix of reversed S.
    mirrored_lpf: Vec<Factor>,
}

impl Collage {
    /// `certainty` says whether an occurrence makes its line match.
    pub fn new(kmp: Arc<Kmp>, certainty: Certainty, dictionary: &Dictionary) -> Self {
        let shared = dictionary.shared();
        let lsf = kmp.forward.running_lsf(shared.iter().copied());
        let mirrored_lpf = kmp.backward.running_lsf(shared.iter().rev().copied());
        let mut last = 0;
        let last_end = (0..).zip(&lsf).map(|(end, lsf)| {
            last = if usize::from(lsf.len) == kmp.len { end } else { last };
            last
        });
        let last_end = last_end.collect();
        let mut path = [NodeId(0); MAX_PHRASE_LEN + 1];
        let parent = |(id, node): (NodeId, Node)| {
            path[node.phrase_len()] = id;
            path[node.parent_len()]
        };
        let parents = NodeId::all().zip(dictionary.nodes()).map(parent).collect();
        let (facts, holder) = (NodeMap::zeroed(), NodeMap::zeroed());
        let mut this = Self { kmp, certainty, facts, parents, holder, last_end, mirrored_lpf };

        for (id, node) in NodeId::all().zip(dictionary.nodes()) {
            let (kmp, label, parent) = (&this.kmp, node.label(), this.parent_facts(id, node));
            let (label_lsf, label_lpf) = (lsf[label.end].suffix(label.len()), this.label_lpf(node));
            let whole_label = usize::from(label_lsf.len) == label.len();
            let lsf = if whole_label { kmp.forward.lsf(parent.lsf, label_lsf) } else { label_lsf };
            let lpf = if parent.is_factor { kmp.lpf(parent.lpf, label_lpf) } else { parent.lpf };
            let holds = kmp.crossing(parent.state, label_lpf).next().is_some()
                || this.inside_label(node).next().is_some();
            this.facts[id] = Facts {
                lsf,
                lpf,
                state: kmp.state_after(lsf),
                is_factor: usize::from(lsf.len) == node.phrase_len(),
                has_occurrences: holds || parent.has_occurrences,
            };
            this.holder[id] =
                this.parent(id, node).filter(|_| !holds).map_or(id, |parent| this.holder[parent]);
        }
        this
    }

    fn parent(&self, id: NodeId, node: Node) -> Option<NodeId> {
        (node.parent_len() > 0).then(|| self.parents[id])
    }

    fn parent_facts(&self, id: NodeId, node: Node) -> Facts {
        self.parent(id, node)
            .map_or(Facts { is_factor: true, ..Facts::default() }, |id| self.facts[id])
    }

    /// Lemma 5, mirrored.
    fn label_lpf(&self, node: Node) -> Factor {
        let label = node.label();
        let from_here = self.mirrored_lpf[self.mirrored_lpf.len() - 1 - label.start];
        from_here.suffix(label.len()).mirrored(self.kmp.len)
    }

    /// The ends, in the label, of the occurrences that lie within it, last first (Lemma 8).
    ///
    /// The paper starts from the label's end and stops at once if no occurrence ends there. This
    /// starts from the last end at or before it.
    fn inside_label(&self, node: Node) -> impl Iterator<Item = usize> {
        let label = node.label();
        let earlier = |&end: &usize| end.checked_sub(1).map(|end| self.last_end[end] as usize);
        std::iter::successors(Some(self.last_end[label.end] as usize), earlier)
            .take_while(move |&end| end >= label.start + self.kmp.len)
            .map(move |end| end - label.start)
    }

    /// Occ(X), in order: each occurrence as the node in whose label it ends, and its end there.
    fn occurrences(&self, dictionary: &Dictionary, id: NodeId, out: &mut Vec<(NodeId, usize)>) {
        out.clear();
        let mut next = Some(id);
        while let Some(id) = next.filter(|&id| self.facts[id].has_occurrences) {
            let id = self.holder[id];
            let node = dictionary.node(id);
            out.extend(self.inside_label(node).map(|end| (id, end)));
            let start = out.len();
            let crossing =
                self.kmp.crossing(self.parent_facts(id, node).state, self.label_lpf(node));
            out.extend(crossing.map(|end| (id, end)));
            out[start..].reverse();
            next = self.parent(id, node);
        }
        out.reverse();
    }

    #[inline]
    fn jump(&self, state: u8, facts: Facts) -> u8 {
        if facts.is_factor {
            self.kmp.state_after(self.kmp.forward.lsf(Factor { start: 0, len: state }, facts.lsf))
        } else {
            facts.state
        }
    }

    pub fn scan(&self, phrases: Phrases<'_>, hits: &mut Vec<Hit>) {
        let (dictionary, mut state, mut occurrences) = (phrases.dictionary, 0, Vec::new());
        for (at, &id) in phrases.nodes.iter().enumerate() {
            let facts = self.facts[id];
            // The pattern has no newline, so what crosses into a phrase ends on its first line.
            if self.kmp.crossing(state, facts.lpf).next().is_some() {
                mark(hits, phrases, at, 0, self.certainty);
            }
            if facts.has_occurrences {
                self.occurrences(dictionary, id, &mut occurrences);
                for &(id, end) in &occurrences {
                    let node = dictionary.node(id);
                    let above =
                        self.parent(id, node).map_or(0, |parent| dictionary.newlines()[parent]);
                    let own = dictionary.label(node)[..end].iter().filter(|&&byte| byte == b'\n');
                    mark(hits, phrases, at, above.wrapping_add(own.count() as u8), self.certainty);
                }
            }
            state = self.jump(state, facts);
        }
    }
}

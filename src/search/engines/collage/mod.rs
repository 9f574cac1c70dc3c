//! The Collage engine: KMP on a parse tree with shared-string labels (Kida 2010, "An efficient
//! compressed pattern matching algorithm on codes represented by parse tree and shared string").
//! The numbered lemmas in these files are the paper's.
//!
//! The paper has two functions of a KMP state and a phrase. *Jump* is the state after the phrase,
//! and *Output* is the occurrences that end in it. They need three things of a phrase: its longest
//! suffix and its longest prefix that are *factors*, or substrings, of the pattern (*lsf* and
//! *lpf*), and the occurrences inside it. One pass each way over S gives those for every label, and
//! one pass over T joins each label to its parent. No phrase is expanded.
//!
//! The paper takes a step for every codeword, and nearly all go from state 0 to state 0. Here a
//! [`Sieve`] finds the phrases that can cover one position of the pattern, the *probe*. [`Links`]
//! then drop those that do not fit the phrases beside them, and steps are taken only around the
//! rest.
//!
//! A greedy parse always takes the longest phrase. So a phrase cannot occur at a place in the
//! pattern where the next bytes would have made a longer one, and such places are left out.
//!
//! Cost: O(m² + |S| + |T|) to prepare, and O(n + R) to scan n codewords with R occurrences.

mod factors;
mod kmp;
mod links;
mod occurrences;
#[cfg(test)]
mod tests;

use std::hint::select_unpredictable;
use std::sync::Arc;

use factors::Factor;
pub(super) use factors::MAX_LEN;
pub(super) use kmp::Kmp;
use links::Links;
use occurrences::Occurrences;

use super::bits::each;
use super::{Certainty, CodewordScanner, Marks, Sieve};
use crate::archive::Phrases;
use crate::dictionary::{Dictionary, MAX_PHRASE_LEN, NodeId, NodeMap, Parsed};

/// What Jump and Output need of a phrase.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
struct PhraseFactors {
    lsf: Factor,
    lpf: Factor,
    /// Jump(0, X), which is Jump(j, X) for every j unless the phrase is a factor.
    state: u8,
    is_factor: bool,
}

impl PhraseFactors {
    /// The positions of the pattern that the phrase can cover, in an occurrence that does not lie
    /// wholly inside it. `impossible` has the states that cannot follow it.
    #[inline]
    fn covers(self, kmp: &Kmp, impossible: u64) -> u64 {
        let longest_head = (kmp.begun(self.state) & !impossible | 1).ilog2();
        let as_head = !(u64::MAX << longest_head);
        // From the shortest prefix that it completes to the pattern's end.
        let completed = kmp.completed_by(self.lpf);
        let as_tail = completed | completed.wrapping_neg();
        let mut covered = as_head | as_tail;
        if self.is_factor {
            let (len, own) = (usize::from(self.lsf.len), !(u64::MAX << self.lsf.len));
            each(kmp.ending_with(self.lsf) & !impossible)
                .for_each(|end| covered |= own << (end - len));
        }
        covered & !(u64::MAX << kmp.len)
    }

    #[inline]
    fn links(self, kmp: &Kmp, has_occurrences: bool) -> Links {
        let (mut leaves, mut enters) = (kmp.begun(self.state), kmp.completed_by(self.lpf));
        if self.is_factor {
            leaves |= kmp.ending_with(self.lsf);
            enters |= kmp.ending_with(self.lsf) >> self.lsf.len;
        }
        Links::new(leaves, enters, has_occurrences)
    }
}

pub(super) struct Collage {
    kmp: Arc<Kmp>,
    certainty: Certainty,
    facts: NodeMap<PhraseFactors>,
    links: NodeMap<Links>,
    occurrences: Occurrences,
    /// An occurrence is past the probe in any state above this.
    probe: u8,
    sieve: Sieve,
}

impl Collage {
    /// For about `workload` codewords like those of `sample`. `certainty` says whether an occurrence
    /// makes its line match.
    pub fn new(
        kmp: Arc<Kmp>,
        certainty: Certainty,
        dictionary: &Dictionary,
        sample: &[NodeId],
        workload: usize,
    ) -> Self {
        let PhraseTables { facts, links, occurrences, impossible } =
            describe_phrases(&kmp, dictionary);
        let covering: Vec<(NodeId, u64)> = NodeId::all()
            .take(dictionary.count())
            .filter(|&id| links[id] != Links::default())
            .map(|id| match links[id].has_occurrences() {
                true => (id, !(u64::MAX << kmp.len)),
                false => (id, facts[id].covers(&kmp, impossible[id])),
            })
            .collect();
        let probe = choose_probe(&kmp, &covering, sample);
        let covers_probe = |&(id, covers): &(NodeId, u64)| (covers >> probe & 1 == 1).then_some(id);
        let wanted: Vec<NodeId> = covering.iter().filter_map(covers_probe).collect();
        let sieve = Sieve::new(&wanted, sample, workload);
        Self { kmp, certainty, facts, links, occurrences, probe, sieve }
    }

    #[inline]
    fn jump(&self, state: u8, facts: PhraseFactors) -> u8 {
        Dictionary::count_steps(1);
        if facts.is_factor {
            self.kmp.state_after(self.kmp.forward.lsf(Factor { end: state, len: state }, facts.lsf))
        } else {
            facts.state
        }
    }
}

struct PhraseTables {
    facts: NodeMap<PhraseFactors>,
    links: NodeMap<Links>,
    occurrences: Occurrences,
    /// For each phrase, the states that cannot follow it in a greedy parse: the pattern's next
    /// bytes would have made it one of its children.
    impossible: NodeMap<u64>,
}

fn describe_phrases(kmp: &Kmp, dictionary: &Dictionary) -> PhraseTables {
    let shared = dictionary.shared();
    let lsf_before = kmp.forward.running_lsf(shared);
    let reversed: Vec<u8> = shared.iter().rev().copied().collect();
    let mirrored_lpf = kmp.backward.running_lsf(&reversed);

    let (mut all_facts, mut links) = (NodeMap::zeroed(), NodeMap::zeroed());
    let mut occurrences = Occurrences::new(kmp.len, &lsf_before, dictionary);
    let root = PhraseFactors { is_factor: true, ..PhraseFactors::default() };
    let mut impossible: NodeMap<u64> = NodeMap::zeroed();
    let mut path = [(None, root, None); MAX_PHRASE_LEN + 1];
    for (id, node) in NodeId::all().zip(dictionary.nodes()) {
        let ((parent_id, parent, holder_above), label) = (path[node.parent_len()], node.label());
        let label_len = label.len() as u8;
        // Lemma 5, and its mirror image.
        let label_lsf = lsf_before[label.end].suffix(label_len);
        let label_lpf =
            mirrored_lpf[shared.len() - label.start].suffix(label_len).mirrored(kmp.len);

        let joined = kmp.forward.lsf(parent.lsf, label_lsf);
        let lsf = select_unpredictable(label_lsf.len == label_len, joined, label_lsf);
        let lpf = if parent.is_factor { kmp.lpf(parent.lpf, label_lpf) } else { parent.lpf };
        let is_factor = usize::from(lsf.len) == node.phrase_len();
        let facts = PhraseFactors { lsf, lpf, state: kmp.state_after(lsf), is_factor };
        let holder =
            occurrences.add(id, node, holder_above, kmp.is_crossed(parent.state, label_lpf));

        if let (Parsed::Greedily, Some(parent_id)) = (dictionary.parsed, parent_id) {
            let before_label = kmp.ending_with(label_lsf) >> label_lsf.len;
            impossible[parent_id] |=
                select_unpredictable(label_lsf.len == label_len, before_label, 0);
        }

        path[node.phrase_len()] = (Some(id), facts, holder);
        all_facts[id] = facts;
        links[id] = facts.links(kmp, holder.is_some());
    }
    PhraseTables { facts: all_facts, links, occurrences, impossible }
}

/// The position of the pattern that the fewest codewords of `sample` can cover. A rare pattern has
/// many ties, which go to the position that the fewest phrases can cover. `covering` lists the
/// phrases that can cover any position.
fn choose_probe(kmp: &Kmp, covering: &[(NodeId, u64)], sample: &[NodeId]) -> u8 {
    let mut uses: NodeMap<u16> = NodeMap::zeroed();
    sample.iter().for_each(|&id| uses[id] = uses[id].saturating_add(1));
    let mut ranks = [(0u32, 0u32); MAX_LEN];
    for &(id, covers) in covering {
        for position in each(covers) {
            ranks[position].0 += u32::from(uses[id]);
            ranks[position].1 += 1;
        }
    }
    (0..kmp.len).min_by_key(|&position| ranks[usize::from(position)]).unwrap_or(0)
}

impl CodewordScanner for Collage {
    fn scan(&self, phrases: Phrases<'_>, _: bool, marks: &mut Marks) {
        let (nodes, mut lines) = (phrases.nodes, Vec::new());
        self.sieve.find(nodes, &mut marks.candidates);
        let links = |at: usize| self.links[nodes[at]];
        marks.narrow(phrases, |[before, at, after]| links(at).fits(links(before), links(after)));
        // Invariant: `state` is exact after the first `done` phrases.
        let (mut done, mut state) = (0, 0);
        for index in 0..marks.candidates.len() {
            let candidate = marks.candidates[index] as usize;
            if candidate < done {
                continue;
            }
            // After a phrase that is no factor, the state does not depend on what came before.
            if let Some(at) = (done..candidate).rfind(|&at| !self.facts[nodes[at]].is_factor) {
                done = at + 1;
                state = self.facts[nodes[at]].state;
            }
            while done <= candidate || state > self.probe && done < nodes.len() {
                let facts = self.facts[nodes[done]];
                // The pattern has no newline, so what crosses into a phrase ends on its first line.
                if self.kmp.is_crossed(state, facts.lpf) {
                    marks.mark(phrases, done, 0, self.certainty);
                }
                if links(done).has_occurrences() {
                    self.occurrences.lines(phrases.dictionary, nodes[done], &mut lines);
                    lines.iter().for_each(|&nth| marks.mark(phrases, done, nth, self.certainty));
                }
                state = self.jump(state, facts);
                done += 1;
            }
        }
    }

    fn rules_out(&self, fresh: &[NodeId]) -> bool {
        !self.sieve.finds(fresh, |_| true)
    }
}

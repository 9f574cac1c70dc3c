//! The filter: look only where a rare codeword stands.
//!
//! Whatever the parse, an occurrence has some phrase over each of its positions. For one well-chosen
//! *probe* position, few phrases can be that one. A vector [`Sieve`] finds their codewords, and a few
//! steps either side of each settle whether an occurrence is there. No text is decoded.
//!
//! Cost: one pass over the tree to prepare. The scan steps on no phrase twice, so it is O(n + R).

mod masks;
mod overlaps;
mod seeds;
mod sieve;
#[cfg_attr(target_arch = "x86_64", path = "x86.rs")]
#[cfg_attr(not(target_arch = "x86_64"), path = "no_vector.rs")]
mod vector;

pub(super) use masks::Masks;
use masks::{Positions, each};
use overlaps::{Overlaps, covers_of};
use seeds::seeds;
use sieve::Sieve;

use super::hits::{Certainty, Hit, mark};
use crate::archive::Phrases;
use crate::dictionary::{Dictionary, MAX_PHRASE_LEN, NodeId};

pub(super) struct Filter {
    overlaps: Overlaps,
    sieve: Sieve,
    /// The states of an occurrence that has passed its probe and is not yet complete.
    pending: Positions,
    certainty: Certainty,
}

/// A filter that has been sized up, but not yet built.
pub(super) struct Draft<'a> {
    masks: &'a Masks,
    dictionary: &'a Dictionary,
    seeds: Vec<NodeId>,
}

impl<'a> Draft<'a> {
    pub fn new(masks: &'a Masks, dictionary: &'a Dictionary) -> Self {
        Self { masks, dictionary, seeds: seeds(masks, dictionary) }
    }

    /// About how many nodes building it visits.
    pub fn visits(&self) -> usize {
        self.seeds.len()
    }

    /// Chooses the probes by how often their phrases occur in `sample`.
    pub fn build(&self, sample: &[NodeId]) -> Option<Filter> {
        let Self { masks, dictionary, ref seeds } = *self;
        let overlaps = Overlaps::new(masks, dictionary, seeds)?;
        let covers: Vec<Positions> =
            overlaps.list.iter().map(|overlap| overlap.covers(masks)).collect();
        // A phrase that the sample missed still occurs, since it earned a place in the dictionary.
        let (seen, unseen) = (4 * dictionary.count(), sample.len().max(1));

        let mut uses = vec![0; covers.len()];
        overlaps
            .runs
            .iter()
            .for_each(|(place, nodes)| uses[usize::from(*place)] += unseen * nodes.len());
        sample.iter().for_each(|&node| uses[usize::from(overlaps.places[node])] += seen);
        let mut weights = [0; 64];
        for (&covers, uses) in covers.iter().zip(uses) {
            each(covers).for_each(|position| weights[position] += uses);
        }
        let rarest =
            |&sequence: &Positions| each(sequence).min_by_key(|&position| weights[position]);
        let probes =
            masks.sequences.iter().filter_map(rarest).fold(0, |all, probe| all | 1 << probe);

        let wanted =
            overlaps.runs.iter().filter(|(place, _)| covers[usize::from(*place)] & probes != 0);
        let wanted: Vec<NodeId> =
            wanted.flat_map(|(_, nodes)| nodes.clone()).map(|id| NodeId(id as u16)).collect();
        let pending = (probes | masks.onward_from(probes)) & !masks.lasts;
        Some(Filter {
            sieve: Sieve::new(&wanted, sample),
            overlaps,
            pending,
            certainty: masks.certainty,
        })
    }
}

impl Filter {
    pub fn rules_out(&self, nodes: &[NodeId]) -> bool {
        let mut candidates = Vec::new();
        self.sieve.find(nodes, &mut candidates);
        candidates.is_empty()
    }

    /// Leaves in `candidates` the places that the sieve gave.
    pub fn scan(&self, phrases: Phrases<'_>, candidates: &mut Vec<u32>, hits: &mut Vec<Hit>) {
        let nodes = phrases.nodes;
        self.sieve.find(nodes, candidates);
        // Invariant: `state` is exact after the first `done` phrases.
        let (mut done, mut state) = (0, 0);
        for candidate in candidates.iter().map(|&at| at as usize) {
            if candidate < done {
                continue;
            }
            // Start from a phrase that forgets what came before it.
            let forgets = |&at: &usize| !self.overlaps.of(nodes[at]).carries();
            if let Some(at) = (done..candidate).rfind(forgets) {
                (done, state) = (at + 1, self.overlaps.of(nodes[at]).starts);
            }
            while done <= candidate || state & self.pending != 0 && done < nodes.len() {
                let overlap = self.overlaps.of(nodes[done]);
                if state & overlap.completes != 0 {
                    mark(hits, phrases, done, 0, self.certainty);
                }
                for &(nth, certainty) in self.overlaps.inner.get(&overlap.inner) {
                    mark(hits, phrases, done, nth, certainty);
                }
                (done, state) = (done + 1, overlap.jump(state));
            }
        }
    }
}

/// About what share of codewords the sieve would give, from spelling a few of `sample`.
pub(super) fn glance(masks: &Masks, dictionary: &Dictionary, sample: &[NodeId]) -> f64 {
    let (mut weights, mut buffer) = ([0; 64], [0; MAX_PHRASE_LEN]);
    let few = sample.iter().step_by(sample.len().div_ceil(256).max(1));
    for &node in few.clone() {
        each(covers_of(masks, dictionary.spell(node, &mut buffer)))
            .for_each(|position| weights[position] += 1);
    }
    let rarest = |&sequence: &Positions| each(sequence).map(|position| weights[position]).min();
    f64::from(masks.sequences.iter().filter_map(rarest).sum::<u32>()) / few.len().max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pattern::{Case as Letters, Pattern, PatternOptions, Syntax};
    use crate::search::engines::testing::Case;

    #[test]
    fn the_filter_finds_the_lines_that_hold_a_needle_whichever_probe_it_takes() {
        let mut tried = 0;
        for seed in 0..600 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let case = Case::random(&mut rng);
            let lines: Vec<&[u8]> =
                case.text.split(|&b| b == b'\n').filter(|l| !l.is_empty()).collect();
            let count = [1, 1, 2, 5][rng.usize(..4)];
            let fragment = |_| {
                let line = rng.choice(&lines).copied().unwrap_or(b"a");
                let rest = &line[rng.usize(..line.len())..];
                &rest[..rest.len().min([1, 2, 4, 9, 64, 200][rng.usize(..6)])]
            };
            let strings: Vec<&[u8]> = (0..count).map(fragment).collect();
            let letters = if rng.bool() { Letters::Sensitive } else { Letters::Insensitive };
            let options = PatternOptions {
                syntax: Syntax::Fixed,
                case: letters,
                ..PatternOptions::default()
            };
            for needles in Pattern::new(&strings, options).unwrap().needles() {
                let holds = |line: &[u8]| {
                    needles.sequences.iter().any(|sets| {
                        line.windows(sets.len())
                            .any(|w| sets.iter().zip(w).all(|(set, &b)| set.contains(b)))
                    })
                };
                let nodes = case.phrases().nodes;
                let sample = &nodes[rng.usize(..nodes.len())..];
                let (mut hits, filter) = (
                    Vec::new(),
                    Draft::new(&Masks::new(&needles), &case.dictionary).build(sample).unwrap(),
                );
                filter.scan(case.phrases(), &mut Vec::new(), &mut hits);
                assert_eq!(case.lines_of(&hits), case.lines_where(holds), "seed {seed}");
                tried += 1;
            }
        }
        assert!(tried > 500);
    }
}

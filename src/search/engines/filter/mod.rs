//! The filter: look only where a rare codeword stands.
//!
//! Whatever the parse, an occurrence has some phrase over each of its positions. For one well-chosen
//! *probe* position, few phrases can be that one. A vector [`Sieve`] finds their codewords, and a few
//! steps either side of each settle whether an occurrence is there. No text is decoded.
//!
//! Cost: one pass over the tree to prepare. The scan steps on no phrase twice, so it is O(n + R).

mod masks;
mod overlaps;
mod starters;

pub(super) use masks::Masks;
use masks::Positions;
use overlaps::{Overlaps, covers_of};
use starters::Starters;

use super::bits::each;
use super::{Certainty, Marks, Scanner, Sieve};
use crate::archive::Phrases;
use crate::dictionary::{Dictionary, MAX_PHRASE_LEN, NodeId};

/// A sample is taken to show where this share of the codewords go. The rest are spread evenly, since
/// a phrase that it missed still earned its place in the dictionary.
const TRUST_IN_SAMPLE: f32 = 0.8;
/// Each run of neighbouring codewords that the sieve must know slows it as much as finding this share
/// of all codewords would.
const SHARE_PER_RUN: f32 = 5e-5;
/// How many phrases [`estimate_sieved_share`] spells.
const SPELLED: usize = 256;

pub(super) struct Filter {
    overlaps: Overlaps,
    sieve: Sieve,
    /// The states of an occurrence that has passed its probe and is not yet complete.
    pending: Positions,
    /// The states of an occurrence that will prove its line to match.
    proving: Positions,
}

/// A filter that has been sized up, but not yet built.
pub(super) struct Draft<'a> {
    masks: &'a Masks,
    dictionary: &'a Dictionary,
    starters: Starters,
}

impl<'a> Draft<'a> {
    pub fn new(masks: &'a Masks, dictionary: &'a Dictionary) -> Self {
        Self { masks, dictionary, starters: Starters::new(masks, dictionary) }
    }

    /// About how many nodes building it visits.
    pub fn visits(&self) -> usize {
        self.starters.nodes.len()
    }

    /// For about `workload` codewords like those of `sample`.
    pub fn build(&self, sample: &[NodeId], workload: usize) -> Option<Filter> {
        let masks = self.masks;
        let overlaps = Overlaps::new(masks, self.dictionary, &self.starters)?;
        let covers: Vec<Positions> =
            overlaps.list.iter().map(|overlap| overlap.covers(masks)).collect();
        let probes = self.choose_probes(&overlaps, &covers, sample);
        let mut wanted = Vec::new();
        for (place, nodes) in &overlaps.runs {
            if covers[usize::from(*place)] & probes != 0 {
                wanted.extend(nodes.clone().map(|id| NodeId(id as u16)));
            }
        }
        Some(Filter {
            sieve: Sieve::new(&wanted, sample, workload),
            overlaps,
            pending: (probes | masks.onward_from(probes)) & !masks.lasts,
            proving: masks.proving,
        })
    }

    /// In each sequence, the position whose phrases are the cheapest to find: seldom used, and in
    /// few runs. `covers` has the positions that each of `overlaps` can cover.
    fn choose_probes(
        &self,
        overlaps: &Overlaps,
        covers: &[Positions],
        sample: &[NodeId],
    ) -> Positions {
        let (mut shares, mut costs) = (vec![0.0; covers.len()], [0.0; 64]);
        let per_use = TRUST_IN_SAMPLE / sample.len() as f32;
        let per_phrase = (1.0 - TRUST_IN_SAMPLE) / self.dictionary.count() as f32;
        for place in sample.iter().map(|&node| overlaps.places[node]).filter(|&place| place != 0) {
            shares[usize::from(place)] += per_use;
        }
        let (mut previous_end, mut previous_covers) = (0, 0);
        for (place, nodes) in &overlaps.runs {
            let place = usize::from(*place);
            shares[place] += per_phrase * nodes.len() as f32;
            let going_on = if nodes.start == previous_end { previous_covers } else { 0 };
            each(covers[place] & !going_on).for_each(|position| costs[position] += SHARE_PER_RUN);
            previous_end = nodes.end;
            previous_covers = covers[place];
        }
        for (&covers, share) in covers.iter().zip(shares) {
            each(covers).for_each(|position| costs[position] += share);
        }
        let cheapest =
            |&sequence: &Positions| each(sequence).min_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        self.masks.sequences.iter().filter_map(cheapest).fold(0, |all, probe| all | 1 << probe)
    }
}

impl Filter {
    /// Whether an occurrence can have `node` over its probe, between these neighbours.
    #[inline]
    fn fits(&self, [before, node, after]: [NodeId; 3]) -> bool {
        let (overlap, widest) = (self.overlaps.of(node), self.overlaps.of(before).ends);
        let goes_on = overlap.jump(widest) & self.pending & self.overlaps.of(after).continues();
        !overlap.inner.is_empty() | (widest & overlap.completes | goes_on != 0)
    }
}

impl Scanner for Filter {
    fn scan(&self, phrases: Phrases<'_>, _: bool, marks: &mut Marks) {
        let nodes = phrases.nodes;
        self.sieve.find(nodes, &mut marks.candidates);
        marks.narrow(phrases, |[a, b, c]| self.fits([nodes[a], nodes[b], nodes[c]]));
        // Invariant: `state` is exact after the first `done` phrases.
        let (mut done, mut state) = (0, 0);
        for index in 0..marks.candidates.len() {
            let candidate = marks.candidates[index] as usize;
            if candidate < done {
                continue;
            }
            // Start from a phrase that forgets what came before it.
            let forgets = |&at: &usize| !self.overlaps.of(nodes[at]).carries();
            if let Some(at) = (done..candidate).rfind(forgets) {
                done = at + 1;
                state = self.overlaps.of(nodes[at]).starts;
            }
            while done <= candidate || state & self.pending != 0 && done < nodes.len() {
                let overlap = self.overlaps.of(nodes[done]);
                let completed = state & overlap.completes;
                if completed != 0 {
                    marks.mark(phrases, done, 0, Certainty::sure_if(completed & self.proving != 0));
                }
                for &(nth, certainty) in self.overlaps.inner.get(overlap.inner) {
                    marks.mark(phrases, done, nth, certainty);
                }
                state = overlap.jump(state);
                done += 1;
            }
        }
    }

    fn sieve(&self) -> Option<&Sieve> {
        Some(&self.sieve)
    }
}

/// About what share of codewords a filter's sieve would give, from spelling a few of `sample`. It
/// takes far less than building the filter does.
pub(super) fn estimate_sieved_share(
    masks: &Masks,
    dictionary: &Dictionary,
    sample: &[NodeId],
) -> f64 {
    let (mut weights, mut buffer) = ([0; 64], [0; MAX_PHRASE_LEN]);
    let few = sample.iter().step_by(sample.len().div_ceil(SPELLED).max(1));
    for &node in few.clone() {
        each(covers_of(masks, dictionary.spell(node, &mut buffer)))
            .for_each(|position| weights[position] += 1);
    }
    let rarest = |&sequence: &Positions| each(sequence).map(|position| weights[position]).min();
    let sieved: u32 = masks.sequences.iter().filter_map(rarest).sum();
    (f64::from(sieved) / few.len().max(1) as f64).min(1.0)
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
            let pattern = Pattern::new(&strings, options).unwrap();
            for needles in pattern.needles() {
                let holds = |line: &[u8]| {
                    needles.sequences.iter().any(|sets| {
                        line.windows(sets.len())
                            .any(|w| sets.iter().zip(w).all(|(set, &b)| set.contains(b)))
                    })
                };
                let nodes = case.phrases().nodes;
                let sample = &nodes[rng.usize(..nodes.len())..];
                let (masks, workload) = (Masks::new(&needles), [0, usize::MAX][rng.usize(..2)]);
                let filter = Draft::new(&masks, &case.dictionary).build(sample, workload).unwrap();
                let hits = case.scanned_by(&filter).hits;
                assert_eq!(case.lines_of(&hits), case.lines_where(holds), "seed {seed}");
                let sure = hits.iter().filter(|hit| hit.certainty == Certainty::Sure);
                let sure = case.lines_of(&sure.copied().collect::<Vec<_>>());
                let matching = case.lines_where(|line| pattern.matcher().is_match(line).unwrap());
                assert!(
                    sure.iter().all(|line| matching.binary_search(line).is_ok()),
                    "seed {seed}"
                );
                assert!(!needles.exact || sure == matching, "seed {seed}");
                tried += 1;
            }
        }
        assert!(tried > 500);
    }
}

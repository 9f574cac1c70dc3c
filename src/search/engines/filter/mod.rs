//! The filter engine, which looks only around rare codewords.
//!
//! However the text was parsed, each position of a needle's occurrence lies in some phrase, which
//! *covers* it. The *probe* is the position that the fewest phrases can cover. A [`Sieve`] finds
//! the codewords of those phrases, and a few steps on either side of each show whether an
//! occurrence is there. No text is decoded.
//!
//! Every phrase of a block is among its fresh codewords. So if none of those covers some position
//! of a needle, the needle is not in the block, and the copies need not be expanded. Only the probe
//! and the other rarely covered positions are tested for this. They are called *witnesses*.
//!
//! The steps use sets of states (shift-and), and not Collage's tables. Those take longer to build
//! for one dictionary than a whole search for a rare string should. Sets also serve byte classes
//! and several strings, and only the few phrases that overlap a needle need them.
//!
//! Cost: one pass over S and one over T to prepare. The scan steps on no phrase twice, so it is O(n
//! + R).

mod masks;
mod overlaps;
mod probes;
mod starters;

pub(super) use masks::NeedleMasks;
use masks::PositionSet;
use overlaps::{Overlaps, PhraseOverlap, covers_of};
use probes::PositionCosts;
use starters::Starters;

use super::bits::each;
use super::{Certainty, CodewordScanner, Marks, Sieve};
use crate::archive::Phrases;
use crate::dictionary::{Dictionary, MAX_PHRASE_LEN, NodeId};

/// With fewer codewords than this, building a sieve for the witnesses takes about as long as
/// expanding them all.
const LEAST_FOR_WITNESSES: usize = 1 << 20;
/// How many phrases [`estimate_sieved_share`] decodes.
const SPELLED: usize = 256;

pub(super) struct Filter {
    overlaps: Overlaps,
    /// The positions that each of `overlaps` can cover.
    covers: Vec<PositionSet>,
    sieve: Sieve,
    /// The witnesses of each sequence, and a sieve for them all unless they are just the probes.
    witnesses: Vec<PositionSet>,
    witness_sieve: Option<Sieve>,
    /// The states of an occurrence that has passed its probe and is not yet complete.
    pending: PositionSet,
    /// The states of an occurrence that will prove its line to match.
    proving: PositionSet,
    /// For each byte, the leading neighbours that it can be. `None` if there are none.
    opened_by: Option<Box<[PositionSet; 256]>>,
    leading: PositionSet,
    has_trailing: bool,
}

/// The first step of building a filter, which is enough to estimate what the rest will cost.
pub(super) struct FilterDraft<'a> {
    masks: &'a NeedleMasks,
    dictionary: &'a Dictionary,
    starters: Starters,
}

impl<'a> FilterDraft<'a> {
    pub fn new(masks: &'a NeedleMasks, dictionary: &'a Dictionary) -> Self {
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
        let covers: Vec<PositionSet> =
            overlaps.list.iter().map(|overlap| overlap.covers(masks)).collect();
        let costs = PositionCosts::new(&overlaps, &covers, self.dictionary, sample);
        let probes = costs.probes(masks);
        let witnesses =
            if workload < LEAST_FOR_WITNESSES { probes } else { costs.witnesses(masks, probes) };
        let sieve_for = |positions: PositionSet| {
            let runs =
                overlaps.runs.iter().filter(|run| covers[usize::from(run.0)] & positions != 0);
            let ids = runs.flat_map(|(_, nodes)| nodes.clone()).map(|id| NodeId(id as u16));
            Sieve::new(&ids.collect::<Vec<_>>(), sample, workload)
        };
        Some(Filter {
            sieve: sieve_for(probes),
            witnesses: masks.sequences.iter().map(|sequence| sequence & witnesses).collect(),
            witness_sieve: (witnesses != probes).then(|| sieve_for(witnesses)),
            overlaps,
            covers,
            pending: (probes | masks.onward_from(probes)) & !masks.lasts,
            proving: masks.proving,
            opened_by: (masks.leading != 0)
                .then(|| Box::new(masks.accepts.map(|accepts| accepts & masks.leading))),
            leading: masks.leading,
            has_trailing: masks.trailing != 0,
        })
    }
}

impl Filter {
    /// The time that its sieve takes, as a share of the portable kernel's.
    pub fn relative_cost(&self) -> f64 {
        self.sieve.relative_cost()
    }

    /// Whether phrase number `at` can cover the probe of an occurrence, given the phrases on either
    /// side. At either end of the piece, the phrase itself is used in place of the missing one.
    #[inline(always)]
    fn fits(&self, nodes: &[NodeId], at: usize) -> bool {
        let (before, node) = (nodes[at.saturating_sub(1)], nodes[at]);
        let after = nodes.get(at + 1).map_or(node, |&after| after);
        let (overlap, widest) =
            (self.overlaps.of(node), self.overlaps.of(before).ends | self.leading);
        let goes_on = overlap.jump(widest) & self.pending & self.overlaps.of(after).continues();
        !overlap.inner.is_empty() | (widest & overlap.completes | goes_on != 0)
    }

    /// The leading neighbours that the byte before phrase number `at` can be.
    #[inline]
    fn opened_before(&self, phrases: Phrases<'_>, at: usize) -> PositionSet {
        let Some(opened_by) = &self.opened_by else { return 0 };
        let last_byte = |before: usize| phrases.dictionary.last_byte(phrases.nodes[before]);
        opened_by[usize::from(at.checked_sub(1).map_or(b'\n', last_byte))]
    }

    /// Marks the occurrences that lie wholly inside phrase number `at`.
    #[inline(always)]
    fn mark_inner(
        &self,
        overlap: &PhraseOverlap,
        phrases: Phrases<'_>,
        at: usize,
        marks: &mut Marks,
    ) {
        for &(nth, certainty) in self.overlaps.inner.get(overlap.inner) {
            marks.mark(phrases, at, nth, certainty);
        }
    }
}

impl CodewordScanner for Filter {
    fn scan(&self, phrases: Phrases<'_>, open_ended: bool, marks: &mut Marks) {
        let nodes = phrases.nodes;
        self.sieve.find(nodes, &mut marks.candidates);
        marks.sieved = marks.candidates.len();
        // Invariant: `state` is exact after the first `done` phrases, except that it may lack
        // leading neighbours.
        let (mut done, mut state) = (0, 0);
        for index in 0..marks.sieved {
            let candidate = marks.candidates[index] as usize;
            if candidate < done {
                continue;
            }
            let own = self.overlaps.of(nodes[candidate]);
            if own.continues() | own.starts & self.pending == 0 {
                // No occurrence continues into this phrase, and none that has passed the probe
                // continues out of it. That is the usual case for a common word.
                self.mark_inner(own, phrases, candidate, marks);
                (done, state) = (candidate + 1, own.starts);
                continue;
            }
            if !self.fits(nodes, candidate) {
                continue;
            }
            marks.followed += 1;
            // Start after the nearest phrase whose next state does not depend on the state before
            // it.
            let forgets = |&at: &usize| !self.overlaps.of(nodes[at]).carries();
            if let Some(at) = (done..candidate).rfind(forgets) {
                done = at + 1;
                state = self.overlaps.of(nodes[at]).starts;
            }
            while done <= candidate || state & self.pending != 0 && done < nodes.len() {
                let overlap = self.overlaps.of(nodes[done]);
                state |= self.opened_before(phrases, done);
                let completed = state & overlap.completes;
                if completed != 0 {
                    marks.mark(phrases, done, 0, Certainty::sure_if(completed & self.proving != 0));
                }
                self.mark_inner(overlap, phrases, done, marks);
                state = overlap.jump(state);
                done += 1;
            }
        }
        // A needle with a trailing neighbour cannot see a match at the very end of the text, so the
        // last line is left to be confirmed.
        if open_ended
            && self.has_trailing
            && let Some(&last) = nodes.last()
        {
            let nth = phrases.dictionary.newlines()[last];
            marks.mark(phrases, nodes.len() - 1, nth, Certainty::Unsure);
        }
    }

    fn rules_out(&self, fresh: &[NodeId]) -> bool {
        let mut covered = 0;
        !self.witness_sieve.as_ref().unwrap_or(&self.sieve).finds(fresh, |node| {
            covered |= self.covers[usize::from(self.overlaps.places[node])];
            self.witnesses.iter().any(|witnesses| witnesses & !covered == 0)
        })
    }
}

/// Estimates the share of codewords that a filter's sieve would find, by decoding a few of
/// `sample`. That is much faster than building the filter.
pub(super) fn estimate_sieved_share(
    masks: &NeedleMasks,
    dictionary: &Dictionary,
    sample: &[NodeId],
) -> f64 {
    let (mut weights, mut buffer) = ([0; 64], [0; MAX_PHRASE_LEN]);
    let few = sample.iter().step_by(sample.len().div_ceil(SPELLED).max(1));
    for &node in few.clone() {
        each(covers_of(masks, dictionary.spell(node, &mut buffer)))
            .for_each(|position| weights[position] += 1);
    }
    let rarest = |&sequence: &PositionSet| each(sequence).map(|position| weights[position]).min();
    let sieved: u32 = masks.sequences.iter().filter_map(rarest).sum();
    (f64::from(sieved) / few.len().max(1) as f64).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::byte_set::ByteSet;
    use crate::dictionary::testing::{encoded, stored, words};
    use crate::dictionary::{Parse, Parsed, PhraseSet};
    use crate::pattern::{Case, Extent, Pattern, PatternOptions, Syntax};
    use crate::search::engines::testing::EncodedText;

    #[test]
    fn the_filter_finds_the_lines_that_hold_a_needle_whichever_probe_it_takes() {
        let mut tried = 0;
        for seed in 0..900 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let case = EncodedText::random(&mut rng);
            let lines: Vec<&[u8]> =
                case.text.split(|&b| b == b'\n').filter(|l| !l.is_empty()).collect();
            let count = [1, 1, 2, 5][rng.usize(..4)];
            let fragment = |_| {
                let line = rng.choice(&lines).copied().unwrap_or(b"a");
                let rest = &line[rng.usize(..line.len())..];
                &rest[..rest.len().min([1, 2, 4, 9, 64, 200][rng.usize(..6)])]
            };
            let strings: Vec<&[u8]> = (0..count).map(fragment).collect();
            let letters = if rng.bool() { Case::Sensitive } else { Case::Insensitive };
            let options = PatternOptions {
                syntax: Syntax::Fixed,
                case: letters,
                extent: [Extent::Any, Extent::Word, Extent::Line][rng.usize(..3)],
                ..PatternOptions::default()
            };
            let pattern = Pattern::new(&strings, options).unwrap();
            for needles in pattern.needles() {
                let holds = |line: &[u8]| {
                    let line = [b"\n", line, b"\n"].concat();
                    needles.sequences.iter().any(|sets| {
                        line.windows(sets.len())
                            .any(|w| sets.iter().zip(w).all(|(set, &b)| set.contains(b)))
                    })
                };
                let nodes = case.phrases().nodes;
                let sample = &nodes[rng.usize(..nodes.len())..];
                let (masks, workload) =
                    (NeedleMasks::new(&needles), [0, usize::MAX][rng.usize(..2)]);
                let filter =
                    FilterDraft::new(&masks, &case.dictionary).build(sample, workload).unwrap();
                let hits = case.scanned_by(&filter).hits;
                let (found, mut want) = (case.lines_of(&hits), case.lines_where(holds));
                let is_held = !want.is_empty();
                if masks.trailing != 0 && !case.text.ends_with(b"\n") {
                    want.push(case.lines_where(|_| true).len() - 1);
                    want.dedup();
                }
                assert_eq!(found, want, "seed {seed}");
                assert!(!is_held || !filter.rules_out(nodes), "seed {seed}");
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

    #[test]
    fn a_whole_word_is_sure_unless_a_byte_above_ascii_touches_it() {
        let text = "ab\nabc\n ab \ncab\n\u{e9}ab\nab_ ab\r\nab\u{a7}\n".as_bytes();
        let options = PatternOptions { extent: Extent::Word, ..PatternOptions::default() };
        let masks = NeedleMasks::new(&Pattern::new(&["ab"], options).unwrap().needles()[0]);
        for seed in 0..100 {
            let case = EncodedText::of(text.to_vec(), &mut fastrand::Rng::with_seed(seed));
            let filter =
                FilterDraft::new(&masks, &case.dictionary).build(case.phrases().nodes, 0).unwrap();
            let (sure, unsure): (Vec<_>, Vec<_>) = case
                .scanned_by(&filter)
                .hits
                .iter()
                .partition(|it| it.certainty == Certainty::Sure);
            assert_eq!(case.lines_of(&sure), [0, 2, 5], "seed {seed}");
            assert_eq!(case.lines_of(&unsure), [4, 6], "seed {seed}");
        }
    }

    #[test]
    fn a_stretch_is_ruled_out_only_if_it_has_no_hit_and_more_often_for_witnesses_and_a_greedy_parse()
     {
        let mut rng = fastrand::Rng::with_seed(1);
        let text = words(&mut rng, 300_000);
        let cut =
            |rng: &mut fastrand::Rng, len: usize| &text[rng.usize(..text.len() - len)..][..len];
        let pieces: Vec<&[u8]> = (0..20_000).map(|nth| cut(&mut rng, 2 + nth % 6)).collect();
        let phrases = PhraseSet::new(pieces, &ByteSet::of(&text));
        let (mut dictionary, nodes) = (stored(&phrases), encoded(&phrases, &text, Parse::Greedy));
        let (mut by_probes, mut by_witnesses) = ([0; 2], [0; 2]);
        for string in (0..40).map(|_| cut(&mut rng, 9)).filter(|it| !it.contains(&b'\n')) {
            let pattern = Pattern::new(&[string], PatternOptions::default()).unwrap();
            let masks = NeedleMasks::new(&pattern.needles()[0]);
            for (nth, parsed) in [Parsed::Anyhow, Parsed::Greedily].into_iter().enumerate() {
                dictionary.parsed = parsed;
                let filter =
                    FilterDraft::new(&masks, &dictionary).build(&nodes, usize::MAX).unwrap();
                for stretch in nodes.chunks(4000) {
                    let mut spelled = Vec::new();
                    dictionary.decode(stretch, &mut spelled);
                    let is_there = memchr::memmem::find(&spelled, string).is_some();
                    assert!(!(is_there && filter.rules_out(stretch)));
                    by_probes[nth] += usize::from(!filter.sieve.finds(stretch, |_| true));
                    by_witnesses[nth] += usize::from(filter.rules_out(stretch));
                }
            }
        }
        assert!(
            by_probes[0] < by_probes[1] && by_probes[1] < by_witnesses[1],
            "{by_probes:?} {by_witnesses:?}"
        );
    }
}

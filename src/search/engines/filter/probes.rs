//! Chooses the probes and the witnesses: the positions of the needles whose phrases the sieves look
//! for.

use super::masks::{NeedleMasks, PositionSet};
use super::overlaps::Overlaps;
use crate::dictionary::{Dictionary, NodeId};
use crate::search::engines::bits::each;

/// The weight of the sample in estimating how often a phrase is used. The rest is spread evenly
/// over all phrases, since one that the sample lacks was still common enough to be in the
/// dictionary.
const TRUST_IN_SAMPLE: f32 = 0.8;
/// Each run of neighbouring codewords that the sieve must know slows it as much as finding this share
/// of all codewords would.
const SHARE_PER_RUN: f32 = 5e-5;
/// The most that a witness may cost, and the most witnesses. Their sieve then needs one or two
/// vector passes.
const MOST_WITNESS_COST: f32 = 0.002;
const MOST_WITNESSES: usize = 12;

/// What it costs to find the phrases that can cover each position, as a share of all codewords.
pub(super) struct PositionCosts([f32; 64]);

impl PositionCosts {
    /// `covers` has the positions that each of `overlaps` can cover.
    pub fn new(
        overlaps: &Overlaps,
        covers: &[PositionSet],
        dictionary: &Dictionary,
        sample: &[NodeId],
    ) -> Self {
        let (mut shares, mut costs) = (vec![0.0; covers.len()], [0.0; 64]);
        let per_use = TRUST_IN_SAMPLE / sample.len() as f32;
        let per_phrase = (1.0 - TRUST_IN_SAMPLE) / dictionary.count() as f32;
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
        Self(costs)
    }

    /// The cheapest position of each sequence.
    pub fn probes(&self, masks: &NeedleMasks) -> PositionSet {
        let cheapest = |&sequence: &PositionSet| self.cheapest_first(sequence).next();
        masks.sequences.iter().filter_map(cheapest).fold(0, |all, probe| all | 1 << probe)
    }

    /// The `probes`, and the other positions that cost little.
    pub fn witnesses(&self, masks: &NeedleMasks, probes: PositionSet) -> PositionSet {
        let others = masks.sequences.iter().sum::<PositionSet>() & !probes;
        let cheap = self.cheapest_first(others).take_while(|&it| self.0[it] <= MOST_WITNESS_COST);
        cheap.take(MOST_WITNESSES).fold(probes, |all, witness| all | 1 << witness)
    }

    fn cheapest_first(&self, positions: PositionSet) -> impl Iterator<Item = usize> {
        let mut sorted: Vec<usize> = each(positions).collect();
        sorted.sort_by(|&a, &b| self.0[a].total_cmp(&self.0[b]));
        sorted.into_iter()
    }
}

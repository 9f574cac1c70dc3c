//! The sieve, which finds all the places of a set of codewords.
//!
//! The portable kernel looks each codeword up in a table. The vector kernels look up parts of 16 to
//! 64 codewords at once, in small tables of buckets, as the Teddy algorithm does with bytes. They
//! can give false positives, so what passes is checked against the full table.

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod buckets;
#[cfg_attr(target_arch = "x86_64", path = "x86.rs")]
#[cfg_attr(target_arch = "aarch64", path = "neon.rs")]
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), path = "no_vector.rs")]
mod vector;

use std::ops::ControlFlow;

use vector::Vector;

use super::bits::each;
use super::marks::keep_if;
use crate::dictionary::{NodeId, NodeMap};

/// The codewords that one mask describes.
type CodewordGroup = [NodeId; 64];
/// The groups that go through a vector kernel at one call.
const BATCH: usize = 64;

/// How many passes of the quickest vector kernel cost what the portable kernel does.
const PORTABLE_COST: usize = 12;
/// Rejecting a false positive costs about this many passes over its group.
const FALSE_POSITIVE_COST: usize = 3;
/// How many runs of neighbouring codewords one vector pass tells apart well.
const RUNS_PER_PASS: usize = 48;
/// Past this many runs, vector kernels let too much through to be worth a try.
const MOST_RUNS: usize = 4 * RUNS_PER_PASS * MOST_PASSES;
const MOST_PASSES: usize = PORTABLE_COST / 2;
/// Putting one run in a bucket takes as long as the portable kernel takes for this many codewords.
const CODEWORDS_PER_RUN: usize = 500;

pub(super) struct Sieve {
    wanted: NodeMap<bool>,
    /// Each vector kernel looks for some of the wanted codewords. If there are none, the portable
    /// kernel is used.
    vectors: Vec<Vector>,
}

impl Sieve {
    /// For the sorted codewords `wanted`, to be sought among about `workload` codewords. `sample`
    /// shows whether vector kernels would let too much through.
    pub fn new(wanted: &[NodeId], sample: &[NodeId], workload: usize) -> Self {
        let mut sieve = Self { wanted: NodeMap::zeroed(), vectors: Vec::new() };
        wanted.iter().for_each(|&node| sieve.wanted[node] = true);
        let runs: Vec<&[NodeId]> =
            wanted.chunk_by(|a, b| b.0 - a.0 == 1 && a.0 >> 8 == b.0 >> 8).collect();
        if runs.len() <= MOST_RUNS.min(workload / CODEWORDS_PER_RUN) {
            let passes = runs.len().div_ceil(RUNS_PER_PASS).clamp(1, MOST_PASSES);
            let shares = runs.chunks(runs.len().div_ceil(passes).max(1));
            sieve.vectors = shares.filter_map(|share| Vector::available(share).next()).collect();
            if !sieve.vectors_are_faster(sample) {
                sieve.vectors.clear();
            }
        }
        sieve
    }

    fn vectors_are_faster(&self, sample: &[NodeId]) -> bool {
        let groups = &sample.as_chunks().0[..(sample.len() / 64).min(BATCH)];
        let mut masks = [0; BATCH];
        self.pass(groups, &mut masks);
        let passed =
            groups.iter().zip(masks).flat_map(|(group, mask)| each(mask).map(|at| group[at]));
        let false_positives = passed.filter(|&node| !self.wanted[node]).count();
        let passes: usize = self.vectors.iter().map(Vector::cost).sum();
        passes * groups.len() + FALSE_POSITIVE_COST * false_positives
            <= PORTABLE_COST * groups.len()
    }

    /// The time that it takes, as a share of the portable kernel's.
    pub fn relative_cost(&self) -> f64 {
        match self.vectors.iter().map(Vector::cost).sum::<usize>() {
            0 => 1.0,
            passes => passes as f64 / PORTABLE_COST as f64,
        }
    }

    /// Sets `places` to the indexes of the wanted codewords in `nodes`.
    pub fn find(&self, nodes: &[NodeId], places: &mut Vec<u32>) {
        places.clear();
        _ = self.for_each_passed(nodes, |start, mask| {
            push_places(places, start as u32, mask);
            ControlFlow::Continue(())
        });
        if !self.vectors.is_empty() {
            keep_if(places, |at| self.wanted[nodes[at]]);
        }
    }

    /// Calls `is_enough` on each wanted codeword in `nodes`, in order, until it returns true.
    /// Returns whether it did.
    pub fn finds(&self, nodes: &[NodeId], mut is_enough: impl FnMut(NodeId) -> bool) -> bool {
        let visit = |start: usize, mask: u64| {
            let mut passed = each(mask).map(|bit| nodes[start + bit]);
            match passed.any(|node| self.wanted[node] && is_enough(node)) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        };
        self.for_each_passed(nodes, visit).is_break()
    }

    /// Visits, in order, the codewords that the kernels do not rule out: as an index, and a bit for
    /// each of the next 64.
    #[inline(always)]
    fn for_each_passed(
        &self,
        nodes: &[NodeId],
        mut visit: impl FnMut(usize, u64) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (groups, rest) = nodes.as_chunks();
        let mut masks = [0; BATCH];
        for (batch, start) in groups.chunks(BATCH).zip((0..).step_by(64 * BATCH)) {
            masks[..batch.len()].fill(0);
            for group in each(self.pass(batch, &mut masks)) {
                visit(start + 64 * group, masks[group])?;
            }
        }
        // The last few go through a group that overlaps the one before.
        let passed = match nodes.last_chunk() {
            Some(last) => {
                masks[0] = 0;
                self.pass(std::slice::from_ref(last), &mut masks);
                masks[0]
            }
            None => {
                rest.iter().fold(0, |mask, &node| mask >> 1 | u64::from(self.wanted[node]) << 63)
            }
        };
        visit(64 * groups.len(), passed.unbounded_shr(64 - rest.len() as u32))
    }

    /// Sets a bit in `masks` for each codeword that passes, and returns one for each mask that has any.
    fn pass(&self, groups: &[CodewordGroup], masks: &mut [u64; BATCH]) -> u64 {
        if self.vectors.is_empty() {
            return fill(groups, masks, |group| self.look_up(group));
        }
        self.vectors.iter().fold(0, |any, vector| any | vector.pass(groups, masks))
    }

    /// The portable kernel: a bit for each wanted codeword.
    #[inline(always)]
    fn look_up(&self, group: &CodewordGroup) -> u64 {
        let byte = |eight: &[NodeId; 8]| {
            eight.iter().rfold(0, |bits, &node| 2 * bits + u64::from(self.wanted[node]))
        };
        group.as_chunks().0.iter().rfold(0, |mask, eight| mask << 8 | byte(eight))
    }
}

/// Adds `start` plus the number of each bit in `mask`. It writes four at a time and drops the
/// excess, since a branch on their count would be mispredicted.
#[inline(always)]
fn push_places(places: &mut Vec<u32>, start: u32, mut mask: u64) {
    const FEW: usize = 4;
    let end = places.len() + mask.count_ones() as usize;
    while mask != 0 {
        places.extend_from_slice(&[(); FEW].map(|()| {
            let place = start + mask.trailing_zeros();
            mask &= mask.wrapping_sub(1);
            place
        }));
    }
    places.truncate(end);
}

/// The loop that all kernels share. It has no branch and no call, so their tables stay in registers.
#[inline(always)]
fn fill(
    groups: &[CodewordGroup],
    masks: &mut [u64; BATCH],
    mask_of: impl Fn(&CodewordGroup) -> u64,
) -> u64 {
    let mut any = 0;
    for (number, (group, mask)) in groups.iter().zip(masks).enumerate() {
        *mask |= mask_of(group);
        any |= u64::from(*mask != 0) << number;
    }
    any
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_finds_what_a_naive_loop_finds() {
        for seed in 0..150 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut wanted = Vec::new();
            for _ in 0..[0, 1, 8, 200][rng.usize(..4)] {
                let first = [0, u16::MAX, rng.u16(..), rng.u16(..)][rng.usize(..4)];
                wanted.extend((first..=u16::MAX).take([1, 1, 3, 30][rng.usize(..4)]).map(NodeId));
            }
            wanted.sort();
            wanted.dedup();
            let (len, density) = (rng.usize(..9000), rng.u8(..));
            let pick = |_| match rng.choice(&wanted) {
                Some(&node) if rng.u8(..) <= density => node,
                _ => NodeId(rng.u16(..)),
            };
            let nodes: Vec<NodeId> = (0..len).map(pick).collect();
            let want: Vec<u32> = (0..len as u32)
                .filter(|&at| wanted.binary_search(&nodes[at as usize]).is_ok())
                .collect();

            let (mut sieve, mut got) = (Sieve::new(&wanted, &nodes, usize::MAX), Vec::new());
            let runs: Vec<&[NodeId]> = wanted.chunks(5).collect();
            let chosen = std::mem::take(&mut sieve.vectors);
            for vectors in
                Vector::available(&runs).map(|vector| vec![vector]).chain([chosen, Vec::new()])
            {
                sieve.vectors = vectors;
                sieve.find(&nodes, &mut got);
                assert_eq!(got, want, "seed {seed}");
                let first = want.first().map_or(len, |&first| first as usize);
                assert!(!sieve.finds(&nodes[..first], |_| true), "seed {seed}");
                assert_eq!(sieve.finds(&nodes[..len.min(first + 1)], |_| true), !want.is_empty());
            }
        }
    }
}

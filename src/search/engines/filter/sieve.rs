//! Finds where any of a set of codewords stands.
//!
//! The portable kernel looks each codeword up in a table. The vector kernels look up parts of 32 or
//! 64 codewords at once, in small tables of buckets (as Teddy does with bytes), and only what passes
//! is checked against the full table.

use super::masks::each;
use super::vector::Vector;
use crate::dictionary::{NodeId, NodeMap};

/// The codewords that one mask describes.
pub(super) type Group = [NodeId; 64];

/// How many vector passes cost what the portable kernel does.
const PORTABLE_COST: usize = 12;
/// How many runs of neighbouring codewords one vector pass tells apart well.
const RUNS_PER_PASS: usize = 48;

pub(super) struct Sieve {
    wanted: NodeMap<bool>,
    /// Each passes its share of the wanted codewords. With none, the table does it all.
    vectors: Vec<Vector>,
}

impl Sieve {
    /// `wanted` is sorted. `sample` shows whether vector kernels would let too much through.
    pub fn new(wanted: &[NodeId], sample: &[NodeId]) -> Self {
        let mut sieve = Self { wanted: NodeMap::zeroed(), vectors: Vec::new() };
        wanted.iter().for_each(|&node| sieve.wanted[node] = true);
        let runs: Vec<&[NodeId]> =
            wanted.chunk_by(|a, b| b.0 - a.0 == 1 && a.0 >> 8 == b.0 >> 8).collect();
        let passes = runs.len().div_ceil(RUNS_PER_PASS).clamp(1, PORTABLE_COST / 2);
        if runs.len() <= 4 * RUNS_PER_PASS * passes {
            let shares = runs.chunks(runs.len().div_ceil(passes).max(1));
            sieve.vectors = shares.filter_map(|share| Vector::available(share).next()).collect();
        }

        let groups = &sample.as_chunks().0[..(sample.len() / 64).min(64)];
        let mut masks = [0; 64];
        sieve.pass(groups, &mut masks);
        let passed =
            groups.iter().zip(masks).flat_map(|(group, mask)| each(mask).map(|at| group[at]));
        let unwanted = passed.filter(|&node| !sieve.wanted[node]).count();
        // Throwing one out costs about as much as two passes over its group.
        if sieve.vectors.iter().map(Vector::cost).sum::<usize>() * groups.len() + 2 * unwanted
            > PORTABLE_COST * groups.len()
        {
            sieve.vectors.clear();
        }
        sieve
    }

    /// Sets `places` to the indexes of the wanted codewords in `nodes`.
    pub fn find(&self, nodes: &[NodeId], places: &mut Vec<u32>) {
        places.clear();
        let ((groups, rest), mut masks) = (nodes.as_chunks(), [0; 64]);
        let mut check = |at: usize| {
            places.push(at as u32);
            places.truncate(places.len() - usize::from(!self.wanted[nodes[at]]));
        };
        for (batch, start) in groups.chunks(64).zip((0..).step_by(64 * 64)) {
            masks[..batch.len()].fill(0);
            for group in each(self.pass(batch, &mut masks)) {
                each(masks[group]).for_each(|bit| check(start + 64 * group + bit));
            }
        }
        // The last few go through a group that overlaps the one before.
        let passed = match nodes.last_chunk() {
            Some(last) => {
                masks[0] = 0;
                self.pass(std::slice::from_ref(last), &mut masks);
                masks[0].unbounded_shr(64 - rest.len() as u32)
            }
            None => self.look_up(rest),
        };
        each(passed).for_each(|bit| check(64 * groups.len() + bit));
    }

    /// Sets a bit in `masks` for each codeword that passes, and returns one for each mask that has any.
    fn pass(&self, groups: &[Group], masks: &mut [u64; 64]) -> u64 {
        if self.vectors.is_empty() {
            return fill(groups, masks, |group| self.look_up(group));
        }
        self.vectors.iter().fold(0, |any, vector| any | vector.pass(groups, masks))
    }

    /// A bit for each wanted one of up to 64 codewords.
    #[inline(always)]
    fn look_up(&self, nodes: &[NodeId]) -> u64 {
        let byte = |eight: &[NodeId]| {
            eight.iter().rfold(0, |bits, &node| 2 * bits + u64::from(self.wanted[node]))
        };
        let (eights, rest) = nodes.as_chunks::<8>();
        eights.iter().rfold(byte(rest), |mask, eight| mask << 8 | byte(eight))
    }
}

/// The loop that all kernels share. It has no branch and no call, so their tables stay in registers.
#[inline(always)]
pub(super) fn fill(
    groups: &[Group],
    masks: &mut [u64; 64],
    mask_of: impl Fn(&Group) -> u64,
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

            let (mut sieve, mut got) = (Sieve::new(&wanted, &nodes), Vec::new());
            let runs: Vec<&[NodeId]> = wanted.chunks(5).collect();
            let chosen = std::mem::take(&mut sieve.vectors);
            for vectors in
                Vector::available(&runs).map(|vector| vec![vector]).chain([chosen, Vec::new()])
            {
                sieve.vectors = vectors;
                sieve.find(&nodes, &mut got);
                assert_eq!(got, want, "seed {seed}");
            }
        }
    }
}

//! Finds where any of a set of codewords stands.
//!
//! The portable kernel looks each codeword up in a table. The vector kernels look up parts of 32 or
//! 64 codewords at once, in small tables of buckets (as Teddy does with bytes), and check against
//! the full table only what passes.

#[cfg(target_arch = "x86_64")]
use super::x86::Vector;
use crate::dictionary::{NodeId, NodeMap};

pub(super) struct Sieve {
    wanted: NodeMap<bool>,
    #[cfg(target_arch = "x86_64")]
    vector: Option<Vector>,
}

impl Sieve {
    /// `wanted` is sorted. `sample` shows whether a vector kernel would let too much through.
    pub fn new(wanted: &[NodeId], sample: &[NodeId]) -> Self {
        let mut table = NodeMap::zeroed();
        wanted.iter().for_each(|&node| table[node] = true);
        #[cfg(not(target_arch = "x86_64"))]
        let _ = sample;
        Self {
            wanted: table,
            #[cfg(target_arch = "x86_64")]
            vector: Vector::available(wanted).next().filter(|vector| vector.is_selective(sample)),
        }
    }

    /// Sets `places` to the indexes of the wanted codewords in `nodes`.
    pub fn find(&self, nodes: &[NodeId], places: &mut Vec<u32>) {
        places.clear();
        let done = 0;
        #[cfg(target_arch = "x86_64")]
        let done =
            self.vector.as_ref().map_or(done, |vector| vector.find(nodes, &self.wanted, places));
        for (start, batch) in (done as u32..).step_by(256).zip(nodes[done..].chunks(256)) {
            // Every place is written and only the wanted ones are kept, so there is no branch.
            let (mut found, mut count) = ([0u8; 256], 0);
            for (at, &node) in batch.iter().enumerate() {
                found[count % 256] = at as u8;
                count += usize::from(self.wanted[node]);
            }
            places.extend(found[..count].iter().map(|&at| start + u32::from(at)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_finds_what_a_naive_loop_finds() {
        for seed in 0..150 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut wanted = Vec::new();
            for _ in 0..[0, 1, 8, 60][rng.usize(..4)] {
                let first = [0, u16::MAX, rng.u16(..), rng.u16(..)][rng.usize(..4)];
                wanted.extend((first..=u16::MAX).take([1, 1, 3, 300][rng.usize(..4)]).map(NodeId));
            }
            wanted.sort();
            wanted.dedup();
            let (len, density) = (rng.usize(..900), rng.u8(..));
            let pick = |_| match rng.choice(&wanted) {
                Some(&node) if rng.u8(..) <= density => node,
                _ => NodeId(rng.u16(..)),
            };
            let nodes: Vec<NodeId> = (0..len).map(pick).collect();
            let want: Vec<u32> = (0..len as u32)
                .filter(|&at| wanted.binary_search(&nodes[at as usize]).is_ok())
                .collect();

            let (mut sieve, mut got) = (Sieve::new(&wanted, &nodes), Vec::new());
            #[cfg(target_arch = "x86_64")]
            for vector in Vector::available(&wanted).map(Some).chain([None]) {
                sieve.vector = vector;
                sieve.find(&nodes, &mut got);
                assert_eq!(got, want, "seed {seed}");
            }
            sieve.find(&nodes, &mut got);
            assert_eq!(got, want, "seed {seed}");
        }
    }
}

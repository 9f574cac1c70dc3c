//! Counts adjacent pairs of phrases, by a counting sort on the first and a tally of the second.

use crate::dictionary::{NodeId, NodeMap};
use crate::parallel::Threads;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PhrasePair {
    pub first: NodeId,
    pub second: NodeId,
    pub count: u32,
}

/// How many first phrases one task tallies.
const FIRSTS_PER_TASK: usize = 4096;

/// The pairs that occur `least` times or more in `strips`, whose phrases number `phrases`.
pub(super) fn frequent_pairs(
    strips: &[Vec<NodeId>],
    phrases: usize,
    least: u32,
    threads: &Threads,
) -> Vec<PhrasePair> {
    frequent_pairs_by(strips, phrases, least, threads, |second| second)
}

/// The same, with each pair's second phrase replaced by its `stand_in`.
pub(super) fn frequent_pairs_by(
    strips: &[Vec<NodeId>],
    phrases: usize,
    least: u32,
    threads: &Threads,
    stand_in: impl Fn(NodeId) -> NodeId + Sync,
) -> Vec<PhrasePair> {
    let share = strips.len().div_ceil(threads.count().get()).max(1);
    let parts: Vec<Followers> =
        threads.map(strips.chunks(share), |strips| Followers::new(strips, phrases));
    let tally_from = |start: usize| {
        let (mut pairs, mut tally) = (Vec::new(), NodeMap::<u32>::zeroed());
        for first in (start..phrases.min(start + FIRSTS_PER_TASK)).map(|n| NodeId(n as u16)) {
            let followers = || parts.iter().flat_map(|part| part.of(first)).copied().map(&stand_in);
            followers().for_each(|second| tally[second] += 1);
            followers().for_each(|second| {
                let count = std::mem::take(&mut tally[second]);
                if count >= least {
                    pairs.push(PhrasePair { first, second, count });
                }
            });
        }
        pairs
    };
    threads.map((0..phrases).step_by(FIRSTS_PER_TASK), tally_from).concat()
}

/// The phrases that follow each phrase, in the text's order.
struct Followers {
    /// Phrase `n`'s followers are `seconds[bounds[n]..bounds[n + 1]]`.
    bounds: Vec<u32>,
    seconds: Vec<NodeId>,
}

impl Followers {
    fn new(strips: &[Vec<NodeId>], phrases: usize) -> Self {
        let pairs = || strips.iter().flat_map(|strip| strip.windows(2));
        let mut bounds = vec![0u32; phrases + 1];
        pairs().for_each(|pair| bounds[pair[0].index() + 1] += 1);
        // Set each bucket's end to its start. Filling the bucket then moves the end into place.
        let mut total = 0;
        for end in &mut bounds {
            total += std::mem::replace(end, total);
        }
        let mut seconds = vec![NodeId(0); total as usize];
        pairs().for_each(|pair| {
            let end = &mut bounds[pair[0].index() + 1];
            seconds[*end as usize] = pair[1];
            *end += 1;
        });
        Self { bounds, seconds }
    }

    fn of(&self, first: NodeId) -> &[NodeId] {
        &self.seconds[self.bounds[first.index()] as usize..self.bounds[first.index() + 1] as usize]
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn pairs_are_counted_as_a_map_would_count_them() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut strip = |len| (0..len).map(|_| NodeId(rng.u16(..30) * 300)).collect();
        let strips: Vec<Vec<NodeId>> = [900, 0, 1, 2000, 700].map(&mut strip).into();
        let mut want = BTreeMap::new();
        for pair in strips.iter().flat_map(|strip| strip.windows(2)) {
            *want.entry((pair[0], pair[1])).or_insert(0) += 1;
        }
        want.retain(|_, count| *count >= 3);
        let got = frequent_pairs(&strips, 9000, 3, Threads::several());
        assert_eq!(got.len(), want.len());
        assert!(got.iter().all(|pair| want[&(pair.first, pair.second)] == pair.count));
    }
}

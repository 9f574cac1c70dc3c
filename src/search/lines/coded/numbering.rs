//! Finds which line a phrase is on, and in which phrase a line starts.
//!
//! Both need a sum of the phrases' newline counts, which is the slowest part of printing a rare
//! line. So each sum starts from the nearest place where the count is known: either end of the
//! piece, a stored checkpoint, or a hit.

use crate::archive::{Checkpoint, Phrases};
use crate::dictionary::{NodeId, NodeMap};
use crate::search::engines::Hit;

/// When looking for a line, phrases are summed this many at a time, and then one by one.
const STRIDE: usize = 64;

/// A point inside phrase number `phrase`, just after `newlines` of its newlines.
#[derive(Clone, Copy)]
pub(super) struct PhrasePoint {
    pub phrase: usize,
    pub newlines: usize,
}

pub(super) struct Numbering<'a> {
    nodes: &'a [NodeId],
    newlines: &'a NodeMap<u8>,
    /// The places whose count of newlines is known, in order: the piece's start, its checkpoints,
    /// its hits and its end.
    known: Vec<Checkpoint>,
    /// Each hit's index in `known`.
    places_of_hits: Vec<usize>,
    /// Where the latest line was found.
    latest: Checkpoint,
}

impl<'a> Numbering<'a> {
    /// For a piece with `total` newlines.
    pub fn new(phrases: Phrases<'a>, total: usize, mut hits: &[Hit]) -> Self {
        let (nodes, newlines) = (phrases.nodes, phrases.dictionary.newlines());
        let mut this = Self {
            nodes,
            newlines,
            known: vec![Checkpoint::default()],
            places_of_hits: Vec::with_capacity(hits.len()),
            latest: Checkpoint::default(),
        };
        for checkpoint in phrases.checkpoints.iter(phrases.before_literals().len()) {
            let earlier = hits.iter().take_while(|hit| (hit.phrase as usize) < checkpoint.phrase);
            let own;
            (own, hits) = hits.split_at(earlier.count());
            this.extend(own, checkpoint);
        }
        this.extend(hits, Checkpoint { phrase: nodes.len(), before: total });
        this
    }

    /// Adds `hits`, which lie between the last known place and `end`, and then adds `end`. Hits
    /// before the longest gap are counted forwards and the others backwards, so that gap is never
    /// summed.
    fn extend(&mut self, hits: &[Hit], end: Checkpoint) {
        let first = self.known.len();
        self.places_of_hits.extend(first..first + hits.len());
        let uncounted = |hit: &Hit| Checkpoint { phrase: hit.phrase as usize, before: 0 };
        self.known.extend(hits.iter().map(uncounted).chain([end]));

        let known = &mut self.known[first - 1..];
        let after_gap =
            (1..known.len()).max_by_key(|&at| known[at].phrase - known[at - 1].phrase).unwrap_or(1);
        let between = |from: Checkpoint, to: Checkpoint| {
            self.newlines.sum(&self.nodes[from.phrase..to.phrase])
        };
        for at in 1..after_gap {
            known[at].before = known[at - 1].before + between(known[at - 1], known[at]);
        }
        // A malformed block may give too small a count. Line numbers must still never fall.
        let (least, last) = (known[after_gap - 1].before, known.len() - 1);
        known[last].before = end.before.max(least);
        for at in (after_gap..last).rev() {
            let next = known[at + 1];
            known[at].before = next.before.saturating_sub(between(known[at], next)).max(least);
        }
    }

    /// The newlines before the phrase of hit number `hit`.
    #[inline]
    pub fn before_hit(&self, hit: usize) -> usize {
        self.known[self.places_of_hits[hit]].before
    }

    /// Where the line with this index starts. Past the last newline, that is the piece's end.
    pub fn start_of_line(&mut self, line: usize) -> PhrasePoint {
        // The first known place that is past the newline before the line.
        let next = self.known.partition_point(|place| place.before < line);
        let (Some(previous), Some(&above)) = (next.checked_sub(1), self.known.get(next)) else {
            return PhrasePoint {
                phrase: if line == 0 { 0 } else { self.nodes.len() },
                newlines: 0,
            };
        };
        let mut below = self.known[previous];
        if self.latest.before < line && self.latest.phrase > below.phrase {
            below = self.latest;
        }
        self.latest = if line - below.before <= above.before - line {
            self.forward(below, line)
        } else {
            self.backward(above, line)
        };
        PhrasePoint {
            phrase: self.latest.phrase,
            newlines: line.saturating_sub(self.latest.before),
        }
    }

    /// The last phrase with fewer than `line` newlines before it, from a place that has fewer too.
    fn forward(&self, mut at: Checkpoint, line: usize) -> Checkpoint {
        for stride in [STRIDE, 1] {
            for batch in self.nodes[at.phrase..].chunks(stride) {
                match at.before + self.newlines.sum(batch) {
                    before if before >= line => break,
                    before => at = Checkpoint { phrase: at.phrase + batch.len(), before },
                }
            }
        }
        at
    }

    /// The same, from a place that has at least `line` newlines before it.
    fn backward(&self, mut at: Checkpoint, line: usize) -> Checkpoint {
        let back = |from: Checkpoint, batch: &[NodeId]| Checkpoint {
            phrase: from.phrase - batch.len(),
            before: from.before.saturating_sub(self.newlines.sum(batch)),
        };
        for stride in [STRIDE, 1] {
            for batch in self.nodes[..at.phrase].rchunks(stride) {
                match back(at, batch) {
                    earlier if earlier.before >= line => at = earlier,
                    earlier if stride == 1 => return earlier,
                    _ => break,
                }
            }
        }
        at
    }
}

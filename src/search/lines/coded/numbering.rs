//! Which line a phrase is on, and in which phrase a line starts.
//!
//! Both take a sum of newline counts over codewords, which is the dearest part of printing a rare
//! line. So a sum starts from the nearest place where it is known: either end of the piece, a stored
//! checkpoint, or a hit.

use crate::archive::{Checkpoint, Phrases};
use crate::dictionary::{NodeId, NodeMap};
use crate::search::engines::Hit;

/// How many phrases a search for a line passes over at a step, before it goes one by one.
const STRIDE: usize = 64;

/// The place in a phrase just after so many of its newlines.
#[derive(Clone, Copy)]
pub(super) struct PhrasePoint {
    pub phrase: usize,
    pub newlines: usize,
}

pub(super) struct Numbering<'a> {
    nodes: &'a [NodeId],
    newlines: &'a NodeMap<u8>,
    /// The piece's start, its checkpoints and its end, and one for each hit. Both fields rise.
    known: Vec<Checkpoint>,
    /// Where each hit is among those.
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

    /// Adds `hits`, which lie between the last known place and `end`, and then that. They are counted
    /// to from both sides, so that the longest stretch between two is never read.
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
        // A malformed block may give too small a count. The numbers must rise all the same.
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
        // The first known place with the line's leading newline behind it.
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

    /// The same, from a place that has at least so many.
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

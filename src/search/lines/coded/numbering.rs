//! Which line a phrase is on, and in which phrase a line starts.
//!
//! Both take a sum of newline counts over codewords, which is the dearest part of printing a rare
//! line. So a sum starts from the nearest place where it is known: either end of the piece, or a hit.

use crate::archive::Phrases;
use crate::dictionary::{NodeId, NodeMap};
use crate::search::engines::Hit;

/// How many phrases a search for a line passes over at a step, before it goes one by one.
const STRIDE: usize = 64;

/// The place in a phrase just after so many of its newlines.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub phrase: usize,
    pub newlines: usize,
}

/// A phrase, and the newlines in all those before it.
#[derive(Clone, Copy, Default)]
struct Anchor {
    phrase: usize,
    before: usize,
}

pub(super) struct Numbering<'a> {
    nodes: &'a [NodeId],
    newlines: &'a NodeMap<u8>,
    /// The piece's start, each hit, and its end. Both fields rise.
    anchors: Vec<Anchor>,
    /// Where the latest line was found.
    latest: Anchor,
}

impl<'a> Numbering<'a> {
    /// For a piece with `total` newlines. Hits are counted to from the start or from the end, so that
    /// the longest stretch between two is never read.
    pub fn new(phrases: Phrases<'a>, total: usize, hits: &[Hit]) -> Self {
        let (nodes, newlines) = (phrases.nodes, phrases.dictionary.newlines());
        let mut anchors = Vec::with_capacity(hits.len() + 2);
        anchors.push(Anchor::default());
        anchors.extend(hits.iter().map(|hit| Anchor { phrase: hit.phrase as usize, before: 0 }));
        anchors.push(Anchor { phrase: nodes.len(), before: total });

        let after_gap = (1..anchors.len())
            .max_by_key(|&at| anchors[at].phrase - anchors[at - 1].phrase)
            .unwrap_or(1);
        let between = |from: Anchor, to: Anchor| sum(&nodes[from.phrase..to.phrase], newlines);
        for at in 1..after_gap {
            anchors[at].before = anchors[at - 1].before + between(anchors[at - 1], anchors[at]);
        }
        // A malformed block may give too small a total. The numbers must rise all the same.
        let (least, last) = (anchors[after_gap - 1].before, anchors.len() - 1);
        anchors[last].before = total.max(least);
        for at in (after_gap..last).rev() {
            let next = anchors[at + 1];
            anchors[at].before = next.before.saturating_sub(between(anchors[at], next)).max(least);
        }
        Self { nodes, newlines, anchors, latest: Anchor::default() }
    }

    /// The newlines before the phrase of hit number `hit`.
    #[inline]
    pub fn before_hit(&self, hit: usize) -> usize {
        self.anchors[1 + hit].before
    }

    /// Where the line with this index starts. Past the last newline, that is the piece's end.
    pub fn start_of_line(&mut self, line: usize) -> Spot {
        // The first anchor with the line's leading newline behind it.
        let next = self.anchors.partition_point(|anchor| anchor.before < line);
        let (Some(previous), Some(&above)) = (next.checked_sub(1), self.anchors.get(next)) else {
            return Spot { phrase: if line == 0 { 0 } else { self.nodes.len() }, newlines: 0 };
        };
        let mut below = self.anchors[previous];
        if self.latest.before < line && self.latest.phrase > below.phrase {
            below = self.latest;
        }
        self.latest = if line - below.before <= above.before - line {
            self.forward(below, line)
        } else {
            self.backward(above, line)
        };
        Spot { phrase: self.latest.phrase, newlines: line.saturating_sub(self.latest.before) }
    }

    /// The last phrase with fewer than `line` newlines before it, from a place that has fewer too.
    fn forward(&self, mut at: Anchor, line: usize) -> Anchor {
        for stride in [STRIDE, 1] {
            for batch in self.nodes[at.phrase..].chunks(stride) {
                match at.before + sum(batch, self.newlines) {
                    before if before >= line => break,
                    before => at = Anchor { phrase: at.phrase + batch.len(), before },
                }
            }
        }
        at
    }

    /// The same, from a place that has at least so many.
    fn backward(&self, mut at: Anchor, line: usize) -> Anchor {
        let back = |from: Anchor, batch: &[NodeId]| Anchor {
            phrase: from.phrase - batch.len(),
            before: from.before.saturating_sub(sum(batch, self.newlines)),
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

/// The sum of a value over `nodes`.
#[inline]
pub(super) fn sum(nodes: &[NodeId], values: &NodeMap<u8>) -> usize {
    nodes.iter().map(|&node| u32::from(values[node])).sum::<u32>() as usize
}

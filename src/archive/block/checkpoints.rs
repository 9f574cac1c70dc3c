//! Counts of newlines at even steps through a piece, from which a line's number is a short way off.

use crate::dictionary::{NodeId, NodeMap};

/// The fewest codewords between two that are written. They add about a thousandth to a log.
pub(super) const LEAST_SPACING: usize = 2048;

/// A piece's checkpoints, as they are stored.
#[derive(Clone, Copy, Default)]
pub struct Checkpoints<'a>(pub(super) &'a [[u8; 2]]);

/// A phrase of a piece, and the newlines in all those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Checkpoint {
    pub phrase: usize,
    pub before: usize,
}

impl<'a> Checkpoints<'a> {
    /// The stored form of `count` of them for `nodes`. `None` if there are too many newlines.
    pub fn store(count: usize, nodes: &[NodeId], newlines: &NodeMap<u8>) -> Option<Vec<[u8; 2]>> {
        let mut before = 0;
        let after = |stretch: &[NodeId]| {
            before += newlines.sum(stretch);
            u16::try_from(before).ok().map(u16::to_le_bytes)
        };
        nodes.chunks(spacing(count, nodes.len())).take(count).map(after).collect()
    }

    #[cfg(test)]
    pub fn from_stored(stored: &'a [[u8; 2]]) -> Self {
        Self(stored)
    }

    pub(super) fn are_true(self, nodes: &[NodeId], newlines: &NodeMap<u8>) -> bool {
        Self::store(self.0.len(), nodes, newlines).is_some_and(|stored| stored == self.0)
    }

    /// For a piece of so many `codewords`, which are more than the checkpoints if there are any.
    pub fn iter(self, codewords: usize) -> impl Iterator<Item = Checkpoint> + 'a {
        let spacing = spacing(self.0.len(), codewords);
        self.0.iter().zip(1..).map(move |(&before, nth)| Checkpoint {
            phrase: nth * spacing,
            before: u16::from_le_bytes(before).into(),
        })
    }
}

fn spacing(count: usize, codewords: usize) -> usize {
    (codewords / (count + 1)).max(1)
}

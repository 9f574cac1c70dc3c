//! Checkpoints: running counts of newlines at regular intervals through a piece. To number a line,
//! a search counts from the nearest checkpoint instead of from the piece's start.

use crate::dictionary::{NodeId, NodeMap};

/// The writer leaves at least this many codewords between checkpoints. They then add about a
/// thousandth to the archive of a log.
pub(super) const LEAST_SPACING: usize = 2048;

/// A piece's checkpoints, as they are stored.
#[derive(Clone, Copy, Default)]
pub struct Checkpoints<'a>(pub(super) &'a [[u8; 2]]);

/// The index of a phrase in its piece, and the number of newlines in the phrases before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Checkpoint {
    pub phrase: usize,
    pub before: usize,
}

impl<'a> Checkpoints<'a> {
    /// Computes `count` checkpoints for `nodes`. `None` if a count would not fit 16 bits.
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

    pub(super) fn are_correct(self, nodes: &[NodeId], newlines: &NodeMap<u8>) -> bool {
        Self::store(self.0.len(), nodes, newlines).is_some_and(|stored| stored == self.0)
    }

    /// The checkpoints of a piece that has this many `codewords`. If there are any checkpoints,
    /// there must be more codewords than checkpoints.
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

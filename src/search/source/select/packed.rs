//! Keeps the blocks in which a container may start that the frozen rule for skipping does not know.

use std::cell::OnceCell;
use std::ops::Range;

use super::Verdict;
use crate::archive::Archive;

pub(super) struct Packed<'a> {
    archive: &'a Archive,
    /// Found on first use, in order. `None` if a table is damaged, and any block may be one.
    starts: OnceCell<Option<Vec<usize>>>,
}

impl<'a> Packed<'a> {
    pub fn new(archive: &'a Archive) -> Self {
        Self { archive, starts: OnceCell::new() }
    }

    /// Has those of `blocks` read that a selector would skip.
    pub fn keep(&self, blocks: Range<usize>, verdicts: &mut [Verdict]) {
        for (block, verdict) in blocks.zip(verdicts).filter(|(_, it)| **it == Verdict::Skip) {
            let starts = self.starts.get_or_init(|| self.archive.packed_starts().ok());
            if starts.as_ref().is_none_or(|starts| starts.binary_search(&block).is_ok()) {
                *verdict = Verdict::Scan;
            }
        }
    }
}

//! Makes sure that a block is read if a container may start in it, even where a section says that
//! it can be skipped. The rule for skipping is frozen, and does not know the containers that were
//! added later.

use std::cell::OnceCell;
use std::ops::Range;

use super::BlockVerdict;
use crate::archive::OpenArchive;

pub(super) struct Packed<'a> {
    archive: &'a OpenArchive,
    /// Those blocks, in order, found on first use. `None` if a table is damaged, so that any block
    /// may be one.
    starts: OnceCell<Option<Vec<usize>>>,
}

impl<'a> Packed<'a> {
    pub fn new(archive: &'a OpenArchive) -> Self {
        Self { archive, starts: OnceCell::new() }
    }

    /// Changes the verdict of each such block from `Skip` to `Scan`.
    pub fn keep(&self, blocks: Range<usize>, verdicts: &mut [BlockVerdict]) {
        for (block, verdict) in blocks.zip(verdicts).filter(|(_, it)| **it == BlockVerdict::Skip) {
            let starts = self.starts.get_or_init(|| self.archive.packed_starts().ok());
            if starts.as_ref().is_none_or(|starts| starts.binary_search(&block).is_ok()) {
                *verdict = BlockVerdict::Scan;
            }
        }
    }
}

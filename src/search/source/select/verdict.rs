//! The trait for selectors, and the verdict that they give each block.

use std::ops::Range;

use crate::archive::ArchiveError;

/// What is to be done with a block, from the least work to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::search::source) enum BlockVerdict {
    /// None of its members is searched, so it does not even count as skipped.
    Omit,
    /// It has no selected line. Only a block that [can be skipped](crate::archive::can_be_skipped)
    /// may get this verdict.
    Skip,
    Scan,
}

impl BlockVerdict {
    pub fn is_read(self) -> bool {
        self > Self::Skip
    }
}

pub(super) trait Selector {
    /// Lowers the `verdicts` of `blocks` where it can, and never raises one. It is asked about one
    /// batch after another, in order. Damage goes into `problems`, and must lower nothing.
    fn narrow(
        &mut self,
        blocks: Range<usize>,
        verdicts: &mut [BlockVerdict],
        problems: &mut Vec<ArchiveError>,
    );
}

//! Skips the blocks that lie outside the span of time, and keeps those whose stamps are needed.
//!
//! It is not a [`Selector`](super::Selector), since it can also overrule the selectors: a block
//! with no match may still be needed to learn its member's layout, or to report a doubt about that.

use std::ops::Range;

use super::BlockVerdict;
use crate::archive::{ArchiveError, OpenArchive};
use crate::search::times::{Judged, PieceTime, TimeTable};
use crate::time::Overlap;

#[derive(Clone, Copy, PartialEq, Eq)]
enum TimeNeed {
    /// None of its lines lies in the span.
    Nothing,
    /// Its lines, unless a selector rules out a match.
    Matches,
    /// Its stamps, whether or not any line matches.
    Stamps,
}

/// What the search needs of each block of a batch.
pub(super) struct TimeNeeds(Vec<TimeNeed>);

impl TimeNeeds {
    pub fn new(
        table: &TimeTable,
        archive: &OpenArchive,
        batch: Range<usize>,
        problems: &mut Vec<ArchiveError>,
    ) -> Self {
        let mut needs = vec![TimeNeed::Stamps; batch.len()];
        table.prefetch(batch.clone(), archive);
        for (own, judged) in table.judge(batch.clone()) {
            for block in own.start.max(batch.start)..own.end.min(batch.end) {
                needs[block - batch.start] = match judged {
                    Judged::Alike(overlap) => need_of(&[PieceTime::Settled(*overlap)]),
                    Judged::ByPiece(pieces) => need_of(&pieces[block - own.start]),
                    Judged::Damaged(_) => TimeNeed::Stamps,
                };
            }
            if let Judged::Damaged(error) = judged {
                problems.push(error.clone());
            }
        }
        Self(needs)
    }

    pub fn skip_outside(&self, verdicts: &mut [BlockVerdict]) {
        for (verdict, need) in verdicts.iter_mut().zip(&self.0) {
            if *need == TimeNeed::Nothing {
                *verdict = BlockVerdict::Skip.min(*verdict);
            }
        }
    }

    pub fn keep_stamps(&self, verdicts: &mut [BlockVerdict]) {
        for (verdict, need) in verdicts.iter_mut().zip(&self.0) {
            if *need == TimeNeed::Stamps && *verdict == BlockVerdict::Skip {
                *verdict = BlockVerdict::Scan;
            }
        }
    }
}

fn need_of(pieces: &[PieceTime]) -> TimeNeed {
    if pieces.iter().any(PieceTime::must_be_read) {
        TimeNeed::Stamps
    } else if pieces.iter().all(|piece| piece.overlap() == Overlap::None) {
        TimeNeed::Nothing
    } else {
        TimeNeed::Matches
    }
}

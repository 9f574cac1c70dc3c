//! Skips the blocks that lie outside the span of time, and keeps those whose stamps are needed.
//!
//! It is no [`Selector`](super::Selector), since it also has the last word: a block that cannot
//! match may still hold the stamp that the next one inherits.

use std::ops::Range;

use super::verdict::Verdict;
use crate::archive::{Archive, ArchiveError};
use crate::search::times::{Judged, PieceTime, TimeTable};
use crate::time::Overlap;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    /// None of its lines lies in the span.
    Nothing,
    /// Its lines, if any may match.
    Matches,
    Stamps,
    /// Its stamps, and those of the block before, since it has no range.
    StampsFromBefore,
}

/// What the span needs of each block of a batch, and of the block after it.
pub(super) struct TimeNeeds(Vec<Need>);

impl TimeNeeds {
    pub fn new(
        table: &TimeTable,
        archive: &Archive,
        batch: Range<usize>,
        problems: &mut Vec<ArchiveError>,
    ) -> Self {
        let has_next = archive.block_count().is_ok_and(|count| batch.end < count);
        let asked = batch.start..batch.end + usize::from(has_next);
        let mut needs = vec![Need::StampsFromBefore; asked.len()];
        table.prefetch(asked.clone(), archive);
        for (own, judged) in table.judge(asked.clone()) {
            for block in own.start.max(asked.start)..own.end.min(asked.end) {
                needs[block - asked.start] = match judged {
                    Judged::Alike(overlap) => need_of(&[PieceTime::sure(*overlap)]),
                    Judged::ByPiece(pieces) => need_of(&pieces[block - own.start]),
                    Judged::Damaged(_) => Need::StampsFromBefore,
                };
            }
            if let Judged::Damaged(error) = judged
                && own.start < batch.end
            {
                problems.push(error.clone());
            }
        }
        Self(needs)
    }

    pub fn skip_outside(&self, verdicts: &mut [Verdict]) {
        for (verdict, need) in verdicts.iter_mut().zip(&self.0) {
            if *need == Need::Nothing {
                *verdict = Verdict::Skip.min(*verdict);
            }
        }
    }

    pub fn keep_stamps(&self, verdicts: &mut [Verdict]) {
        for (at, verdict) in verdicts.iter_mut().enumerate() {
            let is_needed = matches!(self.0[at], Need::Stamps | Need::StampsFromBefore)
                || self.0.get(at + 1) == Some(&Need::StampsFromBefore);
            if is_needed && *verdict == Verdict::Skip {
                *verdict = Verdict::Scan;
            }
        }
    }
}

fn need_of(pieces: &[PieceTime]) -> Need {
    if pieces.iter().any(|piece| piece.must_be_read) {
        Need::Stamps
    } else if pieces.iter().all(|piece| piece.overlap == Overlap::None) {
        Need::Nothing
    } else {
        Need::Matches
    }
}

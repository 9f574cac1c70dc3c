//! What a span of time means for a search.
//!
//! A line with no stamp has the time of the line before, which may lie in a part that another thread
//! has, or that nobody reads. An archive's ranges tell each piece what it inherits. Where there are
//! none, a worker gathers the lines for both cases, and `order`, which knows, picks one.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::lines::Gathered;
use super::options::{SearchOptions, Transcoding};
use crate::archive::{Archive, ArchiveError, TimeSection};
use crate::time::{Inherited, Overlap, Standing, TimeFilter, TimeRange};

/// How the times of a part of a file bear on its neighbours.
pub(super) struct Timing {
    /// How the line before it stands, if the archive says.
    pub inherited: Option<Standing>,
    /// What the part gives instead, should that line turn out to be inside the span.
    pub if_inside: Option<Box<Gathered>>,
    /// How its last stamp stands, if it has one.
    pub last: Option<Standing>,
}

impl Timing {
    /// For a part whose stamps need not be read.
    pub const fn all(standing: Standing) -> Self {
        Self { inherited: None, if_inside: None, last: Some(standing) }
    }
}

/// What an archive's ranges say of one piece.
#[derive(Clone, Copy)]
pub(super) struct PieceTime {
    pub overlap: Overlap,
    /// How the line before it stands, if that matters and is known.
    pub inherited: Option<Standing>,
    /// Whether it must be read even if no line of it could match.
    pub must_be_read: bool,
    /// Whether only reading the piece before it can tell what it inherits.
    pub follows_on: bool,
}

impl PieceTime {
    pub const UNKNOWN: Self =
        Self { overlap: Overlap::Unsure, inherited: None, must_be_read: true, follows_on: true };

    pub const fn sure(overlap: Overlap) -> Self {
        Self { overlap, inherited: None, must_be_read: false, follows_on: false }
    }

    fn of(range: &TimeRange, filter: &TimeFilter) -> Self {
        Self {
            overlap: filter.overlap(range),
            inherited: filter.inherited(range),
            must_be_read: range.must_be_read,
            follows_on: range.inherited == Inherited::Unknown,
        }
    }
}

/// A section's ranges, judged against the span.
pub(super) enum Judged {
    /// Its head settles all its pieces.
    Alike(Overlap),
    /// For each block, each piece.
    ByPiece(Vec<Vec<PieceTime>>),
    Damaged(ArchiveError),
}

/// An archive's time ranges, each section of which is judged when it is first asked about.
pub(super) struct TimeTable {
    filter: Arc<TimeFilter>,
    sections: Vec<(TimeSection, OnceLock<Judged>)>,
}

impl TimeTable {
    /// `None` if the search has no span. The table is empty unless the search would read the very
    /// stamps that the ranges were made from.
    pub fn new(archive: Option<&Archive>, options: &SearchOptions) -> Option<Self> {
        let filter = Arc::clone(options.time.as_ref()?);
        let applies =
            filter.recogniser.is_default() && !matches!(options.transcoding, Transcoding::From(_));
        let sections = archive.filter(|_| applies).into_iter().flat_map(Archive::time_sections);
        Some(Self { filter, sections: sections.map(|it| (it, OnceLock::new())).collect() })
    }

    /// What is known of a block's piece number `piece`.
    pub fn piece(&self, block: usize, piece: usize) -> PieceTime {
        match self.judge(block..block + 1).next() {
            Some((_, &Judged::Alike(overlap))) => PieceTime::sure(overlap),
            Some((blocks, Judged::ByPiece(pieces))) => {
                pieces[block - blocks.start].get(piece).copied().unwrap_or(PieceTime::UNKNOWN)
            }
            Some((_, Judged::Damaged(_))) | None => PieceTime::UNKNOWN,
        }
    }

    /// Says that `blocks` are about to be judged, so that what that takes is fetched together.
    pub fn prefetch(&self, blocks: Range<usize>, archive: &Archive) {
        let unsettled = self.sections_of(blocks).filter(|(times, judged)| {
            judged.get().is_none() && matches!(self.by_head(times), Ok(Overlap::Unsure))
        });
        let sections: Vec<_> = unsettled.map(|(times, _)| &times.section).collect();
        archive.prefetch_bodies(sections.iter().copied());
        // Damage in the block table is met again, and reported, when a section is judged.
        _ = archive.block_entries(sections.iter().flat_map(|section| section.blocks.clone()));
    }

    /// Each section that speaks of any of `blocks`: its own blocks, and what it says of them.
    pub fn judge(&self, blocks: Range<usize>) -> impl Iterator<Item = (Range<usize>, &Judged)> {
        self.sections_of(blocks).map(|(times, judged)| {
            let judged = judged.get_or_init(|| self.read(times).unwrap_or_else(Judged::Damaged));
            (times.section.blocks.clone(), judged)
        })
    }

    fn sections_of(
        &self,
        blocks: Range<usize>,
    ) -> impl Iterator<Item = &(TimeSection, OnceLock<Judged>)> {
        let first = self.sections.partition_point(|(it, _)| it.section.blocks.end <= blocks.start);
        self.sections[first..]
            .iter()
            .take_while(move |(it, _)| it.section.blocks.start < blocks.end)
    }

    fn by_head(&self, times: &TimeSection) -> Result<Overlap, ArchiveError> {
        Ok(self.filter.overlap(&times.covering()?))
    }

    fn read(&self, times: &TimeSection) -> Result<Judged, ArchiveError> {
        let judge_block = |ranges: &Vec<TimeRange>| {
            ranges.iter().map(|range| PieceTime::of(range, &self.filter)).collect()
        };
        Ok(match self.by_head(times)? {
            Overlap::Unsure => Judged::ByPiece(times.ranges()?.iter().map(judge_block).collect()),
            sure => Judged::Alike(sure),
        })
    }
}

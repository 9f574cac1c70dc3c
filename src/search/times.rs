//! Compares the time ranges that an archive stores with the span that a search asks for.
//!
//! The ranges are stored in sections, each for a run of blocks. A section's *head* is in the
//! directory and has one range for all its blocks. Its body has a range and a guide for each piece,
//! and is read only if the head is not enough.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::options::{SearchOptions, Transcoding};
use super::time_bounds::TimeBounds;
use crate::archive::{ArchiveError, OpenArchive, TimeSection};
use crate::time::{Guide, Interval, Moment, Overlap, PieceTimes, Reading, TimeRange};

/// What the stored ranges say about one piece.
#[derive(Clone)]
pub(super) enum PieceTime {
    /// Nothing. Its member must be read from the start, to learn its layout.
    Unknown,
    /// All its lines lie in the span or none does, and the search needs to know nothing else.
    Settled(Overlap),
    /// The section's body has been read, and has this entry for the piece.
    Guided {
        overlap: Overlap,
        guide: Guide,
        /// Whether it must be read even if no line of it could match.
        must_be_read: bool,
        /// Whether it is whole lines, and the first starts an entry.
        starts_entry: bool,
        /// Whether all the others do too.
        is_all_stamped: bool,
        /// Absent unless lines are to be given their times.
        bounds: Option<TimeBounds>,
    },
}

impl PieceTime {
    pub fn overlap(&self) -> Overlap {
        match *self {
            Self::Unknown => Overlap::Unsure,
            Self::Settled(overlap) | Self::Guided { overlap, .. } => overlap,
        }
    }

    pub fn must_be_read(&self) -> bool {
        matches!(self, Self::Unknown | Self::Guided { must_be_read: true, .. })
    }

    /// The earliest and the latest time of its lines, if all have one and the search asks for it.
    pub fn bounds(&self) -> Option<(Moment, Moment)> {
        match *self {
            Self::Guided { bounds, .. } => bounds.and_then(|it| it.earliest.zip(it.latest)),
            Self::Unknown | Self::Settled(_) => None,
        }
    }

    /// Whether it is whole lines, each of which starts an entry.
    pub fn starts_entry_on_every_line(&self) -> bool {
        matches!(self, Self::Guided { starts_entry: true, is_all_stamped: true, .. })
    }

    pub fn guide(&self) -> Option<&Guide> {
        match self {
            Self::Guided { guide, .. } => Some(guide),
            Self::Unknown | Self::Settled(_) => None,
        }
    }
}

/// The result of comparing a section with the span.
pub(super) enum Judged {
    /// Its head shows that all its pieces lie inside the span, or all outside.
    Alike(Overlap),
    /// A list for each block, with an item for each piece.
    ByPiece(Vec<Vec<PieceTime>>),
    Damaged(ArchiveError),
}

/// An archive's time ranges. Each section is compared with the span when it is first needed.
pub(super) struct TimeTable {
    reading: Arc<Reading>,
    span: Option<Interval>,
    /// Whether lines are to be given their times.
    line_times: bool,
    /// Whether a piece needs its guide even if all of it lies in the span.
    needs_guides: bool,
    sections: Vec<(TimeSection, OnceLock<Judged>)>,
}

impl TimeTable {
    /// `None` if the search reads no stamps. The table is empty if the options change how stamps
    /// are read, since the stored ranges then do not apply.
    pub fn new(archive: Option<&OpenArchive>, options: &SearchOptions) -> Option<Self> {
        let reading = Arc::clone(options.reading.as_ref()?);
        let applies = reading.is_usual() && !matches!(options.transcoding, Transcoding::From(_));
        let sections = archive.filter(|_| applies).into_iter().flat_map(OpenArchive::time_sections);
        Some(Self {
            reading,
            span: options.span.clone(),
            line_times: options.line_times,
            needs_guides: options.needs_guides(),
            sections: sections.map(|it| (it, OnceLock::new())).collect(),
        })
    }

    /// What is known of a block's piece number `piece`.
    pub fn piece(&self, block: usize, piece: usize) -> PieceTime {
        match self.judge(block..block + 1).next() {
            Some((_, &Judged::Alike(overlap))) => PieceTime::Settled(overlap),
            Some((blocks, Judged::ByPiece(pieces))) => {
                pieces[block - blocks.start].get(piece).cloned().unwrap_or(PieceTime::Unknown)
            }
            Some((_, Judged::Damaged(_))) | None => PieceTime::Unknown,
        }
    }

    /// Fetches together all that [`Self::judge`] will read for `blocks`.
    pub fn prefetch(&self, blocks: Range<usize>, archive: &OpenArchive) {
        let unsettled = self.sections_of(blocks).filter(|(times, judged)| {
            judged.get().is_none() && matches!(self.by_head(times), Ok(None))
        });
        let sections: Vec<_> = unsettled.map(|(times, _)| &times.section).collect();
        archive.prefetch_bodies(sections.iter().copied());
        // Damage in the block table is ignored here. It is found again and reported by `judge`.
        _ = archive.block_entries(sections.iter().flat_map(|section| section.blocks.clone()));
    }

    /// For each section that covers any of `blocks`: all its blocks, and its result.
    pub fn judge(&self, blocks: Range<usize>) -> impl Iterator<Item = (Range<usize>, &Judged)> {
        self.sections_of(blocks).map(|(times, judged)| {
            let judged = judged.get_or_init(|| self.read(times).unwrap_or_else(Judged::Damaged));
            (times.section.blocks.clone(), judged)
        })
    }

    /// For each section that covers any of `blocks`: all its blocks, and their bounds unless some
    /// must be read in any case. Only the heads are used, so nothing is read.
    pub fn heads(
        &self,
        blocks: Range<usize>,
    ) -> impl Iterator<Item = Result<(Range<usize>, Option<TimeBounds>), ArchiveError>> {
        self.sections_of(blocks).map(|(times, _)| {
            let range = times.covering()?;
            Ok((
                times.section.blocks.clone(),
                (!range.must_be_read).then(|| self.bounds_of(&range)),
            ))
        })
    }

    /// The bounds of a block's lines, unless they are unknown or the block must be read in any
    /// case.
    pub fn bounds(&self, block: usize) -> Result<Option<TimeBounds>, ArchiveError> {
        let add = |all: TimeBounds, piece: &PieceTime| match piece {
            PieceTime::Guided { bounds, must_be_read: false, .. } => bounds.map(|it| all.with(it)),
            _ => None,
        };
        match self.judge(block..block + 1).next() {
            Some((blocks, Judged::ByPiece(pieces))) => {
                Ok(pieces[block - blocks.start].iter().try_fold(TimeBounds::OF_NO_LINES, add))
            }
            Some((_, Judged::Damaged(error))) => Err(error.clone()),
            Some((_, Judged::Alike(_))) | None => Ok(None),
        }
    }

    fn bounds_of(&self, range: &TimeRange) -> TimeBounds {
        let (earliest, latest) = range.bounds(&self.reading.calendar).unzip();
        let earliest = if range.has_timeless_lines { None } else { earliest.or(Some(Moment::MAX)) };
        TimeBounds { earliest, latest }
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

    fn overlap(&self, range: &TimeRange) -> Overlap {
        self.span.as_ref().map_or(Overlap::All, |span| span.overlap(range, &self.reading.calendar))
    }

    /// How the section overlaps the span, if its head says all that the search needs.
    fn by_head(&self, times: &TimeSection) -> Result<Option<Overlap>, ArchiveError> {
        let range = times.covering()?;
        Ok(Some(self.overlap(&range)).filter(|overlap| match overlap {
            Overlap::None => true,
            Overlap::All => !self.needs_guides && !range.must_be_read,
            Overlap::Unsure => false,
        }))
    }

    fn read(&self, times: &TimeSection) -> Result<Judged, ArchiveError> {
        if let Some(overlap) = self.by_head(times)? {
            return Ok(Judged::Alike(overlap));
        }
        let judge = |piece: Option<PieceTimes>| match piece {
            Some(PieceTimes { guide, range, starts_entry }) => PieceTime::Guided {
                overlap: self.overlap(&range),
                guide,
                must_be_read: range.must_be_read,
                starts_entry,
                is_all_stamped: !range.has_unstamped_lines,
                bounds: self.line_times.then(|| self.bounds_of(&range)),
            },
            None => PieceTime::Unknown,
        };
        let blocks = times.pieces()?.into_iter();
        Ok(Judged::ByPiece(blocks.map(|pieces| pieces.into_iter().map(judge).collect()).collect()))
    }
}

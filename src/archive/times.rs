//! The sections that hold each piece's [`PieceTimes`].
//!
//! A section's head is the recogniser's version and one range that covers the rest, so that a search
//! passes over most sections unread. Its body is a record for each piece of each block.

mod recorder;

use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};

pub use recorder::{GuidedPiece, TimeRecorder};

use super::error::{ArchiveError, Fault};
use super::piece::Piece;
use super::reader::OpenArchive;
use super::tables::{Section, SectionDraft, SectionKind};
use super::text::{PieceText, read_text};
use crate::parallel::all_cores;
use crate::time::{
    PieceTimes, RECOGNISER_VERSION, TimeRange, decode_pieces, decode_range, encode_pieces,
    encode_range,
};

/// A section ends with the block that brings it to this many pieces. That is about 10 KB.
const SECTION_PIECES: usize = 1024;
const MALFORMED: Fault = Fault::Malformed("the time ranges do not fit their blocks");
const MISDESCRIBED: Fault = Fault::Malformed("the time ranges misdescribe the text");

/// Gathers the times of one block after another into sections.
#[derive(Default)]
pub(super) struct TimesBuilder {
    /// The blocks of the section that is open, and their pieces' times.
    blocks: Range<usize>,
    pieces: Vec<Option<PieceTimes>>,
}

impl TimesBuilder {
    /// Adds the block of this `number`, and returns a section if one is now complete. A block with
    /// no recorded `pieces` ends the open section, and belongs to none.
    pub fn add(&mut self, number: usize, pieces: &[Option<PieceTimes>]) -> Option<SectionDraft> {
        if pieces.is_empty() {
            return self.finish();
        }
        let first = if self.pieces.is_empty() { number } else { self.blocks.start };
        self.blocks = first..number + 1;
        self.pieces.extend_from_slice(pieces);
        if self.pieces.len() >= SECTION_PIECES { self.finish() } else { None }
    }

    /// Ends the section that is open, if there is one.
    pub fn finish(&mut self) -> Option<SectionDraft> {
        let pieces = std::mem::take(&mut self.pieces);
        (!pieces.is_empty()).then(|| SectionDraft {
            tag: SectionKind::Times.tag(),
            blocks: self.blocks.clone(),
            head: head_for(&pieces),
            body: encode_pieces(&pieces),
        })
    }
}

fn head_for(pieces: &[Option<PieceTimes>]) -> Vec<u8> {
    let ranges = pieces.iter().map(|it| it.as_ref().map_or(TimeRange::UNKNOWN, |it| it.range));
    [vec![RECOGNISER_VERSION], encode_range(&TimeRange::covering(ranges))].concat()
}

/// A section of time ranges that this release's recogniser made. It is valid for any
/// [usual](crate::time::Reading::is_usual) reading of stamps.
pub struct TimeSection {
    archive: OpenArchive,
    pub section: Section,
}

impl OpenArchive {
    /// The sections of time ranges, without those that another version of the recogniser made.
    pub fn time_sections(&self) -> impl Iterator<Item = TimeSection> {
        self.sections(SectionKind::Times)
            .filter(|section| section.head().first() == Some(&RECOGNISER_VERSION))
            .map(|section| TimeSection { archive: self.clone(), section: section.clone() })
    }

    /// Whether every block has its times recorded, as it has unless another release wrote it.
    pub fn has_all_times(&self) -> Result<bool, ArchiveError> {
        let recorded: usize = self.time_sections().map(|times| times.section.blocks.len()).sum();
        Ok(recorded == self.block_count()?)
    }

    /// Passes each range that is recorded to `visit`, with the number of its member.
    pub fn visit_time_ranges(
        &self,
        mut visit: impl FnMut(u64, &TimeRange),
    ) -> Result<(), ArchiveError> {
        self.prefetch_bodies(self.sections(SectionKind::Times));
        for times in self.time_sections() {
            for (block, pieces) in times.section.blocks.clone().zip(times.pieces()?) {
                for (member, piece) in self.block_entry(block)?.members.clone().zip(pieces) {
                    if let Some(piece) = piece {
                        visit(member, &piece.range);
                    }
                }
            }
        }
        Ok(())
    }

    /// The range of each piece that is in no section, with the number of its member. Their blocks are
    /// decoded for this.
    pub fn survey_time_ranges(&self) -> Result<Vec<(u64, TimeRange)>, ArchiveError> {
        let mut is_recorded = vec![false; self.block_count()?];
        for times in self.time_sections() {
            is_recorded[times.section.blocks].fill(true);
        }
        let mut is_recorded = is_recorded.into_iter();
        let blocks = self.blocks(|_| is_recorded.next() == Some(false));
        let (mut recorder, mut ranges, mut outcome) = (TimeRecorder::default(), Vec::new(), Ok(()));
        read_text(blocks, all_cores(), |read| match read {
            Ok(PieceText { member_number, piece, text, .. }) => {
                // All of a member's pieces are ready by its end.
                recorder.push(piece, text);
                let ready = recorder.take(recorder.ready()).flatten();
                ranges.extend(ready.map(|piece| (member_number, piece.survey().range)));
                ControlFlow::Continue(())
            }
            Err(error) => {
                outcome = Err(error);
                ControlFlow::Break(())
            }
        });
        outcome.map(|()| ranges)
    }
}

impl TimeSection {
    /// The range that covers all the others. Nothing is read.
    pub fn covering(&self) -> Result<TimeRange, ArchiveError> {
        decode_range(&self.section.head()[1..]).map_err(|_| self.error(MALFORMED))
    }

    /// For each of its blocks, the times of each piece. They are `None` unless the member is plain
    /// text or UTF-8 with a byte-order mark.
    pub fn pieces(&self) -> Result<Vec<Vec<Option<PieceTimes>>>, ArchiveError> {
        let all = decode_pieces(self.archive.section_body(&self.section, &mut Vec::new())?);
        let (mut rest, mut by_block) =
            (all.map_err(|_| self.error(MALFORMED))?.into_iter(), Vec::new());
        for entry in self.archive.block_entries(self.section.blocks.clone())? {
            let pieces = (entry.members.end - entry.members.start) as usize;
            if rest.len() < pieces {
                return Err(self.error(MALFORMED));
            }
            by_block.push(rest.by_ref().take(pieces).collect());
        }
        if rest.len() == 0 { Ok(by_block) } else { Err(self.error(MALFORMED)) }
    }

    fn error(&self, fault: Fault) -> ArchiveError {
        self.archive.section_error(&self.section, fault)
    }
}

/// Checks an archive's sections against the text of its pieces, a section at a time.
pub(super) struct TimesCheck {
    /// Those that are yet to be checked.
    sections: VecDeque<TimeSection>,
    recorder: TimeRecorder,
    /// The block of each piece that the recorder has not given back.
    waiting: VecDeque<usize>,
    /// The times of the next section's pieces so far.
    found: Vec<Option<PieceTimes>>,
    errors: Vec<ArchiveError>,
}

impl TimesCheck {
    pub fn new(archive: &OpenArchive) -> Self {
        let (recorder, waiting, found, errors) = Default::default();
        Self { sections: archive.time_sections().collect(), recorder, waiting, found, errors }
    }

    /// Takes the next piece, which is in the block of this number.
    pub fn add(&mut self, block: usize, piece: &Piece, text: &[u8]) {
        if self.sections.front().is_none_or(|next| block < next.section.blocks.start) {
            return;
        }
        self.recorder.push(piece, text);
        self.waiting.push_back(block);
        let ready: Vec<_> = self.recorder.take(self.recorder.ready()).collect();
        for piece in ready {
            let block = self.waiting.pop_front().unwrap_or(block);
            while self.sections.front().is_some_and(|next| next.section.blocks.end <= block) {
                self.compare_next();
            }
            if self.sections.front().is_some_and(|next| next.section.blocks.contains(&block)) {
                self.found.push(piece.map(GuidedPiece::survey));
            }
        }
    }

    pub fn finish(mut self) -> Vec<ArchiveError> {
        while !self.sections.is_empty() {
            self.compare_next();
        }
        self.errors
    }

    fn compare_next(&mut self) {
        let Some(times) = self.sections.pop_front() else { return };
        let found = std::mem::take(&mut self.found);
        match times.archive.section_body(&times.section, &mut Vec::new()) {
            Ok(body)
                if body == encode_pieces(&found) && times.section.head() == head_for(&found) => {}
            Ok(_) => self.errors.push(times.error(MISDESCRIBED)),
            Err(error) => self.errors.push(error),
        }
    }
}

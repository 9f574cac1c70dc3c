//! The sections that hold each piece's [`TimeRange`].
//!
//! A section's head is the recogniser's version and one range that covers the rest, so that a search
//! passes over most sections unread. Its body is a range for each piece of each block.

use std::ops::{ControlFlow, Range};

use super::block::BlockBuilder;
use super::error::{ArchiveError, Fault};
use super::piece::Piece;
use super::reader::Archive;
use super::skip_rule::can_be_skipped;
use super::tables::{Section, SectionDraft, SectionKind};
use super::text::{PieceText, read_text};
use crate::input::TextKind;
use crate::parallel::all_cores;
use crate::time::{Chain, RECOGNISER_VERSION, Survey, TimeRange, decode_ranges, encode_ranges};

/// A section ends with the block that brings it to this many pieces. That is about 8 KB.
const SECTION_PIECES: usize = 1024;
const MALFORMED: Fault = Fault::Malformed("the time ranges do not fit their blocks");

/// Only whole lines of plain text can be read without knowing their neighbours or a search's flags.
pub(super) fn survey(piece: &Piece, text: &[u8]) -> Survey {
    let is_plain = matches!(piece.text_kind, TextKind::Plain | TextKind::Utf8Marked);
    let modified = piece.member.modified.map(|time| time.seconds);
    if is_plain && can_be_skipped(std::slice::from_ref(piece), text) {
        Survey::of(text, modified)
    } else {
        Survey::illegible(modified)
    }
}

/// Gathers the ranges of one block after another into sections.
#[derive(Default)]
pub(super) struct TimesBuilder {
    chain: Chain,
    /// The blocks of the section that is open, and their pieces' ranges.
    blocks: Range<usize>,
    ranges: Vec<TimeRange>,
}

impl TimesBuilder {
    /// Adds the block of this `number`, and returns a section if that fills one.
    pub fn add(&mut self, number: usize, block: &BlockBuilder) -> Option<SectionDraft> {
        let first = if self.ranges.is_empty() { number } else { self.blocks.start };
        self.blocks = first..number + 1;
        for (piece, &survey) in block.pieces.iter().zip(&block.surveys) {
            self.ranges.push(self.chain.link(survey, piece.ends_member));
        }
        if self.ranges.len() >= SECTION_PIECES { self.finish() } else { None }
    }

    /// Ends the section that is open, if there is one.
    pub fn finish(&mut self) -> Option<SectionDraft> {
        let ranges = std::mem::take(&mut self.ranges);
        (!ranges.is_empty()).then(|| SectionDraft {
            tag: SectionKind::Times.tag(),
            blocks: self.blocks.clone(),
            head: head_for(&ranges),
            body: encode_ranges(&ranges),
        })
    }
}

fn head_for(ranges: &[TimeRange]) -> Vec<u8> {
    [vec![RECOGNISER_VERSION], encode_ranges(&[TimeRange::covering(ranges)])].concat()
}

/// A section of time ranges that this program's default recogniser would have made.
pub struct TimeSection {
    archive: Archive,
    pub section: Section,
}

impl Archive {
    /// Those of another version of the recogniser are left out.
    pub fn time_sections(&self) -> impl Iterator<Item = TimeSection> {
        self.sections(SectionKind::Times)
            .filter(|section| section.head().first() == Some(&RECOGNISER_VERSION))
            .map(|section| TimeSection { archive: self.clone(), section: section.clone() })
    }

    /// Passes each range that is recorded to `visit`, with the number of its member.
    pub fn visit_time_ranges(
        &self,
        mut visit: impl FnMut(u64, &TimeRange),
    ) -> Result<(), ArchiveError> {
        self.prefetch_bodies(self.sections(SectionKind::Times));
        for times in self.time_sections() {
            for (block, ranges) in times.section.blocks.clone().zip(times.ranges()?) {
                let members = self.block_entry(block)?.members.clone();
                members.zip(&ranges).for_each(|(member, range)| visit(member, range));
            }
        }
        Ok(())
    }

    /// The range of each piece that has none recorded, as in version 1, with the number of its member.
    /// Their blocks are decoded for this.
    pub fn survey_time_ranges(&self) -> Result<Vec<(u64, TimeRange)>, ArchiveError> {
        let mut is_recorded = vec![false; self.block_count()?];
        for times in self.time_sections() {
            is_recorded[times.section.blocks].fill(true);
        }
        let mut is_recorded = is_recorded.into_iter();
        let blocks = self.blocks(|_| is_recorded.next() == Some(false));
        let (mut chain, mut ranges, mut outcome) = (Chain::default(), Vec::new(), Ok(()));
        read_text(blocks, all_cores(), |read| match read {
            Ok(PieceText { member_number, piece, text, .. }) => {
                ranges.push((member_number, chain.link(survey(piece, text), piece.ends_member)));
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
        match decode_ranges(&self.section.head()[1..]).as_deref() {
            Ok(&[range]) => Ok(range),
            _ => Err(self.error(MALFORMED)),
        }
    }

    /// For each of its blocks, the range of each piece.
    pub fn ranges(&self) -> Result<Vec<Vec<TimeRange>>, ArchiveError> {
        let all = decode_ranges(self.archive.section_body(&self.section, &mut Vec::new())?);
        let all = all.map_err(|_| self.error(MALFORMED))?;
        let (mut rest, mut by_block) = (&all[..], Vec::new());
        for entry in self.archive.block_entries(self.section.blocks.clone())? {
            let pieces = (entry.members.end - entry.members.start) as usize;
            by_block.push(rest.split_off(..pieces).ok_or_else(|| self.error(MALFORMED))?.to_vec());
        }
        if rest.is_empty() { Ok(by_block) } else { Err(self.error(MALFORMED)) }
    }

    /// Checks it against the ranges that the text of all the archive's blocks calls for.
    pub(super) fn compare(&self, found: &[Vec<TimeRange>]) -> Result<(), ArchiveError> {
        let (found, mut buffer) = (&found[self.section.blocks.clone()].concat(), Vec::new());
        let body = self.archive.section_body(&self.section, &mut buffer)?;
        if body == encode_ranges(found) && self.section.head() == head_for(found) {
            Ok(())
        } else {
            Err(self.error(Fault::Malformed("the time ranges misdescribe the text")))
        }
    }

    fn error(&self, fault: Fault) -> ArchiveError {
        self.archive.section_error(&self.section, fault)
    }
}

//! The sections that hold [summaries](crate::summary): reading them, and checking them against the
//! text.

use std::ops::Range;

use super::error::{ArchiveError, Fault};
use super::piece::Piece;
use super::reader::OpenArchive;
use super::skip_rule::can_be_skipped;
use super::tables::{Section, SectionKind};
use crate::summary::{GramFinder, Pages, SummaryFault, SummaryHead};

/// A summary whose head is sound.
pub struct SummarySection<'a> {
    archive: &'a OpenArchive,
    pub section: &'a Section,
    pub head: SummaryHead,
}

impl OpenArchive {
    /// The summaries that cover any of `blocks`, in order. One that overlaps an earlier one is an
    /// error.
    pub fn summaries(
        &self,
        blocks: Range<usize>,
    ) -> impl Iterator<Item = Result<SummarySection<'_>, ArchiveError>> {
        let is_wanted = move |section: &&Section| {
            section.blocks.start < blocks.end && blocks.start < section.blocks.end
        };
        let mut covered = 0;
        self.sections(SectionKind::Summary).filter(is_wanted).map(move |section| {
            let follows = section.blocks.start >= covered;
            covered = covered.max(section.blocks.end);
            let head = match follows {
                true => SummaryHead::read(section.head(), section.blocks.len(), section.body_len()),
                false => Err(SummaryFault::Malformed),
            };
            let head = head.map_err(|fault| self.section_error(section, fault.into()))?;
            Ok(SummarySection { archive: self, section, head })
        })
    }
}

impl SummarySection<'_> {
    /// Reads and checks `parts` of the body, which are whole pages.
    pub fn read(&self, parts: &[Range<u64>]) -> Result<Pages, ArchiveError> {
        let (mut pages, mut buffer) = (Pages::new(self.head.clone()), Vec::new());
        for part in parts {
            let bytes = self.archive.section_part(self.section, part.clone(), &mut buffer)?;
            pages.add(part.start, bytes).map_err(|fault| self.error(fault.into()))?;
        }
        Ok(pages)
    }

    fn error(&self, fault: Fault) -> ArchiveError {
        self.archive.section_error(self.section, fault)
    }
}

impl From<SummaryFault> for Fault {
    fn from(fault: SummaryFault) -> Self {
        match fault {
            SummaryFault::Malformed => Self::Malformed("a summary does not fit its blocks"),
            SummaryFault::Checksum => Self::Checksum("a summary"),
        }
    }
}

/// Checks that no summary could make a search miss a line. Every piece of the archive must be
/// added, in order.
pub(super) struct SummaryCheck<'a> {
    /// The summaries that are still to be checked, in reverse order.
    summaries: Vec<SummarySection<'a>>,
    /// The pages of the summary that is being checked.
    pages: Option<Pages>,
    /// The block whose pieces are being added, and whether all of those can be skipped.
    block: Option<(usize, bool)>,
    finder: GramFinder,
    errors: Vec<ArchiveError>,
}

impl<'a> SummaryCheck<'a> {
    pub fn new(archive: &'a OpenArchive) -> Self {
        let (mut summaries, mut errors) = (Vec::new(), Vec::new());
        for summary in archive.summaries(0..usize::MAX) {
            match summary {
                Ok(summary) => summaries.push(summary),
                Err(error) => errors.push(error),
            }
        }
        summaries.reverse();
        Self { summaries, pages: None, block: None, finder: GramFinder::default(), errors }
    }

    pub fn add(&mut self, block: usize, piece: &Piece, text: &[u8]) {
        if self.block.is_some_and(|(open, _)| open != block) {
            self.close_block();
        }
        if self.summaries.last().is_some_and(|next| next.section.blocks.contains(&block)) {
            let (_, is_skippable) = self.block.get_or_insert((block, true));
            *is_skippable &= can_be_skipped(std::slice::from_ref(piece), text);
            self.finder.add(text);
        }
    }

    pub fn finish(mut self) -> Vec<ArchiveError> {
        self.close_block();
        self.errors
    }

    fn close_block(&mut self) {
        let (Some((block, is_skippable)), Some(summary)) =
            (self.block.take(), self.summaries.last())
        else {
            return;
        };
        let (blocks, grams) = (&summary.section.blocks, self.finder.finish());
        let whole_body = 0..summary.section.body_len();
        let pages = self.pages.take().map_or_else(|| summary.read(&[whole_body]), Ok);
        match pages {
            Ok(pages)
                if !pages.records_all_of(block - blocks.start, is_skippable.then_some(&grams)) =>
            {
                self.errors
                    .push(summary.error(Fault::Malformed("a summary misdescribes its text")));
            }
            Ok(pages) if block + 1 < blocks.end => self.pages = Some(pages),
            Ok(_) => {}
            Err(error) => self.errors.push(error),
        }
        if self.pages.is_none() {
            self.summaries.pop();
        }
    }
}

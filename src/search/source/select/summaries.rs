//! Skips the blocks whose summary says that they lack what a matching line must hold.

use std::ops::Range;

use super::verdict::{BlockVerdict, Selector};
use crate::archive::{ArchiveError, OpenArchive, SectionKind, SummarySection};
use crate::search::setup::Setup;
use crate::summary::Lookup;

pub(super) struct Summaries<'a> {
    archive: &'a OpenArchive,
    lookup: &'a Lookup,
}

/// A summary that is to be asked about some of its blocks.
struct Question<'a> {
    summary: SummarySection<'a>,
    blocks: Range<usize>,
    /// What must be read of its body.
    parts: Vec<Range<u64>>,
}

impl<'a> Summaries<'a> {
    /// `None` if the archive has no summary, or the search has nothing to ask of one.
    pub fn new(setup: &'a Setup<'a>, archive: &'a OpenArchive) -> Option<Self> {
        archive.sections(SectionKind::Summary).next()?;
        Some(Self { archive, lookup: setup.lookup()? })
    }
}

impl Selector for Summaries<'_> {
    fn narrow(
        &mut self,
        batch: Range<usize>,
        verdicts: &mut [BlockVerdict],
        problems: &mut Vec<ArchiveError>,
    ) {
        let mut questions = Vec::new();
        for summary in self.archive.summaries(batch.clone()) {
            let Ok(summary) = summary.map_err(|error| problems.push(error)) else { continue };
            let run = &summary.section.blocks;
            let blocks = run.start.max(batch.start)..run.end.min(batch.end);
            if blocks.clone().any(|block| verdicts[block - batch.start].is_read()) {
                let parts = self.lookup.parts(&summary.head);
                questions.push(Question { summary, blocks, parts });
            }
        }
        self.archive.prefetch_parts(questions.iter().flat_map(|question| {
            question.parts.iter().map(|part| (question.summary.section, part.clone()))
        }));
        for Question { summary, blocks, parts } in questions {
            match summary.read(&parts) {
                Ok(pages) => {
                    let (left, first) = (self.lookup.blocks(&pages), summary.section.blocks.start);
                    for block in blocks.filter(|block| !left.contains(block - first)) {
                        let verdict = &mut verdicts[block - batch.start];
                        *verdict = BlockVerdict::Skip.min(*verdict);
                    }
                }
                Err(error) if error.fault().is_final() => return problems.push(error),
                Err(error) => problems.push(error),
            }
        }
    }
}

//! Divides an archive's blocks between the two passes of a sorted search.
//!
//! A block can be postponed if its time ranges say that it could be skipped. Any other is searched now, in
//! its stored order: it holds part of a longer line, a container or a notice, or its times are not stored.

use std::iter::once;
use std::ops::ControlFlow::{self, Continue};
use std::ops::Range;
use std::sync::Arc;

use crate::archive::{ArchiveError, OpenArchive};
use crate::search::finding::{ArchiveInput, Finding, Postponed};
use crate::search::source::runner::{JobRunner, Pace};
use crate::search::source::select::Selectors;
use crate::search::time_bounds::TimeBounds;
use crate::search::times::TimeTable;

/// Neighbouring blocks of one section that can be postponed.
type PostponedRun = (Range<usize>, TimeBounds);

impl JobRunner<'_, '_> {
    /// Postpones those of the blocks `all` that can be, and searches the others.
    pub(in crate::search::source) fn search_or_postpone(
        &mut self,
        input: &Arc<ArchiveInput>,
        archive: &OpenArchive,
        all: Range<usize>,
        pace: Pace,
    ) -> ControlFlow<()> {
        // After any damage nothing is postponed, so this pass finds the damage again and reports
        // it.
        let later = self.wait_for(pace, || runs(input, archive, all.clone())).unwrap_or_default();
        let segments_in = |blocks| archive.totals(blocks).map_or(0, |totals| totals.segments);
        let mut segments = segments_in(all.clone());
        for (now, later) in gaps(&later, all).zip(later.iter().map(Some).chain(once(None))) {
            if !now.is_empty() {
                segments = segments.saturating_sub(segments_in(now.clone()));
                let selectors = Selectors::among(self.setup, input, archive, now);
                self.search_batches(input, archive, selectors, pace)?;
            }
            if let Some((blocks, times)) = later.cloned() {
                let (input, archive) = (Arc::clone(input), archive.clone());
                let is_remote = pace == Pace::Network;
                self.pass(Finding::Postponed(Postponed {
                    input,
                    archive,
                    blocks,
                    times,
                    is_remote,
                }))?;
            }
        }
        self.worker().stats().dictionaries_skipped += segments;
        Continue(())
    }
}

/// The blocks of `all` before each of `runs`, and after the last.
fn gaps(runs: &[PostponedRun], all: Range<usize>) -> impl Iterator<Item = Range<usize>> + Clone {
    let starts = once(all.start).chain(runs.iter().map(|(blocks, _)| blocks.end));
    let ends = runs.iter().map(|(blocks, _)| blocks.start).chain(once(all.end));
    starts.zip(ends).map(|(start, end)| start..end)
}

/// The runs among the blocks `all` that can be postponed, in stored order.
fn runs(
    input: &ArchiveInput,
    archive: &OpenArchive,
    all: Range<usize>,
) -> Result<Vec<PostponedRun>, ArchiveError> {
    let Some(table) = &input.times else { return Ok(Vec::new()) };
    archive.version()?;
    if input.filter.has_asked_path() {
        // A path such as `logs.vf/app.log` is reported as missing unless the first pass has seen
        // its name.
        archive.members()?.iter().for_each(|entry| _ = input.filter.selects(&entry.member.name));
    }
    let (packed, mut runs) = (archive.packed_starts()?, Vec::new());
    for section in table.heads(all.clone()) {
        let (blocks, times) = section?;
        let blocks = blocks.start.max(all.start)..blocks.end.min(all.end);
        match times.filter(|_| !packed.iter().any(|block| blocks.contains(block))) {
            _ if blocks.is_empty() => {}
            Some(times) => runs.push((blocks, times)),
            None => runs.extend(runs_by_block(table, archive, blocks, &packed)?),
        }
    }
    // Check the rows of the blocks that this pass will read. If one is damaged, the pass reads all
    // later blocks by their frames, so none may be postponed.
    archive.block_entries(gaps(&runs, all).flatten())?;
    Ok(runs)
}

/// The same, for a section whose head does not apply to all its `blocks`.
fn runs_by_block(
    table: &TimeTable,
    archive: &OpenArchive,
    blocks: Range<usize>,
    packed: &[usize],
) -> Result<Vec<PostponedRun>, ArchiveError> {
    table.prefetch(blocks.clone(), archive);
    let mut runs: Vec<PostponedRun> = Vec::new();
    for block in blocks.filter(|block| packed.binary_search(block).is_err()) {
        let Some(times) = table.bounds(block)? else { continue };
        match runs.last_mut() {
            Some((run, all)) if run.end == block => (run.end, *all) = (block + 1, all.with(times)),
            _ => runs.push((block..block + 1, times)),
        }
    }
    Ok(runs)
}

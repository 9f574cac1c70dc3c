//! Does the jobs of a sorted search's second pass.

use std::ops::ControlFlow::{self, Continue};
use std::sync::Arc;
use std::sync::mpsc::Sender;

use super::task::{RANKS_PER_BLOCK, TimelineTask, Unsurveyed};
use super::track::{PendingBlock, Track, TrackTurn};
use crate::archive::{ArchiveError, BlockEntry};
use crate::search::finding::{Finding, Postponed, Skipped, SortMark};
use crate::search::sort::Direction;
use crate::search::source::archive::workload;
use crate::search::source::runner::{JobRunner, Pace};
use crate::search::source::select::{BlockVerdict, Selectors};

impl JobRunner<'_, '_> {
    pub(in crate::search::source) fn run_task(&mut self, task: TimelineTask) -> ControlFlow<()> {
        match task {
            TimelineTask::Reach(bound) => self.pass(Finding::Mark(SortMark::Reached(bound))),
            TimelineTask::Survey(section, direction, tracks) => {
                self.survey(&section, direction, &tracks)
            }
            TimelineTask::Search(turn, bound) => {
                self.take_turn(&turn)?;
                self.pass(Finding::Mark(SortMark::Reached(bound)))
            }
        }
    }

    fn take_turn(&mut self, turn: &TrackTurn) -> ControlFlow<()> {
        for (rank, block) in &turn.blocks {
            self.flush()?;
            self.pass(Finding::Mark(SortMark::NextRank(*rank)))?;
            self.search_block(&turn.input, block, &turn.plan)?;
        }
        if let Some(archive) = turn.input.archive().filter(|_| turn.closes_track) {
            archive.forget_read();
        }
        Continue(())
    }

    fn survey(
        &mut self,
        section: &Unsurveyed,
        direction: Direction,
        tracks: &Sender<Track>,
    ) -> ControlFlow<()> {
        let (setup, Postponed { input, archive, blocks, is_remote, .. }) =
            (self.setup, &section.postponed);
        // The first pass may have come to the end of a member that has blocks here.
        input.progress.resume();
        let pace = if *is_remote { Pace::Network } else { Pace::Ready };
        let judge =
            || Selectors::among(setup, input, archive, blocks.clone()).judge(blocks.clone());
        let (verdicts, problems) = self.wait_for(pace, judge);
        problems.into_iter().try_for_each(|problem| self.problem(problem))?;
        match self.wait_for(pace, || section.tracks(&verdicts, direction)) {
            // Sending cannot fail, since the timeline keeps the receiver until every survey is
            // over.
            Ok(found) => found.into_iter().for_each(|track| _ = tracks.send(track)),
            Err(error) => return self.search_section_by_frames(section, error),
        }

        let mut start = blocks.start;
        for run in verdicts.chunk_by(|a, b| a == b) {
            let blocks = start..start + run.len();
            start = blocks.end;
            if run[0] == BlockVerdict::Skip {
                let (input, archive) = (Arc::clone(input), archive.clone());
                self.pass(Finding::Skipped(Skipped { input, archive, blocks, near: None }))?;
            }
        }
        Continue(())
    }

    /// After `error` in the block table or the time ranges, the section's blocks are found by their frames,
    /// and are all searched now.
    fn search_section_by_frames(
        &mut self,
        section: &Unsurveyed,
        error: ArchiveError,
    ) -> ControlFlow<()> {
        let Postponed { input, archive, blocks, .. } = &section.postponed;
        let can_go_on = !error.fault().is_final();
        self.problem(error)?;
        if can_go_on {
            self.pass(Finding::Mark(SortMark::NextRank(section.first_rank)))?;
            // Blocks are counted by their place in this list, so leave out the errors that are not
            // for a block.
            let frames =
                archive.frames().filter(|it| !it.as_ref().is_err_and(|it| it.spares_text()));
            self.search_block_stream(
                input,
                &mut frames.take(blocks.end).skip(blocks.start),
                Pace::Ready,
            )?;
        }
        self.pass(Finding::EndOfInput)
    }
}

impl Unsurveyed {
    /// The blocks that `verdicts` leave to be read, by segment.
    fn tracks(
        &self,
        verdicts: &[BlockVerdict],
        direction: Direction,
    ) -> Result<Vec<Track>, ArchiveError> {
        let Postponed { input, archive, blocks, .. } = &self.postponed;
        let table = input.times.as_ref().expect("blocks are postponed by their times");
        let mut due = Vec::new();
        for (number, _) in blocks.clone().zip(verdicts).filter(|(_, verdict)| verdict.is_read()) {
            let rank = self.first_rank + (number - blocks.start) as u64 * RANKS_PER_BLOCK;
            // In a crafted archive, a section may lack a range that its head implies.
            let times = table.bounds(number)?.unwrap_or(self.postponed.times);
            due.push(PendingBlock {
                key: direction.least_key(times, rank, RANKS_PER_BLOCK),
                number,
                rank,
            });
        }
        let entries = archive.block_entries(due.iter().map(|block| block.number))?;
        let mut due = due.into_iter();
        let track = |own: &[&BlockEntry]| {
            Track::new(input, archive, workload(own), due.by_ref().take(own.len()).collect())
        };
        Ok(entries.chunk_by(|a, b| a.segment == b.segment).map(track).collect())
    }
}

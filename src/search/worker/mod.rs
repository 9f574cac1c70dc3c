//! Searches blocks and runs of lines, with the buffers and the matcher of one thread.
//!
//! `block` opens a block and goes through its pieces. `piece` searches one piece, or one run of
//! plain text. `timed` applies the span of time to plain text.

mod block;
mod piece;
mod timed;

use std::sync::Arc;
use std::time::Instant;

use block::{BlockBuffers, BlockVisit};
use piece::PieceSearcher;

use super::engines::Plan;
use super::error::SearchError;
use super::file::SearchedFile;
use super::finding::{ArchiveInput, FilePart, Finding};
use super::guider::GuidedRun;
use super::lines::SpareBuffers;
use super::setup::Setup;
use super::stats::Stats;
use crate::archive::BlockRef;

pub(super) struct Worker<'a> {
    buffers: BlockBuffers,
    spare_buffers: SpareBuffers,
    pieces: PieceSearcher<'a>,
}

impl<'a> Worker<'a> {
    pub fn new(setup: &'a Setup<'a>) -> Self {
        let (buffers, spare_buffers) = Default::default();
        Self { buffers, spare_buffers, pieces: PieceSearcher::new(setup) }
    }

    /// This worker's counts. They are added to the search's totals when it is dropped.
    pub fn stats(&mut self) -> &mut Stats {
        &mut self.pieces.stats
    }

    pub fn spare_buffers(&self) -> SpareBuffers {
        self.spare_buffers.clone()
    }

    /// Builds the engine's tables for a block's segment. A fault is ignored here, since it is found
    /// again when the block is searched.
    pub fn prepare(&mut self, block: &BlockRef, plan: &Plan) {
        let (start, before) = (Instant::now(), self.stats().preparing);
        _ = block::prepare(block, plan, &mut self.buffers, &mut self.pieces);
        self.stats().preparing = before + start.elapsed();
    }

    /// Searches a block. With no `plan`, it is a skipped block that is read only for context or a
    /// notice, and none of its lines is selected.
    pub fn search_block(
        &mut self,
        input: &Arc<ArchiveInput>,
        block_ref: &BlockRef,
        plan: Option<&Plan>,
        findings: &mut Vec<Finding>,
    ) {
        self.timed(|this| {
            let mut visit = BlockVisit { input, block_ref, searcher: &mut this.pieces, findings };
            if let Err(error) = visit.run(plan, &mut this.buffers) {
                findings.push(Finding::Problem(error.into()));
            }
        });
    }

    pub fn search_run(
        &mut self,
        file: &SearchedFile,
        run: &GuidedRun,
    ) -> Result<FilePart, SearchError> {
        let searched = self.timed(|this| this.pieces.search_run(file, run));
        searched.map_err(|failure| failure.named(&file.name).expect("only a block can be damaged"))
    }

    /// Counts the time of `work` as scanning, except what it counts as preparing.
    fn timed<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (start, before) = (Instant::now(), self.stats().preparing);
        let (done, stats) = (work(self), self.stats());
        stats.scanning += start.elapsed().saturating_sub(stats.preparing - before);
        done
    }
}

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        self.pieces.setup.totals.add(self.pieces.stats);
    }
}

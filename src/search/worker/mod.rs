//! Does one job, on whichever thread is free.

mod block;
mod piece;
mod timed;

use std::sync::Arc;
use std::time::Instant;

use block::BlockBuffers;
use piece::PieceSearcher;

use super::engines::Plan;
use super::events::FileInfo;
use super::finding::{ArchiveInput, Finding};
use super::job::Job;
use super::lines::Run;
use super::setup::Setup;
use super::stats::Stats;
use crate::archive::{ArchiveError, BlockRef};

pub(super) struct Worker<'a> {
    buffers: BlockBuffers,
    pieces: PieceSearcher<'a>,
}

impl<'a> Worker<'a> {
    pub fn new(setup: &'a Setup<'a>) -> Self {
        Self { buffers: BlockBuffers::default(), pieces: PieceSearcher::new(setup) }
    }

    pub fn run(&mut self, job: Job) -> (Vec<Finding>, Stats) {
        let (start, mut findings) = (Instant::now(), Vec::new());
        match job {
            Job::Blocks(input, blocks, plan) => {
                for block in &blocks {
                    self.visit(&input, block, Some(&plan), &mut findings);
                }
            }
            Job::Prepare(block, plan) => {
                // Any fault is met again, and reported, when the block is searched.
                _ = block::prepare(&block, &plan, &mut self.buffers, &mut self.pieces);
                self.pieces.stats.preparing = start.elapsed();
            }
            Job::Text(file, run) => {
                let starts_file = run.start.offset == 0 && (run.ends_file || run.lines > 0);
                self.pieces.stats.files += u64::from(starts_file);
                self.pieces.stats.text_len += run.text.len() as u64;
                findings.push(self.search_run(file, &run));
            }
            Job::Pass(finding) => findings.push(finding),
        }
        let mut stats = self.take_stats();
        stats.scanning = start.elapsed().saturating_sub(stats.preparing);
        (findings, stats)
    }

    /// What it has done since this was last called.
    pub fn take_stats(&mut self) -> Stats {
        std::mem::take(&mut self.pieces.stats)
    }

    pub fn search_run(&mut self, file: Arc<FileInfo>, run: &Run) -> Finding {
        self.pieces.search_run(file, run)
    }

    /// The findings of a skipped block that is needed after all. No line of it is selected.
    pub fn read_skipped(&mut self, input: &Arc<ArchiveInput>, block: &BlockRef) -> Vec<Finding> {
        let mut findings = Vec::new();
        self.visit(input, block, None, &mut findings);
        findings
    }

    /// The text of a block's first piece, and whether that ends its member.
    pub fn first_piece(&mut self, block: &BlockRef) -> Result<(Vec<u8>, bool), ArchiveError> {
        block::first_piece(block, &mut self.buffers)
    }

    fn visit(
        &mut self,
        input: &Arc<ArchiveInput>,
        block: &BlockRef,
        plan: Option<&Plan>,
        findings: &mut Vec<Finding>,
    ) {
        let mut visit =
            block::BlockVisit { input, block_ref: block, searcher: &mut self.pieces, findings };
        if let Err(error) = visit.run(plan, &mut self.buffers) {
            findings.push(Finding::Problem(error.into()));
        }
    }
}

//! Makes the jobs of a search: it lists and opens the inputs, and cuts them into blocks or runs of
//! lines.
//!
//! | file | takes | and gives |
//! | --- | --- | --- |
//! | `inputs` | paths and URLs | a list of files, or a shard's share of it |
//! | `batches` | that list | jobs of a few files |
//! | `file` | one of those files | it to `archive`, or else to `packed` |
//! | `packed` | what may be compressed, or a tar or zip file | each member to `text` or `stream` |
//! | `text` | plain bytes | jobs of whole lines |
//! | `archive` | an archive | jobs of the blocks that `select` leaves |
//! | `stream` | an archive that can only be read in order | a job for each block |
//! | `stored` | a container inside an archive | its bytes to `packed` |
//! | `timeline` | the archives of a sorted search | jobs of their blocks, in order of time |
//!
//! Most of these files add `search_` methods to `JobRunner`. Each searches its input at once, or
//! submits jobs that will.

mod archive;
mod batches;
mod file;
mod inputs;
mod job;
mod packed;
mod pipe;
mod runner;
mod select;
mod stored;
mod stream;
mod text;
mod timeline;

use std::ops::ControlFlow::Continue;

pub(super) use batches::FileBatcher;
pub use inputs::SearchInput;
pub(super) use inputs::list;
pub(super) use job::Job;
use runner::{FindingOutlet, JobRunner};
pub(super) use timeline::BlockTimeline;

use super::finding::Finding;
use super::setup::Setup;

/// Runs one job, and returns the findings that it has not already passed to `outlet`.
pub(super) fn run<'a>(
    setup: &'a Setup<'a>,
    job: Job,
    outlet: &mut FindingOutlet<'_, 'a>,
) -> Vec<Finding> {
    let mut runner = JobRunner::new(setup, outlet);
    // A break means that the search is over.
    _ = match job {
        Job::Files(files) => runner.search_files(files),
        Job::StoredFile(stored) => runner.search_stored(*stored),
        Job::Blocks(input, blocks, plan) => {
            blocks.iter().try_for_each(|block| runner.search_block(&input, block, &plan))
        }
        Job::Prepare(block, plan) => {
            runner.worker().prepare(&block, &plan);
            Continue(())
        }
        Job::Timeline(task) => runner.run_task(*task),
        Job::Text(file, run) => runner.search_run(&file, &run, None),
    };
    runner.finish()
}

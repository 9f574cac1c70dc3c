//! Where jobs come from: the inputs are listed and opened, and cut into blocks or runs of lines.
//!
//! | file | takes | to |
//! | --- | --- | --- |
//! | `inputs` | paths and URLs | a list of files, or a shard's share of it |
//! | `batches` | that list | jobs of a few files |
//! | `file` | one of those files | `archive`, or else `packed` |
//! | `packed` | what may be compressed, a tar or a zip file | `text` or `stream`, for each member |
//! | `pipe` | a stream whose stamps are read | the same, which can say when it has gone quiet |
//! | `text` | plain bytes | jobs of whole lines |
//! | `archive` | an archive | jobs of the blocks that `select` leaves |
//! | `stream` | an archive that can only be read as it comes | a job for each block |
//! | `stored` | a container in an archive | `packed` |
//! | `timeline` | the archives of a sorted search | jobs of their blocks, in order of time |

mod archive;
mod batches;
mod feeder;
mod file;
mod inputs;
mod job;
mod packed;
mod pipe;
mod select;
mod stored;
mod stream;
mod text;
mod timeline;

use std::ops::ControlFlow::Continue;

pub(super) use batches::Batches;
use feeder::{Feeder, Outlet};
pub use inputs::Input;
pub(super) use inputs::list;
pub(super) use job::Job;
pub(super) use timeline::Timeline;

use super::finding::Finding;
use super::setup::Setup;

/// Does one job, and returns those of its findings that have not gone through `outlet`.
pub(super) fn run<'a>(setup: &'a Setup<'a>, job: Job, outlet: &mut Outlet<'_, 'a>) -> Vec<Finding> {
    let mut feeder = Feeder::new(setup, outlet);
    // A break means that the search is over.
    _ = match job {
        Job::Files(files) => feeder.feed_files(files),
        Job::StoredFile(stored) => feeder.feed_stored(*stored),
        Job::Blocks(input, blocks, plan) => {
            blocks.iter().try_for_each(|block| feeder.search_block(&input, block, &plan))
        }
        Job::Prepare(block, plan) => {
            feeder.worker().prepare(&block, &plan);
            Continue(())
        }
        Job::Timeline(task) => feeder.run_task(*task),
        Job::Text(file, run) => feeder.search_run(&file, &run, None),
    };
    feeder.finish()
}

//! Where jobs come from: the inputs are listed and opened, and cut into blocks or runs of lines.
//!
//! | file | takes | to |
//! | --- | --- | --- |
//! | `inputs` | paths and URLs | a list of files, or a shard's share of it |
//! | `file` | one of those | `archive`, or else `packed` |
//! | `packed` | what may be compressed, a tar or a zip file | `text` or `stream`, for each member |
//! | `text` | plain bytes | jobs of whole lines |
//! | `archive` | an archive | jobs of the blocks that `select` leaves |
//! | `stream` | an archive that can only be read as it comes | a job for each block |
//! | `stored` | a container in an archive | `packed` |

mod archive;
mod feeder;
mod file;
mod inputs;
mod job;
mod packed;
mod select;
mod stored;
mod stream;
mod text;

use std::ops::ControlFlow::{self, Continue};

use feeder::{Feeder, Outlet};
pub use inputs::Input;
use job::Job;

use super::finding::Finding;
use super::options::SearchOptions;
use super::setup::Setup;
use crate::parallel::Submit;
use crate::remote::Remote;

/// So many files are worth another thread, however small they are.
const MANY_FILES: usize = 8;

/// Makes a job of each file that `inputs` name.
pub(super) fn submit_files(
    inputs: &[Input],
    options: &SearchOptions,
    remote: &Remote,
    jobs: &mut dyn Submit<Job>,
) -> ControlFlow<()> {
    for (count, mut listed) in inputs::list(inputs, options, remote).enumerate() {
        // Nothing waits for a pipe before its turn, and nothing after a pipe is touched until it ends.
        let is_live = listed.item.is_live();
        if is_live {
            jobs.drain()?;
        }
        listed.item.open_soon();
        let job = Job::File(Box::new(listed));
        if count < MANY_FILES || is_live {
            jobs.submit_light(job)?
        } else {
            jobs.submit(job)?
        }
        if is_live {
            jobs.drain()?;
        }
    }
    Continue(())
}

/// Does one job, and returns those of its findings that have not gone through `outlet`.
pub(super) fn run<'a>(setup: &'a Setup<'a>, job: Job, outlet: &mut Outlet<'_, 'a>) -> Vec<Finding> {
    let mut feeder = Feeder::new(setup, outlet);
    // A break means that the search is over.
    _ = match job {
        Job::File(listed) => feeder.feed(*listed),
        Job::StoredFile(stored) => feeder.feed_stored(*stored),
        Job::Blocks(input, blocks, plan) => {
            blocks.iter().try_for_each(|block| feeder.search_block(&input, block, &plan))
        }
        Job::Prepare(block, plan) => {
            feeder.worker().prepare(&block, &plan);
            Continue(())
        }
        Job::Text(file, run) => feeder.search_run(&file, &run, None),
    };
    feeder.finish()
}

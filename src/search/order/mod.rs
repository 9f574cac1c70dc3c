//! Takes the workers' findings in order, and does all that depends on a file's earlier parts.
//!
//! It is a chain of stages, each of which passes findings to the next:
//!
//! | stage | does |
//! | --- | --- |
//! | `unread` | merges the errors of remote objects in a row that fail for the same reason |
//! | `skipped` | accounts for the blocks that were not read, and keeps the totals |
//! | `joiner` | joins and searches text that did not come as whole lines, or whose layout is not known |
//! | `files` | applies the limit and the context to each file, and calls the sink |
//! | `second_pass` | replaces `files` for blocks that come in order of time |

mod context;
mod files;
mod joiner;
mod second_pass;
mod skipped;
mod stage;
#[cfg(test)]
mod tests;
mod unread;

use files::FileTracker;
use joiner::Joiner;
use second_pass::SecondPass;
use skipped::SkippedBlocks;
pub(super) use stage::Stage;
pub(super) use unread::UnreadObjects;

use super::events::EventSink;
use super::setup::Setup;
use super::sort::{LineRanks, SortingSink};

/// The stages from `skipped` to `files`.
pub(super) fn chain<'a>(setup: &'a Setup<'a>, sink: &'a mut EventSink<'a>) -> impl Stage + Send {
    SkippedBlocks::new(setup, Joiner::new(setup, FileTracker::new(setup, sink)))
}

pub(super) fn second_pass_chain<'a>(
    setup: &'a Setup<'a>,
    ranks: &'a LineRanks,
    sorting: &'a mut SortingSink<'_>,
) -> impl Stage + Send {
    SkippedBlocks::new(setup, Joiner::new(setup, SecondPass::new(setup, ranks, sorting)))
}

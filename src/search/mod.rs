//! Searches archives on their codewords, and other files on their text.
//!
//! Each file is a job for the pool in [`parallel`](crate::parallel), and goes through these
//! folders:
//!
//! | folder | does | runs on |
//! | --- | --- | --- |
//! | `source` | opens the file, and makes further jobs of its runs of lines or its selected blocks | any thread |
//! | `worker` | checks and opens a block, and takes each piece through `engines` and `lines` | any thread |
//! | `engines` | mark where the matching lines end, among the codewords | any thread |
//! | `lines` | counts those lines, or decodes and [`Fold`]s them. The result is a `Finding` | any thread |
//! | `entries` | replaces `lines` when whole entries are selected | any thread |
//! | `order` | passes the findings, in order, through a chain of stages that ends in [`SearchEvent`]s | one thread at a time |
//! | `sort` | puts those events' lines in order of time, if that was asked for | one thread at a time |
//!
//! Start reading at `searcher` and `pass`. The other files here are the types that the folders
//! share.

mod collector;
mod context;
mod engines;
mod entries;
mod error;
mod events;
mod file;
mod finding;
mod guider;
mod key_watch;
mod lines;
mod name_filter;
mod options;
mod order;
mod pass;
mod searcher;
mod setup;
mod shard;
mod sort;
mod source;
mod stats;
mod time_bounds;
mod times;
mod worker;

pub use collector::{Enough, Fold, Folded, OutputLine, Partial};
pub use context::Context;
pub use engines::{Price, measure_prices};
pub use entries::MAX_ENTRY_LEN;
pub use error::{MAX_LINE_LEN, SearchError};
pub use events::{Outcome, Remark, SearchEvent};
pub use file::SearchedFile;
pub use options::{Binary, Engine, Goal, Positions, SearchOptions, Transcoding};
pub use searcher::Searcher;
pub use shard::{BadShard, Shard};
pub use sort::{Direction, Order};
pub use source::SearchInput;
pub use stats::Stats;

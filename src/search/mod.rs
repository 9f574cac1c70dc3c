//! Searches archives on their codewords, and other files on their text.
//!
//! The folders are in the order of a block's way:
//!
//! | folder | does | on |
//! | --- | --- | --- |
//! | `source` | lists the inputs, selects blocks from the tables, and makes a `Job` of each few | the calling thread |
//! | `worker` | checks and opens a block, and takes each piece through `engines` and `lines` | any thread |
//! | `engines` | mark where the matching lines end, among the codewords | any thread |
//! | `lines` | count those lines, or decode and render them, as a `Finding` | any thread |
//! | `order` | joins the findings, in order, into [`Event`]s | one thread at a time |
//!
//! The files beside them are the types that pass between those steps, and `searcher`, which starts
//! them.

mod context;
mod engines;
mod error;
mod events;
mod finding;
mod job;
mod lines;
mod name_filter;
mod options;
mod order;
mod searcher;
mod setup;
mod shard;
mod source;
mod stats;
mod times;
mod worker;

pub use context::Context;
pub use engines::{Price, measure_prices};
pub use error::{MAX_LINE_LEN, SearchError};
pub use events::{Event, FileInfo, Line, Outcome, Render};
pub use options::{Binary, Engine, Goal, Positions, SearchOptions, Transcoding};
pub use searcher::Searcher;
pub use shard::{BadShard, Shard};
pub use source::Input;
pub use stats::Stats;

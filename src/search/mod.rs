//! Searches archives on their codewords, and other files on their text.
//!
//! A block's way through the modules: `inputs` lists its archive and `feed` makes a job of it. A
//! `worker` checks it and has the `plan` pick an engine (`filter`, `automaton` or `collage`), which
//! marks the matching lines' ends in `hits`. `coded` decodes the lines that are wanted, `gather`
//! selects and renders them, and the `sequencer` turns the blocks' findings, in order, into
//! [`Event`]s.

mod automaton;
mod coded;
mod collage;
mod context;
mod error;
mod events;
mod feed;
mod filter;
mod gather;
mod hits;
mod inputs;
mod line_buffer;
mod options;
mod plain;
mod plan;
mod searcher;
mod sequencer;
mod shard;
mod stats;
#[cfg(test)]
mod testing;
mod worker;

pub use error::SearchError;
pub use events::{Event, FileInfo, Line, Outcome, Render};
pub use inputs::Input;
pub use line_buffer::MAX_LINE_LEN;
pub use options::{Binary, Context, Engine, Goal, Positions, SearchOptions, Transcoding};
pub use searcher::Searcher;
pub use shard::Shard;
pub use stats::Stats;

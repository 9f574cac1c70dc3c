//! Searches archives on their codewords, and other files on their text.
//!
//! A block's way through the modules: `inputs` lists its archive and `feed` makes a job of it. A
//! `worker` checks it and has the `plan` pick an engine (`filter`, `automaton` or `collage`), which
//! marks the matching lines' ends in `hits`. `coded` decodes the lines that are wanted, `gather`
//! selects and renders them, and the `sequencer` turns the blocks' findings, in order, into
//! [`Event`]s.

mod engines;
mod error;
mod events;
mod lines;
mod options;
mod order;
mod searcher;
mod source;
mod stats;
mod worker;

pub use error::SearchError;
pub use events::{Event, FileInfo, Line, Outcome, Render};
pub use lines::line_buffer::MAX_LINE_LEN;
pub use options::{Binary, Context, Engine, Goal, Positions, SearchOptions, Transcoding};
pub use searcher::Searcher;
pub use source::inputs::Input;
pub use source::shard::{BadShard, Shard};
pub use stats::Stats;

//! Builds an archive in one pass and bounded memory.
//!
//! Text is cut into *chunks*, each of which becomes one block. A chunk is *thinned*, which takes out
//! its long repeats, and waits in a *window* until a dictionary is chosen for it. A full window is
//! split into *spans* where its text changes. Each span gets a dictionary that is trained on it, unless
//! the latest dictionary still suits it. Its chunks are then encoded on all cores, while the next
//! window is read.

mod blocks;
mod chunk;
mod coder;
mod drift;
mod guides;
mod indexer;
mod options;
mod pipeline;
mod planner;
mod sample;
mod segmenter;
#[cfg(test)]
mod tests;
mod thinned;
mod window;

pub use indexer::{IndexError, IndexTotals, Indexer};
pub use options::{Effort, IndexOptions, Training};

//! Builds an archive in one pass and bounded memory.
//!
//! Text is cut into chunks, each a block to be, and gathered in a window. A full window is split
//! where its text drifts. Each span gets a dictionary, and its chunks are encoded on all cores.

mod blocks;
mod chunk;
mod coder;
mod drift;
mod indexer;
mod options;
mod repeats;
mod sample;
mod segmenter;

pub use indexer::{IndexError, IndexReport, Indexer};
pub use options::{Effort, IndexOptions, Training};

//! Builds an archive in one pass and bounded memory.
//!
//! Text is cut into chunks, each a block to be, and gathered in a window. A full window is split
//! where its text drifts. Each span gets a dictionary, trained on what copies will leave of it. Its
//! chunks are then encoded on all cores, while the next window is read.

mod blocks;
mod chunk;
mod coder;
mod drift;
mod indexer;
mod options;
mod repeats;
mod sample;
mod segmenter;
#[cfg(test)]
mod tests;

pub use indexer::{IndexError, IndexReport, Indexer};
pub use options::{Effort, IndexOptions, Training};

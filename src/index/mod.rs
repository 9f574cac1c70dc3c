//! Builds an archive in one pass and bounded memory.
//!
//! Text is cut into chunks, each a block to be. They wait in a window, without their long repeats.
//! A full window is split where its text changes, and each span gets a dictionary trained on it, unless
//! the latest one still serves. Its chunks are then encoded on all cores, while the next window is read
//! and planned.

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

pub use indexer::{IndexError, IndexReport, Indexer};
pub use options::{Effort, IndexOptions, Training};

//! Puts selected lines in order of time, in bounded memory.
//!
//! It is a merge sort. The workers fold each stretch of a file into a batch. The sorter keeps the
//! batches in a heap, and moves them to a temporary file when they take too much memory. It
//! releases a line as soon as it learns that no earlier one is still to come.
//!
//! | file | job |
//! | --- | --- |
//! | `key` | the order: by time, then by place in the search |
//! | `batch` | lines in memory, and the [`Fold`](super::Fold) that makes them |
//! | `spill` | batches in the temporary file |
//! | `merge` | reads any number of sorted runs as one |
//! | `sorter` | decides what stays in memory |
//! | `sink` | takes a search's events, and passes them on sorted |
//!
//! This module does not depend on archives. `source::timeline` reads their blocks in order of time.

mod batch;
mod key;
mod merge;
mod sink;
mod sorter;
mod spill;
#[cfg(test)]
mod tests;

pub(super) use batch::Batching;
pub use key::{Direction, Order};
pub(super) use key::{Key, LineRank, LineRanks};
pub(super) use sink::SortingSink;

//! Selects whole entries instead of lines.
//!
//! Every selected entry has a line that matches the pattern's
//! [leader](crate::pattern::Pattern::leader), which is its most selective condition. So the leader
//! is searched for as any pattern is. Each line that it matches is a *hit*, and the entry around
//! the hit is tested against the whole pattern. An inverted search tests every entry.
//!
//! An entry may cross from one stretch of a file into the next. There are two ways to handle that:
//!
//! | text | files | way |
//! | --- | --- | --- |
//! | that is read in order | `cutter` | the start of the entry is copied to the next run |
//! | in a block with stored times | `widen`, `neighbours` | the first block with a hit in the entry reads the rest of it |
//!
//! Either way a job needs no other job's result, so skipping, shards and sorting work as they do
//! for lines.

mod cutter;
mod entry;
mod gatherer;
mod neighbours;
mod widen;

pub(super) use cutter::{EntryCutter, RunEntries};
pub use entry::MAX_ENTRY_LEN;
pub(super) use gatherer::{EntryGatherer, EntryMatchers};
pub(super) use neighbours::{DecodedPiece, NeighbourReader};

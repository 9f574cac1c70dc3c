//! Selects whole entries instead of lines.
//!
//! Every selected entry has a line that meets the pattern's [leader](crate::pattern::Pattern::leader), so
//! lines are found as ever, with that in the pattern's place. Each such *hit* is widened to its entry,
//! and the entry is tested against the whole pattern. An inverted search looks at every entry.
//!
//! What remains is the entry that crosses from one stretch of a file to the next:
//!
//! | file | where | does |
//! | --- | --- | --- |
//! | `cutter` | text that is read in order | carries the start of that entry over to the next run |
//! | `neighbours`, `widen` | a block with stored times | has the first block with a hit in it read the rest |
//!
//! Either way each job stands alone, so skipping, shards and sorting need to know nothing of entries.

mod cutter;
mod entry;
mod gatherer;
mod neighbours;
mod widen;

pub(super) use cutter::{EntryCutter, RunEntries};
pub use entry::MAX_ENTRY_LEN;
pub(super) use gatherer::{EntryGatherer, EntryMatchers};
pub(super) use neighbours::{DecodedPiece, NeighbourReader};

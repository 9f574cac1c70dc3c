//! The jobs of a sorted search's second pass.

use std::sync::mpsc::Sender;

use super::track::{Track, TrackTurn};
use crate::archive::MAX_BLOCK_TEXT;
use crate::search::finding::Postponed;
use crate::search::sort::{Direction, Key, LineRank};

/// A block has at most one line for each of its bytes.
pub(super) const RANKS_PER_BLOCK: u64 = MAX_BLOCK_TEXT as u64;

pub(in crate::search) enum TimelineTask {
    /// Tell the sorter that no line with a lesser key is still to come.
    Reach(Key),
    /// Select among a section's blocks, and send back a track for each segment that has any left.
    Survey(Unsurveyed, Direction, Sender<Track>),
    /// Search the blocks, and then do the same as `Reach`.
    Search(TrackTurn, Key),
}

/// Postponed blocks, of which nothing has been read.
pub(in crate::search) struct Unsurveyed {
    pub postponed: Postponed,
    pub first_rank: LineRank,
    /// A lower bound on the keys of their lines.
    pub key: Key,
}

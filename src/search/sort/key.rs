//! The order of sorted lines.

use std::ops::Add;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::{Pod, Zeroable};

use crate::search::time_bounds::TimeBounds;
use crate::time::Moment;

/// How much memory the lines that wait to be sorted may take.
const MEMORY: usize = 128 << 20;

/// Which way lines are put in order of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Lines with no time come first, and lines with the same time keep the search's order.
    EarliestFirst,
    /// The exact reverse.
    LatestFirst,
}

/// How a search's lines are to be sorted.
#[derive(Clone, Copy, Debug)]
pub struct Order {
    pub direction: Direction,
    /// If set, only this many of the latest lines are wanted.
    pub last: Option<u64>,
    /// The most bytes of lines to hold in memory. The rest go to a temporary file.
    pub memory: usize,
}

impl Default for Order {
    fn default() -> Self {
        Self { direction: Direction::EarliestFirst, last: None, memory: MEMORY }
    }
}

impl Order {
    /// The direction in which lines are looked for. The last ones are found from the end.
    pub(in crate::search) fn of_search(&self) -> Direction {
        if self.last.is_some() { Direction::LatestFirst } else { self.direction }
    }
}

/// A line's place in the order of an unsorted search, which breaks ties. Some ranks go unused.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(in crate::search) struct LineRank(u64);

impl Add<u64> for LineRank {
    type Output = Self;

    fn add(self, count: u64) -> Self {
        Self(self.0 + count)
    }
}

/// Hands out rising ranks, to lines as they are found and to blocks that will be searched later.
#[derive(Default)]
pub(in crate::search) struct LineRanks(AtomicU64);

impl LineRanks {
    /// Takes the next `count`, and returns the first.
    pub fn take(&self, count: u64) -> LineRank {
        LineRank(self.0.fetch_add(count, Relaxed))
    }

    pub fn skip_to(&self, rank: LineRank) {
        self.0.store(rank.0, Relaxed);
    }
}

/// What lines are sorted by. In either direction the lesser key comes first, and no two lines have
/// the same key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::search) struct Key {
    second: i64,
    nanosecond: u32,
    rank: u64,
}

impl Key {
    /// Greater than every line's key.
    pub const END: Self = Self { second: i64::MAX, nanosecond: u32::MAX, rank: u64::MAX };
}

impl Direction {
    #[inline]
    pub(in crate::search) fn key(self, time: Option<Moment>, LineRank(rank): LineRank) -> Key {
        // One second after `Moment::MIN`, so that reversing it cannot give `Key::END`.
        const NO_TIME: Moment = Moment { second: i64::MIN + 1, nanosecond: 0 };
        let Moment { second, nanosecond } = time.unwrap_or(NO_TIME);
        match self {
            Self::EarliestFirst => Key { second, nanosecond, rank },
            Self::LatestFirst => Key { second: !second, nanosecond: !nanosecond, rank: !rank },
        }
    }

    /// The least key that a line within `times` can have, if its rank is among the `count` from `first` on.
    pub(in crate::search) fn least_key(
        self,
        times: TimeBounds,
        first: LineRank,
        count: u64,
    ) -> Key {
        match self {
            Self::EarliestFirst => self.key(times.earliest, first),
            Self::LatestFirst => self.key(times.latest, first + (count - 1)),
        }
    }
}

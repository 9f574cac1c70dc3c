//! The stamps of some lines in order, and how they move.

use crate::time::Doubt;
use crate::time::calendar::in_year;
use crate::time::sighting::Variant;
use crate::time::stamp::{Basis, DAY, HOUR, LEAP_YEAR, Meaning, Stamp, wall_clock_at};

/// *Mostly* means in at least this share of the cases.
const MOSTLY: f64 = 0.8;

/// One stamp in the text that is studied.
#[derive(Clone, Copy)]
pub(super) struct LineStamp {
    /// Its line's number within the study, from 1, and that line's offset in the file.
    pub line: usize,
    pub offset: u64,
    pub column: usize,
    pub variant: Variant,
    pub meaning: Meaning,
    pub doubt: Option<Doubt>,
    /// The likeliest of its meanings. It serves to compare stamps, and is no line's time.
    pub stamp: Stamp,
    /// The first bytes of the line before, with every digit as a zero.
    pub line_before: [u8; 4],
}

pub(super) fn is_most(count: usize, all: usize) -> bool {
    count as f64 >= MOSTLY * all as f64
}

/// The seconds from `earlier` to `later`. If either has no year, the two are taken to be within
/// half a year of each other.
#[inline]
pub(super) fn step(earlier: Stamp, later: Stamp) -> i64 {
    const YEAR: i64 = 366 * DAY;
    if earlier.basis != Basis::Yearless && later.basis != Basis::Yearless {
        return later.second - earlier.second;
    }
    let [earlier, later] = [earlier, later].map(|stamp| match stamp.basis {
        Basis::Yearless => stamp.second,
        _ => in_year(wall_clock_at(stamp.second), LEAP_YEAR).unwrap_or_default(),
    });
    (later - earlier + YEAR / 2).rem_euclid(YEAR) - YEAR / 2
}

/// How the stamps of a series differ, each from the one before.
#[derive(Clone, Copy, Default)]
pub(super) struct Movement {
    pub steps: usize,
    /// The steps of at least a second.
    pub moves: usize,
    /// Whether any two differ, if only by a fraction.
    pub changes: bool,
    /// The *leaps*, which are steps of over an hour: forwards, and back.
    leaps: [usize; 2],
    latest: Option<Stamp>,
}

impl Movement {
    pub fn of(marks: &[LineStamp]) -> Self {
        let mut movement = Self::default();
        marks.iter().for_each(|mark| movement.add(mark.stamp));
        movement
    }

    #[inline]
    pub fn add(&mut self, stamp: Stamp) {
        let Some(latest) = self.latest.replace(stamp) else { return };
        let step = step(latest, stamp);
        self.steps += 1;
        self.moves += usize::from(step != 0);
        self.changes |= latest != stamp;
        self.leaps[usize::from(step < 0)] += usize::from(step.abs() > HOUR);
    }

    /// Whether they mostly go one way, or stay near each other.
    pub fn is_orderly(&self) -> bool {
        is_most(self.steps - self.leaps[0].min(self.leaps[1]), self.steps)
    }

    /// Whether they mostly stay near each other.
    pub fn is_smooth(&self) -> bool {
        is_most(self.steps - self.leaps[0] - self.leaps[1], self.steps)
    }

    /// Whether they have taken at least two small steps. Numbers that are sizes do not: they repeat
    /// or leap.
    pub fn takes_small_steps(&self) -> bool {
        self.moves > self.leaps[0] + self.leaps[1] + 1
    }

    /// Whether no leap goes against the others.
    pub fn is_one_way(&self) -> bool {
        self.leaps.contains(&0)
    }

    /// Whether there are several, all the same.
    pub fn is_constant(&self) -> bool {
        self.steps > 1 && !self.changes
    }

    /// Whether they move as a log's times do.
    pub fn moves_like_times(&self) -> bool {
        self.changes && self.is_orderly()
    }
}

/// The stamps on either side of a line.
#[derive(Clone, Copy)]
pub(super) struct NearbyStamps {
    pub before: Option<Stamp>,
    pub after: Option<Stamp>,
    /// How many stamps come before the line. It is the same for lines with no stamp between them.
    pub gap: usize,
}

impl NearbyStamps {
    /// `earlier` is the last stamp before all of `marks`.
    pub fn of(line: usize, marks: &[LineStamp], earlier: Option<Stamp>) -> Self {
        let gap = marks.partition_point(|mark| mark.line < line);
        let before = marks[..gap].last().map(|mark| mark.stamp).or(earlier);
        Self { before, after: marks.get(gap).map(|mark| mark.stamp), gap }
    }

    /// The seconds between them, if there are two.
    pub fn span(&self) -> Option<i64> {
        Some(step(self.before?, self.after?).abs())
    }

    /// By how many seconds `stamp` lies outside them. Where one is missing, it is taken to be `room`
    /// seconds beyond the other.
    pub fn distance(&self, stamp: Stamp, room: i64) -> i64 {
        let [before, after] = [self.before, self.after].map(|it| it.map(|it| step(stamp, it)));
        let (before, after) = match (before, after) {
            (Some(before), Some(after)) => (before, after),
            (Some(before), None) => (before, before + room),
            (None, Some(after)) => (after - room, after),
            (None, None) => return i64::MAX,
        };
        before.min(after).max(-before.max(after)).max(0)
    }
}

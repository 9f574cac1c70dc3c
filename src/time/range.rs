//! The earliest and the latest time in a piece of a file, kept as written so that they can be used
//! in any zone.

use std::sync::Arc;

use super::calendar::Horizon;
use super::guide::{LayoutRule, StampReader};
use super::line::first_line;
use super::stamp::{Basis, NANOSECONDS_PER_SECOND, Stamp};
use super::{Calendar, Guide, Moment, Reading};
use crate::input::count_lines;

/// The first and the last of some whole seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Seconds {
    pub first: i64,
    pub last: i64,
}

/// What is known of the times of some lines, without their text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TimeRange {
    pub has_timeless_lines: bool,
    /// If not, every line starts an entry.
    pub has_unstamped_lines: bool,
    /// Whether a search must read the lines even if they seem to be outside its span, for example
    /// because they cause a notice.
    pub must_be_read: bool,
    /// The seconds of the lines' times, for each [`Basis`] in turn.
    pub(super) seconds: [Option<Seconds>; 3],
    /// When the file was last changed, if any stamp here lacks a year.
    pub(super) modified: Option<i64>,
}

impl TimeRange {
    /// For lines of which nothing is known.
    pub const UNKNOWN: Self = Self {
        has_timeless_lines: true,
        has_unstamped_lines: true,
        must_be_read: true,
        seconds: [None; 3],
        modified: None,
    };

    /// One range for all the lines of `ranges`, which may be of several files.
    pub fn covering(ranges: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Self::default();
        for range in ranges {
            // Stamps that lack a year cannot be judged together if their files differ in age.
            let lack_years = all.lacks_year() && range.lacks_year();
            all.must_be_read |=
                range.must_be_read || (lack_years && all.modified != range.modified);
            all.has_timeless_lines |= range.has_timeless_lines;
            all.has_unstamped_lines |= range.has_unstamped_lines;
            all.modified = all.modified.or(range.modified);
            for (all, seconds) in all.seconds.iter_mut().zip(range.seconds) {
                if let Some(Seconds { first, last }) = seconds {
                    include(all, first);
                    include(all, last);
                }
            }
        }
        all
    }

    fn lacks_year(&self) -> bool {
        self.seconds[Basis::Yearless as usize].is_some()
    }

    /// The start of the earliest second that any of its lines can have, and the end of the latest.
    /// `None` if none has a time. For a [covering](Self::covering) range, the result can be trusted
    /// only if `must_be_read` is false.
    pub fn bounds(&self, calendar: &Calendar) -> Option<(Moment, Moment)> {
        let mut all = None;
        for (basis, seconds) in Basis::ALL.into_iter().zip(self.seconds) {
            let Some(Seconds { first, last }) = seconds else { continue };
            let (first, last) = calendar.for_file(self.modified).resolve_all(basis, first..=last);
            include(&mut all, first);
            include(&mut all, last);
        }
        let Seconds { first, last } = all?;
        let end = Moment { second: last, nanosecond: NANOSECONDS_PER_SECOND - 1 };
        Some((Moment { second: first, nanosecond: 0 }, end))
    }
}

#[inline]
fn include(seconds: &mut Option<Seconds>, second: i64) {
    let Seconds { first, last } = seconds.get_or_insert(Seconds { first: second, last: second });
    (*first, *last) = (second.min(*first), second.max(*last));
}

/// What an archive records of the times of one piece.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PieceTimes {
    /// For the lines that end in the piece.
    pub guide: Guide,
    /// The times of those lines.
    pub range: TimeRange,
    /// Whether it is whole lines, and the first starts an entry.
    pub starts_entry: bool,
}

impl PieceTimes {
    /// Reads every stamp of `text`, which `guide` was made for, and which lies at `offset` in a file
    /// that was last changed at the epoch second `modified`.
    pub fn survey(
        mut guide: Guide,
        text: &[u8],
        offset: u64,
        reading: &Reading,
        modified: Option<i64>,
    ) -> Self {
        let (reader, facts) = (StampReader { facts: &guide.0, reading }, &guide.0);
        let mut survey = Survey { range: TimeRange::default(), modified, horizons: None };
        let starts_entry = !text.is_empty() && reader.is_head(first_line(text), offset);
        if !starts_entry && !text.is_empty() {
            survey.include(facts.inherited);
        }
        survey.range.has_timeless_lines |= offset < facts.first_entry && !text.is_empty();
        let (mut previous, mut stamped_lines) = (None, 0);
        for (_, stamp) in reader.stamped_heads(text, offset) {
            stamped_lines += 1;
            let second = Some(stamp.map(|stamp| (stamp.basis, stamp.second)));
            if std::mem::replace(&mut previous, second) != second {
                survey.include(stamp);
            }
        }
        let mut range = survey.range;
        range.has_unstamped_lines = stamped_lines < count_lines(text);
        range.modified = modified.filter(|_| range.lacks_year());
        if starts_entry {
            // No line inherits this stamp, and it would take up half of the stored record.
            Arc::make_mut(&mut guide.0).inherited = None;
        }
        Self { guide, range, starts_entry }
    }

    /// Joins these times with those of the `later` lines, which follow directly, at `offset`.
    #[must_use]
    pub fn followed_by(mut self, later: Self, offset: u64) -> Self {
        let (facts, more) = (Arc::make_mut(&mut self.guide.0), &later.guide.0);
        if facts.first_entry == u64::MAX {
            facts.first_entry = more.first_entry;
        }
        facts.doubts = more.doubts;
        facts.rules.extend(
            more.rules
                .iter()
                .map(|rule| LayoutRule { from: rule.from.max(offset), ..rule.clone() }),
        );
        facts.rules.dedup_by(|later, rule| later.layouts == rule.layouts);
        Self { range: TimeRange::covering([self.range, later.range]), ..self }
    }
}

struct Survey {
    range: TimeRange,
    modified: Option<i64>,
    /// The extremes for `modified`, once a stamp has needed them.
    horizons: Option<[Horizon; 2]>,
}

impl Survey {
    /// A stamp is given its year here if every reader would give it the same. Otherwise a piece that
    /// ran over New Year would seem to cover the whole year.
    #[inline]
    fn include(&mut self, stamp: Option<Stamp>) {
        let Some(Stamp { mut basis, mut second, .. }) = stamp else {
            self.range.has_timeless_lines = true;
            return;
        };
        if let (Basis::Yearless, Some(modified)) = (basis, self.modified) {
            let horizons = self.horizons.get_or_insert_with(|| Horizon::extremes(modified));
            let [least, greatest] = horizons.map(|horizon| horizon.with_year(second));
            if least == greatest {
                (basis, second) = (Basis::Local, least);
            }
        }
        include(&mut self.range.seconds[basis as usize], second);
    }
}

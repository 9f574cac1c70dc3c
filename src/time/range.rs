//! The times of a piece of a file, summed up in a way that holds in every zone.

use super::calendar::Horizon;
use super::guide::StampReader;
use super::line::first_line;
use super::stamp::{Basis, NANOSECONDS_PER_SECOND, Stamp};
use super::{Calendar, Guide, Moment, Reading};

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
    /// Whether the lines have to be read whatever the span, as there is more to learn from them than
    /// which are selected.
    pub must_be_read: bool,
    /// The seconds of the lines' times, for each [`Basis`] in turn.
    pub(super) seconds: [Option<Seconds>; 3],
    /// When the file was last changed, if any stamp here lacks a year.
    pub(super) modified: Option<i64>,
}

impl TimeRange {
    /// For lines of which nothing is known.
    pub const UNKNOWN: Self =
        Self { has_timeless_lines: true, must_be_read: true, seconds: [None; 3], modified: None };

    /// One range for all the lines of `ranges`, which may be of several files.
    pub fn covering(ranges: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Self::default();
        for range in ranges {
            // Stamps that lack a year cannot be judged together if their files differ in age.
            let lack_years = all.lacks_year() && range.lacks_year();
            all.must_be_read |=
                range.must_be_read || (lack_years && all.modified != range.modified);
            all.has_timeless_lines |= range.has_timeless_lines;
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
    /// `None` if none has a time. A [covering](Self::covering) range says so only if it need not be
    /// read.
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
    /// For the lines that start in the piece.
    pub guide: Guide,
    /// Of every line that has a byte in the piece.
    pub range: TimeRange,
    /// Whether its first byte starts an entry.
    pub starts_entry: bool,
}

/// A piece's lines, as a [`Learner`](super::Learner) was given them.
#[derive(Clone, Copy)]
pub struct PieceLines<'a> {
    /// Those that start in the piece, and the offset of the first.
    pub text: &'a [u8],
    pub offset: u64,
    /// Whether the piece starts with the rest of an earlier line.
    pub starts_mid_line: bool,
    /// The epoch second at which the file was last changed.
    pub modified: Option<i64>,
}

impl PieceTimes {
    /// Reads every stamp of `lines`, which `guide` was made for.
    pub fn survey(guide: Guide, lines: PieceLines<'_>, reading: &Reading) -> Self {
        let PieceLines { text, offset, starts_mid_line, modified } = lines;
        let (reader, facts) = (StampReader { facts: &guide.0, reading }, &guide.0);
        let mut survey = Survey { range: TimeRange::default(), modified, horizons: None };
        let starts_entry =
            !starts_mid_line && !text.is_empty() && reader.is_head(first_line(text), offset);
        if starts_mid_line || (!starts_entry && !text.is_empty()) {
            survey.include(facts.inherited);
        }
        // Entries that go by indentation have no time, and need not be found.
        let untimed = facts.first_entry.saturating_sub(offset).min(text.len() as u64) as usize;
        survey.range.has_timeless_lines |= untimed > 0;
        let mut previous = None;
        for (_, stamp) in reader.heads(&text[untimed..], offset + untimed as u64) {
            let second = Some(stamp.map(|stamp| (stamp.basis, stamp.second)));
            if std::mem::replace(&mut previous, second) != second {
                survey.include(stamp);
            }
        }
        let mut range = survey.range;
        range.modified = modified.filter(|_| range.lacks_year());
        Self { guide, range, starts_entry }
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

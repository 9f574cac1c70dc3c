//! The times of a stretch of text, summed up in a way that holds in every zone.
//!
//! Each stretch is [surveyed](Survey) by itself, on any thread. A [`Chain`] then takes a file's surveys
//! in order, and adds what each inherits from the one before.

use jiff::Timestamp;

use super::calendar::Horizon;
use super::stamp::{Basis, Stamp, instant_at};
use super::{Calendar, Recogniser};

/// The first and the last of some whole seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Seconds {
    pub first: i64,
    pub last: i64,
}

/// What is known of the times of a stretch of a file, without its text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TimeRange {
    /// The time of its lines before the first stamp.
    pub inherited: Inherited,
    /// Whether the stretch has to be read whatever the span: its lines could not be told apart, or
    /// their time is unknown, or it ends a file that has no time, of which the user is to hear.
    pub must_be_read: bool,
    /// The seconds of its lines' times, inherited ones too, for each [`Basis`] in turn.
    pub(super) seconds: [Option<Seconds>; 3],
    /// When the file was last changed, if any stamp here lacks a year.
    pub(super) modified: Option<i64>,
}

/// What the first line of a stretch takes from the line before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Inherited {
    /// It has a stamp of its own, or there is no line.
    #[default]
    Needless,
    /// No line before it has a stamp.
    NoTime,
    Stamp(Stamp),
    /// Only reading the stretch before can tell, and that one [must be read](TimeRange::must_be_read).
    Unknown,
}

impl TimeRange {
    /// One range for all the lines of `ranges`, which may be of several files. It says only whether
    /// some line has no time, and not what any inherits.
    pub fn covering(ranges: &[Self]) -> Self {
        let mut all = Self::default();
        for range in ranges {
            if range.inherited == Inherited::NoTime {
                all.inherited = Inherited::NoTime;
            }
            // Stamps that lack a year cannot be judged together if their files differ in age.
            let lack_years = all.lacks_year() && range.lacks_year();
            all.must_be_read |=
                range.must_be_read || (lack_years && all.modified != range.modified);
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

    /// The starts of the earliest and the latest second that any of its lines can have.
    pub fn extent(&self, calendar: &Calendar) -> Option<(Timestamp, Timestamp)> {
        self.epoch_seconds(calendar).map(|it| (instant_at(it.first), instant_at(it.last)))
    }

    pub(super) fn epoch_seconds(&self, calendar: &Calendar) -> Option<Seconds> {
        let mut all = None;
        for (basis, seconds) in Basis::ALL.into_iter().zip(self.seconds) {
            let Some(Seconds { first, last }) = seconds else { continue };
            let (first, last) = calendar.for_file(self.modified).resolve_all(basis, first..=last);
            include(&mut all, first);
            include(&mut all, last);
        }
        all
    }
}

#[inline]
fn include(seconds: &mut Option<Seconds>, second: i64) {
    let Seconds { first, last } = seconds.get_or_insert(Seconds { first: second, last: second });
    (*first, *last) = (second.min(*first), second.max(*last));
}

/// What the default recogniser finds in one stretch.
#[derive(Clone, Copy, Default)]
pub struct Survey {
    seconds: [Option<Seconds>; 3],
    modified: Option<i64>,
    /// The extremes for `modified`, once a stamp has needed them.
    horizons: Option<[Horizon; 2]>,
    /// Whether the first line has no stamp.
    inherits: bool,
    last_stamp: Option<Stamp>,
    is_illegible: bool,
}

impl Survey {
    /// Reads whole lines of a file that was last changed at the epoch second `modified`.
    pub fn of(text: &[u8], modified: Option<i64>) -> Self {
        let mut survey = Self { modified, inherits: !text.is_empty(), ..Self::default() };
        for (start, stamp) in Recogniser::default().stamps(text) {
            survey.inherits &= start > 0;
            let previous = survey.last_stamp.replace(stamp);
            if previous.is_none_or(|it| (it.basis, it.second) != (stamp.basis, stamp.second)) {
                survey.include(stamp);
            }
        }
        survey
    }

    /// Stands for a stretch that is not whole lines of plain text.
    pub fn illegible(modified: Option<i64>) -> Self {
        Self { modified, inherits: true, is_illegible: true, ..Self::default() }
    }

    /// Returns the stamp as it is recorded. It is given its year here if every reader would give it the same. Otherwise a stretch
    /// that ran over New Year would seem to cover the whole year.
    #[inline]
    fn include(&mut self, stamp: Stamp) -> Stamp {
        let Stamp { mut basis, mut second, .. } = stamp;
        if let (Basis::Yearless, Some(modified)) = (basis, self.modified) {
            let horizons = self.horizons.get_or_insert_with(|| Horizon::extremes(modified));
            let [least, greatest] = horizons.map(|horizon| horizon.with_year(second));
            if least == greatest {
                (basis, second) = (Basis::Local, least);
            }
        }
        include(&mut self.seconds[basis as usize], second);
        Stamp { basis, second, ..stamp }
    }
}

/// Makes ranges of the surveys of one file after another.
pub struct Chain {
    /// The time of the latest line.
    latest: Inherited,
}

impl Default for Chain {
    fn default() -> Self {
        Self { latest: Inherited::NoTime }
    }
}

impl Chain {
    pub fn link(&mut self, mut survey: Survey, ends_file: bool) -> TimeRange {
        let inherited = match self.latest {
            _ if !survey.inherits => Inherited::Needless,
            Inherited::Stamp(stamp) => Inherited::Stamp(survey.include(stamp)),
            other => other,
        };
        if survey.is_illegible {
            self.latest = Inherited::Unknown;
        } else if let Some(stamp) = survey.last_stamp {
            self.latest = Inherited::Stamp(stamp);
        }
        let ends_timeless_file = ends_file && survey.inherits && self.latest == Inherited::NoTime;
        if ends_file {
            *self = Self::default();
        }
        let lacks_year = survey.seconds[Basis::Yearless as usize].is_some();
        TimeRange {
            inherited,
            must_be_read: survey.is_illegible
                || inherited == Inherited::Unknown
                || ends_timeless_file,
            seconds: survey.seconds,
            modified: survey.modified.filter(|_| lacks_year),
        }
    }
}

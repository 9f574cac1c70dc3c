//! Says which lines lie in a span of time: from their stamps, or from a range alone.

use std::ops::Range;

use super::stamp::{Basis, Stamp};
use super::{Calendar, FileCalendar, Inherited, Interval, Moment, Overlap, Recogniser, TimeRange};

/// All that it takes to select lines by their time.
#[derive(Clone, Debug)]
pub struct TimeFilter {
    pub span: Interval,
    pub recogniser: Recogniser,
    pub calendar: Calendar,
}

/// Where one line lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Inside,
    Outside,
    /// Neither it nor any line before it has a stamp.
    NoTime,
}

/// Which lines of a text lie in the span, as far as the text itself says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LineTimes {
    /// How many lines come before the first stamp. They inherit their time.
    pub inheriting: usize,
    /// The runs of later lines that lie in the span, by their indexes.
    pub inside: Vec<Range<usize>>,
    /// Where the last stamp lies, if there is one. The text that follows inherits that.
    pub last: Option<Standing>,
}

impl TimeFilter {
    /// Judges a range, which must be of this filter's recogniser.
    pub fn overlap(&self, range: &TimeRange) -> Overlap {
        if range.must_be_read {
            return Overlap::Unsure;
        }
        let Some(seconds) = range.epoch_seconds(&self.calendar) else { return Overlap::None };
        let at = |second| Moment { second, nanosecond: 0 };
        let (span, from, to) = (&self.span.0, at(seconds.first), at(seconds.last + 1));
        if to <= span.start || span.end <= from {
            Overlap::None
        } else if span.start <= from && to <= span.end && range.inherited != Inherited::NoTime {
            Overlap::All
        } else {
            Overlap::Unsure
        }
    }

    /// Where the lines before the first stamp of a range's text lie, if it has any and can say.
    pub fn inherited(&self, range: &TimeRange) -> Option<Standing> {
        match range.inherited {
            Inherited::Needless | Inherited::Unknown => None,
            Inherited::NoTime => Some(Standing::NoTime),
            Inherited::Stamp(stamp) => Some(Judge::new(self, range.modified).standing(stamp)),
        }
    }

    /// Reads the stamps of `text`, which is `lines` whole lines of a file that was last changed at
    /// the epoch second `modified`.
    pub fn read(&self, text: &[u8], lines: usize, modified: Option<i64>) -> LineTimes {
        let mut judge = Judge::new(self, modified);
        let mut times = LineTimes { inheriting: lines, ..LineTimes::default() };
        // Lines are counted only up to where something changes.
        let (mut counted, mut index) = (0, 0);
        let mut index_at = |start: usize| {
            index += memchr::memchr_iter(b'\n', &text[counted..start]).count();
            counted = start;
            index
        };
        let mut run_start = None;
        for (start, stamp) in self.recogniser.stamps(text) {
            let standing = judge.standing(stamp);
            if times.last.replace(standing).is_none() {
                times.inheriting = index_at(start);
            }
            match (run_start, standing == Standing::Inside) {
                (None, true) => run_start = Some(index_at(start)),
                (Some(first), false) => {
                    times.inside.push(first..index_at(start));
                    run_start = None;
                }
                (None, false) | (Some(_), true) => {}
            }
        }
        times.inside.extend(run_start.map(|first| first..lines));
        times
    }
}

/// Judges the stamps of one file. Neighbours mostly share a second, which is resolved once.
struct Judge<'a> {
    span: &'a Range<Moment>,
    calendar: FileCalendar<'a>,
    latest: (Basis, i64),
    resolved: i64,
}

impl<'a> Judge<'a> {
    fn new(filter: &'a TimeFilter, modified: Option<i64>) -> Self {
        let calendar = filter.calendar.for_file(modified);
        Self { span: &filter.span.0, calendar, latest: (Basis::Utc, 0), resolved: 0 }
    }

    #[inline]
    fn standing(&mut self, stamp: Stamp) -> Standing {
        if self.latest != (stamp.basis, stamp.second) {
            self.latest = (stamp.basis, stamp.second);
            self.resolved = self.calendar.resolve(stamp.basis, stamp.second);
        }
        let is_inside =
            self.span.contains(&Moment { second: self.resolved, nanosecond: stamp.nanosecond });
        if is_inside { Standing::Inside } else { Standing::Outside }
    }
}

//! The spans of time that `vf list` and `vf info` show.

use std::collections::HashMap;
use std::fmt;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use vgrep::internal::time::{Calendar, Moment, TimeRange};

use crate::Problems;
use crate::source::ArchiveSource;

/// The earliest and the latest second that some lines have.
#[derive(Clone)]
pub struct Period {
    pub earliest: Timestamp,
    pub latest: Timestamp,
    zone: TimeZone,
}

impl Period {
    pub fn join(self, other: Self) -> Self {
        let (earliest, latest) = (self.earliest.min(other.earliest), self.latest.max(other.latest));
        Self { earliest, latest, ..self }
    }
}

/// Both ends are written as `vgrep --since` takes them.
impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |time: Timestamp| time.display_with_offset(self.zone.to_offset(time));
        write!(f, "{:.0} to {:.0}", show(self.earliest), show(self.latest))
    }
}

/// The period of each member that has one, by its number. None is given for a pipe, in which they
/// come last.
pub fn periods(source: &ArchiveSource, problems: &mut Problems) -> HashMap<u64, Period> {
    let mut periods: HashMap<u64, Period> = HashMap::new();
    let ArchiveSource::File(archive) = source else { return periods };
    // Each time is shown with its offset, so an unknown TZ misleads no one.
    let calendar = Calendar { zone: TimeZone::system(), now: Timestamp::now() };
    let mut include = |member: u64, range: &TimeRange| {
        if let Some((first, last)) = range.bounds(&calendar) {
            let [earliest, latest] =
                [first, last].map(|end| Moment { nanosecond: 0, ..end }.timestamp());
            let own = Period { earliest, latest, zone: calendar.zone.clone() };
            let all = periods.remove(&member).into_iter().fold(own, Period::join);
            periods.insert(member, all);
        }
    };
    // A listing does not vouch for the text. Where that is damaged, it only leaves the periods out.
    for (member, range) in archive.survey_time_ranges().unwrap_or_default() {
        include(member, &range);
    }
    if let Err(error) = archive.visit_time_ranges(include) {
        problems.report(error);
        periods.clear();
    }
    periods
}

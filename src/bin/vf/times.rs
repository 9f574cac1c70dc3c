//! The spans of time that `vf list` and `vf info` show.

use std::collections::HashMap;
use std::fmt;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use vgrep::internal::time::Calendar;

use crate::Problems;
use crate::source::Source;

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

/// The period of each member for which the archive records one, by its number. A pipe has none,
/// since they come last.
pub fn periods(source: &Source, problems: &mut Problems) -> HashMap<u64, Period> {
    let mut periods: HashMap<u64, Period> = HashMap::new();
    let Source::File(archive) = source else { return periods };
    // Each time is shown with its offset, so an unknown TZ misleads no one.
    let calendar = Calendar { zone: TimeZone::system(), now: Timestamp::now() };
    let visited = archive.visit_time_ranges(|member, range| {
        if let Some((earliest, latest)) = range.extent(&calendar) {
            let own = Period { earliest, latest, zone: calendar.zone.clone() };
            let all = periods.remove(&member).into_iter().fold(own, Period::join);
            periods.insert(member, all);
        }
    });
    if let Err(error) = visited {
        problems.report(error);
        periods.clear();
    }
    periods
}

//! The span of time that each member's lines cover.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::SystemTime;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::archive::{ArchiveError, OpenArchive};
use crate::time::{Calendar, Moment, TimeRange};

/// The earliest and the latest second of each member that has times, by its number.
pub fn time_ranges(
    archive: &OpenArchive,
) -> Result<BTreeMap<usize, RangeInclusive<SystemTime>>, ArchiveError> {
    let calendar = Calendar { zone: TimeZone::system(), now: Timestamp::now() };
    let mut ranges = BTreeMap::new();
    let mut include = |member: u64, range: &TimeRange| {
        let Some((first, last)) = range.bounds(&calendar) else { return };
        let [Ok(first), Ok(last)] = [first, last].map(whole_second) else { return };
        let all = ranges.entry(member as usize).or_insert(first..=last);
        *all = first.min(*all.start())..=last.max(*all.end());
    };
    // Blocks whose times are not stored are decoded. Damage there is not reported, since listing an
    // archive does not check its text. Those times are just left out.
    for (member, range) in archive.survey_time_ranges().unwrap_or_default() {
        include(member, &range);
    }
    archive.visit_time_ranges(include)?;
    Ok(ranges)
}

fn whole_second(moment: Moment) -> Result<SystemTime, jiff::Error> {
    Moment { nanosecond: 0, ..moment }.timestamp().try_into()
}

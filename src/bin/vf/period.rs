//! The spans of time that `vf list` and `vf info` show.

use std::collections::BTreeMap;
use std::fmt;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use vgrep::ArchiveReader;

use crate::Problems;

/// The earliest and the latest second that some lines have.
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

/// Both ends are written as `vgrep --since` takes them. Each has its offset, so it is right even if `TZ`
/// names an unknown zone and UTC is used instead.
impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |time: Timestamp| time.display_with_offset(self.zone.to_offset(time));
        write!(f, "{:.0} to {:.0}", show(self.earliest), show(self.latest))
    }
}

/// The period of each member that has one, by its index. There are none for a pipe, since the times are
/// stored after the members.
pub fn periods(reader: &ArchiveReader, problems: &mut Problems) -> BTreeMap<usize, Period> {
    let Some(archive) = reader.archive() else { return BTreeMap::new() };
    let ranges = archive.time_ranges().inspect_err(|error| problems.error(error));
    let zone = TimeZone::system();
    let periods = ranges.into_iter().flatten().filter_map(|(index, range)| {
        let [earliest, latest] = [*range.start(), *range.end()].map(Timestamp::try_from);
        Some((index, Period { earliest: earliest.ok()?, latest: latest.ok()?, zone: zone.clone() }))
    });
    periods.collect()
}

//! Selecting lines by their time, and saying how a log's times are to be read.

use std::time::SystemTime;

use jiff::Timestamp;

use super::{Error, ErrorKind, NoticeKind};
use crate::time::{Calendar, Doubt, Interval, Reading, parse_bound};

/// The lines whose time is at or after one instant and before another, for
/// [`Query::within`](crate::Query::within).
///
/// A line has the time of its *entry*: a line whose stamp stands where that log's entries have
/// theirs, with the lines after it up to the next such line. That place is learned from each log, and
/// a [`Notice`](crate::Notice) tells of any doubt. A [`TimeReading`] can settle it.
///
/// ```
/// use std::ops::ControlFlow;
/// use vgrep::{Event, Input, Query, Search, TimeSpan};
///
/// let log = "2026-03-02 13:59:59 timeout\n2026-03-02 14:00:00 failed\n\
///            timeout since 2019-05-01T00:00:00Z\n";
/// let query = Query::fixed("timeout")?.within(TimeSpan::parse(Some("2026-03-02 14:00"), None)?);
/// let mut found = Vec::new();
/// Search::new(&query).run([Input::reader("app.log", log.as_bytes())], |event| {
///     if let Event::Line(line) = event {
///         found.push(line.number);
///     }
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(found, [Some(3)]);
/// # Ok::<(), vgrep::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct TimeSpan {
    pub(super) interval: Interval,
    pub(super) reading: TimeReading,
}

impl TimeSpan {
    /// From `since` up to, but not including, `until`. Either end may be open.
    ///
    /// # Errors
    ///
    /// The span is empty, an end lies beyond the year 9999, or `TZ` names no known zone.
    pub fn new(since: Option<SystemTime>, until: Option<SystemTime>) -> Result<Self, Error> {
        let [since, until] = [since, until].map(|end| end.map(Timestamp::try_from).transpose());
        let beyond = |cause| Error::new(ErrorKind::Limit, cause);
        Self::between(since.map_err(beyond)?, until.map_err(beyond)?, TimeReading::new()?)
    }

    /// The same, with ends as `vgrep --since` takes them: `2026-03-02`, `2026-03-02 14:30`, `14:30`,
    /// `2026-03-02T14:30:00+01:00`, `@1772458200`, `today`, `yesterday`, `90m` or `2 hours ago`.
    /// One that names no zone is in the one that `TZ` names, or else the system's.
    ///
    /// # Errors
    ///
    /// An end cannot be read, the span is empty, or `TZ` names no known zone.
    pub fn parse(since: Option<&str>, until: Option<&str>) -> Result<Self, Error> {
        let reading = TimeReading::new()?;
        let [since, until] = [since, until]
            .map(|end| end.map(|text| parse_bound(text, &reading.0.calendar)).transpose());
        Self::between(since.map_err(Error::time)?, until.map_err(Error::time)?, reading)
    }

    fn between(
        since: Option<Timestamp>,
        until: Option<Timestamp>,
        reading: TimeReading,
    ) -> Result<Self, Error> {
        let interval = Interval::new(since, until, &reading.0.calendar).map_err(Error::time)?;
        Ok(Self { interval, reading })
    }

    /// As [`TimeReading::format`], for a query that is given no reading.
    ///
    /// # Errors
    ///
    /// The format is malformed, or does not give a month and a day.
    pub fn format(self, format: &str) -> Result<Self, Error> {
        Ok(Self { reading: self.reading.format(format)?, ..self })
    }

    /// As [`TimeReading::field`], for a query that is given no reading.
    ///
    /// # Errors
    ///
    /// The key is empty.
    pub fn field(self, key: &str) -> Result<Self, Error> {
        Ok(Self { reading: self.reading.field(key)?, ..self })
    }
}

/// What cannot be learned from a log, for [`Query::reading`](crate::Query::reading).
///
/// An archive stores what was learned of its members, and so can skip blocks. That holds with
/// [`zone`](Self::zone). With any other setting, every block is read.
///
/// ```
/// use vgrep::{Query, TimeReading, TimeSpan};
///
/// let reading = TimeReading::new()?.format("%y/%m/%d %H:%M:%S")?.zone("Asia/Tokyo")?;
/// let query = Query::fixed("timeout")?.within(TimeSpan::parse(Some("2h"), None)?).reading(reading);
/// # Ok::<(), vgrep::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct TimeReading(pub(super) Reading);

impl TimeReading {
    /// Learns each log's layout, and takes a stamp with no zone to be in the one that `TZ` names, or
    /// else the system's.
    ///
    /// # Errors
    ///
    /// `TZ` names no known zone.
    pub fn new() -> Result<Self, Error> {
        Ok(Self(Reading::new(Calendar::system().map_err(Error::time)?)))
    }

    /// Reads stamps of this form, in strftime's notation, instead of the usual ones.
    ///
    /// # Errors
    ///
    /// The format is malformed, or does not give a month and a day.
    pub fn format(mut self, format: &str) -> Result<Self, Error> {
        self.0.format = Some(format.parse().map_err(Error::time)?);
        Ok(self)
    }

    /// Reads stamps only under this key: of a JSON record, with dots between nested keys, or else
    /// written as `key=value`.
    ///
    /// # Errors
    ///
    /// The key is empty.
    pub fn field(mut self, key: &str) -> Result<Self, Error> {
        self.0.field = Some(key.parse().map_err(Error::time)?);
        Ok(self)
    }

    /// Takes a stamp with no zone to be in this one, such as `UTC`, `Asia/Tokyo` or `+09:00`.
    ///
    /// # Errors
    ///
    /// There is no such zone.
    pub fn zone(mut self, name: &str) -> Result<Self, Error> {
        self.0.calendar = self.0.calendar.in_zone(name).map_err(Error::time)?;
        self.0.is_zone_given = true;
        Ok(self)
    }

    /// Where stamps have no year, gives each file's first entry this one. It rolls on at each New
    /// Year. Without it, they get their year from when the file was last changed.
    ///
    /// # Errors
    ///
    /// It is before 1970 or after 9999.
    pub fn year(mut self, year: i32) -> Result<Self, Error> {
        self.0.year = Some(year.try_into().map_err(Error::time)?);
        Ok(self)
    }

    /// Has each line that matches this regular expression start an entry. The entry's time is its first
    /// stamp, on whichever line of its first 64 KiB.
    ///
    /// # Errors
    ///
    /// The pattern is not in the `regex` crate's syntax.
    pub fn entry_start(mut self, pattern: &str) -> Result<Self, Error> {
        self.0.entry_start = Some(pattern.parse().map_err(Error::time)?);
        Ok(self)
    }
}

/// The notice for a doubt, less its file's name.
pub(super) fn describe(doubt: Doubt) -> (NoticeKind, &'static str) {
    match doubt {
        Doubt::NoTime => {
            (NoticeKind::NoTime, "no line has a time in a known form, so none is selected")
        }
        Doubt::DayOrMonth => (
            NoticeKind::UnreadTimes,
            "its dates do not show whether the day or the month comes first, so some lines have no time",
        ),
        Doubt::UnreadClocks => (
            NoticeKind::UnreadTimes,
            "many lines have a time of day but no date that can be read, so they may have the wrong time or none",
        ),
        Doubt::UnsureLayout => {
            (NoticeKind::UnsureLayout, "it is unclear which of its dates are its entries' own")
        }
        Doubt::LateStamps => (
            NoticeKind::LateStamps,
            "its stamps seem to stand some lines into their entries, so the lines above each are taken for the entry before",
        ),
        Doubt::Years => (
            NoticeKind::UnsureYear,
            "its stamps have no year, and do not all seem to be from the year before it was last changed",
        ),
        Doubt::UnreadUtc | Doubt::UnreadZone => (
            NoticeKind::UnreadZone,
            "its stamps name a zone that is unknown, has several meanings or comes with no year, so they are read as local times",
        ),
        Doubt::CarriageReturns => (
            NoticeKind::CarriageReturns,
            "some of its lines end in a carriage return (CR) alone, so they are read as one line with one time",
        ),
    }
}

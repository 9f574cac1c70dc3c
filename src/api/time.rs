//! Selecting lines by their time, and saying how a log's times are to be read.

use std::time::SystemTime;

use jiff::Timestamp;

use super::{Error, ErrorKind};
use crate::time::{Calendar, Interval, Reading, parse_bound};

/// The lines whose time is at or after one instant and before another, for
/// [`Query::within`](crate::Query::within).
///
/// A line has the time of the *entry* that it belongs to. An entry is a line with a time stamp, and the
/// lines after it up to the next such line. The search learns from each log where its stamps stand, so a
/// date inside a message starts no entry. Where it is unsure it gives a [`Notice`](crate::Notice), and
/// [`TimeOptions`] can then tell it.
///
/// Its methods fail with [`ErrorKind::Limit`], whatever the cause.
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
    pub(super) options: TimeOptions,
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
        let options = TimeOptions::new().map_err(as_limit)?;
        Self::between(since.map_err(beyond)?, until.map_err(beyond)?, options)
    }

    /// The same, with ends as `vgrep --since` takes them: `2026-03-02`, `2026-03-02 14:30`, `14:30`,
    /// `2026-03-02T14:30:00+01:00`, `@1772458200`, `today`, `yesterday`, `90m` or `2 hours ago`.
    /// One that names no zone is in the one that `TZ` names, or else the system's.
    ///
    /// # Errors
    ///
    /// An end cannot be read, the span is empty, or `TZ` names no known zone.
    pub fn parse(since: Option<&str>, until: Option<&str>) -> Result<Self, Error> {
        let options = TimeOptions::new().map_err(as_limit)?;
        let parse = |text| parse_bound(text, &options.0.calendar).map_err(Error::time);
        let [since, until] = [since, until].map(|end| end.map(parse).transpose().map_err(as_limit));
        Self::between(since?, until?, options)
    }

    fn between(
        since: Option<Timestamp>,
        until: Option<Timestamp>,
        options: TimeOptions,
    ) -> Result<Self, Error> {
        let interval = Interval::new(since, until, &options.0.calendar).map_err(Error::time);
        Ok(Self { interval: interval.map_err(as_limit)?, options })
    }

    /// As [`TimeOptions::format`], for a query that has no [`TimeOptions`] of its own.
    ///
    /// # Errors
    ///
    /// The format is malformed, or does not give a month and a day.
    pub fn format(self, format: &str) -> Result<Self, Error> {
        Ok(Self { options: self.options.format(format).map_err(as_limit)?, ..self })
    }

    /// As [`TimeOptions::field`], for a query that has no [`TimeOptions`] of its own.
    ///
    /// # Errors
    ///
    /// The key is empty.
    pub fn field(self, key: &str) -> Result<Self, Error> {
        Ok(Self { options: self.options.field(key).map_err(as_limit)?, ..self })
    }
}

/// [`ErrorKind::InvalidArgument`] would fit better, but a released program may match on this kind.
fn as_limit(error: Error) -> Error {
    error.with_kind(ErrorKind::Limit)
}

/// How to find a log's entries and read their times, where that cannot be learned from the log. Pass it
/// to [`Query::time_options`](crate::Query::time_options).
///
/// An archive stores the times that were learned when it was made, so a search can skip blocks by them.
/// It still can if [`zone`](Self::zone) is set. With any other setting, the stored times are not used.
///
/// ```
/// use vgrep::{Query, TimeOptions, TimeSpan};
///
/// let options = TimeOptions::new()?.format("%y/%m/%d %H:%M:%S")?.zone("Asia/Tokyo")?;
/// let last_two_hours = TimeSpan::parse(Some("2h"), None)?;
/// let query = Query::fixed("timeout")?.within(last_two_hours).time_options(options);
/// # Ok::<(), vgrep::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct TimeOptions(pub(super) Reading);

impl TimeOptions {
    /// The defaults: learns each log's layout, and takes a stamp with no zone to be in the one that `TZ` names, or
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

    /// Where stamps have no year, takes each file's first entry to be in this one, and adds one at each
    /// New Year. By default the year comes from when the file was last changed.
    ///
    /// # Errors
    ///
    /// It is before 1970 or after 9999.
    pub fn year(mut self, year: i32) -> Result<Self, Error> {
        self.0.year = Some(year.try_into().map_err(Error::time)?);
        Ok(self)
    }

    /// Starts an entry at each line that matches this regular expression. The entry's time is the first
    /// stamp in its first 64 KiB, on whichever line that is.
    ///
    /// # Errors
    ///
    /// The pattern is not in the `regex` crate's syntax.
    pub fn entry_start(mut self, pattern: &str) -> Result<Self, Error> {
        self.0.entry_start = Some(pattern.parse().map_err(Error::time)?);
        Ok(self)
    }
}

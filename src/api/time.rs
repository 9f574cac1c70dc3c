//! Selecting lines by their time.

use std::time::SystemTime;

use jiff::Timestamp;

use super::{Error, ErrorKind};
use crate::time::{Calendar, Interval, Recogniser, TimeError, TimeFilter, parse_bound};

/// The lines whose time is at or after one instant and before another, for
/// [`Query::within`](crate::Query::within).
///
/// A line's time is its first stamp that starts within 128 bytes, or in a JSON record the value of a
/// usual key. An indented line, or one with no stamp, has the time of the line before. A stamp with
/// no zone is in the one that `TZ` names, or else the system's.
///
/// ```
/// use std::ops::ControlFlow;
/// use vgrep::{Event, Input, Query, Search, TimeSpan};
///
/// let log = "2026-03-02 13:59:59 timeout\n2026-03-02 14:00:00 failed\n  after a timeout\n";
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
pub struct TimeSpan(pub(super) TimeFilter);

impl TimeSpan {
    /// From `since` up to, but not including, `until`. Either end may be open.
    ///
    /// # Errors
    ///
    /// The span is empty, an end lies beyond the year 9999, or `TZ` names no known zone.
    pub fn new(since: Option<SystemTime>, until: Option<SystemTime>) -> Result<Self, Error> {
        let [since, until] = [since, until].map(|end| end.map(Timestamp::try_from).transpose());
        let beyond = |cause| Error::new(ErrorKind::Limit, cause);
        let calendar = Calendar::system().map_err(refused)?;
        Self::between(since.map_err(beyond)?, until.map_err(beyond)?, calendar)
    }

    /// The same, with ends as `vgrep --since` takes them: `2026-03-02`, `2026-03-02 14:30`,
    /// `2026-03-02T14:30:00+01:00`, `@1772458200`, `today`, `yesterday` or `2 hours ago`.
    ///
    /// # Errors
    ///
    /// An end cannot be read, the span is empty, or `TZ` names no known zone.
    pub fn parse(since: Option<&str>, until: Option<&str>) -> Result<Self, Error> {
        let calendar = Calendar::system().map_err(refused)?;
        let [since, until] =
            [since, until].map(|end| end.map(|text| parse_bound(text, &calendar)).transpose());
        Self::between(since.map_err(refused)?, until.map_err(refused)?, calendar)
    }

    fn between(
        since: Option<Timestamp>,
        until: Option<Timestamp>,
        calendar: Calendar,
    ) -> Result<Self, Error> {
        let span = Interval::new(since, until, &calendar).map_err(refused)?;
        Ok(Self(TimeFilter { span, recogniser: Recogniser::default(), calendar }))
    }

    /// Reads stamps of this form, in strftime's notation, instead of the usual ones. No block of an
    /// archive is then skipped.
    ///
    /// # Errors
    ///
    /// The format is malformed, or does not give a month and a day.
    pub fn format(mut self, format: &str) -> Result<Self, Error> {
        self.0.recogniser.format = Some(format.parse().map_err(refused)?);
        Ok(self)
    }

    /// Reads stamps only under this key: of a JSON record, with dots between nested keys, or else
    /// written as `key=value`. No block of an archive is then skipped.
    ///
    /// # Errors
    ///
    /// The key is empty.
    pub fn field(mut self, key: &str) -> Result<Self, Error> {
        self.0.recogniser.field = Some(key.parse().map_err(refused)?);
        Ok(self)
    }
}

fn refused(error: TimeError) -> Error {
    Error::new(ErrorKind::Limit, error)
}

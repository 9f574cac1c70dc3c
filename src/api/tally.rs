//! Counting the selected lines by a field, or by their time.

use std::fmt;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use jiff::tz::TimeZone;

use super::{Error, ErrorKind, Event, Input, Notice, NoticeKind, Search, TimeOptions};
use crate::member::printable;
use crate::pattern::Unit;
use crate::search::{self, Binary, Context, Goal, Positions, SearchError, SearchOptions, Stats};
use crate::tally::{
    Counter, Histogram, Scale, SortedRows, SpanLength, Spans, Subtotal, Total, Uncounted,
};
use crate::time::Calendar;

/// What [`Search::tally`] counts lines by: a field, their time, or both.
///
/// ```
/// use std::ops::ControlFlow;
/// use vgrep::{Input, Query, Search, Tally};
///
/// let log = "level=info took=9\nlevel=error took=120\nlevel=info took=31\nlevel=info took=45\n";
/// let slow = Query::regex("")?.with_field("took>10")?;
/// let input = Input::reader("app.log", log.as_bytes());
/// let by_level = Tally::new().by_field("level")?;
/// let counts = Search::new(&slow).tally([input], &by_level, |_| ControlFlow::Continue(()))?;
/// let rows = Vec::from_iter(counts.rows().map(|row| (row.value.unwrap(), row.count)));
/// assert_eq!(rows, [(&b"info"[..], 2), (b"error", 1)]);
/// # Ok::<(), vgrep::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Tally {
    key: Option<Vec<u8>>,
    histogram: Option<Histogram>,
}

impl Tally {
    /// Counts all lines in one row.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a count for each value of a field. [`Query::with_field`](crate::Query::with_field) says what
    /// a field is.
    ///
    /// # Errors
    ///
    /// The key is empty.
    pub fn by_field(self, key: impl AsRef<[u8]>) -> Result<Self, Error> {
        if key.as_ref().is_empty() {
            let message = "the key to count by is empty; give one such as level";
            return Err(Error::new(ErrorKind::InvalidArgument, message));
        }
        Ok(Self { key: Some(key.as_ref().to_vec()), ..self })
    }

    /// Gives a count for each span of time: a histogram. `length` is a number and one of `s`, `m`, `h`, `d`,
    /// `w`, `mo` and `y`. Spans follow the clock and the calendar of the zone that `TZ` names, or else the
    /// system's.
    ///
    /// ```
    /// # use std::ops::ControlFlow::Continue;
    /// # use vgrep::{Input, Query, Search, Tally};
    /// let log = "2026-03-02T10:00:01Z up\n2026-03-02T10:00:59Z up\n2026-03-02T10:02:00Z up\n";
    /// let input = Input::reader("app.log", log.as_bytes());
    /// let per_minute = Tally::new().by_time("1m")?;
    /// let counts = Search::new(&Query::fixed("up")?).tally([input], &per_minute, |_| Continue(()))?;
    /// let rows = Vec::from_iter(counts.rows());
    /// assert_eq!([rows[0].count, rows[1].count], [2, 1]);
    /// // The minute between them has no line, and so no row.
    /// assert_eq!(rows[0].span.unwrap().next().next().start(), rows[1].span.unwrap().start());
    /// # Ok::<(), vgrep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The length cannot be read, or `TZ` names no known zone.
    pub fn by_time(self, length: &str) -> Result<Self, Error> {
        let length = length.parse().map_err(|bad| Error::new(ErrorKind::InvalidArgument, bad))?;
        self.by_scale(Scale::Fixed(length))
    }

    /// As [`by_time`](Self::by_time), but the search picks the length. It takes the shortest round one,
    /// such as 5 minutes or a day, at which at most `max_spans` spans cover all the counted lines, or else
    /// the longest that it has. [`Counts::span_length`] says which.
    ///
    /// # Errors
    ///
    /// `TZ` names no known zone.
    pub fn by_time_auto(self, max_spans: u32) -> Result<Self, Error> {
        self.by_scale(Scale::Round { most_spans: max_spans })
    }

    fn by_scale(self, scale: Scale) -> Result<Self, Error> {
        let zone = Calendar::system().map_err(Error::time)?.zone;
        Ok(Self { histogram: Some(Histogram { zone, scale }), ..self })
    }

    fn notices(&self, uncounted: Uncounted, unit: Unit) -> impl Iterator<Item = Notice> {
        let (one, several) =
            if unit == Unit::Entry { ("entry", "entries") } else { ("line", "lines") };
        let field = format!("field '{}'", printable(self.key.as_deref().unwrap_or_default()));
        let lacks = [(uncounted.without_key, field), (uncounted.without_time, "time".into())];
        lacks.into_iter().filter(|&(count, _)| count > 0).map(move |(count, lack)| {
            let message = match count {
                1 => format!("1 selected {one} has no {lack}, and is not counted"),
                _ => format!("{count} selected {several} have no {lack}, and are not counted"),
            };
            Notice::new(NoticeKind::Uncounted, message)
        })
    }
}

impl Search {
    /// Searches `inputs`, and counts the selected lines over all of them. `on_event` gets every event
    /// except the lines. If it breaks, the counts so far are returned.
    ///
    /// The search's goal and context do not apply. A binary file is counted as text, unless such files
    /// are skipped.
    ///
    /// # Errors
    ///
    /// Those of [`run`](Self::run). Or the search is [sorted](Self::sort_by_time). Or there are over five
    /// million rows, or 256 MiB of distinct values.
    pub fn tally(
        &self,
        inputs: impl IntoIterator<Item = Input>,
        tally: &Tally,
        mut on_event: impl FnMut(Event<'_>) -> ControlFlow<()> + Send,
    ) -> Result<Counts, Error> {
        let search = self.for_counting(tally)?;
        let inputs = Vec::from_iter(inputs.into_iter().map(|input| input.0));
        let counter = Counter::new(&self.pattern, tally.key.as_deref(), tally.histogram.as_ref());
        let (mut total, mut merged, mut matcher) = (Total::new(&counter), Ok(()), None);
        let mut flow = Continue(());
        let stats = search.searcher(Some(&counter))?.search(&inputs, |event| {
            let subtotal = match event {
                search::SearchEvent::Folded(_, partial) => partial.into_value(),
                search::SearchEvent::Line(file, line) => {
                    let matcher = matcher.get_or_insert_with(|| self.pattern.matcher());
                    let mut subtotal = Subtotal::default();
                    if let Err(cause) = counter.count(&mut subtotal, line, matcher) {
                        let problem = SearchError::Match { name: file.name.clone(), cause };
                        flow = on_event(Event::Error(Error::search(problem)));
                    }
                    subtotal
                }
                other => {
                    flow = search.deliver(other, &mut matcher, &mut on_event);
                    return flow;
                }
            };
            merged = total.merge(&subtotal);
            if merged.is_ok() { flow } else { Break(()) }
        });
        merged.map_err(|too_many| Error::new(ErrorKind::Limit, too_many))?;
        let (rows, length, uncounted) = total.finish();
        if flow.is_continue() {
            _ = tally
                .notices(uncounted, self.options.unit)
                .try_for_each(|notice| on_event(Event::Notice(notice)));
        }
        let spans = tally.histogram.as_ref().map(|it| it.zone.clone()).zip(length);
        Ok(Counts { stats, rows, has_values: tally.key.is_some(), spans })
    }

    /// The same search, asking for just what `tally` needs of each line.
    fn for_counting(&self, tally: &Tally) -> Result<Self, Error> {
        if self.options.order.is_some() {
            return Err(Error::new(ErrorKind::Limit, "a sorted search cannot be counted"));
        }
        let mut options = SearchOptions {
            goal: Goal::Lines,
            context: Context::default(),
            positions: Positions::default(),
            may_cut_lines: false,
            line_times: tally.histogram.is_some(),
            ..self.options.clone()
        };
        if options.binary == Binary::Summarise {
            options.binary = Binary::AsText;
        }
        if options.line_times {
            let usual = || TimeOptions::new().map(|reading| Arc::new(reading.0));
            options.reading = Some(self.reading.clone().map_or_else(usual, Ok)?);
        }
        Ok(Self { pattern: Arc::clone(&self.pattern), options, reading: None })
    }
}

/// The result of [`Search::tally`].
pub struct Counts {
    stats: Stats,
    rows: SortedRows,
    has_values: bool,
    spans: Option<(TimeZone, SpanLength)>,
}

/// One row of [`Counts`]: how many lines have one value, in one span of time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CountRow<'a> {
    /// Absent unless lines were counted by time.
    pub span: Option<HistogramSpan<'a>>,
    /// Absent unless they were counted by a field. It may hold any bytes.
    pub value: Option<&'a [u8]>,
    /// At least 1.
    pub count: u64,
}

impl Counts {
    /// What the search did.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// The rows, in order of time. Within a span the highest count is first, and equal counts are in
    /// order of value.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = CountRow<'_>> {
        let spans = self.spans.as_ref().map(|(zone, length)| Spans { zone, length: *length });
        self.rows.iter().map(move |(start, value, count)| CountRow {
            span: spans.map(|spans| HistogramSpan { spans, start }),
            value: self.has_values.then_some(value),
            count,
        })
    }

    /// The length of the spans, as [`Tally::by_time`] takes it. `None` unless lines were counted by time.
    pub fn span_length(&self) -> Option<String> {
        self.spans.as_ref().map(|(_, length)| length.to_string())
    }

    /// The name of the spans' zone, such as `Asia/Tokyo`, if it has one.
    pub fn zone_name(&self) -> Option<&str> {
        self.spans.as_ref()?.0.iana_name()
    }
}

impl fmt::Debug for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.rows()).finish()
    }
}

/// One span of time in [`Counts`]. It is displayed as its start in RFC 3339, with its zone's offset.
#[derive(Clone, Copy)]
pub struct HistogramSpan<'a> {
    spans: Spans<'a>,
    start: i64,
}

impl HistogramSpan<'_> {
    /// Its first instant.
    pub fn start(&self) -> SystemTime {
        let apart = Duration::from_secs(self.start.unsigned_abs());
        if self.start < 0 { SystemTime::UNIX_EPOCH - apart } else { SystemTime::UNIX_EPOCH + apart }
    }

    /// The span that starts where this one ends. It may have no row.
    #[must_use]
    pub fn next(&self) -> Self {
        Self { start: self.spans.around(self.start).end, ..*self }
    }
}

impl fmt::Display for HistogramSpan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spans.show(self.start))
    }
}

impl fmt::Debug for HistogramSpan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

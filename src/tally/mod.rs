//! Counts a search's selected lines by a field, by their time, or by both.
//!
//! On each worker thread, a [`Counter`] counts one part of a file into a [`Subtotal`]. The search's
//! sink merges those into a [`Total`]. A *row* is one span of time, one value, or one of each, with
//! its count.

mod length;
mod picker;
mod spans;
mod table;

use std::ops::Range;

pub use length::SpanLength;
use picker::SpanPicker;
pub use picker::{Histogram, Scale};
pub use spans::Spans;
pub use table::SortedRows;
use table::TallyTable;
use thiserror::Error;

use crate::fields;
use crate::pattern::{MatchError, Matcher, Pattern};
use crate::search::{Enough, Fold, Folded, OutputLine, Partial, SearchedFile};
use crate::time::Moment;

/// The most rows, and the most bytes that their values have in all.
const MOST_ROWS: usize = 5_000_000;
const MOST_VALUE_BYTES: usize = 256 << 20;

#[derive(Debug, Error)]
#[error(
    "there are over {MOST_ROWS} rows to count, or over {} MiB of distinct values; select fewer lines, \
     or count by a coarser field or span",
    MOST_VALUE_BYTES >> 20
)]
pub struct TooManyRows;

/// Adds each selected line to its row.
pub struct Counter<'a> {
    key: Option<&'a [u8]>,
    picker: Option<SpanPicker<'a>>,
    /// Whether the key's value in a JSON record is all that is needed of a line, so that the rest
    /// need not be decoded.
    needs_only_record: bool,
}

/// The selected lines that are in no row. One that lacks both a key and a time is in both figures.
#[derive(Clone, Copy, Debug, Default)]
pub struct Uncounted {
    pub without_key: u64,
    pub without_time: u64,
}

/// The counts of some of the lines. Its spans may be of several lengths.
#[derive(Default)]
pub struct Subtotal {
    table: TallyTable,
    uncounted: Uncounted,
    latest_span: Range<i64>,
}

impl Subtotal {
    /// The start of the span that holds `second`. Most lines are in the span of the line before.
    #[inline]
    fn start_of_span(&mut self, picker: &SpanPicker<'_>, second: i64) -> i64 {
        if !self.latest_span.contains(&second) {
            self.latest_span = picker.counting_spans().around(second);
        }
        self.latest_span.start
    }
}

impl Folded for Subtotal {
    fn weight(&self) -> usize {
        self.table.weight()
    }
}

impl<'a> Counter<'a> {
    pub fn new(pattern: &Pattern, key: Option<&'a [u8]>, histogram: Option<&'a Histogram>) -> Self {
        let needs_only_record =
            histogram.is_none() && key.is_some_and(|key| !pattern.has_group(key));
        Self { key, picker: histogram.map(SpanPicker::new), needs_only_record }
    }

    #[inline]
    pub fn count(
        &self,
        subtotal: &mut Subtotal,
        line: OutputLine<'_>,
        matcher: &mut Matcher<'_>,
    ) -> Result<(), MatchError> {
        let value = match self.key {
            Some(key) => matcher.field(key, &line.text[line.mark_len..])?,
            None => Some(Default::default()),
        };
        let start = match &self.picker {
            Some(picker) => line.time.map(|time| subtotal.start_of_span(picker, time.second)),
            None => Some(0),
        };
        subtotal.uncounted.without_key += u64::from(value.is_none());
        subtotal.uncounted.without_time += u64::from(start.is_none());
        if let Some((start, value)) = start.zip(value) {
            subtotal.table.add(start, &value, 1);
        }
        Ok(())
    }
}

impl Fold for Counter<'_> {
    fn add(
        &self,
        partial: &mut Partial,
        _: &SearchedFile,
        line: OutputLine<'_>,
        matcher: &mut Matcher<'_>,
    ) -> Result<(), MatchError> {
        self.count(partial.value_mut(), line, matcher)
    }

    fn enough(&self) -> Option<&dyn Enough> {
        self.needs_only_record.then_some(self)
    }

    fn takes_as_one(&self, first: Moment, last: Moment) -> bool {
        let span = self.picker.as_ref().map(|it| it.counting_spans().around(first.second));
        span.is_some_and(|span| span.contains(&last.second))
    }

    fn needs_only_count(&self) -> bool {
        self.key.is_none()
    }

    fn add_count(&self, partial: &mut Partial, time: Moment, count: u64) {
        partial.value_mut::<Subtotal>().table.add(time.second, &[], count);
    }
}

impl Enough for Counter<'_> {
    fn is_enough(&self, start_of_line: &[u8]) -> bool {
        self.key.is_some_and(|key| fields::find_in_record(start_of_line, key).is_some())
    }
}

/// The counts of a whole search.
pub struct Total<'a> {
    counter: &'a Counter<'a>,
    table: TallyTable,
    uncounted: Uncounted,
    /// The earliest and the latest start of a row that was merged.
    extent: Option<(i64, i64)>,
    /// [`MOST_ROWS`] and [`MOST_VALUE_BYTES`], except in tests.
    most_rows: usize,
    most_value_bytes: usize,
}

impl<'a> Total<'a> {
    pub fn new(counter: &'a Counter<'a>) -> Self {
        Self {
            counter,
            table: TallyTable::default(),
            uncounted: Uncounted::default(),
            extent: None,
            most_rows: MOST_ROWS,
            most_value_bytes: MOST_VALUE_BYTES,
        }
    }

    pub fn merge(&mut self, subtotal: &Subtotal) -> Result<(), TooManyRows> {
        self.uncounted.without_key += subtotal.uncounted.without_key;
        self.uncounted.without_time += subtotal.uncounted.without_time;
        let spans = self.counter.picker.as_ref().map(|it| self.widen_spans(it, &subtotal.table));
        add_rows(&mut self.table, &subtotal.table, spans);
        let fits =
            self.table.len() <= self.most_rows && self.table.values_len() <= self.most_value_bytes;
        if fits { Ok(()) } else { Err(TooManyRows) }
    }

    /// Lengthens the spans, if the rows of `table` would make too many of them. Returns the spans
    /// to add those rows to.
    fn widen_spans(&mut self, picker: &SpanPicker<'a>, table: &TallyTable) -> Spans<'a> {
        let (length, extent) = (picker.counting_spans().length, self.extent);
        for (start, ..) in table.rows() {
            let (first, last) = self.extent.unwrap_or((start, start));
            self.extent = Some((first.min(start), last.max(start)));
        }
        if let Some((first, last)) = self.extent.filter(|_| self.extent != extent) {
            picker.cover(first, last);
        }
        let spans = picker.counting_spans();
        if spans.length != length {
            self.regroup(spans);
        }
        spans
    }

    fn regroup(&mut self, spans: Spans<'_>) {
        let finer = std::mem::take(&mut self.table);
        add_rows(&mut self.table, &finer, Some(spans));
    }

    /// The rows, the length of their spans, and the lines that are in none.
    pub fn finish(mut self) -> (SortedRows, Option<SpanLength>, Uncounted) {
        let picker = self.counter.picker.as_ref();
        if let Some(picker) = picker
            && picker.result_spans().length != picker.counting_spans().length
        {
            self.regroup(picker.result_spans());
        }
        (self.table.into_sorted(), picker.map(|it| it.result_spans().length), self.uncounted)
    }
}

/// Adds each of `rows` to the one of `spans` that it starts in.
fn add_rows(table: &mut TallyTable, rows: &TallyTable, spans: Option<Spans<'_>>) {
    let mut span = 0..0;
    for (start, value, count) in rows.rows() {
        if let Some(spans) = spans.filter(|_| !span.contains(&start)) {
            span = spans.around(start);
        }
        table.add(span.start, value, count);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const COUNTER: Counter<'_> =
        Counter { key: Some(b"id"), picker: None, needs_only_record: false };

    fn subtotal(values: &[&str]) -> Subtotal {
        let mut subtotal = Subtotal::default();
        values.iter().for_each(|value| subtotal.table.add(0, value.as_bytes(), 1));
        subtotal
    }

    #[test]
    fn one_distinct_value_too_many_is_refused() {
        let counter = COUNTER;
        let mut total = Total { most_rows: 3, ..Total::new(&counter) };
        total.merge(&subtotal(&["a", "b"])).unwrap();
        total.merge(&subtotal(&["a", "b", "c", "c"])).unwrap();
        let message = total.merge(&subtotal(&["d"])).unwrap_err().to_string();
        assert!(message.contains("5000000 rows") && message.contains("select fewer"), "{message}");
    }

    #[test]
    fn one_byte_of_distinct_values_too_many_is_refused() {
        let counter = COUNTER;
        let mut total = Total { most_value_bytes: 6, ..Total::new(&counter) };
        total.merge(&subtotal(&["one", "two"])).unwrap();
        total.merge(&subtotal(&["two"])).unwrap();
        assert!(total.merge(&subtotal(&["3"])).is_err());
    }
}

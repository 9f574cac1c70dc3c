//! Picks the length of a histogram's spans while it counts, if the user has given none.
//!
//! A pipe can be read only once, so a round length cannot be picked before counting. Counting starts by
//! the second, and moves up the [`ROUND_LENGTHS`] as the counted times spread. Each span of one length lies
//! within a span of the next, so rows can be regrouped, and the result is as if the last length had been
//! used from the start.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use jiff::tz::TimeZone;

use super::length::{DAY, ROUND_LENGTHS, SpanLength};
use super::spans::Spans;

/// What the spans of a histogram are to be.
#[derive(Clone, Debug)]
pub struct Histogram {
    pub zone: TimeZone,
    pub scale: Scale,
}

#[derive(Clone, Copy, Debug)]
pub enum Scale {
    Fixed(SpanLength),
    /// The shortest round length that covers the first time to the last in at most `most_spans`
    /// spans.
    Round {
        most_spans: u32,
    },
}

/// A histogram's spans in one search.
pub(super) struct SpanPicker<'a> {
    histogram: &'a Histogram,
    /// The index of the round length so far. A worker that sees an earlier one only counts more finely.
    round: AtomicUsize,
}

impl<'a> SpanPicker<'a> {
    pub fn new(histogram: &'a Histogram) -> Self {
        Self { histogram, round: AtomicUsize::new(0) }
    }

    /// The spans to give the result in, if no more times come.
    pub fn result_spans(&self) -> Spans<'a> {
        let length = match self.histogram.scale {
            Scale::Fixed(length) => length,
            Scale::Round { .. } => ROUND_LENGTHS[self.round.load(Relaxed)],
        };
        Spans { zone: &self.histogram.zone, length }
    }

    /// The spans to count in for now. A round length stops at one day, since weeks could not be
    /// regrouped into months later.
    pub fn counting_spans(&self) -> Spans<'a> {
        let spans = self.result_spans();
        match self.histogram.scale {
            Scale::Round { .. } if spans.length.usual_seconds() > DAY => {
                Spans { length: SpanLength::Days(1), ..spans }
            }
            _ => spans,
        }
    }

    /// Lengthens round spans until few enough of them reach from the second `first` to `last`.
    pub fn cover(&self, first: i64, last: i64) {
        let Scale::Round { most_spans } = self.histogram.scale else { return };
        while self.round.load(Relaxed) + 1 < ROUND_LENGTHS.len() {
            let spans = self.result_spans();
            let apart = spans.around(last).start - spans.around(first).start;
            let usual = spans.length.usual_seconds();
            if (apart + usual / 2) / usual < most_spans.into() {
                break;
            }
            self.round.fetch_add(1, Relaxed);
        }
    }
}

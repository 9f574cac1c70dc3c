//! A span of time, and the test of whether a range of lines lies in it.

use std::ops::Range;

use jiff::Timestamp;

use super::range::TimeRange;
use super::{Calendar, Moment, TimeError};

/// From one instant up to, but not including, another. Either end may be open.
#[derive(Clone, Debug)]
pub struct Interval(pub(super) Range<Moment>);

/// Whether none, some or all of a range's lines lie in a span.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlap {
    None,
    /// Each line's stamp must be read to tell.
    Unsure,
    All,
}

impl Interval {
    /// # Errors
    ///
    /// The span is empty. The message gives its ends in the calendar's zone.
    pub fn new(
        since: Option<Timestamp>,
        until: Option<Timestamp>,
        calendar: &Calendar,
    ) -> Result<Self, TimeError> {
        if let (Some(since), Some(until)) = (since, until)
            && since >= until
        {
            let show = |it: Timestamp| it.display_with_offset(calendar.zone.to_offset(it));
            let [since, until] = [since, until].map(|bound| show(bound).to_string());
            return Err(TimeError::EmptySpan { since, until });
        }
        Ok(Self(since.map_or(Moment::MIN, Moment::from)..until.map_or(Moment::MAX, Moment::from)))
    }

    #[inline]
    pub fn contains(&self, time: Moment) -> bool {
        self.0.contains(&time)
    }

    /// `calendar` has the zone of the stamps.
    pub fn overlap(&self, range: &TimeRange, calendar: &Calendar) -> Overlap {
        match range.bounds(calendar) {
            _ if range.must_be_read => Overlap::Unsure,
            None => Overlap::None,
            Some((first, last)) if last < self.0.start || self.0.end <= first => Overlap::None,
            Some(_) if range.has_timeless_lines => Overlap::Unsure,
            Some((first, last)) if self.contains(first) && self.contains(last) => Overlap::All,
            Some(_) => Overlap::Unsure,
        }
    }
}

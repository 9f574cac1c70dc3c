//! A time as a line gives it, and the instant that a reader makes of that.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};

pub(super) const MINUTE: i64 = 60;
pub(super) const HOUR: i64 = 60 * MINUTE;
pub(super) const DAY: i64 = 24 * HOUR;
/// No two zones are further apart, and no clock is put forward by more.
pub(super) const WIDEST_ZONES: i64 = 26 * HOUR;
pub(super) const NANOSECONDS_PER_SECOND: u32 = 1_000_000_000;
/// The year in which a stamp that has none is kept. It has every day that any year has.
pub(super) const LEAP_YEAR: i16 = 1972;

/// A time as it is written. Only a [`Calendar`](super::Calendar) can say when that was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub basis: Basis,
    /// Since the start of 1970, on the clock that `basis` names.
    pub second: i64,
    pub nanosecond: u32,
}

/// What a [`Stamp`] lacks, and its reader must supply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// Nothing: it has a zone, or counts from the epoch.
    Utc,
    /// The zone.
    Local,
    /// The zone and the year. It is kept as a time in 1972.
    Yearless,
}

impl Basis {
    pub(super) const ALL: [Self; 3] = [Self::Utc, Self::Local, Self::Yearless];
}

impl Stamp {
    pub(super) fn of_instant(instant: Timestamp) -> Self {
        let (nanoseconds, unit) = (instant.as_nanosecond(), i128::from(NANOSECONDS_PER_SECOND));
        Self {
            basis: Basis::Utc,
            second: nanoseconds.div_euclid(unit) as i64,
            nanosecond: nanoseconds.rem_euclid(unit) as u32,
        }
    }

    pub(super) fn of_wall_clock(basis: Basis, time: DateTime) -> Self {
        Self { basis, second: seconds_of(time), nanosecond: time.subsec_nanosecond() as u32 }
    }
}

/// What a stamp can mean, where its day and month may be either way round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    Sure(Stamp),
    /// It is a date in this order only, and so shows the order of its log.
    Showing(DateOrder, Stamp),
    Either {
        month_first: Stamp,
        day_first: Stamp,
    },
}

/// Which comes first in a log's dates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DateOrder {
    MonthFirst,
    DayFirst,
}

impl Meaning {
    pub fn either(month_first: Option<Stamp>, day_first: Option<Stamp>) -> Option<Self> {
        Some(match (month_first, day_first) {
            (Some(month_first), Some(day_first)) if month_first != day_first => {
                Self::Either { month_first, day_first }
            }
            (Some(stamp), Some(_)) => Self::Sure(stamp),
            (Some(stamp), None) => Self::Showing(DateOrder::MonthFirst, stamp),
            (None, stamp) => Self::Showing(DateOrder::DayFirst, stamp?),
        })
    }

    /// `None` if that depends on an order that is not known.
    #[inline]
    pub fn stamp(self, order: Option<DateOrder>) -> Option<Stamp> {
        match (self, order) {
            (Self::Sure(stamp) | Self::Showing(_, stamp), _) => Some(stamp),
            (Self::Either { month_first, .. }, Some(DateOrder::MonthFirst)) => Some(month_first),
            (Self::Either { day_first, .. }, Some(DateOrder::DayFirst)) => Some(day_first),
            (Self::Either { .. }, None) => None,
        }
    }

    /// One of its meanings, for callers to whom the order makes no difference.
    #[inline]
    pub fn any(self) -> Stamp {
        let (Self::Sure(stamp) | Self::Showing(_, stamp) | Self::Either { month_first: stamp, .. }) =
            self;
        stamp
    }
}

/// An instant. Unlike a `Timestamp`, it is not limited to jiff's range of years.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Moment {
    /// Since the start of 1970 in UTC.
    pub second: i64,
    pub nanosecond: u32,
}

impl Moment {
    pub const MIN: Self = Self { second: i64::MIN, nanosecond: 0 };
    pub const MAX: Self = Self { second: i64::MAX, nanosecond: NANOSECONDS_PER_SECOND - 1 };

    /// The nearest `Timestamp`.
    pub fn timestamp(self) -> Timestamp {
        let second = instant_at(self.second);
        Timestamp::new(second.as_second(), self.nanosecond as i32).unwrap_or(second)
    }
}

impl From<Timestamp> for Moment {
    fn from(instant: Timestamp) -> Self {
        let Stamp { second, nanosecond, .. } = Stamp::of_instant(instant);
        Self { second, nanosecond }
    }
}

/// The seconds from the start of 1970 to the start of `date`.
#[inline]
pub(super) fn midnight_of(date: Date) -> i64 {
    // jiff takes five times as long to work this out. Years are counted from March, so leap days
    // come last.
    const DAYS_TO_1970: i64 = 719_468;
    let (month, day) = (i64::from(date.month()), i64::from(date.day()));
    let (year, month) = (i64::from(date.year()) - i64::from(month < 3), (month + 9) % 12);
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    (365 * year + leap_days + (153 * month + 2) / 5 + day - 1 - DAYS_TO_1970) * DAY
}

/// The whole seconds from the start of 1970 to `time`, on the same clock.
pub(super) fn seconds_of(time: DateTime) -> i64 {
    midnight_of(time.date())
        + i64::from(time.hour()) * HOUR
        + i64::from(time.minute()) * MINUTE
        + i64::from(time.second())
}

/// The inverse of [`seconds_of`].
pub(super) fn wall_clock_at(second: i64) -> DateTime {
    jiff::tz::Offset::UTC.to_datetime(instant_at(second))
}

/// The start of `second`, or the nearest instant that there is.
pub(super) fn instant_at(second: i64) -> Timestamp {
    let beyond = if second < 0 { Timestamp::MIN } else { Timestamp::MAX };
    Timestamp::from_second(second).unwrap_or(beyond)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn midnight_is_where_jiff_has_it() {
        for day in (-1_000_000..2_900_000).step_by(97) {
            assert_eq!(midnight_of(wall_clock_at(day * DAY).date()), day * DAY);
        }
    }
}

//! Turns a stamp into an instant, by supplying the zone and the year where it lacks them.

use std::ops::RangeInclusive;

use jiff::Timestamp;
use jiff::civil::{DateTime, date};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::TimeError;
use super::scanner::StampScanner;
use super::stamp::{Basis, DAY, HOUR, LEAP_YEAR, Moment, Stamp, WIDEST_ZONES};
use super::stamp::{instant_at, midnight_of, seconds_of, wall_clock_at};

/// A stamp with no year may be this much later than its file's modification time. Any later, and it
/// is taken to be from the year before.
const GRACE: i64 = DAY;
/// The most years between one 29 February and the next.
const MOST_YEARS_BACK: i16 = 8;

/// A zone, and the present.
#[derive(Clone, Debug)]
pub struct Calendar {
    pub zone: TimeZone,
    pub now: Timestamp,
}

impl Calendar {
    pub fn utc() -> Self {
        Self { zone: TimeZone::UTC, now: Timestamp::now() }
    }

    /// The zone that `TZ` names, or else the system's, or else UTC.
    ///
    /// # Errors
    ///
    /// `TZ` is set to something unknown. To fall back on UTC would select the wrong lines in silence.
    pub fn system() -> Result<Self, TimeError> {
        let zone = match (TimeZone::try_system(), std::env::var_os("TZ")) {
            (Ok(zone), _) => zone,
            (Err(_), Some(name)) if !name.is_empty() => {
                return Err(TimeError::Zone(name.to_string_lossy().into_owned()));
            }
            (Err(_), _) => TimeZone::UTC,
        };
        Ok(Self { zone, now: Timestamp::now() })
    }

    /// This calendar in the named zone, such as `UTC`, `Asia/Tokyo` or `+09:00`.
    ///
    /// # Errors
    ///
    /// There is no such zone.
    pub fn in_zone(&self, name: &str) -> Result<Self, TimeError> {
        let fixed = || {
            let mut rest = StampScanner(name.as_bytes());
            let offset = rest.zone().filter(|_| rest.0.is_empty())?;
            Some(TimeZone::fixed(Offset::from_seconds(offset as i32).ok()?))
        };
        let zone = TimeZone::get(name).ok().filter(|zone| !zone.is_unknown()).or_else(fixed);
        Ok(Self { zone: zone.ok_or_else(|| TimeError::StampZone(name.to_owned()))?, now: self.now })
    }

    /// For a file last changed at the epoch second `modified`. A pipe counts as changed now.
    pub fn for_file(&self, modified: Option<i64>) -> FileCalendar<'_> {
        let modified = instant_at(modified.unwrap_or(self.now.as_second())).as_second();
        let horizon = Horizon::at(seconds_of(self.zone.to_datetime(instant_at(modified + GRACE))));
        FileCalendar { zone: &self.zone, horizon, latest: (Basis::Utc, 0, Some(0)) }
    }
}

/// A [`Calendar`] for the stamps of one file.
#[derive(Clone, Copy)]
pub struct FileCalendar<'a> {
    zone: &'a TimeZone,
    horizon: Horizon,
    /// A cache: the basis and the hour of the latest stamp, and the seconds to add to any stamp in
    /// that hour. There are none if the clocks change within the hour.
    latest: (Basis, i64, Option<i64>),
}

impl FileCalendar<'_> {
    /// When `stamp` was. It is quick if the stamp before was of the same hour.
    #[inline]
    pub fn moment(&mut self, stamp: Stamp) -> Moment {
        let Stamp { basis, second, nanosecond } = stamp;
        if basis == Basis::Utc {
            return Moment { second, nanosecond };
        }
        let hour = second.div_euclid(HOUR);
        if (self.latest.0, self.latest.1) != (basis, hour) {
            let ends = [hour * HOUR, (hour + 1) * HOUR - 1];
            let [first, last] = ends.map(|second| self.resolve(basis, second) - second);
            self.latest = (basis, hour, (first == last).then_some(first));
        }
        let second = self.latest.2.map_or_else(|| self.resolve(basis, second), |it| second + it);
        Moment { second, nanosecond }
    }

    /// The epoch second of a stamp's second.
    ///
    /// A time that the clocks showed twice is the first of the two. One that they skipped is read
    /// as by a clock that was not put forward.
    pub fn resolve(&self, basis: Basis, second: i64) -> i64 {
        match basis {
            Basis::Utc => second,
            Basis::Local => second - self.offsets_at(second).0,
            Basis::Yearless => self.resolve(Basis::Local, self.horizon.with_year(second)),
        }
    }

    /// A lower and an upper bound on what [`Self::resolve`] gives for any of `seconds`. They are
    /// exact unless the clocks change within `seconds`.
    pub(super) fn resolve_all(&self, basis: Basis, seconds: RangeInclusive<i64>) -> (i64, i64) {
        let (first, last) = (*seconds.start(), *seconds.end());
        match basis {
            Basis::Utc => (first, last),
            Basis::Local => {
                // A skipped time resolves to later than the times that follow it on the clock.
                let (before, after) = self.offsets_at(first);
                let lately = self.offsets_at(first.max(last - WIDEST_ZONES)).0;
                (first - before.max(after), last - lately.min(self.offsets_at(last).0))
            }
            Basis::Yearless => self.resolve_all(Basis::Local, self.horizon.with_years(seconds)),
        }
    }

    /// The zone's offsets before and after a change at this local time. Mostly there is none, and
    /// they are the same.
    fn offsets_at(&self, second: i64) -> (i64, i64) {
        let (before, after) = match self.zone.to_ambiguous_timestamp(wall_clock_at(second)).offset()
        {
            AmbiguousOffset::Unambiguous { offset } => (offset, offset),
            AmbiguousOffset::Gap { before, after } => (before, after),
            AmbiguousOffset::Fold { before, .. } => (before, before),
        };
        (before.seconds().into(), after.seconds().into())
    }
}

/// The latest local time that a stamp with no year can mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Horizon {
    year: i16,
    /// Its month, day and time, as seconds in [`LEAP_YEAR`].
    yearless: i64,
}

impl Horizon {
    fn at(second: i64) -> Self {
        let time = wall_clock_at(second);
        Self { year: time.year(), yearless: in_year(time, LEAP_YEAR).unwrap_or_default() }
    }

    /// The horizon of a reader in UTC, for a file last changed at the epoch second `modified`.
    pub fn of_file(modified: i64) -> Self {
        Self::at(instant_at(modified).as_second() + GRACE)
    }

    /// The horizon that puts every stamp in the twelve months that start at the local second
    /// `start`.
    pub fn year_from(start: i64) -> Self {
        let Self { year, yearless } = Self::at(start - 1);
        Self { year: year + 1, yearless }
    }

    /// The horizon that puts every stamp in `year`.
    pub fn end_of(year: i16) -> Self {
        Self { year, yearless: i64::MAX - 1 }
    }

    /// The earliest and the latest horizon that a reader anywhere can have for a file.
    pub fn extremes(modified: i64) -> [Self; 2] {
        let modified = instant_at(modified).as_second();
        [-WIDEST_ZONES, WIDEST_ZONES].map(|offset| Self::at(modified + GRACE + offset))
    }

    /// Gives a yearless second the latest year that does not put it past the horizon.
    pub fn with_year(self, second: i64) -> i64 {
        let (time, latest) = (wall_clock_at(second), self.year - i16::from(second > self.yearless));
        let mut years = (latest - MOST_YEARS_BACK..=latest).rev();
        years.find_map(|year| in_year(time, year)).unwrap_or(second)
    }

    /// The least and the greatest that [`Self::with_year`] gives for any of `seconds`.
    fn with_years(self, seconds: RangeInclusive<i64>) -> RangeInclusive<i64> {
        // The result rises with the second, except where it jumps by years: at the horizon, and
        // around 29 February.
        let leap_day = midnight_of(date(LEAP_YEAR, 2, 29));
        let leaps = [self.yearless + 1, leap_day, leap_day + DAY];
        let turns = leaps.into_iter().flat_map(|leap| [leap - 1, leap]);
        let (mut least, mut greatest) = (i64::MAX, i64::MIN);
        for second in turns.chain([*seconds.start(), *seconds.end()]) {
            if seconds.contains(&second) {
                let local = self.with_year(second);
                (least, greatest) = (least.min(local), greatest.max(local));
            }
        }
        least..=greatest
    }
}

/// The same day and time in another year, if that has the day.
pub(super) fn in_year(time: DateTime, year: i16) -> Option<i64> {
    let day = jiff::civil::Date::new(year, time.month(), time.day()).ok()?;
    Some(seconds_of(day.to_datetime(time.time())))
}

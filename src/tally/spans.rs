//! Cuts time into spans that follow a zone's clock and calendar.
//!
//! A span of less than a day starts whenever the clock shows a multiple of its length since midnight, or
//! jumps past one. So an hour that the clock repeats is two spans of `1h`, and that day's first span of `6h`
//! lasts seven hours. A longer span starts with a day, and they are counted from a Monday or from a January.

use std::ops::Range;

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::{Offset, TimeZone};

use super::length::{DAY, SpanLength};

/// 5 January 1970, in days since the epoch.
const FIRST_MONDAY: i64 = 4;

#[derive(Clone, Copy)]
pub struct Spans<'a> {
    pub zone: &'a TimeZone,
    pub length: SpanLength,
}

impl Spans<'_> {
    /// The span that holds `second`. Both are in seconds since the epoch.
    pub fn around(self, second: i64) -> Range<i64> {
        let second = instant(second).as_second();
        match self.length {
            SpanLength::Seconds(length) => self.start(second, length)..self.end(second, length),
            SpanLength::Days(days) => {
                let today = (second + self.offset(second)).div_euclid(DAY);
                let start = |number: i64| self.midnight(FIRST_MONDAY + number * days);
                numbered_span(second, (today - FIRST_MONDAY).div_euclid(days), start)
            }
            SpanLength::Months(months) => {
                let today = self.zone.to_datetime(instant(second));
                let month = i64::from(today.year()) * 12 + i64::from(today.month()) - 1;
                let start = |number: i64| self.start_of_month(number * months);
                numbered_span(second, month.div_euclid(months), start)
            }
        }
    }

    /// `second` in RFC 3339, with the zone's offset at that time.
    pub fn show(self, second: i64) -> String {
        instant(second).display_with_offset(self.zone.to_offset(instant(second))).to_string()
    }

    fn start(self, second: i64, length: i64) -> i64 {
        let on_clock = on_clock(second + self.offset(second), length).start;
        let start = on_clock - self.offset(second);
        let latest_change = self.zone.preceding(instant(second + 1)).next();
        match latest_change.map(|change| change.timestamp().as_second()) {
            Some(change) if start < change && change <= second => {
                let was_jumped_past = on_clock >= change + self.offset(change - 1);
                if was_jumped_past { change } else { self.start(change - 1, length) }
            }
            _ => start,
        }
    }

    fn end(self, second: i64, length: i64) -> i64 {
        let end = on_clock(second + self.offset(second), length).end - self.offset(second);
        let next_change = self.zone.following(instant(second)).next();
        match next_change.map(|change| change.timestamp().as_second()) {
            Some(change) if change <= end && self.start(change, length) == change => change,
            Some(change) if change <= end => self.end(change, length),
            _ => end,
        }
    }

    /// `month` counts from January of the year 0. A month outside jiff's range of dates starts just
    /// outside that range.
    fn start_of_month(self, month: i64) -> i64 {
        let year = i16::try_from(month.div_euclid(12)).ok();
        match year.and_then(|year| Date::new(year, month.rem_euclid(12) as i8 + 1, 1).ok()) {
            Some(first) => {
                self.midnight(first.duration_since(Date::constant(1970, 1, 1)).as_secs() / DAY)
            }
            None if month < 0 => Timestamp::MIN.as_second() - 3 * DAY,
            None => Timestamp::MAX.as_second() + 3 * DAY,
        }
    }

    /// When the clock first shows the start of a day since the epoch, or jumps past that.
    fn midnight(self, day: i64) -> i64 {
        use jiff::tz::AmbiguousOffset::*;

        let on_clock = day * DAY;
        let time = Offset::UTC.to_datetime(instant(on_clock));
        match self.zone.to_ambiguous_timestamp(time).offset() {
            Unambiguous { offset } | Fold { before: offset, .. } => {
                on_clock - i64::from(offset.seconds())
            }
            Gap { after, .. } => {
                let before_jump = on_clock - i64::from(after.seconds());
                let jump = self.zone.following(instant(before_jump - 1)).next();
                jump.map_or(before_jump, |jump| jump.timestamp().as_second())
            }
        }
    }

    fn offset(self, second: i64) -> i64 {
        self.zone.to_offset(instant(second)).seconds().into()
    }
}

/// The span that holds `time`, on a clock that is never put forward or back. The last span of a day
/// is cut short at midnight.
fn on_clock(time: i64, length: i64) -> Range<i64> {
    let midnight = time - time.rem_euclid(DAY);
    let start = time - (time - midnight) % length;
    start..(start + length).min(midnight + DAY)
}

/// The span that holds `second`, whose date is in span `number`. If the clock was put back across
/// midnight, the next span has already started, and is returned instead.
fn numbered_span(second: i64, number: i64, start: impl Fn(i64) -> i64) -> Range<i64> {
    let span = start(number)..start(number + 1);
    if second < span.end { span } else { span.end..start(number + 2) }
}

/// The nearest instant that has a date.
fn instant(second: i64) -> Timestamp {
    Timestamp::from_second(second).unwrap_or(if second < 0 {
        Timestamp::MIN
    } else {
        Timestamp::MAX
    })
}

#[cfg(test)]
mod tests {
    use super::super::length::{HOUR, MINUTE, ROUND_LENGTHS};
    use super::*;

    const BERLIN: &str = "CET-1CEST,M3.5.0,M10.5.0/3";

    /// Clocks that change by an hour, by half an hour, at midnight, and across midnight.
    const ZONES: [&str; 5] = [
        BERLIN,
        "<+1030>-10:30<+11>-11,M10.1.0,M4.1.0",
        "CST5CDT,M3.2.0/0,M11.1.0/1",
        "NST3:30NDT,M3.2.0/0:01,M11.1.0/0:01",
        "AAA3BBB,M3.2.0/23:30,M11.1.0/24",
    ];

    fn starts(zone: &str, length: &str, from: &str, count: usize) -> Vec<String> {
        let spans =
            Spans { zone: &TimeZone::posix(zone).unwrap(), length: length.parse().unwrap() };
        let first = spans.around(from.parse::<Timestamp>().unwrap().as_second());
        let all = std::iter::successors(Some(first), |span| Some(spans.around(span.end)));
        all.take(count).map(|span| spans.show(span.start)).collect()
    }

    #[test]
    fn spans_follow_the_clock_when_it_changes() {
        let times = |length, from| {
            Vec::from_iter(starts(BERLIN, length, from, 3).iter().map(|it| it[11..].to_owned()))
        };
        let (spring, autumn) = ("2026-03-29T00:30Z", "2026-10-25T00:30Z");
        assert_eq!(times("1h", spring), ["01:00:00+01:00", "03:00:00+02:00", "04:00:00+02:00"]);
        assert_eq!(times("2h", spring), ["00:00:00+01:00", "03:00:00+02:00", "04:00:00+02:00"]);
        assert_eq!(times("1h", autumn), ["02:00:00+02:00", "02:00:00+01:00", "03:00:00+01:00"]);
        assert_eq!(times("6h", autumn), ["00:00:00+02:00", "06:00:00+01:00", "12:00:00+01:00"]);
        assert_eq!(times("1d", autumn), ["00:00:00+02:00", "00:00:00+01:00", "00:00:00+01:00"]);
    }

    #[test]
    fn long_spans_follow_the_calendar() {
        let dates = |length| {
            let starts = starts("<+0545>-5:45", length, "2024-02-29T20:00Z", 2);
            assert!(starts.iter().all(|start| start.ends_with("T00:00:00+05:45")));
            format!("{} {}", &starts[0][..10], &starts[1][..10])
        };
        assert_eq!(dates("1w"), "2024-02-26 2024-03-04");
        assert_eq!(dates("1mo"), "2024-03-01 2024-04-01");
        assert_eq!(dates("3mo"), "2024-01-01 2024-04-01");
        assert_eq!(dates("10y"), "2020-01-01 2030-01-01");
    }

    /// Goes minute by minute through the days around each change, watching the clock.
    #[test]
    fn a_span_starts_whenever_the_clock_reaches_or_passes_a_multiple() {
        for zone in ZONES.map(|zone| TimeZone::posix(zone).unwrap()) {
            let changes = zone.following("2026-01-01T00:00Z".parse().unwrap()).take(2);
            for change in changes.map(|change| change.timestamp().as_second()) {
                for length in [7 * MINUTE, 30 * MINUTE, HOUR, 2 * HOUR, 5 * HOUR, 12 * HOUR] {
                    let spans = Spans { zone: &zone, length: SpanLength::Seconds(length) };
                    let clock = |second: i64| second + spans.offset(second);
                    let mut span = spans.around(change - DAY - 1);
                    for second in (change - DAY..change + DAY).step_by(MINUTE as usize) {
                        let mut passed = (clock(second - 1) + 1).min(clock(second))..=clock(second);
                        if passed.any(|time| time.rem_euclid(DAY) % length == 0) {
                            assert_eq!(span.end, second);
                            span = second..spans.around(second).end;
                        }
                        assert_eq!(spans.around(second), span);
                        assert!(span.contains(&second));
                    }
                }
            }
        }
    }

    #[test]
    fn each_round_span_up_to_a_day_lies_within_one_of_any_longer_length() {
        for zone in ZONES.map(|zone| TimeZone::posix(zone).unwrap()) {
            let changes = zone.following("2026-01-01T00:00Z".parse().unwrap()).take(2);
            for change in changes.map(|change| change.timestamp().as_second()) {
                for second in (change - 2 * HOUR..change + 2 * HOUR).step_by(599) {
                    let all = ROUND_LENGTHS.map(|length| Spans { zone: &zone, length });
                    for (index, short) in all.iter().enumerate() {
                        let inner = short.around(second);
                        assert!(inner.contains(&second));
                        for long in
                            all[index..].iter().filter(|_| short.length.usual_seconds() <= DAY)
                        {
                            let outer = long.around(second);
                            assert!(
                                outer.start <= inner.start && inner.end <= outer.end,
                                "{zone:?} {} {} {second}",
                                short.length,
                                long.length
                            );
                        }
                    }
                }
            }
        }
    }

    #[test]
    fn the_ends_of_time_have_spans() {
        for length in ["1s", "5h", "1d", "4000000000w", "1mo", "4000000000y"] {
            let spans =
                Spans { zone: &TimeZone::posix(BERLIN).unwrap(), length: length.parse().unwrap() };
            for second in [i64::MIN, -1, i64::MAX] {
                let span = spans.around(second);
                assert!(span.contains(&instant(second).as_second()), "{length} {second}");
                assert!(spans.show(span.start).contains('T'));
            }
        }
    }
}

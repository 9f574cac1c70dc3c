//! How long each span of a histogram is.

use std::fmt;
use std::str::FromStr;

use thiserror::Error;

pub(super) const MINUTE: i64 = 60;
pub(super) const HOUR: i64 = 60 * MINUTE;
pub(super) const DAY: i64 = 24 * HOUR;

/// A length on the clock or on the calendar. Its spans may differ in how many seconds they last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SpanLength {
    /// Less than a day's worth.
    Seconds(i64),
    Days(i64),
    Months(i64),
}

use SpanLength::*;

/// The units of a length, each with its names, the longest first.
const UNITS: [(SpanLength, &[&str]); 7] = [
    (Months(12), &["y", "year", "years"]),
    (Months(1), &["mo", "month", "months"]),
    (Days(7), &["w", "week", "weeks"]),
    (Days(1), &["d", "day", "days"]),
    (Seconds(HOUR), &["h", "hour", "hours"]),
    (Seconds(MINUTE), &["m", "min", "minute", "minutes"]),
    (Seconds(1), &["s", "sec", "second", "seconds"]),
];

/// The lengths that a histogram picks from if the user gives none. Each span of one is made of
/// whole spans of the one before, except that months are made of days.
pub(super) const ROUND_LENGTHS: [SpanLength; 21] = [
    Seconds(1),
    Seconds(5),
    Seconds(15),
    Seconds(30),
    Seconds(MINUTE),
    Seconds(5 * MINUTE),
    Seconds(15 * MINUTE),
    Seconds(30 * MINUTE),
    Seconds(HOUR),
    Seconds(3 * HOUR),
    Seconds(6 * HOUR),
    Seconds(12 * HOUR),
    Days(1),
    Days(7),
    Months(1),
    Months(3),
    Months(12),
    Months(5 * 12),
    Months(20 * 12),
    Months(100 * 12),
    Months(1000 * 12),
];

#[derive(Debug, Error)]
#[error("invalid span '{text}': {advice}")]
pub struct BadSpan {
    text: String,
    advice: &'static str,
}

impl SpanLength {
    /// What its spans last on average, in seconds.
    pub(super) fn usual_seconds(self) -> i64 {
        /// A twelfth of the Gregorian year.
        const MONTH: i64 = 2_629_746;
        match self {
            Seconds(seconds) => seconds,
            Days(days) => days * DAY,
            Months(months) => months * MONTH,
        }
    }

    /// How many `unit`s it is, if that is a whole number.
    fn in_units(self, unit: Self) -> Option<i64> {
        match (self, unit) {
            (Seconds(n), Seconds(unit)) | (Days(n), Days(unit)) | (Months(n), Months(unit)) => {
                (n % unit == 0).then_some(n / unit)
            }
            _ => None,
        }
    }
}

impl FromStr for SpanLength {
    type Err = BadSpan;

    fn from_str(text: &str) -> Result<Self, BadSpan> {
        let refuse = |advice| BadSpan { text: text.escape_debug().to_string(), advice };
        let name = text.trim_start_matches(|c: char| c.is_ascii_digit());
        let number = match &text[..text.len() - name.len()] {
            "" => Some(1),
            digits => digits.parse::<u32>().ok().filter(|&number| number > 0).map(i64::from),
        };
        let unit = UNITS.iter().find(|(_, names)| names.contains(&name.trim_start()));
        match number.zip(unit.map(|&(unit, _)| unit)) {
            Some((n, Seconds(unit))) if n * unit < DAY => Ok(Seconds(n * unit)),
            Some((n, Seconds(unit))) if n * unit % DAY == 0 => Ok(Days(n * unit / DAY)),
            Some((_, Seconds(_))) => Err(refuse("one of over a day must be whole days, as in 2d")),
            Some((n, Days(unit))) => Ok(Days(n * unit)),
            Some((n, Months(unit))) => Ok(Months(n * unit)),
            None => {
                Err(refuse("give a whole number and one of s, m, h, d, w, mo and y, as in 15m"))
            }
        }
    }
}

impl fmt::Display for SpanLength {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let in_longest =
            UNITS.iter().find_map(|&(unit, names)| Some((self.in_units(unit)?, names[0])));
        let (number, name) = in_longest.ok_or(fmt::Error)?;
        write!(f, "{number}{name}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_length_is_shown_in_its_longest_whole_unit() {
        let texts = ["90s", "120 min", "hour", "48h", "14d", "18mo", "24months"];
        let shown = texts.map(|text| text.parse::<SpanLength>().unwrap().to_string());
        assert_eq!(shown, ["90s", "2h", "1h", "2d", "2w", "18mo", "2y"]);
    }

    #[test]
    fn a_wrong_length_is_refused_with_a_right_one() {
        for text in ["", "5", "0m", "-1h", "1.5h", "1M", "36h", "1h30m", "99999999999s"] {
            let message = text.parse::<SpanLength>().unwrap_err().to_string();
            assert!(message.rsplit(' ').next().unwrap().parse::<SpanLength>().is_ok(), "{message}");
        }
    }
}

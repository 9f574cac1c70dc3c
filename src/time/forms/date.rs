//! Reads the date of a stamp: two or three fields in one of the orders of [`DATES`], with any usual
//! punctuation between them.

use crate::time::scanner::{NameTable, StampScanner};

/// How the fields of a date are written, and what they mean. `Y` is four digits, `N` is one or two,
/// and `B` is a month's name. `?` is the day or the month, as only the whole log can tell.
///
/// No row has three `N`s, since any of them could be the year.
const DATES: [(&[u8; 3], &[u8; 3]); 8] = [
    (b"YNN", b"ymd"), // 2026-03-02
    (b"NBY", b"dmy"), // 02/Mar/2026
    (b"BN ", b"md "), // Mar  2
    (b"BNY", b"mdy"), // March 2, 2026
    (b"NNY", b"??y"), // 02.03.2026
    (b"YBN", b"ymd"), // 2026 Mar 2
    (b"NB ", b"dm "), // 2 Mar
    (b"NN ", b"?? "), // 03/02. With a dash it is an ISO date less its year, so the month comes first
];
#[rustfmt::skip]
pub(super) const MONTHS: NameTable<12> = NameTable::new([
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
]);
pub(super) const WEEKDAYS: NameTable<7> =
    NameTable::new(["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]);
/// Where four digits may or may not be a year, they are taken for one only in this range.
pub(super) const LIKELY_YEARS: std::ops::Range<i64> = 1970..2100;

/// A date as it is written. It may not exist.
#[derive(Debug, PartialEq)]
pub(super) struct WrittenDate {
    pub fields: u8,
    pub gaps: [u8; 2],
    pub year: Option<i64>,
    pub month: i64,
    pub day: i64,
    /// Whether `month` and `day` may be the other way round.
    pub is_ambiguous: bool,
    /// Whether it starts with four digits and a mark, and so is surely a date.
    pub starts_with_year: bool,
    /// Whether it is all in digits and ends as `.2026 ` does. Only then would a stamp whose time of
    /// day has no colon have a [clue](crate::time::clues).
    pub may_have_dotted_clock: bool,
}

/// Passes over the name of a weekday, and the gap after it.
pub(in crate::time) fn weekday(rest: &mut StampScanner<'_>) -> Option<()> {
    rest.name_among(&WEEKDAYS)?;
    rest.gap().filter(|gap| b" ,.".contains(gap)).map(drop)
}

/// A fast path for `2026-03-02` and `02/Mar/2026`. It gives what [`date`] does, several times as
/// quickly.
#[inline(always)]
pub(super) fn commonest_date(rest: &mut StampScanner<'_>) -> Option<WrittenDate> {
    let starts_with_year = rest.0.get(4) == Some(&b'-');
    let (fields, mark, year, month, day);
    if starts_with_year {
        (fields, mark, year) = (0, b'-', rest.digits::<4>()?);
        month = rest.expect(mark).and_then(|()| rest.digits::<2>())?;
        day = rest.expect(mark).and_then(|()| rest.digits::<2>())?;
    } else {
        (fields, mark, day) = (1, b'/', rest.digits::<2>()?);
        month = rest.expect(mark).and_then(|()| rest.name_among(&MONTHS))? as i64 + 1;
        year = rest.expect(mark).and_then(|()| rest.digits::<4>())?;
    }
    let (gaps, year) = ([mark; 2], Some(year));
    let date = WrittenDate {
        fields,
        gaps,
        year,
        month,
        day,
        is_ambiguous: false,
        starts_with_year,
        may_have_dotted_clock: false,
    };
    (!rest.next_is(|byte| byte.is_ascii_digit() || byte.is_ascii_lowercase())).then_some(date)
}

pub(super) fn date(rest: &mut StampScanner<'_>) -> Option<WrittenDate> {
    let (text, fifth_byte) = (rest.0, rest.0.get(4));
    let (first, first_value) = field(rest)?;
    let first_gap = rest.gap().unwrap_or(0);
    let (second, second_value) = field(rest)?;
    let third = rest.attempt(|ahead| {
        let gap = ahead.gap().unwrap_or(0);
        (first == b'Y' || !ahead.is_at_clock()).then_some(())?;
        Some((gap, field(ahead)?))
    });
    let (second_gap, (third, third_value)) = third.unwrap_or((first_gap, (b' ', 0)));
    let len = text.len() - rest.0.len();
    let written = [first, second, third];
    let row = DATES.iter().position(|(fields, _)| **fields == written)?;
    let is_valid = match &written {
        b"YNN" => first_gap == second_gap && b"-/._ ".contains(&first_gap),
        b"NNY" => first_gap == second_gap && b"-/.".contains(&first_gap),
        b"NN " => len == "03-02".len() && b"-/.".contains(&first_gap),
        b"YBN" => first_gap == second_gap && LIKELY_YEARS.contains(&first_value),
        _ => b"-/._ \0".contains(&first_gap) && [first_gap, b',', b' '].contains(&second_gap),
    };
    let (year, month, day) = match DATES[row].1 {
        b"ymd" => (first_value, second_value, third_value),
        [b'd', ..] => (third_value, second_value, first_value),
        _ => (third_value, first_value, second_value),
    };
    is_valid.then_some(WrittenDate {
        fields: row as u8,
        gaps: [first_gap, second_gap],
        year: (third != b' ').then_some(year),
        month,
        day,
        starts_with_year: first == b'Y' && fifth_byte.is_some_and(|mark| b"-/._".contains(mark)),
        may_have_dotted_clock: &written == b"NNY"
            && matches!(text.get(..=len), Some([.., b'-'..=b'/', b'2', b'0', _, _, b' '])),
        is_ambiguous: DATES[row].1[0] == b'?' && (third, first_gap) != (b' ', b'-'),
    })
}

/// One field of a date: its letter in [`DATES`], and its value.
#[inline(always)]
fn field(rest: &mut StampScanner<'_>) -> Option<(u8, i64)> {
    if !rest.next_is(u8::is_ascii_digit) {
        return Some((b'B', rest.name_among(&MONTHS)? as i64 + 1));
    }
    let field = match rest.digits::<4>() {
        Some(year) => (b'Y', year),
        None => (b'N', rest.short_number()?),
    };
    if let [b's', b't', after @ ..] | [b'n' | b'r', b'd', after @ ..] | [b't', b'h', after @ ..] =
        rest.0
    {
        rest.0 = after;
    }
    (!rest.next_is(u8::is_ascii_digit)).then_some(field)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_commonest_dates_are_read_as_any_other_would_be() {
        let (rng, mut read) = (&mut fastrand::Rng::with_seed(1), 0);
        for _ in 0..20_000 {
            let mut text = rng.choice([b"2026-03-02 14:04", b"02/Mar/2026:14:0"]).unwrap().to_vec();
            text[rng.usize(..16)] = *rng.choice(b"0123-/: .cT").unwrap();
            let (mut quick, mut slow) = (StampScanner(&text), StampScanner(&text));
            if let Some(found) = commonest_date(&mut quick) {
                assert_eq!((Some(found), quick.0), (date(&mut slow), slow.0));
                read += 1;
            }
        }
        assert!(read > 5000);
    }
}

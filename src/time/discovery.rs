//! Finds every stamp in a line, for when no layout is known or none fits.

use super::Reading;
use super::clues::find_clue;
use super::forms::{self, FoundStamp};
use super::line::{TrimmedLine, before_colour_codes};
use super::rank::is_usual_key;
use super::scanner::Fraction;
use super::sighting::{PlacedStamp, StampPlace};
use crate::fields::json::{self, Leaves};

/// Outside JSON, a stamp counts only if it starts within this many bytes.
pub(super) const TEXT_REACH: usize = 4096;
/// At most this many stamps are taken from a line's text, and twice as many from its JSON record.
pub(super) const MOST_STAMPS: usize = 8;
/// How far into a stamp its first clue can lie.
const MOST_BYTES_BEFORE_CLUE: usize = 56;
/// A time of day that stands later in its line is part of a message.
const CLOCK_REACH: usize = 64;

/// A time of day with no date that could be read.
#[derive(Clone, Copy)]
pub(super) struct BareClock {
    pub second: i64,
    /// Whether no letter comes before it.
    pub is_leading: bool,
    pub has_seconds: bool,
}

/// Replaces `sightings` with those of `line`, in order. Returns the time of day that comes before
/// them all, if there is one.
pub(super) fn discover<'a>(
    line: TrimmedLine<'a>,
    reading: &Reading,
    sightings: &mut Vec<PlacedStamp<'a>>,
) -> Option<BareClock> {
    sightings.clear();
    if let Some(field) = &reading.field {
        let found = field.value_in(line.body).and_then(|value| reading.stamp_in_value(value));
        sightings.extend(found.map(|found| PlacedStamp::named(line, found)));
        return None;
    }
    let record = json::record_start(line.body);
    // A record is not searched as text: with so many usual forms, its strings would give too many
    // false stamps.
    let text_len = record.filter(|_| reading.format.is_none()).unwrap_or(line.body.len());
    let clock = in_text(line, text_len.min(TEXT_REACH), reading, sightings);
    if let Some(start) = record {
        in_record(line, start, reading, sightings);
    }
    clock
}

fn in_text<'a>(
    line: TrimmedLine<'a>,
    reach: usize,
    reading: &Reading,
    sightings: &mut Vec<PlacedStamp<'a>>,
) -> Option<BareClock> {
    let (body, mut at, mut clock) = (line.body, 0, None::<BareClock>);
    while at < reach && sightings.len() < MOST_STAMPS {
        let mut last = reach - 1;
        if reading.format.is_none() {
            let clued = &body[at..body.len().min(reach + MOST_BYTES_BEFORE_CLUE)];
            let Some(clue) = find_clue(clued).map(|len| at + len) else { break };
            (at, last) = (at.max(clue.saturating_sub(MOST_BYTES_BEFORE_CLUE)), last.min(clue));
        }
        while at <= last && sightings.len() < MOST_STAMPS {
            if !starts_token(body, at) {
                at += 1;
            } else if let Some(found) = stamp_at(body, at, reading) {
                sightings.push(PlacedStamp::in_text(line, at, found));
                at += found.len.max(1);
            } else {
                if clock.is_none_or(|it| !it.has_seconds) && sightings.is_empty() {
                    clock = bare_clock(body, at).or(clock);
                }
                at += 1;
            }
        }
    }
    clock
}

#[inline]
fn starts_token(body: &[u8], at: usize) -> bool {
    match body[..at].last() {
        Some(b'0'..=b'9' | b'x') => !body[at].is_ascii_alphanumeric(),
        Some(letter) if letter.is_ascii_alphabetic() => {
            !body[at].is_ascii_alphanumeric()
                || matches!(body[at..], [b'1' | b'2', b'0' | b'9', _, _, b'-' | b'/', ..])
                || before_colour_codes(&body[..at]).len() < at
        }
        _ => true,
    }
}

/// The stamp at `at`, unless it is only the end of something longer.
#[inline(always)]
pub(super) fn stamp_at(body: &[u8], at: usize, reading: &Reading) -> Option<FoundStamp> {
    let mut found = reading.stamp_at(&body[at..])?;
    if found.fraction == Fraction::Comma && body[..at].ends_with(b",") {
        found = without_next_cell(&body[at..at + found.len], reading).unwrap_or(found);
    }
    let is_part = match body[..at] {
        [.., b'0'..=b'9', b'.'] if found.is_number() => true,
        // `26/03/02` and `02 Mar 26` have a year, though not one that can be read.
        [.., b'0'..=b'9', mark] if mark != b' ' => mark == found.form.gaps[0] && found.lacks_year(),
        [b'0'..=b'3', b'0'..=b'9', b' '] | [.., b' ' | b'[', b'0'..=b'3', b'0'..=b'9', b' '] => {
            found.form.gaps[0] == b' ' && found.lacks_year()
        }
        _ => false,
    };
    (!is_part).then_some(found)
}

/// Reads a stamp again without the `,7` at its end. Between commas that is a cell, not a fraction.
fn without_next_cell(text: &[u8], reading: &Reading) -> Option<FoundStamp> {
    let comma = text.iter().rposition(|byte| !byte.is_ascii_digit())?;
    reading.stamp_at(text[..=comma].strip_suffix(b",")?)
}

fn bare_clock(body: &[u8], at: usize) -> Option<BareClock> {
    let is_in_address = matches!(body[..at], [.., b':', _, _, b':']);
    let clock = forms::read_clock(&body[at..]).filter(|_| at < CLOCK_REACH && !is_in_address)?;
    // `9:05` alone may be a verse or a score. After a number it is likely to end a date.
    let follows_number = matches!(body[..at], [.., b'0'..=b'9', b' ']);
    (clock.has_seconds || follows_number).then(|| BareClock {
        second: clock.second,
        is_leading: !body[..at].iter().any(u8::is_ascii_alphabetic),
        has_seconds: clock.has_seconds,
    })
}

fn in_record<'a>(
    line: TrimmedLine<'a>,
    start: usize,
    reading: &Reading,
    sightings: &mut Vec<PlacedStamp<'a>>,
) {
    for leaf in Leaves::of(&line.body[start..]) {
        // Keep room for the record's own time, which may follow any number of other dates.
        let room = if is_usual_key(leaf.key) { 3 * MOST_STAMPS } else { 2 * MOST_STAMPS };
        if sightings.len() < room
            && let Some(found) = reading.stamp_in_value(leaf.text)
            && let place = StampPlace::of_leaf(&leaf, start > 0)
            && sightings.iter().all(|earlier| earlier.site.place != place)
        {
            sightings.push(PlacedStamp::in_record(line, place, &leaf, found));
        }
    }
}

//! How likely a stamp is to be its entry's, by its place alone.

use super::line::{TrimmedLine, before_colour_codes};
use super::scanner::Fraction;
use super::sighting::{PlacedStamp, StampPlace};

/// The keys that hold a record's own time, less their punctuation and in lower case.
#[rustfmt::skip]
const USUAL_KEYS: [&str; 17] = [
    "t", "ts", "time", "timestamp", "date", "datetime", "asctime", "instant", "eventtime",
    "logtime", "timelocal", "timeiso8601", "timemillis", "timegenerated", "timecreated",
    "timeunixnano", "realtimetimestamp",
];
const MOST_USUAL_KEY_LEN: usize = 24;

/// The likeliest comes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum StampRank {
    /// A number with no sign of being a time, a part of a name, or the start of a longer JSON
    /// string.
    Doubtful,
    /// A date somewhere in the line.
    Plain,
    /// Under a key whose name suggests a time, such as `finishTime`.
    TimelyKey,
    /// Under one of the usual keys.
    UsualKey,
    /// At the start of the line, or under a usual key of a record that is the whole line.
    Prominent,
}

impl StampRank {
    pub fn of(sighting: &PlacedStamp<'_>, line: TrimmedLine<'_>) -> Self {
        let PlacedStamp { found, keys: [key, parent], .. } = *sighting;
        let is_whole_number = found.is_number() && found.fraction == Fraction::None;
        let is_outermost = match sighting.site.place {
            StampPlace::Named => return Self::Prominent,
            StampPlace::Record { has_prefix, depth, .. } => !has_prefix && depth == 1,
            StampPlace::Keyed { .. } => sighting.column <= key.len() + "=\"".len(),
            StampPlace::Start(_) | StampPlace::Field { .. } => false,
        };
        if sighting.is_partial {
            Self::Doubtful
        } else if is_usual_key(key) {
            if is_outermost { Self::Prominent } else { Self::UsualKey }
        } else if is_usual_key(parent) {
            Self::UsualKey
        } else if is_timely_key(key) || is_timely_key(parent) {
            Self::TimelyKey
        } else if is_whole_number || is_in_name(sighting, line) {
            Self::Doubtful
        } else if is_leading(sighting, line) {
            Self::Prominent
        } else {
            Self::Plain
        }
    }

    /// The factor by which this rank multiplies a candidate's score.
    pub fn weight(self) -> f64 {
        [0.25, 1.0, 2.0, 4.0, 8.0][self as usize]
    }
}

/// Whether nothing comes before it but a bracket, or a priority such as `<13>`.
pub(super) fn is_leading(sighting: &PlacedStamp<'_>, line: TrimmedLine<'_>) -> bool {
    match sighting.site.place {
        StampPlace::Start(_) => true,
        StampPlace::Field { .. } => {
            let prefix = before_colour_codes(&line.body[..sighting.column]);
            matches!(
                prefix,
                [b'[' | b'(' | b'<' | b'"'] | [b'[', b' '] | [b'<', .., b'0'..=b'9', b'>']
            )
        }
        _ => false,
    }
}

/// Whether it goes on from a word, as in `app.log.2026-03-02_06:25:01`.
fn is_in_name(sighting: &PlacedStamp<'_>, line: TrimmedLine<'_>) -> bool {
    let is_text = matches!(sighting.site.place, StampPlace::Field { .. });
    is_text
        && matches!(line.body[..sighting.column], [.., last, b'.' | b'_' | b'-'] if last.is_ascii_alphanumeric())
}

pub(super) fn is_usual_key(key: &[u8]) -> bool {
    let letters = || key.iter().filter(|it| it.is_ascii_alphanumeric()).map(u8::to_ascii_lowercase);
    key.len() <= MOST_USUAL_KEY_LEN && USUAL_KEYS.iter().any(|usual| letters().eq(usual.bytes()))
}

fn is_timely_key(key: &[u8]) -> bool {
    let holds = |word: &[u8]| key.windows(word.len()).any(|part| part.eq_ignore_ascii_case(word));
    holds(b"time")
        || holds(b"date")
        || [&b"_at"[..], b"At", b"_ts"].iter().any(|it| key.ends_with(it))
}

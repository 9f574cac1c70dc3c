//! Finds a record's time under a key, without reading more of the record than that takes.
//!
//! A parser would refuse a record that is cut short, and would check all that it passes over.

use std::sync::LazyLock;

use regex_automata::MatchKind;
use regex_automata::meta::Regex;
use regex_automata::util::prefilter::Prefilter;

/// The keys that hold a record's time, in lower case.
const USUAL_KEYS: [&str; 22] = [
    "ts",
    "t",
    "time",
    "timestamp",
    "@timestamp",
    "@t",
    "@time",
    "_time",
    "_timestamp",
    "eventtime",
    "event_time",
    "date",
    "datetime",
    "asctime",
    "instant",
    "time_local",
    "time_iso8601",
    "time_stamp",
    "timemillis",
    "timegenerated",
    "timeunixnano",
    "__realtime_timestamp",
];

/// Any of them as a key, at any depth.
static ANY_USUAL_KEY: LazyLock<Regex> = LazyLock::new(|| {
    let config = Regex::config().prefilter(usual_key_starts());
    let pattern = format!("(?i-u)\"(?:{})\"[: ]", USUAL_KEYS.join("|"));
    Regex::builder().configure(config).build(&pattern).expect("the keys are plain")
});

/// Left to itself, the regex finds too many spellings to look for their starts with vectors.
fn usual_key_starts() -> Option<Prefilter> {
    let mut starts: Vec<[u8; 4]> = Vec::new();
    for key in USUAL_KEYS {
        for written in [format!("\"{key}\":"), format!("\"{key}\" ")] {
            starts.extend(in_every_case(written.as_bytes()));
        }
    }
    starts.sort_unstable();
    starts.dedup();
    Prefilter::new(MatchKind::LeftmostFirst, &starts)
}

/// The first `N` bytes of `text`, with each choice of capitals.
fn in_every_case<const N: usize>(text: &[u8]) -> impl Iterator<Item = [u8; N]> {
    (0..1 << N).map(|capitals: usize| {
        let is_capital = |at: usize| capitals & (1 << at) != 0;
        std::array::from_fn(
            |at| if is_capital(at) { text[at].to_ascii_uppercase() } else { text[at] },
        )
    })
}

/// The value of a record's member.
#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    /// A string without its quotes and with its escapes, or else a number or a word.
    Scalar(&'a [u8]),
    /// The text from an object's opening brace to the end of the line.
    Object(&'a [u8]),
    Array,
}

pub(super) fn is_record(line: &[u8]) -> bool {
    line.strip_prefix(b"{").is_some_and(|rest| rest.trim_ascii_start().starts_with(b"\""))
}

/// What `read` makes of the first usual top-level key of which it makes anything.
pub(super) fn find_usual<T>(record: &[u8], read: impl Fn(&[u8]) -> Option<T>) -> Option<T> {
    let is_usual =
        |key: &[u8]| USUAL_KEYS.iter().any(|usual| key.eq_ignore_ascii_case(usual.as_bytes()));
    let (mut members, mut has_key_ahead) = (Members::of(record), false);
    while let Some((key, value)) = members.next() {
        if is_usual(key)
            && let Some(found) = value.scalar().and_then(&read)
        {
            return Some(found);
        }
        // Passing over a nested value is slow beside a search, so first see whether it can pay.
        if !has_key_ahead && !matches!(value, Value::Scalar(_)) {
            has_key_ahead = ANY_USUAL_KEY.is_match(members.rest);
            if !has_key_ahead {
                break;
            }
        }
    }
    None
}

/// The value under `path`, which is a key or several that are joined by dots.
pub(super) fn find_path<'a>(object: &'a [u8], path: &[u8]) -> Option<&'a [u8]> {
    Members::of(object).find_map(|(key, value)| match (path.strip_prefix(key)?, value) {
        ([], _) => value.scalar(),
        ([b'.', rest @ ..], Value::Object(inner)) => find_path(inner, rest),
        _ => None,
    })
}

impl<'a> Value<'a> {
    /// An object stands for its first member, as MongoDB's `{"$date": ...}` does.
    fn scalar(self) -> Option<&'a [u8]> {
        match self {
            Self::Scalar(text) => Some(text),
            Self::Object(object) => match Members::of(object).next()? {
                (_, Self::Scalar(text)) => Some(text),
                _ => None,
            },
            Self::Array => None,
        }
    }
}

/// An object's keys and values, as far as they are whole.
struct Members<'a> {
    /// Starts at the brace or comma before a key, or at a nested value that has been given out.
    rest: &'a [u8],
    is_at_nested_value: bool,
}

impl<'a> Members<'a> {
    fn of(object: &'a [u8]) -> Self {
        Self { rest: object, is_at_nested_value: false }
    }
}

impl<'a> Iterator for Members<'a> {
    type Item = (&'a [u8], Value<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        if std::mem::take(&mut self.is_at_nested_value) {
            self.rest = after_nested(self.rest).unwrap_or_default();
        }
        let [b'{' | b',', rest @ ..] = self.rest.trim_ascii_start() else { return None };
        let (key, rest) = split_string(rest.trim_ascii_start().strip_prefix(b"\"")?)?;
        let rest = rest.trim_ascii_start().strip_prefix(b":")?.trim_ascii_start();
        let value;
        (value, self.rest) = match rest.first()? {
            b'{' => (Value::Object(rest), rest),
            b'[' => (Value::Array, rest),
            b'"' => split_string(&rest[1..]).map(|(text, rest)| (Value::Scalar(text), rest))?,
            _ => {
                let len = rest.iter().position(|byte| matches!(byte, b',' | b'}' | b' '))?;
                (Value::Scalar(&rest[..len]), &rest[len..])
            }
        };
        self.is_at_nested_value = !matches!(value, Value::Scalar(_));
        Some((key, value))
    }
}

/// Splits what follows an opening quote at the closing one.
#[inline]
fn split_string(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let mut at = 0;
    loop {
        at += memchr::memchr2(b'"', b'\\', text.get(at..)?)?;
        if text[at] == b'"' {
            return Some((&text[..at], &text[at + 1..]));
        }
        at += 2;
    }
}

/// What follows the object or array that `text` starts with.
fn after_nested(mut text: &[u8]) -> Option<&[u8]> {
    let mut depth = 0usize;
    loop {
        match text.split_off_first()? {
            b'"' => text = split_string(text)?.1,
            b'{' | b'[' => depth += 1,
            b'}' | b']' if depth == 1 => return Some(text),
            b'}' | b']' => depth -= 1,
            _ => {}
        }
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    #[test]
    fn the_usual_keys_have_few_enough_starts_for_a_vector_search() {
        assert!(super::usual_key_starts().is_some_and(|starts| starts.is_fast()));
    }
}

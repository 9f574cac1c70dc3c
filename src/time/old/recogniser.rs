//! Finds the stamp of a line, and the stamped lines of a text.

use std::borrow::Cow;
use std::ops::Range;

use jiff::civil::Date;

use super::scanner::{Epochs, Scanner};
use super::stamp::{Basis, Stamp, midnight_of};
use super::{TimeField, TimeFormat, forms, json};

/// Stored with time ranges. It must change whenever the default [`Recogniser`] would give any line
/// another stamp, so that ranges which were made before are not trusted.
pub const RECOGNISER_VERSION: u8 = 1;

const UTF8_MARK: &[u8] = "\u{feff}".as_bytes();

/// How to find a line's stamp. The default knows the usual forms and keys.
#[derive(Clone, Debug, Default)]
pub struct Recogniser {
    /// Takes the place of the usual forms.
    pub format: Option<TimeFormat>,
    /// Takes the place of the usual keys, and is the only place where a stamp is looked for.
    pub field: Option<TimeField>,
}

impl Recogniser {
    /// Whether it is the one that [`RECOGNISER_VERSION`] numbers.
    pub fn is_default(&self) -> bool {
        self.format.is_none() && self.field.is_none()
    }

    /// The stamp of `line`, which is without its newline. An indented line has none.
    #[inline]
    pub fn stamp(&self, line: &[u8]) -> Option<Stamp> {
        let line = line.strip_prefix(UTF8_MARK).unwrap_or(line);
        if matches!(line, [] | [b' ' | b'\t', ..]) {
            return None;
        }
        match (&self.field, &self.format) {
            (Some(field), _) => self.stamp_of_value(field.value_in(line)?),
            (None, Some(format)) if json::is_record(line) => {
                json::find_usual(line, |value| self.stamp_of_value(value))
                    .or_else(|| format.first_stamp(line))
            }
            (None, Some(format)) => format.first_stamp(line),
            (None, None) if json::is_record(line) => {
                json::find_usual(line, |value| self.stamp_of_value(value))
            }
            (None, None) => forms::first_stamp(line),
        }
    }

    fn stamp_of_value(&self, value: &[u8]) -> Option<Stamp> {
        let value = &*with_plain_slashes(value);
        match (&self.format, &self.field) {
            (Some(format), _) => format.first_stamp(value),
            (None, None) => forms::first_stamp(value),
            // What is known to be a time may also be a bare date, or any number.
            (None, Some(_)) => forms::leading_stamp(value)
                .or_else(|| bare_date(value))
                .or_else(|| Scanner(value).epoch(Epochs::Any)),
        }
    }

    /// Each line of `text` that has a stamp: where it starts, and the stamp.
    pub fn stamps<'a>(&'a self, text: &'a [u8]) -> impl Iterator<Item = (usize, Stamp)> + 'a {
        let (mut next, mut is_among_stamps) = (0, true);
        std::iter::from_fn(move || {
            while next < text.len() {
                // A stamped line is mostly followed by another, so only a miss starts a search.
                let line = match is_among_stamps || !self.is_default() {
                    true => next..line_end(text, next),
                    false => next_promising_line(text, next)?,
                };
                let stamp = self.stamp(&text[line.clone()]);
                (next, is_among_stamps) = (line.end + 1, stamp.is_some());
                if let Some(stamp) = stamp {
                    return Some((line.start, stamp));
                }
            }
            None
        })
    }
}

#[inline]
fn line_end(text: &[u8], from: usize) -> usize {
    memchr::memchr(b'\n', &text[from..]).map_or(text.len(), |len| from + len)
}

/// The first line from `from` on that the default recogniser may find a stamp in. A newline comes
/// just before `from`.
fn next_promising_line(text: &[u8], from: usize) -> Option<Range<usize>> {
    let clue = from + find_clue(&text[from - 1..])?;
    let start = memchr::memrchr(b'\n', &text[from..clue]).map_or(from, |at| from + at + 1);
    Some(start..line_end(text, clue))
}

/// Whether three bytes hold an anchor, or start a line as a record, an epoch or a mark does.
#[inline(always)]
fn is_clue(first: u8, second: u8, third: u8) -> bool {
    let opens_record = (second == b'{') & (third != b'\n');
    let opens_epoch =
        ((second == b'[') | second.is_ascii_digit()) & (third.is_ascii_digit() | (third == b'.'));
    let opens_line = (first == b'\n') & (opens_record | opens_epoch | (second == UTF8_MARK[0]));
    opens_line | forms::is_anchor(first, second, third)
}

/// Where the first clue starts.
fn find_clue(text: &[u8]) -> Option<usize> {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2(text: &[u8]) -> Option<usize> {
            find_clue_by_strides(text)
        }
        // SAFETY: the processor has AVX2.
        return unsafe { with_avx2(text) };
    }
    find_clue_by_strides(text)
}

/// The compiler vectorises the test of a stride. It does so in every build only if that is a plain
/// loop, with no closure that it might leave out of line.
#[inline(always)]
fn find_clue_by_strides(text: &[u8]) -> Option<usize> {
    const STRIDE: usize = 64;
    let mut start = 0;
    while let Some(bytes) = text[start..].first_chunk::<{ STRIDE + 2 }>() {
        let mut first = u8::MAX;
        for at in 0..STRIDE {
            let is_here = is_clue(bytes[at], bytes[at + 1], bytes[at + 2]);
            first = first.min(if is_here { at as u8 } else { u8::MAX });
        }
        if first != u8::MAX {
            return Some(start + usize::from(first));
        }
        start += STRIDE;
    }
    text[start..].windows(3).position(|it| is_clue(it[0], it[1], it[2])).map(|len| start + len)
}

/// Some writers of JSON escape every slash.
fn with_plain_slashes(value: &[u8]) -> Cow<'_, [u8]> {
    if !value.contains(&b'\\') {
        return Cow::Borrowed(value);
    }
    let is_kept = |&at: &usize| !value[at..].starts_with(br"\/");
    Cow::Owned((0..value.len()).filter(is_kept).map(|at| value[at]).collect())
}

fn bare_date(value: &[u8]) -> Option<Stamp> {
    const SAMPLE: &str = "2026-03-02";
    let date = Date::strptime("%Y-%m-%d", value.get(..SAMPLE.len())?).ok()?;
    Some(Stamp { basis: Basis::Local, second: midnight_of(date), nanosecond: 0 })
}

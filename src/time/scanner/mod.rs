//! Reads the parts of a stamp: numbers, the gaps between them, a zone, a count from the epoch.

mod epoch;
mod zone;

use super::stamp::HOUR;
pub(super) use epoch::Epochs;

/// For each number of decimal places, the nanoseconds that the last place is worth.
const NANOSECONDS_PER_PLACE: [u32; 10] =
    [0, 100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1000, 100, 10, 1];
/// At most this many blanks and colour codes may follow each other within a stamp.
const MOST_BLANKS: usize = 6;
pub(super) const MOST_COLOUR_CODE_LEN: usize = 24;
/// The longer separators between two fields of a stamp, each with the byte that stands for it in a
/// form.
#[rustfmt::skip]
const LONG_GAPS: [(&str, u8); 14] = [
    ("at ", b'a'), ("time=", b'='), ("\",\"", b'"'), ("\";\"", b'"'), ("\"\t\"", b'"'),
    ("][", b']'), ("] [", b']'), ("::", b':'), ("--", b'-'), ("\\/", b'/'),
    ("年", b'-'), ("月", b'-'), ("日", b' '), ("г.", b' '),
];
/// The words for AM and PM that Chinese, Japanese and Korean put before the hour.
const HALF_DAYS_BEFORE: [[&str; 2]; 3] = [["上午", "下午"], ["午前", "午後"], ["오전", "오후"]];

/// The unread part of a line. A method that gives `None` or `false` has read nothing.
#[derive(Clone, Copy)]
pub(super) struct StampScanner<'a>(pub &'a [u8]);

/// What stands between a second and its fraction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Fraction {
    #[default]
    None,
    Point,
    Comma,
    Colon,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum HalfDay {
    Am,
    Pm,
}

impl HalfDay {
    const BOTH: [Self; 2] = [Self::Am, Self::Pm];

    /// The seconds to add to a time whose hour is written as `hour`, if that is from 1 to 12.
    #[inline]
    pub fn shift(self, hour: i64) -> Option<i64> {
        let start = if self == Self::Pm { 12 } else { 0 };
        (1..=12).contains(&hour).then_some((start + hour % 12 - hour) * HOUR)
    }
}

/// Words in lower case, which differ in their first three letters.
pub(super) struct NameTable<const N: usize> {
    whole: [&'static str; N],
    starts: [u32; N],
}

impl<const N: usize> NameTable<N> {
    pub const fn new(whole: [&'static str; N]) -> Self {
        let (mut starts, mut index) = ([0; N], 0);
        while index < N {
            let name = whole[index].as_bytes();
            starts[index] = u32::from_le_bytes([name[0], name[1], name[2], 0]);
            index += 1;
        }
        Self { whole, starts }
    }

    /// The index of the name whose first three letters `text` starts with, in any case.
    #[inline(always)]
    pub fn starting(&self, text: &[u8]) -> Option<usize> {
        let &[first, second, third] = text.first_chunk()?;
        let start = u32::from_le_bytes([first, second, third, 0]) | 0x20_2020;
        self.starts.iter().position(|&it| it == start)
    }
}

impl<'a> StampScanner<'a> {
    /// Runs `read`, and goes back if it fails.
    #[inline(always)]
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        let value = read(&mut ahead)?;
        *self = ahead;
        Some(value)
    }

    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        self.expect(byte).is_some()
    }

    #[inline]
    pub fn expect(&mut self, byte: u8) -> Option<()> {
        self.0 = self.0.strip_prefix(&[byte])?;
        Some(())
    }

    #[inline]
    pub fn next_is(&self, test: impl Fn(&u8) -> bool) -> bool {
        self.0.first().is_some_and(test)
    }

    #[inline]
    pub fn take_while(&mut self, test: impl Fn(&u8) -> bool) -> &'a [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.iter().take_while(|byte| test(byte)).count());
        taken
    }

    /// A number of exactly `N` digits, whatever follows them.
    #[inline(always)]
    pub fn digits<const N: usize>(&mut self) -> Option<i64> {
        let (digits, rest) = self.0.split_first_chunk::<N>()?;
        if !digits.iter().all(u8::is_ascii_digit) {
            return None;
        }
        self.0 = rest;
        Some(digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0')))
    }

    /// Reads one of `names`, in any case, or at least its first three letters.
    #[inline(always)]
    pub fn name_among<const N: usize>(&mut self, names: &NameTable<N>) -> Option<usize> {
        let index = names.starting(self.0)?;
        self.attempt(|ahead| {
            ahead.0 = &ahead.0[3..];
            let more = ahead.take_while(u8::is_ascii_alphabetic);
            let is_name = || {
                names.whole[index].as_bytes()[3..]
                    .get(..more.len())
                    .is_some_and(|it| more.eq_ignore_ascii_case(it))
            };
            (more.is_empty() || is_name()).then_some(index)
        })
    }

    /// A number of two digits, or else of one.
    #[inline(always)]
    pub fn short_number(&mut self) -> Option<i64> {
        self.digits::<2>().or_else(|| self.digits::<1>())
    }

    /// Whether an hour and a colon come next.
    #[inline]
    pub fn is_at_clock(&self) -> bool {
        let mut ahead = *self;
        ahead.short_number().is_some() && matches!(ahead.0, [b':', b'0'..=b'9', ..])
    }

    /// Reads the separator between two fields of a stamp: punctuation, with any blanks and colour
    /// codes around it. Returns the punctuation, or a space if there were only blanks.
    #[inline(always)]
    pub fn gap(&mut self) -> Option<u8> {
        match *self.0 {
            [mark @ (b'-' | b'/' | b' ' | b'T' | b':'), b'0'..=b'9', ..] => {
                self.0 = &self.0[1..];
                Some(mark)
            }
            _ => self.attempt(Self::wide_gap),
        }
    }

    fn wide_gap(&mut self) -> Option<u8> {
        let has_blank = self.blanks();
        // This is the gap before a day of one digit, and in most prose.
        if self.next_is(u8::is_ascii_digit) {
            return has_blank.then_some(b' ');
        }
        let is_next = |(gap, _): &&(&str, u8)| {
            self.0.first() == gap.as_bytes().first() && self.0.starts_with(gap.as_bytes())
        };
        let (len, mark) = match (LONG_GAPS.iter().find(is_next), self.0) {
            (Some(&(gap, mark)), _) => (gap.len(), mark),
            (
                None,
                &[
                    mark @ (b'-' | b'/' | b'.' | b',' | b':' | b';' | b'_' | b'|' | b'@' | b'\t'),
                    ..,
                ],
            ) => (1, mark),
            (None, [b'T' | b't', b'0'..=b'9', ..]) => (1, b'T'),
            (None, _) => return has_blank.then_some(b' '),
        };
        self.0 = &self.0[len..];
        self.blanks();
        Some(mark)
    }

    /// Passes over a few blanks and colour codes, and says whether there was a blank.
    fn blanks(&mut self) -> bool {
        let mut has_blank = false;
        for _ in 0..MOST_BLANKS {
            if self.blank() {
                has_blank = true;
            } else if !self.colour_code() {
                break;
            }
        }
        has_blank
    }

    /// A space, or a no-break space: a narrow or a wide one in UTF-8, or that of Windows' code pages.
    #[inline]
    fn blank(&mut self) -> bool {
        let ([b' ' | 0xa0, rest @ ..] | [0xc2, 0xa0, rest @ ..] | [0xe2, 0x80, 0xaf, rest @ ..]) =
            self.0
        else {
            return false;
        };
        self.0 = rest;
        true
    }

    /// A terminal's code for a colour, or for clearing the line.
    #[inline]
    pub fn colour_code(&mut self) -> bool {
        let Some(code) = self.0.strip_prefix(b"\x1b[") else { return false };
        let is_parameter = |byte: &&u8| matches!(byte, b'0'..=b'9' | b';');
        let parameters = code.iter().take(MOST_COLOUR_CODE_LEN).take_while(is_parameter).count();
        let [b'm' | b'K', rest @ ..] = &code[parameters..] else { return false };
        self.0 = rest;
        true
    }

    /// A fraction of a second with the mark before it, as nanoseconds.
    #[inline]
    pub fn fraction(&mut self) -> Option<(Fraction, u32)> {
        self.attempt(|ahead| {
            let mark = *ahead.0.split_off_first().filter(|mark| b".,:".contains(mark))?;
            let digits = ahead.take_while(u8::is_ascii_digit);
            let (fraction, places) = match (mark, digits.len(), ahead.0) {
                (_, 0, _) => return None,
                // A comma may start the next column of a table: a number, an address or a date.
                (b',', _, [b',', ..] | [b'.' | b':' | b'/', b'0'..=b'9', ..])
                | (b',', 10.., _)
                | (b',', 4, [b'-', ..]) => return None,
                (b'.', len, _) => (Fraction::Point, len.min(9)),
                (b',', len, _) => (Fraction::Comma, len.min(9)),
                // After a colon may also come an address.
                (_, _, [b'.' | b':', b'0'..=b'9', ..] | [b'a'..=b'z' | b'A'..=b'Y', ..]) => {
                    return None;
                }
                // Milliseconds, which may not be padded.
                (_, 1..=3, _) => (Fraction::Colon, 3),
                (_, len @ (6 | 7 | 9), _) => (Fraction::Colon, len),
                _ => return None,
            };
            let digits = digits.iter().take(places);
            let value = digits.fold(0, |value, digit| value * 10 + u32::from(digit - b'0'));
            Some((fraction, value * NANOSECONDS_PER_PLACE[places]))
        })
    }

    /// `PM`, `pm`, `p.m.` or `p. m.`, or the same for AM, after at most two blanks.
    #[inline]
    pub fn half_day_after(&mut self) -> Option<HalfDay> {
        self.attempt(|ahead| {
            if ahead.blank() {
                ahead.blank();
            }
            let (half, last_letter) = match ahead.0.split_off_first()? {
                b'A' => (HalfDay::Am, b'M'),
                b'a' => (HalfDay::Am, b'm'),
                b'P' => (HalfDay::Pm, b'M'),
                b'p' => (HalfDay::Pm, b'm'),
                _ => return None,
            };
            let has_dots = ahead.eat(b'.');
            if has_dots {
                ahead.blank();
            }
            ahead.expect(last_letter)?;
            if has_dots {
                ahead.eat(b'.');
            }
            (!ahead.next_is(u8::is_ascii_alphanumeric)).then_some(half)
        })
    }

    /// One of [`HALF_DAYS_BEFORE`], and any blank after it.
    pub fn half_day_before(&mut self) -> Option<HalfDay> {
        let mut words = HALF_DAYS_BEFORE.iter().flat_map(|it| it.iter().zip(HalfDay::BOTH));
        let (word, half) = words.find(|(word, _)| self.0.starts_with(word.as_bytes()))?;
        self.0 = &self.0[word.len()..];
        self.blank();
        Some(half)
    }
}

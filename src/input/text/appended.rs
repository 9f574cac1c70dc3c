//! Finds plain text that was appended to a file of UTF-16 or UTF-32 (*wide* text), as by
//! `echo x >> log`.
//!
//! Any two ASCII bytes are also a character of UTF-16, most often an ideograph, so the two are told
//! apart by evidence. Plain text starts after an ASCII character and is a *run*: UTF-8 with no
//! control bytes. In wide text such runs are short, or keep to one script, or end in mid-line. So a
//! run is plain if it is long and varied, or if its last newline is followed by the end of the file
//! or by the start of a wide line.

use super::encoding::{ByteOrder, WideUnits};

/// How much is read to judge a run, and so about the most that is held back from a stream.
const LOOKAHEAD: usize = 4096;

/// The [`variety`] that makes a run plain if it ends as plain text would. One script has 1.
const VARIETY_IF_ENDED: usize = 2;
/// The same if it ends the file in mid-line. About one ideograph in four is two ASCII bytes.
const VARIETY_IF_LAST: usize = 8;
/// The same whatever follows it.
const VARIETY_IF_LONG: usize = 32;

/// How many bytes are tested at once for the start of a run.
const STRIDE: usize = u64::BITS as usize;

const MARK: u32 = 0xfeff;

/// How far some bytes go on in the current encoding, and what follows.
pub(super) struct EncodedPrefix {
    /// How many bytes go on as the text before them did.
    pub len: usize,
    pub then: Then,
}

pub(super) enum Then {
    /// More bytes are needed to say.
    Undecided,
    /// At least this many bytes of plain text.
    Plain(usize),
    Wide,
}

impl WideUnits {
    /// Measures the wide text at the start of `bytes`. The unit before them is given if there is one.
    pub fn wide_prefix(self, bytes: &[u8], before: Option<u32>, is_last: bool) -> EncodedPrefix {
        let follows_ascii = |at: usize| match at.checked_sub(self.len) {
            Some(start) => is_ascii(self.order.read(&bytes[start..at])),
            None => before.is_some_and(is_ascii),
        };
        for start in (0..bytes.len()).step_by(STRIDE) {
            let mut places = possible_runs(bytes, start);
            while places != 0 {
                let len = start + places.trailing_zeros() as usize;
                places &= places - 1;
                if len < bytes.len() && len.is_multiple_of(self.len) && follows_ascii(len) {
                    match self.judge_run(&bytes[len..], is_last) {
                        Then::Wide => {}
                        then => return EncodedPrefix { len, then },
                    }
                }
            }
        }
        let cut_unit_len = if is_last { 0 } else { bytes.len() % self.len };
        EncodedPrefix { len: bytes.len() - cut_unit_len, then: Then::Undecided }
    }

    /// Measures the plain text at the start of `bytes`: the lines before the first that has a NUL or
    /// starts with a byte-order mark.
    pub fn plain_prefix(self, bytes: &[u8], is_last: bool) -> EncodedPrefix {
        let mut len = 0;
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            let end = len + line.len();
            if line.contains(&0) || self.starts_with_mark(line) || self.splits_a_newline(bytes, end)
            {
                return EncodedPrefix { len, then: Then::Wide };
            }
            if end == bytes.len() && !is_last && line.len() < LOOKAHEAD {
                break;
            }
            len = end;
        }
        EncodedPrefix { len, then: Then::Undecided }
    }

    fn judge_run(self, bytes: &[u8], is_last: bool) -> Then {
        let run = leading_run(&bytes[..bytes.len().min(LOOKAHEAD)]);
        let after_newline = |text: &[u8]| memchr::memrchr(b'\n', text).map_or(0, |at| at + 1);
        let mut lines_len = after_newline(run);
        if self.splits_a_newline(bytes, lines_len) {
            lines_len = after_newline(&run[..lines_len - 1]);
        }
        let (lines, rest) = bytes.split_at(lines_len);
        let could_be_lines = self.variety(lines) >= VARIETY_IF_ENDED;

        let could_grow = run.len() < LOOKAHEAD && is_start_of_char(&bytes[run.len()..]);
        if !is_last && (could_grow || (could_be_lines && rest.len() < 2 * self.len)) {
            return Then::Undecided;
        }
        let ends_well = rest.is_empty() || self.starts_wide_line(rest);
        if (could_be_lines && ends_well) || self.variety(lines) >= VARIETY_IF_LONG {
            return Then::Plain(lines_len);
        }
        let needed = match run.len() {
            len if len + 4 > LOOKAHEAD => VARIETY_IF_LONG,
            len if len < bytes.len() => return Then::Wide,
            // No wide text has such a length.
            len if len % self.len != 0 => VARIETY_IF_ENDED,
            _ => VARIETY_IF_LAST,
        };
        if self.variety(run) >= needed { Then::Plain(run.len()) } else { Then::Wide }
    }

    /// How often the script would change if `run` were UTF-16, going by each unit's high byte.
    fn variety(self, run: &[u8]) -> usize {
        let (mut changes, mut previous) = (0, None);
        for pair in run.chunks(2) {
            let script = (pair.len() == 2).then(|| self.order.read(pair) >> 8);
            changes += usize::from(script.is_none() || script != previous);
            previous = script;
        }
        changes
    }

    /// Whether the newline byte before `end` is only the first byte of a wide newline.
    fn splits_a_newline(self, bytes: &[u8], end: usize) -> bool {
        self.order == ByteOrder::Little && end > 0 && bytes.get(end) == Some(&0)
    }

    fn starts_with_mark(self, bytes: &[u8]) -> bool {
        bytes.get(..self.len).is_some_and(|unit| self.order.read(unit) == MARK)
    }

    /// Whether `bytes`, which follow a newline byte, are the start of a wide line. That shows that
    /// the byte ended a line, and was not half of a wide character.
    fn starts_wide_line(self, bytes: &[u8]) -> bool {
        let starts_with_ascii = bytes
            .get(..2 * self.len)
            .is_some_and(|two| two.chunks(self.len).all(|unit| is_ascii(self.order.read(unit))));
        // In UTF-16BE, common ideographs such as U+4E0A end in the newline byte.
        let is_evidence = self.order == ByteOrder::Little || self.len > 2;
        self.starts_with_mark(bytes) || (starts_with_ascii && is_evidence)
    }
}

/// A bit for each of the [`STRIDE`] places from `start` where a run might begin: two bytes of text
/// that follow an ASCII unit's NUL. Near either end of `bytes`, every place might.
fn possible_runs(bytes: &[u8], start: usize) -> u64 {
    let around =
        start.checked_sub(2).and_then(|from| bytes[from..].first_chunk::<{ STRIDE + 3 }>());
    let Some(around) = around else { return u64::MAX };
    // Without branches, so that the compiler makes vector code of it.
    let might_begin: [bool; STRIDE] = std::array::from_fn(|at| {
        (around[at].min(around[at + 1]) == 0) & (around[at + 2].min(around[at + 3]) >= b'\t')
    });
    if might_begin == [false; STRIDE] {
        return 0;
    }
    might_begin.iter().rev().fold(0, |bits, &bit| bits << 1 | u64::from(bit))
}

fn is_ascii(unit: u32) -> bool {
    (1..0x80).contains(&unit)
}

/// The longest start of `bytes` that is UTF-8 with no control bytes but those of layout and colour.
fn leading_run(bytes: &[u8]) -> &[u8] {
    let is_text = |byte: &&u8| matches!(byte, b' '..|b'\t'| b'\n' | b'\r' | b'\x0c' | b'\x1b');
    let text = &bytes[..bytes.iter().take_while(is_text).count()];
    &text[..encoding_rs::Encoding::utf8_valid_up_to(text)]
}

/// Whether `bytes` are less than one character of UTF-8, and could yet become one.
fn is_start_of_char(bytes: &[u8]) -> bool {
    let is_cut =
        |error: std::str::Utf8Error| error.valid_up_to() == 0 && error.error_len().is_none();
    bytes.is_empty() || (bytes.len() < 4 && str::from_utf8(bytes).is_err_and(is_cut))
}

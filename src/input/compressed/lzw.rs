//! The `.Z` files of `compress`: LZW (Welch, 1984), with codes that widen as the table fills.
//!
//! Codes come in groups of eight, so a group has as many bytes as a code has bits. When the width
//! changes, the rest of the group is padding: the libraries for GIF's and TIFF's LZW do not know
//! that. There is no checksum and no end mark.

use std::io::{self, BufRead, Cursor, Read};

use super::codec::FrameReader;
use crate::input::error::damaged;
use crate::input::peek::Stream;

const FORMAT: &str = "compress";
const MIN_WIDTH: usize = 9;
const MAX_WIDTH: usize = 16;
/// Bits of the header's third byte.
const WIDTH_BITS: u8 = 0x1f;
const HAS_CLEAR_CODE: u8 = 0x80;
/// The first code past the single bytes. It empties the table, in files that use it so.
const CLEAR: usize = 256;

/// The text of a code: that of a shorter code, and one more byte.
#[derive(Clone, Copy)]
struct Word {
    prefix: u16,
    len: u16,
    first: u8,
    last: u8,
}

pub(super) struct Lzw {
    /// Indexed by code.
    table: Vec<Word>,
    max_table_len: usize,
    has_clear_code: bool,
    width: usize,
    max_width: usize,
    previous: Option<u16>,
    /// Decoded, and not yet handed on.
    text: Cursor<Vec<u8>>,
    /// How the data ended, once it has.
    outcome: Option<io::Result<()>>,
}

impl Lzw {
    pub(super) fn start(source: &mut Stream<'_>) -> io::Result<Self> {
        let [_, _, flags] = source.take_array(FORMAT)?;
        let max_width = usize::from(flags & WIDTH_BITS);
        if !(MIN_WIDTH..=MAX_WIDTH).contains(&max_width) {
            return Err(damaged(FORMAT, format!("its codes have {max_width} bits")));
        }
        let has_clear_code = flags & HAS_CLEAR_CODE != 0;
        let single = |code| Word { prefix: 0, len: 1, first: code as u8, last: code as u8 };
        Ok(Self {
            table: (0..CLEAR + usize::from(has_clear_code)).map(single).collect(),
            max_table_len: 1 << max_width,
            has_clear_code,
            width: MIN_WIDTH,
            // `compress -b 9` widens its codes once, although its table is full by then.
            max_width: max_width.max(MIN_WIDTH + 1),
            previous: None,
            text: Cursor::default(),
            outcome: None,
        })
    }

    /// Decodes one group of codes. False if it was the last.
    fn decode_group(&mut self, source: &mut Stream<'_>) -> io::Result<bool> {
        let width = self.width;
        let mut group = [0; MAX_WIDTH];
        let len = source.peek(width).read(&mut group)?;
        source.consume(len);
        let mut bits = u128::from_le_bytes(group);
        for _ in 0..8 * len / width {
            let code = bits as usize & ((1 << width) - 1);
            bits >>= width;
            if code == CLEAR && self.has_clear_code {
                self.table.truncate(CLEAR + 1);
                self.width = MIN_WIDTH;
                self.previous = None;
                return Ok(true);
            }
            self.decode(code)?;
            if self.table.len() == 1 << width && width < self.max_width {
                self.width += 1;
                return Ok(true);
            }
        }
        if len == width {
            return Ok(true);
        }
        // The last code is padded to a whole byte. A tar program may add zeros up to a whole record,
        // which have been decoded as NUL bytes, as gzip decodes them.
        if 8 * len % width >= 8 && bits != 0 {
            return Err(source.ran_out(FORMAT));
        }
        source.check().map(|()| false)
    }

    fn decode(&mut self, code: usize) -> io::Result<()> {
        if let Some(prefix) = self.previous
            && self.table.len() < self.max_table_len
        {
            let Word { len, first, .. } = self.table[usize::from(prefix)];
            // The code may be the very one being defined, which starts as its prefix does.
            let last = self.table.get(code).map_or(first, |word| word.first);
            self.table.push(Word { prefix, len: len + 1, first, last });
        }
        let Some(mut word) = self.table.get(code).copied() else {
            return Err(damaged(FORMAT, "a code is used before it is defined"));
        };
        self.previous = Some(code as u16);
        let text = self.text.get_mut();
        let start = text.len();
        text.resize(start + usize::from(word.len), 0);
        for byte in text[start..].iter_mut().rev() {
            *byte = word.last;
            word = self.table[usize::from(word.prefix)];
        }
        Ok(())
    }

    /// Decodes about `len` bytes, and waits for input only while it has none to give.
    fn refill(&mut self, source: &mut Stream<'_>, len: usize) {
        self.text.get_mut().clear();
        self.text.set_position(0);
        while self.outcome.is_none() {
            let decoded = self.text.get_ref().len();
            if decoded >= len || (decoded > 0 && source.buffered().len() < self.width) {
                return;
            }
            self.outcome = match self.decode_group(source) {
                Ok(true) => None,
                last => Some(last.map(drop)),
            };
        }
    }
}

impl FrameReader for Lzw {
    fn read(&mut self, source: &mut Stream<'_>, out: &mut [u8]) -> io::Result<usize> {
        if self.text.fill_buf()?.is_empty() {
            self.refill(source, out.len());
        }
        match self.text.read(out)? {
            0 => self.outcome.take().transpose().map(|_| 0),
            len => Ok(len),
        }
    }
}

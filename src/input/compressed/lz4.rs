//! lz4 frames, a block at a time.
//!
//! `lz4_flex` accepts a frame that is truncated between blocks as complete, and decodes nothing of
//! a truncated block, which may hold 4 MiB of text. So the blocks are found here and handed to it
//! one by one. A truncated block is repaired first.

use std::collections::VecDeque;
use std::io::{self, BufRead, Cursor, Read};

use lz4_flex::frame::FrameDecoder;

use super::codec::FrameReader;
use crate::input::error::damaged;
use crate::input::peek::Stream;

/// Bits of a frame's flag byte.
const HAS_DICTIONARY: u8 = 1 << 0;
const HAS_CONTENT_CHECKSUM: u8 = 1 << 2;
const HAS_CONTENT_SIZE: u8 = 1 << 3;
const HAS_BLOCK_CHECKSUMS: u8 = 1 << 4;

/// The bit of a block's length that says it is not compressed.
const STORED: u32 = 1 << 31;
const MAX_BLOCK_LEN: usize = 4 << 20;
const LEGACY_TEXT_LEN: usize = 8 << 20;
/// What [`LEGACY_TEXT_LEN`] bytes that do not compress can grow to.
const MAX_LEGACY_BLOCK_LEN: usize = LEGACY_TEXT_LEN + LEGACY_TEXT_LEN / 255 + 16;

/// What follows the block being decoded.
#[derive(Clone, Copy)]
enum Next {
    Block,
    End,
    Cut,
}

/// A frame of the current format.
pub(super) struct Modern {
    decoder: FrameDecoder<VecDeque<u8>>,
    flags: u8,
    next: Next,
}

impl Modern {
    pub(super) fn start(source: &mut Stream<'_>) -> io::Result<Self> {
        let flags = source.peek(5).get(4).copied().unwrap_or(0);
        let mut frame =
            Self { decoder: FrameDecoder::new(VecDeque::new()), flags, next: Next::Block };
        let header_len = 7 + frame.len_if(HAS_CONTENT_SIZE, 8) + frame.len_if(HAS_DICTIONARY, 4);
        if frame.feed(source, header_len) { Ok(frame) } else { Err(source.ran_out("lz4")) }
    }

    fn len_if(&self, flag: u8, len: usize) -> usize {
        if self.flags & flag == 0 { 0 } else { len }
    }

    /// Hands the next `len` bytes to the decoder, if there are that many.
    fn feed(&mut self, source: &mut Stream<'_>, len: usize) -> bool {
        let bytes = source.peek(len);
        let is_whole = bytes.len() == len;
        if is_whole {
            self.decoder.get_mut().extend(bytes);
            source.consume(len);
        }
        is_whole
    }

    fn feed_block(&mut self, source: &mut Stream<'_>) -> io::Result<Next> {
        let Some(word) = peek_word(source) else { return Ok(Next::Cut) };
        if word == 0 {
            let is_whole = self.feed(source, 4 + self.len_if(HAS_CONTENT_CHECKSUM, 4));
            return Ok(if is_whole { Next::End } else { Next::Cut });
        }
        let len = (word & !STORED) as usize;
        if len > MAX_BLOCK_LEN {
            return Err(damaged("lz4", "a block is too long"));
        }
        if self.feed(source, 4 + len + self.len_if(HAS_BLOCK_CHECKSUMS, 4)) {
            return Ok(Next::Block);
        }
        // A repaired block would fail its checksum.
        if self.flags & HAS_BLOCK_CHECKSUMS == 0 {
            let cut = &source.buffered()[4..];
            let block = if word & STORED == 0 { repair(cut) } else { cut.to_vec() };
            let queue = self.decoder.get_mut();
            queue.extend(((word & STORED) | block.len() as u32).to_le_bytes());
            queue.extend(block);
        }
        Ok(Next::Cut)
    }
}

impl FrameReader for Modern {
    fn read(&mut self, source: &mut Stream<'_>, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self.decoder.read(out).map_err(|error| damaged("lz4", error))?;
            match self.next {
                _ if len > 0 => return Ok(len),
                Next::Block => self.next = self.feed_block(source)?,
                Next::End => return Ok(0),
                Next::Cut => return Err(source.ran_out("lz4")),
            }
        }
    }
}

/// A frame of `lz4 -l`. It has no end mark, so a cut between two blocks cannot be seen.
pub(super) struct Legacy {
    text: Cursor<Vec<u8>>,
    next: Next,
}

impl Legacy {
    pub(super) fn start(source: &mut Stream<'_>) -> Self {
        source.consume(4);
        Self { text: Cursor::default(), next: Next::Block }
    }

    fn decode_block(&mut self, source: &mut Stream<'_>) -> io::Result<Next> {
        // If this is not a block's length, the frame has ended. The caller deals with what follows.
        let Some(len @ 1..=MAX_LEGACY_BLOCK_LEN) = peek_word(source).map(|word| word as usize)
        else {
            return Ok(Next::End);
        };
        let block = &source.peek(4 + len)[4..];
        let (text, next) = if block.len() == len {
            (lz4_flex::block::decompress(block, LEGACY_TEXT_LEN), Next::Block)
        } else {
            (lz4_flex::block::decompress(&repair(block), LEGACY_TEXT_LEN), Next::Cut)
        };
        source.consume(4 + len);
        self.text = Cursor::new(text.map_err(|error| damaged("lz4", error))?);
        Ok(next)
    }
}

impl FrameReader for Legacy {
    fn read(&mut self, source: &mut Stream<'_>, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self.text.read(out)?;
            match self.next {
                _ if len > 0 => return Ok(len),
                Next::Block => self.next = self.decode_block(source)?,
                Next::End => return Ok(0),
                Next::Cut => return Err(source.ran_out("lz4")),
            }
        }
    }
}

fn peek_word(source: &mut Stream<'_>) -> Option<u32> {
    source.peek(4).try_into().ok().map(u32::from_le_bytes)
}

/// Makes a valid block from a truncated one: its whole sequences, then the literals that are left.
fn repair(cut: &[u8]) -> Vec<u8> {
    let mut rest = cut;
    let (whole_len, literals) = loop {
        let whole_len = cut.len() - rest.len();
        let Some(&token) = rest.split_off_first() else { break (whole_len, rest) };
        let Some(len) = take_length(token >> 4, &mut rest) else { break (whole_len, rest) };
        let Some(literals) = rest.split_off(..len) else { break (whole_len, rest) };
        if rest.split_off(..2).is_none() || take_length(token & 15, &mut rest).is_none() {
            break (whole_len, literals);
        }
    };
    let mut block = cut[..whole_len].to_vec();
    block.push((literals.len().min(15) as u8) << 4);
    if let Some(extra) = literals.len().checked_sub(15) {
        block.extend(std::iter::repeat_n(255, extra / 255));
        block.push((extra % 255) as u8);
    }
    block.extend_from_slice(literals);
    block
}

/// A length starts as four bits of a token. If those are 15, the following bytes are added, up to
/// and including the first that is not 255.
fn take_length(nibble: u8, rest: &mut &[u8]) -> Option<usize> {
    let (mut len, mut continues) = (usize::from(nibble), nibble == 15);
    while continues {
        let byte = *rest.split_off_first()?;
        len += usize::from(byte);
        continues = byte == 255;
    }
    Some(len)
}

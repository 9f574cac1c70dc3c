//! A block: a list of pieces, their literal bytes, their fresh codewords, and perhaps copies.
//!
//! Versions differ only in [`Block::read`]. A version 1 block is one whose codewords are all fresh.

mod builder;
mod checkpoints;
mod codewords;
mod packing;

use std::ops::Range;

pub use builder::BlockBuilder;
pub use checkpoints::{Checkpoint, Checkpoints};
pub use codewords::{CodewordBuffers, Codewords, Phrases};

use super::error::{Fault, agree};
use super::frame::{CheckedFrame, FRAME_HEADER_LEN, Kind, Version, checksum};
use super::piece::Piece;
use super::rows;
use super::segment::SegmentCode;
use super::wire::ByteCursor;

/// The most text in one block.
pub const MAX_BLOCK_TEXT: usize = 1 << 20;
/// The most pieces in one block.
pub(super) const MAX_PIECES: usize = 1 << 16;
const WRONG_LENGTH: Fault = Fault::Malformed("a block's text is not of the stated length");

/// What is checked of a block as it is decoded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scrutiny {
    /// The text's length and checksum.
    Text,
    /// Also what only a search depends on: that the parse is greedy if its segment says so, and
    /// that the checkpoints are right.
    All,
}

/// A block whose first frame has been checked and whose pieces have been read.
pub struct Block<'a> {
    version: Version,
    /// The offset of its segment's frame.
    pub(super) segment: u64,
    /// The number of the first piece's member. Each later piece is of the next member.
    pub first_member: u64,
    text_checksum: u32,
    /// Never empty.
    pub pieces: Vec<Piece>,
    /// One for each piece.
    contents: Vec<PieceCoding<'a>>,
    /// How many codewords `packed` holds.
    fresh: usize,
    /// The padding, if any, and the fresh codewords.
    packed: &'a [u8],
    /// The frame of copies and its offset. Its checksums are checked only if the copies are
    /// expanded.
    copies: (&'a [u8], u64),
}

/// A piece's text: its share of the block's codewords, then its literal bytes.
struct PieceCoding<'a> {
    codewords: Range<usize>,
    literals: &'a [u8],
    checkpoints: Checkpoints<'a>,
}

/// Buffers for members' names. Allocating them afresh is a third of the work on a tree of small files.
#[derive(Default)]
pub struct SpareNames(Vec<Vec<u8>>);

impl SpareNames {
    /// Keeps the name buffers of a block that is no longer needed.
    pub fn salvage(&mut self, block: Block<'_>) {
        self.0.extend(block.pieces.into_iter().map(|piece| piece.member.name));
    }
}

/// The fields before the pieces.
struct Preamble {
    segment: u64,
    first_member: u64,
    text_checksum: u32,
    pieces: usize,
    /// The length of the frame of copies, or zero if there is none.
    copies_len: usize,
}

impl Preamble {
    fn read(cursor: &mut ByteCursor<'_>, version: Version) -> Result<Self, Fault> {
        let preamble = Self {
            segment: cursor.number()?,
            first_member: cursor.number()?,
            text_checksum: u32::from_le_bytes(cursor.array()?),
            pieces: cursor.number()?,
            copies_len: if version == Version::One { 0 } else { cursor.number()? },
        };
        match preamble.pieces {
            1..=MAX_PIECES => Ok(preamble),
            _ => Err(Fault::Malformed("a block has no pieces or too many")),
        }
    }
}

impl<'a> Block<'a> {
    /// Whether a frame of copies follows the block's frame that has `payload`.
    pub(super) fn has_copies(payload: &[u8], version: Version) -> Result<bool, Fault> {
        Ok(Preamble::read(&mut ByteCursor(payload), version)?.copies_len > 0)
    }

    /// `bytes` are the block's frames, found at `offset`.
    pub(super) fn read(
        bytes: &'a [u8],
        offset: u64,
        spare: &mut SpareNames,
    ) -> Result<Self, Fault> {
        let (CheckedFrame { version, payload }, copies) =
            CheckedFrame::split(bytes, offset, Kind::Block)?;
        let mut cursor = ByteCursor(payload);
        let preamble = Preamble::read(&mut cursor, version)?;
        agree(preamble.copies_len == copies.len())?;
        let mut block = Self {
            version,
            segment: preamble.segment,
            first_member: preamble.first_member,
            text_checksum: preamble.text_checksum,
            pieces: Vec::with_capacity(preamble.pieces.min(payload.len())),
            contents: Vec::with_capacity(preamble.pieces.min(payload.len())),
            fresh: 0,
            packed: &[],
            copies: (copies, offset + (FRAME_HEADER_LEN + payload.len()) as u64),
        };
        match version {
            Version::One => {
                let bytes = |row: &mut ByteCursor<'a>| Ok((row.string()?, Checkpoints::default()));
                block.read_pieces(preamble.pieces, &mut cursor, spare, bytes)?;
                block.fresh = block.codeword_count();
            }
            Version::Two => {
                block.fresh = cursor.number()?;
                let rows = rows::read(&mut cursor)?;
                let bytes = |row: &mut ByteCursor<'_>| {
                    let literals = cursor.bytes(row.number()?)?;
                    let checkpoints = cursor.bytes(row.number::<usize>()?.saturating_mul(2))?;
                    Ok((literals, Checkpoints(checkpoints.as_chunks().0)))
                };
                block.read_pieces(preamble.pieces, &mut ByteCursor(&rows), spare, bytes)?;
            }
        }
        block.packed = cursor.0;
        let copied = block.codeword_count().checked_sub(block.fresh);
        match copied {
            Some(copied) if (copied == 0) == copies.is_empty() => Ok(block),
            _ => Err(codewords::WRONG_COUNT),
        }
    }

    /// `read_bytes` reads the last fields of a row, and returns the piece's literals and
    /// checkpoints.
    fn read_pieces<'r>(
        &mut self,
        count: usize,
        rows: &mut ByteCursor<'r>,
        spare: &mut SpareNames,
        mut read_bytes: impl FnMut(&mut ByteCursor<'r>) -> Result<(&'a [u8], Checkpoints<'a>), Fault>,
    ) -> Result<(), Fault> {
        let mut text_len = 0;
        for _ in 0..count {
            let name = spare.0.pop().unwrap_or_default();
            let piece = Piece::read(rows, self.version, self.pieces.last(), name)?;
            let own = rows.number::<usize>()?;
            let (literals, checkpoints) = read_bytes(rows)?;
            text_len += piece.len as usize;
            if text_len > MAX_BLOCK_TEXT || own + literals.len() > piece.len as usize {
                return Err(WRONG_LENGTH);
            }
            if checkpoints.0.len() >= own.max(1) {
                return Err(Fault::Malformed("a piece has too many checkpoints"));
            }
            let start = self.codeword_count();
            self.contents.push(PieceCoding {
                codewords: start..start + own,
                literals,
                checkpoints,
            });
            self.pieces.push(piece);
        }
        Ok(())
    }

    /// How many codewords it has, fresh and copied.
    pub fn codeword_count(&self) -> usize {
        self.contents.last().map_or(0, |content| content.codewords.end)
    }

    pub(super) fn literal_len(&self) -> usize {
        self.contents.iter().map(|content| content.literals.len()).sum()
    }

    /// The bytes that its fresh codewords take, less any padding.
    pub(super) fn packed_len(&self) -> usize {
        self.packed.len() - self.packed.len() % 2
    }

    pub(super) fn copies_len(&self) -> usize {
        self.copies.0.len()
    }

    /// Each piece as phrases, all of which are in the dictionary.
    pub fn phrases<'s>(
        &'s self,
        code: &'s SegmentCode,
        buffers: &'s mut CodewordBuffers,
    ) -> Result<Vec<Phrases<'s>>, Fault> {
        self.codewords(code, buffers)?.expand()
    }

    /// The block's whole text, checked against its own checksum.
    pub fn decode(
        &self,
        code: &SegmentCode,
        scrutiny: Scrutiny,
        buffers: &mut CodewordBuffers,
    ) -> Result<Vec<u8>, Fault> {
        let (mut text, mut is_as_claimed) = (Vec::new(), true);
        for phrases in self.phrases(code, buffers)? {
            let (start, nodes) = (text.len(), phrases.before_literals());
            phrases.decode_all(&mut text)?;
            if scrutiny == Scrutiny::All {
                is_as_claimed &= code.is_parsed_as_declared(nodes, &text[start..])
                    && phrases.checkpoints.are_correct(nodes, code.dictionary.newlines());
            }
        }
        if checksum(&text) != self.text_checksum {
            return Err(Fault::Checksum("the decoded text"));
        }
        if !is_as_claimed {
            return Err(Fault::Malformed("a block misdescribes its codewords"));
        }
        Ok(text)
    }
}

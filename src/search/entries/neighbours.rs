//! Reads a member's lines in the blocks around the one that is being searched.

use std::sync::Arc;

use super::entry::end_of_line;
use crate::archive::{ArchiveError, BlockRef, CodewordBuffers, Place, Segment};
use crate::search::error::{MAX_LINE_LEN, SearchError};
use crate::search::finding::ArchiveInput;
use crate::search::times::PieceTime;
use crate::time::Guide;

/// The decoded text that one block has of the member.
pub(in crate::search) struct DecodedPiece {
    pub block: usize,
    pub text: Vec<u8>,
    pub start: Place,
    pub ends_member: bool,
    pub guide: Guide,
}

/// Reads the other blocks of one member. If one cannot be read, the error is left in `problem`, and
/// the member is treated as starting or ending there.
pub(in crate::search) struct NeighbourReader<'a> {
    pub input: &'a ArchiveInput,
    member: u64,
    /// The segments that are open.
    segments: Vec<Arc<Segment>>,
    buffers: (Vec<u8>, CodewordBuffers),
    pub decoded: u64,
    pub problem: Option<SearchError>,
}

impl<'a> NeighbourReader<'a> {
    pub fn new(input: &'a ArchiveInput, block: &BlockRef, member: u64) -> Self {
        let (buffers, decoded, problem) = Default::default();
        Self {
            input,
            member,
            segments: vec![Arc::clone(&block.segment)],
            buffers,
            decoded,
            problem,
        }
    }

    /// Turns `piece` into the whole lines that end in it, of which there may be none. An unfinished
    /// last line is dropped, and the start of the first line is read from earlier blocks.
    pub(super) fn whole_lines(&mut self, mut piece: DecodedPiece) -> DecodedPiece {
        if !piece.ends_member {
            piece.text.truncate(memchr::memrchr(b'\n', &piece.text).map_or(0, |at| at + 1));
        }
        if piece.text.is_empty() && !piece.ends_member {
            return piece;
        }
        let (mut parts, mut block, mut start) = (Vec::new(), piece.block, piece.start);
        while start.mid_line {
            let is_too_long = piece.start.offset - start.offset > MAX_LINE_LEN;
            let Some(mut earlier) = (!is_too_long).then(|| self.before(block, start)).flatten()
            else {
                if is_too_long {
                    let (name, line) = (self.name(), start.newlines + 1);
                    self.problem.get_or_insert(SearchError::LongLine { name, line });
                }
                return without_first_line(piece);
            };
            let line_start = memchr::memrchr(b'\n', &earlier.text).map(|at| at + 1);
            let part = earlier.text.split_off(line_start.unwrap_or(0));
            start.mid_line = line_start.is_none() && earlier.start.mid_line;
            (block, start.offset) = (earlier.block, start.offset - part.len() as u64);
            parts.push(part);
        }
        if !parts.is_empty() {
            parts.reverse();
            parts.push(piece.text);
            piece.text = parts.concat();
        }
        DecodedPiece { start, ..piece }
    }

    /// The whole lines that come just before `lines`, from the nearest earlier block in which a
    /// line ends.
    pub(super) fn lines_before(&mut self, lines: &DecodedPiece) -> Option<DecodedPiece> {
        if lines.start.offset == 0 {
            return None;
        }
        for block in (0..lines.block).rev() {
            let piece = self.read(block)?;
            let earlier = self.whole_lines(piece);
            if !earlier.text.is_empty() {
                let end = earlier.start.offset + earlier.text.len() as u64;
                return (end == lines.start.offset).then_some(earlier);
            }
        }
        None
    }

    /// The lines that end in the block after `block`. The member must go on there. Returns `None`
    /// without reading them if they are known to start an entry.
    pub(super) fn lines_after(&mut self, block: usize) -> Option<DecodedPiece> {
        if self.input.entry_starts_after(block) {
            return None;
        }
        let piece = self.read(block + 1)?;
        Some(self.whole_lines(piece))
    }

    /// The piece that ends at `start`, in the block before `block`.
    fn before(&mut self, block: usize, start: Place) -> Option<DecodedPiece> {
        let earlier = self.read(block.checked_sub(1)?)?;
        (earlier.start.offset + earlier.text.len() as u64 == start.offset).then_some(earlier)
    }

    fn read(&mut self, block: usize) -> Option<DecodedPiece> {
        self.try_read(block).unwrap_or_else(|error| {
            self.problem.get_or_insert(error.into());
            None
        })
    }

    fn try_read(&mut self, number: usize) -> Result<Option<DecodedPiece>, ArchiveError> {
        let (Some(archive), Some(times)) = (self.input.archive(), &self.input.times) else {
            return Ok(None);
        };
        if number >= archive.block_count()? {
            return Ok(None);
        }
        let block_ref = archive.block(number, self.segments.iter())?;
        self.segments.truncate(1);
        self.segments.push(Arc::clone(&block_ref.segment));
        let (block, code) = block_ref.load(&mut self.buffers.0)?;
        let index = self.member.wrapping_sub(block.first_member) as usize;
        let (Some(piece), PieceTime::Guided { guide, .. }) =
            (block.pieces.get(index), times.piece(number, index))
        else {
            return Ok(None);
        };
        let mut text = Vec::new();
        let pieces = block.phrases(code, &mut self.buffers.1);
        pieces
            .and_then(|all| all[index].decode_all(&mut text))
            .map_err(|it| block_ref.error(it))?;
        self.decoded += text.len() as u64;
        Ok(Some(DecodedPiece {
            block: number,
            text,
            start: piece.start,
            ends_member: piece.ends_member,
            guide,
        }))
    }

    fn name(&self) -> Vec<u8> {
        let members = self.input.archive().and_then(|archive| archive.members().ok());
        let entry = members.and_then(|members| members.get(self.member as usize));
        self.input.shown(entry.map_or(&[], |entry| &entry.member.name))
    }
}

/// Drops the rest of a line whose start could not be read, so that it is not searched as a whole
/// line.
fn without_first_line(mut piece: DecodedPiece) -> DecodedPiece {
    let len = piece.text.drain(..end_of_line(&piece.text, 0)).len() as u64;
    let Place { offset, newlines, .. } = piece.start;
    DecodedPiece {
        start: Place { offset: offset + len, newlines: newlines + 1, mid_line: false },
        ..piece
    }
}

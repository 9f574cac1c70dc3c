//! An archive's members one after another, each as a reader of its bytes.

use std::io::{self, Read};
use std::ops::Range;
use std::vec;

use super::block::{CodewordBuffers, Scrutiny};
use super::block_ref::Blocks;
use super::error::{ArchiveError, Fault};
use super::piece::Piece;
use crate::member::Member;

/// Call [`next_member`](Self::next_member), read as much of that member as is wanted, and repeat.
/// It stops for good at the first damage, so all that it gives is whole and in order.
pub struct MemberReader<'a> {
    blocks: Blocks<'a>,
    frames: Vec<u8>,
    codewords: CodewordBuffers,
    /// The latest block's text, and its pieces that are yet to come.
    text: Vec<u8>,
    pieces: vec::IntoIter<Piece>,
    /// What is left of the current piece.
    unread: Range<usize>,
    /// The offset in its member at which the next piece must start: zero, unless it continues the
    /// current member.
    expected_offset: u64,
    /// The error for an archive that ends inside a member.
    cut: Option<ArchiveError>,
    damage: Option<ArchiveError>,
}

impl<'a> MemberReader<'a> {
    /// `blocks` must be all the blocks of an archive.
    pub fn new(blocks: Blocks<'a>) -> Self {
        Self {
            blocks,
            frames: Vec::new(),
            codewords: CodewordBuffers::default(),
            text: Vec::new(),
            pieces: Vec::new().into_iter(),
            unread: 0..0,
            expected_offset: 0,
            cut: None,
            damage: None,
        }
    }

    /// Moves on to the next member. After a read has failed, this gives the cause.
    pub fn next_member(&mut self) -> Result<Option<Member>, ArchiveError> {
        while let Some(piece) = self.next_piece()? {
            if piece.starts_member() {
                return Ok(Some(piece.member));
            }
        }
        Ok(None)
    }

    fn next_piece(&mut self) -> Result<Option<Piece>, ArchiveError> {
        if self.damage.is_none() && self.pieces.len() == 0 {
            self.damage = self.load_block().err();
        }
        if let Some(error) = &self.damage {
            return Err(error.clone());
        }
        let Some(piece) = self.pieces.next() else { return Ok(None) };
        self.unread = self.unread.end..self.unread.end + piece.len as usize;
        self.expected_offset = offset_after(&piece);
        Ok(Some(piece))
    }

    /// Decodes the next block, if there is one.
    fn load_block(&mut self) -> Result<(), ArchiveError> {
        let Some(block_ref) = self.blocks.next().transpose()? else {
            return self.cut.take().map_or(Ok(()), Err);
        };
        let (block, code) = block_ref.load(&mut self.frames)?;
        let mut expected = self.expected_offset;
        for piece in &block.pieces {
            if piece.start.offset != expected {
                return Err(block_ref.error(Fault::Malformed("a block misdescribes its text")));
            }
            expected = offset_after(piece);
        }
        self.text = block
            .decode(code, Scrutiny::Text, &mut self.codewords)
            .map_err(|it| block_ref.error(it))?;
        self.cut = (expected > 0).then(|| ArchiveError::new(block_ref.archive_name(), Fault::Cut));
        self.pieces = block.pieces.into_iter();
        self.unread = 0..0;
        Ok(())
    }
}

fn offset_after(piece: &Piece) -> u64 {
    if piece.ends_member { 0 } else { piece.end().offset }
}

impl Read for MemberReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() && self.expected_offset > 0 {
            self.next_piece().map_err(io::Error::other)?;
        }
        let len = (&self.text[self.unread.clone()]).read(out)?;
        self.unread.start += len;
        Ok(len)
    }
}

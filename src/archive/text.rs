//! Decodes blocks on all cores and hands their text over in order.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use super::block::{CodewordBuffers, Scrutiny};
use super::block_ref::{BlockRef, Blocks};
use super::error::ArchiveError;
use super::piece::Piece;
use crate::parallel;

/// A piece with its text.
pub struct PieceText<'a> {
    /// Its member's place in the archive, from zero.
    pub member_number: u64,
    pub piece: &'a Piece,
    pub text: &'a [u8],
    /// The block that it is in.
    pub block: &'a BlockRef,
}

struct DecodedBlock {
    block: BlockRef,
    first_member: u64,
    pieces: Vec<Piece>,
    text: Vec<u8>,
}

/// Visits each piece of `blocks`, and each loss among them, until `visit` breaks.
pub fn read_text(
    blocks: Blocks<'_>,
    threads: NonZeroUsize,
    visit: impl FnMut(Result<PieceText<'_>, ArchiveError>) -> ControlFlow<()> + Send,
) {
    read_text_with(Scrutiny::Text, blocks, threads, visit);
}

pub(super) fn read_text_with(
    scrutiny: Scrutiny,
    mut blocks: Blocks<'_>,
    threads: NonZeroUsize,
    mut visit: impl FnMut(Result<PieceText<'_>, ArchiveError>) -> ControlFlow<()> + Send,
) {
    let worker = || {
        let (mut buffer, mut codewords) = (Vec::new(), CodewordBuffers::default());
        move |found: Result<BlockRef, ArchiveError>| {
            let found = found?;
            let (block, code) = found.load(&mut buffer)?;
            let text =
                block.decode(code, scrutiny, &mut codewords).map_err(|fault| found.error(fault))?;
            let (first_member, pieces) = (block.first_member, block.pieces);
            Ok(DecodedBlock { block: found, first_member, pieces, text })
        }
    };
    let mut latest: Option<ArchiveError> = None;
    let consume = |decoded: Result<DecodedBlock, ArchiveError>| match decoded {
        Err(error) if latest.as_ref().is_some_and(|latest| error.repeats(latest)) => {
            ControlFlow::Continue(())
        }
        Err(error) => visit(Err(latest.insert(error).clone())),
        Ok(DecodedBlock { block, first_member, pieces, text }) => {
            let mut rest = &text[..];
            pieces.iter().zip(first_member..).try_for_each(|(piece, member_number)| {
                let text;
                (text, rest) = rest.split_at(piece.len as usize);
                visit(Ok(PieceText { member_number, piece, text, block: &block }))
            })
        }
    };
    parallel::ordered(threads, worker, consume, |jobs| {
        _ = blocks.try_for_each(|block| jobs.submit(block))
    });
}

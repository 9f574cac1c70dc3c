//! Checks every byte of an archive, and all that it says about its text.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use super::block::Scrutiny;
use super::block_ref::{BlockRef, Blocks};
use super::error::{ArchiveError, Fault, agree};
use super::piece::{Piece, Place};
use super::reader::OpenArchive;
use super::summaries::SummaryCheck;
use super::tables::TableRows;
use super::text::{PieceText, read_text_with};
use super::times::TimesCheck;
use crate::parallel::all_cores;

/// A smaller archive is checked on one thread, which finishes sooner than another could start.
const SMALL_LEN: u64 = 64 << 10;

impl OpenArchive {
    /// Everything that is wrong with the archive: nothing if it is sound.
    pub fn verify(&self) -> Vec<ArchiveError> {
        let (mut summaries, mut times) = (SummaryCheck::new(self), TimesCheck::new(self));
        let threads = if self.stored_len() < SMALL_LEN { NonZeroUsize::MIN } else { all_cores() };
        let Replay { mut errors, tables, .. } =
            replay(self.frames(), threads, |block, piece, text| {
                summaries.add(block, piece, text);
                times.add(block, piece, text);
            });
        if errors.is_empty() {
            errors.extend(self.compare_tables(&tables).err());
        }
        if errors.is_empty() {
            errors.extend(times.finish());
            errors.extend(summaries.finish());
        }
        errors
    }

    /// Compares the stored closing tables with those that were rebuilt from the blocks.
    fn compare_tables(&self, replayed: &TableRows) -> Result<(), ArchiveError> {
        let (index, blocks) = (self.index()?, self.block_table()?);
        let same = blocks.len() == replayed.blocks.len()
            && blocks.iter().zip(&replayed.blocks).all(|(stored, found)| stored.agrees_with(found))
            && self.members()? == replayed.members
            && !(index.has_none_packed
                && replayed.members.iter().any(|it| it.is_named_as_packed()))
            && index.files == replayed.files();
        agree(same).map_err(|fault| self.error(fault))?;
        index.sections.iter().try_for_each(|section| self.check_section_frame(section))
    }
}

/// Verifies an archive that is read from a pipe. Its tables and sections are checked by their
/// checksums alone.
pub fn verify_blocks(blocks: Blocks<'_>) -> Vec<ArchiveError> {
    replay(blocks, all_cores(), |_, _, _| ()).errors
}

/// Decodes `blocks`, and calls `visit` with each piece's block number, the piece and its text.
fn replay(
    blocks: Blocks<'_>,
    threads: NonZeroUsize,
    mut visit: impl FnMut(usize, &Piece, &[u8]) + Send,
) -> Replay {
    let mut replay = Replay { expected: Some((0, Place::default())), ..Replay::default() };
    read_text_with(Scrutiny::All, blocks, threads, |item| {
        let checked = item.and_then(|piece| {
            let checked = replay.take(&piece);
            visit(replay.blocks - 1, piece.piece, piece.text);
            checked
        });
        if let Err(error) = checked {
            replay.errors.push(error);
            replay.expected = None;
        }
        ControlFlow::Continue(())
    });
    replay.close_block();
    replay
}

/// Rebuilds the closing tables from the blocks, and checks each piece against its text.
#[derive(Default)]
struct Replay {
    errors: Vec<ArchiveError>,
    tables: TableRows,
    /// How many blocks have been begun.
    blocks: usize,
    /// The block whose pieces are coming in.
    open: Option<(BlockRef, Vec<Piece>)>,
    /// The member and the place that the next piece must have, until a loss makes them unknown.
    expected: Option<(u64, Place)>,
}

impl Replay {
    fn take(&mut self, taken: &PieceText<'_>) -> Result<(), ArchiveError> {
        let &PieceText { member_number, piece, text, block } = taken;
        let opens_block =
            self.open.as_ref().is_none_or(|(open, _)| open.offset() != block.offset());
        if opens_block {
            self.close_block();
            self.blocks += 1;
        }
        self.open.get_or_insert_with(|| (block.clone(), Vec::new())).1.push(piece.clone());

        let follows = self.expected.is_none_or(|next| next == (member_number, piece.start));
        self.expected = Some(match piece.ends_member {
            true => (member_number + 1, Place::default()),
            false => (member_number, piece.end()),
        });
        let Piece { text_kind, start, ends_member, .. } = *piece;
        let measured = Piece::measure(piece.member.clone(), text_kind, start, text, ends_member);
        let opens_segment = opens_block && block.offset() == block.segment.frame.range.end;
        if follows && measured == *piece && (!opens_segment || block.code()?.dictionary.is_tree()) {
            return Ok(());
        }
        Err(block.error(Fault::Malformed("a block misdescribes its text")))
    }

    fn close_block(&mut self) {
        if let Some((block, pieces)) = self.open.take() {
            self.tables.record(block.frames.range, block.segment.frame.range.clone(), &pieces);
        }
    }
}

//! Checks every byte of an archive, and all that it says about its text.

use std::ops::ControlFlow;

use super::block_ref::{BlockRef, Blocks};
use super::error::{ArchiveError, Fault, agree};
use super::piece::{Piece, Place};
use super::reader::Archive;
use super::summaries::SummaryCheck;
use super::tables::Tables;
use super::text::{PieceText, read_text};
use super::times::survey;
use crate::parallel::all_cores;
use crate::time::{Chain, TimeRange};

impl Archive {
    /// Everything that is wrong with the archive: nothing if it is sound.
    pub fn verify(&self) -> Vec<ArchiveError> {
        let mut summaries = SummaryCheck::new(self);
        let (mut errors, tables, ranges) =
            replay(self.frames(), |block, piece, text| summaries.add(block, piece, text));
        if errors.is_empty() {
            errors.extend(self.compare_tables(&tables).err());
        }
        if errors.is_empty() {
            errors.extend(self.time_sections().filter_map(|it| it.compare(&ranges).err()));
            errors.extend(summaries.finish());
        }
        errors
    }

    /// Checks the closing tables against those that the blocks call for.
    fn compare_tables(&self, replayed: &Tables) -> Result<(), ArchiveError> {
        let (index, blocks) = (self.index()?, self.block_table()?);
        let same = blocks.len() == replayed.blocks.len()
            && blocks.iter().zip(&replayed.blocks).all(|(stored, found)| stored.agrees_with(found))
            && self.members()? == replayed.members
            && index.files == replayed.files();
        agree(same).map_err(|fault| self.error(fault))?;
        index.sections.iter().try_for_each(|section| self.check_section_frame(section))
    }
}

/// The same for the frames of a pipe, whose tables and sections are checked by their checksums alone.
pub fn verify_blocks(blocks: Blocks<'_>) -> Vec<ArchiveError> {
    replay(blocks, |_, _, _| ()).0
}

/// Decodes `blocks`, and builds the tables and each piece's time range as they call for. `visit` is
/// shown each piece with its text, and how many blocks came before its own.
fn replay(
    blocks: Blocks<'_>,
    mut visit: impl FnMut(usize, &Piece, &[u8]) + Send,
) -> (Vec<ArchiveError>, Tables, Vec<Vec<TimeRange>>) {
    let (mut chain, mut ranges) = (Chain::default(), Vec::new());
    let (mut errors, mut tables) = (Vec::new(), Tables::default());
    let mut current: Option<(BlockRef, Vec<Piece>)> = None;
    let mut record = |done: Option<(BlockRef, Vec<Piece>)>| {
        if let Some((block, pieces)) = done {
            tables.record(block.frames.range, block.segment.frame.range.clone(), &pieces);
        }
    };
    // The member and the place that the next piece must have, until a loss makes them unknown.
    let mut expected = Some((0, Place::default()));
    read_text(blocks, all_cores(), |item| {
        let checked = item.and_then(|PieceText { member_number, piece, text, block }| {
            let opens_segment = block.frames.range.start == block.segment.frame.range.end
                && current
                    .as_ref()
                    .is_none_or(|(latest, _)| latest.frames.range != block.frames.range);
            record(current.take_if(|(latest, _)| latest.frames.range != block.frames.range));
            if current.is_none() {
                ranges.push(Vec::new());
            }
            visit(ranges.len() - 1, piece, text);
            if let Some(of_block) = ranges.last_mut() {
                of_block.push(chain.link(survey(piece, text), piece.ends_member));
            }
            current.get_or_insert_with(|| (block.clone(), Vec::new())).1.push(piece.clone());
            let follows = expected.is_none_or(|next| next == (member_number, piece.start));
            expected = Some(match piece.ends_member {
                true => (member_number + 1, Place::default()),
                false => (member_number, piece.end()),
            });
            let measured = Piece::measure(
                piece.member.clone(),
                piece.text_kind,
                piece.start,
                text,
                piece.ends_member,
            );
            let sound = follows
                && measured == *piece
                && (!opens_segment || block.code()?.dictionary.is_tree());
            sound
                .then_some(())
                .ok_or_else(|| block.error(Fault::Malformed("a block misdescribes its text")))
        });
        if let Err(error) = checked {
            errors.push(error);
            expected = None;
        }
        ControlFlow::Continue(())
    });
    record(current);
    (errors, tables, ranges)
}

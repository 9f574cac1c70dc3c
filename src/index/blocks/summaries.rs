//! Writes a [summary](crate::summary) after each run of blocks, within a budget.

use std::io::{self, Write};

use crate::archive::{SectionKind, Writer, can_be_skipped};
use crate::index::window::Waiting;
use crate::summary::{BlockGrams, GramFinder, SummaryBuilder};

/// Summaries add at most this percentage to the rest of the archive. What one run leaves unused
/// goes to the next, since a short last run needs more than its share.
const BUDGET_PERCENT: u64 = 14;

/// An archive of fewer blocks gets no summary, since all of it is searched in under a millisecond.
const FEWEST_BLOCKS: usize = 4;

/// `None` for a chunk whose block must never be skipped.
pub(super) fn grams_of(
    waiting: &Waiting,
    text: &[u8],
    finder: &mut GramFinder,
) -> Option<BlockGrams> {
    let pieces = &waiting.chunk.pieces;
    if !can_be_skipped(pieces, text) {
        return None;
    }
    // A repeat has the same grams as its source, so it can be passed over. That holds only for one
    // piece: with several, the source could cross from one to the next, where no grams are taken.
    if pieces.len() == 1 {
        finder.add_unrepeated(text, waiting.text.repeats());
        return Some(finder.finish());
    }
    let mut rest = text;
    for piece in pieces {
        finder.add(rest.split_off(..piece.len as usize)?);
    }
    Some(finder.finish())
}

#[derive(Default)]
pub(super) struct SummaryWriter {
    builder: SummaryBuilder,
    /// The bytes of the blocks and dictionaries so far, and of their summaries.
    coded_len: u64,
    summaries_len: u64,
}

impl SummaryWriter {
    pub fn room(&self) -> usize {
        self.builder.room()
    }

    /// Takes the block that `writer` has just written in `coded_len` bytes.
    pub fn add<W: Write>(
        &mut self,
        grams: Option<BlockGrams>,
        coded_len: u64,
        writer: &mut Writer<W>,
    ) -> io::Result<()> {
        self.coded_len += coded_len;
        self.builder.push(grams);
        if self.builder.is_full() { self.end_run(writer) } else { Ok(()) }
    }

    pub fn finish<W: Write>(mut self, writer: &mut Writer<W>) -> io::Result<()> {
        if writer.block_count() < FEWEST_BLOCKS { Ok(()) } else { self.end_run(writer) }
    }

    fn end_run<W: Write>(&mut self, writer: &mut Writer<W>) -> io::Result<()> {
        let budget = self.coded_len * BUDGET_PERCENT / 100 - self.summaries_len;
        let Some(summary) = self.builder.finish(budget) else { return Ok(()) };
        self.summaries_len += summary.body.len() as u64;
        let blocks = writer.block_count() - summary.blocks..writer.block_count();
        writer.section(SectionKind::Summary, blocks, summary.head, summary.body)
    }
}

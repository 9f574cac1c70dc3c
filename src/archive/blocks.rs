//! Finding an archive's blocks, by its table or else by its frames.

use std::iter::once;
use std::ops::Range;
use std::sync::Arc;

use super::block_ref::{BlockRef, Blocks};
use super::error::ArchiveError;
use super::reader::OpenArchive;
use super::segment::Segment;
use super::storage::FrameBytes;
use super::stream::FrameStream;
use super::tables::BlockEntry;

impl OpenArchive {
    /// A reference to the block of this number. If its segment is among `open`, the two share one
    /// dictionary.
    pub fn block<'a>(
        &self,
        number: usize,
        mut open: impl Iterator<Item = &'a Arc<Segment>>,
    ) -> Result<BlockRef, ArchiveError> {
        let entry = self.block_entry(number)?;
        let stored = |range: &Range<u64>| FrameBytes::in_store(self.store(), range.clone());
        let segment = match open.find(|segment| segment.frame.range == entry.segment) {
            Some(segment) => Arc::clone(segment),
            None => Segment::new(stored(&entry.segment)),
        };
        Ok(BlockRef::listed(self, number, segment, stored(&entry.frame)))
    }

    /// Tells the storage that the blocks of `entries` are about to be read, each after its
    /// segment's dictionary. The dictionary of `open` has been read already.
    pub fn prefetch_blocks(&self, entries: &[&BlockEntry], open: Option<&Segment>) {
        let (mut ranges, mut latest) = (Vec::new(), open.map(|segment| &segment.frame.range));
        for entry in entries {
            if latest.replace(&entry.segment) != Some(&entry.segment) {
                ranges.push(entry.segment.clone());
            }
            ranges.push(entry.frame.clone());
        }
        self.store().prefetch(ranges);
    }

    /// The blocks whose row `wanted` accepts; no other is read. If the block table is damaged, this
    /// gives that error and then every block that [`Self::frames`] finds.
    pub fn blocks<'a>(&'a self, mut wanted: impl FnMut(&BlockEntry) -> bool) -> Blocks<'a> {
        let table = match self.block_table() {
            Ok(table) => table,
            Err(error) => return Box::new(once(Err(error)).chain(self.frames())),
        };
        let (numbers, entries): (Vec<usize>, Vec<&BlockEntry>) =
            table.into_iter().enumerate().filter(|(_, entry)| wanted(entry)).unzip();
        self.prefetch_blocks(&entries, None);
        let mut latest = None;
        let blocks = numbers.into_iter().map(move |number| {
            let block = self.block(number, latest.iter())?;
            latest = Some(Arc::clone(&block.segment));
            Ok(block)
        });
        Box::new(self.version().err().map(Err).into_iter().chain(blocks))
    }

    /// Every block, found by reading and checking every frame in order.
    pub fn frames(&self) -> Blocks<'_> {
        match FrameStream::new(self.name(), self.store().reader(0..self.stored_len())) {
            Ok(stream) => Box::new(stream),
            Err(error) => Box::new(once(Err(error))),
        }
    }
}

//! Decides from an archive's tables which blocks must be read.
//!
//! To add a selector, implement [`Selector`] in a file here and list it in [`Selectors::among`]. It
//! may [skip](BlockVerdict::Skip) only blocks that have no selected line. `order::skipped` takes
//! care of counts, context and everything else that a skipped block matters for.

mod globs;
mod packed;
mod shard;
mod summaries;
mod times;
mod verdict;

use std::ops::Range;

use globs::Globs;
use packed::Packed;
use summaries::Summaries;
use times::TimeNeeds;
pub(super) use verdict::BlockVerdict;
use verdict::Selector;

use crate::archive::{ArchiveError, OpenArchive};
use crate::search::finding::ArchiveInput;
use crate::search::setup::Setup;
use crate::search::times::TimeTable;

/// The selectors that apply to one archive.
pub(super) struct Selectors<'a> {
    archive: &'a OpenArchive,
    blocks: Range<usize>,
    times: Option<&'a TimeTable>,
    /// The cheapest first, since each needs to look only at what the others have left.
    each: Vec<Box<dyn Selector + 'a>>,
    packed: Packed<'a>,
}

impl<'a> Selectors<'a> {
    /// `share` is the bytes in which this shard's blocks start.
    pub fn new(
        setup: &'a Setup<'a>,
        input: &'a ArchiveInput,
        archive: &'a OpenArchive,
        share: &Range<u64>,
    ) -> Result<Self, ArchiveError> {
        let times = input.times.as_ref();
        let blocks = match setup.options.shard {
            Some(_) => shard::blocks_in(share, archive, times, setup.options)?,
            None => 0..archive.block_count()?,
        };
        Ok(Self::among(setup, input, archive, blocks))
    }

    /// For just these `blocks`.
    pub fn among(
        setup: &'a Setup<'a>,
        input: &'a ArchiveInput,
        archive: &'a OpenArchive,
        blocks: Range<usize>,
    ) -> Self {
        let mut each: Vec<Box<dyn Selector + 'a>> = Vec::new();
        if let Some(globs) = Globs::new(archive, &input.filter) {
            each.push(Box::new(globs));
        }
        if let Some(summaries) = Summaries::new(setup, archive) {
            each.push(Box::new(summaries));
        }
        Self { archive, blocks, times: input.times.as_ref(), each, packed: Packed::new(archive) }
    }

    /// The blocks that belong to this shard, or all of them.
    pub fn blocks(&self) -> Range<usize> {
        self.blocks.clone()
    }

    /// A verdict for each of the next `blocks`, and any damage that was found in reaching them.
    pub fn judge(&mut self, blocks: Range<usize>) -> (Vec<BlockVerdict>, Vec<ArchiveError>) {
        let (mut verdicts, mut problems) = (vec![BlockVerdict::Scan; blocks.len()], Vec::new());
        let needs = self
            .times
            .map(|times| TimeNeeds::new(times, self.archive, blocks.clone(), &mut problems));
        if let Some(needs) = &needs {
            needs.skip_outside(&mut verdicts);
        }
        for selector in &mut self.each {
            selector.narrow(blocks.clone(), &mut verdicts, &mut problems);
        }
        self.packed.keep(blocks, &mut verdicts);
        if let Some(needs) = &needs {
            needs.keep_stamps(&mut verdicts);
        }
        (verdicts, problems)
    }
}

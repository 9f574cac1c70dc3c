//! Looks inside the members that are containers.
//!
//! Such a member's pieces are put together in a spool, which is then searched as the same file on
//! disk would be. That works alike for an archive in a file and in a pipe, and keeps the order.

use std::io::{self, Seek, Write};
use std::ops::ControlFlow::{self, Continue};

use tempfile::SpooledTempFile;

use super::file::Sink;
use super::sequencer::Sequencer;
use crate::archive::BlockRef;
use crate::search::error::SearchError;
use crate::search::events::FileKey;
use crate::search::finding::StoredFile;
use crate::search::setup::Setup;
use crate::search::stats::Stats;

/// A spool that outgrows this moves to a temporary file.
const MOST_IN_MEMORY: usize = 32 << 20;

/// A stored file and its bytes.
pub(in crate::search) struct Spooled {
    pub stored: StoredFile,
    pub content: SpooledTempFile,
}

/// Searches one, and says whether the sink wants more.
pub(in crate::search) type SearchStored =
    fn(&Setup<'_>, &mut Sink<'_>, Spooled) -> (ControlFlow<()>, Stats);

/// A stored file whose bytes are still coming.
pub(super) struct Spool {
    key: FileKey,
    spooled: Spooled,
}

impl Sequencer<'_> {
    pub(super) fn start_spool(&mut self, mut stored: StoredFile) -> ControlFlow<()> {
        self.end_spool()?;
        self.end_file()?;
        let (key, is_whole) = (stored.input.key(stored.number), stored.is_whole);
        let first_piece = std::mem::take(&mut stored.first_piece);
        // The workers take its later pieces for a binary file's, and what they find is dropped.
        self.container = Some(key);
        let content = SpooledTempFile::new(MOST_IN_MEMORY);
        self.spool = Some(Spool { key, spooled: Spooled { stored, content } });
        self.add_to_spool(&first_piece, is_whole)
    }

    pub(super) fn continue_spool(&mut self, file: FileKey, block: &BlockRef) -> ControlFlow<()> {
        if self.spool.as_ref().is_none_or(|spool| spool.key != file) {
            return Continue(());
        }
        match self.worker.first_piece(block) {
            Ok((text, ends_member)) => self.add_to_spool(&text, ends_member),
            Err(error) => self.report(error),
        }
    }

    fn add_to_spool(&mut self, text: &[u8], is_last: bool) -> ControlFlow<()> {
        let Some(mut spool) = self.spool.take() else { return Continue(()) };
        if let Err(cause) = spool.spooled.content.write_all(text) {
            return self.report(failed(&spool.spooled.stored, cause));
        }
        self.spool = Some(spool);
        if is_last { self.end_spool() } else { Continue(()) }
    }

    /// Searches what has been spooled, if anything. After a loss, that is only the member's start.
    pub(super) fn end_spool(&mut self) -> ControlFlow<()> {
        let Some(Spool { mut spooled, .. }) = self.spool.take() else { return Continue(()) };
        if let Err(cause) = spooled.content.rewind() {
            return self.report(failed(&spooled.stored, cause));
        }
        let (flow, stats) = (self.search_stored)(self.setup, self.sink, spooled);
        self.stats += stats;
        flow
    }
}

fn failed(stored: &StoredFile, cause: io::Error) -> SearchError {
    SearchError::Spool { name: stored.input.shown(&stored.name), cause }
}

//! Searches a member that is a container, just as if it were a file on disk.
//!
//! The job that finds the member's start reads the rest of it from the following blocks. The jobs
//! that search those blocks ignore its pieces.

use std::io::{self, ErrorKind, Read};
use std::ops::ControlFlow::{self, Continue};
use std::sync::Arc;

use super::runner::{FileOrigin, JobRunner, Pace};
use crate::archive::{ArchiveError, BlockRef, CodewordBuffers};
use crate::search::finding::StoredFile;

type BlockResult = Result<BlockRef, ArchiveError>;

/// The bytes of a stored file.
struct StoredBytes<'a> {
    number: u64,
    piece: io::Cursor<Vec<u8>>,
    /// Where its next piece must start, unless it has no more.
    next_offset: Option<u64>,
    later: &'a mut dyn Iterator<Item = BlockResult>,
    /// The last item taken from `later`, if the caller must still handle it: an error, or a block
    /// that may hold other members.
    left_over: Option<BlockResult>,
    /// Damage that was found between its blocks, and lost none of its text.
    spared: Vec<ArchiveError>,
    decoded: u64,
    buffers: (Vec<u8>, CodewordBuffers),
}

impl StoredBytes<'_> {
    /// Moves on to the first piece of `block_ref`, if that starts at `offset` in this file.
    fn advance(&mut self, block_ref: &BlockRef, offset: u64) -> Result<bool, ArchiveError> {
        let (block, code) = block_ref.load(&mut self.buffers.0)?;
        let piece = &block.pieces[0];
        if (block.first_member, piece.start.offset) != (self.number, offset) {
            return Ok(false);
        }
        let mut text = Vec::new();
        let pieces = block.phrases(code, &mut self.buffers.1);
        pieces.and_then(|all| all[0].decode_all(&mut text)).map_err(|it| block_ref.error(it))?;
        self.decoded += text.len() as u64;
        self.piece = io::Cursor::new(text);
        self.next_offset = (!piece.ends_member).then(|| piece.end().offset);
        Ok(true)
    }
}

impl Read for StoredBytes<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self.piece.read(out)?;
            let Some(offset) = self.next_offset.filter(|_| len == 0 && !out.is_empty()) else {
                return Ok(len);
            };
            let lost = || io::Error::new(ErrorKind::UnexpectedEof, "is cut short in its archive");
            let found = self.left_over.is_none().then(|| self.later.next()).flatten();
            let advanced =
                found.ok_or_else(lost)?.and_then(|it| Ok((self.advance(&it, offset)?, it)));
            match advanced {
                Ok((true, _)) if self.next_offset.is_some() => {}
                Ok((_, block)) => self.left_over = Some(Ok(block)),
                Err(error) if error.spares_text() => self.spared.push(error),
                Err(error) => self.left_over = Some(Err(error)),
            }
        }
    }
}

impl JobRunner<'_, '_> {
    /// Searches a stored file that ends in its first block, or whose archive can be read in any
    /// order.
    pub(super) fn search_stored(&mut self, stored: StoredFile) -> ControlFlow<()> {
        let (input, mut latest) = (Arc::clone(&stored.input), stored.block.clone());
        let mut later = std::iter::from_fn(|| {
            let (archive, number) = (input.archive()?, latest.number()? + 1);
            let has_more = archive.block_count().is_ok_and(|count| number < count);
            let block = has_more.then(|| archive.block(number, [&latest.segment].into_iter()))?;
            Some(block.inspect(|block| latest = block.clone()))
        });
        match self.search_stored_from(stored, &mut later)? {
            Some(Err(error)) => self.problem(error),
            _ => Continue(()),
        }
    }

    /// Searches a stored file, taking as many of the `later` blocks as it needs. Returns the last
    /// one taken, unless that held only a middle piece of this file.
    pub(super) fn search_stored_from(
        &mut self,
        stored: StoredFile,
        later: &mut dyn Iterator<Item = BlockResult>,
    ) -> ControlFlow<(), Option<BlockResult>> {
        let StoredFile { input, number, name, modified, first_piece, is_whole, .. } = stored;
        let origin = FileOrigin {
            name: &input.shown(&name),
            filter_name: Some(&name),
            filter: &input.filter,
            names: input.names,
            pace: Pace::Brief,
            depth: input.depth,
            is_named: false,
            stored_in: input.stored_in.or(Some(number)),
            modified,
            pipe: None,
        };
        let mut bytes = StoredBytes {
            number,
            next_offset: (!is_whole).then_some(first_piece.len() as u64),
            piece: io::Cursor::new(first_piece),
            later,
            left_over: None,
            spared: Vec::new(),
            decoded: 0,
            buffers: Default::default(),
        };
        self.search_packed(&mut bytes, origin)?;
        self.worker().stats().decoded += bytes.decoded;
        bytes.spared.into_iter().try_for_each(|error| self.problem(error))?;
        Continue(bytes.left_over)
    }
}

//! Reads frames in order, as they arrive: for pipes, and for archives whose tables are gone.
//!
//! After damage it looks for the next frame whose checksums hold, and reports what lay between.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use super::frame::{FRAME_HEADER_LEN, FrameHeader, Kind, MARKER};
use super::header::{self, HEADER_LEN};
use super::reader::Body;
use super::segment::Source;
use super::{ArchiveError, Block, BlockRef, Fault, Names, Piece, Segment, SpareNames};
use crate::member::printable;

pub struct FrameStream<R> {
    name: Arc<str>,
    names: Names,
    input: Input<R>,
    segment: Option<Arc<Segment>>,
    /// The last piece that was read whole.
    latest: Option<Piece>,
    /// The first fault since then, held until it is known what it cost.
    damage: Option<ArchiveError>,
    /// A block that waits for the damage before it to be reported.
    held: Option<BlockRef>,
    progress: Progress,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Progress {
    InBlocks,
    /// Every block has been passed.
    InTables,
    Ended,
}

/// The input from `offset` on. It never reads ahead, since a pipe may have no more to give yet.
struct Input<R> {
    reader: R,
    buffer: Vec<u8>,
    /// How much of `buffer` lies before `offset`.
    used: usize,
    offset: u64,
}

impl<R: Read> Input<R> {
    /// At least the next `len` bytes, or all that are left.
    fn peek(&mut self, len: usize) -> Result<&[u8], Fault> {
        if self.buffer.len() - self.used < len {
            self.buffer.drain(..std::mem::take(&mut self.used));
            let missing = len - self.buffer.len();
            self.reader.by_ref().take(missing as u64).read_to_end(&mut self.buffer)?;
        }
        Ok(&self.buffer[self.used..])
    }

    fn skip(&mut self, len: usize) {
        self.used += len;
        self.offset += len as u64;
    }

    /// Moves on to the next place where a frame might start.
    fn skip_to_marker(&mut self) -> Result<(), Fault> {
        self.skip(1);
        loop {
            let wanted = if self.buffer.len() - self.used < MARKER.len() { 4096 } else { 0 };
            let ahead = self.peek(wanted)?;
            let (found, len) = (memchr::memmem::find(ahead, &MARKER), ahead.len());
            self.skip(found.unwrap_or(len.saturating_sub(MARKER.len() - 1)));
            if found.is_some() || len < MARKER.len() {
                return Ok(());
            }
        }
    }

    /// The next frame. After an error, the input has moved past the damage.
    fn frame(&mut self) -> Result<(Kind, Range<u64>, &[u8]), Fault> {
        let start = self.offset;
        let header = match FrameHeader::read(self.peek(FRAME_HEADER_LEN)?, start) {
            Err(Fault::Cut) => return Err(Fault::Cut),
            Err(fault) => return self.skip_to_marker().and(Err(fault)),
            Ok(header) => header,
        };
        let len = self.peek(header.frame_len())?.len().min(header.frame_len());
        self.skip(len);
        let payload = header.payload(&self.buffer[self.used - len..self.used])?;
        Ok((header.kind, start..self.offset, payload))
    }
}

impl<R: Read> FrameStream<R> {
    /// Reads the header. `name` is for messages.
    pub fn new(name: &str, reader: R) -> Result<Self, ArchiveError> {
        let name: Arc<str> = name.into();
        let mut input = Input { reader, buffer: Vec::new(), used: 0, offset: 0 };
        let header = input.peek(HEADER_LEN).and_then(header::read);
        let header = header.map_err(|fault| ArchiveError::new(&name, fault))?;
        input.skip(HEADER_LEN);
        Ok(Self {
            names: header.clone().unwrap_or(Names::Shown),
            damage: header.err().map(|fault| ArchiveError::new(&name, fault)),
            name,
            input,
            segment: None,
            latest: None,
            held: None,
            progress: Progress::InBlocks,
        })
    }

    pub fn names(&self) -> Names {
        self.names
    }

    /// How many bytes have been passed.
    pub(super) fn offset(&self) -> u64 {
        self.input.offset
    }

    /// Reads one frame. If it is a block, returns it with its first and last pieces.
    fn advance(&mut self) -> Result<Option<(BlockRef, Piece, Piece)>, Fault> {
        let (kind, frame, payload) = self.input.frame()?;
        match kind {
            Kind::Segment => {
                self.segment = Some(Segment::new(frame, Source::Read(payload.to_vec())))
            }
            Kind::Block => {
                let Block { segment: wanted, pieces, .. } =
                    Block::read(payload, &mut SpareNames::default())?;
                let segment = self.segment.clone().filter(|segment| segment.frame.start == wanted);
                let segment = segment.ok_or(Fault::Malformed("a block's dictionary is missing"))?;
                let (archive, body) = (Arc::clone(&self.name), Body::Read(payload.into()));
                let (first, last) = (pieces[0].clone(), pieces[pieces.len() - 1].clone());
                return Ok(Some((BlockRef { archive, segment, frame, body }, first, last)));
            }
            Kind::BlockTable | Kind::MemberTable if self.damage.is_some() => {}
            Kind::BlockTable | Kind::MemberTable => self.progress = Progress::InTables,
            Kind::Footer => {
                self.progress = Progress::Ended;
                if !self.input.peek(1)?.is_empty() {
                    return Err(Fault::Malformed(
                        "other data follows the archive's end, and was not read",
                    ));
                }
            }
        }
        Ok(None)
    }

    /// Words for the text between the latest piece and `next`.
    fn gap_before(&self, next: Option<&Piece>) -> String {
        let after = self.latest.as_ref().map(|piece| {
            let lines = piece.end().newlines + u64::from(piece.ends_member && piece.open_ended);
            format!(" after {} line {lines}", printable(&piece.member.name))
        });
        let before = next.map(|piece| {
            format!(" before {} line {}", printable(&piece.member.name), piece.start.newlines + 1)
        });
        let bounds: Vec<String> = after.into_iter().chain(before).collect();
        format!("any text{}", bounds.join(" and"))
    }
}

impl<R: Read> Iterator for FrameStream<R> {
    type Item = Result<BlockRef, ArchiveError>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(block) = self.held.take() {
            return Some(Ok(block));
        }
        while self.progress != Progress::Ended {
            let (at, progress) = (self.input.offset, self.progress);
            match self.advance() {
                Ok(None) => {}
                Ok(Some((block, first, last))) => {
                    // Only the header lies before the first block of the first segment.
                    let is_first = block.segment.frame == (HEADER_LEN as u64..block.frame.start);
                    let damage = self.damage.take().map(|error| {
                        error.losing((!is_first).then(|| self.gap_before(Some(&first))))
                    });
                    self.latest = Some(last);
                    let Some(error) = damage else { return Some(Ok(block)) };
                    self.held = Some(block);
                    return Some(Err(error));
                }
                Err(fault) => {
                    if matches!(fault, Fault::Cut | Fault::Io(_)) {
                        self.progress = Progress::Ended;
                    }
                    if self.damage.is_none() {
                        let lost = (progress == Progress::InBlocks).then(|| self.gap_before(None));
                        self.damage =
                            Some(ArchiveError::new(&self.name, fault).at(at).losing(lost));
                    }
                }
            }
        }
        self.damage.take().map(Err)
    }
}

//! Reads frames in order, as they arrive: for pipes, and for archives whose tables are gone.
//!
//! After damage it looks for the next frame whose checksums hold, and reports what lay between.

use std::io::Read;
use std::sync::Arc;

use super::block::{Block, SpareNames};
use super::block_ref::BlockRef;
use super::error::{ArchiveError, Fault};
use super::frame::{FRAME_HEADER_LEN, FrameHeader, Kind, MARKER, Version};
use super::header::{self, ArchiveHeader, HEADER_LEN, Names};
use super::piece::Piece;
use super::segment::Segment;
use super::storage::FrameBytes;
use crate::member::printable;

pub struct FrameStream<R> {
    name: Arc<str>,
    header: Option<ArchiveHeader>,
    input: Lookahead<R>,
    segment: Option<Arc<Segment>>,
    /// The last piece that was read whole.
    latest: Option<Piece>,
    /// The first fault since that piece. It is reported once the next sound block shows what was
    /// lost.
    damage: Option<ArchiveError>,
    /// A sound block, to be returned after the damage before it has been reported.
    held: Option<BlockRef>,
    phase: StreamPhase,
    /// The bytes in the summaries that have been passed.
    pub(super) summary_len: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum StreamPhase {
    InBlocks,
    /// Every block has been passed.
    InTables,
    Ended,
}

/// The input from `offset` on. It never reads ahead, since a pipe may have no more to give yet.
struct Lookahead<R> {
    reader: R,
    buffer: Vec<u8>,
    /// How much of `buffer` lies before `offset`.
    used: usize,
    offset: u64,
}

impl<R: Read> Lookahead<R> {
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

    /// The next frame's header, and its unchecked bytes. After an error, the input has moved past
    /// the damage.
    fn frame(&mut self) -> Result<(FrameHeader, &[u8]), Fault> {
        let start = self.offset;
        let header = match FrameHeader::read(self.peek(FRAME_HEADER_LEN)?, start) {
            Err(Fault::Cut) => return Err(Fault::Cut),
            Err(fault) => return self.skip_to_marker().and(Err(fault)),
            Ok(header) => header,
        };
        let len = self.peek(header.frame_len())?.len().min(header.frame_len());
        self.skip(len);
        Ok((header, &self.buffer[self.used - len..self.used]))
    }
}

/// The result of reading one frame, or a block's two.
enum Advance {
    /// A block, with its first and last pieces.
    Block(Box<(BlockRef, Piece, Piece)>),
    /// Damage in a skippable section. No text is lost.
    BadSection(Fault),
    Other,
}

impl<R: Read> FrameStream<R> {
    /// Reads the header. `name` is for messages.
    pub fn new(name: &str, reader: R) -> Result<Self, ArchiveError> {
        let name: Arc<str> = name.into();
        let mut input = Lookahead { reader, buffer: Vec::new(), used: 0, offset: 0 };
        let header = input.peek(HEADER_LEN).and_then(header::read);
        let header = header.map_err(|fault| ArchiveError::new(&name, fault))?;
        input.skip(HEADER_LEN);
        Ok(Self {
            header: header.as_ref().ok().copied(),
            damage: header.err().map(|fault| ArchiveError::new(&name, fault)),
            name,
            input,
            segment: None,
            latest: None,
            held: None,
            phase: StreamPhase::InBlocks,
            summary_len: 0,
        })
    }

    pub fn names(&self) -> Names {
        self.header.map_or(Names::Shown, |header| header.names)
    }

    /// The format version in its header, unless that is damaged.
    pub fn version(&self) -> Option<Version> {
        self.header.map(|header| header.version)
    }

    /// How many bytes have been passed.
    pub fn offset(&self) -> u64 {
        self.input.offset
    }

    /// Reads one frame, or a block's two.
    fn advance(&mut self) -> Result<Advance, Fault> {
        let start = self.input.offset;
        let (header, bytes) = self.input.frame()?;
        let payload = match header.payload(bytes) {
            Err(fault @ Fault::Checksum(_)) if header.tag.is_skippable() => {
                return Ok(Advance::BadSection(fault));
            }
            payload => payload?,
        };
        let Some((kind, version)) = header.tag.meaning()? else { return Ok(Advance::Other) };
        match kind {
            Kind::Segment => self.segment = Some(Segment::new(FrameBytes::in_memory(start, bytes))),
            Kind::Block => {
                let mut frames = bytes.to_vec();
                if Block::has_copies(payload, version)? {
                    let (header, bytes) = self.input.frame()?;
                    header.payload(bytes)?;
                    frames.extend_from_slice(bytes);
                }
                return self.block(start, &frames);
            }
            Kind::Summary => self.summary_len += bytes.len() as u64,
            // A frame of copies is only seen here if the block before it was lost.
            Kind::Copies | Kind::Times => {}
            Kind::BlockTable | Kind::MemberTable | Kind::Directory => {
                if self.damage.is_none() {
                    self.phase = StreamPhase::InTables;
                }
            }
            Kind::Footer => {
                self.phase = StreamPhase::Ended;
                if !self.input.peek(1)?.is_empty() {
                    return Err(Fault::Malformed(
                        "other data follows the archive's end, and was not read",
                    ));
                }
            }
        }
        Ok(Advance::Other)
    }

    fn block(&self, start: u64, frames: &[u8]) -> Result<Advance, Fault> {
        let Block { segment: wanted, pieces, .. } =
            Block::read(frames, start, &mut SpareNames::default())?;
        let segment = self.segment.clone().filter(|segment| segment.frame.range.start == wanted);
        let segment = segment.ok_or(Fault::Malformed("a block's dictionary is missing"))?;
        let (frames, last) = (FrameBytes::in_memory(start, frames), &pieces[pieces.len() - 1]);
        let block = BlockRef::streamed(&self.name, segment, frames, last);
        Ok(Advance::Block(Box::new((block, pieces[0].clone(), last.clone()))))
    }

    /// Describes the text between the latest piece and `next`, for a message.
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
        while self.phase != StreamPhase::Ended {
            let (at, phase) = (self.input.offset, self.phase);
            match self.advance() {
                Ok(Advance::Other) => {}
                Ok(Advance::BadSection(fault)) => {
                    return Some(Err(ArchiveError::new(&self.name, fault).at(at).sparing_text()));
                }
                Ok(Advance::Block(found)) => {
                    let (block, first, last) = *found;
                    // Only the header lies before the first block of the first segment.
                    let is_first =
                        block.segment.frame.range == (HEADER_LEN as u64..block.frames.range.start);
                    let damage = self.damage.take().map(|error| {
                        if self.latest.as_ref().is_some_and(|latest| first.follows(latest)) {
                            error.sparing_text()
                        } else {
                            error.losing((!is_first).then(|| self.gap_before(Some(&first))))
                        }
                    });
                    self.latest = Some(last);
                    let Some(error) = damage else { return Some(Ok(block)) };
                    self.held = Some(block);
                    return Some(Err(error));
                }
                Err(fault) => {
                    if matches!(fault, Fault::Cut | Fault::Io(_)) {
                        self.phase = StreamPhase::Ended;
                    }
                    if self.damage.is_none() {
                        let lost = (phase == StreamPhase::InBlocks).then(|| self.gap_before(None));
                        self.damage =
                            Some(ArchiveError::new(&self.name, fault).at(at).losing(lost));
                    }
                }
            }
        }
        self.damage.take().map(Err)
    }
}

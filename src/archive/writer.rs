//! Writes an archive in one pass.

use std::io::{self, Write};
use std::ops::Range;

use super::frame::{FrameHeader, Kind};
use super::header::{self, HEADER_LEN};
use super::tables::{Footer, Tables};
use super::{Archive, ArchiveError, BlockBuilder, Names, SegmentSpec};

/// A table's frame ends with the row that takes it past this length.
const TABLE_FRAME_LEN: usize = 1 << 20;
/// Writes of this length, aligned, let Linux cache the archive in huge pages, which map far quicker.
const WRITE_LEN: usize = 2 << 20;

pub struct Writer<W> {
    frames: Frames<W>,
    tables: Tables,
    /// The archive whose frames come first, until the header and they have been written.
    carried: Option<(Archive, Range<u64>)>,
    segment: Range<u64>,
}

struct Frames<W> {
    out: W,
    /// What has yet to go to `out`: less than [`WRITE_LEN`].
    pending: Vec<u8>,
    offset: u64,
}

impl<W: Write> Write for Frames<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = bytes.len().min(WRITE_LEN - self.pending.len());
        self.pending.extend_from_slice(&bytes[..len]);
        self.offset += len as u64;
        if self.pending.len() == WRITE_LEN {
            self.flush()?;
        }
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.write_all(&self.pending)?;
        self.pending.clear();
        self.out.flush()
    }
}

impl<W: Write> Frames<W> {
    fn frame(&mut self, kind: Kind, payload: &[u8]) -> io::Result<Range<u64>> {
        let (start, header) = (self.offset, FrameHeader::write(kind, payload, self.offset));
        self.write_all(&header)?;
        self.write_all(payload)?;
        Ok(start..self.offset)
    }

    /// Returns where the table starts.
    fn write_table<T>(
        &mut self,
        kind: Kind,
        rows: &[T],
        write_row: fn(&T, &mut Vec<u8>),
    ) -> io::Result<u64> {
        let (start, mut payload) = (self.offset, Vec::new());
        for (row, number) in rows.iter().zip(1..) {
            write_row(row, &mut payload);
            if payload.len() >= TABLE_FRAME_LEN || number == rows.len() {
                self.frame(kind, &payload)?;
                payload.clear();
            }
        }
        Ok(start)
    }
}

impl<W: Write> Writer<W> {
    pub fn new(out: W) -> Self {
        Self {
            frames: Frames { out, pending: Vec::new(), offset: 0 },
            tables: Tables::default(),
            carried: None,
            segment: 0..0,
        }
    }

    /// Has the archive start with the segments and blocks of `old`, as they are. Call it first.
    pub fn carry(&mut self, old: Archive) -> Result<(), ArchiveError> {
        self.tables =
            Tables { blocks: old.block_table()?.to_vec(), members: old.members()?.to_vec() };
        let end = old.footer()?.block_table;
        self.carried = Some((old, HEADER_LEN as u64..end));
        Ok(())
    }

    /// Writes what comes before the first new segment, unless that has been done. `files` is how
    /// many regular files are to be added, as far as is known.
    pub fn open(&mut self, files: u64) -> io::Result<()> {
        if self.frames.offset == 0 {
            self.frames.write_all(&header::write(Names::for_files(self.tables.files() + files)))?;
            if let Some((old, frames)) = self.carried.take() {
                let frames = old.storage().reader(frames);
                io::copy(&mut io::BufReader::with_capacity(WRITE_LEN, frames), &mut self.frames)?;
            }
        }
        Ok(())
    }

    /// Starts a segment. At least one block must follow.
    pub fn segment(&mut self, spec: &SegmentSpec) -> io::Result<()> {
        self.segment = self.frames.frame(Kind::Segment, &spec.0)?;
        Ok(())
    }

    pub fn block(&mut self, block: &BlockBuilder) -> io::Result<()> {
        let payload =
            block.payload(self.frames.offset, self.segment.start, self.tables.next_member());
        let frame = self.frames.frame(Kind::Block, &payload)?;
        self.tables.record(frame, self.segment.clone(), &block.pieces);
        Ok(())
    }

    /// Writes the closing tables, and returns the output with the archive's length.
    pub fn finish(self) -> io::Result<(W, u64)> {
        let Self { mut frames, tables, .. } = self;
        let footer = Footer {
            block_table: frames.write_table(
                Kind::BlockTable,
                &tables.blocks,
                super::BlockEntry::write,
            )?,
            member_table: frames.write_table(
                Kind::MemberTable,
                &tables.members,
                super::MemberEntry::write,
            )?,
            files: tables.files(),
        };
        frames.frame(Kind::Footer, &footer.write())?;
        frames.flush()?;
        Ok((frames.out, frames.offset))
    }
}

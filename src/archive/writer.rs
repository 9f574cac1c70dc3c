//! Writes an archive in one pass.

use std::io::{self, Write};
use std::ops::Range;

use super::block::BlockBuilder;
use super::error::ArchiveError;
use super::frame::{FrameHeader, Kind, MAX_PAYLOAD_LEN, Tag};
use super::header::{self, HEADER_LEN, Names};
use super::reader::OpenArchive;
use super::segment::SegmentSpec;
use super::tables::{
    Footer, Section, SectionDraft, SectionKind, TableRows, member_table_head, write_block_table,
    write_directory, write_member_table,
};
use super::times::TimesBuilder;

/// Writes of this length, aligned, let Linux cache the archive in huge pages, which map far quicker.
const WRITE_LEN: usize = 2 << 20;

pub struct Writer<W> {
    frames: Frames<W>,
    tables: TableRows,
    /// The sections that have been written, and those that will go with the closing tables.
    sections: Vec<Section>,
    tail: Vec<SectionDraft>,
    times: TimesBuilder,
    /// When appending: the old archive and the range of its frames, until they have been copied.
    carried: Option<(OpenArchive, Range<u64>)>,
    segment: Range<u64>,
    /// A segment's frame waits for its first block, since nothing may come between them.
    next_segment: Option<Vec<u8>>,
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
        self.tagged(Tag::current(kind), payload)
    }

    fn tagged(&mut self, tag: Tag, payload: &[u8]) -> io::Result<Range<u64>> {
        if payload.len() > MAX_PAYLOAD_LEN {
            return Err(io::Error::other("a frame would be over the format's size limit"));
        }
        let start = self.offset;
        self.write_all(&FrameHeader::write(tag, payload, start))?;
        self.write_all(payload)?;
        Ok(start..self.offset)
    }

    fn section(&mut self, draft: &SectionDraft) -> io::Result<Section> {
        Ok(Section::new(draft, self.tagged(draft.tag, &draft.body)?))
    }
}

impl<W: Write> Writer<W> {
    pub fn new(out: W) -> Self {
        Self {
            frames: Frames { out, pending: Vec::new(), offset: 0 },
            tables: TableRows::default(),
            sections: Vec::new(),
            tail: Vec::new(),
            times: TimesBuilder::default(),
            carried: None,
            segment: 0..0,
            next_segment: None,
        }
    }

    /// Makes the archive start with the segments, blocks and sections of `old`, unchanged. Call it
    /// before any other method.
    pub fn carry(&mut self, old: OpenArchive) -> Result<(), ArchiveError> {
        let blocks = old.block_table()?.into_iter().cloned().collect();
        self.tables = TableRows { blocks, members: old.members()?.to_vec() };
        let index = old.index()?;
        for section in &index.sections {
            if section.frame.end <= index.tables_start {
                self.sections.push(section.clone());
            } else {
                self.tail.push(SectionDraft {
                    tag: section.tag,
                    blocks: section.blocks.clone(),
                    head: section.head().to_vec(),
                    body: old.section_body(section, &mut Vec::new())?.to_vec(),
                });
            }
        }
        let frames = HEADER_LEN as u64..index.tables_start;
        self.carried = Some((old, frames));
        Ok(())
    }

    /// Writes what comes before the first new segment, unless that has been done. `files` is how
    /// many regular files are to be added, as far as is known.
    pub fn open(&mut self, files: u64) -> io::Result<()> {
        if self.frames.offset == 0 {
            self.frames.write_all(&header::write(Names::for_files(self.tables.files() + files)))?;
            if let Some((old, frames)) = self.carried.take() {
                let frames = old.store().reader(frames);
                io::copy(&mut io::BufReader::with_capacity(WRITE_LEN, frames), &mut self.frames)?;
            }
        }
        Ok(())
    }

    /// Starts a segment, for the blocks that follow.
    pub fn segment(&mut self, spec: &SegmentSpec) {
        self.next_segment = Some(spec.0.clone());
    }

    pub fn block(&mut self, block: &BlockBuilder) -> io::Result<()> {
        if let Some(payload) = self.next_segment.take() {
            self.segment = self.frames.frame(Kind::Segment, &payload)?;
        }
        let start = self.frames.offset;
        let payload = block.payload(start, self.segment.start, self.tables.next_member());
        self.frames.frame(Kind::Block, &payload)?;
        if !block.copies.is_empty() {
            self.frames.frame(Kind::Copies, &block.copies)?;
        }
        self.tail.extend(self.times.add(self.tables.blocks.len(), &block.times));
        self.tables.record(start..self.frames.offset, self.segment.clone(), &block.pieces);
        Ok(())
    }

    /// How many blocks there are so far, the carried ones included.
    pub fn block_count(&self) -> usize {
        self.tables.blocks.len()
    }

    /// The length of the archive so far.
    pub fn stored_len(&self) -> u64 {
        self.frames.offset
    }

    /// Writes a section about `blocks`, which have been written. Those of one kind must come in order,
    /// and not overlap. `head` is a few dozen bytes, and `body` at most [`MAX_PAYLOAD_LEN`].
    pub fn section(
        &mut self,
        kind: SectionKind,
        blocks: Range<usize>,
        head: Vec<u8>,
        body: Vec<u8>,
    ) -> io::Result<()> {
        let draft = SectionDraft { tag: kind.tag(), blocks, head, body };
        self.sections.push(self.frames.section(&draft)?);
        Ok(())
    }

    /// Writes the closing tables, and returns the output with the archive's length. What every
    /// search reads comes last.
    pub fn finish(self) -> io::Result<(W, u64)> {
        let Self { mut frames, tables, mut sections, mut tail, mut times, .. } = self;
        tail.extend(times.finish());
        let tables_start = frames.offset;
        write_member_table(&tables.members, |page| {
            frames.frame(Kind::MemberTable, page).map(drop)
        })?;
        if !tables.members.is_empty() {
            let (tag, blocks) = (Tag::current(Kind::MemberTable), 0..tables.blocks.len());
            let head = member_table_head(&tables.members);
            let listing = SectionDraft { tag, blocks, head, body: Vec::new() };
            sections.push(Section::new(&listing, tables_start..frames.offset));
        }
        for draft in &tail {
            sections.push(frames.section(draft)?);
        }
        write_block_table(&tables.blocks, |page| {
            sections.push(frames.section(&page)?);
            Ok(())
        })?;
        let footer = Footer { tables_start, last_table: frames.offset, files: tables.files() };
        write_directory(&sections, |payload| frames.frame(Kind::Directory, payload).map(drop))?;
        frames.frame(Kind::Footer, &footer.write())?;
        frames.flush()?;
        Ok((frames.out, frames.offset))
    }
}

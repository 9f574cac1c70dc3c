//! An archive that can be read in any order, by way of its closing tables.

use std::fs::File;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::error::lines_of;
use super::frame::Kind;
use super::header::{self, HEADER_LEN};
use super::segment::Source;
use super::storage::Storage;
use super::tables::{Footer, agree};
use super::wire::Cursor;
use super::{
    Access, ArchiveError, Block, BlockEntry, Code, Fault, FrameStream, MemberEntry, Names, Segment,
    SpareNames,
};
use crate::member::printable;

/// Blocks in their stored order, with an error wherever some are lost.
pub type Blocks<'a> = Box<dyn Iterator<Item = Result<BlockRef, ArchiveError>> + 'a>;

/// An open archive. Cloning it is cheap.
#[derive(Clone)]
pub struct Archive(Arc<Inner>);

struct Inner {
    name: Arc<str>,
    storage: Arc<Storage>,
    header: Result<Names, Fault>,
    index: Result<Index, Fault>,
    /// Read on first use: most searches get their names from the blocks.
    members: OnceLock<Result<Vec<MemberEntry>, Fault>>,
}

struct Index {
    footer: Footer,
    blocks: Vec<BlockEntry>,
}

impl Index {
    fn read(storage: &Storage) -> Result<Self, Fault> {
        let at = storage.len().checked_sub(Footer::FRAME_LEN).ok_or(Fault::Cut)?;
        let footer = match storage.frame(at..storage.len(), Kind::Footer, &mut Vec::new()) {
            Err(Fault::Checksum(_)) => Err(Fault::Malformed("its end is missing or changed")),
            payload => Footer::read(payload?),
        }?;
        agree(footer.member_table <= at)?;
        let mut blocks: Vec<BlockEntry> = Vec::new();
        storage.frames(footer.block_table..footer.member_table, Kind::BlockTable, |payload| {
            let mut cursor = Cursor(payload);
            while !cursor.0.is_empty() {
                let entry = BlockEntry::read(&mut cursor, blocks.last())?;
                agree(entry.frame.end <= footer.block_table)?;
                blocks.push(entry);
            }
            Ok(())
        })?;
        agree(
            blocks.last().map_or(HEADER_LEN as u64, |last| last.frame.end) == footer.block_table,
        )?;
        Ok(Self { footer, blocks })
    }
}

impl Archive {
    /// Opens the archive at `path`. Damage past its first bytes shows only when that part is used.
    pub fn open(path: &Path, access: Access) -> Result<Self, ArchiveError> {
        let name = printable(path.as_os_str().as_bytes());
        let file =
            File::open(path).map_err(|error| ArchiveError::new(&name.as_ref().into(), error))?;
        Self::from_file(&name, file, access)
    }

    /// `name` is for messages.
    pub fn from_file(name: &str, file: File, access: Access) -> Result<Self, ArchiveError> {
        let name = name.into();
        let storage =
            Storage::new(&name, file, access).map_err(|error| ArchiveError::new(&name, error))?;
        Self::new(name, storage)
    }

    pub fn from_bytes(name: &str, bytes: Vec<u8>) -> Result<Self, ArchiveError> {
        Self::new(name.into(), Storage::Memory(bytes))
    }

    fn new(name: Arc<str>, storage: Storage) -> Result<Self, ArchiveError> {
        let head = 0..storage.len().min(HEADER_LEN as u64);
        let header = storage.bytes(head, &mut Vec::new()).and_then(header::read);
        let header = header.map_err(|fault| ArchiveError::new(&name, fault))?;
        let (index, members) = (Index::read(&storage), OnceLock::new());
        Ok(Self(Arc::new(Inner { name, storage: Arc::new(storage), header, index, members })))
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn stored_len(&self) -> u64 {
        self.storage().len()
    }

    pub(super) fn storage(&self) -> &Storage {
        &self.0.storage
    }

    pub(super) fn error(&self, fault: Fault) -> ArchiveError {
        ArchiveError::new(&self.0.name, fault)
    }

    fn index(&self) -> Result<&Index, ArchiveError> {
        self.0.index.as_ref().map_err(|fault| self.error(fault.clone()))
    }

    pub(super) fn footer(&self) -> Result<Footer, ArchiveError> {
        Ok(self.index()?.footer)
    }

    pub fn names(&self) -> Names {
        match &self.0.index {
            Ok(index) => Names::for_files(index.footer.files),
            Err(_) => self.0.header.clone().unwrap_or(Names::Shown),
        }
    }

    pub fn block_table(&self) -> Result<&[BlockEntry], ArchiveError> {
        Ok(&self.index()?.blocks)
    }

    /// The member table, which has a row for each member that the block table counts.
    pub fn members(&self) -> Result<&[MemberEntry], ArchiveError> {
        let Index { footer, blocks } = self.index()?;
        let members = self.0.members.get_or_init(|| {
            let mut members = Vec::new();
            let table = footer.member_table..self.storage().len() - Footer::FRAME_LEN;
            self.storage().frames(table, Kind::MemberTable, |payload| {
                let mut cursor = Cursor(payload);
                while !cursor.0.is_empty() {
                    members.push(MemberEntry::read(&mut cursor)?);
                }
                Ok(())
            })?;
            agree(members.len() as u64 == blocks.last().map_or(0, |last| last.members.end))?;
            Ok(members)
        });
        members.as_deref().map_err(|fault| self.error(fault.clone()))
    }

    /// The blocks whose row `wanted` accepts; no other is read. Without a sound block
    /// table, it is every block that reading the frames in order turns up.
    pub fn blocks<'a>(&'a self, mut wanted: impl FnMut(&BlockEntry) -> bool + 'a) -> Blocks<'a> {
        let table = match self.block_table() {
            Ok(table) => table,
            Err(error) => return Box::new(std::iter::once(Err(error)).chain(self.frames())),
        };
        let mut latest: Option<Arc<Segment>> = None;
        let blocks = table.iter().enumerate().filter(move |(_, entry)| wanted(entry));
        let blocks = blocks.map(move |(number, entry)| {
            latest.take_if(|segment| segment.frame != entry.segment);
            let stored =
                || Segment::new(entry.segment.clone(), Source::Stored(Arc::clone(&self.0.storage)));
            Ok(BlockRef {
                archive: Arc::clone(&self.0.name),
                segment: Arc::clone(latest.get_or_insert_with(stored)),
                frame: entry.frame.clone(),
                body: Body::Listed(self.clone(), number),
            })
        });
        let header = self.0.header.clone().err().map(|fault| Err(self.error(fault)));
        Box::new(header.into_iter().chain(blocks))
    }

    /// Every block, found by reading and checking every frame in order.
    pub fn frames(&self) -> Blocks<'_> {
        match FrameStream::new(&self.0.name, self.storage().reader(0..self.storage().len())) {
            Ok(stream) => Box::new(stream),
            Err(error) => Box::new(std::iter::once(Err(error))),
        }
    }

    /// Words for the text in `blocks`, if the tables can tell.
    fn text_of(&self, blocks: Range<usize>) -> Option<String> {
        const MOST_NAMES: usize = 50;
        let (table, members) = (self.block_table().ok()?, self.members().ok()?);
        let (first, last) = (table.get(blocks.start)?, table.get(blocks.end.checked_sub(1)?)?);
        let resumes = table.get(blocks.end).map(|next| next.start).filter(|start| start.offset > 0);
        let lost = members.get(first.members.start as usize..last.members.end as usize)?;
        let describe = |(index, entry): (usize, &MemberEntry)| {
            let from = if index == 0 { first.start.newlines + 1 } else { 1 };
            let to = resumes.filter(|_| index + 1 == lost.len());
            lines_of(&entry.member.name, from, to.map(|to| to.newlines + u64::from(to.mid_line)))
        };
        if let [first, between @ .., last] = lost
            && lost.len() > MOST_NAMES
        {
            let (first, last) = (describe((0, first)), describe((lost.len() - 1, last)));
            return Some(format!("{first}, {last} and the {} members between", between.len()));
        }
        Some(lost.iter().enumerate().map(describe).collect::<Vec<_>>().join(", "))
    }
}

/// A block that has been found, but perhaps not yet read.
#[derive(Clone)]
pub struct BlockRef {
    pub(super) archive: Arc<str>,
    pub segment: Arc<Segment>,
    pub(super) frame: Range<u64>,
    pub(super) body: Body,
}

#[derive(Clone)]
pub(super) enum Body {
    /// Its number in the archive's block table.
    Listed(Archive, usize),
    /// Its checked payload.
    Read(Arc<[u8]>),
}

impl BlockRef {
    /// Reads and checks the block, using `buffer` if need be, and opens its segment.
    pub fn load<'a>(
        &'a self,
        buffer: &'a mut Vec<u8>,
    ) -> Result<(Block<'a>, &'a Code), ArchiveError> {
        self.load_with(buffer, &mut SpareNames::default())
    }

    pub fn load_with<'a>(
        &'a self,
        buffer: &'a mut Vec<u8>,
        spare: &mut SpareNames,
    ) -> Result<(Block<'a>, &'a Code), ArchiveError> {
        let code = self.code()?;
        Ok((self.read(buffer, spare).map_err(|fault| self.error(fault))?, code))
    }

    /// Its row in the block table, if it was found by that.
    pub fn entry(&self) -> Option<&BlockEntry> {
        match &self.body {
            Body::Listed(archive, number) => archive.block_table().ok()?.get(*number),
            Body::Read(_) => None,
        }
    }

    /// The bytes in all the blocks of its segment, if the block table tells.
    pub fn segment_len(&self) -> Option<u64> {
        let Body::Listed(archive, _) = &self.body else { return None };
        let (table, segment) = (archive.block_table().ok()?, &self.segment.frame);
        let own = &table[..table.partition_point(|entry| entry.segment.start < segment.end)];
        Some(own.last()?.frame.end - segment.end)
    }

    /// Opens its segment.
    pub fn code(&self) -> Result<&Code, ArchiveError> {
        self.segment.code(&self.archive).map_err(|error| {
            error.losing(match &self.body {
                Body::Read(_) => Some("the blocks of its segment".to_owned()),
                Body::Listed(archive, _) => archive.block_table().ok().and_then(|table| {
                    let before = |at: u64| table.partition_point(|entry| entry.segment.start < at);
                    archive
                        .text_of(before(self.segment.frame.start)..before(self.segment.frame.end))
                }),
            })
        })
    }

    fn read<'a>(
        &'a self,
        buffer: &'a mut Vec<u8>,
        spare: &mut SpareNames,
    ) -> Result<Block<'a>, Fault> {
        let (archive, number) = match &self.body {
            Body::Read(payload) => return Block::read(payload, spare),
            Body::Listed(archive, number) => (archive, *number),
        };
        let block =
            Block::read(archive.storage().frame(self.frame.clone(), Kind::Block, buffer)?, spare)?;
        let found = BlockEntry::new(
            self.frame.clone(),
            self.segment.frame.clone(),
            block.first_member,
            &block.pieces,
        );
        agree(
            block.segment == found.segment.start
                && archive.block_table().is_ok_and(|table| table[number] == found),
        )?;
        Ok(block)
    }

    /// The error for a fault that costs this block.
    pub fn error(&self, fault: Fault) -> ArchiveError {
        let lost = match &self.body {
            Body::Listed(archive, number) => archive.text_of(*number..number + 1),
            Body::Read(_) => None,
        };
        ArchiveError::new(&self.archive, fault).at(self.frame.start).losing(lost)
    }
}

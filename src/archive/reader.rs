//! An archive that can be read in any order, by way of its closing tables.

use std::fs::File;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::error::{ArchiveError, Fault};
use super::frame::{FRAME_HEADER_LEN, Version};
use super::header::{self, ArchiveHeader, HEADER_LEN, Names};
use super::storage::{Access, Storage, Store, Traffic, storage_of};
use super::tables::{
    BlockEntry, BlockTable, BlockTotals, MemberEntry, Section, SectionKind, TableIndex,
};
use crate::member::printable;

/// An open archive. Cloning it is cheap.
#[derive(Clone)]
pub struct OpenArchive(Arc<Inner>);

struct Inner {
    name: Arc<str>,
    store: Arc<Store>,
    header: Result<ArchiveHeader, Fault>,
    index: Result<TableIndex, Fault>,
    /// Read on first use: most searches get their names from the blocks.
    members: OnceLock<Result<Vec<MemberEntry>, Fault>>,
}

/// Opening, and the archive as a whole.
impl OpenArchive {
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
            storage_of(&name, file, access).map_err(|error| ArchiveError::new(&name, error))?;
        Self::from_storage(&name, storage)
    }

    pub fn from_bytes(name: &str, bytes: Vec<u8>) -> Result<Self, ArchiveError> {
        Self::from_storage(name, Box::new(bytes))
    }

    /// Reads the header, the footer and the directory.
    pub fn from_storage(name: &str, storage: Box<dyn Storage>) -> Result<Self, ArchiveError> {
        let (name, store) = (name.into(), Arc::new(Store::new(storage)));
        let head = 0..store.len().min(HEADER_LEN as u64);
        let header = store.read(head, &mut Vec::new()).and_then(header::read);
        let header = header.map_err(|fault| ArchiveError::new(&name, fault))?;
        let (index, members) = (TableIndex::read(&store), OnceLock::new());
        Ok(Self(Arc::new(Inner { name, store, header, index, members })))
    }

    /// The name that messages use for the archive.
    pub fn name(&self) -> &Arc<str> {
        &self.0.name
    }

    pub fn stored_len(&self) -> u64 {
        self.store().len()
    }

    /// The bytes and requests that have been spent on reading it since it was opened.
    pub fn traffic(&self) -> Traffic {
        self.store().traffic()
    }

    /// Lets the storage free whatever it has cached from earlier reads.
    pub fn forget_read(&self) {
        self.store().forget_read();
    }

    /// The format version in its header, unless that is damaged.
    pub fn version(&self) -> Result<Version, ArchiveError> {
        Ok(self.0.header.clone().map_err(|fault| self.error(fault))?.version)
    }

    pub fn names(&self) -> Names {
        match (&self.0.index, &self.0.header) {
            (Ok(index), _) => Names::for_files(index.files),
            (_, Ok(header)) => header.names,
            (Err(_), Err(_)) => Names::Shown,
        }
    }

    pub fn error(&self, fault: Fault) -> ArchiveError {
        ArchiveError::new(&self.0.name, fault)
    }

    pub(super) fn store(&self) -> &Arc<Store> {
        &self.0.store
    }

    pub(super) fn index(&self) -> Result<&TableIndex, ArchiveError> {
        self.0.index.as_ref().map_err(|fault| self.error(fault.clone()))
    }
}

/// The tables. Blocks are numbered from zero, and a method that takes a number panics if there is no
/// such block.
impl OpenArchive {
    fn ask_table<'a, T>(
        &'a self,
        ask: impl FnOnce(&'a BlockTable, &Store) -> Result<T, Fault>,
    ) -> Result<T, ArchiveError> {
        ask(&self.index()?.blocks, self.store()).map_err(|fault| self.error(fault))
    }

    pub fn block_count(&self) -> Result<usize, ArchiveError> {
        Ok(self.index()?.blocks.count())
    }

    /// A block's row. Only its page of the table is read.
    pub fn block_entry(&self, block: usize) -> Result<&BlockEntry, ArchiveError> {
        self.ask_table(|table, store| table.row(store, block))
    }

    /// The rows of `blocks`, which must be in ascending order. Their pages are fetched together.
    pub fn block_entries(
        &self,
        blocks: impl Iterator<Item = usize> + Clone,
    ) -> Result<Vec<&BlockEntry>, ArchiveError> {
        self.ask_table(|table, store| {
            table.prefetch(store, blocks.clone());
            blocks.map(|block| table.row(store, block)).collect()
        })
    }

    /// Every block's row.
    pub fn block_table(&self) -> Result<Vec<&BlockEntry>, ArchiveError> {
        self.block_entries(0..self.block_count()?)
    }

    /// An offset at or before the frame of `block`, and after those on earlier pages of the table.
    /// No page is read.
    pub fn offset_before(&self, block: usize) -> u64 {
        self.index().map_or(0, |index| index.blocks.page_start(block))
    }

    /// The totals of `blocks`. Only the pages at either end are read.
    pub fn totals(&self, blocks: Range<usize>) -> Result<BlockTotals, ArchiveError> {
        self.ask_table(|table, store| {
            Ok(table.totals_before(store, blocks.end)?
                - table.totals_before(store, blocks.start)?)
        })
    }

    /// The first block whose frame starts at `offset` or later, or else the count.
    pub fn first_block_from(&self, offset: u64) -> Result<usize, ArchiveError> {
        self.ask_table(|table, store| table.first_from(store, offset))
    }

    /// The blocks that have pieces of `member`.
    pub fn blocks_of(&self, member: u64) -> Result<Range<usize>, ArchiveError> {
        self.ask_table(|table, store| table.blocks_of(store, member))
    }

    /// The first block of each member whose name says that it is packed, as `app.log.br` does. The
    /// [rule for skipping](super::can_be_skipped) does not know those containers, so a search must
    /// read these blocks even if a section rules them out.
    pub fn packed_starts(&self) -> Result<Vec<usize>, ArchiveError> {
        if self.index()?.has_none_packed {
            return Ok(Vec::new());
        }
        let packed = (0..).zip(self.members()?).filter(|(_, entry)| entry.is_named_as_packed());
        packed.map(|(number, _)| Ok(self.blocks_of(number)?.start)).collect()
    }

    /// The member table, which has a row for each member that the block table counts.
    pub fn members(&self) -> Result<&[MemberEntry], ArchiveError> {
        let index = self.index()?;
        let members = self.0.members.get_or_init(|| index.read_members(self.store()));
        members.as_deref().map_err(|fault| self.error(fault.clone()).sparing_text())
    }
}

/// The sections that a reader may skip.
impl OpenArchive {
    /// Those of `kind`, in their stored order. There are none if the directory is damaged.
    pub fn sections(&self, kind: SectionKind) -> impl Iterator<Item = &Section> {
        self.0.index.iter().flat_map(|index| &index.sections).filter(move |it| it.is(kind))
    }

    /// Tells the storage that these parts of sections' bodies are about to be read.
    pub fn prefetch_parts<'a>(&self, parts: impl IntoIterator<Item = (&'a Section, Range<u64>)>) {
        self.store().prefetch(parts.into_iter().filter_map(|(section, part)| section.locate(part)));
    }

    /// A part of a section's body. It is not checked, so it must carry a checksum of its own.
    pub fn section_part<'a>(
        &'a self,
        section: &Section,
        part: Range<u64>,
        buffer: &'a mut Vec<u8>,
    ) -> Result<&'a [u8], ArchiveError> {
        let range = section.locate(part).ok_or(Fault::DISAGREE);
        let bytes = range.and_then(|range| self.store().read(range, buffer));
        bytes.map_err(|fault| self.section_error(section, fault))
    }

    /// Tells the storage that these sections' whole bodies are about to be read.
    pub fn prefetch_bodies<'a>(&self, sections: impl IntoIterator<Item = &'a Section>) {
        self.store().prefetch(sections.into_iter().map(|section| section.frame.clone()));
    }

    /// A section's whole body, checked.
    pub fn section_body<'a>(
        &'a self,
        section: &Section,
        buffer: &'a mut Vec<u8>,
    ) -> Result<&'a [u8], ArchiveError> {
        let frame = self.store().read(section.frame.clone(), buffer);
        let body = frame.and_then(|bytes| section.frame_header(bytes)?.payload(bytes));
        body.map_err(|fault| self.section_error(section, fault))
    }

    /// Checks that the directory's entry for a section points at that section's frame.
    pub(super) fn check_section_frame(&self, section: &Section) -> Result<(), ArchiveError> {
        let start = section.frame.start;
        let mut buffer = Vec::new();
        let header = self.store().read(start..start + FRAME_HEADER_LEN as u64, &mut buffer);
        let checked = header.and_then(|bytes| section.frame_header(bytes));
        checked.map(drop).map_err(|fault| self.section_error(section, fault))
    }

    /// The error for a fault in a section. No text is lost by such a fault.
    pub fn section_error(&self, section: &Section, fault: Fault) -> ArchiveError {
        self.error(fault).at(section.frame.start).sparing_text()
    }
}

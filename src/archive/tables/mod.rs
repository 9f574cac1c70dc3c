//! The closing tables. They repeat what the frames say, as an index for random access.
//!
//! Version 2 lists its tables' pages in a directory, and a page is read when a row of it is first
//! needed. Version 1 has no directory, so its block table is read whole and stands as one page.

mod block_row;
mod block_table;
mod directory;
mod member_table;
mod section;
mod version_1;

use std::ops::Range;

pub use block_row::{BlockEntry, Census};
pub use block_table::BlockTotals;
pub(super) use block_table::{BlockTable, write_pages as write_block_table};
pub(super) use directory::{Footer, write_directory};
pub use member_table::MemberEntry;
pub(super) use member_table::{head_for as member_table_head, write_pages as write_member_table};
pub(super) use section::SectionDraft;
pub use section::{Section, SectionKind};

use super::error::{Fault, agree};
use super::frame::{CheckedFrame, Kind, Version};
use super::piece::Piece;
use super::storage::Store;
use crate::member::MemberKind;

/// What the footer and the directory say about the archive.
pub(super) struct TableIndex {
    /// Where the segments and blocks end, and the closing tables start.
    pub tables_start: u64,
    /// How many members are regular files.
    pub files: u64,
    pub blocks: BlockTable,
    /// Where the member table's frames lie.
    member_table: Range<u64>,
    /// Whether it is known, without that table, that no member is named as packed.
    pub has_none_packed: bool,
    /// The sections that a reader may skip, known or not.
    pub sections: Vec<Section>,
}

impl TableIndex {
    pub fn read(store: &Store) -> Result<Self, Fault> {
        let at = store.len().checked_sub(Footer::FRAME_LEN).ok_or(Fault::Cut)?;
        let mut buffer = Vec::new();
        let CheckedFrame { version, payload } =
            match store.frame(at..store.len(), Kind::Footer, &mut buffer) {
                Err(Fault::Checksum(_)) => Err(Fault::Malformed("its end is missing or changed")),
                frame => frame,
            }?;
        let footer = Footer::read(payload)?;
        agree(footer.tables_start <= footer.last_table && footer.last_table <= at)?;
        match version {
            Version::One => version_1::read_index(store, footer, at),
            Version::Two => directory::read_index(store, footer, at),
        }
    }

    pub fn read_members(&self, store: &Store) -> Result<Vec<MemberEntry>, Fault> {
        let mut members = Vec::new();
        store.frames(self.member_table.clone(), Kind::MemberTable, |frame| {
            member_table::read_page(frame, &mut members)
        })?;
        agree(members.len() as u64 == self.blocks.totals().members)?;
        Ok(members)
    }
}

/// Both tables, built up block by block.
#[derive(Default)]
pub(super) struct TableRows {
    pub blocks: Vec<BlockEntry>,
    pub members: Vec<MemberEntry>,
}

impl TableRows {
    /// The number of the member that the next block starts with.
    pub fn next_member(&self) -> u64 {
        self.members.len() as u64
    }

    pub fn record(&mut self, frames: Range<u64>, segment: Range<u64>, pieces: &[Piece]) {
        self.blocks.push(BlockEntry::new(frames, segment, self.next_member(), pieces));
        self.members.extend(pieces.iter().filter(|piece| piece.ends_member).map(MemberEntry::new));
    }

    pub fn files(&self) -> u64 {
        self.members.iter().filter(|entry| entry.member.kind == MemberKind::File).count() as u64
    }
}

//! The footer, and the directory of sections that it points to.

use std::io;
use std::sync::Arc;

use super::block_table::BlockTable;
use super::section::Section;
use super::{TableIndex, member_table};
use crate::archive::error::{Fault, agree};
use crate::archive::frame::{FRAME_HEADER_LEN, Kind, len_of};
use crate::archive::storage::Store;
use crate::archive::wire::ByteCursor;

/// A frame of the directory ends with the entry that takes it past this length.
const DIRECTORY_FRAME_LEN: usize = 1 << 20;

/// The last frame, which has a fixed length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Footer {
    pub tables_start: u64,
    /// Where the directory starts, or in version 1 the member table.
    pub last_table: u64,
    /// How many members are regular files.
    pub files: u64,
}

impl Footer {
    pub const FRAME_LEN: u64 = FRAME_HEADER_LEN as u64 + 24;

    pub fn write(self) -> Vec<u8> {
        [self.tables_start, self.last_table, self.files].map(u64::to_le_bytes).concat()
    }

    pub(super) fn read(payload: &[u8]) -> Result<Self, Fault> {
        let mut cursor = ByteCursor(payload);
        let mut field = || cursor.array().map(u64::from_le_bytes);
        Ok(Self { tables_start: field()?, last_table: field()?, files: field()? })
    }
}

/// Passes each frame's payload to `write`.
pub fn write_directory(
    sections: &[Section],
    mut write: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<()> {
    let mut sections = sections.iter().peekable();
    while sections.peek().is_some() {
        let mut payload = Vec::new();
        while let Some(section) = sections.next_if(|_| payload.len() < DIRECTORY_FRAME_LEN) {
            section.write(&mut payload);
        }
        write(&payload)?;
    }
    Ok(())
}

pub(super) fn read_index(
    store: &Store,
    footer: Footer,
    footer_start: u64,
) -> Result<TableIndex, Fault> {
    let Footer { tables_start, last_table, files } = footer;
    let blocks = BlockTable::new(tables_start);
    let mut index = TableIndex {
        tables_start,
        files,
        blocks,
        member_table: 0..0,
        has_none_packed: false,
        sections: Vec::new(),
    };
    store.frames(last_table..footer_start, Kind::Directory, |frame| {
        let payload: Arc<[u8]> = frame.payload.into();
        let mut cursor = ByteCursor(&payload);
        while !cursor.0.is_empty() {
            let section = Section::read(&mut cursor, &payload)?;
            agree(
                section.frame.end <= last_table
                    && len_of(&section.frame) >= FRAME_HEADER_LEN as u64,
            )?;
            match section.tag.meaning()? {
                _ if section.tag.is_skippable() => index.sections.push(section),
                Some((Kind::BlockTable, _)) => index.blocks.add_page(&section)?,
                Some((Kind::MemberTable, _)) => {
                    index.has_none_packed = member_table::rules_out_packed(section.head());
                    index.member_table = section.frame;
                }
                _ => return Err(Fault::DISAGREE),
            }
        }
        Ok(())
    })?;
    let has_blocks = tables_start > super::block_table::FIRST_BASE.offset;
    agree(has_blocks == (index.blocks.count() > 0))?;
    agree(index.sections.iter().all(|section| section.blocks.end <= index.blocks.count()))?;
    Ok(index)
}

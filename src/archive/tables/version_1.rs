//! The closing tables of version 1: the block table, then the member table, with no directory.

use super::TableIndex;
use super::block_row::StoredRow;
use super::block_table::{BlockTable, FIRST_BASE};
use super::directory::Footer;
use crate::archive::error::{Fault, agree};
use crate::archive::frame::Kind;
use crate::archive::piece::Place;
use crate::archive::storage::Store;
use crate::archive::wire::ByteCursor;

pub(super) fn read_index(
    store: &Store,
    footer: Footer,
    footer_start: u64,
) -> Result<TableIndex, Fault> {
    let Footer { tables_start, last_table, files } = footer;
    let (mut rows, mut base) = (Vec::new(), FIRST_BASE);
    store.frames(tables_start..last_table, Kind::BlockTable, |frame| {
        let mut cursor = ByteCursor(frame.payload);
        while !cursor.0.is_empty() {
            rows.push(read_row(&mut cursor)?.place(&mut base, tables_start)?);
        }
        Ok(())
    })?;
    agree(base.offset == tables_start)?;
    Ok(TableIndex {
        tables_start,
        files,
        blocks: BlockTable::of_rows(rows, tables_start),
        member_table: last_table..footer_start,
        has_none_packed: false,
        sections: Vec::new(),
    })
}

fn read_row(cursor: &mut ByteCursor<'_>) -> Result<StoredRow, Fault> {
    let (segment_len, frame_len) = (cursor.number()?, cursor.number()?);
    let (pieces, text_len) = (cursor.number()?, cursor.number()?);
    let (offset, line): (u64, u64) = (cursor.number()?, cursor.number()?);
    let start = Place { offset, newlines: line >> 1, mid_line: line & 1 == 1 };
    Ok(StoredRow { gap: 0, segment_len, frame_len, pieces, text_len, start, census: None })
}

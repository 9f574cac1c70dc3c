//! Sparse files: a tar file holds only their data, and a map of where it goes among the holes.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::ops::Range;

use super::header::{BLOCK_LEN, TarHeader, length};
use super::pax::decimal;
use crate::input::error::damaged;
use crate::input::peek::Stream;

/// The most extents of data that one file may have, since its map is held in memory.
const MAX_EXTENTS: usize = 1 << 20;

/// The fields of GNU's own sparse header, and of the blocks that continue its map.
const FIELD_LEN: usize = 12;
const HEADER_MAP: Range<usize> = 386..482;
const HEADER_CONTINUES: usize = 482;
const HEADER_FILE_LEN: Range<usize> = 483..495;
const BLOCK_MAP: Range<usize> = 0..504;
const BLOCK_CONTINUES: usize = 504;

/// Where a file's data lies, as the tar file states it.
pub(super) struct SparseMap {
    /// Offsets and lengths in turn.
    pub numbers: Vec<u64>,
    pub file_len: u64,
}

impl SparseMap {
    /// Reads the map in GNU's own sparse `header`, and in the blocks that follow it.
    pub(super) fn after_header(header: &TarHeader, source: &mut Stream<'_>) -> io::Result<Self> {
        let file_len = length(&header.0[HEADER_FILE_LEN]).ok_or_else(malformed)?;
        let mut map = Self { numbers: Vec::new(), file_len };
        map.push_fields(&header.0[HEADER_MAP])?;
        let mut continues = header.0[HEADER_CONTINUES] != 0;
        while continues {
            let block: [u8; BLOCK_LEN] = source.take_array("tar")?;
            map.push_fields(&block[BLOCK_MAP])?;
            continues = block[BLOCK_CONTINUES] != 0;
        }
        Ok(map)
    }

    /// Reads the map that starts an entry's `data`: a count and then the numbers, a line each.
    pub(super) fn in_data(data: &mut impl Read, file_len: u64) -> io::Result<Self> {
        const MAX_DIGITS: usize = 20;
        let mut map = Self { numbers: Vec::new(), file_len };
        let mut extents: Option<u64> = None;
        let mut line = Vec::new();
        loop {
            let mut block = [0; BLOCK_LEN];
            data.read_exact(&mut block).map_err(|_| malformed())?;
            for byte in block {
                if byte != b'\n' && line.len() < MAX_DIGITS {
                    line.push(byte);
                    continue;
                }
                let number = decimal(&line).filter(|_| byte == b'\n').ok_or_else(malformed)?;
                line.clear();
                match extents {
                    None => extents = Some(number),
                    Some(_) => map.push(number)?,
                }
                if extents == Some(map.numbers.len() as u64 / 2) {
                    return Ok(map);
                }
            }
        }
    }

    fn push_fields(&mut self, fields: &[u8]) -> io::Result<()> {
        let used = fields.chunks(2 * FIELD_LEN).take_while(|pair| pair[FIELD_LEN] != 0);
        used.flat_map(|pair| pair.chunks(FIELD_LEN))
            .try_for_each(|field| self.push(length(field).ok_or_else(malformed)?))
    }

    fn push(&mut self, number: u64) -> io::Result<()> {
        if self.numbers.len() == 2 * MAX_EXTENTS {
            return Err(damaged("tar", format!("a sparse file has over {MAX_EXTENTS} parts")));
        }
        self.numbers.push(number);
        Ok(())
    }

    /// The file as holes and data in turn, if the map is in order and accounts for `data_len` bytes.
    pub(super) fn extents(&self, data_len: u64) -> io::Result<VecDeque<SparseExtent>> {
        let mut extents = VecDeque::new();
        let (mut end, mut mapped) = (0, 0);
        for &[offset, len] in self.numbers.as_chunks().0 {
            let hole = offset.checked_sub(end).ok_or_else(malformed)?;
            end = offset.checked_add(len).ok_or_else(malformed)?;
            mapped += len;
            extents.push_back(SparseExtent { hole, data: len });
        }
        if mapped != data_len {
            return Err(malformed());
        }
        extents.push_back(SparseExtent { hole: self.file_len.saturating_sub(end), data: 0 });
        Ok(extents)
    }
}

fn malformed() -> io::Error {
    damaged("tar", "the map of a sparse file is malformed")
}

/// The lengths of a hole and of the data after it.
pub(super) struct SparseExtent {
    pub hole: u64,
    pub data: u64,
}

/// A sparse file with zeros in its holes.
pub(super) struct Filled<R> {
    pub data: R,
    /// What has not been read yet.
    pub extents: VecDeque<SparseExtent>,
}

impl<R: Read> Read for Filled<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(SparseExtent { hole, data }) = self.extents.front_mut() {
            if *hole > 0 {
                let len = io::repeat(0).take(*hole).read(out)?;
                *hole -= len as u64;
                return Ok(len);
            }
            if *data > 0 {
                let len = self.data.by_ref().take(*data).read(out)?;
                *data -= len as u64;
                return Ok(len);
            }
            self.extents.pop_front();
        }
        Ok(0)
    }
}

//! The bytes of an archive that can be read in any order.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use super::Fault;
use super::frame::{FRAME_HEADER_LEN, FrameHeader, Kind, MAX_PAYLOAD_LEN};
use super::mapping::Mapping;
use super::tables::{agree, len_of};

/// How to get at a file's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Copy them out. A file that shrinks meanwhile gives an error.
    Read,
    /// Map them, which is quicker. A file that shrinks meanwhile raises SIGBUS.
    Map,
}

pub(super) enum Storage {
    File(File, u64),
    Mapped(Mapping),
    Memory(Vec<u8>),
}

impl Storage {
    pub fn new(name: &Arc<str>, file: File, access: Access) -> io::Result<Self> {
        if access == Access::Map
            && let Ok(mapping) = Mapping::new(name, &file)
        {
            return Ok(Self::Mapped(mapping));
        }
        let len = file.metadata()?.len();
        Ok(Self::File(file, len))
    }

    pub fn len(&self) -> u64 {
        match self {
            Self::File(_, len) => *len,
            Self::Mapped(map) => map.len() as u64,
            Self::Memory(bytes) => bytes.len() as u64,
        }
    }

    /// The bytes of `range`, by way of `buffer` if need be.
    pub fn bytes<'a>(
        &'a self,
        range: Range<u64>,
        buffer: &'a mut Vec<u8>,
    ) -> Result<&'a [u8], Fault> {
        if range.start > range.end || range.end > self.len() {
            return Err(Fault::Cut);
        }
        let within = range.start as usize..range.end as usize;
        match self {
            Self::Mapped(map) => Ok(&map[within]),
            Self::Memory(bytes) => Ok(&bytes[within]),
            Self::File(file, _) => {
                // One byte of slack lets even offsets in the file be even addresses.
                let within = within.start % 2..within.start % 2 + within.len();
                buffer.resize(buffer.len().max(within.end), 0);
                file.read_exact_at(&mut buffer[within.clone()], range.start)?;
                Ok(&buffer[within])
            }
        }
    }

    /// The checked payload of the frame that fills `range`.
    pub fn frame<'a>(
        &'a self,
        range: Range<u64>,
        kind: Kind,
        buffer: &'a mut Vec<u8>,
    ) -> Result<&'a [u8], Fault> {
        agree(len_of(&range) <= (FRAME_HEADER_LEN + MAX_PAYLOAD_LEN) as u64)?;
        let bytes = self.bytes(range.clone(), buffer)?;
        let header = FrameHeader::read(bytes, range.start)?;
        agree(header.kind == kind && header.frame_len() == bytes.len())?;
        header.payload(bytes)
    }

    /// Visits the checked payloads of the frames that together fill `range`.
    pub fn frames(
        &self,
        mut range: Range<u64>,
        kind: Kind,
        mut visit: impl FnMut(&[u8]) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut buffer = Vec::new();
        while !range.is_empty() {
            let at = range.start;
            let header = self.bytes(at..at.saturating_add(FRAME_HEADER_LEN as u64), &mut buffer)?;
            range.start += FrameHeader::read(header, at)?.frame_len() as u64;
            visit(self.frame(at..range.start, kind, &mut buffer)?)?;
        }
        agree(range.start == range.end)
    }

    /// The bytes of `range`, in order.
    pub fn reader(&self, range: Range<u64>) -> impl Read {
        RangeReader { storage: self, range, buffer: Vec::new() }
    }
}

struct RangeReader<'a> {
    storage: &'a Storage,
    range: Range<u64>,
    buffer: Vec<u8>,
}

impl Read for RangeReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let end = self.range.end.min(self.range.start + out.len() as u64);
        let bytes = self
            .storage
            .bytes(self.range.start..end, &mut self.buffer)
            .map_err(io::Error::other)?;
        out[..bytes.len()].copy_from_slice(bytes);
        self.range.start = end;
        Ok(bytes.len())
    }
}

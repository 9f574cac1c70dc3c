//! A [`Storage`] as the archive's reader uses it: with ranges checked, and bytes counted.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Storage;
use crate::archive::error::{Fault, agree};
use crate::archive::frame::{
    CheckedFrame, FRAME_HEADER_LEN, FrameHeader, Kind, MAX_PAYLOAD_LEN, len_of,
};
use crate::parallel::BuiltOnce;

/// The longest single read: a block's two frames.
const MOST_READ_LEN: u64 = 2 * (FRAME_HEADER_LEN + MAX_PAYLOAD_LEN) as u64;

/// The cost of reading an archive so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    pub bytes: u64,
    /// The requests that were sent over a network.
    pub requests: u64,
}

pub struct Store {
    storage: Box<dyn Storage>,
    bytes_read: AtomicU64,
}

impl Store {
    pub fn new(storage: Box<dyn Storage>) -> Self {
        Self { storage, bytes_read: AtomicU64::new(0) }
    }

    pub fn len(&self) -> u64 {
        self.storage.len()
    }

    pub fn traffic(&self) -> Traffic {
        Traffic { bytes: self.bytes_read.load(Relaxed), requests: self.storage.requests() }
    }

    /// Leaves out ranges that lie outside the archive. The error comes when they are read.
    pub fn prefetch(&self, ranges: impl IntoIterator<Item = Range<u64>>) {
        let is_readable = |range: &Range<u64>| !range.is_empty() && range.end <= self.len();
        let ranges: Vec<Range<u64>> = ranges.into_iter().filter(is_readable).collect();
        if !ranges.is_empty() {
            self.storage.prefetch(&ranges);
        }
    }

    pub fn forget_read(&self) {
        self.storage.forget_read();
    }

    /// The bytes of `range`, by way of `buffer` if need be.
    pub fn read<'a>(
        &'a self,
        range: Range<u64>,
        buffer: &'a mut Vec<u8>,
    ) -> Result<&'a [u8], Fault> {
        if range.start > range.end || range.end > self.len() {
            return Err(Fault::Cut);
        }
        let len = len_of(&range);
        agree(len <= MOST_READ_LEN)?;
        self.bytes_read.fetch_add(len, Relaxed);
        match self.storage.read(range, buffer)? {
            bytes if bytes.len() as u64 == len => Ok(bytes),
            _ => Err(io::Error::other("its storage gave the wrong number of bytes").into()),
        }
    }

    /// The frame that fills `range`.
    pub(in crate::archive) fn frame<'a>(
        &'a self,
        range: Range<u64>,
        kind: Kind,
        buffer: &'a mut Vec<u8>,
    ) -> Result<CheckedFrame<'a>, Fault> {
        CheckedFrame::read(self.read(range.clone(), buffer)?, range.start, kind)
    }

    /// Visits the frames that together fill `range`.
    pub(in crate::archive) fn frames(
        &self,
        mut range: Range<u64>,
        kind: Kind,
        mut visit: impl FnMut(CheckedFrame<'_>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        self.prefetch([range.clone()]);
        let mut buffer = Vec::new();
        while !range.is_empty() {
            let at = range.start;
            let header = self.read(at..at.saturating_add(FRAME_HEADER_LEN as u64), &mut buffer)?;
            range.start += FrameHeader::read(header, at)?.frame_len() as u64;
            visit(self.frame(at..range.start, kind, &mut buffer)?)?;
        }
        agree(range.start == range.end)
    }

    /// The bytes of `range`, in order.
    pub fn reader(&self, range: Range<u64>) -> impl Read {
        self.prefetch([range.clone()]);
        RangeReader { store: self, range, buffer: Vec::new() }
    }
}

struct RangeReader<'a> {
    store: &'a Store,
    range: Range<u64>,
    buffer: Vec<u8>,
}

impl Read for RangeReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = len_of(&self.range).min(out.len() as u64).min(MOST_READ_LEN);
        if len == 0 {
            return Ok(0);
        }
        let wanted = self.range.start..self.range.start + len;
        let bytes = self.store.read(wanted, &mut self.buffer).map_err(io::Error::other)?;
        out[..bytes.len()].copy_from_slice(bytes);
        self.range.start += len;
        Ok(bytes.len())
    }
}

/// The unchecked bytes of a segment's frame, or of a block's frames.
#[derive(Clone)]
pub struct FrameBytes {
    /// Where they lie in the archive.
    pub range: Range<u64>,
    holder: BytesHolder,
}

#[derive(Clone)]
enum BytesHolder {
    Store(Arc<Store>),
    /// The same, but the first read is kept for the next.
    Keeping(Arc<Store>, Arc<BuiltOnce<Result<Vec<u8>, Fault>>>),
    Memory(Arc<[u8]>),
}

impl FrameBytes {
    pub fn in_store(store: &Arc<Store>, range: Range<u64>) -> Self {
        Self { range, holder: BytesHolder::Store(Arc::clone(store)) }
    }

    pub fn in_memory(offset: u64, bytes: &[u8]) -> Self {
        Self {
            range: offset..offset + bytes.len() as u64,
            holder: BytesHolder::Memory(bytes.into()),
        }
    }

    /// Keeps the bytes after the next read, so that this and its later clones read the storage only
    /// once.
    pub fn keep_once_read(&mut self) {
        if let BytesHolder::Store(store) = &self.holder {
            self.holder = BytesHolder::Keeping(Arc::clone(store), Arc::default());
        }
    }

    pub fn read<'a>(&'a self, buffer: &'a mut Vec<u8>) -> Result<&'a [u8], Fault> {
        match &self.holder {
            BytesHolder::Store(store) => store.read(self.range.clone(), buffer),
            BytesHolder::Keeping(store, kept) => {
                let read = || store.read(self.range.clone(), buffer).map(<[u8]>::to_vec);
                kept.get_or_init(read).as_deref().map_err(Fault::clone)
            }
            BytesHolder::Memory(bytes) => Ok(bytes),
        }
    }
}

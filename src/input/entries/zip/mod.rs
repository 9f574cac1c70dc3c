//! A zip file, read by the headers of its entries.
//!
//! The directory at its end serves only to check that no entry was missed. So a cut file gives the
//! entries that it still has, and entries that share their data cannot multiply the work.

mod descriptor;
mod lead;
mod record;

use std::cell::Cell;
use std::collections::HashMap;
use std::io::{self, Read};
use std::ops::ControlFlow::{self, Break, Continue};

use super::item::{ContainerItem, VisitItem};
use crate::input::compressed::{Compression, Decompressor, is_padding};
use crate::input::error::{Obstacle, damaged};
use crate::input::peek::{Peek, Stream};
use crate::member::{Member, MemberKind};
use descriptor::{Stated, UpToDescriptor};
pub(in crate::input) use lead::{BeforeZip, Behind, starts_program};
use record::{CentralHeader, EndRecord, LocalHeader, RecordKind, SIGNATURE_LEN};

/// What the first part of a split zip file starts with.
const SPLIT_MAGIC: &[u8] = b"PK\x07\x08PK\x03\x04";

/// What a zip file starts with: an entry, the mark of a file that was to be split, or, if it is
/// empty, its end.
const MAGICS: [&[u8]; 4] =
    [b"PK\x03\x04", SPLIT_MAGIC, b"PK00PK\x03\x04", b"PK\x05\x06\0\0\0\0\0\0\0\0"];

mod method {
    pub const STORED: u16 = 0;
    pub const DEFLATE: u16 = 8;
    pub const DEFLATE64: u16 = 9;
    pub const BZIP2: u16 = 12;
    pub const LZMA: u16 = 14;
    pub const OLD_ZSTD: u16 = 20;
    pub const ZSTD: u16 = 93;
    pub const XZ: u16 = 95;
}

pub(in crate::input) fn starts_zip(source: &mut Peek<impl Read>) -> bool {
    MAGICS.iter().any(|magic| source.starts_with(magic))
}

pub(in crate::input) fn starts_split_zip(source: &mut Peek<impl Read>) -> bool {
    source.starts_with(SPLIT_MAGIC)
}

/// How much of a file's end [`ends_zip`] needs. That leaves room for a short comment.
pub const ZIP_TAIL_LEN: usize = 128;

/// Whether `text` ends as a zip file with entries does: with the last record, and its comment.
pub fn ends_zip(text: &[u8]) -> bool {
    EndRecord::in_tail(&text[text.len().saturating_sub(ZIP_TAIL_LEN)..]).is_some()
}

/// Visits the entries in `source`, and leaves it after the last record. The entries' permissions
/// are stored only in the directory, which comes after them. So each entry gets the read
/// permissions of `mode`, the zip file's own.
///
/// More records may follow a directory: those of another zip file, or those of an update, whose
/// own directory lists the earlier entries again.
pub(in crate::input) fn read_entries(
    source: &mut Stream<'_>,
    mode: u32,
    visit: &mut VisitItem<'_>,
) -> io::Result<ControlFlow<()>> {
    let readers = mode & 0o044;
    let mut check = DirectoryCheck::default();
    loop {
        match RecordKind::find(source)? {
            RecordKind::Entry => match read_entry(source, readers, visit)? {
                Continue(checksum) => check.count_entry(checksum),
                Break(()) => return Ok(Break(())),
            },
            RecordKind::CentralHeader => check.count_listed(CentralHeader::read(source)?),
            RecordKind::Zip64End => record::skip_zip64_end(source)?,
            RecordKind::Zip64Locator => record::skip_zip64_locator(source)?,
            RecordKind::End => {
                record::skip_end(source)?;
                let flow = check
                    .end_directory()
                    .map_or(Continue(()), |it| visit(ContainerItem::Damage(it)));
                if flow.is_break() || !has_more_records(source)? {
                    return Ok(flow);
                }
            }
        }
    }
}

fn has_more_records(source: &mut Stream<'_>) -> io::Result<bool> {
    Ok(source.skip_while(is_padding)? && RecordKind::at(source.peek(SIGNATURE_LEN)).is_some())
}

/// Visits one entry, and returns the checksum that it states.
fn read_entry(
    source: &mut Stream<'_>,
    readers: u32,
    visit: &mut VisitItem<'_>,
) -> io::Result<ControlFlow<(), u32>> {
    let header = LocalHeader::read(source)?;
    let stated = Cell::new(Stated { checksum: header.checksum, text_len: None });
    let packed: &mut dyn Read = if header.has_descriptor() {
        &mut UpToDescriptor::new(source, &stated)
    } else {
        &mut source.section(header.packed_len, "zip")
    };
    if visit_entry(header, readers, packed, &stated, visit).is_break() {
        return Ok(Break(()));
    }
    io::copy(packed, &mut io::sink())?;
    Ok(Continue(stated.get().checksum))
}

fn visit_entry(
    header: LocalHeader,
    readers: u32,
    packed: &mut dyn Read,
    stated: &Cell<Stated>,
    visit: &mut VisitItem<'_>,
) -> ControlFlow<()> {
    let member = Member {
        mode: 0o600 | readers,
        modified: header.modified,
        ..Member::file(header.path.clone())
    };
    if header.path.ends_with(b"/") && header.text_len == 0 {
        let folder =
            Member { kind: MemberKind::Folder, mode: 0o700 | readers | readers >> 2, ..member };
        return visit(ContainerItem::Entry(folder, &mut io::empty()));
    }
    let unreadable = |obstacle| ContainerItem::Unreadable { path: header.path.clone(), obstacle };
    let is_empty = header.packed_len == 0 && !header.has_descriptor();
    let text: &mut dyn Read = match header.method {
        _ if header.is_encrypted() => return visit(unreadable(Obstacle::Encrypted)),
        _ if is_empty => packed,
        method::STORED => packed,
        method::DEFLATE => &mut Decompressor::deflate(packed),
        method::DEFLATE64 => &mut Decompressor::deflate64(packed),
        method::BZIP2 => &mut Decompressor::new(packed, Compression::Bzip2),
        method::ZSTD | method::OLD_ZSTD => &mut Decompressor::new(packed, Compression::Zstd),
        method::XZ => &mut Decompressor::new(packed, Compression::Xz),
        method::LZMA if header.lzma_has_end_mark() => &mut Decompressor::zip_lzma(packed, None),
        method::LZMA if header.has_descriptor() => {
            &mut UpToStatedLen { text: Decompressor::zip_lzma(packed, None), stated, len: 0 }
        }
        method::LZMA => &mut Decompressor::zip_lzma(packed, Some(header.text_len)),
        other => return visit(unreadable(Obstacle::ZipMethod(other))),
    };
    visit(ContainerItem::Entry(member, &mut Checked { text, stated, found: flate2::Crc::new() }))
}

/// Text that has no end mark, and whose length is stated only after its data.
struct UpToStatedLen<'a, R> {
    text: R,
    stated: &'a Cell<Stated>,
    /// The low 32 bits of the number of bytes read so far.
    len: u32,
}

impl<R: Read> Read for UpToStatedLen<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let left = || self.stated.get().text_len.map(|len| len.wrapping_sub(self.len) as usize);
        if left() == Some(0) {
            return Ok(0);
        }
        // The length may become known during this very read.
        let len = self.text.read(out)?.min(left().unwrap_or(usize::MAX));
        self.len = self.len.wrapping_add(len as u32);
        Ok(len)
    }
}

/// An entry's text, which fails at its end unless it has the checksum that is stated by then.
struct Checked<'a> {
    text: &'a mut dyn Read,
    stated: &'a Cell<Stated>,
    found: flate2::Crc,
}

impl Read for Checked<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.text.read(out)?;
        self.found.update(&out[..len]);
        if len == 0 && !out.is_empty() && self.found.sum() != self.stated.get().checksum {
            return Err(damaged("zip", "the text does not match its checksum"));
        }
        Ok(len)
    }
}

/// Checks that every entry in the directory was read. They are matched by their checksums.
#[derive(Default)]
struct DirectoryCheck {
    /// How many entries had each checksum.
    read: HashMap<u32, u64>,
    directory: Directory,
}

#[derive(Default)]
struct Directory {
    listed: HashMap<u32, u64>,
    missing: u64,
    first_missing: Option<Vec<u8>>,
}

impl DirectoryCheck {
    fn count_entry(&mut self, checksum: u32) {
        *self.read.entry(checksum).or_default() += 1;
    }

    fn count_listed(&mut self, CentralHeader { path, checksum, .. }: CentralHeader) {
        let listed = self.directory.listed.entry(checksum).or_default();
        *listed += 1;
        if self.read.get(&checksum).is_none_or(|read| read < listed) {
            self.directory.missing += 1;
            self.directory.first_missing.get_or_insert(path);
        }
    }

    /// The error for the entries that the directory lists but that were not found, if there are
    /// any.
    fn end_directory(&mut self) -> Option<io::Error> {
        let Directory { missing, first_missing, .. } = std::mem::take(&mut self.directory);
        let path = String::from_utf8_lossy(&first_missing?).into_owned();
        let detail = match missing - 1 {
            0 => format!("{path} is listed but was not found"),
            more => format!("{path} and {more} more are listed but were not found"),
        };
        Some(damaged("zip", detail))
    }
}

//! A tar file, read as GNU tar reads it.
//!
//! The `tar` crate splits pax records at newlines, trusts the stated size of a folder, and stops at
//! a volume label. Each of those loses members, so the headers are read here.

mod header;
mod pax;
mod sparse;

use std::io::{self, BufRead, Read};
use std::mem;
use std::ops::ControlFlow::{self, Break, Continue};

use super::item::{ContainerItem, VisitItem};
use crate::input::compressed::is_padding;
use crate::input::error::damaged;
use crate::input::peek::{Peek, Stream};
use crate::member::{Member, MemberKind, Timestamp};
use header::{BLOCK_LEN, MODE, TarHeader, up_to_nul};
use pax::{PaxAttributes, SparseAttributes};
use sparse::{Filled, SparseMap};

/// The most that a long name or a header of attributes may take, since it is held in memory.
const MAX_METADATA_LEN: u64 = 16 << 20;

/// The most zeros that one tar file's holes are filled with. A few bytes can ask for any number.
const MAX_HOLES_LEN: u64 = 64 << 30;

/// The kinds of header. As POSIX requires, an unknown kind is read as a file.
mod kind {
    pub const HARD_LINK: u8 = b'1';
    pub const SYMLINK: u8 = b'2';
    pub const CHARACTER_DEVICE: u8 = b'3';
    pub const BLOCK_DEVICE: u8 = b'4';
    pub const FOLDER: u8 = b'5';
    pub const PIPE: u8 = b'6';
    /// A folder of an incremental backup. Its data lists its entries.
    pub const LISTED_FOLDER: u8 = b'D';
    pub const SPARSE: u8 = b'S';
    pub const VOLUME_LABEL: u8 = b'V';
    pub const LONG_PATH: u8 = b'L';
    pub const LONG_LINK_TARGET: u8 = b'K';
    pub const ATTRIBUTES: u8 = b'x';
    pub const SOLARIS_ATTRIBUTES: u8 = b'X';
    pub const GLOBAL_ATTRIBUTES: u8 = b'g';
}

/// Whether a tar header comes next. Waits for the whole of it only while the bytes so far do not
/// look like lines of text.
pub(in crate::input) fn starts_tar(source: &mut Peek<impl Read>) -> bool {
    loop {
        let head = source.buffered();
        if let Some(block) = head.first_chunk() {
            return TarHeader::parse(block).is_some();
        }
        let mut mode = head.iter().take(MODE.end).skip(MODE.start);
        let is_text = head.contains(&b'\n') && (head.len() < MODE.end || !head.contains(&0));
        if is_text || mode.any(|byte| !b"01234567 \0".contains(byte)) || !source.fetch() {
            return false;
        }
    }
}

/// Whether the mark that ends a tar file comes next.
pub(in crate::input) fn starts_end_mark(source: &mut Peek<impl Read>) -> bool {
    source.starts_with(&[0; 2 * BLOCK_LEN])
}

/// Visits the entries in `source`, and in any tar files joined to its end, and leaves it after
/// the last end mark.
///
/// `is_whole` says that `source` would fail if it were cut, so that no end mark is needed.
pub(in crate::input) fn read_entries(
    source: &mut Stream<'_>,
    is_whole: bool,
    visit: &mut VisitItem<'_>,
) -> io::Result<ControlFlow<()>> {
    let mut reader = TarReader::default();
    let mut last = Last::Entry;
    loop {
        let Some(block) = source.peek(BLOCK_LEN).first_chunk() else {
            let may_end = match last {
                Last::Entry => is_whole && source.buffered().is_empty(),
                Last::Prelude => false,
                Last::EndMark | Last::Damage => true,
            };
            if last == Last::Damage {
                source.consume(BLOCK_LEN);
            }
            return if may_end { Ok(Continue(())) } else { Err(source.ran_out("tar")) };
        };
        let is_zeros = *block == [0; BLOCK_LEN];
        let header = if is_zeros { None } else { TarHeader::parse(block) };
        if header.is_none() && !is_zeros && last == Last::EndMark {
            if source.skip_while(is_padding)? && starts_tar(source) {
                continue;
            }
            return Ok(Continue(()));
        }
        source.consume(BLOCK_LEN);
        let flow = match header {
            Some(header) if is_prelude(&header) => {
                last = Last::Prelude;
                reader.read_prelude(&header, source, visit)?
            }
            Some(header) => {
                last = Last::Entry;
                reader.read_entry(&header, source, visit)?
            }
            // Keep looking for a header. Zeros here may be the lost entry's data, and not an end
            // mark.
            None if last == Last::Damage => Continue(()),
            None if is_zeros => {
                last = Last::EndMark;
                Continue(())
            }
            None => {
                last = Last::Damage;
                reader.prelude = Prelude::default();
                visit(ContainerItem::Damage(damaged(
                    "tar",
                    "a header is bad; skipping to the next",
                )))
            }
        };
        if flow.is_break() {
            return Ok(Break(()));
        }
    }
}

/// What was read last.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Last {
    Entry,
    Prelude,
    /// Zeros. Another tar file may be joined on after them.
    EndMark,
    /// A block that should have been a header.
    Damage,
}

/// Whether `header` only says more about the entries that follow it.
fn is_prelude(header: &TarHeader) -> bool {
    use kind::*;
    matches!(
        header.kind(),
        LONG_PATH | LONG_LINK_TARGET | ATTRIBUTES | SOLARIS_ATTRIBUTES | GLOBAL_ATTRIBUTES
    )
}

/// What earlier headers say of the next entry. A later header replaces an earlier one of the same
/// kind.
#[derive(Default)]
struct Prelude {
    long_path: Option<Vec<u8>>,
    long_link_target: Option<Vec<u8>>,
    attributes: PaxAttributes,
}

#[derive(Default)]
struct TarReader {
    prelude: Prelude,
    global: PaxAttributes,
    /// How many zeros the holes so far were filled with.
    holes_len: u64,
}

impl TarReader {
    fn read_prelude(
        &mut self,
        header: &TarHeader,
        source: &mut Stream<'_>,
        visit: &mut VisitItem<'_>,
    ) -> io::Result<ControlFlow<()>> {
        let size = header.size().ok_or_else(bad_size)?;
        if size > MAX_METADATA_LEN {
            let limit = MAX_METADATA_LEN >> 20;
            return Err(damaged("tar", format!("an entry's header is over {limit} MiB")));
        }
        let data = source.section(size, "tar").into_vec()?;
        skip_padding(source, size)?;
        match header.kind() {
            kind::LONG_PATH => self.prelude.long_path = Some(up_to_nul(&data).to_vec()),
            kind::LONG_LINK_TARGET => {
                self.prelude.long_link_target = Some(up_to_nul(&data).to_vec());
            }
            other => {
                let is_global = other == kind::GLOBAL_ATTRIBUTES;
                let attributes =
                    if is_global { &mut self.global } else { &mut self.prelude.attributes };
                *attributes = PaxAttributes::default();
                if attributes.read(&data).is_none() {
                    return Ok(visit(ContainerItem::Damage(damaged(
                        "tar",
                        "a pax record is malformed",
                    ))));
                }
            }
        }
        Ok(Continue(()))
    }

    fn read_entry(
        &mut self,
        header: &TarHeader,
        source: &mut Stream<'_>,
        visit: &mut VisitItem<'_>,
    ) -> io::Result<ControlFlow<()>> {
        let Prelude { long_path, long_link_target, attributes: own } = mem::take(&mut self.prelude);
        let SparseAttributes { path: sparse_path, .. } = &own.sparse;
        let global = &self.global;
        let path = sparse_path.clone().or(own.path).or_else(|| global.path.clone());
        let path = path.or(long_path).unwrap_or_else(|| header.path());
        let target = own.link_target.or_else(|| global.link_target.clone());
        let target = target.or(long_link_target).unwrap_or_else(|| header.link_target());
        let stated_time = header.modified().map(|seconds| Timestamp { seconds, nanoseconds: 0 });
        let modified = own.modified.or(global.modified).or(stated_time);
        let size = match header.kind() {
            // These have no data, whatever their size says.
            kind::HARD_LINK..=kind::PIPE => 0,
            _ => match own.size.or(global.size).or(header.size()) {
                Some(size) => size,
                None => return Ok(visit(ContainerItem::Damage(bad_size()))),
            },
        };

        let kind = match header.kind() {
            kind::HARD_LINK => MemberKind::HardLink { target },
            kind::SYMLINK => MemberKind::Symlink { target },
            kind::FOLDER | kind::LISTED_FOLDER => MemberKind::Folder,
            kind::CHARACTER_DEVICE | kind::BLOCK_DEVICE => {
                return Ok(visit(ContainerItem::Special { path, kind: "a device" }));
            }
            kind::PIPE => return Ok(visit(ContainerItem::Special { path, kind: "a pipe" })),
            kind::VOLUME_LABEL => {
                source.section(size, "tar").skip()?;
                return skip_padding(source, size).map(Continue);
            }
            _ if path.ends_with(b"/") && size == 0 => MemberKind::Folder,
            _ => MemberKind::File,
        };
        let member = Member { name: path, kind, mode: header.mode().unwrap_or(0o644), modified };
        self.read_data(member, header, own.sparse, size, source, visit)
    }

    /// Visits `member` with the `size` bytes that come next.
    fn read_data(
        &mut self,
        member: Member,
        header: &TarHeader,
        sparse: SparseAttributes,
        size: u64,
        source: &mut Stream<'_>,
        visit: &mut VisitItem<'_>,
    ) -> io::Result<ControlFlow<()>> {
        let is_gnu_sparse = header.kind() == kind::SPARSE;
        let gnu_map = is_gnu_sparse.then(|| SparseMap::after_header(header, source)).transpose()?;
        let mut data = source.section(size, "tar");
        let map = match (gnu_map, sparse.len) {
            (Some(map), _) => Some(Ok(map)),
            (None, Some(len)) if sparse.major_version > 0 => {
                Some(SparseMap::in_data(&mut data, len))
            }
            (None, Some(file_len)) => Some(Ok(SparseMap { numbers: sparse.map, file_len })),
            (None, None) => None,
        };
        let data_len = data.left();
        let flow = match map {
            _ if member.kind != MemberKind::File => {
                visit(ContainerItem::Entry(member, &mut io::empty()))
            }
            None => visit(ContainerItem::Entry(member, &mut data)),
            Some(map) => self.visit_sparse(member, map, &mut data, data_len, visit),
        };
        if flow.is_continue() {
            data.skip()?;
            skip_padding(source, size)?;
        }
        Ok(flow)
    }

    /// A file whose holes cannot be filled is reported, and its data is still given.
    fn visit_sparse(
        &mut self,
        member: Member,
        map: io::Result<SparseMap>,
        data: &mut dyn Read,
        data_len: u64,
        visit: &mut VisitItem<'_>,
    ) -> ControlFlow<()> {
        match map.and_then(|map| map.extents(data_len)) {
            Ok(extents) => {
                let holes_len: u64 = extents.iter().map(|extent| extent.hole).sum();
                if holes_len <= MAX_HOLES_LEN - self.holes_len {
                    self.holes_len += holes_len;
                    return visit(ContainerItem::Entry(member, &mut Filled { data, extents }));
                }
                visit(ContainerItem::Sparse { path: member.name.clone(), limit: MAX_HOLES_LEN })?;
            }
            Err(damage) => visit(ContainerItem::Damage(damage))?,
        }
        visit(ContainerItem::Entry(member, data))
    }
}

/// Passes over what fills the last block of `size` bytes of data.
fn skip_padding(source: &mut Stream<'_>, size: u64) -> io::Result<()> {
    source.section(size.wrapping_neg() % BLOCK_LEN as u64, "tar").skip()
}

fn bad_size() -> io::Error {
    damaged("tar", "an entry's size is not a number")
}

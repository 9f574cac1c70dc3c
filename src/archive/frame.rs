//! Frames. Everything after the archive's header is a frame, which states its own length and has
//! one checksum for its header and one for its payload.
//!
//! The checksum of a frame's header also covers the frame's offset in the file. So a frame that has
//! moved, or that belongs to another archive stored inside this one, fails the check.
//!
//! Each frame has its own version, because appending copies old frames under a new header.

use std::ops::Range;

use super::error::Fault;

pub(super) const FRAME_HEADER_LEN: usize = 16;
pub(super) const MARKER: [u8; 2] = *b"\xF5v";
/// The limit on a payload. It leaves room for the largest dictionary, whose shared string can reach
/// 16 MiB.
pub const MAX_PAYLOAD_LEN: usize = 32 << 20;

pub fn checksum(bytes: &[u8]) -> u32 {
    crc_fast::crc32_iscsi(bytes)
}

/// A version of the format that this program reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    One = 1,
    Two = 2,
}

impl Version {
    /// The one that it writes.
    pub const CURRENT: Self = Self::Two;
    pub(super) const ALL: [Self; 2] = [Self::One, Self::Two];

    /// In version 1 this byte was the last of a marker, and was always `f`.
    const fn frame_byte(self) -> u8 {
        match self {
            Self::One => b'f',
            Self::Two => 2,
        }
    }
}

/// What a frame holds. As in PNG, a small letter means that a reader may skip it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Kind {
    Segment = b'S',
    Block = b'B',
    Copies = b'C',
    BlockTable = b'T',
    MemberTable = b'M',
    Directory = b'D',
    Footer = b'F',
    Summary = b's',
    Times = b't',
}

impl Kind {
    const ALL: [Self; 9] = [
        Self::Segment,
        Self::Block,
        Self::Copies,
        Self::BlockTable,
        Self::MemberTable,
        Self::Directory,
        Self::Footer,
        Self::Summary,
        Self::Times,
    ];

    fn noun(self) -> &'static str {
        match self {
            Self::Segment => "a dictionary",
            Self::Block => "a block",
            Self::Copies => "a block's copies",
            Self::BlockTable => "the block table",
            Self::MemberTable => "the member table",
            Self::Directory => "the directory",
            Self::Footer => "the footer",
            Self::Summary => "a summary",
            Self::Times => "the time ranges",
        }
    }
}

/// A frame's version and kind as they are stored, whether or not this program knows them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Tag(pub [u8; 2]);

impl Tag {
    pub const fn current(kind: Kind) -> Self {
        Self([Version::CURRENT.frame_byte(), kind as u8])
    }

    pub fn is_skippable(self) -> bool {
        self.0[1].is_ascii_lowercase()
    }

    /// `None` for a frame that is unknown but may be skipped.
    pub fn meaning(self) -> Result<Option<(Kind, Version)>, Fault> {
        let Self([version_byte, kind_byte]) = self;
        let kind = Kind::ALL.into_iter().find(|&kind| kind as u8 == kind_byte);
        let version = Version::ALL.into_iter().find(|it| it.frame_byte() == version_byte);
        match (kind, version) {
            (Some(kind), Some(version)) => Ok(Some((kind, version))),
            _ if self.is_skippable() => Ok(None),
            (None, _) => Err(Fault::Newer(format!("frame kind {kind_byte:#x}"))),
            (_, None) => Err(Fault::Newer(format!("frame version {version_byte}"))),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct FrameHeader {
    pub tag: Tag,
    payload_len: usize,
    payload_checksum: u32,
}

impl FrameHeader {
    pub fn write(tag: Tag, payload: &[u8], offset: u64) -> Vec<u8> {
        let (len, sum) = ((payload.len() as u32).to_le_bytes(), checksum(payload).to_le_bytes());
        let mut header = [&MARKER[..], &tag.0, &len, &sum].concat();
        header.extend(own_checksum(&header, offset).to_le_bytes());
        header
    }

    /// Reads the header that `bytes`, found at `offset`, start with.
    pub fn read(bytes: &[u8], offset: u64) -> Result<Self, Fault> {
        let header: &[u8; FRAME_HEADER_LEN] = bytes.first_chunk().ok_or(Fault::Cut)?;
        let field = |index: usize| u32::from_le_bytes(header.as_chunks().0[index]);
        if own_checksum(header, offset) != field(3) || !header.starts_with(&MARKER) {
            return Err(Fault::Checksum("a frame header"));
        }
        if field(1) as usize > MAX_PAYLOAD_LEN {
            return Err(Fault::Malformed("a frame is over the size limit"));
        }
        let tag = Tag([header[2], header[3]]);
        Ok(Self { tag, payload_len: field(1) as usize, payload_checksum: field(2) })
    }

    pub fn frame_len(self) -> usize {
        FRAME_HEADER_LEN + self.payload_len
    }

    /// The checked payload of the frame that `bytes` start with.
    pub fn payload(self, bytes: &[u8]) -> Result<&[u8], Fault> {
        let payload = bytes.get(FRAME_HEADER_LEN..self.frame_len()).ok_or(Fault::Cut)?;
        if checksum(payload) == self.payload_checksum {
            return Ok(payload);
        }
        let noun = self.tag.meaning()?.map_or("a section", |(kind, _)| kind.noun());
        Err(Fault::Checksum(noun))
    }
}

/// A frame whose checksums hold.
pub(super) struct CheckedFrame<'a> {
    pub version: Version,
    pub payload: &'a [u8],
}

impl<'a> CheckedFrame<'a> {
    /// The frame of `kind` that `bytes`, found at `offset`, start with, and the bytes after it.
    pub fn split(bytes: &'a [u8], offset: u64, kind: Kind) -> Result<(Self, &'a [u8]), Fault> {
        let header = FrameHeader::read(bytes, offset)?;
        let meaning = header.tag.meaning()?;
        let (_, version) = meaning.filter(|&(found, _)| found == kind).ok_or(Fault::DISAGREE)?;
        let rest = bytes.get(header.frame_len()..).ok_or(Fault::DISAGREE)?;
        Ok((Self { version, payload: header.payload(bytes)? }, rest))
    }

    /// The same, for a frame that fills `bytes`.
    pub fn read(bytes: &'a [u8], offset: u64, kind: Kind) -> Result<Self, Fault> {
        match Self::split(bytes, offset, kind)? {
            (frame, []) => Ok(frame),
            _ => Err(Fault::DISAGREE),
        }
    }
}

pub(super) fn len_of(range: &Range<u64>) -> u64 {
    range.end - range.start
}

fn own_checksum(header: &[u8], offset: u64) -> u32 {
    let mut covered = [0; 20];
    covered[..12].copy_from_slice(&header[..12]);
    covered[12..].copy_from_slice(&offset.to_le_bytes());
    checksum(&covered)
}

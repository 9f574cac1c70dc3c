//! Frames: everything after the header is one, self-delimiting and under two checksums.
//!
//! A frame's own checksum covers its offset in the file. So a frame that has moved, or one that lies
//! in the text of a stored archive, is never taken for this archive's.

use super::Fault;

pub(super) const FRAME_HEADER_LEN: usize = 16;
pub(super) const MARKER: [u8; 3] = *b"\xF5vf";
/// Above the largest dictionary, whose shared string can reach 16 MiB.
pub(super) const MAX_PAYLOAD_LEN: usize = 32 << 20;

pub(super) fn checksum(bytes: &[u8]) -> u32 {
    crc_fast::crc32_iscsi(bytes)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Kind {
    Segment = b'S',
    Block = b'B',
    BlockTable = b'T',
    MemberTable = b'M',
    Footer = b'F',
}

impl Kind {
    const ALL: [Self; 5] =
        [Self::Segment, Self::Block, Self::BlockTable, Self::MemberTable, Self::Footer];

    pub fn noun(self) -> &'static str {
        match self {
            Self::Segment => "a dictionary",
            Self::Block => "a block",
            Self::BlockTable => "the block table",
            Self::MemberTable => "the member table",
            Self::Footer => "the footer",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct FrameHeader {
    pub kind: Kind,
    pub payload_len: usize,
    payload_checksum: u32,
}

impl FrameHeader {
    pub fn write(kind: Kind, payload: &[u8], offset: u64) -> Vec<u8> {
        let (len, sum) = ((payload.len() as u32).to_le_bytes(), checksum(payload).to_le_bytes());
        let mut header = [&MARKER[..], &[kind as u8], &len, &sum].concat();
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
        let kind = Kind::ALL.into_iter().find(|&kind| kind as u8 == header[3]);
        let kind = kind.ok_or_else(|| Fault::Newer(format!("frame kind {:#x}", header[3])))?;
        if field(1) as usize > MAX_PAYLOAD_LEN {
            return Err(Fault::Malformed("a frame is over the size limit"));
        }
        Ok(Self { kind, payload_len: field(1) as usize, payload_checksum: field(2) })
    }

    pub fn frame_len(self) -> usize {
        FRAME_HEADER_LEN + self.payload_len
    }

    /// The checked payload of the frame that `bytes` start with.
    pub fn payload(self, bytes: &[u8]) -> Result<&[u8], Fault> {
        let payload = bytes.get(FRAME_HEADER_LEN..self.frame_len()).ok_or(Fault::Cut)?;
        (checksum(payload) == self.payload_checksum)
            .then_some(payload)
            .ok_or(Fault::Checksum(self.kind.noun()))
    }
}

fn own_checksum(header: &[u8], offset: u64) -> u32 {
    let mut covered = [0; 20];
    covered[..12].copy_from_slice(&header[..12]);
    covered[12..].copy_from_slice(&offset.to_le_bytes());
    checksum(&covered)
}

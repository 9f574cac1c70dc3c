//! The sixteen bytes that open an archive.

use super::error::Fault;
use super::frame::{Version, checksum};

/// How many bytes [`is_archive`] needs.
pub const MAGIC_LEN: usize = MAGIC.len();
pub(super) const HEADER_LEN: usize = 16;

/// As in PNG: a high byte, and line ends that a transfer in text mode would change.
const MAGIC: [u8; 8] = *b"\x89VF\0\r\n\x1A\n";

/// Whether a search of only this archive prints the members' names. It is in the header because a
/// reader of a pipe must know it before it has seen all the members.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Names {
    Hidden,
    Shown,
}

impl Names {
    /// `Shown` if either is.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        if self == Self::Shown { self } else { other }
    }

    pub fn for_files(files: u64) -> Self {
        if files > 1 { Self::Shown } else { Self::Hidden }
    }
}

/// Whether a file whose first [`MAGIC_LEN`] bytes, or all of them, are `head` is an archive.
///
/// This is still true if one byte is wrong or the file ends early. A damaged archive that was taken
/// for a plain file would give "no match" and no error.
pub fn is_archive(head: &[u8]) -> bool {
    let wrong = head.iter().zip(MAGIC).filter(|&(&got, want)| got != want).count();
    if head.len() < MAGIC_LEN { !head.is_empty() && wrong == 0 } else { wrong <= 1 }
}

#[derive(Clone, Copy)]
pub(super) struct ArchiveHeader {
    pub version: Version,
    pub names: Names,
}

pub(super) fn write(names: Names) -> Vec<u8> {
    let (version, flags) = (Version::CURRENT as u16, u16::from(names == Names::Shown));
    let mut header = [&MAGIC[..], &version.to_le_bytes(), &flags.to_le_bytes()].concat();
    header.extend(checksum(&header).to_le_bytes());
    header
}

/// Reads the header from the first [`HEADER_LEN`] bytes, or all there are.
///
/// The outer error means that the file cannot be read at all. The inner one means that the header
/// is damaged, but the frames may still be readable.
pub(super) fn read(head: &[u8]) -> Result<Result<ArchiveHeader, Fault>, Fault> {
    if !is_archive(head) {
        return Err(Fault::Foreign);
    }
    let header: &[u8; HEADER_LEN] = head.first_chunk().ok_or(Fault::Cut)?;
    let field = |at: usize| u16::from_le_bytes([header[at], header[at + 1]]);
    if checksum(&header[..12]).to_le_bytes() != header[12..] {
        return Ok(Err(Fault::Checksum("the header")));
    }
    let version = Version::ALL.into_iter().find(|&version| version as u16 == field(8));
    let version = version.ok_or_else(|| Fault::Newer(format!("format version {}", field(8))))?;
    let names = match field(10) {
        0 => Names::Hidden,
        1 => Names::Shown,
        flags => return Err(Fault::Newer(format!("header flags {flags:#x}"))),
    };
    Ok(Ok(ArchiveHeader { version, names }))
}

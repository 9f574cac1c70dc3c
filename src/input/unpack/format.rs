//! Knowing a container by its content.

use std::io::Read;

use crate::input::compressed::{Compression, needs_dictionary};
use crate::input::entries::{tar, zip};
use crate::input::error::Obstacle;
use crate::input::names;
use crate::input::peek::Peek;

const UNREADABLE: [(&[u8], Obstacle); 2] =
    [(b"7z\xbc\xaf\x27\x1c", Obstacle::SevenZip), (b"Rar!\x1a\x07", Obstacle::Rar)];

/// The kinds of container.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Compressed(Compression),
    Tar,
    /// Zeros. It is the one format that only a name can tell from a plain file.
    EmptyTar,
    Zip,
    Unreadable(Obstacle),
}

impl Format {
    /// The format of a file whose first [`SNIFF_LEN`](crate::input::SNIFF_LEN) bytes, or all of
    /// them, are `head`.
    pub fn of(head: &[u8]) -> Option<Self> {
        Self::detect(&mut Peek::new(head), b"")
    }

    /// Waits only while the bytes so far could start a container.
    pub(super) fn detect(source: &mut Peek<impl Read>, name: &[u8]) -> Option<Self> {
        if let Some(compression) = Compression::detect(source) {
            if compression == Compression::Zstd && needs_dictionary(source) {
                return Some(Self::Unreadable(Obstacle::NeedsDictionary));
            }
            return Some(Self::Compressed(compression));
        }
        if let Some(&(_, obstacle)) = UNREADABLE.iter().find(|(magic, _)| source.starts_with(magic))
        {
            return Some(Self::Unreadable(obstacle));
        }
        if zip::starts_zip(source) {
            Some(Self::Zip)
        } else if tar::starts_tar(source) {
            Some(Self::Tar)
        } else if tar::starts_end_mark(source) && is_named_as_tar(name) {
            Some(Self::EmptyTar)
        } else {
            None
        }
    }
}

fn is_named_as_tar(name: &[u8]) -> bool {
    name.ends_with(b".tar") || names::decompressed_names(name).any(|name| name.ends_with(b".tar"))
}

/// Whether [`unpack`](super::unpack) may find a container in a file that starts with `head`: its
/// first [`SNIFF_LEN`](crate::input::SNIFF_LEN) bytes, or all of them. An archive is not one.
pub fn is_container(head: &[u8]) -> bool {
    Format::of(head).is_some() || tar::starts_end_mark(&mut Peek::new(head))
}

//! Recognises a container by its content, or else by its name.

use std::io::Read;

use super::hint::{Hint, Trial, is_text};
use crate::input::compressed::{Compression, needs_dictionary};
use crate::input::entries::{tar, zip};
use crate::input::error::Obstacle;
use crate::input::names;
use crate::input::peek::Peek;
use crate::input::text::SNIFF_LEN;

const UNREADABLE: [(&[u8], Obstacle); 4] = [
    (b"7z\xbc\xaf\x27\x1c", Obstacle::SevenZip),
    (b"Rar!\x1a\x07", Obstacle::Rar),
    (b"\x89LZO\0\r\n\x1a\n", Obstacle::Lzop),
    (b"\xff\x06\0\0sNaPpY", Obstacle::Snappy),
];

/// The kinds of container.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Compressed(Compression),
    Tar,
    /// A tar file with no entries. It is all zeros, so only its name tells it from a plain file.
    EmptyTar,
    Zip,
    Unreadable(Obstacle),
}

impl Format {
    /// The format of a file whose first [`SNIFF_LEN`] bytes, or all of them, are `head`.
    pub fn of(name: &[u8], head: &[u8]) -> Option<Self> {
        Self::detect(&mut Peek::new(head), name)
    }

    /// Waits only while the name or the bytes so far could be a container's.
    pub(super) fn detect(source: &mut Peek<impl Read>, name: &[u8]) -> Option<Self> {
        match Hint::of(name) {
            Some(Hint::Compressed(compression)) => Self::detect_named(source, name, compression),
            Some(Hint::ZipPart) => Self::by_content(source, name).or_else(|| {
                (!is_text(source.peek(SNIFF_LEN))).then_some(Self::Unreadable(Obstacle::SplitZip))
            }),
            _ => Self::by_content(source, name),
        }
    }

    /// The named format is tried first, since Brotli data can start with gzip's magic number.
    fn detect_named(source: &mut Peek<impl Read>, name: &[u8], named: Compression) -> Option<Self> {
        let head = source.peek(SNIFF_LEN);
        let (trial, is_text) = (Trial::of(named, head), is_text(head));
        if trial == Trial::Whole || trial == Trial::GivesText && !is_text {
            return Some(Self::Compressed(named));
        }
        Self::by_content(source, name).or(match trial {
            _ if is_text => None,
            Trial::Fails => Some(Self::Unreadable(Obstacle::NotAsNamed(named))),
            _ => Some(Self::Compressed(named)),
        })
    }

    fn by_content(source: &mut Peek<impl Read>, name: &[u8]) -> Option<Self> {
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

/// Whether a file that does not start as a container may still end with a zip file.
pub(super) fn may_lead_to_zip(source: &mut Peek<impl Read>, name: &[u8]) -> bool {
    zip::starts_program(source) || Hint::of(name) == Some(Hint::Zip)
}

/// Whether [`unpack`](super::unpack) would find nothing in a file but the file's own bytes.
pub fn is_plain(source: &mut Peek<impl Read>, name: &[u8]) -> bool {
    Format::detect(source, name).is_none() && !may_lead_to_zip(source, name)
}

/// Whether a file's first [`SNIFF_LEN`] bytes, or all of them, show a container, or are the zeros that
/// may be an empty tar file. An archive is not one.
pub fn is_container(head: &[u8]) -> bool {
    Format::of(b"", head).is_some() || tar::starts_end_mark(&mut Peek::new(head))
}

/// Whether `head` starts a script or a program, which may have a zip file behind it.
pub fn starts_program(head: &[u8]) -> bool {
    zip::starts_program(&mut Peek::new(head))
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow::{self, Continue};

    use super::*;
    use crate::input::samples::{gzip, log, xz, zlib};
    use crate::input::{Container, InputError, Opening, UnpackOptions, Unpacked, Visitor, unpack};
    use crate::member::Member;

    /// Notes whether `unpack` finds any container.
    struct FindsContainer(bool);

    impl Visitor for FindsContainer {
        fn opening(&mut self, _: &Container, _: &[Container]) -> Opening {
            self.0 = true;
            Opening::Skip
        }

        fn member(&mut self, _: Unpacked<'_>) -> ControlFlow<()> {
            Continue(())
        }

        fn problem(&mut self, _: InputError) -> ControlFlow<()> {
            self.0 = true;
            Continue(())
        }
    }

    #[test]
    fn no_file_is_called_plain_if_unpacking_finds_a_container_in_it() {
        let (text, mut rng) = (log(50), fastrand::Rng::with_seed(1));
        let zip = include_bytes!("../../../fixtures/packed/deflate64.zip").to_vec();
        let [behind_script, behind_text] =
            ["#!/bin/sh\n", "hello\n"].map(|it| [it.as_bytes(), &zip].concat());
        let packed =
            [gzip(&text), xz(&text), zlib(&text), zip, behind_script, behind_text, vec![0; 2048]];
        for name in ["a.log", "a.gz", "a.zz", "a.br", "a.jar", "a.z01", "a.tar"] {
            assert_eq!(is_plain(&mut Peek::new(&text[..]), name.as_bytes()), name != "a.jar");
            for whole in &packed {
                for len in [whole.len(), rng.usize(..whole.len()), rng.usize(..8)] {
                    let (bytes, mut found) = (&whole[..len], FindsContainer(false));
                    _ = unpack(
                        Member::file(name),
                        &mut &*bytes,
                        UnpackOptions::default(),
                        &mut found,
                    );
                    assert!(
                        !(found.0 && is_plain(&mut Peek::new(bytes), name.as_bytes())),
                        "{name}"
                    );
                }
            }
        }
    }
}

//! Opens an archive for reading, whether it is a file, an object or a pipe.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::location::{is_standard_stream, shown};
use crate::archive::{
    Access, ArchiveError, BlockEntry, Blocks, Breakdown, FrameStream, MemberEntry, OpenArchive,
    verify_blocks,
};
use crate::input::Audience;
use crate::member::printable;
use crate::remote::{Address, Content, Found, Need, Object, Remote};

pub struct ArchiveSource {
    /// What messages call it.
    pub name: String,
    bytes: ArchiveBytes,
}

enum ArchiveBytes {
    /// Can be read in any order.
    Ranges(OpenArchive),
    /// Can be read once, in order.
    Stream(Box<FrameStream<Box<dyn Read + Send>>>),
}

impl ArchiveSource {
    /// Opens the archive at `path`, and adds it to the inputs of `audience`.
    pub fn open(
        path: &Path,
        remote: &Remote,
        audience: &mut Audience,
    ) -> Result<Self, ArchiveError> {
        let name = shown(path);
        if let Some(address) = Address::of(path) {
            return match find(&address, remote)? {
                (object, None) => Self::of_object(object),
                (_, Some(_)) => {
                    Err(refuse(&name, "is a path in an archive; name the archive alone"))
                }
            };
        }
        let opened = if is_standard_stream(path) {
            io::stdin().as_fd().try_clone_to_owned().map(File::from)
        } else {
            File::open(path)
        };
        let (metadata, file) = opened
            .and_then(|file| Ok((file.metadata()?, file)))
            .map_err(|error| ArchiveError::new(&name.as_ref().into(), error))?;
        audience.add_named(path, &file, &metadata);
        match metadata.is_file() {
            true => OpenArchive::from_file(&name, file, Access::Read).map(Self::of_archive),
            false => Self::of_stream(&name, Box::new(file)),
        }
    }

    /// As [`Self::open`], but `path` may go on into the archive, as `logs.vf/app.log` does. Also returns
    /// that inner part of it.
    pub fn open_around(
        path: &Path,
        remote: &Remote,
        audience: &mut Audience,
    ) -> Result<(Self, Option<Vec<u8>>), ArchiveError> {
        if let Some(address) = Address::of(path) {
            let (object, inner) = find(&address, remote)?;
            return Ok((Self::of_object(object)?, inner));
        }
        let own = path.ancestors().find(|path| path.is_file()).unwrap_or(path);
        let inner = path.strip_prefix(own).ok().filter(|inner| *inner != Path::new(""));
        let inner = inner.map(|inner| inner.as_os_str().as_bytes().to_vec());
        Ok((Self::open(own, remote, audience)?, inner))
    }

    pub fn of_archive(archive: OpenArchive) -> Self {
        Self { name: archive.name().to_string(), bytes: ArchiveBytes::Ranges(archive) }
    }

    pub(super) fn of_object(object: Object) -> Result<Self, ArchiveError> {
        let name = printable(object.name()).into_owned();
        let opened = object.open().map_err(|cause| ArchiveError::new(&name[..].into(), cause))?;
        match opened.content {
            Content::Archive(storage) => {
                OpenArchive::from_storage(&name, storage).map(Self::of_archive)
            }
            Content::Stream(stream) => Self::of_stream(&name, stream),
        }
    }

    fn of_stream(name: &str, stream: Box<dyn Read + Send>) -> Result<Self, ArchiveError> {
        let bytes = ArchiveBytes::Stream(Box::new(FrameStream::new(name, stream)?));
        Ok(Self { name: name.to_owned(), bytes })
    }

    /// `None` for a stream.
    pub fn archive(&self) -> Option<&OpenArchive> {
        match &self.bytes {
            ArchiveBytes::Ranges(archive) => Some(archive),
            ArchiveBytes::Stream(_) => None,
        }
    }

    /// The member table, unless this is a stream or the table is damaged.
    pub(super) fn members(&self) -> Option<&[MemberEntry]> {
        self.archive()?.members().ok()
    }

    /// The blocks that `wanted` accepts, given their row and the member table. Without that table, all.
    pub(super) fn blocks<'a>(
        &'a mut self,
        mut wanted: impl FnMut(&BlockEntry, &[MemberEntry]) -> bool + 'a,
    ) -> Blocks<'a> {
        match &mut self.bytes {
            ArchiveBytes::Ranges(archive) => {
                let members = archive.members().ok();
                archive.blocks(move |entry| members.is_none_or(|members| wanted(entry, members)))
            }
            ArchiveBytes::Stream(stream) => Box::new(stream),
        }
    }

    pub fn verify(self) -> Vec<ArchiveError> {
        match self.bytes {
            ArchiveBytes::Ranges(archive) => archive.verify(),
            ArchiveBytes::Stream(stream) => verify_blocks(stream),
        }
    }

    pub fn breakdown(self, commonest: usize) -> Result<Breakdown, ArchiveError> {
        match self.bytes {
            ArchiveBytes::Ranges(archive) => archive.breakdown(commonest),
            ArchiveBytes::Stream(stream) => stream.breakdown(commonest),
        }
    }
}

/// The object that `address` names, and the rest of the address if it goes on into that object.
fn find(address: &Address, remote: &Remote) -> Result<(Object, Option<Vec<u8>>), ArchiveError> {
    let given = address.name();
    let name = printable(&given);
    match remote.find(address, Need::Content) {
        Ok(Found::Object(object)) => Ok((object, None)),
        Ok(Found::Inside(object)) => {
            let inner = given[object.name().len() + 1..].to_vec();
            Ok((object, Some(inner)))
        }
        Ok(Found::Prefix(_)) => Err(refuse(&name, "is a prefix or a glob; name one archive")),
        Err(cause) => Err(ArchiveError::new(&name.as_ref().into(), cause)),
    }
}

fn refuse(name: &str, reason: &str) -> ArchiveError {
    ArchiveError::new(&name.into(), io::Error::other(reason))
}

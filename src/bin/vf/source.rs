//! The archive that a command reads, and the members that it is asked for.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use vgrep::internal::archive::{
    Access, Archive, ArchiveError, BlockEntry, Blocks, FrameStream, MemberEntry, verify_blocks,
};
use vgrep::internal::input::Audience;
use vgrep::internal::remote::{Address, Content, Found, Need, Object, Remote};
use vgrep::printable;

use crate::Problems;

/// Shared by all that one command reads and writes, so that credentials are fetched once.
pub static REMOTE: LazyLock<Remote> = LazyLock::new(Remote::default);

pub fn shown(path: &Path) -> Cow<'_, str> {
    if path == Path::new("-") {
        "(standard input)".into()
    } else if let Some(address) = Address::of(path) {
        printable(&address.name()).into_owned().into()
    } else {
        printable(path.as_os_str().as_bytes())
    }
}

pub enum ArchiveSource {
    File(Archive),
    /// Can be read once, in order.
    Pipe(Box<FrameStream<Box<dyn Read + Send>>>),
}

impl ArchiveSource {
    pub fn open(path: &Path) -> Result<Self, ArchiveError> {
        Self::open_for(path, &mut Audience::default())
    }

    /// Opens it, and adds it to the inputs of `audience`.
    pub fn open_for(path: &Path, audience: &mut Audience) -> Result<Self, ArchiveError> {
        let name = shown(path);
        if let Some(address) = Address::of(path) {
            return match find(&address)? {
                (object, None) => Self::of_object(object),
                (_, Some(_)) => {
                    Err(refuse(&name, "is a path in an archive; name the archive alone"))
                }
            };
        }
        let opened = if path == Path::new("-") {
            io::stdin().as_fd().try_clone_to_owned().map(File::from)
        } else {
            File::open(path)
        };
        let (metadata, file) = opened
            .and_then(|file| Ok((file.metadata()?, file)))
            .map_err(|error| ArchiveError::new(&name.as_ref().into(), error))?;
        audience.add_named(path, &file, &metadata);
        match metadata.is_file() {
            true => Archive::from_file(&name, file, Access::Read).map(Self::File),
            false => Self::of_stream(&name, Box::new(file)),
        }
    }

    /// Opens the archive that `path` is or leads into, as `logs.vf/app.log` does. Returns also that
    /// archive's own path, and the rest.
    pub fn open_around(path: &Path) -> Result<(Self, PathBuf, Option<OsString>), ArchiveError> {
        if let Some(address) = Address::of(path) {
            let (object, inner) = find(&address)?;
            let own = PathBuf::from(OsStr::from_bytes(object.name()));
            return Ok((Self::of_object(object)?, own, inner));
        }
        let own = path.ancestors().find(|path| path.is_file()).unwrap_or(path);
        let inner = path.strip_prefix(own).ok().filter(|inner| *inner != Path::new(""));
        Ok((Self::open(own)?, own.to_owned(), inner.map(OsString::from)))
    }

    pub fn of_object(object: Object) -> Result<Self, ArchiveError> {
        let name = printable(object.name()).into_owned();
        let opened = object.open().map_err(|cause| ArchiveError::new(&name[..].into(), cause))?;
        match opened.content {
            Content::Archive(storage) => Archive::from_storage(&name, storage).map(Self::File),
            Content::Stream(stream) => Self::of_stream(&name, stream),
        }
    }

    fn of_stream(name: &str, stream: Box<dyn Read + Send>) -> Result<Self, ArchiveError> {
        FrameStream::new(name, stream).map(|stream| Self::Pipe(Box::new(stream)))
    }

    /// The member table, if it is at hand and sound.
    pub fn members(&self) -> Option<&[MemberEntry]> {
        match self {
            Self::File(archive) => archive.members().ok(),
            Self::Pipe(_) => None,
        }
    }

    /// Its blocks, less those that `wanted` refuses, given their row and the member table.
    pub fn blocks<'a>(
        &'a mut self,
        mut wanted: impl FnMut(&BlockEntry, &[MemberEntry]) -> bool + 'a,
    ) -> Blocks<'a> {
        match self {
            Self::File(archive) => {
                let members = archive.members().ok();
                archive.blocks(move |entry| members.is_none_or(|members| wanted(entry, members)))
            }
            Self::Pipe(stream) => Box::new(stream),
        }
    }

    pub fn verify(self) -> Vec<ArchiveError> {
        match self {
            Self::File(archive) => archive.verify(),
            Self::Pipe(stream) => verify_blocks(stream),
        }
    }
}

/// The object that `address` names, and any path that leads on into it.
fn find(address: &Address) -> Result<(Object, Option<OsString>), ArchiveError> {
    let given = address.name();
    let name = printable(&given);
    match REMOTE.find(address, Need::Content) {
        Ok(Found::Object(object)) => Ok((object, None)),
        Ok(Found::Inside(object)) => {
            let inner = OsStr::from_bytes(&given[object.name().len() + 1..]).to_owned();
            Ok((object, Some(inner)))
        }
        Ok(Found::Prefix(_)) => Err(refuse(&name, "is a prefix or a glob; name one archive")),
        Err(cause) => Err(ArchiveError::new(&name.as_ref().into(), cause)),
    }
}

fn refuse(name: &str, reason: &str) -> ArchiveError {
    ArchiveError::new(&name.into(), io::Error::other(reason))
}

/// The stored files and folders that were named, or everything.
#[derive(Clone)]
pub struct Wanted {
    names: Vec<Vec<u8>>,
    found: Vec<bool>,
}

impl Wanted {
    pub fn new(names: &[OsString]) -> Self {
        let as_stored = |name: &OsString| {
            let parts = name
                .as_bytes()
                .split(|&byte| byte == b'/')
                .filter(|part| !matches!(part, [] | [b'.']));
            parts.collect::<Vec<_>>().join(&b'/')
        };
        Self { names: names.iter().map(as_stored).collect(), found: vec![false; names.len()] }
    }

    fn covers(wanted: &[u8], name: &[u8]) -> bool {
        name.strip_prefix(wanted)
            .is_some_and(|rest| wanted.is_empty() || matches!(rest, [] | [b'/', ..]))
    }

    pub fn includes(&self, name: &[u8]) -> bool {
        self.names.is_empty() || self.names.iter().any(|wanted| Self::covers(wanted, name))
    }

    /// Whether `name` itself was asked for, and not just a folder that holds it.
    pub fn names(&self, name: &[u8]) -> bool {
        self.names.iter().any(|wanted| wanted == name)
    }

    /// Whether a block has a piece of an included member.
    pub fn needs(&self, entry: &BlockEntry, members: &[MemberEntry]) -> bool {
        entry.members.clone().any(|number| self.includes(&members[number as usize].member.name))
    }

    /// Notes that the archive has a member called `name`, and says whether it is included.
    pub fn meet(&mut self, name: &[u8]) -> bool {
        self.names
            .iter()
            .zip(&mut self.found)
            .for_each(|(wanted, found)| *found |= Self::covers(wanted, name));
        self.includes(name)
    }

    pub fn report_missing(&self, archive: &Path, problems: &mut Problems) {
        for (name, _) in self.names.iter().zip(&self.found).filter(|(_, found)| !**found) {
            problems.report(format_args!(
                "{}: has no member {}; `vf list` shows the names",
                shown(archive),
                printable(name)
            ));
        }
    }
}

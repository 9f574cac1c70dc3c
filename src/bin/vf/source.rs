//! The archive that a command reads, and the members that it is asked for.

use std::borrow::Cow;
use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use vgrep::internal::archive::{
    Access, Archive, ArchiveError, BlockEntry, Blocks, FrameStream, MemberEntry, verify_blocks,
};
use vgrep::printable;

use crate::Problems;

pub fn shown(path: &Path) -> Cow<'_, str> {
    if path == Path::new("-") {
        "(standard input)".into()
    } else {
        printable(path.as_os_str().as_bytes())
    }
}

pub enum Source {
    File(Archive),
    /// Can be read once, in order.
    Pipe(Box<FrameStream<File>>),
}

impl Source {
    pub fn open(path: &Path) -> Result<Self, ArchiveError> {
        let name = shown(path);
        let opened = if path == Path::new("-") {
            io::stdin().as_fd().try_clone_to_owned().map(File::from)
        } else {
            File::open(path)
        };
        let (is_file, file) = opened
            .and_then(|file| Ok((file.metadata()?.is_file(), file)))
            .map_err(|error| ArchiveError::new(&name.as_ref().into(), error))?;
        match is_file {
            true => Archive::from_file(&name, file, Access::Read).map(Self::File),
            false => FrameStream::new(&name, file).map(|stream| Self::Pipe(Box::new(stream))),
        }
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

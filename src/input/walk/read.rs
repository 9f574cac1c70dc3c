//! Opening the entries of a walk, and choosing how they are unpacked for storing.

use std::collections::HashMap;
use std::io::{self, Read};
use std::ops::ControlFlow;

use super::entry::{EntryContent, InputOrigin, WalkEntry, open};
use super::objects::FetchObject;
use super::watched::ReadState;
use crate::input::audience::Audience;
use crate::input::compressed::Compression::{Brotli, Compress, Lzip, Lzma, Zlib};
use crate::input::error::{InputError, Obstacle};
use crate::input::names;
use crate::input::unpack::{Format, Opening, Suffix, UnpackOptions};
use crate::member::{Member, MemberKind};

/// An input, ready to be given to [`unpack`](crate::input::unpack()).
pub struct OpenedInput<'a> {
    pub member: Member,
    pub content: &'a mut dyn Read,
    /// These say, among other things, to keep its suffix if the name without it would clash.
    pub options: UnpackOptions,
}

/// Takes each input, or the reason why it cannot be read.
pub type VisitInput<'a> =
    dyn FnMut(&InputOrigin, Result<OpenedInput<'_>, InputError>) -> ControlFlow<()> + 'a;

/// Which containers an [`Archiver`](crate::Archiver) stores as their contents. It stores the others as
/// they are, and a search then has to open them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unpacking {
    /// None of them.
    Nothing,
    /// gzip, zstd, xz, bzip2, lz4 and tar.
    #[default]
    Usual,
    /// Also zip, `.Z`, `.lzma`, `.lz`, `.br`, `.zz` and other archives.
    Everything,
}

impl Unpacking {
    pub(crate) fn opening(self, format: Format) -> Opening {
        let is_usual = match format {
            Format::Compressed(Compress | Lzma | Lzip | Brotli | Zlib) => false,
            Format::Compressed(_) | Format::Tar => true,
            Format::Unreadable(obstacle) => obstacle == Obstacle::NeedsDictionary,
            Format::Zip | Format::EmptyTar => false,
        };
        match self {
            Self::Everything => Opening::Open,
            Self::Usual if is_usual => Opening::Open,
            Self::Usual | Self::Nothing => Opening::AsItIs,
        }
    }

    /// Whether a file of this name may lose its suffix.
    fn may_rename(self, name: &[u8]) -> bool {
        match self {
            Self::Nothing => false,
            Self::Usual => !names::has_rare_suffix(name),
            Self::Everything => true,
        }
    }
}

/// The regular files that were read to their ends, and had not changed by then.
#[derive(Default)]
pub struct ReadFiles<'a>(Vec<(&'a InputOrigin, ReadState)>);

impl ReadFiles<'_> {
    /// Checks each again, and returns an error for each that has grown or shrunk since.
    pub fn changes(&self) -> impl Iterator<Item = InputError> {
        self.0.iter().filter_map(|(origin, seen)| {
            Some(origin.changed(seen.compare(&origin.path().metadata().ok()?)?))
        })
    }
}

pub(super) fn read_all<'a>(
    entries: &'a [WalkEntry],
    unpacking: Unpacking,
    audience: &mut Audience,
    progress: &dyn Fn(u64),
    fetch: &mut FetchObject<'_>,
    visit: &mut VisitInput<'_>,
) -> ReadFiles<'a> {
    let (claims, mut files) = (NameClaims::new(entries, unpacking), ReadFiles::default());
    _ = entries.iter().try_for_each(|entry| {
        let origin = &entry.origin;
        let opened = match origin {
            InputOrigin::Object { .. } => Ok(fetch().map(|fetched| entry.fetched(fetched))),
            InputOrigin::Stdin | InputOrigin::Path(_) => open(entry, audience).map(Some),
        };
        let (member, source) = match opened {
            Ok(Some(opened)) => opened,
            Ok(None) => return ControlFlow::Continue(()),
            Err(problem) => return visit(origin, Err(problem)),
        };
        let may_rename = unpacking.may_rename(&member.name) && !claims.are_contested(&member.name);
        let suffix = if may_rename { Suffix::Remove } else { Suffix::Keep };
        let options = UnpackOptions { suffix, is_named: entry.is_named, ..Default::default() };
        let mut content = CountingReader { source, progress };
        visit(origin, Ok(OpenedInput { member, content: &mut content, options }))?;
        if let EntryContent::File(file) = content.source {
            match file.finish() {
                Ok(seen) => files.0.extend(seen.map(|seen| (origin, seen))),
                Err(change) => visit(origin, Err(origin.changed(change)))?,
            }
        }
        ControlFlow::Continue(())
    });
    files
}

struct CountingReader<'a> {
    source: EntryContent,
    progress: &'a dyn Fn(u64),
}

impl Read for CountingReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.source.read(out).inspect(|&len| (self.progress)(len as u64))
    }
}

/// For each name that removing a suffix would give, how many entries have it or would get it.
struct NameClaims(HashMap<Vec<u8>, usize>);

impl NameClaims {
    fn new(entries: &[WalkEntry], unpacking: Unpacking) -> Self {
        let mut claims = HashMap::new();
        let files = entries.iter().filter(|entry| entry.member.kind == MemberKind::File);
        let renamed = files.filter(|entry| unpacking.may_rename(&entry.member.name));
        for name in renamed.flat_map(|entry| names::decompressed_names(&entry.member.name)) {
            *claims.entry(name).or_default() += 1;
        }
        for name in entries.iter().map(|entry| entry.member.name.as_slice()) {
            for held in names::folders(name).chain([name]) {
                if let Some(count) = claims.get_mut(held) {
                    *count += 1;
                }
            }
        }
        Self(claims)
    }

    /// Whether another entry has, or would get, a name that this one would get.
    fn are_contested(&self, name: &[u8]) -> bool {
        names::decompressed_names(name)
            .any(|name| self.0.get(&name).is_some_and(|&count| count > 1))
    }
}

//! Reading and searching an archive.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{Read, Seek, Write};
use std::ops::{ControlFlow, RangeInclusive};
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use super::seekable::Seekable;
use super::{Error, ErrorKind, Event, Input, Query, Search};
use crate::archive::{
    self, Access, ArchiveError, MemberEntry, Storage, archive_mapped_at, read_text,
};
use crate::archiver::time_ranges;
use crate::input::TextKind;
use crate::member::Member;
use crate::parallel::all_cores;
use crate::search::Binary;

/// An open archive. Cloning it is cheap, and it can be used from several threads at once.
#[derive(Clone)]
pub struct Archive(pub(super) archive::OpenArchive);

/// A row of [`Archive::members`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MemberInfo<'a> {
    /// Its place in the archive, from zero. Names may repeat, but this does not.
    pub index: usize,
    /// Its name and metadata.
    pub member: &'a Member,
    /// Its length in bytes.
    pub size: u64,
    /// How many lines it has, counting a last one without a newline. That is not recorded for UTF-16 and
    /// UTF-32.
    pub lines: Option<u64>,
    /// What a regular file's first bytes showed it to be.
    pub content: ContentKind,
}

/// What kind of bytes a member holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ContentKind {
    /// UTF-8, or any other encoding that agrees with ASCII.
    Text,
    /// Not text.
    Binary,
    /// UTF-8 that starts with a byte-order mark.
    Utf8WithBom,
    /// Little-endian UTF-16.
    Utf16Le,
    /// Big-endian UTF-16.
    Utf16Be,
    /// Little-endian UTF-32.
    Utf32Le,
    /// Big-endian UTF-32.
    Utf32Be,
}

impl<'a> MemberInfo<'a> {
    pub(super) fn new(index: usize, entry: &'a MemberEntry) -> Self {
        let content = match entry.text_kind {
            TextKind::Plain => ContentKind::Text,
            TextKind::Binary => ContentKind::Binary,
            TextKind::Utf8Marked => ContentKind::Utf8WithBom,
            TextKind::Utf16Le => ContentKind::Utf16Le,
            TextKind::Utf16Be => ContentKind::Utf16Be,
            TextKind::Utf32Le => ContentKind::Utf32Le,
            TextKind::Utf32Be => ContentKind::Utf32Be,
        };
        // The table counts newline bytes, which in UTF-16 and UTF-32 are not the line ends.
        let lines = entry.text_kind.wide_encoding().is_none().then_some(entry.lines);
        Self { index, member: &entry.member, size: entry.size, lines, content }
    }
}

/// A line that a [`Query`] selects.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MatchedLine<'a> {
    /// Its member's name.
    pub name: &'a [u8],
    /// Its member's [`index`](MemberInfo::index).
    pub member_index: usize,
    /// Its number in the member, from 1.
    pub number: u64,
    /// The bytes before it in the member.
    pub offset: u64,
    /// The line without its newline. A UTF-16 or UTF-32 member is searched, and measured, as UTF-8.
    pub text: &'a [u8],
}

impl Archive {
    /// Opens the archive at `path`. Damage past its first bytes shows when that part is used.
    ///
    /// # Errors
    ///
    /// It cannot be read, is not an archive, or needs a newer version of this library.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        archive::OpenArchive::open(path.as_ref(), Access::Read).map(Self).map_err(Error::archive)
    }

    /// Maps the archive at `path` into memory, which is quicker to search than reading it.
    ///
    /// # Safety
    ///
    /// No program may write to the file while it is mapped; `vf` only ever replaces an archive. If
    /// the file shrinks, reading it raises SIGBUS.
    ///
    /// # Errors
    ///
    /// Those of [`open`](Self::open).
    pub unsafe fn map(path: impl AsRef<Path>) -> Result<Self, Error> {
        archive::OpenArchive::open(path.as_ref(), Access::Map).map(Self).map_err(Error::archive)
    }

    /// The name of the archive that is mapped at `address`, if any is. It does not allocate, so a
    /// handler of SIGBUS can call it to say which file shrank.
    pub fn mapped_at(address: usize) -> Option<Arc<str>> {
        archive_mapped_at(address)
    }

    /// Opens an archive that is in memory.
    ///
    /// # Errors
    ///
    /// Those of [`open`](Self::open).
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self, Error> {
        archive::OpenArchive::from_bytes("archive in memory", bytes)
            .map(Self)
            .map_err(Error::archive)
    }

    /// Opens the archive that is the whole of `reader`. Messages call it `name`. A stream that
    /// cannot seek can still be searched, as an [`Input::reader`].
    ///
    /// # Errors
    ///
    /// Those of [`open`](Self::open).
    pub fn from_reader(
        name: &str,
        reader: impl Read + Seek + Send + 'static,
    ) -> Result<Self, Error> {
        match Seekable::new(reader) {
            Ok(storage) => Self::from_storage(name, storage),
            Err(cause) => Err(Error::archive(ArchiveError::new(&name.into(), cause))),
        }
    }

    /// Opens an archive whose byte ranges the caller fetches. Messages call it `name`.
    ///
    /// ```
    /// use std::{io, ops::Range};
    /// use vgrep::{Archive, ArchiveBuilder, Storage};
    ///
    /// /// An archive that follows a header in some larger whole.
    /// struct Embedded(Vec<u8>);
    ///
    /// impl Storage for Embedded {
    ///     fn len(&self) -> u64 {
    ///         self.0.len() as u64 - 4
    ///     }
    ///
    ///     fn read<'a>(&'a self, range: Range<u64>, _: &'a mut Vec<u8>) -> io::Result<&'a [u8]> {
    ///         Ok(&self.0[4..][range.start as usize..range.end as usize])
    ///     }
    /// }
    ///
    /// let bundle = ArchiveBuilder::new(b"HEAD".to_vec(), Default::default())?.finish()?;
    /// Archive::from_storage("bundle", Embedded(bundle))?.verify()?;
    /// # Ok::<(), vgrep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`open`](Self::open).
    pub fn from_storage(name: &str, storage: impl Storage + 'static) -> Result<Self, Error> {
        archive::OpenArchive::from_storage(name, Box::new(storage))
            .map(Self)
            .map_err(Error::archive)
    }

    /// The members, in their stored order. No block is read.
    ///
    /// # Errors
    ///
    /// The closing tables are damaged or cannot be read.
    pub fn members(&self) -> Result<impl ExactSizeIterator<Item = MemberInfo<'_>>, Error> {
        let members = self.0.members().map_err(Error::archive)?.iter().enumerate();
        Ok(members.map(|(index, entry)| MemberInfo::new(index, entry)))
    }

    /// The earliest and the latest second among each member's lines, by its [`index`](MemberInfo::index).
    /// A member whose lines have no times is left out. Stamps that name no zone are in the system's.
    ///
    /// These are stored, so no block is read unless another release wrote it.
    ///
    /// ```
    /// # use std::time::{Duration, UNIX_EPOCH};
    /// # use vgrep::{Archive, ArchiveBuilder, Member};
    /// let log = "2001-09-09T01:46:40Z started\n2001-09-09T01:47:40Z stopped\n";
    /// let mut builder = ArchiveBuilder::new(Vec::new(), Default::default())?;
    /// builder.add(&Member::file("app.log"), log.as_bytes())?;
    /// let ranges = Archive::from_bytes(builder.finish()?)?.time_ranges()?;
    /// let start = UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    /// assert_eq!(ranges[&0], start..=start + Duration::from_secs(60));
    /// # Ok::<(), vgrep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The stored times or the closing tables are damaged or cannot be read.
    pub fn time_ranges(&self) -> Result<BTreeMap<usize, RangeInclusive<SystemTime>>, Error> {
        time_ranges(&self.0).map_err(Error::archive)
    }

    /// Writes the bytes of the member at `index` to `out`, reading only its blocks.
    ///
    /// ```
    /// # use vgrep::{Archive, ArchiveBuilder, Member};
    /// # let mut builder = ArchiveBuilder::new(Vec::new(), Default::default())?;
    /// # builder.add(&Member::file("a"), &b"first"[..])?;
    /// # builder.add(&Member::file("b"), &b"second"[..])?;
    /// # let archive = Archive::from_bytes(builder.finish()?)?;
    /// let wanted = archive.members()?.find(|info| info.member.name == b"b").unwrap();
    /// let mut text = Vec::new();
    /// archive.read_member(wanted.index, &mut text)?;
    /// assert_eq!(text, b"second");
    /// # Ok::<(), vgrep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// There is no such member, one of its blocks is damaged, or `out` fails. What came before has been written.
    pub fn read_member(&self, index: usize, mut out: impl Write + Send) -> Result<(), Error> {
        if index >= self.members()?.len() {
            return Err(Error::new(
                ErrorKind::NoSuchMember,
                format!("{}: has no member number {index}", self.0.name()),
            ));
        }
        let (wanted, mut outcome) = (index as u64, Ok(()));
        read_text(self.0.blocks(|entry| entry.members.contains(&wanted)), all_cores(), |item| {
            outcome = match item {
                Ok(piece) if piece.member_number != wanted => Ok(()),
                Ok(piece) => out.write_all(piece.text).map_err(Error::io),
                Err(error) => Err(Error::archive(error)),
            };
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome
    }

    /// Calls `on_line` with each selected line, in order, until it breaks. It is called from the
    /// search's threads, one at a time. Binary members are searched like any other. A [`Search`] can
    /// do more.
    ///
    /// # Errors
    ///
    /// The search carries on past damage, and then returns the first error that it found.
    pub fn search(
        &self,
        query: &Query,
        mut on_line: impl FnMut(MatchedLine<'_>) -> ControlFlow<()> + Send,
    ) -> Result<(), Error> {
        let mut first_error = None;
        Search::new(query).binary(Binary::AsText).run([Input::archive(self)], |event| {
            match event {
                Event::Line(line) => on_line(MatchedLine {
                    name: line.file.name,
                    member_index: line.file.member_index.unwrap_or_default(),
                    number: line.number.unwrap_or_default(),
                    offset: line.offset.unwrap_or_default(),
                    text: line.text,
                })?,
                Event::Error(error) => _ = first_error.get_or_insert(error),
                _ => {}
            }
            ControlFlow::Continue(())
        })?;
        first_error.map_or(Ok(()), Err)
    }

    /// Checks every byte, and the decoded text's checksums.
    ///
    /// # Errors
    ///
    /// The first fault that it finds.
    pub fn verify(&self) -> Result<(), Error> {
        self.faults().into_iter().next().map_or(Ok(()), Err)
    }

    /// Checks as [`verify`](Self::verify) does, and returns every fault.
    pub fn faults(&self) -> Vec<Error> {
        self.0.verify().into_iter().map(Error::archive).collect()
    }
}

impl fmt::Debug for Archive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Archive").field(&self.0.name()).finish()
    }
}

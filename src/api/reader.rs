//! Listing, printing, extracting and checking an archive, wherever it is.

use std::fmt;
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::Path;

use super::problem::OnProblem;
use super::{Archive, Description, Error, MemberInfo, Problem};
use crate::archive::MemberEntry;
use crate::archiver::{self, ArchiveSource, Location};
use crate::input::Audience;
use crate::remote::{Overwrite, Remote};

/// Reads through an archive in a file, an object or a pipe, as `vf list`, `cat`, `extract`, `verify` and
/// `info` do.
///
/// A pipe can be read only once, so each operation consumes the reader. Those that take `on_problem` give
/// it any damage, and go on with what can still be read. So `Ok` alone does not mean that the result is
/// complete.
///
/// ```
/// use vgrep::{ArchiveReader, Archiver};
///
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// let warn = |problem| eprintln!("{problem}");
/// std::fs::write("app.log", "one\ntwo\nthree\n")?;
/// Archiver::new().index(["app.log"], "logs.vf", warn)?;
///
/// let mut text = Vec::new();
/// ArchiveReader::open("logs.vf")?.select("app.log").write_lines(2..=3, &mut text, warn)?;
/// assert_eq!(text, b"two\nthree\n");
///
/// ArchiveReader::open("logs.vf")?.extract("restored", warn)?;
/// assert_eq!(std::fs::read("restored/app.log")?, std::fs::read("app.log")?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct ArchiveReader {
    source: ArchiveSource,
    /// Who may read the archive.
    audience: Audience,
    selected: Vec<Vec<u8>>,
    overwrite: Overwrite,
}

impl ArchiveReader {
    /// Opens the archive at `location`. Damage past its first bytes shows when that part is read.
    ///
    /// # Errors
    ///
    /// It cannot be read, is not an archive, or needs a newer version of this library.
    pub fn open(location: impl Into<Location>) -> Result<Self, Error> {
        Self::open_with(&location.into(), &Remote::default())
    }

    /// Opens each archive as the iterator reaches it. URLs share their connections and credentials, and a
    /// store that keeps failing is given up on.
    pub fn open_each(
        locations: impl IntoIterator<Item = impl Into<Location>>,
    ) -> impl Iterator<Item = Result<Self, Error>> {
        let remote = Remote::default();
        locations.into_iter().map(move |location| Self::open_with(&location.into(), &remote))
    }

    /// As [`open`](Self::open), but `location` may go on into the archive, as `logs.vf/app.log` does. That
    /// member is then [selected](Self::select). A search of several inputs names its files in this way.
    ///
    /// # Errors
    ///
    /// Those of [`open`](Self::open).
    pub fn open_member(location: impl Into<Location>) -> Result<Self, Error> {
        let mut audience = Audience::default();
        let opened =
            ArchiveSource::open_around(&location.into().0, &Remote::default(), &mut audience);
        let (source, member) = opened.map_err(Error::archive)?;
        Ok(member.into_iter().fold(Self::new(source, audience), Self::select))
    }

    fn open_with(location: &Location, remote: &Remote) -> Result<Self, Error> {
        let mut audience = Audience::default();
        let source =
            ArchiveSource::open(&location.0, remote, &mut audience).map_err(Error::archive)?;
        Ok(Self::new(source, audience))
    }

    fn new(source: ArchiveSource, audience: Audience) -> Self {
        Self { source, audience, selected: Vec::new(), overwrite: Overwrite::Refuse }
    }

    /// The archive, for searching it or reading it in any order. `None` if it is a pipe, or its server does
    /// not serve ranges.
    pub fn archive(&self) -> Option<Archive> {
        self.source.archive().cloned().map(Archive)
    }

    /// Lists, writes or extracts only the stored file or folder called `name`, and any others that are
    /// selected. A name that the archive lacks gives a [`Problem::Error`].
    pub fn select(mut self, name: impl Into<Vec<u8>>) -> Self {
        self.selected.push(name.into());
        self
    }

    /// Whether [`extract`](Self::extract) replaces a file that exists. By default that gives a
    /// [`Problem::Error`], and the file is left alone.
    pub fn replace(mut self, replace: bool) -> Self {
        self.overwrite = if replace { Overwrite::Replace } else { Overwrite::Refuse };
        self
    }

    /// Calls `on_member` with each member in its stored order, until it fails. Unlike
    /// [`Archive::members`], this works on a pipe, and on an archive that has lost its closing tables.
    ///
    /// ```
    /// # use vgrep::{Archive, ArchiveBuilder, ArchiveReader, Member};
    /// # use std::io::Write;
    /// # let mut builder = ArchiveBuilder::new(Vec::new(), Default::default())?;
    /// # builder.add(&Member::file("app.log"), &b"started\n"[..])?;
    /// # let reader = ArchiveReader::from(Archive::from_bytes(builder.finish()?)?);
    /// let mut out = Vec::new();
    /// reader.list(
    ///     |info| writeln!(out, "{} {}", vgrep::printable(&info.member.name), info.size),
    ///     |problem| eprintln!("{problem}"),
    /// )?;
    /// assert_eq!(out, b"app.log 8\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Only those of `on_member`.
    pub fn list<E>(
        self,
        mut on_member: impl FnMut(MemberInfo<'_>) -> Result<(), E>,
        on_problem: impl FnMut(Problem) + Send,
    ) -> Result<(), E> {
        let visit =
            |number, entry: &MemberEntry| on_member(MemberInfo::new(number as usize, entry));
        archiver::list(self.source, &self.selected, visit, &mut OnProblem::new(on_problem))
    }

    /// Writes the bytes of the members to `out`, one after another. They come in the order in which they
    /// were selected, or from a pipe in their stored order.
    ///
    /// # Errors
    ///
    /// Only those of `out`.
    pub fn write_text(
        self,
        mut out: impl Write + Send,
        on_problem: impl FnMut(Problem) + Send,
    ) -> io::Result<()> {
        archiver::write_text(
            self.source,
            self.selected,
            None,
            &mut out,
            &mut OnProblem::new(on_problem),
        )
    }

    /// As [`write_text`](Self::write_text), but only `lines` of each member, counted from 1. Only the
    /// blocks that hold them are read. UTF-16 and UTF-32 are written as UTF-8, as a search gives them.
    ///
    /// A range may include lines that do not exist, such as line 0. An empty range writes nothing.
    ///
    /// # Errors
    ///
    /// Only those of `out`.
    pub fn write_lines(
        self,
        lines: RangeInclusive<u64>,
        mut out: impl Write + Send,
        on_problem: impl FnMut(Problem) + Send,
    ) -> io::Result<()> {
        let reporter = &mut OnProblem::new(on_problem);
        archiver::write_text(self.source, self.selected, Some(&lines), &mut out, reporter)
    }

    /// Restores the members under `folder`, with their permissions and times.
    ///
    /// Nothing is written outside `folder`, whatever names and links the archive holds. A file gets its
    /// name only once it has been written. A name that is stored again is restored as `name.~2~`.
    ///
    /// # Errors
    ///
    /// `folder` cannot be created, or a restored folder cannot be given its permissions or its time.
    pub fn extract(
        self,
        folder: impl AsRef<Path>,
        on_problem: impl FnMut(Problem) + Send,
    ) -> Result<(), Error> {
        let Self { source, audience, selected, overwrite } = self;
        let reporter = &mut OnProblem::new(on_problem);
        archiver::extract(source, &selected, audience, folder.as_ref(), overwrite, reporter)
            .map_err(Error::archiver)
    }

    /// Checks every byte, and the decoded text's checksums, as [`Archive::faults`] does. A sound archive
    /// has no faults.
    #[must_use]
    pub fn faults(self) -> Vec<Error> {
        self.source.verify().into_iter().map(Error::archive).collect()
    }

    /// Reads every block, and says what the archive is made of. `phrase_count` is how many of its commonest
    /// phrases to return. Zero saves the time of counting them.
    ///
    /// ```
    /// # use vgrep::{Archive, ArchiveBuilder, ArchiveReader, Member};
    /// let mut builder = ArchiveBuilder::new(Vec::new(), Default::default())?;
    /// builder.add(&Member::file("app.log"), &b"started\n"[..])?;
    /// let description = ArchiveReader::from(Archive::from_bytes(builder.finish()?)?).describe(0)?;
    /// assert_eq!((description.files, description.segments[0].text_bytes), (1, 8));
    /// # Ok::<(), vgrep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The first damage that it finds.
    pub fn describe(self, phrase_count: usize) -> Result<Description, Error> {
        let archive = self.source.archive();
        let lacks_times =
            archive.is_some_and(|it| it.has_all_times().is_ok_and(|has_all| !has_all));
        Ok(Description::new(
            self.source.breakdown(phrase_count).map_err(Error::archive)?,
            lacks_times,
        ))
    }
}

impl From<Archive> for ArchiveReader {
    fn from(archive: Archive) -> Self {
        Self::new(ArchiveSource::of_archive(archive.0), Audience::default())
    }
}

impl fmt::Debug for ArchiveReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ArchiveReader").field(&self.source.name).finish()
    }
}

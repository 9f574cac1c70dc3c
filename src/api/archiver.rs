//! Making an archive of paths and URLs, or of other archives.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::problem::OnProblem;
use super::{Error, Problem};
use crate::archiver::{self, ArchiverError, ArchiverSettings, IndexReport, Location, Reporter};
use crate::disk::WriteMode;
use crate::index::IndexOptions;
use crate::input::Unpacking;

/// Stores files, folders, pipes and objects in an archive, as `vf index` and `vf repack` do.
///
/// A file or an object gets its name only once it is whole, so a failure leaves the old one as it was. A
/// file can be read only by the users who could read every input. Writers of the same file take turns.
/// [`shutdown`](crate::shutdown) cleans up if the process has to end meanwhile.
///
/// ```
/// use vgrep::{Archive, Archiver};
///
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// # std::fs::create_dir("logs")?;
/// std::fs::write("logs/app.log", "started\n")?;
/// std::fs::write("logs/app.pid", "4242\n")?;
/// let archiver = Archiver::new().glob("*.log");
/// let report = archiver.index(["logs"], "logs.vf", |problem| eprintln!("{problem}"))?;
/// assert_eq!(report.errors, 0, "the archive is incomplete");
/// assert_eq!((report.files, report.skipped_by_glob), (1, 1));
/// Archive::open("logs.vf")?.verify()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// An archiver and its clones share their connections and credentials. Once they have given up on a store
/// that keeps failing, it takes a [`new`](Self::new) archiver to try that store again.
#[derive(Clone, Default)]
#[must_use]
pub struct Archiver {
    settings: ArchiverSettings,
    replace: bool,
}

impl Archiver {
    /// One that replaces nothing, follows no link in a folder, and skips hidden and ignored files.
    pub fn new() -> Self {
        Self::default()
    }

    /// How the text is encoded.
    pub fn options(mut self, options: IndexOptions) -> Self {
        self.settings.encoding = options;
        self
    }

    /// Whether to replace an output that exists. By default that is an error.
    pub fn replace(mut self, replace: bool) -> Self {
        self.replace = replace;
        self
    }

    /// Whether to store the entries of a folder whose names start with a dot.
    pub fn hidden(mut self, store: bool) -> Self {
        self.settings.walk.hidden = store;
        self
    }

    /// Whether to skip what `.gitignore`, `.ignore` and the like name, as is done by default.
    pub fn ignore_files(mut self, heed: bool) -> Self {
        self.settings.walk.no_ignore = !heed;
        self
    }

    /// Whether to store what the symbolic links in a folder lead to, instead of the links.
    pub fn follow_links(mut self, follow: bool) -> Self {
        self.settings.walk.follow = follow;
        self
    }

    /// Stores only the entries of a folder that match `glob`, or with a leading `!` those that do not. As
    /// in ripgrep, a later glob overrides an earlier one, and any glob overrides the other rules.
    pub fn glob(mut self, glob: impl Into<String>) -> Self {
        self.settings.walk.globs.push(glob.into());
        self
    }

    /// Which compressed files and other containers to store as their contents.
    pub fn unpacking(mut self, unpacking: Unpacking) -> Self {
        self.settings.unpacking = unpacking;
        self
    }

    /// Has `on_progress` called with an estimate of how many bytes of input are done, and their total if
    /// that is known. It is called once the inputs are listed, and then for each block, from any thread.
    /// The estimate passes the total if an input grows, or if only some inputs have a known size.
    pub fn on_progress(
        mut self,
        on_progress: impl Fn(u64, Option<u64>) + Send + Sync + 'static,
    ) -> Self {
        self.settings.on_progress = Some(Arc::new(on_progress));
        self
    }

    /// Stores `inputs` in a new archive at `output`, which may be in `s3://`.
    ///
    /// Members are named by their paths, and objects by their keys. An input that cannot be read goes to
    /// `on_problem`, and the archive is written without it. So `Ok` does not mean that it is complete:
    /// check [`IndexReport::errors`].
    ///
    /// # Errors
    ///
    /// The output exists, is an input, or cannot be written. A glob is invalid. No input could be read, or
    /// a store keeps failing.
    pub fn index(
        &self,
        inputs: impl IntoIterator<Item = impl Into<Location>>,
        output: impl Into<Location>,
        on_problem: impl FnMut(Problem) + Send,
    ) -> Result<IndexReport, Error> {
        self.run(archiver::index, &paths(inputs), &output.into(), self.mode(), on_problem)
    }

    /// As [`index`](Self::index), but adds to the archive at `output`, or creates it. Its members are not
    /// encoded again, and a name that it has already is stored a second time.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # std::env::set_current_dir(&folder)?;
    /// for log in ["monday.log", "tuesday.log"] {
    ///     std::fs::write(log, "started\n")?;
    ///     vgrep::Archiver::new().append([log], "week.vf", |problem| eprintln!("{problem}"))?;
    /// }
    /// assert_eq!(vgrep::Archive::open("week.vf")?.members()?.len(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`index`](Self::index), except that the output may exist. Or the output is not a local
    /// file, or is not a sound archive.
    pub fn append(
        &self,
        inputs: impl IntoIterator<Item = impl Into<Location>>,
        output: impl Into<Location>,
        on_problem: impl FnMut(Problem) + Send,
    ) -> Result<IndexReport, Error> {
        self.run(archiver::index, &paths(inputs), &output.into(), WriteMode::Append, on_problem)
    }

    /// Encodes all the members of `archives` again, in the current format, as one archive at `output`.
    ///
    /// They keep their names, order and metadata, so the settings that choose and unpack files do not
    /// apply. The output may be one of the archives, if that is a local file.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # std::env::set_current_dir(&folder)?;
    /// # std::fs::write("app.log", "started\n")?;
    /// let (archiver, warn) = (vgrep::Archiver::new(), |problem| eprintln!("{problem}"));
    /// # archiver.index(["app.log"], "march.vf", warn)?;
    /// # archiver.index(["app.log"], "april.vf", warn)?;
    /// assert_eq!(archiver.repack(["march.vf", "april.vf"], "spring.vf", warn)?.files, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The output exists or cannot be written, or any of the archives is missing or damaged.
    pub fn repack(
        &self,
        archives: impl IntoIterator<Item = impl Into<Location>>,
        output: impl Into<Location>,
        on_problem: impl FnMut(Problem) + Send,
    ) -> Result<IndexReport, Error> {
        self.run(archiver::repack, &paths(archives), &output.into(), self.mode(), on_problem)
    }

    fn run(
        &self,
        operation: Operation,
        inputs: &[PathBuf],
        output: &Location,
        mode: WriteMode,
        on_problem: impl FnMut(Problem) + Send,
    ) -> Result<IndexReport, Error> {
        let mut reporter = OnProblem::new(on_problem);
        let report = operation(&self.settings, inputs, &output.0, mode, &mut reporter);
        Ok(IndexReport { errors: reporter.errors, ..report.map_err(Error::archiver)? })
    }

    fn mode(&self) -> WriteMode {
        if self.replace { WriteMode::Replace } else { WriteMode::New }
    }
}

/// Indexing or repacking.
type Operation = fn(
    &ArchiverSettings,
    &[PathBuf],
    &Path,
    WriteMode,
    &mut dyn Reporter,
) -> Result<IndexReport, ArchiverError>;

fn paths(locations: impl IntoIterator<Item = impl Into<Location>>) -> Vec<PathBuf> {
    locations.into_iter().map(|location| location.into().0).collect()
}

impl fmt::Debug for Archiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Archiver").finish_non_exhaustive()
    }
}

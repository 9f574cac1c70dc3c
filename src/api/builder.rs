//! Building an archive.

use std::fmt;
use std::io::{Read, Write};

use super::{Archive, Error, ErrorKind};
use crate::index::{IndexOptions, Indexer};
use crate::member::{Member, printable};

/// Writes an archive in one pass: [`add`](Self::add) each member, then [`finish`](Self::finish).
///
/// To index paths and URLs, and to write a file safely, use an [`Archiver`](crate::Archiver).
///
/// Up to 256 MiB of text is taken in before any of it is written. That needs about 110 MiB of memory, and
/// 8 MiB for each thread; [`Effort::Best`](crate::Effort::Best) needs more.
///
/// ```
/// use vgrep::{ArchiveBuilder, Effort, IndexOptions, Member};
///
/// let mut options = IndexOptions::default();
/// options.effort = Effort::Best;
/// let mut builder = ArchiveBuilder::new(Vec::new(), options)?;
/// builder.add(&Member::file("beats"), "tick\ntock\n".repeat(10_000).as_bytes())?;
/// assert!(builder.finish()?.len() < 2_000);
/// # Ok::<(), vgrep::Error>(())
/// ```
pub struct ArchiveBuilder<W>(Indexer<W>);

impl<W: Write + Send> ArchiveBuilder<W> {
    /// Starts an archive on `out`, which needs no buffer.
    ///
    /// # Errors
    ///
    /// Several threads are to be used, and none can be started.
    pub fn new(out: W, options: IndexOptions) -> Result<Self, Error> {
        Indexer::new(out, options).map(Self).map_err(Error::index)
    }

    /// Starts an archive on `out` with the members of `old`, which are copied and not encoded again.
    /// `out` must not be the file that `old` is read from.
    ///
    /// ```
    /// # use vgrep::{Archive, ArchiveBuilder, Member};
    /// # let mut builder = ArchiveBuilder::new(Vec::new(), Default::default())?;
    /// # builder.add(&Member::file("monday.log"), &b"started"[..])?;
    /// # let old = Archive::from_bytes(builder.finish()?)?;
    /// let mut builder = ArchiveBuilder::append(&old, Vec::new(), Default::default())?;
    /// builder.add(&Member::file("tuesday.log"), &b"stopped"[..])?;
    /// assert_eq!(Archive::from_bytes(builder.finish()?)?.members()?.len(), 2);
    /// # Ok::<(), vgrep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// That of [`new`](Self::new), or `old` is damaged.
    pub fn append(old: &Archive, out: W, options: IndexOptions) -> Result<Self, Error> {
        let mut builder = Self::new(out, options)?;
        builder.0.carry(old.0.clone()).map_err(Error::archive)?;
        Ok(builder)
    }

    /// Stores a member. Only a regular file's `content` is read. Names may repeat.
    ///
    /// # Errors
    ///
    /// If `content` fails, what it gave is stored and more members can follow. If the output fails,
    /// every later call fails too. A member whose name or time cannot be stored is left out.
    pub fn add(&mut self, member: &Member, content: impl Read) -> Result<(), Error> {
        // A reader would refuse the member's whole block.
        if member.modified.is_some_and(|time| time.nanoseconds >= 1_000_000_000) {
            let name = printable(&member.name);
            let message = format!("{name}: left out, as its nanoseconds are a second or more");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        self.0.add(member, content).map_err(Error::index)
    }

    /// Completes the archive and returns the output. Without this call the archive is cut short.
    ///
    /// # Errors
    ///
    /// The output fails or has failed, or the method cannot use the width that was asked for.
    pub fn finish(self) -> Result<W, Error> {
        self.0.finish().map(|(out, _)| out).map_err(Error::index)
    }
}

impl<W> fmt::Debug for ArchiveBuilder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ArchiveBuilder").finish_non_exhaustive()
    }
}

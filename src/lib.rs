//! Compress text to about gzip's size, then search it without decompressing.
//!
//! An [`ArchiveBuilder`] encodes into fixed-width codewords. An [`Archive`] reads them back,
//! and searches the codewords for a [`Query`].
//!
//! ```
//! use std::ops::ControlFlow;
//! use vgrep::{Archive, ArchiveBuilder, IndexOptions, Member, Query};
//!
//! let mut builder = ArchiveBuilder::new(Vec::new(), IndexOptions::default())?;
//! builder.add(&Member::file("app.log"), "started\ntimeout after 30ms\n".as_bytes())?;
//! let archive = Archive::from_bytes(builder.finish()?)?;
//!
//! let mut found = Vec::new();
//! archive.search(&Query::regex(r"after \d+ms")?, |line| {
//!     found.push((line.number, line.text.to_vec()));
//!     ControlFlow::Continue(())
//! })?;
//! assert_eq!(found, [(2, b"timeout after 30ms".to_vec())]);
//! # Ok::<(), vgrep::Error>(())
//! ```
//!
//! A [`Search`] does all that the `vgrep` program does, which is built on it: files, folders and
//! streams as [`Input`]s, context, counts, the matches within a [`Line`], selection by name, shards
//! and [`Stats`]. It passes each line, error and notice to a callback as an [`Event`], or counts the
//! lines by a [`Tally`]. With [`Search::try_run`], that callback can fail with your own error.
//!
//! The `vf` program is built on the library too. An [`Archiver`] indexes paths and URLs into a file or an
//! object, and an [`ArchiveReader`] lists, prints, extracts and checks an archive at any [`Location`].
//!
//! The library never prints, exits or handles a signal; see [`shutdown`]. An [`Error`] has a
//! [kind](ErrorKind), a message, the `io::Error` behind it as its source, and sometimes a [`Remedy`].
//!
//! [`codes`] stands apart: optimal AIFV codes, and a check for unique decodability.

// With `internal` left out, rustdoc checks just what is promised.
#![cfg_attr(doc, warn(missing_docs, unnameable_types))]

mod api;
mod archive;
mod archiver;
mod byte_set;
pub mod codes;
mod copies;
mod dictionary;
mod disk;
mod fields;
mod index;
mod input;
mod member;
mod parallel;
mod pattern;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod processor;
mod remedy;
mod remote;
mod search;
mod summary;
mod tally;
mod time;

pub use api::{
    Archive, ArchiveBuilder, ArchiveReader, Archiver, ContentKind, CountRow, Counts, Description,
    Error, ErrorKind, Event, FileInfo, HistogramSpan, Input, Line, MatchedLine, MemberInfo, Notice,
    NoticeKind, Problem, Query, Search, SegmentInfo, Tally, TimeOptions, TimeSpan, shutdown,
};
pub use archive::{Method, Storage};
pub use archiver::{IndexReport, Location};
pub use dictionary::Width;
pub use index::{Effort, IndexOptions, Training};
pub use input::{Encoding, Rule, UnknownEncoding, Unpacking};
pub use member::{Member, MemberKind, Timestamp, printable};
pub use pattern::{Case, Extent, LineEnds, PatternOptions, Syntax};
pub use remedy::Remedy;
pub use search::{BadShard, Binary, Direction, Engine, Goal, Outcome, Shard, Stats, Transcoding};

/// What this package's own tests, benchmarks and fuzz targets use. It is not API, and any release may
/// change it.
#[cfg(not(doc))]
#[doc(hidden)]
pub mod internal {
    macro_rules! expose {
        ($($module:ident)*) => { $(pub mod $module { pub use crate::$module::*; })* };
    }
    expose!(archive byte_set copies dictionary fields index input member parallel pattern remote search summary time);
}

//! What to search in.

use std::fmt;
use std::io::Read;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use super::Archive;
use crate::remote::Address;
use crate::search;

/// Something to search. Its content tells what it is: text, an [`Archive`], or a compressed file or
/// other container of those.
pub struct Input(pub(super) search::SearchInput);

impl Input {
    /// A file, or a folder, which is walked in natural order.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self(search::SearchInput::Path(path.into()))
    }

    /// As [`path`](Self::path), but what starts with `http://`, `https://` or `s3://` and is no local
    /// path is read over the network: an archive by ranges, an S3 prefix as a folder, and any other
    /// object as a stream. S3's settings come from the `AWS_*` variables and the profile files.
    ///
    /// Without the cargo feature `remote`, a URL gives an [`Event::Error`](crate::Event::Error).
    pub fn path_or_url(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self(Address::of(&path).map_or(search::SearchInput::Path(path), search::SearchInput::Url))
    }

    /// The current folder, whose files are named without a leading `./`.
    pub fn current_folder() -> Self {
        Self(search::SearchInput::CurrentFolder)
    }

    /// Standard input. [`Search::stdin_name`](crate::Search::stdin_name) says what to call it.
    pub fn stdin() -> Self {
        Self(search::SearchInput::Stdin)
    }

    /// A stream called `name`, which is searched as it arrives.
    pub fn reader(name: impl Into<Vec<u8>>, reader: impl Read + Send + 'static) -> Self {
        Self(search::SearchInput::Reader(name.into(), Arc::new(Mutex::new(reader))))
    }

    /// An archive that is open already.
    pub fn archive(archive: &Archive) -> Self {
        Self(search::SearchInput::Archive(archive.0.clone()))
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").finish_non_exhaustive()
    }
}

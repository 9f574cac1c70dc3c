//! What to search in.

use std::fmt;
use std::io::Read;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use super::Archive;
use crate::search;

/// Something to search. Its content tells what it is: text, an [`Archive`], or a compressed file or
/// other container of those.
pub struct Input(pub(super) search::Input);

impl Input {
    /// A file, or a folder, which is walked in natural order.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self(search::Input::Path(path.into()))
    }

    /// The current folder, whose files are named without a leading `./`.
    pub fn current_folder() -> Self {
        Self(search::Input::CurrentFolder)
    }

    /// Standard input. [`Search::stdin_name`](crate::Search::stdin_name) says what to call it.
    pub fn stdin() -> Self {
        Self(search::Input::Stdin)
    }

    /// A stream called `name`, which is searched as it arrives.
    pub fn reader(name: impl Into<Vec<u8>>, reader: impl Read + Send + 'static) -> Self {
        Self(search::Input::Reader(name.into(), Arc::new(Mutex::new(reader))))
    }

    /// An archive that is open already.
    pub fn archive(archive: &Archive) -> Self {
        Self(search::Input::Archive(archive.0.clone()))
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").finish_non_exhaustive()
    }
}

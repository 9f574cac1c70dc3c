//! What can go wrong in a search.

use std::collections::TryReserveError;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use super::options::Engine;
use crate::archive::{ArchiveError, Fault};
use crate::input::InputError;
use crate::member::printable;
use crate::pattern::MatchError;

/// The longest line that is searched. A line is held in memory whole, as grep holds it.
pub const MAX_LINE_LEN: u64 = 4 << 30;

/// A part of the input that could not be searched. The rest still is.
#[derive(Debug, thiserror::Error)]
pub enum SearchError {
    #[error(transparent)]
    Archive(#[from] ArchiveError),
    #[error(transparent)]
    Input(#[from] InputError),
    #[error("{}: {cause}", printable(name))]
    Match { name: Vec<u8>, cause: MatchError },
    #[error("{}: line {line} is over {} GiB, or more than memory holds; the rest of the file is not searched", printable(name), MAX_LINE_LEN >> 30)]
    LongLine { name: Vec<u8>, line: u64 },
    #[error("{}: input file is also the output", printable(name))]
    IsOutput { name: Vec<u8> },
    #[error("{}: only files that each shard can open by name can be shared out", printable(name))]
    Unshardable { name: Vec<u8> },
    #[error("{}: no such file or member", printable(name))]
    NoSuchMember { name: Vec<u8> },
    #[error("the {0} engine cannot serve this pattern, as it needs {need}", need = needs(*.0))]
    Engine(Engine),
    #[error("{}: cannot keep the lines that are being sorted in a temporary file: {cause}; set TMPDIR to a folder with more room", printable(folder.as_os_str().as_bytes()))]
    Spill { folder: PathBuf, cause: io::Error },
}

impl SearchError {
    /// Whether the whole search stops at this error.
    pub(super) fn ends_search(&self) -> bool {
        matches!(self, Self::Engine(_) | Self::Spill { .. })
    }

    /// Whether it is damage in a part of an archive that holds no text.
    pub(super) fn spares_text(&self) -> bool {
        matches!(self, Self::Archive(error) if error.spares_text())
    }
}

fn needs(engine: Engine) -> &'static str {
    match engine {
        Engine::Collage => "one fixed string",
        Engine::Filter => "some text that every match contains",
        Engine::Automaton | Engine::Decode => "a small DFA",
    }
}

/// Why a piece could not be searched. The file's name is added later, by [`named`](Self::named).
#[derive(Debug)]
pub(super) enum PieceFailure {
    Damage(Fault),
    Match(MatchError),
    Engine(Engine),
}

impl PieceFailure {
    /// The error for the file called `name`. Damage is returned as `Err`, since it concerns the
    /// whole block.
    pub fn named(self, name: &[u8]) -> Result<SearchError, Fault> {
        match self {
            Self::Damage(fault) => Err(fault),
            Self::Match(cause) => Ok(SearchError::Match { name: name.to_vec(), cause }),
            Self::Engine(engine) => Ok(SearchError::Engine(engine)),
        }
    }
}

impl From<Fault> for PieceFailure {
    fn from(fault: Fault) -> Self {
        Self::Damage(fault)
    }
}

impl From<MatchError> for PieceFailure {
    fn from(error: MatchError) -> Self {
        Self::Match(error)
    }
}

/// A line that cannot be held in memory.
pub(super) struct LineTooLong;

impl From<TryReserveError> for LineTooLong {
    fn from(_: TryReserveError) -> Self {
        Self
    }
}

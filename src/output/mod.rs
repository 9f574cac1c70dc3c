//! Prints a search's events as grep does, or as ripgrep's JSON. Nothing here knows of codewords.

mod colors;
mod format;
mod json;
mod text;

use std::io;

pub use colors::Colors;
pub use format::{Layout, LineFormat, NameStyle};
pub use json::{JsonData, JsonPrinter};
pub use text::{Report, TextPrinter};

use crate::pattern::MatchError;
use crate::search::{FileInfo, Line, Outcome, Stats};

#[derive(Debug, thiserror::Error)]
pub enum PrintError {
    #[error("write error: {0}")]
    Io(#[from] io::Error),
    /// Finding the matches within a line failed.
    #[error(transparent)]
    Match(#[from] MatchError),
}

pub trait Printer: Send {
    fn line(&mut self, file: &FileInfo, line: Line<'_>) -> Result<(), PrintError>;

    /// Lines that a [`LineFormat`] has rendered.
    fn rendered(&mut self, file: &FileInfo, lines: &[u8]) -> io::Result<()>;

    fn end(&mut self, file: &FileInfo, outcome: Outcome) -> io::Result<()>;

    fn flush(&mut self) -> io::Result<()>;

    /// Ends the output.
    fn finish(&mut self, _stats: &Stats) -> io::Result<()> {
        self.flush()
    }
}

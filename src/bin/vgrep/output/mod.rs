//! Prints a search's events as grep does, or as ripgrep's JSON.

mod chart;
mod colors;
mod format;
mod grouped;
mod json;
mod json_data;
mod stdout;
mod table;
mod text;

use std::io;

pub use chart::Chart;
pub use colors::Colors;
pub use format::{LineFormat, LineLayout, NameStyle, ShowNames};
pub use grouped::Grouped;
pub use json::JsonPrinter;
pub use stdout::Stdout;
pub use table::{write_json, write_tabbed};
pub use text::{Report, TextPrinter};
use vgrep::{FileInfo, Line, Outcome, Stats};

pub trait Printer: Send {
    fn line(&mut self, line: &Line<'_>) -> io::Result<()>;

    /// Prints lines that a [`LineFormat`] has already rendered on a worker thread.
    fn rendered(&mut self, file: FileInfo<'_>, lines: &[u8]) -> io::Result<()>;

    fn end(&mut self, file: FileInfo<'_>, outcome: Outcome) -> io::Result<()>;

    /// The lines so far are followed by another file's, though more of their own may come later.
    fn end_group(&mut self) -> io::Result<()>;

    fn flush(&mut self) -> io::Result<()>;

    /// Ends the output.
    fn finish(&mut self, _stats: &Stats) -> io::Result<()> {
        self.flush()
    }
}

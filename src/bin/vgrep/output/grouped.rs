//! Prints lines that are sorted by time. A file's lines then come in any number of groups, with
//! other files' lines between them, and each group needs its own heading or JSON messages.

use std::io;

use vgrep::{FileInfo, Line, Outcome, Stats};

use super::Printer;

/// Tells a printer where each group ends.
pub struct Grouped<'a> {
    printer: Box<dyn Printer + 'a>,
    /// The name of the latest line's file.
    name: Vec<u8>,
}

impl<'a> Grouped<'a> {
    pub fn new(printer: Box<dyn Printer + 'a>) -> Self {
        Self { printer, name: Vec::new() }
    }

    fn enter(&mut self, file: FileInfo<'_>) -> io::Result<()> {
        if file.name == self.name {
            return Ok(());
        }
        file.name.clone_into(&mut self.name);
        self.end_group()
    }
}

impl Printer for Grouped<'_> {
    fn line(&mut self, line: &Line<'_>) -> io::Result<()> {
        self.enter(line.file)?;
        self.printer.line(line)
    }

    fn rendered(&mut self, file: FileInfo<'_>, lines: &[u8]) -> io::Result<()> {
        self.enter(file)?;
        self.printer.rendered(file, lines)
    }

    fn end(&mut self, file: FileInfo<'_>, outcome: Outcome) -> io::Result<()> {
        self.printer.end(file, outcome)
    }

    fn end_group(&mut self) -> io::Result<()> {
        self.printer.end_group()
    }

    fn flush(&mut self) -> io::Result<()> {
        self.printer.flush()
    }

    fn finish(&mut self, stats: &Stats) -> io::Result<()> {
        self.end_group()?;
        self.printer.finish(stats)
    }
}

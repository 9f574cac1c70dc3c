//! grep's output: lines with their separators, or a count or a name for each file.

use std::io::{self, Write};

use vgrep::{FileInfo, Line, Outcome};

use super::{LineFormat, LineLayout, Printer};

/// What is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Report {
    Lines,
    Count,
    FilesWithMatches,
    FilesWithoutMatch,
    Nothing,
}

pub struct TextPrinter<'a, W> {
    out: W,
    report: Report,
    format: &'a LineFormat,
    /// Goes between lines that are not neighbours.
    group_separator: Option<Vec<u8>>,
    latest: Latest,
    buffer: Vec<u8>,
}

/// The latest line to have been printed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Latest {
    None,
    InEarlierFile,
    /// Its number, where that matters.
    InThisFile(u64),
}

impl<'a, W: Write> TextPrinter<'a, W> {
    /// With a `group_separator`, lines must come one by one, and numbered.
    pub fn new(
        out: W,
        report: Report,
        format: &'a LineFormat,
        group_separator: Option<Vec<u8>>,
    ) -> Self {
        Self { out, report, format, group_separator, latest: Latest::None, buffer: Vec::new() }
    }

    /// Starts `buffer` with what goes before line `number`.
    fn lead_in(&mut self, file: FileInfo<'_>, number: u64) {
        self.buffer.clear();
        let has_heading = self.format.layout == LineLayout::Heading && self.format.shows_name(file);
        match std::mem::replace(&mut self.latest, Latest::InThisFile(number)) {
            latest @ (Latest::None | Latest::InEarlierFile) if has_heading => {
                self.buffer.extend((latest == Latest::InEarlierFile).then_some(b'\n'));
                self.format.write_name(file, b'\n', &mut self.buffer);
            }
            Latest::None => {}
            Latest::InThisFile(latest) if latest + 1 == number => {}
            Latest::InEarlierFile | Latest::InThisFile(_) => {
                if let Some(separator) = &self.group_separator {
                    self.format.colors.separator.write(separator, &mut self.buffer);
                    self.buffer.push(b'\n');
                }
            }
        }
    }
}

impl<W: Write + Send> Printer for TextPrinter<'_, W> {
    fn line(&mut self, line: &Line<'_>) -> io::Result<()> {
        self.lead_in(line.file, line.number.unwrap_or_default());
        self.format.render(line, &mut self.buffer);
        self.out.write_all(&self.buffer)
    }

    fn rendered(&mut self, file: FileInfo<'_>, lines: &[u8]) -> io::Result<()> {
        self.lead_in(file, 0);
        self.out.write_all(&self.buffer)?;
        self.out.write_all(lines)
    }

    fn end(&mut self, file: FileInfo<'_>, outcome: Outcome) -> io::Result<()> {
        // grep also prints a separator after "binary file matches", as after a group of lines.
        let ends_group = outcome.withheld && self.format.layout != LineLayout::Heading;
        if self.latest != Latest::None || ends_group {
            self.latest = Latest::InEarlierFile;
        }
        self.buffer.clear();
        match self.report {
            Report::Count => {
                if self.format.shows_name(file) {
                    self.format.write_name(file, b':', &mut self.buffer);
                }
                writeln!(self.buffer, "{}", outcome.selected)?;
            }
            Report::FilesWithMatches if outcome.selected > 0 => {
                self.format.write_name(file, b'\n', &mut self.buffer)
            }
            // A file that was not read whole is not listed, since the rest may have matched.
            Report::FilesWithoutMatch if outcome.selected == 0 && outcome.whole => {
                self.format.write_name(file, b'\n', &mut self.buffer)
            }
            _ => {}
        }
        self.out.write_all(&self.buffer)
    }

    fn end_group(&mut self) -> io::Result<()> {
        if self.latest != Latest::None {
            self.latest = Latest::InEarlierFile;
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

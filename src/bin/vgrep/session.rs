//! Runs a search: events go to the printer, errors and notices to standard error.

use std::error::Error;
use std::io::{self, BufWriter};
use std::ops::ControlFlow;
use std::time::Instant;

use vgrep::{Binary, ErrorKind, Event, Input, NoticeKind, printable};

use crate::config::Config;
use crate::output::{Grouped, JsonPrinter, Printer, Report, Stdout, TextPrinter};
use crate::remedies::with_remedy;
use crate::{Status, stats, tell};

const LOOKS_BASIC: &str =
    r"nothing matched; \|, \( and \{ are plain characters here, so for grep's basic syntax use -G";

const OUTPUT_BUFFER_LEN: usize = 64 << 10;

struct Session<'a> {
    config: &'a Config,
    printer: Box<dyn Printer + 'a>,
    selected: bool,
    failed: bool,
}

pub fn run(config: &Config, inputs: Vec<Input>) -> Result<Status, Box<dyn Error>> {
    let started = Instant::now();
    crate::process::tune_heap(config.threads.get());
    let mut session = Session::new(config)?;
    let mut written = Ok(());
    let on_event = |event: Event<'_>| {
        written = session.take(event);
        if written.is_err() || session.can_stop() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    // A group separator depends on the line before, so worker threads cannot render such lines.
    let format = config.format.as_ref().filter(|_| config.group_separator.is_none());
    let stats = match (&config.counting, format) {
        (Some(counting), _) => {
            let counts = config.search.tally(inputs, &counting.tally, on_event)?;
            written = written.and_then(|()| counting.print(&counts));
            counts.stats()
        }
        (None, Some(format)) => {
            config.search.run_rendering(inputs, |line, out| format.render(line, out), on_event)?
        }
        (None, None) => config.search.run(inputs, on_event)?,
    };
    match written.and_then(|()| session.printer.finish(&stats)) {
        Ok(()) => {}
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(session.status()),
        Err(error) => return Err(format!("write error: {error}").into()),
    }
    if session.status() == Status::NoneSelected && config.query.looks_like_basic_syntax() {
        tell(LOOKS_BASIC);
    }
    if config.stats {
        _ = stats::print(&stats, started.elapsed());
    }
    Ok(session.status())
}

impl<'a> Session<'a> {
    fn new(config: &'a Config) -> io::Result<Self> {
        let out = BufWriter::with_capacity(OUTPUT_BUFFER_LEN, Stdout::open()?);
        let printer: Box<dyn Printer> = match &config.format {
            Some(format) => Box::new(TextPrinter::new(
                out,
                config.report,
                format,
                config.group_separator.clone(),
            )),
            None => Box::new(JsonPrinter::new(out, config.report, config.binary != Binary::AsText)),
        };
        let printer = if config.is_sorted { Box::new(Grouped::new(printer)) } else { printer };
        Ok(Self { config, printer, selected: false, failed: false })
    }

    fn status(&self) -> Status {
        match (self.selected, self.failed) {
            (true, _) if self.config.report == Report::Nothing => Status::Selected,
            (_, true) => Status::Error,
            (true, false) => Status::Selected,
            (false, false) => Status::NoneSelected,
        }
    }

    /// `-q` stops at the first selected line, unless `--json` needs them all for its closing totals.
    fn can_stop(&self) -> bool {
        self.selected && self.config.report == Report::Nothing && self.config.format.is_some()
    }

    fn take(&mut self, event: Event<'_>) -> io::Result<()> {
        match event {
            Event::Line(line) => {
                self.selected = true;
                self.printer.line(&line)?;
            }
            Event::Rendered(file, lines) => {
                self.selected = true;
                self.printer.rendered(file, lines)?;
            }
            Event::End(file, outcome) => {
                self.selected |= outcome.selected > 0;
                self.printer.end(file, outcome)?;
                if outcome.withheld {
                    self.tell(format_args!("{}: binary file matches", printable(file.name)))?;
                }
            }
            Event::Error(error) => {
                self.failed = true;
                // `-s` silences only missing and unreadable files, so damage is always reported.
                let is_unreadable = matches!(error.kind(), ErrorKind::Io | ErrorKind::NoSuchMember);
                if !(self.config.no_messages && is_unreadable) {
                    self.tell(with_remedy(&error))?;
                }
            }
            Event::Notice(notice) => {
                let Config { no_messages, binary, .. } = *self.config;
                let is_silenced = match notice.kind() {
                    NoticeKind::UnopenedContainer => no_messages || binary == Binary::Skip,
                    NoticeKind::LinkLoop => no_messages,
                    _ => false,
                };
                if !is_silenced {
                    let remedy = self.config.advice.for_notice(notice.kind());
                    self.tell(format_args!("{notice}{remedy}"))?;
                }
            }
            Event::Pause => self.printer.flush()?,
            _ => {}
        }
        if self.config.line_buffered {
            self.printer.flush()?;
        }
        Ok(())
    }

    /// Flushes the output first, so that lines and messages stay in order if both go to one file.
    fn tell(&mut self, message: impl std::fmt::Display) -> io::Result<()> {
        self.printer.flush()?;
        tell(message);
        Ok(())
    }
}

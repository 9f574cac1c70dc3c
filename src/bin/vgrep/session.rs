//! Runs a search: events go to the printer, problems and notices to standard error.

use std::error::Error;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::os::fd::AsFd;
use std::time::Instant;

use vgrep::internal::input::InputError;
use vgrep::internal::member::printable;
use vgrep::internal::output::{JsonPrinter, PrintError, Printer, Report, TextPrinter};
use vgrep::internal::search::{Engine, Event, Render, SearchError, Searcher, Stats};

use crate::config::Config;
use crate::{Status, tell};

const NOT_UTF8: &str =
    "is not UTF-8, so non-ASCII text may be missed; name its encoding with --encoding";
const LOOKS_BASIC: &str =
    r"nothing matched; \|, \( and \{ are plain characters here, so for grep's basic syntax use -G";

struct Session<'a> {
    config: &'a Config,
    printer: Box<dyn Printer + 'a>,
    selected: bool,
    failed: bool,
}

pub fn run(config: &Config) -> Result<Status, Box<dyn Error>> {
    let started = Instant::now();
    crate::process::tune_heap(config.search.threads.get());
    // Standard output's own buffer would look for line ends in all that goes through it.
    let out =
        BufWriter::with_capacity(64 << 10, File::from(io::stdout().as_fd().try_clone_to_owned()?));
    let matcher = config.pattern.matcher();
    let printer: Box<dyn Printer> = match &config.format {
        Some(format) => Box::new(TextPrinter::new(
            out,
            config.report,
            format,
            config.group_separator.clone(),
            matcher,
        )),
        None => Box::new(JsonPrinter::new(out, matcher)),
    };
    let render = config.format.as_ref().filter(|_| config.group_separator.is_none());
    let searcher =
        Searcher::new(&config.pattern, &config.search, render.map(|format| format as &dyn Render))?;

    let mut session = Session { config, printer, selected: false, failed: false };
    let mut outcome = Ok(());
    let stats = searcher.search(&config.inputs, |event| {
        outcome = session.take(event);
        let is_answered = session.selected && config.report == Report::Nothing;
        if outcome.is_err() || is_answered {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    match outcome.and_then(|()| Ok(session.printer.finish(&stats)?)) {
        Err(PrintError::Io(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
            return Ok(session.status());
        }
        outcome => outcome?,
    }
    if session.status() == Status::NoneSelected && config.pattern.looks_basic() {
        tell(LOOKS_BASIC);
    }
    if config.stats {
        _ = print_stats(&stats, started);
    }
    Ok(session.status())
}

impl Session<'_> {
    fn status(&self) -> Status {
        match (self.selected, self.failed) {
            (true, _) if self.config.report == Report::Nothing => Status::Selected,
            (_, true) => Status::Error,
            (true, false) => Status::Selected,
            (false, false) => Status::NoneSelected,
        }
    }

    fn take(&mut self, event: Event<'_>) -> Result<(), PrintError> {
        match event {
            Event::Line(file, line) => {
                self.selected = true;
                self.printer.line(file, line)?;
            }
            Event::Rendered(file, lines) => {
                self.selected = true;
                self.printer.rendered(file, lines)?;
            }
            Event::End(file, outcome) => {
                self.selected |= outcome.selected > 0;
                self.printer.end(file, outcome)?;
                if outcome.withheld {
                    self.notice(format_args!("{}: binary file matches", printable(&file.name)))?;
                }
            }
            Event::NotUtf8(file) => {
                self.notice(format_args!("{}: {NOT_UTF8}", printable(&file.name)))?
            }
            Event::Pause => self.printer.flush()?,
            Event::Problem(problem) => {
                use SearchError::{Input, IsOutput};
                self.failed |= !matches!(&problem, Input(input) if input.is_notice());
                // A compressed file that is cut or damaged was readable, and is always told of.
                let is_unreadable = match &problem {
                    Input(InputError::Read { cause, .. }) => cause.raw_os_error().is_some(),
                    other => matches!(other, Input(InputError::Loop { .. }) | IsOutput { .. }),
                };
                if !(self.config.no_messages && is_unreadable) {
                    self.notice(problem)?;
                }
            }
        }
        if self.config.line_buffered {
            self.printer.flush()?;
        }
        Ok(())
    }

    /// Keeps its place among the lines, for when both go to one file.
    fn notice(&mut self, message: impl std::fmt::Display) -> io::Result<()> {
        self.printer.flush()?;
        tell(message);
        Ok(())
    }
}

fn print_stats(stats: &Stats, started: Instant) -> io::Result<()> {
    let used: Vec<Engine> =
        Engine::ALL.into_iter().filter(|&engine| stats.codewords(engine) > 0).collect();
    let codewords: u64 = used.iter().map(|&engine| stats.codewords(engine)).sum();
    let share = |&engine: &Engine| match used.len() {
        1 => engine.to_string(),
        _ => format!("{engine} {:.1}%", 100.0 * stats.codewords(engine) as f64 / codewords as f64),
    };
    let engines = if used.is_empty() {
        "none".to_owned()
    } else {
        used.iter().map(share).collect::<Vec<_>>().join(", ")
    };
    let millis = |time: std::time::Duration| format!("{:.2} ms", 1e3 * time.as_secs_f64());
    let rows = [
        ("engine", engines),
        ("files", stats.files.to_string()),
        ("dictionaries", stats.dictionaries.to_string()),
        ("blocks", stats.blocks.to_string()),
        ("codewords scanned", codewords.to_string()),
        ("bytes searched", stats.text_len.to_string()),
        ("bytes decoded", stats.decoded.to_string()),
        ("time to prepare", millis(stats.preparing) + " over all threads"),
        ("time to scan", millis(stats.scanning) + " over all threads"),
        ("time elapsed", millis(started.elapsed())),
    ];
    rows.iter()
        .try_for_each(|(name, value)| writeln!(io::stderr(), "{:19}{value}", format!("{name}:")))
}

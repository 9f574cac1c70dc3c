//! A query, and how to run it as `vgrep -H` would.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use vgrep::internal::archive::Names;
use vgrep::internal::output::{
    Colors, Layout, LineFormat, NameStyle, Printer, Report, TextPrinter,
};
use vgrep::internal::pattern::Pattern;
use vgrep::internal::search::{
    Context, Engine, Event, Goal, Input, Positions, Render, SearchError, SearchOptions, Searcher,
    Stats,
};
use vgrep::{PatternOptions, Syntax};

#[derive(Clone, Debug)]
pub struct Case {
    pub syntax: Syntax,
    pub pattern: String,
    /// The same in the `regex` crate's syntax, for the oracle.
    pub meaning: String,
    pub report: Report,
    pub invert: bool,
    pub max_count: Option<u64>,
    pub context: Option<Context>,
    pub positions: Positions,
}

/// Prints lines with their numbers and offsets.
pub fn case(pattern: &str) -> Case {
    Case {
        syntax: Syntax::Rust,
        pattern: pattern.to_owned(),
        meaning: pattern.to_owned(),
        report: Report::Lines,
        invert: false,
        max_count: None,
        context: None,
        positions: Positions { line_numbers: true, byte_offsets: true },
    }
}

pub struct Printed {
    pub text: String,
    pub stats: Stats,
}

impl Case {
    pub fn written_as(self, syntax: Syntax, pattern: &str) -> Self {
        Self { syntax, pattern: pattern.to_owned(), ..self }
    }

    pub fn report(self, report: Report) -> Self {
        Self { report, ..self }
    }

    pub fn inverted(self) -> Self {
        Self { invert: true, ..self }
    }

    pub fn at_most(self, count: u64) -> Self {
        Self { max_count: Some(count), ..self }
    }

    pub fn context(self, before: usize, after: usize) -> Self {
        Self { context: Some(Context { before, after }), ..self }
    }

    pub fn without_positions(self) -> Self {
        Self { positions: Positions::default(), ..self }
    }

    pub fn options(&self, engine: Option<Engine>, threads: usize) -> SearchOptions {
        let line_numbers = self.positions.line_numbers || self.context.is_some();
        SearchOptions {
            goal: match self.report {
                Report::Lines => Goal::Lines,
                Report::Count => Goal::Count,
                _ => Goal::Presence,
            },
            invert: self.invert,
            max_count: self.max_count,
            context: self.context.unwrap_or_default(),
            positions: Positions { line_numbers, ..self.positions },
            engine,
            threads: NonZeroUsize::new(threads).unwrap(),
            ..SearchOptions::default()
        }
    }

    /// `None` if the options force an engine that cannot serve the pattern.
    pub fn run(&self, inputs: &[Input], options: &SearchOptions) -> Option<Printed> {
        let mut dialect = PatternOptions::default();
        dialect.syntax = self.syntax;
        let pattern = Pattern::new(&[&self.pattern], dialect).unwrap();
        let format = LineFormat {
            layout: Layout::Grep,
            names: Some(Names::Shown),
            name_style: NameStyle::Raw,
            positions: self.positions,
            only_matching: false,
            inverted: self.invert,
            max_columns: None,
            colors: Colors::default(),
        };
        let render = self.context.is_none().then_some(&format as &dyn Render);
        let searcher = Searcher::new(&pattern, options, render).ok()?;

        let (mut out, mut served) = (Vec::new(), true);
        let separator = self.context.map(|_| b"--".to_vec());
        let mut printer =
            TextPrinter::new(&mut out, self.report, &format, separator, pattern.matcher());
        let stats = searcher.search(inputs, |event| {
            match event {
                Event::Line(file, line) => printer.line(file, line).unwrap(),
                Event::Rendered(file, lines) => printer.rendered(file, lines).unwrap(),
                Event::End(_, outcome)
                    if self.report == Report::Nothing && outcome.selected > 0 =>
                {
                    return ControlFlow::Break(());
                }
                Event::End(file, outcome) => printer.end(file, outcome).unwrap(),
                Event::NotUtf8(_) | Event::Pause => {}
                Event::Problem(SearchError::Engine(_)) => served = false,
                Event::Problem(problem) => panic!("{self:?}: {problem}"),
            }
            ControlFlow::Continue(())
        });
        drop(printer);
        served.then(|| Printed { text: String::from_utf8_lossy(&out).into_owned(), stats })
    }
}

//! A query, and how to run it as `vgrep -H` would.

use std::io::Write;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use vgrep::internal::pattern::{MatchError, Matcher, Pattern};
use vgrep::internal::search::{
    Context, Engine, Fold, Goal, Outcome, OutputLine, Partial, Positions, Remark, SearchError,
    SearchEvent, SearchInput, SearchOptions, SearchedFile, Searcher, Stats,
};
use vgrep::internal::time::Doubt;
use vgrep::{PatternOptions, Syntax};

/// What is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Report {
    Lines,
    Count,
    FilesWithMatches,
    FilesWithoutMatch,
    Nothing,
}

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
    /// The files that were said to have no time.
    pub timeless: Vec<String>,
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
    pub fn run(&self, inputs: &[SearchInput], options: &SearchOptions) -> Option<Printed> {
        let mut dialect = PatternOptions::default();
        dialect.syntax = self.syntax;
        let pattern = Pattern::new(&[&self.pattern], dialect).unwrap();
        let render = self.context.is_none().then_some(self as &dyn Fold);
        let searcher = Searcher::new(&pattern, options, render).ok()?;

        let (mut out, mut timeless, mut served) = (Vec::new(), Vec::new(), true);
        // The number of the line that would join the latest group, once there has been one.
        let mut next_in_group = None;
        let stats = searcher.search(inputs, |event| {
            match event {
                SearchEvent::Line(file, line) => {
                    let expected = next_in_group.replace(line.number + 1);
                    if self.context.is_some() && expected.is_some_and(|next| next != line.number) {
                        out.extend_from_slice(b"--\n");
                    }
                    self.print_line(file, line, &mut out);
                }
                SearchEvent::Folded(_, lines) => out.extend(lines.into_value::<Vec<u8>>()),
                SearchEvent::End(_, outcome)
                    if self.report == Report::Nothing && outcome.selected > 0 =>
                {
                    return ControlFlow::Break(());
                }
                SearchEvent::End(file, outcome) => {
                    if outcome.selected > 0 {
                        next_in_group = Some(0);
                    }
                    self.print_outcome(file, outcome, &mut out);
                }
                SearchEvent::Remark(file, Remark::Doubt(Doubt::NoTime)) => {
                    timeless.push(String::from_utf8_lossy(&file.name).into())
                }
                SearchEvent::Remark(..) | SearchEvent::Pause => {}
                SearchEvent::Problem(SearchError::Engine(_)) => served = false,
                SearchEvent::Problem(problem) => panic!("{self:?}: {problem}"),
                SearchEvent::MissingKey(_) => panic!("{self:?} tests no field"),
            }
            ControlFlow::Continue(())
        });
        served.then(|| Printed {
            text: String::from_utf8_lossy(&out).into_owned(),
            timeless,
            stats,
        })
    }

    fn print_line(&self, file: &SearchedFile, line: OutputLine<'_>, out: &mut Vec<u8>) {
        let mark = if line.selected { ':' } else { '-' };
        write!(out, "{}{mark}", String::from_utf8_lossy(&file.name)).unwrap();
        if self.positions.line_numbers {
            write!(out, "{}{mark}", line.number).unwrap();
        }
        if self.positions.byte_offsets {
            write!(out, "{}{mark}", line.offset).unwrap();
        }
        out.extend_from_slice(line.text);
        out.push(b'\n');
    }

    fn print_outcome(&self, file: &SearchedFile, outcome: Outcome, out: &mut Vec<u8>) {
        let name = String::from_utf8_lossy(&file.name);
        match self.report {
            Report::Count => writeln!(out, "{name}:{}", outcome.selected).unwrap(),
            Report::FilesWithMatches if outcome.selected > 0 => writeln!(out, "{name}").unwrap(),
            Report::FilesWithoutMatch if outcome.selected == 0 && outcome.whole => {
                writeln!(out, "{name}").unwrap();
            }
            _ => {}
        }
    }
}

impl Fold for Case {
    fn add(
        &self,
        partial: &mut Partial,
        file: &SearchedFile,
        line: OutputLine<'_>,
        _: &mut Matcher<'_>,
    ) -> Result<(), MatchError> {
        self.print_line(file, line, partial.value_mut());
        Ok(())
    }
}

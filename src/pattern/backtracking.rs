//! `-P` and back-references, through PCRE2, a line at a time.
//!
//! Each pattern is a program of its own, so that its groups keep their numbers. A regular *outline*
//! that matches wherever any of them does picks the lines worth running them on.

use std::ops::Range;

use regex_syntax::hir::Hir;

use super::nfa::Preference;
use super::pcre::{self, Code, Units};
use super::regular::{Regular, RegularCaches};
use super::{Extent, MatchError, PatternError, PatternOptions, rust, strays, text};

pub(super) struct Program {
    code: Code,
    units: Units,
    /// For POSIX patterns, whose matches must be the longest.
    stretch: Option<Stretch>,
}

/// The pattern again, made to start where the search does and to end at a chosen place.
struct Stretch {
    to_end: Code,
    /// Ends before the subject's last character, which assertions at the end can then see.
    to_last_char: Code,
}

impl Program {
    pub(super) fn perl(source: &[u8], options: PatternOptions) -> Result<Program, PatternError> {
        let text =
            str::from_utf8(source).map_or_else(|_| rust::escape_high_bytes(source), str::to_owned);
        // Alone first: the wrapping below could balance a stray parenthesis, and moves offsets.
        compile(source, &text, options)?;
        let (settings, body) = split_settings(&text);
        let body = bounded(&format!("{body}\\E"), options.extent);
        // As in GNU grep, `\w`, `\d` and the like are ASCII unless the pattern asks otherwise.
        // PCRE2 before 10.43 cannot combine that with UTF-8 that may be invalid.
        let is_ascii = !settings.contains("(*UCP)") && pcre::VERSION >= (10, 43);
        let flags = if is_ascii { "(?a)" } else { "" };
        let code = compile(source, &format!("{settings}{flags}{body}"), options)?;
        Ok(Program { code, units: units(source), stretch: None })
    }

    /// `translated` is the POSIX pattern `source` in PCRE2's syntax.
    pub(super) fn posix(
        source: &[u8],
        translated: &str,
        options: PatternOptions,
    ) -> Result<Program, PatternError> {
        let body = bounded(translated, options.extent);
        let ending = |end: &str| compile(source, &format!("\\G(?:{body}){end}"), options);
        let stretch = Stretch { to_end: ending("$")?, to_last_char: ending("(?=.$)")? };
        Ok(Program {
            code: compile(source, &body, options)?,
            units: units(source),
            stretch: Some(stretch),
        })
    }

    /// The name and the number of each named group.
    pub(super) fn group_names(&self) -> Vec<(String, usize)> {
        self.code.group_names()
    }

    /// Where in `line` the first match that has group `number` has it.
    pub(super) fn find_group(
        &self,
        line: &[u8],
        number: usize,
    ) -> Result<Option<Range<usize>>, MatchError> {
        if self.units == Units::Utf8 && strays::occur_in(line) {
            let spelt = strays::with_stand_ins(line);
            if let Some(span) = self.find_group(spelt.as_bytes(), number)? {
                let mut spans = vec![span];
                strays::restore_spans(line, &mut spans);
                return Ok(Some(spans.pop().unwrap_or_default()));
            }
        }
        let mut from = 0;
        while from <= line.len()
            && let Some(found) =
                self.code.find_with_group(line, from, number).map_err(MatchError)?
        {
            if found.group.is_some() {
                return Ok(found.group);
            }
            let step = text::first_char(&line[found.span.start..]).map_or(1, char::len_utf8);
            from = found.span.end.max(found.span.start + step);
        }
        Ok(None)
    }

    fn find_at(&self, line: Reading, from: usize) -> Result<Option<Range<usize>>, MatchError> {
        match (line, self.units) {
            (Reading::WithStandIns(_), Units::Bytes) => Ok(None),
            _ => self.code.find_at(line.bytes(), from).map_err(MatchError),
        }
    }
}

impl Stretch {
    /// Whether the pattern can match exactly `span` of `line`.
    fn covers(&self, line: &[u8], span: Range<usize>) -> Result<bool, MatchError> {
        match text::first_char(&line[span.end..]) {
            Some(c) => self.to_last_char.find_at(&line[..span.end + c.len_utf8()], span.start),
            None if span.end == line.len() => self.to_end.find_at(line, span.start),
            None => Ok(None),
        }
        .map(|found| found.is_some())
        .map_err(MatchError)
    }
}

fn units(source: &[u8]) -> Units {
    if str::from_utf8(source).is_ok() { Units::Utf8 } else { Units::Bytes }
}

fn compile(source: &[u8], text: &str, options: PatternOptions) -> Result<Code, PatternError> {
    Code::new(text, units(source), options.ignores_case())
        .map_err(|error| PatternError::invalid(source, error))
}

fn bounded(body: &str, extent: Extent) -> String {
    match extent {
        Extent::Any => body.to_owned(),
        Extent::Word => format!(r"(?<!\w)(?:{body})(?!\w)"),
        Extent::Line => format!("^(?:{body})$"),
    }
}

/// Splits off the leading settings, such as `(*UCP)`, which must stay in front.
fn split_settings(text: &str) -> (&str, &str) {
    const VERBS: [&str; 7] = ["ACCEPT", "COMMIT", "F", "FAIL", "PRUNE", "SKIP", "THEN"];
    let mut body = text;
    while let Some((name, rest)) = body.strip_prefix("(*").and_then(|it| it.split_once(')'))
        && !name.contains(':')
        && !VERBS.contains(&name)
    {
        body = rest;
    }
    text.split_at(text.len() - body.len())
}

pub(super) struct Backtracking {
    programs: Vec<Program>,
    outline: Regular,
}

/// One reading of a line.
#[derive(Clone, Copy)]
enum Reading<'a> {
    AsItIs(&'a [u8]),
    /// For a line with [stray bytes](strays). Patterns that match bytes have no use for it.
    WithStandIns(&'a str),
}

impl<'a> Reading<'a> {
    fn bytes(self) -> &'a [u8] {
        match self {
            Reading::AsItIs(line) => line,
            Reading::WithStandIns(line) => line.as_bytes(),
        }
    }
}

impl Backtracking {
    pub(super) fn new(programs: Vec<Program>, outline: Hir, options: PatternOptions) -> Self {
        let outline = Regular::new(outline, Preference::Longest, options.line_ends);
        Backtracking { programs, outline }
    }

    /// The first line from `from` on that may match.
    pub(super) fn next_candidate(
        &self,
        caches: &mut RegularCaches,
        text: &[u8],
        from: usize,
    ) -> Option<Range<usize>> {
        self.outline.next_line(caches, text, from)
    }

    pub(super) fn is_match(
        &self,
        caches: &mut RegularCaches,
        line: &[u8],
    ) -> Result<bool, MatchError> {
        if !self.outline.is_match(caches, line) {
            return Ok(false);
        }
        Ok(self.any_program_matches(Reading::AsItIs(line))?
            || self.match_stand_ins(line)?.is_some())
    }

    pub(super) fn spans(
        &self,
        caches: &mut RegularCaches,
        line: &[u8],
        out: &mut Vec<Range<usize>>,
    ) -> Result<(), MatchError> {
        if !self.outline.is_match(caches, line) {
            return Ok(());
        }
        let spelt = self.match_stand_ins(line)?;
        let reading = spelt.as_deref().map_or(Reading::AsItIs(line), Reading::WithStandIns);
        text::collect_spans(reading.bytes(), out, |from| self.find(caches, reading, from))?;
        if spelt.is_some() {
            strays::restore_spans(line, out);
        }
        Ok(())
    }

    /// The second reading of `line`, if it has one and that matches.
    fn match_stand_ins(&self, line: &[u8]) -> Result<Option<String>, MatchError> {
        if !strays::occur_in(line) {
            return Ok(None);
        }
        let spelt = strays::with_stand_ins(line);
        Ok(self.any_program_matches(Reading::WithStandIns(&spelt))?.then_some(spelt))
    }

    fn any_program_matches(&self, line: Reading) -> Result<bool, MatchError> {
        for program in &self.programs {
            if program.find_at(line, 0)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn find(
        &self,
        caches: &mut RegularCaches,
        reading: Reading,
        from: usize,
    ) -> Result<Option<Range<usize>>, MatchError> {
        let line = reading.bytes();
        let mut best: Option<Range<usize>> = None;
        for program in &self.programs {
            let Some(mut span) = program.find_at(reading, from)? else { continue };
            if let Some(stretch) = &program.stretch {
                let limit = self.outline.longest_end(caches, line, span.start);
                for end in (span.end + 1..=limit.unwrap_or(0)).rev() {
                    if stretch.covers(line, span.start..end)? {
                        span.end = end;
                        break;
                    }
                }
            }
            let is_better = |best: &Range<usize>| {
                span.start < best.start
                    || span.start == best.start && span.end > best.end && program.stretch.is_some()
            };
            if best.as_ref().is_none_or(is_better) {
                best = Some(span);
            }
        }
        Ok(best)
    }
}

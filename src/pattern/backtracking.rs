//! `-P` and back-references, through PCRE2, a line at a time.
//!
//! Each pattern is a program of its own, so that its groups keep their numbers. A regular *outline*
//! that matches wherever any of them does picks the lines worth running them on.

use std::ops::Range;

use pcre2::bytes::{CaptureLocations, Regex, RegexBuilder};
use regex_syntax::hir::Hir;

use super::nfa::Preference;
use super::regular::{self, Regular};
use super::{Extent, MatchError, PatternError, PatternOptions, rust, text};

/// The most stack that a match may use. It is reserved, and touched only as needed.
const JIT_STACK_BYTES: usize = 64 << 20;

pub(super) struct Program {
    regex: Regex,
    /// For POSIX patterns, whose matches must be the longest.
    stretch: Option<Stretch>,
}

/// The pattern again, made to start where the search does and to end at a chosen place.
struct Stretch {
    to_end: Regex,
    /// Ends before the subject's last character, which assertions at the end can then see.
    to_last_char: Regex,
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
        let is_ascii = !settings.contains("(*UCP)") && pcre2::version() >= (10, 43);
        let flags = if is_ascii { "(?a)" } else { "" };
        let regex = compile(source, &format!("{settings}{flags}{body}"), options)?;
        Ok(Program { regex, stretch: None })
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
        Ok(Program { regex: compile(source, &body, options)?, stretch: Some(stretch) })
    }
}

impl Stretch {
    /// Whether the pattern can match exactly `span` of `line`.
    fn covers(&self, line: &[u8], span: Range<usize>) -> Result<bool, MatchError> {
        match text::first_char(&line[span.end..]) {
            Some(c) => self.to_last_char.is_match_at(&line[..span.end + c.len_utf8()], span.start),
            None if span.end == line.len() => self.to_end.is_match_at(line, span.start),
            None => Ok(false),
        }
        .map_err(MatchError)
    }
}

fn compile(source: &[u8], text: &str, options: PatternOptions) -> Result<Regex, PatternError> {
    RegexBuilder::new()
        .ucp(str::from_utf8(source).is_ok())
        .caseless(options.ignores_case())
        .jit_if_available(true)
        .max_jit_stack_size(Some(JIT_STACK_BYTES))
        .build(text)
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

#[derive(Default)]
pub(super) struct Scratch {
    outline: regular::Scratch,
    locations: Vec<CaptureLocations>,
}

impl Backtracking {
    pub(super) fn new(programs: Vec<Program>, outline: Hir, options: PatternOptions) -> Self {
        let outline = Regular::new(outline, Preference::Longest, options.line_ends);
        Backtracking { programs, outline }
    }

    /// The first line from `from` on that may match.
    pub(super) fn next_candidate(
        &self,
        scratch: &mut Scratch,
        text: &[u8],
        from: usize,
    ) -> Option<Range<usize>> {
        self.outline.next_line(&mut scratch.outline, text, from)
    }

    pub(super) fn is_match(&self, scratch: &mut Scratch, line: &[u8]) -> Result<bool, MatchError> {
        if self.outline.is_match(&mut scratch.outline, line) {
            for index in 0..self.programs.len() {
                if self.run(index, scratch, line, 0)?.is_some() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    pub(super) fn spans(
        &self,
        scratch: &mut Scratch,
        line: &[u8],
        out: &mut Vec<Range<usize>>,
    ) -> Result<(), MatchError> {
        if !self.outline.is_match(&mut scratch.outline, line) {
            return Ok(());
        }
        text::collect_spans(line, out, |from| self.find(scratch, line, from))
    }

    fn find(
        &self,
        scratch: &mut Scratch,
        line: &[u8],
        from: usize,
    ) -> Result<Option<Range<usize>>, MatchError> {
        let mut best: Option<Range<usize>> = None;
        for (index, program) in self.programs.iter().enumerate() {
            let Some(mut span) = self.run(index, scratch, line, from)? else { continue };
            if let Some(stretch) = &program.stretch {
                let limit = self.outline.longest_end(&mut scratch.outline, line, span.start);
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

    fn run(
        &self,
        index: usize,
        scratch: &mut Scratch,
        line: &[u8],
        from: usize,
    ) -> Result<Option<Range<usize>>, MatchError> {
        if scratch.locations.is_empty() {
            scratch.locations.extend(self.programs.iter().map(|it| it.regex.capture_locations()));
        }
        let regex = &self.programs[index].regex;
        let found = regex.captures_read_at(&mut scratch.locations[index], line, from);
        Ok(found.map_err(MatchError)?.map(|found| found.start()..found.end()))
    }
}

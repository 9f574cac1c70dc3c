//! Matches `-P` patterns and back-references with PCRE2, one line at a time.
//!
//! Each pattern is compiled separately, so that its groups keep their numbers. PCRE2 is slow, so it
//! runs only on the lines that match an *outline*: a plain regular expression that matches wherever
//! any of the patterns does.

use std::ops::Range;

use regex_syntax::hir::Hir;

use super::nfa::Preference;
use super::pcre::{self, PcreCode, Units};
use super::regular::{Regular, RegularCaches};
use super::{Extent, MatchError, PatternError, PatternOptions, rust, strays, text};

pub(super) struct PcrePattern {
    code: PcreCode,
    units: Units,
    /// Only for POSIX patterns. They need the longest match and PCRE2 gives the first, so this is
    /// used to try longer ones.
    exact_span: Option<ExactSpan>,
}

/// Two anchored copies of a pattern, which test whether it can match exactly a given span.
struct ExactSpan {
    /// Ends at the end of the subject.
    to_end: PcreCode,
    /// Ends before the subject's last character, which assertions at the end can then see.
    to_last_char: PcreCode,
}

impl PcrePattern {
    pub(super) fn perl(
        source: &[u8],
        options: PatternOptions,
    ) -> Result<PcrePattern, PatternError> {
        let text =
            str::from_utf8(source).map_or_else(|_| rust::escape_high_bytes(source), str::to_owned);
        // Compile it as given first. The wrapping below could hide an unbalanced parenthesis, and would
        // shift the offsets in error messages.
        compile(source, &text, options)?;
        let (settings, body) = split_settings(&text);
        let body = bounded(&format!("{body}\\E"), options.extent);
        // As in GNU grep, `\w`, `\d` and the like are ASCII unless the pattern asks otherwise.
        // PCRE2 before 10.43 cannot combine that with UTF-8 that may be invalid.
        let is_ascii = !settings.contains("(*UCP)") && pcre::VERSION >= (10, 43);
        let flags = if is_ascii { "(?a)" } else { "" };
        let code = compile(source, &format!("{settings}{flags}{body}"), options)?;
        Ok(PcrePattern { code, units: units(source), exact_span: None })
    }

    /// `translated` is the POSIX pattern `source` in PCRE2's syntax.
    pub(super) fn posix(
        source: &[u8],
        translated: &str,
        options: PatternOptions,
    ) -> Result<PcrePattern, PatternError> {
        let body = bounded(translated, options.extent);
        let ending = |end: &str| compile(source, &format!("\\G(?:{body}){end}"), options);
        let exact_span = ExactSpan { to_end: ending("$")?, to_last_char: ending("(?=.$)")? };
        Ok(PcrePattern {
            code: compile(source, &body, options)?,
            units: units(source),
            exact_span: Some(exact_span),
        })
    }

    /// The name and the number of each named group.
    pub(super) fn group_names(&self) -> Vec<(String, usize)> {
        self.code.group_names()
    }

    /// The span of group `number`, in the first match in `line` in which that group takes part.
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

    fn find_at(&self, line: LineForm, from: usize) -> Result<Option<Range<usize>>, MatchError> {
        match (line, self.units) {
            (LineForm::WithStandIns(_), Units::Bytes) => Ok(None),
            _ => self.code.find_at(line.bytes(), from).map_err(MatchError),
        }
    }
}

impl ExactSpan {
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

fn compile(source: &[u8], text: &str, options: PatternOptions) -> Result<PcreCode, PatternError> {
    PcreCode::new(text, units(source), options.ignores_case())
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
    programs: Vec<PcrePattern>,
    outline: Regular,
}

/// A line in one of the two forms in which it is matched.
#[derive(Clone, Copy)]
enum LineForm<'a> {
    AsItIs(&'a [u8]),
    /// For a line with [stray bytes](strays). Patterns that match bytes skip this form.
    WithStandIns(&'a str),
}

impl<'a> LineForm<'a> {
    fn bytes(self) -> &'a [u8] {
        match self {
            LineForm::AsItIs(line) => line,
            LineForm::WithStandIns(line) => line.as_bytes(),
        }
    }
}

impl Backtracking {
    pub(super) fn new(programs: Vec<PcrePattern>, outline: Hir, options: PatternOptions) -> Self {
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
        Ok(self.any_program_matches(LineForm::AsItIs(line))?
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
        let form = spelt.as_deref().map_or(LineForm::AsItIs(line), LineForm::WithStandIns);
        text::collect_spans(form.bytes(), out, |from| self.find(caches, form, from))?;
        if spelt.is_some() {
            strays::restore_spans(line, out);
        }
        Ok(())
    }

    /// `line` with stand-ins for its stray bytes, if it has any such bytes and matches in that form.
    fn match_stand_ins(&self, line: &[u8]) -> Result<Option<String>, MatchError> {
        if !strays::occur_in(line) {
            return Ok(None);
        }
        let spelt = strays::with_stand_ins(line);
        Ok(self.any_program_matches(LineForm::WithStandIns(&spelt))?.then_some(spelt))
    }

    fn any_program_matches(&self, line: LineForm) -> Result<bool, MatchError> {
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
        form: LineForm,
        from: usize,
    ) -> Result<Option<Range<usize>>, MatchError> {
        let line = form.bytes();
        let mut best: Option<Range<usize>> = None;
        for program in &self.programs {
            let Some(mut span) = program.find_at(form, from)? else { continue };
            if let Some(exact_span) = &program.exact_span {
                let limit = self.outline.longest_end(caches, line, span.start);
                for end in (span.end + 1..=limit.unwrap_or(0)).rev() {
                    if exact_span.covers(line, span.start..end)? {
                        span.end = end;
                        break;
                    }
                }
            }
            let is_better = |best: &Range<usize>| {
                span.start < best.start
                    || span.start == best.start
                        && span.end > best.end
                        && program.exact_span.is_some()
            };
            if best.as_ref().is_none_or(is_better) {
                best = Some(span);
            }
        }
        Ok(best)
    }
}

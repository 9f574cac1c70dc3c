//! Tests of the whole module: tables of known answers, and seeded comparisons with naive versions.

mod conditions;
mod fields;
mod naive;
mod properties;
mod requirements;
mod tables;

use std::ops::Range;

use super::*;
use crate::byte_set::ByteSet;

/// The options that grep's flags name. Without a syntax flag it is the default one.
fn options(flags: &str) -> PatternOptions {
    let mut options = PatternOptions::default();
    for flag in flags.chars() {
        match flag {
            'F' => options.syntax = Syntax::Fixed,
            'E' => options.syntax = Syntax::Extended,
            'G' => options.syntax = Syntax::Basic,
            'P' => options.syntax = Syntax::Perl,
            'i' => options.case = Case::Insensitive,
            'S' => options.case = Case::Smart,
            'w' => options.extent = Extent::Word,
            'x' => options.extent = Extent::Line,
            'U' => options.line_ends = LineEnds::Lf,
            _ => panic!("no flag -{flag}"),
        }
    }
    options
}

fn pattern(flags: &str, source: impl AsRef<[u8]>) -> Pattern {
    Pattern::new(&[source], options(flags)).unwrap()
}

fn spans(pattern: &Pattern, line: &[u8]) -> Vec<Range<usize>> {
    let mut spans = Vec::new();
    pattern.matcher().spans(line, &mut spans).unwrap();
    spans
}

fn matching_lines(pattern: &Pattern, text: &[u8]) -> Vec<Range<usize>> {
    let mut matcher = pattern.matcher();
    let mut lines: Vec<Range<usize>> = Vec::new();
    while let Some(line) = matcher.next_line(text, lines.last().map_or(0, |it| it.end + 1)).unwrap()
    {
        lines.push(line);
    }
    lines
}

fn verdict(dfa: &LineDfa, line: &[u8]) -> Verdict {
    dfa.verdict(line.iter().fold(0, |state, &byte| dfa.next(state, byte)))
}

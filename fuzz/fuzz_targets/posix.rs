//! The -E and -G translators, and the agreement of all that is made from their result.
//!
//! An input is a byte of options, a pattern, a newline, and lines to match.

#![no_main]

use vgrep::internal::pattern::{Alphabet, Pattern, Verdict};
use vgrep::{Case, Extent, LineEnds, PatternOptions, Syntax};

fn options(choice: usize) -> PatternOptions {
    let mut options = PatternOptions::default();
    options.syntax = [Syntax::Extended, Syntax::Basic][choice & 1];
    options.line_ends = [LineEnds::LfOrCrlf, LineEnds::Lf][choice >> 1 & 1];
    options.case = [Case::Sensitive, Case::Insensitive, Case::Smart][(choice >> 2 & 3) % 3];
    options.extent = [Extent::Any, Extent::Word, Extent::Line][(choice >> 4 & 3) % 3];
    options
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, rest)) = input.split_first() else { return };
    let lines: Vec<&[u8]> = rest.split(|&byte| byte == b'\n').collect();
    let Ok(pattern) = Pattern::new(&lines[..1], options(choice.into())) else { return };
    let dfa = pattern.line_dfa([Alphabet::Ascii, Alphabet::Unicode][usize::from(choice >> 7)]);
    let (needles, mut matcher, mut spans) = (pattern.needles(), pattern.matcher(), Vec::new());
    for line in lines {
        // A back-reference may run into the limit on backtracking.
        let Ok(is_match) = matcher.is_match(line) else { continue };
        if matcher.spans(line, &mut spans).is_ok() {
            assert!(is_match || spans.is_empty());
            assert!(spans.iter().all(|span| span.start < span.end && span.end <= line.len()));
        }
        if let Ok(found) = matcher.next_line(&[line, b"\n"].concat(), 0) {
            assert_eq!(found.is_some(), is_match);
        }
        if let Some(dfa) = &dfa {
            let verdict = dfa.verdict(line.iter().fold(0, |state, &byte| dfa.next(state, byte)));
            assert_ne!(verdict, if is_match { Verdict::No } else { Verdict::Yes });
        }
        for needles in needles.iter().filter(|needles| is_match || needles.exact) {
            let line = [b"\n", line, b"\n"].concat();
            let is_held = needles.sequences.iter().any(|sets| {
                let fits = |bytes: &[u8]| sets.iter().zip(bytes).all(|(set, &it)| set.contains(it));
                line.windows(sets.len()).any(fits)
            });
            assert_eq!(is_held, is_match);
        }
    }
});

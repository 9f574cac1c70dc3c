//! `--and` and `--not`.

use fastrand::Rng;

use super::properties::{expression, flags, holds_a_needle, line};
use super::*;

fn conditions(flags: &str, main: &[&str], and: &[&str], not: &[&str]) -> Pattern {
    Pattern::with_conditions(main, and, not, options(flags)).unwrap()
}

#[test]
fn conditions_select_what_a_pipeline_of_searches_would() {
    let rng = &mut Rng::with_seed(8);
    let mut selected = 0;
    for _ in 0..300 {
        let flags = flags(rng, &["", "", "E", "F", "P"]);
        let [main, and, not] = [1..3, 0..3, 0..3]
            .map(|count| Vec::from_iter((0..rng.usize(count)).map(|_| expression(rng, 1))));
        let whole = Pattern::with_conditions(&main, &and, &not, options(&flags)).unwrap();
        let any_of = |sources: &[String]| Pattern::new(sources, options(&flags)).unwrap();
        let required: Vec<Pattern> =
            [&main[..]].into_iter().chain(and.chunks(1)).map(any_of).collect();
        let forbidden = any_of(&not);
        let choices = whole.needles();
        let automata = [Alphabet::Ascii, Alphabet::Unicode].map(|it| whole.line_dfa(it));
        let (mut text, mut wanted) = (Vec::new(), Vec::new());
        for _ in 0..30 {
            let line = &line(rng, &[&main[..], &and].concat());
            let case = format!("-{flags} {main:?} {and:?} {not:?} on {}", line.escape_ascii());
            let matches = |pattern: &Pattern| pattern.matcher().is_match(line).unwrap();
            let is_match = required.iter().all(matches) && !matches(&forbidden);
            assert_eq!(matches(&whole), is_match, "{case}");
            assert!(is_match || spans(&whole, line).is_empty(), "{case}");
            for needles in choices.iter().filter(|needles| is_match || needles.exact) {
                assert_eq!(holds_a_needle(needles, line), is_match, "{case}");
            }
            if let Some(string) = whole.required_string().filter(|it| is_match || it.exact) {
                assert_eq!(memchr::memmem::find(line, string.bytes).is_some(), is_match, "{case}");
            }
            let wrong = if is_match { Verdict::No } else { Verdict::Yes };
            assert!(automata.iter().flatten().all(|dfa| verdict(dfa, line) != wrong), "{case}");
            wanted.extend(is_match.then_some(text.len()..text.len() + line.len()));
            text.extend(line.iter().chain(b"\n"));
        }
        assert_eq!(matching_lines(&whole, &text), wanted, "-{flags} {main:?} {and:?} {not:?}");
        selected += wanted.len();
    }
    assert!(selected > 500);
}

#[test]
fn the_views_come_from_the_most_selective_condition() {
    let pattern = conditions("", &["e"], &["Zwieback", r"\d"], &["x"]);
    assert_eq!(
        pattern.required_string(),
        Some(RequiredString { bytes: b"Zwieback", exact: false })
    );
    assert_eq!(pattern.fixed_string(), None);
    let best = &pattern.needles()[0];
    assert_eq!((best.sequences[0].len(), best.exact), ("Zwieback".len(), false));
}

#[test]
fn a_small_automaton_judges_all_the_conditions() {
    let dfa = conditions("", &["a"], &["b"], &["c"]).line_dfa(Alphabet::Ascii).unwrap();
    let verdicts = ["ba", "a", "abc"].map(|line| verdict(&dfa, line.as_bytes()));
    assert_eq!(verdicts, [Verdict::Yes, Verdict::No, Verdict::No]);

    let dfa = conditions("", &["x"], &[], &["a[ab]{40}c"]).line_dfa(Alphabet::Ascii).unwrap();
    assert_eq!([verdict(&dfa, b"x"), verdict(&dfa, b"y")], [Verdict::Unsure, Verdict::No]);
}

#[test]
fn spans_are_those_of_the_main_and_the_and_patterns() {
    let pattern = conditions("", &["cd"], &["ab", "de", "c"], &["z"]);
    assert_eq!(spans(&pattern, b"ab cde de"), [0..2, 3..5, 7..9]);
    assert!(spans(&pattern, b"ab cde z").is_empty());
}

#[test]
fn smart_case_weighs_all_the_patterns_together() {
    assert_eq!(matching_lines(&conditions("S", &["a"], &["b"], &[]), b"AB").len(), 1);
    assert!(matching_lines(&conditions("S", &["a"], &["B"], &[]), b"AB").is_empty());
}

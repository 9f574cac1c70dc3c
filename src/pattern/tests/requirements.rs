//! What a pattern requires of a line, against the lines that match it.

use fastrand::Rng;
use memchr::memmem;

use super::properties::pick;
use super::*;
use crate::summary::{self, Requirement};

pub(super) fn is_met(requirement: &Requirement, line: &[u8]) -> bool {
    match requirement {
        Requirement::Holds(string) => {
            let starts_inside_char = string[0] & 0xC0 == 0x80;
            let string = &summary::folded(string)[usize::from(starts_inside_char)..];
            memmem::find(&summary::folded(line), string).is_some()
        }
        Requirement::OddChar => String::from_utf8_lossy(line).chars().any(summary::is_odd_char),
        Requirement::All(parts) => parts.iter().all(|part| is_met(part, line)),
        Requirement::Any(parts) => parts.iter().any(|part| is_met(part, line)),
    }
}

fn spelt(requirement: &Requirement) -> String {
    let joined = |parts: &[Requirement], joint: &str| {
        format!("({})", parts.iter().map(spelt).collect::<Vec<_>>().join(joint))
    };
    match requirement {
        Requirement::Holds(string) => String::from_utf8_lossy(string).into_owned(),
        Requirement::OddChar => "odd".into(),
        Requirement::All(parts) => joined(parts, " & "),
        Requirement::Any(parts) => joined(parts, " | "),
    }
}

/// An expression for any regular syntax, and some text that it matches.
fn expression_and_match(rng: &mut Rng, depth: u32) -> (String, String) {
    let sub = |rng: &mut Rng| expression_and_match(rng, depth - 1);
    match rng.u32(..if depth == 0 { 4 } else { 12 }) {
        0..=2 => {
            let letters = ["a", "B", "k", "s", "7", "-", "é", "Ж", "о", "σ", "ł", "日"];
            let word: String = (0..rng.usize(1..7)).map(|_| pick(rng, &letters)).collect();
            (word.clone(), word)
        }
        3 => {
            let classes =
                [("[0-9]", "4"), ("[a-f]", "c"), ("[xé日]", "é"), ("[ſx]", "ſ"), (".", "я")];
            let (class, member) = pick(rng, &classes);
            (class.into(), member.into())
        }
        4..=8 => {
            let (first, second) = (sub(rng), sub(rng));
            (first.0 + &second.0, first.1 + &second.1)
        }
        9 => {
            let (sources, texts): (Vec<_>, Vec<_>) =
                (0..pick(rng, &[2, 3, 9])).map(|_| sub(rng)).unzip();
            (format!("({})", sources.join("|")), texts[rng.usize(..texts.len())].clone())
        }
        _ => {
            let (source, text) = sub(rng);
            let counts = [
                ("?", 0, 1),
                ("*", 0, 2),
                ("+", 1, 3),
                ("{2}", 2, 2),
                ("{1,2}", 1, 2),
                ("{9}", 9, 9),
            ];
            let (operator, min, max) = pick(rng, &counts);
            (format!("({source}){operator}"), text.repeat(rng.usize(min..=max)))
        }
    }
}

/// `text` with some letters changed for others that `-i` takes for them.
fn in_other_cases(rng: &mut Rng, text: &str) -> String {
    let other = |c: char| {
        let mut class = tree::chars(c, c);
        class.case_fold_simple();
        let members: Vec<char> = class.iter().flat_map(|it| it.start()..=it.end()).collect();
        if rng.u32(..4) == 0 { pick(rng, &members) } else { c }
    };
    text.chars().map(other).collect()
}

#[test]
fn every_matching_line_meets_the_requirement() {
    let rng = &mut Rng::with_seed(9);
    let mut telling = 0;
    for _ in 0..1500 {
        let flags = pick(rng, &["", "", "i", "i", "E", "Ei", "x", "P", "Pi"]);
        let (source, text) = expression_and_match(rng, 3);
        let line = if flags.contains('i') { in_other_cases(rng, &text) } else { text };
        let requirement = pattern(flags, &source).requirement();
        assert!(is_met(&requirement, line.as_bytes()), "-{flags} {source} on {line}");
        telling += usize::from(!is_met(&requirement, b"something else"));
    }
    assert!(telling > 500, "{telling}");
}

#[test]
fn every_string_of_a_long_list_meets_the_requirement() {
    let rng = &mut Rng::with_seed(10);
    for flags in ["F", "Fi", "Fx", "Fxi", "Fw"] {
        let word = |_| {
            (0..12)
                .map(|_| pick(rng, &["a", "k", "S", "1", "2", "3", "4", "5", "ł", "т"]))
                .collect()
        };
        let strings: Vec<String> = (0..100).map(word).collect();
        let requirement = Pattern::new(&strings, options(flags)).unwrap().requirement();
        for string in &strings {
            let line =
                if flags.contains('i') { in_other_cases(rng, string) } else { string.clone() };
            assert!(is_met(&requirement, line.as_bytes()), "-{flags} {line}");
        }
        assert!(!is_met(&requirement, b"something else"), "-{flags}");
        let with_short = [&strings[..], &["four".to_owned()]].concat();
        assert_eq!(
            Pattern::new(&with_short, options(flags)).unwrap().requirement(),
            Requirement::NOTHING
        );
    }
}

#[test]
fn requirements_are_the_strings_that_a_reader_would_name() {
    for (flags, source, wanted) in [
        ("F", "7c41e09ab35d", "7c41e09ab35d"),
        ("w", "time", "()"),
        ("i", "Deadline", "deadline"),
        ("i", "deadlock", "(deadlock | odd)"),
        ("", "^connection.*refused by$", "(connection & refused by)"),
        ("", "Zw(back|bock)?-7", "()"),
        ("", "(GET|PUT) /admin", "(GET /admin | PUT /admin)"),
        ("", r"first-one|2nd-\d+", "()"),
        ("", "one-(optional-)?part", "(one-optional-part | one-part)"),
        ("P", r"(?<=Zwieback-)required\d", "required"),
        ("G", r"\(abcdefgh\).*\1", "(abcdefgh & abcdefgh)"),
    ] {
        assert_eq!(spelt(&pattern(flags, source).requirement()), wanted, "-{flags} {source}");
    }
    let several = Pattern::with_conditions(&["x"], &["first-one"], &["second-one"], options(""));
    assert_eq!(spelt(&several.unwrap().requirement()), "first-one");
}

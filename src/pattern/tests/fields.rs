//! Tests of fields, their clues, and named groups.

use fastrand::Rng;

use super::properties::{holds_a_needle, pick};
use super::requirements::is_met;
use super::*;
use crate::fields::find;

fn with_field(pattern: &Pattern, condition: &str) -> Pattern {
    pattern.with_field(FieldCondition::parse(condition.as_bytes()).unwrap()).unwrap()
}

fn passes(flags: &str, condition: &str, line: &str) -> bool {
    with_field(&pattern(flags, ""), condition).matcher().is_match(line.as_bytes()).unwrap()
}

#[test]
fn numbers_compare_as_numbers_and_words_as_text() {
    for (flags, condition, value, expected) in [
        ("", "a=500", "5e2", true),
        ("", "a>9", "\"10\"", true),
        ("", "a=9007199254740993", "9007199254740992", false),
        ("", "a>9", "high", false),
        ("", "a<=9", "high", false),
        ("", "a<z", "9", false),
        ("", "a!=9", "high", true),
        ("", "a>=2026-03-02", "2026-03-10", true),
        ("", "a=Été", "éTÉ", false),
        ("i", "a=Été", "éTÉ", true),
        ("i", "a!=X", "x", false),
        ("S", "a=x", "X", true),
        ("S", "a=Xy", "XY", false),
        ("", "a~^b+$", r#""a\nbb""#, true),
        ("F", "a~.", "b", false),
        ("P", r"a~(.)\1", "abb", true),
    ] {
        let line = format!("x=1 a={value}");
        assert_eq!(passes(flags, condition, &line), expected, "-{flags} {condition} on {line}");
    }
    assert!(!passes("", "b!=1", "a=2"));
}

/// One of the ways to write the number `digits` times ten to the power of `exponent`.
fn written_number(rng: &mut Rng, digits: &str, exponent: i32) -> String {
    let padded = format!("{}{digits}{}", "0".repeat(6), "0".repeat(6));
    let shift = if rng.bool() { 0 } else { rng.i32(-3..3) };
    let (whole, fraction) = padded.split_at((6 + digits.len() as i32 + exponent - shift) as usize);
    let mut text = match rng.u8(..3) {
        0 => format!("+{whole}.{fraction}"),
        _ => format!("0{whole}.{fraction}").trim_matches('0').trim_end_matches('.').to_owned(),
    };
    if text.is_empty() {
        text.push('0');
    }
    if shift == 0 { text } else { format!("{text}e{shift}") }
}

/// `text` in quotes, with some of what is no ASCII letter or digit escaped.
fn quoted(rng: &mut Rng, text: &str) -> String {
    let spell = |c: char| match c {
        _ if !c.is_ascii_alphanumeric() && rng.u8(..4) == 0 => {
            c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04X}")).collect()
        }
        '/' if rng.bool() => r"\/".into(),
        '"' | '\\' | '\n' => c.escape_default().to_string(),
        _ => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(spell).collect::<String>())
}

fn line_with(rng: &mut Rng, key: &str, value: &str) -> String {
    let is_bare = !value.is_empty() && !value.contains([' ', '"', '\n']) && rng.bool();
    let value = if is_bare { value.to_owned() } else { quoted(rng, value) };
    let blank = pick(rng, &["", " "]);
    match (rng.u8(..3), key.split_once('.')) {
        (0, _) => format!("at=1 {key}={value}{blank}"),
        (1, Some((outer, inner))) => {
            format!("{{{}:{{\"n\":1,{}:{value}}}}}", quoted(rng, outer), quoted(rng, inner))
        }
        _ => format!("app: {{{}{blank}:{blank}{value}}}", quoted(rng, key)),
    }
}

#[test]
fn a_line_that_passes_has_its_clues_however_it_is_written() {
    let rng = &mut Rng::with_seed(9);
    let mut selected = 0;
    for _ in 0..400 {
        let (key, flags) = (pick(rng, &["k", "http.status", "run time.é"]), pick(rng, &["", "i"]));
        let is_numeric = rng.bool();
        let numbers = ["0", "5", "49", "501", "1234567", "9007199254740993"];
        let words = ["error", "/a/b", "10.0.0.7", "Café 😀", "say \"x\"\\", "a\nkelvins", ""];
        let value = |rng: &mut Rng| match is_numeric {
            true => {
                let (digits, exponent) = (pick(rng, &numbers), pick(rng, &[0, 0, 2, -2]));
                written_number(rng, digits, exponent).replace('+', pick(rng, &["+", "-"]))
            }
            false if rng.u8(..4) == 0 => pick(rng, &words).to_uppercase(),
            false => pick(rng, &words).to_owned(),
        };
        let condition = match pick(rng, &["=", "=", "=", "!=", "<", "<=", ">", ">=", "~"]) {
            "~" => {
                format!("{key}~{}", pick(rng, &["^/a/", r"é \S$", r"\b0\.0[.]", "kelvins|error"]))
            }
            operator => {
                let operand = value(rng);
                format!("{key}{operator}{}", quoted(rng, &operand))
            }
        };
        let whole = with_field(&pattern(flags, ""), &condition);
        let (choices, dfa) = (whole.needles(), whole.line_dfa(Alphabet::Ascii));
        let (mut text, mut wanted) = (Vec::new(), Vec::new());
        for _ in 0..40 {
            let value = value(rng);
            let line = line_with(rng, key, &value).into_bytes();
            let case = format!("-{flags} {condition} on {}", String::from_utf8_lossy(&line));
            assert_eq!(find(&line, key.as_bytes()).as_deref(), Some(value.as_bytes()), "{case}");
            let test = &whole.field_tests[0];
            let passes = test.passes(&mut Default::default(), value.as_bytes()).unwrap();
            assert_eq!(whole.matcher().is_match(&line).unwrap(), passes, "{case}");
            let start = &line[..rng.usize(line.len() - 2..=line.len())];
            assert_ne!(whole.matcher().judge_start(start), Some(!passes), "{case}");
            let wrong = if passes { Verdict::No } else { Verdict::Yes };
            assert!(dfa.iter().all(|dfa| verdict(dfa, &line) != wrong), "{case}");
            if passes {
                assert!(choices.iter().all(|needles| holds_a_needle(needles, &line)), "{case}");
                assert!(is_met(&whole.requirement(), &line), "{case}");
                wanted.push(text.len()..text.len() + line.len());
            }
            text.extend(line.iter().chain(b"\n"));
        }
        assert_eq!(matching_lines(&whole, &text), wanted, "-{flags} {condition}");
        selected += wanted.len();
    }
    assert!(selected > 3000);
}

#[test]
fn clues_rule_out_other_keys_and_values_unparsed() {
    for (condition, line) in [
        ("http.status>=500", r#"{"http":{"status":499},"bytes":512}"#),
        ("took<20", "took=31 n=1"),
        ("level=error", r#"{"level":"info","msg":"error"}"#),
        ("id=7", "id=71"),
    ] {
        let dfa = with_field(&pattern("", ""), condition).line_dfa(Alphabet::Ascii).unwrap();
        assert_eq!(verdict(&dfa, line.as_bytes()), Verdict::No, "{condition}");
    }
    for (condition, line) in [
        ("id=9007199254740993", "id=9007199254740992"),
        ("ip=10.20.30.40", "ip=10.20.31.40"),
        ("outer.inner!=1", r#"{"inner":2}"#),
        ("m~time.*refused", "m=timeout"),
    ] {
        let requirement = with_field(&pattern("", ""), condition).requirement();
        assert!(!is_met(&requirement, line.as_bytes()), "{condition}");
    }
}

#[test]
fn a_letter_written_as_an_escape_fails_with_or_without_the_engines() {
    assert!(!passes("", "level=error", r#"{"level":"\u0065rror"}"#));
    assert!(!passes("", "outer.a=1", r#"{"\u006futer":{"a":1}}"#));
}

fn field(pattern: &Pattern, key: &str, text: &[u8]) -> Option<Vec<u8>> {
    pattern.matcher().field(key.as_bytes(), text).unwrap().map(Vec::from)
}

#[test]
fn a_named_group_is_a_field_in_either_syntax_that_has_them() {
    type FieldCase = (&'static str, &'static str, &'static [u8], Option<&'static [u8]>);
    let rows: [FieldCase; 11] = [
        ("", r"=(?<g>\d+);", b"a=x b=12;", Some(b"12")),
        ("", r#"" (?<g>\d{3}) "#, br#""GET /" 404 12 g=1"#, Some(b"404")),
        ("", r"(a+)(?P<g>b+)(c*)", b"xaabbbc", Some(b"bbb")),
        ("", r"x|y(?<g>\d)", b"x y1 y2", Some(b"1")),
        ("", r"x|y(?<g>\d)", b"x g=pair", Some(b"pair")),
        ("", r"x|y(?<g>\d)", b"x", None),
        ("", r"=(?<g>.*)", b"a=b\r", Some(b"b")),
        ("", r"<(?<g>.*)>", b"<caf\xe9s>", Some(b"caf\xe9s")),
        ("", r"a(?<g>b*)", b"a", Some(b"")),
        ("wi", r"A(?<g>\d)", b"ba1 a2", Some(b"2")),
        ("", r"(?<g>b.)", b"a g=first\nb2", Some(b"first")),
    ];
    for (flags, source, text, expected) in rows {
        for syntax in ["", "P"] {
            let pattern = pattern(&format!("{flags}{syntax}"), source);
            assert_eq!(field(&pattern, "g", text).as_deref(), expected, "-{syntax} {source}");
        }
    }
}

#[test]
fn groups_come_from_every_main_pattern_and_each_and() {
    let [main, and, not] = [&["a(?<g>.)", "b(?<g>.)"][..], &["(?<h>!+)"], &["(?<i>z)"]];
    let pattern = Pattern::with_conditions(main, and, not, options("")).unwrap();
    assert!(pattern.has_group(b"h") && !pattern.has_group(b"i"));
    let pattern = with_field(&with_field(&pattern, "g>4"), "h=!!");
    assert_eq!(matching_lines(&pattern, b"a5!!\nb3!!\nb7!!\nb7!"), [0..4, 10..14]);
}

#[test]
fn several_lines_have_the_first_field_of_each_name() {
    let pattern = with_field(&with_field(&pattern("", ""), "a=1"), "b=2");
    let meets = |text: &str| pattern.matcher().meets_fields(text.as_bytes()).unwrap();
    assert!(meets("x a=1\n {\"b\":2,\"a\":\"\\t\"}"));
    assert!(!meets("x a=0\n a=1 b=2"));
}

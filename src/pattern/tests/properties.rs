//! Random patterns on random synthetic text.

use std::collections::HashSet;

use fastrand::Rng;
use regex_syntax::hir::Hir;

use super::*;

const LETTERS: [&str; 16] =
    ["a", "a", "b", "b", "k", "S", "1", "_", " ", "-", "\r", "é", "о", "Т", "日", "\u{212A}"];
const STRAYS: [&[u8]; 11] = [
    b"\xE3\x80",
    b"\xFF",
    b"\xC3",
    b"\xA9",
    b"s",
    b"\xC5\xBF",
    b"\xE1\xB2\x82",
    b"\xD9\xA3",
    b"\xC2\xA0",
    b"\xC2\xB5",
    b"\xE3\x80\x80",
];

pub(super) fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

fn word(rng: &mut Rng, len: Range<usize>) -> String {
    (0..rng.usize(len)).map(|_| pick(rng, &LETTERS)).collect()
}

/// An expression that is valid in both the default and the extended syntax.
pub(super) fn expression(rng: &mut Rng, depth: u32) -> String {
    let sub = |rng: &mut Rng| expression(rng, depth - 1);
    match rng.u32(..if depth == 0 { 4 } else { 10 }) {
        0 | 1 => word(rng, 1..3),
        2 => {
            pick(rng, &[".", "[ab]", "[^a]", r"\w", r"\W", r"\s", "[aé日]", "[a-z]", "[éо]"]).into()
        }
        3 => pick(rng, &["^", "$", "$", r"\b", r"\B", r"\<", r"\>", "a"]).into(),
        4..=6 => sub(rng) + &sub(rng),
        7 => format!("({}|{})", sub(rng), sub(rng)),
        _ => format!(
            "({}){}",
            sub(rng),
            pick(rng, &["*", "+", "?", "{2}", "{1,2}", "{0,4}", "{2,}"])
        ),
    }
}

/// A line of random letters, stray bytes and pieces of `sources`.
pub(super) fn line(rng: &mut Rng, sources: &[String]) -> Vec<u8> {
    let mut line = Vec::new();
    for _ in 0..rng.usize(..5) {
        match rng.u32(..10) {
            0 | 1 => line.extend(pick(rng, &STRAYS)),
            2..=4 => {
                let source = &sources[rng.usize(..sources.len())];
                let mut piece = source.replace(|c| r"\()|*+?{},[]^$<>".contains(c), "");
                piece = if rng.u32(..4) == 0 { piece.to_uppercase() } else { piece };
                line.extend(piece.bytes().take(40));
            }
            _ => line.extend(word(rng, 1..3).bytes()),
        }
    }
    line.extend((rng.u32(..5) == 0).then_some(b'\r'));
    line
}

pub(super) fn flags(rng: &mut Rng, syntaxes: &[&str]) -> String {
    [syntaxes, &["", "", "i"], &["", "", "", "w", "x"], &["", "", "U"]]
        .map(|it| pick(rng, it))
        .concat()
}

fn reference(sources: &[String], options: PatternOptions) -> Hir {
    let mut parser = regex_syntax::ParserBuilder::new();
    parser.case_insensitive(options.ignores_case());
    let any = sources.iter().map(|it| format!("({it})")).collect::<Vec<_>>().join("|");
    // To the C library a no-break space is not a space.
    let space = if options.syntax == Syntax::Extended { r"[\s--\xA0]" } else { r"\s" };
    let any = any.replace(r"\s", space);
    let (before, after) = match options.extent {
        Extent::Any => ("", ""),
        Extent::Word => (r"\b{start-half}", r"\b{end-half}"),
        Extent::Line => ("^", "$"),
    };
    parser.build().parse(&format!("{before}(?:{any}){after}")).unwrap()
}

/// Checks `is_match`, `next_line` and `spans`. Leftmost-first spans are checked for strings only,
/// since engines differ on how an empty repetition ranks.
fn check_matcher(flags: &str, sources: &[String], lines: &[Vec<u8>], are_strings: bool) {
    let options = options(flags);
    let (pattern, hir) = (Pattern::new(sources, options).unwrap(), reference(sources, options));
    let (mut text, mut wanted) = (Vec::new(), Vec::new());
    for line in lines {
        let case = || format!("-{flags} {sources:?} on \"{}\"", line.escape_ascii());
        let bare = line.strip_suffix(b"\r").filter(|_| !flags.contains('U'));
        let seen = bare.filter(|bare| naive::is_match(&hir, bare)).unwrap_or(line);
        let is_match = naive::is_match(&hir, seen);
        assert_eq!(pattern.matcher().is_match(line).unwrap(), is_match, "{}", case());
        let found = spans(&pattern, line);
        if options.syntax != Syntax::Rust {
            assert_eq!(
                found,
                naive::spans(&hir, seen, |it| it.iter().max().copied()),
                "{}",
                case()
            );
        } else if are_strings {
            assert_eq!(found, naive::spans(&hir, seen, |it| it.first().copied()), "{}", case());
        }
        wanted.extend(is_match.then_some(text.len()..text.len() + line.len()));
        text.extend(line.iter().chain(b"\n"));
    }
    assert_eq!(matching_lines(&pattern, &text), wanted, "-{flags} {sources:?}");
    if lines.last().is_some_and(|last| !last.is_empty()) {
        assert_eq!(
            matching_lines(&pattern, &text[..text.len() - 1]),
            wanted,
            "-{flags} {sources:?}"
        );
    }
}

#[test]
fn expressions_match_as_a_naive_search_does() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..300 {
        let sources: Vec<_> = (0..rng.usize(1..3)).map(|_| expression(rng, 3)).collect();
        let lines: Vec<_> = (0..12).map(|_| line(rng, &sources)).collect();
        check_matcher(&flags(rng, &["", "E"]), &sources, &lines, false);
    }
}

#[test]
fn lists_of_strings_match_as_a_naive_search_does() {
    let rng = &mut Rng::with_seed(2);
    for _ in 0..120 {
        let (count, shortest) = (pick(rng, &[1, 3, 70, 70]), pick(rng, &[0, 1, 3, 8, 12]));
        let mut sources: Vec<_> = (0..count).map(|_| word(rng, shortest..shortest + 6)).collect();
        for index in (1..count).step_by(3) {
            sources[index] = sources[rng.usize(..count)].clone() + &word(rng, 0..3);
        }
        let lines: Vec<_> = (0..30).map(|_| line(rng, &sources)).collect();
        check_matcher(&flags(rng, &["", "F"]), &sources, &lines, true);
    }
}

#[test]
fn a_list_that_nearly_matches_everywhere_is_still_answered() {
    let sources: Vec<_> = (0..70).map(|n| format!("{}b{n};", "a".repeat(300 + n))).collect();
    let pattern = Pattern::new(&sources, options("F")).unwrap();
    let run = "a".repeat(20_000);
    let text = format!("{run}\n{run}b7;{run}\n{run}");
    assert_eq!(matching_lines(&pattern, text.as_bytes()), vec![20_001..60_004; 1]);
    assert_eq!(spans(&pattern, &text.as_bytes()[20_001..60_004]), vec![19_693..20_003; 1]);
}

pub(super) fn holds_a_needle(needles: &Needles, line: &[u8]) -> bool {
    let line = [b"\n", line, b"\n"].concat();
    needles.sequences.iter().any(|sets| {
        line.windows(sets.len())
            .any(|it| it.iter().zip(sets).all(|(&byte, set)| set.contains(byte)))
    })
}

/// The number of states that some input tells apart, by refining until nothing changes.
fn distinguishable_states(dfa: &LineDfa) -> usize {
    let states = || 0..dfa.states() as u16;
    let mut classes = HashSet::new();
    let bytes: Vec<u8> =
        (0..=255).filter(|&it| it != b'\n' && classes.insert(dfa.byte_class(it))).collect();
    let mut blocks: Vec<usize> = states().map(|state| dfa.verdict(state) as usize).collect();
    loop {
        let signature = |state: u16| -> Vec<usize> {
            let targets = bytes.iter().map(|&byte| dfa.next(state, byte));
            targets.chain([state]).map(|it| blocks[usize::from(it)]).collect()
        };
        let mut distinct: Vec<_> = states().map(signature).collect();
        distinct.sort();
        distinct.dedup();
        if distinct.len() == blocks.iter().collect::<HashSet<_>>().len() {
            return distinct.len();
        }
        blocks = states().map(|state| distinct.binary_search(&signature(state)).unwrap()).collect();
    }
}

#[test]
fn needles_and_automata_never_contradict_the_matcher() {
    let rng = &mut Rng::with_seed(3);
    for _ in 0..500 {
        let flags = flags(rng, &["", "", "E", "E", "P"]);
        let mut sources: Vec<_> = (0..rng.usize(1..3)).map(|_| expression(rng, 3)).collect();
        let is_regular = !flags.contains('P') && (!flags.contains('E') || rng.u32(..8) > 0);
        if !is_regular && flags.contains('E') {
            sources[0] = format!("({}){}\\1", expression(rng, 1), expression(rng, 1));
        }
        let pattern = Pattern::new(&sources, options(&flags)).unwrap();
        let choices = pattern.needles();
        for Needles { sequences, .. } in &choices {
            assert!(!sequences.is_empty() && sequences.iter().all(|sets| !sets.is_empty()));
            assert!(sequences.iter().flatten().count() <= 64);
            for sets in sequences {
                let is_inside = |set: &ByteSet| !set.contains(b'\n');
                assert!(sets.iter().any(is_inside));
                assert!(sets.iter().skip(1).rev().skip(1).all(is_inside));
            }
        }
        let automata = [Alphabet::Ascii, Alphabet::Unicode].map(|it| pattern.line_dfa(it));
        for dfa in automata.iter().flatten() {
            assert_eq!(distinguishable_states(dfa), dfa.states(), "-{flags} {sources:?}");
            assert_eq!(
                (0..=255).filter(|&it| dfa.byte_class(it) == dfa.byte_class(b'\n')).count(),
                1
            );
        }
        for _ in 0..40 {
            let line = &line(rng, &sources);
            let case = || format!("-{flags} {sources:?} on \"{}\"", line.escape_ascii());
            let is_match = pattern.matcher().is_match(line).unwrap();
            for needles in choices.iter().filter(|_| !is_match) {
                let sequences = needles.sequences[..needles.proving].to_vec();
                assert!(!holds_a_needle(&Needles { sequences, ..*needles }, line), "{}", case());
            }
            for needles in choices.iter().filter(|needles| is_match || needles.exact) {
                assert_eq!(holds_a_needle(needles, line), is_match, "{needles:?}: {}", case());
            }
            if let Some(string) = pattern.fixed_string() {
                assert_eq!(
                    line.windows(string.len()).any(|it| it == string),
                    is_match,
                    "{}",
                    case()
                );
            }
            for (index, dfa) in automata.iter().enumerate() {
                match dfa.as_ref().map(|dfa| verdict(dfa, line)) {
                    None => {}
                    Some(Verdict::Unsure) => {
                        assert!(index == 1 || !is_regular || !line.is_ascii(), "{}", case())
                    }
                    Some(verdict) => assert_eq!(verdict == Verdict::Yes, is_match, "{}", case()),
                }
            }
        }
    }
}

#[test]
fn automata_for_bounded_gaps_are_exact() {
    let rng = &mut Rng::with_seed(6);
    for _ in 0..100 {
        let gap = |rng: &mut Rng| {
            let (class, min) = (pick(rng, &[".", "[ab]", "[^a]", "b"]), rng.u32(..3));
            format!("{class}{{{min},{}}}{}", min + rng.u32(1..12), pick(rng, &["", "?"]))
        };
        let source = format!("a{}{}{}c", gap(rng), pick(rng, &["", "c", "|b"]), gap(rng));
        let pattern = pattern("", &source);
        let dfa = pattern.line_dfa(Alphabet::Ascii).unwrap();
        for _ in 0..100 {
            let line: Vec<u8> = (0..rng.usize(..30)).map(|_| pick(rng, b"aabbbbbbxc")).collect();
            let is_match = pattern.matcher().is_match(&line).unwrap();
            assert_eq!(verdict(&dfa, &line) == Verdict::Yes, is_match, "{source}");
        }
    }
}

#[test]
fn the_outline_of_a_perl_pattern_lets_every_match_through() {
    let rng = &mut Rng::with_seed(4);
    let pieces: Vec<_> = r"a b a b ( ) (?: (?= (?! (?<= (?i) (?x) (?# [ ] [^ [:alpha:] | * + ? { } {0} {1,} \ \K \Q \E \d \x61 \1 . ^ (*ACCEPT)".split(' ').collect();
    for _ in 0..4000 {
        let source: String = (0..rng.usize(1..8)).map(|_| pick(rng, &pieces)).collect();
        let Ok(code) = pcre::PcreCode::new(&source, pcre::Units::Bytes, false) else { continue };
        let outline = perl::outline(source.as_bytes(), false);
        for line in ["", "a", "b", "A", "ab", "ba", "aab", "a{", "]", "b]", "a}b", "1a"] {
            let is_match = code.find_at(line.as_bytes(), 0).unwrap().is_some();
            assert!(!is_match || naive::is_match(&outline, line.as_bytes()), "{source} on {line}");
        }
    }
}

#[test]
fn no_pattern_makes_a_translator_panic() {
    let rng = &mut Rng::with_seed(5);
    let pieces: Vec<&[u8]> =
        b"a \xC3\xA9 \xFF \\ \\ ( ) [ ] { } | * + ? ^ $ . , - : = 1 2 b w p x < [: :] [. .] alpha"
            .split(|&byte| byte == b' ')
            .collect();
    let mut accepted = 0;
    for _ in 0..3000 {
        let source: Vec<u8> =
            (0..rng.usize(..9)).flat_map(|_| pick(rng, &pieces)).copied().collect();
        let flags = flags(rng, &["", "E", "G", "P", "S", "GS"]);
        let Ok(pattern) = Pattern::new(&[&source], options(&flags)) else { continue };
        accepted += 1;
        pattern.needles();
        pattern.line_dfa(Alphabet::Unicode);
        let is_match = pattern.matcher().is_match(&source).unwrap();
        assert!(is_match || spans(&pattern, &source).is_empty());
    }
    assert!(accepted > 1000);
}

#[test]
fn the_expression_for_stray_bytes_agrees_with_the_standard_library() {
    let rng = &mut Rng::with_seed(7);
    let regex =
        regex_automata::meta::Regex::builder().build_from_hir(&strays::line_with_one()).unwrap();
    let bytes =
        b"a\x7F\x80\x8F\x90\x9F\xA0\xBF\x80\xBF\xC1\xC2\xDF\xE0\xE1\xED\xEF\xF0\xF1\xF4\xF5";
    for _ in 0..50_000 {
        let line: Vec<u8> = (0..rng.usize(..6)).map(|_| pick(rng, bytes)).collect();
        let text = [b"\xC3\xA9\n", &line[..], b"\n\xC3\xA9"].concat();
        assert_eq!(regex.is_match(&text), str::from_utf8(&line).is_err(), "{line:x?}");
    }
}

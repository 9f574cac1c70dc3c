//! Known answers. Those for `-F`, `-E`, `-G` and `-P` on LF lines are GNU grep 3.8's under `C.UTF-8`.

use super::*;

/// Flags, pattern, line, and its spans joined by commas, or `None` if it does not match.
type KnownAnswer<'a> = (&'a str, &'a str, &'a str, Option<&'a str>);

fn check(rows: &[KnownAnswer]) {
    for &(flags, source, line, wanted) in rows {
        let pattern = pattern(flags, source);
        let found: Vec<_> =
            spans(&pattern, line.as_bytes()).into_iter().map(|it| &line[it]).collect();
        let is_match = !matching_lines(&pattern, format!("{line}\n").as_bytes()).is_empty();
        assert_eq!(
            is_match.then(|| found.join(",")).as_deref(),
            wanted,
            "-{flags} {source} on {line:?}"
        );
    }
}

#[test]
fn basic_operators_are_literal_where_they_have_no_operand() {
    check(&[
        ("G", "*a", "a *a", Some("*a")),
        ("G", r"\(*a\)", "a *a", Some("*a")),
        ("G", r"x\|*a", "a *a x", Some("*a,x")),
        ("G", "^*a", "*a", Some("*a")),
        ("G", r"\{1\}a", "{1}a", Some("{1}a")),
        ("G", r"\+a", "+a", Some("+a")),
        ("G", "a^b$c", "a^b$c", Some("a^b$c")),
        ("G", r"\(^a$\)", "a", Some("a")),
        ("G", "a+(b|c){1}?", "a+(b|c){1}?", Some("a+(b|c){1}?")),
        ("G", r"a\{2,\}b\?", "a aaab", Some("aaab")),
    ]);
}

#[test]
fn extended_syntax_is_as_lenient_as_grep() {
    check(&[
        ("E", "*a", "*a", Some("a")),
        ("E", "a{1", "a{1", Some("a{1")),
        ("E", "a{1,x}", "a{1,x}", Some("a{1,x}")),
        ("E", "ba{,2}", "baaa", Some("baa")),
        ("E", "a)", "a)", Some("a)")),
        ("E", "(|a)b", "ab b", Some("ab,b")),
        ("E", "a+?", "aa", Some("aa")),
        ("E", r"\d", "1d", Some("d")),
        ("E", "a^b", "a^b", None),
        ("E", r"\<a.\>", "bab ab abc", Some("ab")),
    ]);
}

#[test]
fn brackets_follow_posix() {
    check(&[
        ("E", r"[\n]", r"\n", Some(r"\,n")),
        ("E", "[]a]", "a]", Some("a,]")),
        ("E", "[^]a]", "a]b", Some("b")),
        ("E", "[a-]", "-", Some("-")),
        ("E", "[%--]", "+", Some("+")),
        ("E", "[[.a.]-c[=x=]]+", "abcdx", Some("abc,x")),
        ("E", "[a&&b]", "&", Some("&")),
        ("E", "[[:alpha:]]+", "naïve 1 мир", Some("naïve,мир")),
        ("E", "[[:digit:]]", "٣3", Some("3")),
        ("E", "[[:punct:]]+", "a$+«_b", Some("$+«_")),
        ("Ei", "[[:upper:]]", "a", Some("a")),
        ("Ei", "[^a]", "A", None),
    ]);
}

#[test]
fn posix_spans_are_longest_and_the_others_first() {
    check(&[
        ("E", "a|ab|abc", "abcab", Some("abc,ab")),
        ("F", "a\nab", "ab", Some("ab")),
        ("G", r"\(a\)\1\|aab", "aab", Some("aab")),
        ("E", r"(a|ab)(c|bcd)?\1?", "abab", Some("abab")),
        ("", "a|ab", "ab", Some("a")),
        ("P", "a|ab", "ab", Some("a")),
        ("E", "x*", "axxb", Some("xx")),
        ("E", "x*", "ab", Some("")),
    ]);
}

#[test]
fn back_references_and_perl_patterns_match() {
    check(&[
        ("G", r"\(ab*\)-\1", "abb-ab ab-abb", Some("ab-ab")),
        ("Ei", r"(é)\1", "éÉ", Some("éÉ")),
        ("Ew", r"(\w+) \1", "is island is is", Some("is is")),
        ("E", "(a)\\1\n(b)\\1", "ab bb", Some("bb")),
        ("E", "[а-я]+", "Привет", Some("ривет")),
        ("E", r"(\w\W){20}\1", &"é-".repeat(21), Some(&"é-".repeat(21))),
        ("P", r"id=\K\d+", "id=42 id=x", Some("42")),
        ("P", r"(?<=\$)\d(?!0)", "$10 $2", Some("2")),
        ("P", r"\w+", "café", Some("caf")),
        ("P", r"(*UCP)\w+", "café", Some("café")),
        ("Px", r"a|\Qb.", "b.", Some("b.")),
        ("Pw", "ab?", "abc a", Some("a")),
    ]);
}

#[test]
fn a_whole_word_has_no_word_character_beside_it() {
    check(&[
        ("Fw", "ab", "abc _ab éab ab", Some("ab")),
        ("Fw", "-a", "b-a -a", Some("-a")),
        ("Ew", "a|a b", "a bc", Some("a")),
        ("Fw", "", "a b", None),
        ("Fw", "", "a  b", Some("")),
    ]);
    for flags in ["Fw", "Ewi"] {
        assert_eq!(spans(&pattern(flags, "ab"), b"\xFFab\xFF"), vec![1..3; 1]);
    }
}

#[test]
fn a_final_cr_is_optional_unless_lines_end_in_lf() {
    check(&[
        ("", "o$", "two\r", Some("o")),
        ("U", "o$", "two\r", None),
        ("", "o$", "two\rx", None),
        ("Fx", "one", "one\r", Some("one")),
        ("", "^$", "\r", Some("")),
        ("", r"\r$", "a\r", Some("\r")),
        ("", "a.*", "ab\r", Some("ab")),
        ("P", "o$", "two\r", Some("o")),
        ("PU", "o$", "two\r", None),
        ("P", "a.b", "a\rb", Some("a\rb")),
        ("", r"\Aa\z", "a\r", Some("a")),
    ]);
}

#[test]
fn smart_case_looks_only_at_letters_that_are_text() {
    check(&[
        ("S", "été", "ÉTÉ", Some("ÉTÉ")),
        ("S", "Été", "ÉTÉ", None),
        ("S", r"a\S\p{Lu}", "AbC", Some("AbC")),
        ("S", r"(?P<Name>a)", "A", Some("A")),
        ("S", r"\p{Lu}", "a", None),
        ("FS", r"a\S", r"A\S", None),
    ]);
}

#[test]
fn a_pattern_that_is_not_utf8_matches_as_bytes() {
    for flags in ["", "i", "E", "G", "P"] {
        assert_eq!(spans(&pattern(flags, b"f[\xE8\xE9]."), b"caf\xE9\xE9"), vec![2..5; 1]);
    }
    assert_eq!(spans(&pattern("Fi", b"F\xE9"), b"caf\xE9"), vec![2..4; 1]);
    assert_eq!(spans(&pattern("E", b"(\xE9)\\1"), b"caf\xE9\xE9"), vec![3..5; 1]);
}

#[test]
fn only_a_dot_and_negated_classes_match_a_stray_byte() {
    let line = b"user=Jos\xE9\xE8 login";
    for flags in ["", "i", "E", "G", "P"] {
        for (source, wanted) in [
            ("user=.*login", Some(0..16)),
            ("s.. l", Some(7..12)),
            ("J[^ ]*", Some(5..10)),
            (r"s\W\S", Some(7..10)),
            ("Jos. ", None),
            (r"Jos\w", None),
            ("Jos[à-ÿ]", None),
        ] {
            let pattern = pattern(flags, source);
            assert_eq!(
                matching_lines(&pattern, line).len(),
                wanted.iter().len(),
                "-{flags} {source}"
            );
            assert_eq!(spans(&pattern, line), Vec::from_iter(wanted), "-{flags} {source}");
        }
        assert!(matching_lines(&pattern(flags, "^..$"), "é".as_bytes()).is_empty());
    }
    for flags in ["E", "P"] {
        assert_eq!(spans(&pattern(flags, r"(.)\1"), b"\xE8\xE9\xE9"), vec![1..3; 1]);
    }
    assert_eq!(spans(&pattern("", r"(?-u:\xE9)."), b"\xE9a"), vec![0..2; 1]);
    assert!(spans(&pattern("", r"(?-u:\xFF|[\xFE\xFF]x)."), b"\xE9xa").is_empty());
}

#[test]
fn a_stray_byte_is_found_however_much_valid_text_comes_before_it() {
    for lines in [0, 63, 64, 65, 20_000] {
        let text =
            ["четы\n".repeat(lines).as_bytes(), b"a\xE9b\n\xFF\n", "яяя".as_bytes()].concat();
        let start = 9 * lines;
        assert_eq!(
            matching_lines(&pattern("U", "^...$"), &text),
            [start..start + 3, start + 6..start + 12]
        );
    }
}

#[test]
fn the_unicode_automaton_is_unsure_only_of_lines_with_stray_bytes() {
    let dfa = pattern("", "^a.b").line_dfa(Alphabet::Unicode).unwrap();
    assert_eq!(verdict(&dfa, "aяb".as_bytes()), Verdict::Yes);
    assert_eq!(verdict(&dfa, "aяяb".as_bytes()), Verdict::No);
    assert_eq!(verdict(&dfa, b"a\xE9b"), Verdict::Unsure);
    assert_eq!(verdict(&dfa, b"axb\xE9"), Verdict::Yes);
}

#[test]
fn pcre2_gets_more_stack_for_a_line_that_needs_it() {
    let line = "ab".repeat(200_000) + "c";
    assert_eq!(spans(&pattern("P", "^(a|b)*c"), line.as_bytes()), vec![0..line.len(); 1]);
}

#[test]
fn nothing_matches_across_lines_or_after_the_last() {
    assert!(matching_lines(&pattern("", r"a(?s:.|\s|[^x])b"), b"a\nb\n").is_empty());
    assert_eq!(matching_lines(&pattern("", ""), b"a\n\n"), [0..1, 2..2]);
    assert!(matching_lines(&pattern("", ""), b"").is_empty());
    assert!(matching_lines(&Pattern::new(&[""; 0], options("")).unwrap(), b"a\n\n").is_empty());
}

#[test]
fn what_grep_refuses_is_refused() {
    let extended = r"(a a{} a{2,1} a{1,2,3} a{32768} (*) a\ [a [] [b-a] [a-c-e] [:alpha:] [[:word:]] [[:alpha:]-z] [[.ab.]] [é-a] \1 (a\1) (a)|\1";
    let basic = r"\(a a\) a\{1 a\{x\} a\{\} a\b\{ \(a\)\2";
    for (flags, sources) in [("E", extended), ("G", basic), ("P", "( a)(b"), ("Pw", "a)(b")] {
        for source in sources.split(' ') {
            let error = Pattern::new(&[source], options(flags)).err();
            assert!(matches!(error, Some(PatternError::Invalid { .. })), "-{flags} {source}");
        }
    }
    assert!(matches!(Pattern::new(&[r"a\nb"], options("")), Err(PatternError::Newline { .. })));
}

#[test]
fn patterns_past_the_limits_are_refused_when_made() {
    for flags in ["", "E"] {
        for source in ["((a{999}){999}){999}", &r"\w".repeat(20_000)] {
            assert!(matches!(Pattern::new(&[source], options(flags)), Err(PatternError::TooBig)));
        }
        for source in ["(".repeat(50_000) + &")".repeat(50_000), format!("a{}", "*".repeat(50_000))]
        {
            assert!(matches!(
                Pattern::new(&[source], options(flags)),
                Err(PatternError::Invalid { .. })
            ));
        }
    }
}

#[test]
fn the_deepest_pattern_fits_a_threads_stack() {
    let depth = tree::DEPTH_LIMIT as usize;
    let pattern = pattern("E", "(a|b".repeat(depth) + "c" + &")d".repeat(depth));
    assert_eq!(spans(&pattern, b"xbadd"), vec![1..5; 1]);
    assert!(!pattern.needles().is_empty());
    assert!(pattern.line_dfa(Alphabet::Ascii).is_none_or(|it| verdict(&it, b"ad") == Verdict::Yes));
}

#[test]
fn a_pattern_whose_dfa_explodes_still_answers() {
    let pattern = pattern("", "a[ab]{40}c");
    assert!(pattern.line_dfa(Alphabet::Ascii).is_none());
    assert_eq!(spans(&pattern, ("ab".repeat(30) + "ac").as_bytes()), vec![20..62; 1]);
}

#[test]
fn pcre2_giving_up_is_an_error() {
    let line = "a".repeat(60) + "!b";
    assert!(pattern("P", r"^(a+)+\1b").matcher().is_match(line.as_bytes()).is_err());
}

#[test]
fn a_fixed_string_is_found_in_any_syntax() {
    for (flags, source) in [("F", "1.2"), ("", r"1\.2"), ("E", "1[.]2"), ("i", r"(1\.2).*")] {
        assert_eq!(pattern(flags, source).fixed_string(), Some(&b"1.2"[..]));
    }
    for (flags, source) in [("Fw", "a"), ("Fi", "a"), ("", "^a"), ("", ""), ("P", "a(?=b)")] {
        assert_eq!(pattern(flags, source).fixed_string(), None);
    }
}

#[test]
fn the_best_needles_are_long_and_exact_where_they_can_be() {
    for (flags, source, wanted, exact) in [
        ("", "[A-Z]+_SUSPEND", "[A-Z]_SUSPEND", true),
        ("", "[0-9]{2,}", "[0-9][0-9]", true),
        ("", "(GET|PUT) /", "GET /|PUT /", true),
        ("", "colou?r", "colour|color", true),
        ("i", "ab", "[Aa][Bb]", true),
        ("i", "oak", r"[Oo][Aa][Kk]|\xe2\x84\xaa", false),
        ("i", "до", r"\xd0[\x94\xb4]\xd0[\x9e\xbe]|\xe1\xb2[\x80-\x88]", false),
        ("", "^ERROR", r"\nERROR", true),
        ("x", "ok", r"\nok\n|\nok[\n\r]", false),
        (
            "w",
            "a_name_that_is_too_long_to_come_twice",
            "a_name_that_is_too_long_to_come_twice",
            false,
        ),
        ("", r"\Bmutex", "mutex", false),
        ("", "a.*_MIDDLE_.*b", "_MIDDLE_", false),
        ("P", r"user=\K\w+", "user=", false),
        ("E", r"(xy)-\1", "xy-xy", false),
    ] {
        let best = &pattern(flags, source).needles()[0];
        let spell = |sets: &Vec<ByteSet>| sets.iter().map(|set| format!("{set:?}")).collect();
        let found: Vec<String> = best.sequences.iter().map(spell).collect();
        assert_eq!((&*found.join("|"), best.exact), (wanted, exact), "-{flags} {source}");
    }
    assert!(pattern("", "a|b*").needles().is_empty());
}

#[test]
fn automata_are_small_and_unsure_only_where_simplified() {
    let words = pattern("", r"\w{5}\s+\w{5}\s+\w{5}\s+\w{5}\s+\w{5}");
    let ascii = words.line_dfa(Alphabet::Ascii).unwrap();
    assert!(ascii.states() <= 32);
    assert_eq!(verdict(&ascii, "é".as_bytes()), Verdict::Unsure);
    assert_eq!(verdict(&ascii, ("seven ".repeat(5) + "é").as_bytes()), Verdict::Yes);
    let unicode = words.line_dfa(Alphabet::Unicode).unwrap();
    assert_eq!(verdict(&unicode, "слово ".repeat(4).as_bytes()), Verdict::No);
    assert_eq!(verdict(&unicode, "слово ".repeat(5).as_bytes()), Verdict::Unsure);

    let apart = pattern("", r"\w{9}\W+\w{9}\W+\w{9}\W+\w{9}").line_dfa(Alphabet::Unicode).unwrap();
    assert_eq!(verdict(&apart, "слово ".repeat(9).as_bytes()), Verdict::No);

    let string = pattern("F", "café").line_dfa(Alphabet::Ascii).unwrap();
    assert_eq!((string.states(), verdict(&string, "é café".as_bytes())), (6, Verdict::Yes));
    let russian = pattern("i", "м.р").line_dfa(Alphabet::Unicode).unwrap();
    assert_eq!(verdict(&russian, "МИР".as_bytes()), Verdict::Yes);
}

#[test]
fn notices_see_non_ascii_text_and_basic_operators() {
    assert!(pattern("", "é").has_non_ascii() && !pattern("", r"\w").has_non_ascii());
    assert!(pattern("", r"a\|b").looks_basic());
    assert!(!pattern("", r"a\\|b").looks_basic() && !pattern("G", r"a\|b").looks_basic());
}

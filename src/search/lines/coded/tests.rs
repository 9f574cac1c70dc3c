use fastrand::Rng;

use super::*;
use crate::pattern::{Pattern, PatternOptions};
use crate::search::Engine;
use crate::search::engines::testing::EncodedText;

const EVERYTHING: Want = Want { index: true, offset: true, text: true, enough: None };

fn pattern(source: &str) -> Pattern {
    Pattern::new(&[source], PatternOptions::default()).unwrap()
}

fn coded<'a>(case: &'a EncodedText, marks: &'a Marks, buffer: &'a mut Vec<u8>) -> Coded<'a> {
    Coded::new(case.phrases(), memchr::memchr_iter(b'\n', &case.text).count(), marks, buffer)
}

/// Each line with its newline, after its offset.
fn lines_of(text: &[u8]) -> Vec<(usize, &[u8])> {
    let mut end = 0;
    let place = |line: &'_ [u8]| {
        end += line.len();
        (end - line.len(), &text[end - line.len()..end])
    };
    text.split_inclusive(|&byte| byte == b'\n').map(place).collect()
}

#[test]
fn hits_and_runs_of_lines_have_the_naive_numbers_offsets_and_text() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let case = EncodedText::random(&mut rng);
        let pattern = pattern(rng.choice(["^$", "b", "abba", "aababb", "z"]).unwrap());
        let (marks, lines) =
            (case.marks(&pattern, Engine::Automaton).unwrap(), lines_of(&case.text));
        let mut buffer = Vec::new();
        let mut coded = coded(&case, &marks, &mut buffer);
        for index in case.lines_where(|line| pattern.matcher().is_match(line).unwrap()) {
            let line = coded.next_match(&mut pattern.matcher(), EVERYTHING).unwrap().unwrap();
            assert_eq!(
                (line.index, (line.offset, line.text)),
                (index, lines[index]),
                "seed {seed}"
            );
        }
        let mut start = rng.usize(..lines.len());
        while start < lines.len() {
            let end = lines.len().min(start + rng.usize(1..5));
            let run = coded.lines(start..end, true).unwrap();
            let text: Vec<u8> = lines[start..end].iter().flat_map(|it| it.1).copied().collect();
            assert_eq!((run.offset, run.text), (lines[start].0, &text[..]), "seed {seed}");
            start = end + rng.usize(..=lines.len() / 4);
        }
    }
}

#[test]
fn a_wrong_count_of_newlines_never_makes_numbers_fall_or_a_read_fail() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let (mut case, pattern) = (EncodedText::random(&mut rng), pattern("abba"));
        rng.shuffle(&mut case.checkpoints);
        let marks = case.marks(&pattern, Engine::Filter).unwrap();
        let (total, mut buffer) = (rng.usize(..case.text.len()), Vec::new());
        let (mut coded, mut latest) = (Coded::new(case.phrases(), total, &marks, &mut buffer), 0);
        for hit in 0..marks.hits.len() {
            assert!(std::mem::replace(&mut latest, coded.numbering().before_hit(hit)) <= latest);
        }
        for start in (0..=total).step_by(1 + total / 20) {
            assert!(coded.lines(start..start + 2, true).is_ok());
        }
    }
}

/// A few lines of thousands of bytes, with now and then something that a pattern might want.
fn long_lines(rng: &mut Rng) -> Vec<u8> {
    let common = ["a", "b", "ab", " ", "é", "1", "\"", "\r"];
    let rare = ["XY", "XY1", " XY ", "XY\"ab\"", "XY11 ", "XYXY", "\n", "XY\r\n", "\nXY", "aXY\r"];
    let token = |_| if rng.u16(..500) == 0 { rng.choice(rare) } else { rng.choice(common) };
    (0..8000).filter_map(token).collect::<String>().into_bytes()
}

#[test]
fn windows_of_long_lines_have_the_matches_that_the_whole_lines_have() {
    let patterns = [
        "XY",
        r"\bXY\b",
        "^XY",
        "XY$",
        r"XY\d+ ",
        r#"XY"[^"]*""#,
        r"[ab]+XY",
        ".{0,30}XY.{3}",
        r"XY\B|XYXY",
        r"\w*XY[^\r]*\r",
    ];
    let (mut decoded, mut whole) = (0, 0);
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let case = EncodedText::of(long_lines(&mut rng), &mut rng);
        let source = patterns[seed as usize % patterns.len()];
        let (pattern, lines) = (pattern(source), lines_of(&case.text));
        let matches_in = |offset: usize, line: &[u8]| {
            let mut spans = Vec::new();
            pattern.matcher().spans(line.strip_suffix(b"\n").unwrap_or(line), &mut spans).unwrap();
            spans.iter().map(|span| offset + span.start..offset + span.end).collect::<Vec<_>>()
        };
        let matching = case.lines_where(|line| pattern.matcher().is_match(line).unwrap());
        let engines = [Engine::Filter, Engine::Collage].into_iter();
        for marks in engines.filter_map(|engine| case.marks(&pattern, engine)) {
            for may_cut in [false, true] {
                let mut buffer = Vec::new();
                let mut coded =
                    coded(&case, &marks, &mut buffer).with_reach(pattern.reach(), may_cut);
                for &index in &matching {
                    let line =
                        coded.next_match(&mut pattern.matcher(), EVERYTHING).unwrap().unwrap();
                    let (offset, text) = lines[index];
                    assert_eq!(line.index, index, "{source}, seed {seed}");
                    assert_eq!(matches_in(line.offset, line.text), matches_in(offset, text));
                    assert!(may_cut || line.text == text);
                }
                assert!(coded.next_match(&mut pattern.matcher(), EVERYTHING).unwrap().is_none());
                *if may_cut { &mut decoded } else { &mut whole } += coded.decoded;
            }
        }
    }
    assert!(decoded < whole * 3 / 4, "{decoded} of {whole} bytes");
}

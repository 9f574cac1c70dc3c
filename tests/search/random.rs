//! Seeded random files, archives and queries against the oracle.

use fastrand::Rng;
use vgrep::Method;
use vgrep::internal::search::{Engine, Positions};

use crate::case::Report;
use crate::case::{Case, case};
use crate::corpus::{File, Shape, WORDS, file, lines, utf16};
use crate::oracle::expected;
use crate::route::{Route, open};

fn random_file(rng: &mut Rng, name: &str) -> File {
    let (count, most_words) = (rng.choice([0, 1, 5, 40]).unwrap(), rng.choice([1, 4, 30]).unwrap());
    let mut text = lines(rng, count, most_words);
    if rng.bool() {
        text.pop();
    }
    match rng.u8(..10) {
        0 => file(name, text.replace('\n', "\r\n")),
        1 => file(name, format!("\u{feff}{text}_")),
        2 => file(name, utf16(&text)),
        3 => file(name, format!("\0\x01{}", text.replace("42", "\0"))),
        _ => file(name, text),
    }
}

fn random_shape(rng: &mut Rng) -> Shape {
    let methods = [Method::Stvf, Method::Stvf, Method::Tunstall, Method::Aivf, Method::AivfMulti];
    let block_len = rng.choice([8, 30, 100, 1000]).unwrap() + rng.usize(..9);
    let window_len = rng.usize(1..4) * (1000 + 80_000 / block_len);
    Shape::new(rng.choice(methods).unwrap(), rng.u8(9..=11), block_len, window_len)
}

fn random_pattern(rng: &mut Rng) -> String {
    let others =
        [" ", " ", "e", "ab", ".", ".*", "^", "$", r"\b", r"\d+", "[a-h]{2}", "(?i:NEE)", "|"];
    let len = rng.usize(1..=3);
    let atom = |_| if rng.bool() { rng.choice(WORDS) } else { rng.choice(others) };
    (0..len).filter_map(atom).collect()
}

fn random_case(rng: &mut Rng) -> Case {
    let mut case = case(&random_pattern(rng));
    case.positions = Positions { line_numbers: rng.bool(), byte_offsets: rng.bool() };
    case.invert = rng.u8(..3) == 0;
    case.max_count = (rng.u8(..3) == 0).then(|| rng.u64(1..6));
    match rng.u8(..8) {
        0 => case.report(Report::Count),
        1 => case.report(Report::FilesWithMatches),
        2 => case.report(Report::FilesWithoutMatch),
        3..6 => case.context(rng.usize(..4), rng.usize(..4)),
        _ => case,
    }
}

#[test]
fn random_searches_agree_with_the_oracle() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let files = ["a", "b", "c", "d"].map(|name| random_file(rng, name));
        let shape = random_shape(rng);
        let stored = shape.index(&files);
        let archive = open(stored.clone());
        for _ in 0..8 {
            let (case, threads) = (random_case(rng), rng.choice([1, 3]).unwrap());
            let want = expected(&case, &files);
            let forced = Engine::ALL.map(|engine| (Route::Archive(&archive), Some(engine)));
            let routes = [
                Route::Archive(&archive),
                Route::PipedArchive(&stored),
                Route::PlainFiles(&files),
                Route::PlainPipes(&files),
            ];
            for (route, engine) in forced.into_iter().chain([(rng.choice(routes).unwrap(), None)]) {
                match route.run(&case, &case.options(engine, threads)) {
                    Some(got) => assert_eq!(got.text, want, "seed {seed}, {engine:?}: {case:?}"),
                    None => assert!(engine.is_some(), "seed {seed}: {case:?}"),
                }
            }
        }
    }
}

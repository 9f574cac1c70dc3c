//! What a search leaves unread and undecoded, by its own statistics.

use std::sync::LazyLock;

use fastrand::Rng;
use vgrep::Method;
use vgrep::internal::archive::OpenArchive;
use vgrep::internal::input::{Rule, Selection};
use vgrep::internal::search::{Engine, SearchOptions, Stats};

use crate::case::Report;
use crate::case::{Case, case};
use crate::corpus::{File, Shape, file};
use crate::oracle::expected;
use crate::route::{Route, open};

const BLOCK_LEN: usize = 4096;

/// Four synthetic logs of equal length, in which one line in 500 is unusual.
static LOGS: LazyLock<(Vec<File>, OpenArchive)> = LazyLock::new(|| {
    let mut rng = Rng::with_seed(7);
    let mut line = |number: usize| match number % 500 {
        250 => format!("WARN Ωmega timeout after {}ms\n", rng.u32(100..999)),
        _ => {
            let page = rng.choice(["index", "about", "login", "items"]).unwrap();
            format!("INFO served /{page} to client {} status 200\n", rng.u32(10..99))
        }
    };
    let mut log = |name| file(name, (0..6000).map(&mut line).collect::<String>());
    let files = Vec::from(["a.log", "b.log", "c.txt", "d.log"].map(&mut log));
    let archive = open(Shape::new(Method::Stvf, 12, BLOCK_LEN, usize::MAX).index(&files));
    (files, archive)
});

fn all_blocks() -> u64 {
    LOGS.1.block_table().unwrap().len() as u64
}

/// Checks the output, and returns its length and the statistics.
fn search(case: &Case, engine: Option<Engine>) -> (u64, Stats) {
    let printed = Route::Archive(&LOGS.1).run(case, &case.options(engine, 1)).unwrap();
    assert_eq!(printed.text, expected(case, &LOGS.0), "{case:?}");
    (printed.text.len() as u64, printed.stats)
}

/// Without the dictionary's phrases, which are expanded once however much is decoded.
fn text_decoded(stats: &Stats) -> u64 {
    stats.decoded - stats.expanded
}

#[test]
fn a_fixed_string_decodes_about_the_lines_that_it_prints() {
    for engine in [None, Some(Engine::Filter), Some(Engine::Collage), Some(Engine::Automaton)] {
        let (printed, stats) = search(&case("timeout"), engine);
        assert!(printed > 0 && text_decoded(&stats) < 2 * printed, "{engine:?}: {stats:?}");
    }
}

#[test]
fn decoding_everything_counts_the_expanded_dictionary_too() {
    let (_, stats) = search(&case("timeout"), Some(Engine::Decode));
    assert!(stats.expanded > 0 && stats.decoded == stats.text_len + stats.expanded, "{stats:?}");
}

#[test]
fn counting_a_fixed_string_decodes_nothing() {
    let count = case("login").report(Report::Count);
    for case in [count.clone(), count.inverted()] {
        assert_eq!(search(&case, None).1.decoded, 0);
    }
}

#[test]
fn ordinary_regexes_decode_only_a_little() {
    let patterns =
        [r"\btimeout\b", r"\p{Greek}\w+", r"\b\w{7}\s\w{5}\s\d", r"(?i)ωMEGA|absent", r"\d{3}\pL"];
    for pattern in patterns {
        let (printed, stats) = search(&case(pattern), None);
        assert!(printed > 0 && text_decoded(&stats) < stats.text_len / 50, "{pattern}: {stats:?}");
    }
}

#[test]
fn globs_skip_the_blocks_of_other_members() {
    let case = case("timeout");
    for rule in
        [Rule::Include("*.txt".into()), Rule::Glob("!*.log".into()), Rule::Type("txt".into())]
    {
        let selection = Selection::new(&[rule]).unwrap();
        let options = SearchOptions { selection, ..case.options(None, 1) };
        let printed = Route::Archive(&LOGS.1).run(&case, &options).unwrap();
        assert_eq!(printed.text, expected(&case, &LOGS.0[2..3]));
        assert!(printed.stats.blocks <= all_blocks() / 4 + 2, "{:?}", printed.stats);
    }
}

#[test]
fn a_search_that_has_its_answer_stops_reading() {
    let served = || case("served");
    let (_, stats) = search(&served().report(Report::Nothing), None);
    assert!(stats.blocks <= 4, "{stats:?}");
    for case in [served().report(Report::FilesWithMatches), served().at_most(3).context(0, 2)] {
        let (_, stats) = search(&case, None);
        assert!(stats.blocks < all_blocks() * 2 / 3, "{case:?}: {stats:?}");
    }
}

#[test]
fn a_limit_bounds_what_an_inverted_search_decodes() {
    let (_, stats) = search(&case("timeout").inverted().at_most(1), None);
    assert!(text_decoded(&stats) < stats.text_len / 10, "{stats:?}");
}

#[test]
fn shards_read_each_block_once_and_in_even_shares() {
    let case = case("timeout");
    let blocks = [1, 2, 3, 4, 5].map(|k| {
        let shard = Some(format!("{k}/5").parse().unwrap());
        let options = SearchOptions { shard, ..case.options(None, 1) };
        Route::Archive(&LOGS.1).run(&case, &options).unwrap().stats.blocks
    });
    assert_eq!(blocks.iter().sum::<u64>(), all_blocks());
    assert!(blocks.iter().all(|&share| share < all_blocks() / 3), "{blocks:?}");
}

//! One table of cases, run with every engine, method and route. Blocks and segments are small, so
//! that many lines lie on their boundaries.

use fastrand::Rng;
use vgrep::internal::search::{Engine, SearchOptions, Stats};
use vgrep::{Effort, Method, Syntax};

use crate::case::Report::{Count, FilesWithMatches, FilesWithoutMatch, Lines};
use crate::case::{Case, case};
use crate::corpus::{File, Shape, file, lines, utf16};
use crate::oracle::expected;
use crate::route::{Route, open};

fn files() -> Vec<File> {
    let rng = &mut Rng::with_seed(1);
    let long = format!("{}needle{}", "hay ".repeat(90), " λόγος".repeat(40));
    vec![
        file("binary", "\0needle\0\0hay needle\nstack\0"),
        file("words", lines(rng, 70, 4)),
        file("empty", ""),
        file("unended", "hay\nstack nee"),
        file("goes-on", "dle\nhay\nneedle"),
        file("newlines", "\n\n\n"),
        file("long", format!("hay\n{long}\nstraw\n{long}\n{long}")),
        file("periodic", format!("{}\n{}c\n", "a".repeat(70), "ab".repeat(50))),
        file("crlf", lines(rng, 12, 2).replace('\n', "\r\n")),
        file("marked", format!("\u{feff}needle\n{}", lines(rng, 6, 3))),
        file("utf16", utf16(&lines(rng, 12, 3))),
        file("latin1", &b"caf\xe9 needle\n\xff\nhay\n"[..]),
        file("sparse", format!("needle\n{0}needle\n{0}needle\n", "straw 42\n".repeat(25))),
    ]
}

fn cases() -> Vec<Case> {
    let needle = || case("needle");
    vec![
        needle(),
        needle().without_positions(),
        needle().inverted(),
        needle().report(Count),
        needle().report(Count).inverted(),
        needle().report(Count).at_most(2),
        needle().report(Count).inverted().at_most(3),
        needle().report(FilesWithMatches),
        needle().report(FilesWithMatches).inverted(),
        needle().report(FilesWithoutMatch),
        needle().report(FilesWithoutMatch).at_most(0),
        needle().at_most(2),
        needle().at_most(4).inverted(),
        needle().context(0, 0),
        needle().context(2, 0),
        needle().context(0, 2).without_positions(),
        needle().context(20, 3),
        needle().context(1, 1).inverted(),
        needle().context(1, 30).at_most(1),
        needle().context(2, 2).at_most(3).inverted(),
        case("absent").context(1, 1),
        case("a"),
        case("aaaa"),
        case("abababc"),
        case("λόγος"),
        case(&"hay ".repeat(80)),
        case(""),
        case("^$"),
        case("^$").report(Count),
        case("^needle"),
        case("^needle$").report(FilesWithMatches),
        case("needle$").context(1, 0),
        case("(?i)NEEDLE|CAFÉ"),
        case(r"\bneedle\b"),
        case(r"\p{Greek}+ \d"),
        case("^[a-z]{3,5}$").inverted().report(Count),
        case("hay.*needle.*λ"),
        case("stack|straw").written_as(Syntax::Fixed, "stack\nstraw"),
        case("(ab){2}|42$").written_as(Syntax::Basic, r"\(ab\)\{2\}\|42$"),
        case("hay hay|aaa aaa").written_as(Syntax::Extended, r"(hay|aaa) \1"),
        case("needles").written_as(Syntax::Perl, "needle(?=s)").context(0, 1),
    ]
}

/// Runs the table on one thread and on three, and returns the sum of what the searches did.
fn check(route: Route<'_>, engines: &[Option<Engine>]) -> Stats {
    let (files, mut total) = (files(), Stats::default());
    for case in cases() {
        let want = expected(&case, &files);
        for (&engine, threads) in engines.iter().flat_map(|engine| [(engine, 1), (engine, 3)]) {
            let Some(printed) = route.run(&case, &case.options(engine, threads)) else {
                assert!(engine.is_some_and(|engine| engine != Engine::Decode), "{case:?}");
                continue;
            };
            assert_eq!(printed.text, want, "{engine:?} on {threads} threads: {case:?}");
            total += printed.stats;
        }
    }
    total
}

/// Checks every engine on an archive, and returns how many segments that had.
fn check_engines(shape: Shape) -> usize {
    let archive = open(shape.index(&files()));
    let engines: Vec<_> = Engine::ALL.map(Some).into_iter().chain([None]).collect();
    let stats = check(Route::Archive(&archive), &engines);
    assert!(Engine::ALL.iter().all(|&engine| stats.codewords(engine) > 0));
    archive.block_table().unwrap().chunk_by(|a, b| a.segment == b.segment).count()
}

#[test]
fn engines_agree_with_the_oracle_when_most_lines_span_blocks() {
    check_engines(Shape::new(Method::Stvf, 9, 16, 8000));
}

#[test]
fn engines_agree_with_the_oracle_when_a_block_has_a_few_lines() {
    check_engines(Shape { effort: Effort::Best, ..Shape::new(Method::Stvf, 10, 90, usize::MAX) });
}

#[test]
fn engines_agree_with_the_oracle_when_members_share_a_block() {
    assert_eq!(check_engines(Shape::new(Method::Stvf, 16, usize::MAX, usize::MAX)), 1);
}

#[test]
fn engines_agree_with_the_oracle_across_tunstall_segments() {
    assert!(check_engines(Shape::new(Method::Tunstall, 9, 64, 3000)) > 3);
}

#[test]
fn engines_agree_with_the_oracle_across_aivf_segments() {
    assert!(check_engines(Shape::new(Method::Aivf, 9, 200, 2000)) > 3);
}

#[test]
fn engines_agree_with_the_oracle_on_multiple_trees() {
    assert!(check_engines(Shape::new(Method::AivfMulti, 9, 500, 4000)) > 1);
}

#[test]
fn a_piped_archive_agrees_with_the_oracle() {
    let archive = Shape::new(Method::Aivf, 9, 64, 3000).index(&files());
    check(Route::PipedArchive(&archive), &[None]);
}

#[test]
fn plain_files_agree_with_the_oracle() {
    check(Route::PlainFiles(&files()), &[None]);
}

#[test]
fn plain_pipes_agree_with_the_oracle() {
    check(Route::PlainPipes(&files()), &[None]);
}

#[test]
fn plain_text_longer_than_one_read_agrees_with_the_oracle() {
    let filler = format!("{}\n", "hay ".repeat(4000)).repeat(9);
    let text = format!("needle\n{filler}{filler}needle\n{}needle", "straw ".repeat(99_000));
    let files = [file("big", format!("{text}\n{filler}{text}"))];
    let needle = || case("needle");
    for case in [needle().context(8, 9), needle().inverted().at_most(20), needle().report(Count)] {
        let printed = Route::PlainFiles(&files).run(&case, &case.options(None, 3)).unwrap();
        assert!(printed.text == expected(&case, &files), "{case:?}");
    }
}

#[test]
fn shards_in_order_print_the_whole_search() {
    let files = files();
    let archive = open(Shape::new(Method::Stvf, 9, 40, 8000).index(&files));
    let is_shardable =
        |case: &Case| case.report == Lines && case.context.is_none() && case.max_count.is_none();
    for case in cases().into_iter().filter(is_shardable).take(8) {
        for route in [Route::Archive(&archive), Route::PlainFiles(&files)] {
            for count in [1, 2, 7, 23] {
                let share = |k: u32| {
                    let shard = Some(format!("{k}/{count}").parse().unwrap());
                    route
                        .run(&case, &SearchOptions { shard, ..case.options(None, 1) })
                        .unwrap()
                        .text
                };
                let joined: String = (1..=count).map(share).collect();
                assert_eq!(joined, expected(&case, &files), "{count} shards: {case:?}");
            }
        }
    }
}

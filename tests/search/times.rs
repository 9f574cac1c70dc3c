//! A span of time selects the same lines by every route. The oracle gets each line's time from the
//! generator, and reads no stamp.

use std::ops::Range;
use std::sync::Arc;

use fastrand::Rng;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use vgrep::internal::search::{SearchInput, SearchOptions};
use vgrep::internal::time::{Calendar, Interval, Reading};
use vgrep::{Engine, Method, Shard};

use crate::case::{Case, Report, case};
use crate::corpus::{File, Shape, file, lines, utf16};
use crate::oracle::expected_among;
use crate::route::{Route, open};

const FORMAT: &str = "%Y-%m-%d %H:%M:%S";

fn at(second: i64) -> Timestamp {
    Timestamp::constant(1_772_400_000, 0) + SignedDuration::from_secs(second)
}

/// A file, and the second of each of its lines.
struct Log {
    file: File,
    times: Vec<Option<i64>>,
}

/// Time mostly rises. Some lines are longer than a block, and some stretches have no stamp.
fn log(rng: &mut Rng, name: &str) -> Log {
    let (mut text, mut times, mut second) = (String::new(), Vec::new(), rng.i64(0..200));
    let stamped_of_ten = [0, 1, 6, 10, 10][rng.usize(..5)];
    for _ in 0..[0, 3, 40, 150][rng.usize(..4)] {
        let mut time = times.last().copied().flatten();
        if rng.usize(..10) < stamped_of_ten {
            second = if rng.usize(..40) == 0 { rng.i64(0..400) } else { second + rng.i64(0..4) };
            time = Some(second);
            text += &format!("{} ", at(second).strftime(FORMAT));
        }
        if time.is_some() && text.ends_with('\n') && rng.usize(..4) == 0 {
            text += "needle ended 2019-05-01T00:00:00Z ";
        }
        let most_words = if rng.usize(..60) == 0 { 150 } else { 4 };
        text += &lines(rng, 1, most_words);
        times.push(time);
    }
    let bytes = match rng.usize(..12) {
        _ if text.is_empty() => Vec::new(),
        0 => utf16(&text),
        1 => format!("\u{feff}{text}").into(),
        2 => text.replacen('\n', "\0", 2).into(),
        _ => text.into(),
    };
    Log { file: file(name, bytes), times }
}

fn within(span: Range<i64>, format: Option<&str>, options: SearchOptions) -> SearchOptions {
    let calendar = Calendar { zone: TimeZone::UTC, now: at(0) };
    let span = Interval::new(Some(at(span.start)), Some(at(span.end)), &calendar).unwrap();
    let reading =
        Reading { format: format.map(|it| it.parse().unwrap()), ..Reading::new(calendar) };
    SearchOptions { reading: Some(Arc::new(reading)), span: Some(span), ..options }
}

fn random_case(rng: &mut Rng) -> Case {
    let mut case =
        case(["", "needle", "needles stack", r"hay\s+\w+$", "absent-word"][rng.usize(..5)]);
    case.invert = rng.usize(..4) == 0;
    case.max_count = (rng.usize(..5) == 0).then(|| rng.u64(1..6));
    match rng.usize(..7) {
        0 => case.report(Report::Count),
        1 => case.report(Report::FilesWithoutMatch),
        2 | 3 => case.context(rng.usize(..12), rng.usize(..12)),
        _ => case,
    }
}

#[test]
fn every_route_selects_the_lines_of_the_span_and_names_the_files_with_no_time() {
    let mut skipped = 0;
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let logs: Vec<Log> = ["a", "b", "c", "d"].map(|name| log(rng, name)).into();
        let (files, times): (Vec<File>, Vec<_>) =
            logs.into_iter().map(|it| (it.file, it.times)).unzip();
        let timeless: Vec<String> = (files.iter().zip(&times))
            .filter(|(_, times)| times.last() == Some(&None))
            .map(|(file, _)| file.name.clone())
            .collect();
        let bytes = Shape::new(Method::Stvf, 9, rng.usize(120..500), 1 << 20).index(&files);
        let archive = open(bytes.clone());
        assert!(archive.verify().is_empty());

        for _ in 0..12 {
            let (case, since) = (random_case(rng), rng.i64(0..350));
            let span = since..since + rng.i64(1..120);
            let is_inside =
                |file: usize, line: usize| times[file][line].is_some_and(|it| span.contains(&it));
            let expected = expected_among(&case, &files, is_inside);
            let format = (rng.usize(..5) == 0).then_some(FORMAT);
            let options = within(span.clone(), format, case.options(None, rng.usize(1..4)));
            for route in [
                Route::Archive(&archive),
                Route::PipedArchive(&bytes),
                Route::PlainFiles(&files),
                Route::PlainPipes(&files),
            ] {
                let printed = route.run(&case, &options).unwrap();
                assert_eq!(printed.text, expected, "seed {seed}, {span:?}, {case:?}");
                let named: Vec<_> =
                    printed.timeless.iter().filter_map(|it| it.rsplit('/').next()).collect();
                assert_eq!(named, timeless, "seed {seed}, {span:?}, {case:?}");
                skipped += printed.stats.blocks_skipped;
            }
            if case.report == Report::Lines && case.context.is_none() && case.max_count.is_none() {
                let in_shard = |number| {
                    let shard = Shard::new(number, 7);
                    let options = within(
                        span.clone(),
                        format,
                        SearchOptions { shard, ..case.options(None, 1) },
                    );
                    case.run(&[SearchInput::Archive(archive.clone())], &options).unwrap().text
                };
                assert_eq!((1..=7).map(in_shard).collect::<String>(), expected, "seed {seed}");
            }
        }
    }
    assert!(skipped > 1000);
}

#[test]
fn only_the_blocks_at_the_edges_of_a_span_are_decoded() {
    // Ten lines of 32 bytes to a block, and enough blocks for several sections of ranges.
    let text: String =
        (0..30_000).map(|it| format!("{} hay, needle\n", at(it).strftime(FORMAT))).collect();
    let archive = open(Shape::new(Method::Stvf, 9, 321, 1 << 30).index(&[file("log", text)]));
    let case = case("needle").report(Report::Count);
    let options = within(5005..25_005, None, case.options(Some(Engine::Automaton), 1));
    let printed = Route::Archive(&archive).run(&case, &options).unwrap();
    assert_eq!(printed.text, "log:20000\n");
    assert_eq!(
        (printed.stats.blocks, printed.stats.decoded - printed.stats.expanded),
        (2001, 2 * 320)
    );
}

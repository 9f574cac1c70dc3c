//! The archives of release 3, whose time ranges come from version 2 of the recogniser.
//!
//! `verify` reads every stamp again and compares the result with what is stored. So if these tests
//! fail after a change to `src/time`, that change needs a new `RECOGNISER_VERSION`, and new archives
//! beside these. Their ranges are then ignored, and only the checks that blocks are skipped may go.
//!
//! No stamp is parsed here. The first line of each entry also states its time as `t+SECONDS`, counted
//! from [`START`], and expected results come from that.

use std::collections::BTreeMap;
use std::io::Read;
use std::ops::{ControlFlow, Range};
use std::sync::LazyLock;
use std::time::{Duration, UNIX_EPOCH};

use vgrep::{
    Archive, Direction, Event, Input, MemberKind, Query, Search, Stats, TimeOptions, TimeSpan,
};

use super::fixture;

/// Noon on 31 December 2025 in UTC. The logs cover the 24 hours from then.
const START: u64 = 1_767_182_400;
const HOUR: u64 = 3600;

/// The most text in a block of `small-blocks.vf`.
const SMALL_BLOCK_LEN: usize = 1024;

/// The archives of the files in `logs/`, and how many of them each holds.
const ARCHIVES: [(&str, usize); 3] =
    [("default.vf", 43), ("small-blocks.vf", 42), ("appended.vf", 43)];

/// The plain logs, by name.
static LOGS: LazyLock<BTreeMap<String, Vec<u8>>> = LazyLock::new(|| {
    let file = std::fs::File::open(fixture("release-3/logs.tar.gz")).unwrap();
    let mut tar = tar::Archive::new(flate2::read::GzDecoder::new(file));
    let mut logs = BTreeMap::new();
    for entry in tar.entries().unwrap() {
        let (mut entry, mut bytes) = (entry.unwrap(), Vec::new());
        entry.read_to_end(&mut bytes).unwrap();
        logs.insert(entry.path().unwrap().to_str().unwrap().to_owned(), bytes);
    }
    logs
});

fn open(archive: &str) -> Archive {
    Archive::open(fixture("release-3").join(archive)).unwrap()
}

/// The index and the name of each regular file.
fn files_of(archive: &Archive) -> Vec<(usize, String)> {
    let files = archive.members().unwrap().filter(|it| it.member.kind == MemberKind::File);
    files.map(|it| (it.index, String::from_utf8(it.member.name.clone()).unwrap())).collect()
}

fn text_of(name: &str) -> String {
    let bytes = &LOGS[name];
    match bytes.strip_prefix(b"\xFF\xFE") {
        Some(wide) => {
            let units = wide.as_chunks().0.iter().map(|&unit| u16::from_le_bytes(unit));
            char::decode_utf16(units).map(Result::unwrap).collect()
        }
        None => String::from_utf8(bytes.clone()).unwrap(),
    }
}

/// A line or an entry, as a search gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Selected {
    file: String,
    number: u64,
    text: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Unit {
    Lines,
    Entries,
}

/// Every line or entry of the archive's logs, in stored order, with its seconds after [`START`].
fn naive_reading(archive: &Archive, unit: Unit) -> Vec<(Option<u64>, Selected)> {
    let mut all: Vec<(Option<u64>, Selected)> = Vec::new();
    for (_, file) in files_of(archive) {
        let mut time = None;
        for (number, line) in (1..).zip(text_of(&file).split_terminator('\n')) {
            let stated = stated_time(line);
            time = stated.or(time);
            let starts_entry = stated.is_some() || time.is_none() && !line.starts_with(' ');
            if starts_entry || unit == Unit::Lines {
                all.push((time, Selected { file: file.clone(), number, text: line.to_owned() }));
            } else {
                all.last_mut().unwrap().1.text.extend(["\n", line]);
            }
        }
    }
    all
}

fn stated_time(line: &str) -> Option<u64> {
    let (_, rest) = line.split_once(" t+")?;
    rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

/// Those of `all` that hold `string` and, if there is a `span`, lie in it.
fn naive_search(
    all: &[(Option<u64>, Selected)],
    string: &str,
    span: Option<&Range<u64>>,
) -> Vec<Selected> {
    let is_in_span =
        |time: Option<u64>| span.is_none_or(|span| time.is_some_and(|time| span.contains(&time)));
    let found = all.iter().filter(|(time, it)| is_in_span(*time) && it.text.contains(string));
    found.map(|(_, it)| it.clone()).collect()
}

/// Stamps that name no zone were written in UTC.
fn query(string: &str, unit: Unit, span: Option<&Range<u64>>) -> Query {
    let in_utc = TimeOptions::new().unwrap().zone("UTC").unwrap();
    let mut query = Query::fixed(string).unwrap().time_options(in_utc);
    if let Some(span) = span {
        let at = |seconds: u64| Some(UNIX_EPOCH + Duration::from_secs(START + seconds));
        query = query.within(TimeSpan::new(at(span.start), at(span.end)).unwrap());
    }
    if unit == Unit::Entries { query.entries() } else { query }
}

struct Searched {
    selected: Vec<Selected>,
    notices: Vec<String>,
    stats: Stats,
}

fn run(search: &Search, archive: &Archive) -> Searched {
    let (mut selected, mut notices) = (Vec::new(), Vec::new());
    let string = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).unwrap();
    let stats = search.run([Input::archive(archive)], |event| {
        match event {
            Event::Line(line) => selected.push(Selected {
                file: string(line.file.name),
                number: line.number.unwrap(),
                text: string(line.text),
            }),
            Event::Notice(notice) => notices.push(notice.to_string()),
            Event::Error(error) => panic!("{error}"),
            _ => {}
        }
        ControlFlow::Continue(())
    });
    Searched { selected, notices, stats: stats.unwrap() }
}

/// Shows only the first difference, since the lists are long.
#[track_caller]
fn assert_same(got: &[Selected], want: &[Selected], case: &str) {
    assert!(!want.is_empty(), "{case}: nothing is expected");
    assert_eq!(got.iter().zip(want).find(|(got, want)| got != want), None, "{case}");
    assert_eq!(got.len(), want.len(), "{case}");
}

#[test]
fn every_archive_verifies_and_gives_back_every_byte() {
    for (name, count) in ARCHIVES.into_iter().chain([("unsure.vf", 10), ("packed.vf", 2)]) {
        let archive = open(name);
        archive.verify().unwrap();
        let files = files_of(&archive);
        assert_eq!(files.len(), count, "{name}");
        for (index, file) in files {
            let want = LOGS.get(&file).cloned();
            let want = want.unwrap_or_else(|| std::fs::read(fixture(&file)).unwrap());
            let mut got = Vec::new();
            archive.read_member(index, &mut got).unwrap();
            assert!(got == want, "{file} in {name}");
        }
    }
}

#[test]
fn a_string_is_found_in_every_log() {
    for (name, _) in ARCHIVES {
        let archive = open(name);
        let got = run(&Search::new(&Query::fixed("timeout").unwrap()), &archive).selected;
        let want = naive_search(&naive_reading(&archive, Unit::Lines), "timeout", None);
        assert_same(&got, &want, name);
    }
}

/// The pattern is empty, so only the time ranges can rule a block out.
#[test]
fn each_span_of_two_hours_skips_blocks_and_loses_no_line_or_entry() {
    for (name, _) in ARCHIVES {
        let archive = open(name);
        for unit in [Unit::Lines, Unit::Entries] {
            let all = naive_reading(&archive, unit);
            for hour in (0..24).step_by(2) {
                let (span, case) = (hour * HOUR..(hour + 2) * HOUR, format!("{name}, hour {hour}"));
                let got = run(&Search::new(&query("", unit, Some(&span))), &archive);
                assert_same(&got.selected, &naive_search(&all, "", Some(&span)), &case);
                assert!(got.stats.blocks_skipped >= 3, "{case}: {:?}", got.stats);
            }
        }
    }
}

#[test]
fn a_hit_at_the_end_of_a_stack_trace_gives_its_whole_entry_although_blocks_are_skipped() {
    for (name, _) in ARCHIVES {
        let archive = open(name);
        let all = naive_reading(&archive, Unit::Entries);
        let traces = naive_search(&all, "Caused by", None);
        assert!(traces.iter().any(|trace| trace.text.len() > 2 * SMALL_BLOCK_LEN));
        for trace in traces {
            let (_, order) = trace.text.rsplit_once(' ').unwrap();
            let got = run(&Search::new(&query(order, Unit::Entries, None)), &archive);
            assert_same(&got.selected, &naive_search(&all, order, None), name);
            assert!(got.stats.blocks_skipped >= 2, "{name}, {order}: {:?}", got.stats);
        }
    }
}

#[test]
fn sorting_gives_the_order_of_time_and_the_latest_need_only_some_blocks() {
    for (name, _) in ARCHIVES {
        let archive = open(name);
        for (unit, string) in [(Unit::Lines, "timeout"), (Unit::Entries, "")] {
            let mut all = naive_reading(&archive, unit);
            all.sort_by_key(|(time, _)| *time);
            let want = naive_search(&all, string, None);
            let search = || Search::new(&query(string, unit, None));

            let sorted = run(&search().sort_by_time(Direction::EarliestFirst).unwrap(), &archive);
            assert_same(&sorted.selected, &want, name);

            let latest = run(&search().last(10).unwrap(), &archive);
            assert_same(&latest.selected, &want[want.len() - 10..], name);
            assert!(latest.stats.blocks < sorted.stats.blocks, "{name}: {:?}", latest.stats);
        }
    }
}

/// Each of these logs raises a different doubt, which its time ranges record.
#[test]
fn a_log_with_doubtful_times_gets_its_notice_even_if_it_lies_outside_the_span() {
    let archive = open("unsure.vf");
    let span = TimeSpan::parse(Some("2027-01-01"), None).unwrap();
    let got = run(&Search::new(&Query::fixed("").unwrap().within(span)), &archive);
    assert_eq!(got.selected, []);
    // Whether these two get a notice depends on the reader's own zone.
    let about_zones = ["unsure/unknown-zone.log", "unsure/utc-without-year.log"];
    for (_, file) in files_of(&archive).iter().filter(|it| !about_zones.contains(&&*it.1)) {
        assert!(got.notices.iter().any(|it| it.contains(file)), "{file}: {:?}", got.notices);
    }
}

/// The summary rules out the Brotli file's block. Only the member table's head, which is empty here,
/// says that some member must be read regardless.
#[test]
fn a_member_that_is_packed_by_its_name_is_searched_although_the_summary_rules_it_out() {
    let search = Search::new(&Query::fixed("brotli request 299 ").unwrap());
    let got = run(&search, &open("packed.vf"));
    let texts: Vec<&str> = got.selected.iter().map(|it| it.text.as_str()).collect();
    assert_eq!(texts, ["2026-03-02 10:04:59 ERROR brotli request 299 failed"]);
    assert!(got.stats.blocks_skipped >= 4, "{:?}", got.stats);
}

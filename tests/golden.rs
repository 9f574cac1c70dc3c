//! Archives written by released versions still open, whole. They are never regenerated.

#[path = "golden/release_3.rs"]
mod release_3;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use vgrep::{Archive, Event, Input, MemberKind, Query, Search, Stats, TimeSpan};

const FILES: [&str; 6] = [
    "logs/app.log",
    "logs/empty",
    "logs/noise.bin",
    "logs/notes.txt",
    "logs/old/app.log.1",
    "logs/wide.txt",
];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(name)
}

fn each_archive(check: impl Fn(&Archive, &Path)) {
    let golden = fixture("golden").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<PathBuf> = golden.chain([fixture("logs.vf")]).collect();
    assert!(paths.len() >= 14);
    paths.iter().for_each(|path| check(&Archive::open(path).unwrap(), path));
}

#[test]
fn every_golden_archive_verifies_and_gives_back_every_byte() {
    each_archive(|archive, path| {
        archive.verify().unwrap();
        let files: Vec<_> = archive
            .members()
            .unwrap()
            .filter(|info| info.member.kind == MemberKind::File)
            .collect();
        assert!(
            files.iter().map(|info| &info.member.name).eq(FILES.map(str::as_bytes)),
            "{path:?}"
        );
        for (info, name) in files.iter().zip(FILES) {
            let mut bytes = Vec::new();
            archive.read_member(info.index, &mut bytes).unwrap();
            assert!(bytes == std::fs::read(fixture(name)).unwrap(), "{name} in {path:?}");
        }
    });
}

#[test]
fn every_golden_archive_gives_the_lines_that_its_files_hold() {
    let text_of = |name: &str| {
        let bytes = std::fs::read(fixture(name)).unwrap();
        match bytes.strip_prefix(b"\xFF\xFE") {
            Some(wide) => wide.iter().step_by(2).map(|&byte| char::from(byte)).collect(),
            None => String::from_utf8_lossy(&bytes).into_owned(),
        }
    };
    for (query, word) in
        [(Query::fixed("timeout"), "timeout"), (Query::regex("^.* W[A]RN +[a-z]+:"), " WARN ")]
    {
        let mut want = Vec::new();
        for name in FILES {
            let text = text_of(name);
            let lines = (1..).zip(text.split('\n')).filter(|(_, line)| line.contains(word));
            want.extend(lines.map(|(number, line)| {
                (name.as_bytes().to_vec(), number, line.as_bytes().to_vec())
            }));
        }
        assert!(want.len() > 3);
        let query = query.unwrap();
        each_archive(|archive, path| {
            let mut got = Vec::new();
            let searched = archive.search(&query, |line| {
                got.push((line.name.to_vec(), line.number, line.text.to_vec()));
                ControlFlow::Continue(())
            });
            assert!(searched.is_ok() && got == want, "{word} in {path:?}");
        });
    }
}

/// The selected lines, and what finding them took.
fn search(archive: &str, query: &Query) -> (Vec<String>, Stats) {
    let mut lines = Vec::new();
    let stats = Search::new(query).run([Input::path(fixture(archive))], |event| {
        match event {
            Event::Line(line) => lines.push(String::from_utf8(line.text.to_vec()).unwrap()),
            Event::Error(error) => panic!("{error}"),
            _ => {}
        }
        ControlFlow::Continue(())
    });
    (lines, stats.unwrap())
}

fn log_lines(is_wanted: impl Fn(&str) -> bool) -> Vec<String> {
    let logs = [FILES[0], FILES[4]].map(|name| std::fs::read_to_string(fixture(name)).unwrap());
    logs.iter()
        .flat_map(|log| log.lines())
        .filter(|line| is_wanted(line))
        .map(str::to_owned)
        .collect()
}

const WITH_SECTIONS: [&str; 2] = ["golden/v2-summary.vf", "golden/v2-appended.vf"];

#[test]
fn a_frozen_summary_skips_blocks_and_loses_no_line() {
    for archive in WITH_SECTIONS {
        let mut skipped = 0;
        for line in log_lines(|_| true).iter().step_by(37) {
            let string = &line[11..35];
            let (lines, stats) = search(archive, &Query::fixed(string).unwrap());
            assert_eq!(lines, log_lines(|line| line.contains(string)), "{archive}");
            skipped += stats.blocks_skipped;
        }
        assert!(skipped > 100, "{archive}: {skipped}");
    }
}

/// Release 2 took any date on a line for its time, so its ranges could hide lines of an entry.
#[test]
fn the_time_ranges_of_release_2_are_ignored_and_no_line_is_lost() {
    let (since, until) = ("2026-03-02 03:00", "2026-03-02 04:00");
    let span = TimeSpan::parse(Some(since), Some(until)).unwrap();
    let query = Query::regex("^2026-.* [A-Z]+ ").unwrap().within(span);
    let want = log_lines(|line| (since..until).contains(&line));
    for archive in WITH_SECTIONS {
        let (lines, stats) = search(archive, &query);
        assert!(want.len() > 10 && lines == want, "{archive}");
        assert_eq!(stats.blocks_skipped, 0, "{archive}");
    }
}

#[test]
fn compressed_names_and_a_paged_table_give_back_every_member() {
    let archive = Archive::open(fixture("many.vf")).unwrap();
    archive.verify().unwrap();
    assert_eq!(archive.members().unwrap().len(), 600);
    for info in archive.members().unwrap() {
        let (number, mut text) = (info.index, Vec::new());
        assert_eq!(info.member.name, format!("jobs/{}/{number}.txt", number / 100).as_bytes());
        assert_eq!(info.member.modified.unwrap().seconds, 1_772_409_600 + number as i64);
        archive.read_member(number, &mut text).unwrap();
        assert_eq!(text, format!("job {number} done\n").as_bytes());
    }
    assert_eq!(search("many.vf", &Query::fixed("job 599 ").unwrap()).0, ["job 599 done"]);
}

/// Release 2 knew none of this archive's packings, so its summary and its time ranges let a search
/// skip the block that holds them. `verify` would reject them if the rule for skipping had changed.
#[test]
fn an_archive_that_holds_packings_added_later_still_verifies() {
    let archive = Archive::open(fixture("packed-v2.vf")).unwrap();
    archive.verify().unwrap();
    let packed: Vec<_> =
        archive.members().unwrap().filter(|it| it.member.name.starts_with(b"packed/")).collect();
    assert_eq!(packed.len(), 4);
    for info in packed {
        let (name, mut bytes) = (str::from_utf8(&info.member.name).unwrap(), Vec::new());
        archive.read_member(info.index, &mut bytes).unwrap();
        assert!(bytes == std::fs::read(fixture(name)).unwrap(), "{name}");
    }
}

#[test]
fn those_packings_are_searched_although_its_summary_says_otherwise() {
    for packing in ["brotli", "zlib"] {
        let query = Query::fixed(format!("{packing} request 299 ")).unwrap();
        let (lines, stats) = search("packed-v2.vf", &query);
        assert_eq!(lines, [format!("2026-03-02 10:04:59 ERROR {packing} request 299 failed")]);
        assert!(stats.blocks_skipped >= 4, "{stats:?}");
    }
}

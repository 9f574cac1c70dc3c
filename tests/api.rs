//! The library's public API, used as another crate would use it.

use std::fs;
use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::ops::ControlFlow::{Break, Continue};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use tempfile::TempDir;
use vgrep::{
    Archive, ArchiveBuilder, ArchiveReader, Archiver, ContentKind, ErrorKind, IndexOptions,
    Location, Member, MemberKind, Method, NoticeKind, Problem, Query, Remedy, Timestamp, Width,
};

fn builder() -> ArchiveBuilder<Vec<u8>> {
    ArchiveBuilder::new(Vec::new(), IndexOptions::default()).unwrap()
}

fn stored(files: &[(&str, &str)]) -> Vec<u8> {
    let mut builder = builder();
    for &(name, text) in files {
        builder.add(&Member::file(name), text.as_bytes()).unwrap();
    }
    builder.finish().unwrap()
}

fn text_of(archive: &Archive, index: usize) -> Vec<u8> {
    let mut text = Vec::new();
    archive.read_member(index, &mut text).unwrap();
    text
}

/// As `grep -Hnb` prints them.
fn lines(archive: &Archive, query: &Query) -> Vec<String> {
    let mut found = Vec::new();
    let searched = archive.search(query, |line| {
        let (name, text) = (line.name.escape_ascii(), line.text.escape_ascii());
        found.push(format!("{name}:{}:{}:{text}", line.number, line.offset));
        Continue(())
    });
    searched.map(|()| found).unwrap()
}

#[test]
fn members_come_back_with_their_metadata_even_under_one_name() {
    let mut members = [Member::file(b"\xFF"), Member::file(b"\xFF"), Member::file("link")];
    members[0].mode = 0o751;
    members[1].modified = Some(Timestamp { seconds: i64::MIN, nanoseconds: 999_999_999 });
    members[2].kind = MemberKind::Symlink { target: b"../elsewhere".into() };
    let texts: [&[u8]; 3] = [b"one\0\xFE", b"two", b""];
    let mut builder = builder();
    members.iter().zip(texts).for_each(|(member, text)| builder.add(member, text).unwrap());

    let archive = Archive::from_bytes(builder.finish().unwrap()).unwrap();
    archive.verify().unwrap();
    assert!(archive.members().unwrap().map(|info| info.member).eq(&members));
    for (info, text) in archive.members().unwrap().zip(texts) {
        assert_eq!((text_of(&archive, info.index), info.size), (text.into(), text.len() as u64));
    }
    assert_eq!(archive.read_member(3, io::sink()).unwrap_err().kind(), ErrorKind::NoSuchMember);
}

#[test]
fn a_search_gives_lines_in_order_until_it_is_stopped() {
    let archive = Archive::from_bytes(stored(&[("a", "a.c\nabc\n"), ("b", "\0\nxa.c")])).unwrap();
    let fixed = Query::fixed("a.c").unwrap().threads(NonZeroUsize::new(3).unwrap());
    assert_eq!(lines(&archive, &fixed), ["a:1:0:a.c", "b:2:2:xa.c"]);
    assert_eq!(lines(&archive, &Query::regex("a.c").unwrap().inverted()), [r"b:1:0:\x00"]);

    let mut calls = 0;
    let stop = |_: vgrep::MatchedLine<'_>| {
        calls += 1;
        Break(())
    };
    archive.search(&fixed, stop).unwrap();
    assert_eq!(calls, 1);
}

#[test]
fn each_failure_has_its_kind() {
    let folder = tempfile::tempdir().unwrap();
    let missing = Archive::open(folder.path().join("absent.vf")).unwrap_err();
    assert!(missing.kind() == ErrorKind::Io && missing.to_string().contains("absent.vf"));
    assert_eq!(Archive::open(folder.path()).unwrap_err().kind(), ErrorKind::NotAnArchive);
    assert_eq!(Archive::from_bytes(b"text".into()).unwrap_err().kind(), ErrorKind::NotAnArchive);
    assert_eq!(Query::regex("(").unwrap_err().kind(), ErrorKind::Pattern);

    let mut cut = stored(&[("a", "text\n")]);
    cut.pop();
    let (cut, mut found) = (Archive::from_bytes(cut).unwrap(), 0);
    let searched = cut.search(&Query::fixed("text").unwrap(), |_| {
        found += 1;
        Continue(())
    });
    assert_eq!((searched.unwrap_err().kind(), found), (ErrorKind::Damaged, 1));

    let mut options = IndexOptions::default();
    (options.method, options.width) = (Method::AivfMulti, Width::new(16));
    let mut builder = ArchiveBuilder::new(Vec::new(), options).unwrap();
    builder.add(&Member::file("a"), &b"text"[..]).unwrap();
    assert_eq!(builder.finish().unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_member_that_fails_costs_no_other() {
    struct Failing;
    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("unplugged"))
        }
    }
    let (mut builder, mut bad_time) = (builder(), Member::file("time"));
    bad_time.modified = Some(Timestamp { seconds: 0, nanoseconds: 1_000_000_000 });
    for member in [bad_time, Member::file(vec![b'n'; 65_537])] {
        assert_eq!(builder.add(&member, io::empty()).unwrap_err().kind(), ErrorKind::Limit);
    }
    let failed = builder.add(&Member::file("cut"), b"start".chain(Failing)).unwrap_err();
    assert_eq!(failed.to_string(), "cut: unplugged");
    builder.add(&Member::file("whole"), &b"all"[..]).unwrap();

    let archive = Archive::from_bytes(builder.finish().unwrap()).unwrap();
    assert_eq!([0, 1].map(|index| text_of(&archive, index)), [&b"start"[..], b"all"]);
}

/// A folder `logs` with two logs and a hidden file. Returns it with the folder above it.
fn log_folder() -> (TempDir, PathBuf) {
    let root = tempfile::tempdir().unwrap();
    let logs = root.path().join("logs");
    fs::create_dir(&logs).unwrap();
    for (name, text) in [("a.log", "one\ntwo\nthree"), ("b.log", "four\n"), (".pid", "42\n")] {
        fs::write(logs.join(name), text).unwrap();
    }
    (root, logs)
}

fn no_problem(problem: Problem) {
    panic!("{problem}");
}

/// The error's kind, and the system's behind it.
fn kinds(problem: Problem) -> (ErrorKind, Option<io::ErrorKind>) {
    let Problem::Error(error) = problem else { panic!("{problem}") };
    let source = std::error::Error::source(&error).and_then(|it| it.downcast_ref::<io::Error>());
    (error.kind(), source.map(io::Error::kind))
}

fn reader(files: &[(&str, &str)]) -> ArchiveReader {
    Archive::from_bytes(stored(files)).unwrap().into()
}

#[test]
fn an_archiver_stores_what_it_can_read_and_counts_what_it_skips() {
    let (root, logs) = log_folder();
    let (output, mut problems) = (root.path().join("logs.vf"), Vec::new());
    let latest = Arc::new(Mutex::new((0, None)));
    let archiver = Archiver::new().on_progress({
        let latest = Arc::clone(&latest);
        move |done, total| *latest.lock().unwrap() = (done, total)
    });
    let inputs = [logs, root.path().join("absent")];
    let report = archiver.index(inputs, &output, |problem| problems.push(kinds(problem))).unwrap();

    assert_eq!(problems, [(ErrorKind::Io, Some(io::ErrorKind::NotFound))]);
    assert_eq!((report.files, report.text_bytes, report.skipped_hidden), (2, 18, 1));
    assert_eq!(report.errors, 1);
    assert_eq!(report.archive_bytes, output.metadata().unwrap().len());
    assert_eq!(*latest.lock().unwrap(), (18, Some(18)));
    assert_eq!(text_of(&Archive::open(&output).unwrap(), 2), b"four\n");
}

#[test]
fn an_archive_is_replaced_only_when_that_is_allowed_and_an_input_was_read() {
    let (root, logs) = log_folder();
    let output = root.path().join("logs.vf");
    fs::write(&output, "old").unwrap();
    let refused = Archiver::new().index([&logs], &output, no_problem).unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::AlreadyExists);
    assert_eq!(refused.remedy(), Some(Remedy::ReplaceOrAppend));
    assert!(refused.to_string().ends_with("logs.vf: already exists"));

    let replacing = Archiver::new().replace(true);
    replacing.index([root.path().join("absent")], &output, drop).unwrap_err();
    let not_an_archive = replacing.append([&logs], &output, no_problem).unwrap_err();
    assert_eq!(not_an_archive.kind(), ErrorKind::NotAnArchive);
    assert_eq!(fs::read(&output).unwrap(), b"old");
    assert_eq!(replacing.hidden(true).index([&logs], &output, no_problem).unwrap().files, 3);
    assert_eq!(fs::read_dir(&root).unwrap().count(), 2);
}

#[test]
fn appending_and_repacking_keep_every_member() {
    let (root, logs) = log_folder();
    let (output, archiver) = (root.path().join("logs.vf"), Archiver::new().glob("b.*"));
    let first = archiver.append([&logs], &output, no_problem).unwrap();
    let second = archiver.append([&logs], &output, no_problem).unwrap();
    assert_eq!((second.previous_bytes, second.stored_again), (first.archive_bytes, 1));
    assert_eq!(archiver.repack([&output], &output, no_problem).unwrap().files, 2);

    let description = ArchiveReader::open(&output).unwrap().describe(0).unwrap();
    assert_eq!((description.members, description.files, description.segments.len()), (4, 2, 1));
    let parts: u64 = description.parts.iter().map(|part| part.1).sum();
    assert_eq!(parts, output.metadata().unwrap().len());
}

#[test]
fn a_path_is_local_whatever_it_looks_like() {
    for name in ["-", "s3://bucket/a.vf", "https://example.com/a.vf?query"] {
        assert_eq!(Location::from(name).to_string(), format!("./{name}"));
    }
    for argument in ["-", ".", "s3://bucket", "s3://bucket/*.log", "https://example.com/a"] {
        assert!(Location::parse(argument).default_archive().is_none(), "{argument}");
    }
    let beside = Location::parse("s3://bucket/raw/03/").default_archive().unwrap();
    assert_eq!(beside.to_string(), "s3://bucket/raw/03.vf");
}

#[test]
fn selected_members_come_in_the_order_asked_for_and_a_missing_one_is_a_problem() {
    let files = [("d/a", "1\n2\n3"), ("d/b", "4\n5\n"), ("e", "6\n")];
    let (mut text, mut problems) = (Vec::new(), Vec::new());
    let selected = reader(&files).select("e").select("absent").select("d/");
    selected.write_text(&mut text, |problem| problems.push(kinds(problem).0)).unwrap();
    assert_eq!(
        (&text[..], &problems[..]),
        (&b"6\n1\n2\n34\n5\n"[..], &[ErrorKind::NoSuchMember][..])
    );

    for (first, last, expected) in
        [(2, 2, "2\n5\n"), (0, 1, "1\n4\n6\n"), (3, u64::MAX, "3"), (3, 1, "")]
    {
        let mut text = Vec::new();
        reader(&files).write_lines(first..=last, &mut text, no_problem).unwrap();
        assert_eq!(text, expected.as_bytes(), "{first}:{last}");
    }
    let full = reader(&files).write_text(&mut [0; 2][..], no_problem).unwrap_err();
    assert_eq!(full.kind(), io::ErrorKind::WriteZero);
}

#[test]
fn a_cut_archive_can_still_be_listed() {
    let mut bytes = stored(&[("a", "one\ntwo"), ("b", "\0")]);
    bytes.pop();
    let cut = Archive::from_bytes(bytes).unwrap();
    let (mut rows, mut problems) = (Vec::new(), Vec::new());
    let listed = ArchiveReader::from(cut.clone()).list(
        |info| {
            rows.push((info.index, info.size, info.lines, info.content));
            io::Result::Ok(())
        },
        |problem| problems.push(kinds(problem).0),
    );
    listed.unwrap();
    assert_eq!(rows, [(0, 7, Some(2), ContentKind::Text), (1, 1, Some(1), ContentKind::Binary)]);
    problems.dedup();
    assert_eq!(problems, [ErrorKind::Damaged]);
    assert_eq!(ArchiveReader::from(cut).faults()[0].kind(), ErrorKind::Damaged);
    assert_eq!(
        reader(&[("a", ""), ("b", "")]).select("b").list(|it| Err(it.index), no_problem),
        Err(1)
    );
}

#[test]
fn extracting_stays_in_its_folder_and_replaces_nothing_unless_allowed() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("restored");
    let extract = |reader: ArchiveReader| {
        let mut problems = Vec::new();
        let record = |problem| match problem {
            Problem::Notice(notice) => problems.push(Ok(notice.kind())),
            Problem::Error(error) => problems.push(Err(error.remedy())),
            other => panic!("{other}"),
        };
        reader.extract(&folder, record).unwrap();
        (problems, fs::read_to_string(folder.join("a")).unwrap())
    };
    let expected = vec![Ok(NoticeKind::Renamed), Err(Some(Remedy::ReadMember))];
    assert_eq!(extract(reader(&[("a", "1"), ("a", "2"), ("../b", "3")])), (expected, "1".into()));
    assert_eq!(fs::read_dir(&root).unwrap().count(), 1);
    assert_eq!(extract(reader(&[("a", "4")])), (vec![Err(Some(Remedy::Replace))], "1".into()));
    assert_eq!(extract(reader(&[("a", "4")]).replace(true)), (vec![], "4".into()));
}

#[test]
fn a_path_may_lead_into_an_archive() {
    let root = tempfile::tempdir().unwrap();
    let path = root.path().join("logs.vf");
    fs::write(&path, stored(&[("d/a", "1"), ("d/b", "2")])).unwrap();
    let mut text = Vec::new();
    ArchiveReader::open_member(path.join("d/b"))
        .unwrap()
        .write_text(&mut text, no_problem)
        .unwrap();
    assert_eq!(text, b"2");
    let opened = ArchiveReader::open_each([path.join("d/b"), path]);
    assert!(opened.map(|reader| reader.is_ok_and(|it| it.archive().is_some())).eq([false, true]));
}

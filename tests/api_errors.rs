//! The kinds, sources and remedies of the library's errors, and callbacks that fail.

use std::error::Error as _;
use std::fs;
use std::io::{self, Read, Write};
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;

use vgrep::{
    Archive, ArchiveBuilder, Direction, Engine, Error, ErrorKind, Event, Input, Member,
    PatternOptions, Query, Remedy, Rule, Search, Shard, Storage, Syntax, Tally, TimeOptions,
    TimeSpan,
};

/// A reader, writer or storage whose every call fails with this kind.
struct Failing(io::ErrorKind);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(self.0.into())
    }
}

impl Write for Failing {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(self.0.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Err(self.0.into())
    }
}

impl Storage for Failing {
    fn len(&self) -> u64 {
        1000
    }

    fn read<'a>(&'a self, _: Range<u64>, _: &'a mut Vec<u8>) -> io::Result<&'a [u8]> {
        Err(self.0.into())
    }
}

fn stored(text: &str) -> Vec<u8> {
    let mut builder = ArchiveBuilder::new(Vec::new(), Default::default()).unwrap();
    builder.add(&Member::file("a"), text.as_bytes()).unwrap();
    builder.finish().unwrap()
}

fn text(text: impl Into<Vec<u8>>) -> Input {
    Input::reader("text", io::Cursor::new(text.into()))
}

fn hits() -> Search {
    Search::new(&Query::fixed("hit").unwrap())
}

/// The first error of a search, whether it is returned or comes as an event.
fn failure(search: Search, input: Input) -> Error {
    let stop_at_error = |event: Event<'_>| match event {
        Event::Error(error) => Err(error),
        _ => Ok(Continue(())),
    };
    search.try_run([input], stop_at_error).unwrap_err()
}

fn source_kind(error: &Error) -> Option<io::ErrorKind> {
    error.source().map(|source| source.downcast_ref::<io::Error>().unwrap().kind())
}

#[track_caller]
fn assert_names_no_flag(message: &str) {
    let is_flag = |word: &str| {
        let name = word.trim_start_matches('-');
        name.len() < word.len() && name.starts_with(char::is_alphabetic)
    };
    assert!(!message.split(' ').any(is_flag) && !message.contains("`vf"), "{message}");
}

#[track_caller]
fn check(error: Error, kind: ErrorKind, remedy: Option<Remedy>) {
    assert_eq!((error.kind(), error.remedy()), (kind, remedy), "{error}");
    assert_names_no_flag(&error.to_string());
    remedy.inspect(|remedy| assert_names_no_flag(&remedy.to_string()));
}

#[test]
fn a_failed_read_or_write_has_the_io_error_as_its_source() {
    use io::ErrorKind::{BrokenPipe, NotFound, PermissionDenied, StorageFull, TimedOut};

    let folder = tempfile::tempdir().unwrap();
    let missing = folder.path().join("missing");
    let archive = Archive::from_bytes(stored("hit\n")).unwrap();
    let mut builder = ArchiveBuilder::new(Vec::new(), Default::default()).unwrap();
    let to_full_disk = ArchiveBuilder::new(Failing(StorageFull), Default::default());
    for (error, cause) in [
        (Archive::open(&missing).unwrap_err(), NotFound),
        (failure(hits(), Input::path(&missing)), NotFound),
        (failure(hits(), Input::reader("pipe", Failing(TimedOut))), TimedOut),
        (Archive::from_storage("store", Failing(TimedOut)).unwrap_err(), TimedOut),
        (archive.read_member(0, Failing(BrokenPipe)).unwrap_err(), BrokenPipe),
        (builder.add(&Member::file("a"), Failing(PermissionDenied)).unwrap_err(), PermissionDenied),
        (to_full_disk.and_then(ArchiveBuilder::finish).err().unwrap(), StorageFull),
    ] {
        assert_eq!((error.kind(), source_kind(&error)), (ErrorKind::Io, Some(cause)), "{error}");
        assert!(error.to_string().contains(&error.source().unwrap().to_string()), "{error}");
        assert_eq!(io::Error::from(error).kind(), cause);
    }
}

#[test]
fn an_error_with_no_source_converts_to_the_nearest_io_kind() {
    let error = Query::regex("(").unwrap_err();
    assert_eq!(source_kind(&error), None);
    let converted = io::Error::from(error);
    assert_eq!(converted.kind(), io::ErrorKind::InvalidInput);
    assert_eq!(converted.downcast::<Error>().unwrap().kind(), ErrorKind::Pattern);
}

#[test]
fn bad_patterns_have_their_kind_and_remedy() {
    let refused = |pattern: &str| Query::regex(pattern).unwrap_err();
    let mut perl = PatternOptions::default();
    perl.syntax = Syntax::Perl;
    let exhausting = Query::new(&["(*LIMIT_MATCH=10)^(a+)+$"], perl).unwrap();
    for (error, remedy) in [
        (refused("("), Some(Remedy::UseFixedOrBasicSyntax)),
        (refused(r"(a)\1"), Some(Remedy::UsePerlSyntax)),
        (refused("((a{999}){999}){999}"), Some(Remedy::ShrinkPattern)),
        (refused(r"a\nb"), None),
        (
            failure(Search::new(&exhausting), text("a".repeat(40) + "!")),
            Some(Remedy::AvoidBacktracking),
        ),
        (Query::fixed("").unwrap().with_field("level").unwrap_err(), None),
        (TimeOptions::new().unwrap().entry_start("(").unwrap_err(), None),
        (hits().select(&[Rule::Glob("a{".into())]).unwrap_err(), None),
        (hits().select(&[Rule::Type("no-such-type".into())]).unwrap_err(), None),
    ] {
        check(error, ErrorKind::Pattern, remedy);
    }
}

#[test]
fn malformed_formats_zones_and_keys_are_invalid_arguments() {
    let options = || TimeOptions::new().unwrap();
    for error in [
        options().format("%H").unwrap_err(),
        options().field("").unwrap_err(),
        options().zone("Mars/Olympus").unwrap_err(),
        options().year(26).unwrap_err(),
        Tally::new().by_field("").unwrap_err(),
        Tally::new().by_time("fortnight").unwrap_err(),
    ] {
        check(error, ErrorKind::InvalidArgument, None);
    }
}

#[test]
fn a_time_span_fails_with_the_kind_that_release_2_gave() {
    let span = || TimeSpan::parse(Some("2026-03-02"), None).unwrap();
    for refused in [TimeSpan::parse(Some("soon"), None), span().format("%H"), span().field("")] {
        check(refused.unwrap_err(), ErrorKind::Limit, None);
    }
    let empty = TimeSpan::parse(Some("2026-03-02"), Some("2026-03-02")).unwrap_err();
    check(empty, ErrorKind::Limit, Some(Remedy::EndSpanLater));
}

#[test]
fn options_that_cannot_be_combined_are_a_limit() {
    let sorted = || hits().sort_by_time(Direction::EarliestFirst).unwrap();
    let entries = Search::new(&Query::fixed("hit").unwrap().entries());
    let shard = || hits().shard(Shard::new(1, 2).unwrap());
    for search in [sorted().context(1, 1), entries.context(1, 1), shard().max_count(1), shard()] {
        check(failure(search, text("hit\n")), ErrorKind::Limit, None);
    }
    let counted = sorted().tally([], &Tally::new(), |_| Continue(()));
    check(counted.unwrap_err(), ErrorKind::Limit, None);
    let forced = Search::new(&Query::regex("h.t").unwrap()).engine(Engine::Collage);
    check(failure(forced, text("hit\n")), ErrorKind::Limit, Some(Remedy::ChooseNoEngine));
}

#[test]
fn bad_files_have_their_kind_and_remedy() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, bytes: &[u8]| {
        let path = folder.path().join(name);
        fs::write(&path, bytes).unwrap();
        path
    };
    let archive = stored("hit\n");
    let seven_zip = [&b"7z\xbc\xaf\x27\x1c\0\x04"[..], &[0; 64]].concat();
    let output = file("output", b"hit\n");
    let to_output = hits().output_file(&output.metadata().unwrap());
    for (search, path, kind) in [
        (hits(), file("cut.vf", &archive[..archive.len() - 1]), ErrorKind::Damaged),
        (hits(), file("cut.gz", b"\x1f\x8b\x08\0\0\0\0\0\0\x03"), ErrorKind::Damaged),
        (hits(), file("s.7z", &seven_zip), ErrorKind::Unsupported),
        (to_output, output, ErrorKind::Io),
    ] {
        check(failure(search, Input::path(path)), kind, None);
    }
    let no_member = failure(hits(), Input::path(file("whole.vf", &archive).join("absent")));
    check(no_member, ErrorKind::NoSuchMember, Some(Remedy::ListMembers));
    check(Archive::from_bytes(b"text".into()).unwrap_err(), ErrorKind::NotAnArchive, None);
    let is_folder = Archive::open(folder.path()).unwrap_err();
    check(is_folder, ErrorKind::NotAnArchive, Some(Remedy::IndexFolder));
}

#[test]
fn notices_name_no_flag() {
    let since_2026 = TimeSpan::parse(Some("2026-01-01"), None).unwrap();
    for (query, input) in [
        (Query::fixed("é").unwrap(), text(b"\xe9\n")),
        (Query::fixed("hit").unwrap().within(since_2026), text("hit\n")),
        (Query::fixed("").unwrap().with_field("absent=1").unwrap(), text("a=1\n")),
    ] {
        let mut messages = Vec::new();
        let run = Search::new(&query).run([input], |event| {
            if let Event::Notice(notice) = event {
                messages.push(notice.to_string());
            }
            Continue(())
        });
        run.unwrap();
        assert_eq!(messages.len(), 1);
        assert_names_no_flag(&messages[0]);
    }
}

#[derive(Debug, PartialEq)]
enum OwnError {
    AtCall(u32),
    Library(ErrorKind),
}

impl From<Error> for OwnError {
    fn from(error: Error) -> Self {
        Self::Library(error.kind())
    }
}

/// Fails at every call. The error that is returned shows how many calls there were.
fn fail(calls: &mut u32) -> Result<ControlFlow<()>, OwnError> {
    *calls += 1;
    Err(OwnError::AtCall(*calls))
}

#[test]
fn a_callback_that_fails_is_not_called_again_and_its_error_is_returned() {
    let log = "2026-03-02T10:00:00Z hit\n".repeat(100);
    let archive = Archive::from_bytes(stored(&log)).unwrap();
    let inputs = || [Input::archive(&archive), text(&*log), text(b"\x1f\x8b\x08\0\0\0\0\0\0\x03")];
    let sorted = hits().sort_by_time(Direction::EarliestFirst).unwrap();
    let by_absent_field = Tally::new().by_field("absent").unwrap();
    let query = Query::fixed("hit").unwrap();
    let [a, b, c, d, e] = &mut [0; 5];
    for error in [
        hits().try_run(inputs(), |_| fail(a)).err(),
        sorted.try_run(inputs(), |_| fail(b)).err(),
        hits().try_run_rendering(inputs(), |line, out| out.extend(line.text), |_| fail(c)).err(),
        hits().try_tally(inputs(), &by_absent_field, |_| fail(d)).err(),
        archive.try_search(&query, |_| fail(e)).err(),
    ] {
        assert_eq!(error, Some(OwnError::AtCall(1)));
    }
}

#[test]
fn a_callback_that_can_fail_can_also_break_and_gets_the_searchs_error_converted() {
    let mut calls = 0;
    let stopped = hits().try_run([text("hit\nhit\n")], |_| {
        calls += 1;
        Ok::<_, OwnError>(Break(()))
    });
    assert_eq!((stopped.is_ok(), calls), (true, 1));

    let refused = hits().shard(Shard::new(1, 2).unwrap()).max_count(1);
    let error = refused.try_run([], |_| fail(&mut 0)).unwrap_err();
    assert_eq!(error, OwnError::Library(ErrorKind::Limit));
}

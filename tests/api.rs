//! The library's public API, used as another crate would use it.

use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::ops::ControlFlow::{Break, Continue};

use vgrep::{
    Archive, ArchiveBuilder, ErrorKind, IndexOptions, Member, MemberKind, Method, Query, Timestamp,
    Width,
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

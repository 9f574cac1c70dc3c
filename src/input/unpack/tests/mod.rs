mod compressed;
mod named;
mod tar;
mod zip;

use std::io::ErrorKind;
use std::ops::ControlFlow::Break;

use self::tar::tar_of;
use super::*;
use crate::input::Obstacle;
use crate::input::samples::{FORMATS, Stalled, Trickle, gzip, log, lzma, xz};

#[derive(Debug)]
struct UnpackedMember {
    member: Member,
    text: Vec<u8>,
    formats: Vec<Format>,
    fault: Option<ErrorKind>,
}

/// Opens every container, and reads each member up to a limit.
struct MemberCollector {
    found: Vec<UnpackedMember>,
    problems: Vec<InputError>,
    read_len: u64,
    flow: ControlFlow<()>,
    stores: bool,
}

impl MemberCollector {
    fn new() -> Self {
        Self {
            found: Vec::new(),
            problems: Vec::new(),
            read_len: u64::MAX,
            flow: Continue(()),
            stores: true,
        }
    }

    fn run(
        mut self,
        name: &str,
        reader: &mut dyn Read,
        options: UnpackOptions,
    ) -> (Vec<UnpackedMember>, Vec<InputError>) {
        let _ = unpack(Member::file(name), reader, options, &mut self);
        (self.found, self.problems)
    }
}

impl Visitor for MemberCollector {
    fn opening(&mut self, container: &Container, _: &[Container]) -> Opening {
        match names::base(&container.name) {
            b"skipped" => Opening::Skip,
            b"kept" => Opening::AsItIs,
            _ => Opening::Open,
        }
    }

    fn member(&mut self, unpacked: Unpacked<'_>) -> ControlFlow<()> {
        let mut text = Vec::new();
        let outcome = unpacked.content.take(self.read_len).read_to_end(&mut text);
        let formats = unpacked.enclosing.iter().map(|container| container.format).collect();
        let fault = outcome.err().map(|error| error.kind());
        self.found.push(UnpackedMember { member: unpacked.member, text, formats, fault });
        self.flow
    }

    fn problem(&mut self, problem: InputError) -> ControlFlow<()> {
        self.problems.push(problem);
        Continue(())
    }

    fn stores(&self) -> bool {
        self.stores
    }
}

fn open(
    name: &str,
    reader: &mut dyn Read,
    suffix: Suffix,
) -> (Vec<UnpackedMember>, Vec<InputError>) {
    MemberCollector::new().run(
        name,
        reader,
        UnpackOptions { suffix, is_named: true, ..Default::default() },
    )
}

fn open_one(mut bytes: &[u8]) -> UnpackedMember {
    let (mut found, problems) = open("a", &mut bytes, Suffix::Remove);
    assert!(found.len() == 1 && problems.is_empty(), "{problems:?}");
    found.remove(0)
}

fn names_of(found: &[UnpackedMember]) -> Vec<&str> {
    found.iter().map(|found| str::from_utf8(&found.member.name).unwrap()).collect()
}

/// Each member as `name=text`, then each problem's message.
fn listing(name: &str, mut bytes: &[u8]) -> Vec<String> {
    shown(open(name, &mut bytes, Suffix::Keep))
}

/// The same as a search sees it.
fn search(name: &str, mut bytes: &[u8]) -> Vec<String> {
    let collector = MemberCollector { stores: false, ..MemberCollector::new() };
    shown(collector.run(name, &mut bytes, UnpackOptions::default()))
}

/// The text of the logs in `fixtures/packed`.
fn failures(packing: &str, lines: usize) -> Vec<u8> {
    let line = |n| {
        format!("2026-03-02 10:{:02}:{:02} ERROR {packing} request {n} failed\n", n / 60, n % 60)
    };
    (1..=lines).flat_map(|n| line(n).into_bytes()).collect()
}

fn shown((found, problems): (Vec<UnpackedMember>, Vec<InputError>)) -> Vec<String> {
    let shown = |found: &UnpackedMember| {
        let fault = if found.fault.is_some() { "!" } else { "" };
        format!("{}={}{fault}", found.member.name.escape_ascii(), found.text.escape_ascii())
    };
    found.iter().map(shown).chain(problems.iter().map(InputError::to_string)).collect()
}

#[test]
fn text_that_starts_like_a_magic_number_stays_plain() {
    let ustar = [&[b'0'; 257][..], b"ustar  \0", &[b'0'; 600]].concat();
    for text in [
        &b""[..],
        b"B",
        b"BZh",
        b"BZh91AY&SY",
        b"BZh91AY&SY starts bzip2\n",
        b"P*M",
        b"LZIP\n",
        b"PK00",
        b"Rar!",
        b"]\0\0",
        &ustar,
    ] {
        let found = open_one(text);
        assert_eq!((&found.text[..], found.formats.len(), found.fault), (text, 0, None));
    }
}

#[test]
fn a_pipe_is_visited_without_waiting_for_more() {
    let long_line = [&[b'7'; 300][..], b"\n"].concat();
    let lines = [
        &b"hit\n"[..],
        b"BZ\n",
        b"(\n",
        b"\n",
        b"]\n",
        b"h\0\n\0",
        b"PK\n",
        b"#!/bin/sh PK\n",
        b"M\n",
        b"\xff\xfeh\0\n\0",
        &long_line,
    ];
    let packed = FORMATS.map(|(_, compress)| (compress(b"hit\n"), &b"hit\n"[..]));
    for (bytes, line) in lines.map(|line| (line.to_vec(), line)).into_iter().chain(packed) {
        let first_line = MemberCollector {
            read_len: line.len() as u64,
            flow: Break(()),
            stores: false,
            ..MemberCollector::new()
        };
        let (found, _) = first_line.run("a", &mut bytes.chain(Stalled), UnpackOptions::default());
        assert_eq!(found[0].text, line);
    }
}

#[test]
fn a_pipe_that_starts_as_a_script_is_not_waited_on_for_a_zip_file() {
    let first_line = MemberCollector { read_len: 10, stores: false, ..MemberCollector::new() };
    let options = UnpackOptions { is_live: true, ..UnpackOptions::default() };
    let (found, _) = first_line.run("a", &mut b"#!/bin/sh\n".chain(Stalled), options);
    assert_eq!(found[0].text, b"#!/bin/sh\n");
}

#[test]
fn layers_past_the_limit_are_reported_and_kept_as_they_are() {
    let wrap = |bytes: &[u8]| (0..MAX_NESTING).fold(bytes.to_vec(), |bytes, _| gzip(&bytes));
    assert_eq!(open_one(&wrap(b"hit")).text, b"hit");
    let (found, problems) = open("a", &mut &wrap(&xz(b"hit"))[..], Suffix::Remove);
    assert_eq!(found[0].text, xz(b"hit"));
    assert!(matches!(problems[..], [InputError::TooDeep { .. }]));
}

#[test]
fn layers_that_lie_around_the_file_count_towards_the_limit() {
    let options = UnpackOptions { depth: MAX_NESTING, ..UnpackOptions::default() };
    let (_, problems) = MemberCollector::new().run("a", &mut &gzip(b"hit")[..], options);
    assert!(matches!(problems[..], [InputError::TooDeep { .. }]));
}

#[test]
fn the_visitor_chooses_what_is_opened() {
    let packed = gzip(b"hit");
    let bytes =
        tar_of(&[(b'0', "skipped", &packed), (b'0', "kept", &packed), (b'0', "a", &packed)]);
    let (found, _) = open("t", &mut &bytes[..], Suffix::Keep);
    assert_eq!(names_of(&found), ["t/kept", "t/a"]);
    assert_eq!((&found[0].text, &found[1].text[..]), (&packed, &b"hit"[..]));
}

#[test]
fn an_unreadable_container_is_a_notice_only_if_it_is_binary_and_was_not_named() {
    let notices = |bytes: &[u8], is_named| {
        let options = UnpackOptions { is_named, ..UnpackOptions::default() };
        let (found, problems) = MemberCollector::new().run("a", &mut &bytes[..], options);
        assert_eq!(found.len(), 1, "its own bytes are still visited");
        problems.iter().map(InputError::is_notice).collect::<Vec<_>>()
    };
    for bytes in [&b"7z\xbc\xaf\x27\x1c\0\x04"[..], b"Rar!\x1a\x07\0", b"Rar!\x1a\x07\x01\0"] {
        assert_eq!(notices(bytes, true), [false]);
        assert_eq!(notices(&gzip(bytes), true), [false]);
        assert_eq!(notices(bytes, false), [true]);
        assert_eq!(notices(&tar_of(&[(b'0', "b", bytes)]), true), [true]);
    }
    assert_eq!(notices(b"7z\xbc\xaf\x27\x1c", false), [false]);
}

#[test]
fn every_container_is_known_by_its_head() {
    let mut containers = FORMATS.map(|(_, compress)| compress(b"hit")).to_vec();
    containers
        .extend([b"\x1f\x9d\x90h", &b"PK\x03\x04"[..], b"Rar!\x1a\x07", b"Z*M\x18"].map(Vec::from));
    for bytes in &containers {
        assert!(is_container(bytes));
    }
    for bytes in [lzma(b"hit"), tar_of(&[(b'0', "a", b"")]), tar_of(&[])] {
        assert!(is_container(&bytes) && bytes.contains(&0));
    }
    assert!(!is_container(&log(100)));
}

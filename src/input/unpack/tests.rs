use std::io::{ErrorKind, Write};
use std::ops::ControlFlow::Break;

use ::tar::{Builder, EntryType, Header};

use super::*;
use crate::input::samples::{FORMATS, Stalled, Trickle, gzip, log, lz4, xz, zstd};
use crate::member::{MemberKind, Timestamp};

#[derive(Debug)]
struct Found {
    member: Member,
    text: Vec<u8>,
    formats: Vec<Format>,
    fault: Option<ErrorKind>,
}

/// Opens every container, and reads each member up to a limit.
struct Collector {
    found: Vec<Found>,
    problems: Vec<InputError>,
    read_len: u64,
    flow: ControlFlow<()>,
}

impl Collector {
    fn new() -> Self {
        Self { found: Vec::new(), problems: Vec::new(), read_len: u64::MAX, flow: Continue(()) }
    }

    fn run(
        mut self,
        name: &str,
        reader: &mut dyn Read,
        options: UnpackOptions,
    ) -> (Vec<Found>, Vec<InputError>) {
        let _ = unpack(Member::file(name), reader, options, &mut self);
        (self.found, self.problems)
    }
}

impl Visitor for Collector {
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
        self.found.push(Found { member: unpacked.member, text, formats, fault });
        self.flow
    }

    fn problem(&mut self, problem: InputError) -> ControlFlow<()> {
        self.problems.push(problem);
        Continue(())
    }

    fn stores(&self) -> bool {
        true
    }
}

fn open(name: &str, reader: &mut dyn Read, suffix: Suffix) -> (Vec<Found>, Vec<InputError>) {
    Collector::new().run(name, reader, UnpackOptions { suffix, depth: 0, is_named: true })
}

fn open_one(mut bytes: &[u8]) -> Found {
    let (mut found, problems) = open("a", &mut bytes, Suffix::Remove);
    assert!(found.len() == 1 && problems.is_empty(), "{problems:?}");
    found.remove(0)
}

fn names_of(found: &[Found]) -> Vec<&str> {
    found.iter().map(|found| str::from_utf8(&found.member.name).unwrap()).collect()
}

/// A tar file of (type, name, content or link target). Names are written unchecked.
fn tar_of(entries: &[(u8, &str, &[u8])]) -> Vec<u8> {
    let mut builder = Builder::new(Vec::new());
    for &(kind, name, mut data) in entries {
        let mut header = Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        if matches!(kind, b'1' | b'2') {
            header.set_link_name_literal(std::mem::take(&mut data)).unwrap();
        }
        header.set_entry_type(EntryType::new(kind));
        header.set_size(data.len() as u64);
        header.set_mode(0o640);
        header.set_mtime(1000);
        header.set_cksum();
        builder.append(&header, data).unwrap();
    }
    builder.into_inner().unwrap()
}

#[test]
fn every_format_is_read_across_frames_and_padding_however_it_arrives() {
    let text = log(9000);
    for (suffix, compress) in FORMATS {
        let (first, second) = (compress(&text[..140_000]), compress(&text[140_000..]));
        let bytes = [first, compress(b""), second, vec![0; 701]].concat();
        for step in [1, 13, usize::MAX] {
            let reader = &mut Trickle { bytes: &bytes, step };
            let (found, problems) = open(&format!("a.{suffix}"), reader, Suffix::Remove);
            assert!(problems.is_empty() && found[0].text == text, "{suffix} by {step}");
            assert_eq!(names_of(&found), ["a"]);
            assert_eq!((found[0].formats.len(), found[0].fault), (1, None));
        }
    }
}

#[test]
fn every_cut_gives_a_prefix_and_an_error() {
    let text = log(40);
    for (suffix, compress) in FORMATS {
        let bytes = compress(&text);
        for len in 15..bytes.len() {
            let found = open_one(&bytes[..len]);
            assert!(text.starts_with(&found.text), "{suffix} cut at {len}");
            assert_eq!(found.fault, Some(ErrorKind::UnexpectedEof), "{suffix} cut at {len}");
        }
        assert_eq!(open_one(&bytes[..bytes.len() - 1]).text, text, "{suffix}");
    }
}

#[test]
fn a_cut_lz4_block_gives_its_first_part() {
    let text = log(2000);
    let block = lz4_flex::block::compress(&text);
    let legacy = [b"\x02\x21\x4c\x18", &(block.len() as u32).to_le_bytes(), &block[..]].concat();
    assert_eq!(open_one(&legacy.repeat(2)).text, text.repeat(2));
    for bytes in [lz4(&text), legacy] {
        let found = open_one(&bytes[..bytes.len() / 2]);
        assert!(text.starts_with(&found.text) && found.text.len() > text.len() / 3);
        assert_eq!(found.fault, Some(ErrorKind::UnexpectedEof));
    }
}

#[test]
fn a_flipped_bit_gives_the_text_or_an_error() {
    let (text, mut rng) = (log(40), fastrand::Rng::with_seed(5));
    for (suffix, compress) in FORMATS {
        let good = compress(&text);
        for at in 15..good.len() {
            let mut bytes = good.clone();
            bytes[at] ^= 1 << rng.u8(..8);
            let found = open_one(&bytes);
            assert!(found.fault.is_some() || found.text == text, "{suffix} at {at}");
        }
    }
}

#[test]
fn a_bad_checksum_or_trailing_garbage_comes_after_the_whole_text() {
    let text = log(300);
    for (suffix, compress) in FORMATS {
        let mut bad_end = compress(&text);
        let at = bad_end.len() - 3;
        bad_end[at] ^= 1;
        for (bytes, more) in
            [(bad_end, ""), ([&compress(&text)[..], b"\0\0\nmore"].concat(), "\nmore")]
        {
            let found = open_one(&bytes);
            assert!(found.text == [&text, more.as_bytes()].concat(), "{suffix}");
            assert_eq!(found.fault, Some(ErrorKind::InvalidData), "{suffix}");
        }
    }
}

#[test]
fn zstd_may_have_skippable_frames_and_a_long_window() {
    let mut encoder = ::zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.write_all(b"hit\n").unwrap();
    let mut frame = encoder.finish().unwrap();
    frame[5] = (30 - 10) << 3; // The window descriptor, for 1 GiB.
    let skippable = b"\x5e\x2a\x4d\x18\x03\0\0\0abc";
    let found = open_one(&[skippable, &frame[..], skippable].concat());
    assert_eq!((&found.text[..], found.fault), (&b"hit\n"[..], None));
    assert!(open_one(&[&frame, &skippable[..10]].concat()).fault.is_some());
}

#[test]
fn text_that_starts_like_a_magic_number_stays_plain() {
    let ustar = [&[b'0'; 257][..], b"ustar  \0", &[b'0'; 600]].concat();
    for text in
        [&b""[..], b"B", b"BZh", b"BZh91AY&SY", b"BZh91AY&SY starts bzip2\n", b"P*M", &ustar]
    {
        let found = open_one(text);
        assert_eq!((&found.text[..], found.formats.len(), found.fault), (text, 0, None));
    }
}

#[test]
fn a_pipe_is_visited_without_waiting_for_more() {
    let long_line = [&[b'7'; 300][..], b"\n"].concat();
    let lines = [&b"hit\n"[..], b"BZ\n", b"(\n", b"\xff\xfeh\0\n\0", &long_line];
    let packed = FORMATS.map(|(_, compress)| (compress(b"hit\n"), &b"hit\n"[..]));
    for (bytes, line) in lines.map(|line| (line.to_vec(), line)).into_iter().chain(packed) {
        let first_line =
            Collector { read_len: line.len() as u64, flow: Break(()), ..Collector::new() };
        let (found, _) = first_line.run("a", &mut bytes.chain(Stalled), UnpackOptions::default());
        assert_eq!(found[0].text, line);
    }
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
fn tar_entries_carry_their_own_metadata_and_clean_names() {
    let long_name = "n".repeat(150);
    let bytes = gzip(&tar_of(&[
        (b'g', "global", b"13 comment=x\n"),
        (b'5', "./", b""),
        (b'x', "pax", b"15 mtime=-1.25\n"),
        (b'0', "/abs/a", b"one"),
        (b'3', "null", b""),
        (b'2', "../link", b"../a"),
        (b'6', "fifo", b""),
        (b'L', "long", long_name.as_bytes()),
        (b'1', "short", b"/abs/a"),
    ]));
    let (found, problems) = open("t.tgz", &mut Trickle { bytes: &bytes, step: 3 }, Suffix::Remove);
    let long_name = format!("t.tar/{long_name}");
    assert_eq!(names_of(&found), ["t.tar", "t.tar/abs/a", "t.tar/link", &long_name]);
    assert_eq!(found[0].member.kind, MemberKind::Folder);
    assert_eq!(found[0].member.modified, Some(Timestamp { seconds: 1000, nanoseconds: 0 }));
    assert_eq!(found[1].member.modified, Some(Timestamp { seconds: -2, nanoseconds: 750_000_000 }));
    assert_eq!((found[1].member.mode, found[1].formats[1]), (0o640, Format::Tar));
    assert_eq!(found[2].member.kind, MemberKind::Symlink { target: b"../a".to_vec() });
    assert_eq!(found[3].member.kind, MemberKind::HardLink { target: b"t.tar/abs/a".to_vec() });
    assert!(matches!(problems[..], [InputError::Special { .. }, InputError::Special { .. }]));
    assert!(problems[0].to_string().starts_with("t.tar/null: is a device"));
}

#[test]
fn packed_entries_are_unpacked_and_hard_links_follow_them() {
    let bytes = zstd(&tar_of(&[
        (b'0', "a", b"plain"),
        (b'0', "a.gz", &gzip(b"clashes")),
        (b'0', "b.xz", &xz(b"free")),
        (b'1', "c.xz", b"b.xz"),
        (b'0', "u.tgz", &gzip(&tar_of(&[(b'0', "deep", b"hit")]))),
        (b'1', "d/v.tgz", b"u.tgz"),
    ]));
    let (found, problems) = open("t.zst", &mut &bytes[..], Suffix::Remove);
    assert!(problems.is_empty());
    assert_eq!(names_of(&found), ["t/a", "t/a.gz", "t/b", "t/c", "t/u.tar/deep", "t/d/v.tar"]);
    assert_eq!(found[1].text, b"clashes");
    assert_eq!(found[3].member.kind, MemberKind::HardLink { target: b"t/b".to_vec() });
    assert_eq!(found[5].member.kind, MemberKind::Symlink { target: b"../u.tar".to_vec() });

    let (found, _) = open("t.zst", &mut &bytes[..], Suffix::Keep);
    assert_eq!(names_of(&found)[2..5], ["t.zst/b.xz", "t.zst/c.xz", "t.zst/u.tgz/deep"]);
}

#[test]
fn every_cut_of_a_tar_file_is_reported() {
    let text = log(50);
    let bytes = tar_of(&[(b'0', "a", &text), (b'0', "b", &text)]);
    for len in 512..bytes.len() - 512 {
        let (found, problems) = open("t", &mut &bytes[..len], Suffix::Remove);
        assert_eq!(problems[0].to_string(), "t: the tar data is cut short");
        assert_eq!(found[0].text, text[..text.len().min(len - 512)]);
        assert!(found.iter().all(|found| found.fault.is_some() == (found.text != text)));
    }
}

#[test]
fn what_follows_a_tar_file_is_read_or_reported() {
    let tar = tar_of(&[(b'0', "a", b"hit")]);
    let (found, problems) = open("t", &mut &tar.repeat(2)[..], Suffix::Remove);
    assert_eq!((found.len(), problems.len()), (2, 0));

    let mut bad_checksum = gzip(&tar);
    let at = bad_checksum.len() - 6;
    bad_checksum[at] ^= 1;
    for (bytes, members) in [(bad_checksum, 1), ([&tar[..], b"more"].concat(), 2)] {
        let (found, problems) = open("t", &mut &bytes[..], Suffix::Remove);
        assert_eq!((found.len(), problems.len()), (members, 1));
    }
}

#[test]
fn an_endless_name_is_refused_but_a_long_unread_entry_is_not() {
    let huge = vec![b'a'; 17 << 20];
    let visits = |kind| {
        let bytes = tar_of(&[(kind, "a", &huge), (b'0', "b", b"")]);
        let unread = Collector { read_len: 0, ..Collector::new() };
        unread.run("t", &mut &bytes[..], UnpackOptions::default())
    };
    assert_eq!(visits(b'0').0.len(), 2);
    assert!(visits(b'L').1[0].to_string().contains("over 16 MiB"));
}

//! The expected members are those that GNU tar 1.34 extracts.

use ::tar::{EntryType, Header};

use super::*;
use crate::input::samples::zstd;
use crate::member::Timestamp;

const END_MARK: [u8; 1024] = [0; 1024];

/// The name is written unchecked.
fn header(kind: u8, name: &str, size: usize) -> Header {
    let mut header = Header::new_gnu();
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.set_entry_type(EntryType::new(kind));
    header.set_size(size as u64);
    header.set_mode(0o640);
    header.set_mtime(1000);
    header
}

fn entry(mut header: Header, data: &[u8]) -> Vec<u8> {
    header.set_cksum();
    [header.as_bytes(), data, &vec![0; data.len().wrapping_neg() % 512]].concat()
}

/// A tar file of (type, name, content or link target).
pub(super) fn tar_of(entries: &[(u8, &str, &[u8])]) -> Vec<u8> {
    let bytes = entries.iter().flat_map(|&(kind, name, data)| {
        if !matches!(kind, b'1' | b'2') {
            return entry(header(kind, name, data.len()), data);
        }
        let mut link = header(kind, name, 0);
        link.set_link_name_literal(data).unwrap();
        entry(link, b"")
    });
    bytes.chain(END_MARK).collect()
}

fn records(pairs: &[(&str, &str)]) -> Vec<u8> {
    let record = |(key, value): &(&str, &str)| {
        let with_len = |len: usize| format!("{len} {key}={value}\n");
        with_len((1..).find(|&len| with_len(len).len() == len).unwrap()).into_bytes()
    };
    pairs.iter().flat_map(record).collect()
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
    let (found, problems) =
        open("t", &mut &[&tar[..], &tar, b"\0\n", &tar].concat()[..], Suffix::Remove);
    assert_eq!((found.len(), problems.len()), (3, 0));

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
        let unread = MemberCollector { read_len: 0, ..MemberCollector::new() };
        unread.run("t", &mut &bytes[..], UnpackOptions::default())
    };
    assert_eq!(visits(b'0').0.len(), 2);
    assert!(visits(b'L').1[0].to_string().contains("over 16 MiB"));
}

#[test]
fn the_size_of_a_folder_or_link_is_ignored() {
    for kind in *b"125" {
        let bytes = [entry(header(kind, "d", 1024), b""), tar_of(&[(b'0', "a", b"hit")])].concat();
        assert_eq!(listing("t", &bytes), ["t/d=", "t/a=hit"]);
    }
}

#[test]
fn pax_records_go_by_their_length() {
    let pax = records(&[("comment", "x\n12 path=no\n"), ("path", "a\nb"), ("size", "3")]);
    for kind in *b"xX" {
        let prelude = entry(header(kind, "pax", pax.len()), &pax);
        let bytes = [prelude, entry(header(b'0', "no", 0), b"hit"), tar_of(&[(b'0', "c", b"")])];
        assert_eq!(listing("t", &bytes.concat()), [r"t/a\nb=hit", "t/c="]);
    }
    let bytes = tar_of(&[(b'x', "pax", b"10 path=a\n99 short\n"), (b'0', "no", b"hit")]);
    assert_eq!(
        listing("t", &bytes),
        ["t/a=hit", "t: the tar data is damaged (a pax record is malformed)"]
    );
}

#[test]
fn a_global_header_holds_until_the_next_and_yields_to_an_entrys_own() {
    let bytes = tar_of(&[
        (b'g', "pax", &records(&[("path", "global")])),
        (b'0', "a", b"1"),
        (b'x', "pax", &records(&[("path", "own")])),
        (b'0', "b", b"2"),
        (b'0', "c", b"3"),
        (b'g', "pax", &records(&[("comment", "none")])),
        (b'0', "d", b"4"),
    ]);
    assert_eq!(listing("t", &bytes), ["t/global=1", "t/own=2", "t/global=3", "t/d=4"]);
}

#[test]
fn the_last_long_name_holds_up_to_its_first_nul() {
    let bytes =
        tar_of(&[(b'L', "long", b"first\0"), (b'L', "long", b"last\0more\0"), (b'0', "a", b"hit")]);
    assert_eq!(listing("t", &bytes), ["t/last=hit"]);
}

#[test]
fn a_label_with_empty_fields_is_passed_over() {
    let mut label = Header::new_old();
    label.as_mut_bytes().fill(0);
    label.set_path("Monday").unwrap();
    label.set_entry_type(EntryType::new(b'V'));
    let bytes = [entry(label, b""), tar_of(&[(b'0', "a", b"hit")])].concat();
    assert_eq!(listing("t", &bytes), ["t/a=hit"]);
}

#[test]
fn a_posix_prefix_and_numbers_in_base_256_are_read() {
    let path = format!("{}/a", "d".repeat(120));
    let mut header = Header::new_ustar();
    header.set_path(&path).unwrap();
    header.as_old_mut().size = *b"\x80\0\0\0\0\0\0\0\0\0\0\x03";
    header.as_old_mut().mtime = [0xff; 12];
    let (found, _) =
        open("t", &mut &[entry(header, b"hit"), tar_of(&[])].concat()[..], Suffix::Keep);
    assert_eq!(names_of(&found), [format!("t/{path}")]);
    assert_eq!((&found[0].text[..], found[0].member.modified.unwrap().seconds), (&b"hit"[..], -1));
}

#[test]
fn the_entries_after_a_bad_header_are_still_read() {
    let mut bytes = tar_of(&[(b'0', "a", b"1"), (b'0', "b", &[0; 2000]), (b'0', "c", b"3")]);
    bytes[1024] ^= 1;
    let damage = "t: the tar data is damaged (a header is bad; skipping to the next)";
    assert_eq!(listing("t", &bytes), ["t/a=1", "t/c=3", damage]);
}

#[test]
fn no_end_mark_is_needed_inside_a_whole_compressed_stream() {
    let bytes = entry(header(b'0', "a", 3), b"hit");
    let packed = gzip(&bytes);
    assert_eq!(listing("t", &packed), ["t/a=hit"]);
    assert_eq!(listing("t", &bytes), ["t/a=hit", "t: the tar data is cut short"]);
    assert_eq!(
        listing("t", &packed[..packed.len() - 1]),
        ["t/a=hit", "t: the gzip data is cut short"]
    );
    let dangling = [bytes, entry(header(b'L', "long", 1), b"b")].concat();
    assert_eq!(listing("t", &gzip(&dangling)), ["t/a=hit", "t: the tar data is cut short"]);
}

#[test]
fn zeros_are_an_empty_tar_file_only_under_such_a_name() {
    assert!(
        listing("e.tar", &END_MARK).is_empty() && listing("e.tgz", &gzip(&END_MARK)).is_empty()
    );
    assert_eq!(open_one(&END_MARK).text, END_MARK);
}

/// A sparse file in each of pax's forms: `len` bytes, with `ab` at 2 and `c` at 6.
fn pax_sparse_files(len: u64) -> [Vec<u8>; 3] {
    let len = &len.to_string()[..];
    let tar = |pairs: &[(&str, &str)], name, data: &[u8]| {
        tar_of(&[(b'x', "pax", &records(pairs)), (b'0', name, data), (b'0', "next", b"")])
    };
    let (offset, bytes, name) =
        ("GNU.sparse.offset", "GNU.sparse.numbytes", ("GNU.sparse.name", "s"));
    let mut mapped = b"2\n2\n2\n6\n1\n".to_vec();
    mapped.resize(512, 0);
    mapped.extend(b"abc");
    [
        tar(
            &[("GNU.sparse.size", len), (offset, "2"), (bytes, "2"), (offset, "6"), (bytes, "1")],
            "s",
            b"abc",
        ),
        tar(&[("GNU.sparse.size", len), name, ("GNU.sparse.map", "2,2,6,1")], "no", b"abc"),
        tar(&[("GNU.sparse.major", "1"), name, ("GNU.sparse.realsize", len)], "no", &mapped),
    ]
}

#[test]
fn the_holes_of_a_sparse_file_are_filled() {
    let field = |n: u64| format!("{n:011o}\0").into_bytes();
    let mut gnu = header(b'S', "s", 3);
    gnu.as_mut_bytes()[386..410].copy_from_slice(&[field(2), field(2)].concat());
    gnu.as_mut_bytes()[482..495].copy_from_slice(&[vec![1], field(8)].concat());
    let data = [field(6), field(1), vec![0; 512 - 24], b"abc".to_vec()].concat();
    let gnu = [entry(gnu, &data), tar_of(&[(b'0', "next", b"")])].concat();
    for bytes in pax_sparse_files(8).into_iter().chain([gnu]) {
        assert_eq!(listing("t", &bytes), [r"t/s=\x00\x00ab\x00\x00c\x00", "t/next="]);
    }
}

#[test]
fn a_sparse_file_past_the_limit_or_with_a_bad_map_is_reported_and_gives_its_data() {
    let pax = records(&[("GNU.sparse.size", "8"), ("GNU.sparse.map", "6,1,2,2")]);
    let unordered = tar_of(&[(b'x', "pax", &pax), (b'0', "s", b"abc"), (b'0', "next", b"")]);
    for bytes in pax_sparse_files(u64::MAX).into_iter().chain([unordered]) {
        let listing = listing("t", &bytes);
        assert_eq!(listing[..2], ["t/s=abc", "t/next="]);
        assert!(listing[2].contains("over 64 GiB") || listing[2].contains("malformed"));
    }
}

#[test]
fn any_header_with_a_good_checksum_is_read_without_a_panic() {
    let mut rng = fastrand::Rng::with_seed(8);
    let samples = pax_sparse_files(8);
    for round in 0..5000 {
        let mut bytes = samples[round % samples.len()].clone();
        for _ in 0..rng.usize(1..4) {
            // The kind, the size, the start of GNU's map, or the start of the data.
            let field = rng.choice([156..157, 124..136, 386..410, 512..600]).unwrap();
            let at = 1024 * rng.usize(..2) + rng.usize(field);
            bytes[at] = *rng.choice(b"\0\n ,=0179DKLSVgx\x80\xff").unwrap();
        }
        for start in [0, 1024] {
            let header = Header::from_byte_slice(&bytes[start..start + 512]).clone();
            bytes[start..start + 512].copy_from_slice(&entry(header, b""));
        }
        let collector = MemberCollector { read_len: 4096, ..MemberCollector::new() };
        let (found, problems) = collector.run("t", &mut &bytes[..], UnpackOptions::default());
        assert!(found.len() + problems.len() > 0, "round {round} lost everything in silence");
    }
}

//! Zip files built as APPNOTE.TXT says.

use super::*;
use crate::input::samples::{bzip2, crc32, zstd};

const STORED: u16 = 0;
const DEFLATE: u16 = 8;
const LZMA: u16 = 14;
const METHODS: [u16; 6] = [STORED, DEFLATE, 12, LZMA, 93, 95];

/// Where an entry's checksum and sizes are.
#[derive(Clone, Copy, Debug)]
enum Sizes {
    InHeader,
    InZip64Field,
    InDescriptor { is_signed: bool, is_wide: bool },
}

const STREAMED: Sizes = Sizes::InDescriptor { is_signed: true, is_wide: false };
const SIZES: [Sizes; 6] = [
    Sizes::InHeader,
    Sizes::InZip64Field,
    STREAMED,
    Sizes::InDescriptor { is_signed: true, is_wide: true },
    Sizes::InDescriptor { is_signed: false, is_wide: false },
    Sizes::InDescriptor { is_signed: false, is_wide: true },
];

#[derive(Clone)]
struct ZipEntry<'a> {
    name: &'a str,
    text: &'a [u8],
    method: u16,
    sizes: Sizes,
    flags: u16,
    extra: Vec<u8>,
}

fn stored<'a>(name: &'a str, text: &'a [u8]) -> ZipEntry<'a> {
    ZipEntry { name, text, method: STORED, sizes: Sizes::InHeader, flags: 0, extra: Vec::new() }
}

/// Little-endian numbers, each with its length in bytes.
fn fields(numbers: &[(usize, usize)]) -> Vec<u8> {
    numbers.iter().flat_map(|&(n, len)| (n as u64).to_le_bytes().into_iter().take(len)).collect()
}

impl ZipEntry<'_> {
    fn packed(&self) -> Vec<u8> {
        match self.method {
            DEFLATE => {
                let gzip = gzip(self.text);
                gzip[10..gzip.len() - 8].to_vec()
            }
            12 => bzip2(self.text),
            LZMA => {
                let lzma = lzma(self.text);
                [&[9, 20, 5, 0], &lzma[..5], &lzma[13..]].concat()
            }
            93 => zstd(self.text),
            95 => xz(self.text),
            _ => self.text.to_vec(),
        }
    }

    fn bytes(&self) -> Vec<u8> {
        let (packed, checksum) = (self.packed(), crc32(self.text) as usize);
        let sizes = |len| fields(&[(checksum, 4), (packed.len(), len), (self.text.len(), len)]);
        let mut flags = usize::from(self.flags) | if self.method == LZMA { 2 } else { 0 };
        let (mut extra, mut descriptor) = (self.extra.clone(), Vec::new());
        let stated = match self.sizes {
            Sizes::InHeader => sizes(4),
            Sizes::InZip64Field => {
                extra.extend(fields(&[(1, 2), (16, 2), (self.text.len(), 8), (packed.len(), 8)]));
                fields(&[(checksum, 4), (usize::MAX, 4), (usize::MAX, 4)])
            }
            Sizes::InDescriptor { is_signed, is_wide } => {
                flags |= 8;
                descriptor.extend(b"PK\x07\x08".iter().filter(|_| is_signed));
                descriptor.extend(sizes(if is_wide { 8 } else { 4 }));
                vec![0; 12]
            }
        };
        // At 00:00:02 on 2 January 1980.
        let start = fields(&[(45, 2), (flags, 2), (self.method.into(), 2), (1, 2), (0x22, 2)]);
        let lens = fields(&[(self.name.len(), 2), (extra.len(), 2)]);
        let name = self.name.as_bytes();
        [&b"PK\x03\x04"[..], &start, &stated, &lens, name, &extra, &packed, &descriptor].concat()
    }

    /// Only the fields that are read are filled in.
    fn listing(&self) -> Vec<u8> {
        let fields = fields(&[(crc32(self.text) as usize, 4), (0, 8), (self.name.len(), 2)]);
        [&b"PK\x01\x02"[..], &[0; 12], &fields, &[0; 16], self.name.as_bytes()].concat()
    }
}

fn directory(entries: &[ZipEntry<'_>]) -> Vec<u8> {
    let zip64 =
        [&b"PK\x06\x06"[..], &fields(&[(44, 8)]), &[0; 44], b"PK\x06\x07", &[0; 16]].concat();
    let end = [&b"PK\x05\x06"[..], &[0; 16], b"\x04\0note"].concat();
    entries.iter().flat_map(ZipEntry::listing).chain(zip64).chain(end).collect()
}

fn zip_of(entries: &[ZipEntry<'_>]) -> Vec<u8> {
    entries.iter().flat_map(ZipEntry::bytes).chain(directory(entries)).collect()
}

#[test]
fn every_method_is_read_wherever_the_sizes_are_and_however_it_arrives() {
    let texts = [log(300), Vec::new(), b"PK\x07\x08 PK\x03\x04 PK".repeat(9)];
    for (method, sizes) in METHODS.into_iter().flat_map(|method| SIZES.map(|sizes| (method, sizes)))
    {
        let bytes =
            zip_of(&texts.each_ref().map(|text| ZipEntry { method, sizes, ..stored("a", text) }));
        for step in [1, 29, usize::MAX] {
            let (found, problems) = open("z", &mut Trickle { bytes: &bytes, step }, Suffix::Keep);
            let case = format!("{method} {sizes:?} by {step}: {problems:?}");
            assert!(
                problems.is_empty() && found.iter().all(|found| found.fault.is_none()),
                "{case}"
            );
            assert!(found.iter().map(|found| &found.text).eq(&texts), "{case}");
        }
        let unread = MemberCollector { read_len: 0, ..MemberCollector::new() };
        let (found, problems) = unread.run("z", &mut &bytes[..], UnpackOptions::default());
        assert_eq!((found.len(), problems.len()), (3, 0));
    }
}

#[test]
fn entries_are_named_as_a_tar_files_are_and_opened_in_turn() {
    let inner = zip_of(&[ZipEntry { sizes: STREAMED, ..stored("deep", b"1") }]);
    let tar = gzip(&tar_of(&[(b'0', "z.zip", &inner)]));
    let bytes = zip_of(&[
        stored("d/", b""),
        stored("/../up", b"2"),
        ZipEntry { sizes: STREAMED, ..stored("in.jar", &inner) },
        stored("t.tgz", &tar),
    ]);
    assert_eq!(listing("z", &bytes), ["z/d=", "z/up=2", "z/in.jar/deep=1", "z/t.tgz/z.zip/deep=1"]);
}

#[test]
fn extra_fields_give_the_time_and_the_name() {
    let time = fields(&[(0x5455, 2), (5, 2), (1, 1), (77, 4)]);
    let name =
        [fields(&[(0x7075, 2), (7, 2), (1, 1), (crc32(b"?") as usize, 4)]), "é".into()].concat();
    let bytes = zip_of(&[
        ZipEntry { extra: [time, name.clone()].concat(), ..stored("?", b"") },
        ZipEntry { extra: name, ..stored("renamed", b"") },
    ]);
    let (found, _) = open("z", &mut &bytes[..], Suffix::Keep);
    assert_eq!(names_of(&found), ["z/é", "z/renamed"]);
    let seconds = |index: usize| found[index].member.modified.unwrap().seconds;
    assert_eq!((seconds(0), seconds(1)), (77, 315_619_202));
}

#[test]
fn an_entry_that_cannot_be_read_is_named_and_the_rest_are_read() {
    for sizes in SIZES {
        let bytes = zip_of(&[
            ZipEntry { flags: 1, sizes, ..stored("secret", b"1") },
            ZipEntry { method: 98, sizes, ..stored("ppmd", b"2") },
            stored("a", b"3"),
        ]);
        let listing = listing("z", &bytes);
        assert_eq!(listing[0], "z/a=3");
        assert!(listing[1].starts_with("z/secret: is encrypted"));
        assert!(listing[2].starts_with("z/ppmd: is packed by zip method 98"));
    }
}

#[test]
fn every_cut_gives_what_is_left_and_is_reported() {
    let text = log(20);
    for (method, sizes) in
        [(STORED, Sizes::InHeader), (DEFLATE, Sizes::InHeader), (DEFLATE, STREAMED)]
    {
        let entry = ZipEntry { method, sizes, ..stored("a", &text) };
        let bytes = zip_of(&[entry.clone(), entry.clone()]);
        for len in 4..bytes.len() {
            let (found, problems) = open("z", &mut &bytes[..len], Suffix::Keep);
            assert_eq!(problems.last().unwrap().to_string(), "z: the zip data is cut short");
            let whole = found.iter().filter(|found| found.text == text).count();
            assert!(whole >= (len / entry.bytes().len()).min(2), "{method} cut at {len}");
            // The first bytes of a descriptor cannot be told from data, and follow the text.
            assert!(
                found
                    .iter()
                    .all(|found| text.starts_with(&found.text) || found.text.starts_with(&text))
            );
        }
    }
}

#[test]
fn a_flipped_bit_gives_every_text_or_an_error() {
    let (texts, mut rng) = ([log(5), log(6)], fastrand::Rng::with_seed(6));
    for (method, sizes) in
        [STORED, DEFLATE].into_iter().flat_map(|method| SIZES.map(|sizes| (method, sizes)))
    {
        let good =
            zip_of(&texts.each_ref().map(|text| ZipEntry { method, sizes, ..stored("a", text) }));
        for at in 4..good.len() {
            let mut bytes = good.clone();
            bytes[at] ^= 1 << rng.u8(..8);
            let (found, problems) = open("z", &mut &bytes[..], Suffix::Keep);
            let is_reported =
                !problems.is_empty() || found.iter().any(|found| found.fault.is_some());
            assert!(
                is_reported || found.iter().map(|found| &found.text).eq(&texts),
                "{method} {sizes:?} at {at}"
            );
        }
    }
}

#[test]
fn what_lies_between_and_after_the_records_loses_nothing() {
    let entries = [ZipEntry { sizes: STREAMED, ..stored("a", b"1") }, stored("b", b"2")];
    let signed =
        [entries[0].bytes(), b"APK Sig Block 42".to_vec(), directory(&entries[..1])].concat();
    assert_eq!(listing("z", &[&signed[..], &signed, b"\n"].concat()), ["z/a=1", "z/a=1"]);
    assert_eq!(
        listing("z", &[&signed[..], b"more"].concat())[..2],
        ["z/a=1", "z/trailing-bytes=more"]
    );
    let missing = "z: the zip data is damaged (b is listed but was not found)";
    assert_eq!(
        listing("z", &[entries[0].bytes(), directory(&entries)].concat()),
        ["z/a=1", missing]
    );
    assert!(listing("z", &[&b"PK\x05\x06"[..], &[0; 18]].concat()).is_empty());
}

#[test]
fn an_update_that_was_appended_may_list_the_earlier_entries_again() {
    let entries = [stored("a", b"1"), stored("b", b"2")];
    let updated = [zip_of(&entries[..1]), entries[1].bytes(), directory(&entries)].concat();
    assert_eq!(listing("z", &updated), ["z/a=1", "z/b=2"]);
    assert_eq!(listing("z", &[updated, directory(&entries[1..])].concat()), ["z/a=1", "z/b=2"]);
}

#[test]
fn backslashes_part_a_path_that_has_no_slash() {
    let bytes = zip_of(&[
        stored(r"logs\", b""),
        stored(r"logs\é\app.log", b"1"),
        stored(r"..\..\up", b"2"),
        stored(r"unix/a\b", b"3"),
    ]);
    let (found, _) = open("z", &mut &bytes[..], Suffix::Keep);
    assert_eq!(names_of(&found), ["z/logs", "z/logs/é/app.log", "z/up", r"z/unix/a\b"]);
    assert_eq!(found[0].member.kind, MemberKind::Folder);

    // In Shift JIS, the second byte of this character is that of a backslash.
    let mut bytes = stored(r"?\\a", b"").bytes();
    bytes[30] = 0x95;
    assert_eq!(open("z", &mut &bytes[..], Suffix::Keep).0[0].member.name, b"z/\x95\\/a");
}

#[test]
fn entries_may_be_read_by_those_who_may_read_the_zip_file() {
    let bytes = zip_of(&[stored("d/", b""), stored("d/a", b"1")]);
    for (mode, want) in [(0o755, [0o755, 0o644]), (0o640, [0o750, 0o640]), (0o400, [0o700, 0o600])]
    {
        let (file, mut collector) = (Member { mode, ..Member::file("z") }, MemberCollector::new());
        let _ = unpack(file, &mut &bytes[..], UnpackOptions::default(), &mut collector);
        assert!(collector.found.iter().map(|found| found.member.mode).eq(want));
    }
}

#[test]
fn deflate64_is_read_and_a_cut_or_a_flipped_bit_is_reported() {
    let good = include_bytes!("../../../../fixtures/packed/deflate64.zip");
    let text = failures("deflate64", 3000);
    for step in [1, 100, usize::MAX] {
        let (found, problems) = open("z", &mut Trickle { bytes: good, step }, Suffix::Keep);
        assert!(problems.is_empty() && found[0].fault.is_none() && found[0].text == text);
    }
    for at in (50..good.len() - 200).step_by(97) {
        let (cut, _) = open("z", &mut &good[..at], Suffix::Keep);
        assert!(cut[0].fault.is_some() && text.starts_with(&cut[0].text));
        let mut bytes = *good;
        bytes[at] ^= 1 << (at % 8);
        let (flipped, _) = open("z", &mut &bytes[..], Suffix::Keep);
        assert!(flipped[0].fault.is_some() || flipped[0].text == text);
    }
}

#[test]
fn lzma_with_no_end_mark_ends_where_its_descriptor_says() {
    // The same entries, each with its checksum and sizes moved behind its data.
    let mut rest = &include_bytes!("../../../../fixtures/packed/lzma-unmarked.zip")[..];
    let mut streamed = Vec::new();
    while rest.starts_with(b"PK\x03\x04") {
        let field = |at: usize| usize::from(u16::from_le_bytes([rest[at], rest[at + 1]]));
        assert_eq!((field(6), field(8)), (0, LZMA.into()));
        let entry = rest.split_off(..30 + field(18) + field(26) + field(28)).unwrap();
        let header = [&entry[..6], &[8, 0], &entry[8..14], &[0; 12]].concat();
        streamed.extend([&header, &entry[26..], b"PK\x07\x08", &entry[14..26]].concat());
    }
    streamed.extend(rest);
    for step in [1, 29, usize::MAX] {
        let (found, problems) = open("z", &mut Trickle { bytes: &streamed, step }, Suffix::Keep);
        assert!(problems.is_empty() && found.iter().all(|found| found.fault.is_none()));
        assert!(found.into_iter().map(|it| it.text).eq((10..30).map(|n| failures("lzma", n))));
    }
}

/// A zip file of one entry with all that its end should say, as if it started at `base` of the part
/// `part`.
fn complete_zip(entry: &ZipEntry<'_>, base: usize, part: usize) -> Vec<u8> {
    let (data, mut listing) = (entry.bytes(), entry.listing());
    listing[42..46].copy_from_slice(&fields(&[(base, 4)]));
    let counts = fields(&[(part, 2), (part, 2), (1, 2), (1, 2)]);
    let directory = fields(&[(listing.len(), 4), (base + data.len(), 4), (300, 2)]);
    [&data[..], &listing, b"PK\x05\x06", &counts, &directory, &[b'c'; 300]].concat()
}

#[test]
fn a_zip_file_behind_a_script_or_a_program_is_searched_after_it() {
    let entry = ZipEntry { method: DEFLATE, ..stored("a", b"hit") };
    let inner = complete_zip(&stored("embedded", b"1"), 0, 0);
    let long = [b"#!/bin/sh\n", &log(9000)[..]].concat();
    for (name, lead) in [
        ("s", &b"#!/bin/sh\n"[..]),
        ("s", &long),
        ("s", b"MZ\0PK\x03\x04 PK P"),
        ("s", &[b"\x7fELF", &inner[..], b"more code"].concat()),
        ("s.jar", b"anything"),
    ] {
        // Its offsets may or may not count the bytes before it.
        for (base, step) in [(0, 1), (0, usize::MAX), (lead.len(), 13)] {
            let bytes = [lead, &complete_zip(&entry, base, 0)].concat();
            let found_with = |read_len| {
                let collector =
                    MemberCollector { stores: false, read_len, ..MemberCollector::new() };
                shown(collector.run(name, &mut Trickle { bytes: &bytes, step }, Default::default()))
            };
            let want = [format!("{name}={}", lead.escape_ascii()), format!("{name}/a=hit")];
            assert!(found_with(u64::MAX) == want, "{}", lead[..4].escape_ascii());
            assert_eq!(found_with(0), [format!("{name}="), format!("{name}/a=")]);
            assert_eq!(open(name, &mut &bytes[..], Suffix::Keep).0[0].text, bytes, "stored whole");
        }
    }
}

#[test]
fn a_program_with_a_zip_file_in_its_middle_is_one_file() {
    let bytes = [b"\x7fELF", &complete_zip(&stored("a", b"1"), 0, 0)[..], b"more code"].concat();
    assert_eq!(search("p", &bytes), [format!("p={}", bytes.escape_ascii())]);
}

#[test]
fn the_first_and_last_parts_of_a_split_zip_file_are_named_as_such() {
    let (text, entry) = (log(20), stored("a", b"1"));
    let first = [b"PK\x07\x08", &entry.bytes()[..], &stored("b", &text).bytes()[..99]].concat();
    let last = [&text[..], &complete_zip(&entry, 0, 2)].concat();
    let only_directory = [&text[..], &complete_zip(&entry, 0, 2)[entry.bytes().len()..]].concat();
    assert_eq!(search("s.z01", &first)[0], "s.z01/a=1");
    for (name, bytes) in [("s.z01", first), ("s.zip", last), ("s.zip", only_directory)] {
        assert!(search(name, &bytes).last().unwrap().contains("one part of a split zip"), "{name}");
    }
}

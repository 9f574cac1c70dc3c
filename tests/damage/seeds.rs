//! Small sound archives that together contain every part of both versions of the format.
//!
//! The fuzz target `archive` includes this file too.

use std::io::Write;

use vgrep::internal::archive::{
    BlockBuilder, OpenArchive, Piece, Place, SectionKind, SegmentSpec, Writer, checksum,
};
use vgrep::internal::byte_set::ByteSet;
use vgrep::internal::copies::{CopyEffort, CopyFinder};
use vgrep::internal::dictionary::{Encoder, Parse, Parsed, PhraseSet, count_newlines, store_for};
use vgrep::internal::index::Indexer;
use vgrep::internal::input::TextKind;
use vgrep::internal::summary::{GramFinder, SummaryBuilder};
use vgrep::{IndexOptions, Member, MemberKind, Method, Timestamp, Width};

use super::crafted::repaired;

/// The last has one block, and a dictionary in columns.
pub fn seeds() -> Vec<Vec<u8>> {
    let methods = [Method::Stvf, Method::Tunstall, Method::Aivf, Method::AivfMulti];
    let mut seeds = Vec::from(methods.map(|method| indexed(method, 8, 200, 1 << 20)));
    let stamped = |minute| format!("2026-03-02T14:0{minute}:00Z abc{minute}abcabc\n  cab\n");
    let log: Vec<String> = (0..6).map(stamped).collect();
    seeds.extend([
        indexed(Method::Stvf, 16, 64, 1000),
        version_1(),
        of_members(Some(version_1()), [b"abc\n".to_vec()]),
        of_members(None, [version_1(), gzip(b"abc\ncab\n")]),
        of_members(None, vec![b"c\n".to_vec(); 260]),
        by_hand(8, &log, 20, 0.0),
        by_hand(9, &[lines(400)], 250, 0.0),
        // Long enough for a checkpoint.
        by_hand(8, &[lines(600)], 2, 0.0),
        by_hand(16, &[lines(60)], 40, f64::INFINITY),
    ]);
    seeds
}

/// Synthetic lines.
fn lines(count: usize) -> String {
    let words = ["abab", "cab é", "", "bc abc", "aaaaaaaab\r", "c"];
    (0..count).map(|at| format!("{}{}\n", words[at % 6], words[at * at % 5])).collect()
}

fn indexed(method: Method, bits: u8, block_len: usize, window_len: usize) -> Vec<u8> {
    let mut options = IndexOptions::default();
    (options.method, options.width) = (method, Width::new(bits));
    let mut indexer = Indexer::new(Vec::new(), options).unwrap();
    indexer.set_sizes(block_len, window_len);
    let utf16 = "\u{feff}abc\ncab\n".repeat(6).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts: [Vec<u8>; 6] = [
        lines(30).into(),
        Vec::new(),
        ("ab".repeat(130) + "c\nabc").into(),
        "\u{feff}abc\n".into(),
        b"abc\0\xFF\n".into(),
        utf16,
    ];
    for (text, name) in texts.iter().zip(b'a'..) {
        indexer.add(&Member::file([name]), &text[..]).unwrap();
    }
    let mut link = Member::file("link");
    link.kind = MemberKind::Symlink { target: b"a".into() };
    link.modified = Some(Timestamp { seconds: -1, nanoseconds: 5 });
    indexer.add(&link, &[][..]).unwrap();
    indexer.finish().unwrap().0
}

/// `old`, if any, and then a member for each of `texts`.
fn of_members(old: Option<Vec<u8>>, texts: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    let mut indexer = Indexer::new(Vec::new(), IndexOptions::default()).unwrap();
    if let Some(old) = old {
        indexer.carry(OpenArchive::from_bytes("old", old).unwrap()).unwrap();
    }
    for (number, text) in texts.into_iter().enumerate() {
        indexer.add(&Member::file(number.to_string()), &text[..]).unwrap();
    }
    indexer.finish().unwrap().0
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn phrases_of(text: &[u8], count: usize) -> PhraseSet {
    PhraseSet::new((0..count).map(|at| &text[at * 3..][..2 + at % 7]), &ByteSet::of(text))
}

fn codewords_of(text: &[u8], phrases: &PhraseSet) -> Vec<u16> {
    let mut nodes = Vec::new();
    Encoder::new(phrases).encode(text, Parse::Greedy, &mut nodes);
    nodes.iter().map(|node| node.0).collect()
}

/// One member with a block for each of `texts`, with copies, and a summary if there are several. A
/// `coded_len` of zero gives the compact layout, and an endless one gives columns.
fn by_hand(bits: u8, texts: &[String], phrases: usize, coded_len: f64) -> Vec<u8> {
    let (width, phrases) =
        (Width::new(bits).unwrap(), phrases_of(texts.concat().as_bytes(), phrases));
    let newlines = phrases.iter().map(count_newlines).collect();
    let mut finder = CopyFinder::new(CopyEffort { tries: 2, time_price: 0, pair_lag: 0 });
    let (mut gram_finder, mut summary) = (GramFinder::default(), SummaryBuilder::default());
    let (mut writer, mut start) = (Writer::new(Vec::new()), Place::default());
    writer.open(1).unwrap();
    writer.segment(&SegmentSpec::stvf(width, &phrases, Parsed::Greedily, coded_len));
    for (text, number) in texts.iter().map(String::as_bytes).zip(1..) {
        let is_last = number == texts.len();
        let piece = Piece::measure(Member::file("a"), TextKind::Plain, start, text, is_last);
        start = piece.end();
        let block =
            BlockBuilder::new(vec![piece], text, width, Some(&newlines), |text, codewords| {
                codewords.extend(codewords_of(text, &phrases));
                0
            });
        let block = block.with_copies(|codewords| finder.split(codewords, bits.into(), text.len()));
        writer.block(&block).unwrap();
        gram_finder.add(text);
        summary.push(Some(gram_finder.finish()));
    }
    if texts.len() > 1 {
        let built = summary.finish(u64::MAX).unwrap();
        let (kind, blocks) = (SectionKind::Summary, 0..texts.len());
        writer.section(kind, blocks, built.head, built.body).unwrap();
    }
    writer.finish().unwrap().0
}

/// Version 1 with a squeezed dictionary, neither of which is written any more, as `docs/format.md`
/// describes them. Every number but the frames' lengths is below 128, and so takes one byte.
fn version_1() -> Vec<u8> {
    let text = lines(5).into_bytes();
    let phrases = phrases_of(&text, 3);
    let (compact, codewords) = (store_for(&phrases, 0.0), codewords_of(&text, &phrases));
    let squeezed = zstd::bulk::compress(&compact[9..], 1).unwrap();
    let frame = |kind: u8, payload: &[u8]| [b"\xF5vf", &[kind][..], &[0; 12], payload].concat();

    let number = |value: usize| match value {
        0..128 => vec![value as u8],
        _ => vec![value as u8 | 128, (value >> 7) as u8],
    };

    let header = b"\x89VF\0\r\n\x1A\n\x01\0\0\0\0\0\0\0";
    let segment = frame(b'S', &[&[0, 0, 16, 2], &compact[1..9], &squeezed[..]].concat());
    let (member, len) = ([0, 1, b'a', 0o44], text.len() as u8);
    let piece = [&[8 | 16], &member[..], &[len, 5, codewords.len() as u8, 0]].concat();
    let mut payload = [&[16, 0], &checksum(&text).to_le_bytes()[..], &[1], &piece].concat();
    payload.extend(((segment.len() + payload.len()) % 2 == 1).then_some(0));
    payload.extend(codewords.iter().flat_map(|codeword| codeword.to_le_bytes()));
    let block = frame(b'B', &payload);
    let blocks =
        frame(b'T', &[number(segment.len()), number(block.len()), vec![1, len, 0, 0]].concat());
    let members = frame(b'M', &[&member[..], &[len, 5]].concat());
    let tables = (header.len() + segment.len() + block.len()) as u64;
    let footer = [tables, tables + blocks.len() as u64, 1].map(u64::to_le_bytes);
    let footer = frame(b'F', footer.as_flattened());
    repaired(&[&header[..], &segment, &block, &blocks, &members, &footer].concat())
}

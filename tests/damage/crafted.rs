//! Archives that are wrong although their checksums hold, and all that a reader does with one.
//!
//! The fuzz target `archive` includes this file too.

use std::num::NonZeroUsize;
use std::ops::ControlFlow::Continue;
use std::sync::LazyLock;

use crc_fast::crc32_iscsi;
use vgrep::internal::archive::{
    Archive, BlockBuilder, Piece, Place, SegmentSpec, Writer, read_text,
};
use vgrep::internal::byte_set::ByteSet;
use vgrep::internal::dictionary::{Encoder, Parse, PhraseSet};
use vgrep::internal::index::Indexer;
use vgrep::internal::input::TextKind;
use vgrep::internal::pattern::Pattern;
use vgrep::internal::search::{Context, Engine, Event, Goal, Input, SearchOptions, Searcher};
use vgrep::{IndexOptions, Member, MemberKind, Method, Timestamp, Width};

const HEADER_LEN: usize = 16;

/// Where each frame starts, going by the markers alone.
pub fn frame_starts(archive: &[u8]) -> Vec<usize> {
    let (mut starts, mut at) = (Vec::new(), HEADER_LEN);
    while let Some(header) = archive.get(at..at + HEADER_LEN) {
        let is_frame = header.starts_with(b"\xF5v") && matches!(header[2], b'f' | 2 | 0x7F);
        starts.extend(is_frame.then_some(at));
        at += if is_frame { HEADER_LEN } else { 1 };
    }
    starts
}

/// `archive` with every frame's length and checksums, and the header's checksum, made to hold.
pub fn repaired(archive: &[u8]) -> Vec<u8> {
    let (starts, mut out) = (frame_starts(archive), archive.to_vec());
    if let Some(header) = out.first_chunk_mut::<HEADER_LEN>() {
        let sum = crc32_iscsi(&header[..12]);
        header[12..].copy_from_slice(&sum.to_le_bytes());
    }
    for (&start, &end) in starts.iter().zip(starts.iter().skip(1).chain([&archive.len()])) {
        let (header, payload) = out[start..end].split_at_mut(HEADER_LEN);
        header[4..8].copy_from_slice(&(payload.len() as u32).to_le_bytes());
        header[8..12].copy_from_slice(&crc32_iscsi(payload).to_le_bytes());
        let sum = crc32_iscsi(&[&header[..12], &(start as u64).to_le_bytes()].concat());
        header[12..].copy_from_slice(&sum.to_le_bytes());
    }
    out
}

/// Synthetic lines.
fn lines(count: usize) -> String {
    let words = ["abab", "cab é", "", "bc abc", "aaaaaaaab\r", "c"];
    (0..count).map(|at| format!("{}{}\n", words[at % 6], words[at * at % 5])).collect()
}

/// Small sound archives: each method, each layout of a dictionary, and every kind of member.
pub fn seeds() -> Vec<Vec<u8>> {
    let methods = [Method::Stvf, Method::Tunstall, Method::Aivf, Method::AivfMulti];
    let indexed = methods.map(|method| indexed(method, 8, 200, 1 << 20));
    let segmented = self::indexed(Method::Stvf, 16, 64, 1000);
    let others = [segmented, by_hand(9, 400, 250, 0.0), by_hand(16, 60, 40, f64::INFINITY)];
    indexed.into_iter().chain(others).collect()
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

/// A `coded_len` of zero gives the smallest layout, and an endless one gives columns.
fn by_hand(bits: u8, count: usize, cuts: usize, coded_len: f64) -> Vec<u8> {
    let (text, width) = (lines(count).into_bytes(), Width::new(bits).unwrap());
    let cuts = (0..cuts).map(|at| &text[at * 3..][..2 + at % 7]);
    let phrases = PhraseSet::new(cuts, &ByteSet::of(&text));
    let piece = Piece::measure(Member::file("a"), TextKind::Plain, Place::default(), &text, true);
    let block = BlockBuilder::new(vec![piece], &text, width, |text, codewords| {
        let mut nodes = Vec::new();
        Encoder::new(&phrases).encode(text, Parse::Greedy, &mut nodes);
        codewords.extend(nodes.iter().map(|node| node.0));
        0
    });
    let mut writer = Writer::new(Vec::new());
    writer.open(1).unwrap();
    writer.segment(&SegmentSpec::stvf(width, &phrases, coded_len)).unwrap();
    writer.block(&block).unwrap();
    writer.finish().unwrap().0
}

static PATTERNS: LazyLock<[Pattern; 8]> = LazyLock::new(|| {
    ["abc", "c", "ababab", "é", "^ab|bc$", "(?i)CAB", "a[bc]+ ", "^$"]
        .map(|source| Pattern::new(&[source], Default::default()).unwrap())
});

/// Reads `bytes` in every way, and runs the search that `choice` picks under every engine. Nothing
/// may panic, and if the archive passes `verify`, which is the result, the engines must agree.
pub fn exercise(bytes: Vec<u8>, choice: [u8; 2]) -> bool {
    let Ok(archive) = Archive::from_bytes("crafted", bytes) else { return false };
    let is_sound = archive.verify().is_empty();
    let mut is_readable = archive.breakdown(3).is_ok();
    read_text(archive.blocks(|_| true), NonZeroUsize::MIN, |piece| {
        is_readable &= piece.is_ok();
        Continue(())
    });
    assert!(is_readable || !is_sound);
    let answers: Vec<_> =
        Engine::ALL.into_iter().filter_map(|engine| search(&archive, engine, choice)).collect();
    assert!(!is_sound || answers.iter().all(|it| *it == answers[0]), "{answers:#?}");
    is_sound
}

fn search(archive: &Archive, engine: Engine, [which, how]: [u8; 2]) -> Option<Vec<String>> {
    let bits = |shift: u8, mask: u8| usize::from(how >> shift & mask);
    let options = SearchOptions {
        engine: Some(engine),
        goal: [Goal::Lines, Goal::Lines, Goal::Count, Goal::Presence][bits(0, 3)],
        invert: bits(2, 1) == 1,
        context: Context { before: 2 * bits(3, 1), after: bits(4, 1) },
        max_count: (bits(5, 3) == 3).then_some(2),
        threads: NonZeroUsize::MIN,
        ..SearchOptions::default()
    };
    let searcher = Searcher::new(&PATTERNS[usize::from(which % 8)], &options, None).ok()?;
    let mut told = Vec::new();
    searcher.search(&[Input::Archive(archive.clone())], |event| {
        match event {
            Event::Line(_, line) => {
                told.push(format!("{} {} {}", line.number, line.offset, line.text.escape_ascii()));
            }
            Event::End(_, outcome) if outcome.selected > 0 => {
                told.push(outcome.selected.to_string());
            }
            Event::Problem(problem) => told.push(problem.to_string()),
            _ => {}
        }
        Continue(())
    });
    Some(told)
}

//! A damaged archive gives the right answer or an error, and all its undamaged text can still be
//! read.

mod claims;
mod crafted;
mod seeds;
mod spared;
mod tables;
mod times;

use std::num::NonZeroUsize;
use std::ops::ControlFlow::Continue;
use std::ops::Range;
use std::sync::LazyLock;

use crafted::{frame_starts, repaired};
use vgrep::internal::archive::{Blocks, FrameStream, OpenArchive, read_text};
use vgrep::internal::dictionary::Dictionary;
use vgrep::internal::index::Indexer;
use vgrep::{ErrorKind, IndexOptions, Member, Query};

/// Each line of these synthetic members is its member's name and its own number.
const MEMBERS: [(&str, u64); 3] = [("a", 20), ("b", 3), ("c", 16)];

fn lines_of((name, lines): (&str, u64)) -> impl Iterator<Item = String> {
    (1..=lines).map(move |number| format!("{name} {number}\n"))
}

fn all_lines() -> Vec<String> {
    MEMBERS.into_iter().flat_map(lines_of).collect()
}

fn store(members: &[(&str, u64)], block_len: usize, old: Option<Vec<u8>>) -> Vec<u8> {
    let mut indexer = Indexer::new(Vec::new(), IndexOptions::default()).unwrap();
    indexer.set_sizes(block_len, usize::MAX);
    if let Some(old) = old {
        indexer.carry(OpenArchive::from_bytes("old", old).unwrap()).unwrap();
    }
    for &member in members {
        let text: String = lines_of(member).collect();
        indexer.add(&Member::file(member.0), text.as_bytes()).unwrap();
    }
    indexer.finish().unwrap().0
}

/// Two segments of several blocks.
static SOUND: LazyLock<Vec<u8>> =
    LazyLock::new(|| store(&MEMBERS[2..], 40, Some(store(&MEMBERS[..2], 40, None))));

fn starts_of(archive: &[u8], kind: u8) -> Vec<usize> {
    frame_starts(archive).into_iter().filter(|&at| archive[at + 3] == kind).collect()
}

fn flipped(archive: &[u8], at: usize, bit: usize) -> Vec<u8> {
    let mut archive = archive.to_vec();
    archive[at] ^= 1 << bit;
    archive
}

#[derive(Debug, Default)]
struct Reading {
    lines: Vec<String>,
    errors: Vec<String>,
}

impl Reading {
    fn of(blocks: Blocks<'_>) -> Self {
        let mut reading = Self::default();
        read_text(blocks, NonZeroUsize::MIN, |item| {
            match item {
                Ok(piece) => {
                    let text = str::from_utf8(piece.text).unwrap();
                    reading.lines.extend(text.split_inclusive('\n').map(str::to_owned));
                }
                Err(error) => reading.errors.push(error.to_string()),
            }
            Continue(())
        });
        reading
    }

    fn of_file(bytes: &[u8]) -> Self {
        Self::of(OpenArchive::from_bytes("a.vf", bytes.into()).unwrap().blocks(|_| true))
    }

    fn of_pipe(bytes: &[u8]) -> Self {
        Self::of(Box::new(FrameStream::new("a.vf", bytes).unwrap()))
    }

    fn of_search(bytes: &[u8]) -> Self {
        let query = Query::fixed(" ").unwrap().threads(NonZeroUsize::MIN);
        let mut lines = Vec::new();
        let searched = vgrep::Archive::from_bytes(bytes.into()).unwrap().search(&query, |line| {
            let text = format!("{}\n", line.text.escape_ascii());
            assert_eq!(text, format!("{} {}\n", line.name.escape_ascii(), line.number));
            lines.push(text);
            Continue(())
        });
        Self { lines, errors: searched.err().iter().map(ToString::to_string).collect() }
    }

    fn in_every_way(bytes: &[u8]) -> [Self; 3] {
        [Self::of_file(bytes), Self::of_pipe(bytes), Self::of_search(bytes)]
    }
}

/// The lines that are in the block frames for which `is_kept(segment, block)` holds, where each is
/// the range of a frame. This reads the sound archive.
fn lines_in(is_kept: impl Fn(&Range<u64>, &Range<u64>) -> bool) -> Vec<String> {
    let archive = OpenArchive::from_bytes("a.vf", SOUND.clone()).unwrap();
    Reading::of(archive.blocks(|entry| is_kept(&entry.segment, &entry.frame))).lines
}

#[test]
fn a_flipped_bit_costs_only_its_own_block_or_segment_and_never_in_silence() {
    assert_eq!(lines_in(|_, _| true), all_lines());
    assert_eq!(starts_of(&SOUND, b'S').len(), 2);
    for at in 0..SOUND.len() {
        let spared = lines_in(|segment, block| {
            !segment.contains(&(at as u64)) && !block.contains(&(at as u64))
        });
        for bit in 0..8 {
            for reading in Reading::in_every_way(&flipped(&SOUND, at, bit)) {
                assert_eq!(reading.lines, spared, "byte {at}");
                assert!(spared == all_lines() || !reading.errors.is_empty(), "byte {at}");
            }
        }
        let archive = OpenArchive::from_bytes("a.vf", flipped(&SOUND, at, at % 8)).unwrap();
        assert!(!archive.verify().is_empty(), "byte {at}");
    }
}

#[test]
fn a_cut_is_reported_and_the_blocks_before_it_are_read() {
    for len in 0..16 {
        assert!(OpenArchive::from_bytes("a.vf", SOUND[..len].into()).is_err());
        assert!(FrameStream::new("a.vf", &SOUND[..len]).is_err());
    }
    for len in 16..SOUND.len() {
        for reading in Reading::in_every_way(&SOUND[..len]) {
            assert_eq!(reading.lines, lines_in(|_, block| block.end <= len as u64), "{len}");
            assert!(!reading.errors.is_empty(), "{len}");
        }
    }
}

#[test]
fn what_is_lost_is_named() {
    let (segments, blocks) = (starts_of(&SOUND, b'S'), starts_of(&SOUND, b'B'));
    let lost = |reading: Reading| {
        let [error] = &reading.errors[..] else { panic!("{reading:?}") };
        error.split_once("; lost: ").map(|(_, lost)| lost.to_owned())
    };
    // Blocks have up to 39 bytes of whole lines: a 1-9, a 10-16, and then the rest with b.
    for (frame, by_tables, by_frames) in [
        (blocks[1], "a lines 10-16", "any text after a line 9 and before a line 17"),
        (blocks[2], "a from line 17, b", "any text after a line 16 and before c line 1"),
        (segments[0], "a, b", "any text before c line 1"),
        (segments[1], "c", "any text after b line 3"),
    ] {
        let damaged = flipped(&SOUND, frame + 20, 0);
        assert_eq!(lost(Reading::of_file(&damaged)).unwrap(), by_tables);
        assert_eq!(lost(Reading::of_pipe(&damaged)).unwrap(), by_frames);
    }
    assert_eq!(lost(Reading::of_pipe(&flipped(&SOUND, 13, 0))), None);

    let names: Vec<String> = (1..=60).map(|number| format!("m{number}")).collect();
    let many = store(&names.iter().map(|name| (&name[..], 1)).collect::<Vec<_>>(), 4096, None);
    let reading = Reading::of_file(&flipped(&many, 40, 0));
    assert_eq!(lost(reading).unwrap(), "m1, m60 and the 58 members between");
}

#[test]
fn an_unknown_value_under_a_good_checksum_is_newer_and_not_damage() {
    let (segment, block) = (starts_of(&SOUND, b'S')[0], starts_of(&SOUND, b'B')[0]);
    for (at, what) in [
        (8, "format version"),
        (10, "header flags"),
        (segment + 2, "frame version"),
        (segment + 3, "frame kind"),
        (segment + 16, "method"),
        (segment + 17, "coding"),
        (segment + 18, "codeword width"),
        (segment + 19, "dictionary layout"),
        (block + 27, "piece flags"),
        (block + 28, "member tag"),
    ] {
        let mut newer = SOUND.clone();
        newer[at] = 0x7F;
        let error = vgrep::Archive::from_bytes(repaired(&newer)).and_then(|it| it.verify());
        let error = error.unwrap_err();
        assert!(error.kind() == ErrorKind::Unsupported, "{what}: {error}");
        assert!(error.to_string().contains(what), "{what}: {error}");
    }
}

#[test]
fn an_archive_that_shrinks_after_it_is_opened_gives_an_error() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &*SOUND).unwrap();
    let archive = vgrep::Archive::open(&file).unwrap();
    // This reads both tables while they are still there.
    archive.read_member(2, std::io::sink()).unwrap();
    file.as_file().set_len(starts_of(&SOUND, b'S')[1] as u64).unwrap();
    archive.read_member(0, std::io::sink()).unwrap();
    let error = archive.read_member(2, std::io::sink()).unwrap_err().to_string();
    assert!(error.contains("cut short") && error.ends_with("lost: c"), "{error}");
}

#[test]
fn no_archive_with_good_checksums_makes_a_reader_panic() {
    let (mut rng, seeds) = (fastrand::Rng::with_seed(5), seeds::seeds());
    let has_layout = |layout| seeds.iter().any(|seed| seed[32] == 0 && seed[35] == layout);
    assert_eq!([0, 1, 2].map(has_layout), [true; 3]);
    let has_frame = |kind| seeds.iter().any(|seed| !starts_of(seed, kind).is_empty());
    assert_eq!(b"Cst".map(has_frame), [true; 3]);
    for seed in seeds {
        assert!(repaired(&seed) == seed && crafted::is_sound(&seed));
        (0..300).for_each(|_| crafted::exercise(&seed, rng.u32(..)));
        for _ in 0..400 {
            let mut bytes = seed.clone();
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(16..bytes.len());
                match rng.u8(..8) {
                    0 => bytes.insert(at, rng.u8(..)),
                    1 => _ = bytes.remove(at),
                    2 | 3 => bytes[at] = rng.u8(..),
                    _ => bytes[at] = bytes[at].wrapping_add_signed(rng.i8(-2..=2)),
                }
            }
            crafted::exercise(&repaired(&bytes), rng.u32(..));
        }
    }
}

#[test]
fn a_tree_with_a_missing_parent_fails_verify_and_makes_no_engine_panic() {
    let seed = seeds::seeds().pop().unwrap();
    let field = |at: usize| u32::from_le_bytes(*seed[at..].first_chunk().unwrap()) as usize;
    // The first segment's payload is at 32, and its dictionary, in columns, at 35.
    let (nodes, parent_lens) = (field(36), 44 + field(40));
    let (mut opened, mut rng) = (0, fastrand::Rng::with_seed(6));
    for (at, len) in (0..nodes).flat_map(|node| (1..8).map(move |len| (parent_lens + node, len))) {
        let mut bytes = seed.clone();
        bytes[at] = len;
        if Dictionary::open(&bytes[35..parent_lens + 4 * nodes]).is_some_and(|it| !it.is_tree()) {
            opened += 1;
            let bytes = repaired(&bytes);
            assert!(!crafted::is_sound(&bytes));
            (0..32).for_each(|_| crafted::exercise(&bytes, rng.u32(..)));
        }
    }
    assert!(opened > 20);
}

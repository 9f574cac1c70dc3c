//! Time ranges that are damaged, that misdescribe the text, or that another recogniser made.

use std::ops::ControlFlow::Continue;

use vgrep::internal::archive::OpenArchive;
use vgrep::internal::index::Indexer;
use vgrep::internal::time::RECOGNISER_VERSION;
use vgrep::{Event, IndexOptions, Input, Member, Query, Search, TimeSpan};

use crate::crafted::{frame_starts, repaired};

const FRAME_HEADER_LEN: usize = 16;

/// Several blocks of an entry a second, each with a second line that has no stamp.
fn sound_archive() -> Vec<u8> {
    let text: String = (1_700_000_000..).take(100).map(|it| format!("{it} x\n\tx\n")).collect();
    let mut indexer = Indexer::new(Vec::new(), IndexOptions::default()).unwrap();
    indexer.set_sizes(110, 1 << 20);
    indexer.add(&Member::file("log"), text.as_bytes()).unwrap();
    indexer.finish().unwrap().0
}

/// Where the body of the time ranges starts.
fn body_of(archive: &[u8]) -> usize {
    frame_starts(archive).into_iter().find(|&at| archive[at + 3] == b't').unwrap()
        + FRAME_HEADER_LEN
}

/// Where the head of the time ranges starts, in the directory.
fn head_of(archive: &[u8]) -> usize {
    let opened = OpenArchive::from_bytes("test", archive.to_vec()).unwrap();
    let head = opened.time_sections().next().unwrap().section.head().to_vec();
    memchr::memmem::rfind(archive, &head).unwrap()
}

/// How many lines a span of 20 seconds selects, and how many errors and skipped blocks there are.
fn search(archive: &[u8]) -> (usize, usize, u64) {
    let span = TimeSpan::parse(Some("@1700000040"), Some("@1700000060")).unwrap();
    let archive = vgrep::Archive::from_bytes(archive.to_vec()).unwrap();
    let (mut lines, mut errors) = (0, 0);
    let search = Search::new(&Query::fixed("x").unwrap().within(span));
    let stats = search.run([Input::archive(&archive)], |event| {
        lines += usize::from(matches!(event, Event::Line(_)));
        errors += usize::from(matches!(event, Event::Error(_)));
        Continue(())
    });
    (lines, errors, stats.unwrap().blocks_skipped)
}

fn faults(archive: Vec<u8>) -> Vec<String> {
    OpenArchive::from_bytes("test", archive)
        .unwrap()
        .verify()
        .iter()
        .map(ToString::to_string)
        .collect()
}

#[test]
fn damaged_ranges_are_reported_and_cost_no_line() {
    let mut archive = sound_archive();
    assert!(matches!(search(&archive), (40, 0, 10..)));
    let at = body_of(&archive) + 3;
    archive[at] ^= 1;
    assert_eq!(search(&archive), (40, 1, 0));
}

#[test]
fn wrong_ranges_fail_verification_unless_another_recogniser_made_them() {
    let mut archive = sound_archive();
    let (body, head) = (body_of(&archive), head_of(&archive));
    // Moves the first second, and with it all the others, by minutes.
    archive[body + 2] ^= 4;
    assert!(faults(repaired(&archive)).concat().contains("time ranges misdescribe"));

    archive[head] = RECOGNISER_VERSION + 1;
    assert_eq!(search(&repaired(&archive)), (40, 0, 0));
    assert!(faults(repaired(&archive)).is_empty());
}

#[test]
fn no_change_to_the_ranges_makes_a_search_panic_or_passes_verification() {
    let sound = sound_archive();
    let (body, head) = (body_of(&sound), head_of(&sound));
    for at in (body..body + 40).chain(head + 1..head + 8) {
        for bit in 0..8 {
            let mut archive = sound.clone();
            archive[at] ^= 1 << bit;
            search(&repaired(&archive));
            assert!(!faults(repaired(&archive)).is_empty(), "bit {bit} of byte {at}");
        }
    }
}

//! Tests of the archives that the indexer makes of synthetic text.

use std::num::NonZeroUsize;

use fastrand::Rng;

use super::{Effort, IndexOptions, Indexer, Training};
use crate::archive::Method;
use crate::dictionary::Width;
use crate::dictionary::testing::words;
use crate::member::Member;

const BLOCK_LEN: usize = 16 << 10;
const WINDOW_LEN: usize = 5 * BLOCK_LEN;
/// Enough for a window to be trained on as a long text.
const LONG_WINDOW_LEN: usize = 1 << 20;

/// Checks that the archive gives `text` back.
fn indexed(text: &[u8], options: IndexOptions) -> Vec<u8> {
    let mut indexer = Indexer::new(Vec::new(), options).unwrap();
    indexer.set_sizes(BLOCK_LEN, WINDOW_LEN);
    indexer.add(&Member::file("a"), text).unwrap();
    let bytes = indexer.finish().unwrap().0;
    let mut got = Vec::new();
    crate::Archive::from_bytes(bytes.clone()).unwrap().read_member(0, &mut got).unwrap();
    assert!(got == text);
    bytes
}

/// Random lines, each of which comes eight times in a row and never again.
fn stuttering(lines: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    let line = |_| (0..60).map(|_| rng.alphanumeric() as u8).chain([b'\n']).collect::<Vec<u8>>();
    (0..lines / 8).map(line).flat_map(|line| line.repeat(8)).collect()
}

#[test]
fn repeats_at_short_range_cost_little_at_every_effort_and_training() {
    let text = stuttering(1600);
    let efforts = [Effort::Fast, Effort::Normal, Effort::Best].map(|effort| (effort, None));
    let trainings = [Training::None, Training::Counts].map(|it| (Effort::Normal, Some(it)));
    for (effort, training) in efforts.into_iter().chain(trainings) {
        let len = indexed(&text, IndexOptions { effort, training, ..Default::default() }).len();
        assert!(len < text.len() / 5, "{effort:?}, {training:?}: {len} of {}", text.len());
    }
}

#[test]
fn the_counted_methods_get_no_copies() {
    let text = stuttering(400);
    for method in [Method::Tunstall, Method::Aivf, Method::AivfMulti] {
        // Each byte has nearly six bits of entropy, if repeats are not seen.
        let len = indexed(&text, IndexOptions { method, ..Default::default() }).len();
        assert!(len > text.len() * 2 / 3, "{method}: {len} of {}", text.len());
    }
}

#[test]
fn any_width_has_room_for_the_gap_even_if_every_byte_occurs() {
    let prose = words(&mut Rng::with_seed(1), 3000).repeat(3);
    for bytes in [0, 254, 255] {
        let text: Vec<u8> = prose.iter().copied().chain(0..=bytes).collect();
        for width in [8, 9, 13, 16].map(Width::new) {
            indexed(&text, IndexOptions { width, ..Default::default() });
        }
    }
}

/// The text in each segment of an archive of `members`, and the archive.
fn segments(members: &[&[u8]], threads: usize) -> (Vec<u64>, Vec<u8>) {
    let options = IndexOptions { threads: NonZeroUsize::new(threads), ..Default::default() };
    let mut indexer = Indexer::new(Vec::new(), options).unwrap();
    indexer.set_sizes(BLOCK_LEN, LONG_WINDOW_LEN);
    for &text in members {
        indexer.add(&Member::file("a"), text).unwrap();
    }
    let bytes = indexer.finish().unwrap().0;
    let archive = crate::archive::OpenArchive::from_bytes("a.vf", bytes.clone()).unwrap();
    assert!(archive.verify().is_empty());
    (archive.breakdown(0).unwrap().segments.iter().map(|it| it.text_len).collect(), bytes)
}

#[test]
fn a_dictionary_is_kept_from_window_to_window_until_the_text_drifts() {
    let mut text = words(&mut Rng::with_seed(1), 4 * LONG_WINDOW_LEN);
    // Capitals are in the alphabet from the start, so that the first dictionary could go on.
    text.chunks_mut(5000).for_each(|stretch| stretch[..20].make_ascii_uppercase());
    assert_eq!(segments(&[&text], 2).0.len(), 1);

    let turn = text.len() / 2;
    text[turn..].make_ascii_uppercase();
    let lens = segments(&[&text], 2).0;
    assert!(lens.len() == 2 && lens[0].abs_diff(turn as u64) <= 2 * BLOCK_LEN as u64, "{lens:?}");
}

#[test]
fn the_archive_is_the_same_on_any_number_of_threads() {
    let mut rng = Rng::with_seed(1);
    let (long, short) = (words(&mut rng, 3 * LONG_WINDOW_LEN / 2), stuttering(20_000));
    let capitals = long.to_ascii_uppercase();
    let members: Vec<&[u8]> =
        [&long[..]].into_iter().chain(short.chunks(7000)).chain([&capitals[..]]).collect();
    let (lens, on_one) = segments(&members, 1);
    assert!(lens.len() > 2);
    for threads in [2, 5, 100] {
        assert!(segments(&members, threads).1 == on_one, "{threads} threads");
    }
}

//! Damage to a part that a search does not need is reported once, and changes no answer.

use std::io::Cursor;
use std::ops::ControlFlow::Continue;

use vgrep::internal::index::Indexer;
use vgrep::{Archive, Effort, Event, Goal, IndexOptions, Input, Member, Query, Search};

use crate::{flipped, starts_of};

const LINES: u64 = 20_000;

/// Synthetic lines of a few words, of which every 5,000th is marked.
fn text() -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut line = |number: u64| {
        let words: String =
            (0..8).map(|_| ["ab ", "cde ", "f ", "ghij "][rng.usize(..4)]).collect();
        format!("{words}{}\n", if number % 5000 == 2500 { "<MARKED-LINE>" } else { "" })
    };
    (0..LINES).map(&mut line).collect()
}

/// An archive of one member, with a summary among that member's blocks.
fn archive_of(content: &[u8]) -> Vec<u8> {
    let mut options = IndexOptions::default();
    options.effort = Effort::Fast;
    let mut indexer = Indexer::new(Vec::new(), options).unwrap();
    indexer.set_sizes(1024, usize::MAX);
    indexer.add(&Member::file("m"), content).unwrap();
    let archive = indexer.finish().unwrap().0;
    assert!(starts_of(&archive, b's').first() < starts_of(&archive, b'B').last());
    archive
}

/// Each file's count and whether it was searched whole, and the number of errors.
fn count(string: &str, input: Input) -> (Vec<(u64, bool)>, usize) {
    let (mut counts, mut errors) = (Vec::new(), 0);
    let search = Search::new(&Query::fixed(string).unwrap()).goal(Goal::Count);
    let searched = search.run([input], |event| {
        match event {
            Event::End(_, outcome) => counts.push((outcome.selected, outcome.whole)),
            Event::Error(_) => errors += 1,
            _ => {}
        }
        Continue(())
    });
    searched.unwrap();
    (counts, errors)
}

#[test]
fn a_damaged_summary_in_a_pipe_cuts_short_neither_a_file_nor_a_stored_container() {
    let (text, mut tar) = (text(), tar::Builder::new(Vec::new()));
    let mut header = tar::Header::new_gnu();
    header.set_size(text.len() as u64);
    tar.append_data(&mut header, "file", text.as_bytes()).unwrap();
    for content in [tar.into_inner().unwrap(), text.into_bytes()] {
        let sound = archive_of(&content);
        let summary = starts_of(&sound, b's')[0];
        // In the frame's header, and in its payload.
        for at in [summary + 5, summary + 20] {
            let pipe = Input::reader("pipe", Cursor::new(flipped(&sound, at, 0)));
            assert_eq!(count(" ", pipe), (vec![(LINES, true)], 1));
        }
    }
}

#[test]
fn a_damaged_member_table_is_reported_once_and_leaves_a_file_whole() {
    let sound = archive_of(text().as_bytes());
    let damaged = flipped(&sound, starts_of(&sound, b'M')[0] + 17, 0);
    let input = Input::archive(&Archive::from_bytes(damaged).unwrap());
    assert_eq!(count("<MARKED-LINE>", input), (vec![(4, true)], 1));
}

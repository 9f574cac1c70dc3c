//! A search trusts a block's checkpoints and its claim to be a greedy parse. `verify` must check
//! both.

use std::ops::ControlFlow::Continue;

use vgrep::internal::archive::{BlockBuilder, Piece, Place, SegmentSpec, Writer};
use vgrep::internal::byte_set::ByteSet;
use vgrep::internal::dictionary::{NodeMap, Parsed, PhraseSet};
use vgrep::internal::input::TextKind;
use vgrep::{Archive, Member, Query, Width};

use super::crafted::is_sound;

const NEWLINE: u16 = 0;
const A: u16 = 1;
const AB: u16 = 2;
const B: u16 = 3;
const LINES: usize = 4000;

/// [`LINES`] lines of `ab`, each cut into `line`, or stored as they are if that is empty. Checkpoints
/// are made as if the newline's phrase had `newlines`.
fn archive(parsed: Parsed, line: &[u16], newlines: u8) -> Vec<u8> {
    let (text, width) = (b"ab\n".repeat(LINES), Width::new(8).unwrap());
    let phrases = PhraseSet::new([&b"ab"[..]], &ByteSet::of(&text));
    let piece = Piece::measure(Member::file("a"), TextKind::Plain, Place::default(), &text, true);
    let newlines: NodeMap<u8> = [newlines].into_iter().collect();
    let block = BlockBuilder::new(vec![piece], &text, width, Some(&newlines), |text, codewords| {
        codewords.extend(line.repeat(LINES));
        if line.is_empty() { text.len() } else { 0 }
    });
    let mut writer = Writer::new(Vec::new());
    writer.open(1).unwrap();
    writer.segment(&SegmentSpec::stvf(width, &phrases, parsed, 0.0));
    writer.block(&block).unwrap();
    writer.finish().unwrap().0
}

fn finds_every_line(bytes: Vec<u8>) -> bool {
    let mut numbers = Vec::new();
    let searched =
        Archive::from_bytes(bytes).unwrap().search(&Query::fixed("ab").unwrap(), |line| {
            numbers.push(line.number);
            Continue(())
        });
    searched.is_ok() && numbers.into_iter().eq(1..=LINES as u64)
}

#[test]
fn a_parse_that_is_not_greedy_is_sound_unless_the_segment_says_that_it_is() {
    assert!(!is_sound(&archive(Parsed::Greedily, &[A, B, NEWLINE], 1)));
    for (parsed, line) in
        [(Parsed::Anyhow, &[A, B, NEWLINE][..]), (Parsed::Greedily, &[AB, NEWLINE])]
    {
        let bytes = archive(parsed, line, 1);
        assert!(is_sound(&bytes) && finds_every_line(bytes), "{parsed:?}");
    }
}

#[test]
fn literals_are_found_in_a_segment_that_promises_a_greedy_parse() {
    let bytes = archive(Parsed::Greedily, &[], 1);
    assert!(is_sound(&bytes) && finds_every_line(bytes));
}

#[test]
fn checkpoints_that_are_too_low_or_too_high_fail_verify() {
    for newlines in [0, 2] {
        assert!(!is_sound(&archive(Parsed::Greedily, &[AB, NEWLINE], newlines)));
    }
}

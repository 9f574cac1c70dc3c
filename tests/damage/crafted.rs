//! Makes archives that are wrong although their checksums hold, and reads them in every way.
//!
//! The fuzz target `archive` includes this file too.

use std::io::Cursor;
use std::num::NonZeroUsize;
use std::ops::ControlFlow::Continue;
use std::sync::LazyLock;

use vgrep::internal::archive::{self, MemberReader, checksum};
use vgrep::{Archive, Engine, Event, Goal, Input, Query, Rule, Search, Shard, TimeSpan};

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
        let sum = checksum(&header[..12]);
        header[12..].copy_from_slice(&sum.to_le_bytes());
    }
    for (&start, &end) in starts.iter().zip(starts.iter().skip(1).chain([&archive.len()])) {
        let (header, payload) = out[start..end].split_at_mut(HEADER_LEN);
        header[4..8].copy_from_slice(&(payload.len() as u32).to_le_bytes());
        header[8..12].copy_from_slice(&checksum(payload).to_le_bytes());
        let sum = checksum(&[&header[..12], &(start as u64).to_le_bytes()].concat());
        header[12..].copy_from_slice(&sum.to_le_bytes());
    }
    out
}

const PATTERNS: [&str; 8] = ["abc", "c", "abc3abcabc", "é", "^ab|bc$", "(?i)CAB", "a[bc]+ ", "^$"];
const ENGINES: [Engine; 4] = [Engine::Filter, Engine::Automaton, Engine::Collage, Engine::Decode];

/// Each pattern, without a span of time and with one.
static QUERIES: LazyLock<[[Query; 2]; 8]> = LazyLock::new(|| {
    let span = TimeSpan::parse(Some("2026-03-02T14:01Z"), Some("2026-03-02T14:04Z")).unwrap();
    let queries = PATTERNS.map(|it| Query::regex(it).unwrap().threads(NonZeroUsize::MIN));
    queries.map(|query| [query.clone(), query.within(span.clone())])
});

/// A supply of bits, from which the options of a run are drawn.
#[derive(Clone, Copy)]
struct Choices(u32);

impl Choices {
    fn take(&mut self, bits: u32) -> usize {
        let taken = self.0 & ((1 << bits) - 1);
        self.0 >>= bits;
        taken as usize
    }

    /// True once in 2 to the power of `bits`.
    fn rarely(&mut self, bits: u32) -> bool {
        self.take(bits) == (1 << bits) - 1
    }
}

pub fn is_sound(bytes: &[u8]) -> bool {
    Archive::from_bytes(bytes.to_vec()).and_then(|archive| archive.verify()).is_ok()
}

/// Reads `bytes` in the ways that the bits of `picked` choose. Nothing may panic, and a wrong
/// result is allowed only if `verify` rejects the archive.
///
/// One search goes by the tables, skips what it can and uses any engine. It must agree with one that
/// reads every frame in order and decodes it.
pub fn exercise(bytes: &[u8], picked: u32) {
    let Ok(archive) = Archive::from_bytes(bytes.to_vec()) else { return };
    let mut choices = Choices(picked);
    let query = QUERIES[choices.take(3)][usize::from(choices.rarely(2))].clone();
    let query = if choices.rarely(2) { query.inverted() } else { query };
    let (engine, how) = (choices.take(3), Choices(choices.take(9) as u32));
    let shards = if choices.rarely(3) && how.0 >> 5 == 0 { 2 } else { 1 };
    let naive = Search::new(&query).engine(Engine::Decode);
    let want = result_of(with_options(naive, how), Input::reader("a", Cursor::new(bytes.to_vec())));

    let mut got = SearchResult::default();
    for number in 1..=shards {
        let mut search = with_options(Search::new(&query), how);
        if let Some(&engine) = ENGINES.get(engine) {
            search = search.engine(engine);
        }
        if let Some(shard) = Shard::new(number, shards).filter(|_| shards > 1) {
            search = search.shard(shard);
        }
        // A forced engine need not serve every pattern.
        let Some(own) = result_of(search, Input::archive(&archive)) else { return };
        got.lines.extend(own.lines);
        got.selected += own.selected;
    }
    // A member's count may be split between shards.
    let agree = want
        .as_ref()
        .is_some_and(|want| if shards > 1 { want.lines == got.lines } else { *want == got });
    if !agree || choices.rarely(3) && !is_readable(bytes) {
        assert!(!is_sound(bytes), "{picked:#b} gives {got:?} and not {want:?}");
    } else if choices.rarely(3) {
        is_sound(bytes);
    }
}

/// The lowest five bits choose what can be sharded, and the next four what cannot.
fn with_options(search: Search, mut how: Choices) -> Search {
    let mut search =
        search.goal([Goal::Lines, Goal::Lines, Goal::Count, Goal::Presence][how.take(2)]);
    if how.rarely(3) {
        search = search.select(&[Rule::Exclude("[b-c]".into())]).unwrap();
    }
    search = search.context(2 * how.take(1), how.take(1));
    if how.rarely(2) { search.max_count(2) } else { search }
}

#[derive(Debug, Default, PartialEq)]
struct SearchResult {
    /// Each with its member, number and offset.
    lines: Vec<([Option<u64>; 3], Vec<u8>)>,
    selected: u64,
}

fn result_of(search: Search, input: Input) -> Option<SearchResult> {
    let (mut result, mut is_served) = (SearchResult::default(), true);
    let searched = search.run([input], |event| {
        match event {
            Event::Line(line) => {
                let member = line.file.member_index.map(|index| index as u64);
                result.lines.push(([member, line.number, line.offset], line.text.to_vec()));
            }
            Event::End(_, outcome) => result.selected += outcome.selected,
            Event::Error(error) => is_served &= !error.to_string().contains("engine cannot serve"),
            _ => {}
        }
        Continue(())
    });
    (searched.is_ok() && is_served).then_some(result)
}

/// Whether it can be described and repacked.
fn is_readable(bytes: &[u8]) -> bool {
    let Ok(archive) = archive::OpenArchive::from_bytes("a", bytes.to_vec()) else { return false };
    let mut members = MemberReader::new(archive.blocks(|_| true));
    let last =
        std::iter::repeat_with(|| members.next_member()).find(|it| !matches!(it, Ok(Some(_))));
    last.is_some_and(|last| last.is_ok()) && archive.breakdown(3).is_ok()
}

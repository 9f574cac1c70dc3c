//! Sorted searches give what a stable sort of the selected lines gives. The oracle gets each line's
//! time from the generator, and reads no stamp.

use std::io::{Cursor, Write};
use std::num::NonZeroUsize;
use std::ops::ControlFlow::Continue;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use vgrep::internal::archive::OpenArchive;
use vgrep::internal::pattern::{self, Pattern};
use vgrep::internal::search::{Order, SearchEvent, SearchInput, SearchOptions, Searcher};
use vgrep::internal::time::{Calendar, Interval, Reading};
use vgrep::{Direction, Method, PatternOptions, Shard, Stats};

use crate::corpus::{File, Shape, WORDS, file, utf16};
use crate::route::open;

fn at(millisecond: i64) -> Timestamp {
    Timestamp::constant(1_772_400_000, 0) + SignedDuration::from_millis(millisecond)
}

fn stamp(millisecond: i64) -> String {
    at(millisecond).strftime("%Y-%m-%d %H:%M:%S%.3f").to_string()
}

fn calendar() -> Calendar {
    Calendar { zone: TimeZone::UTC, now: at(0) }
}

/// A line, or an entry with all its lines.
#[derive(Clone, Debug, PartialEq)]
struct Unit {
    time: Option<i64>,
    file: String,
    number: u64,
    text: String,
}

struct Log {
    file: File,
    entries: Vec<Unit>,
}

/// Times mostly rise, often tie, and now and then jump. Some lines and entries are longer than a block.
fn log(rng: &mut Rng, name: String) -> Log {
    let words = |rng: &mut Rng| {
        let len = if rng.usize(..80) == 0 { 150 } else { rng.usize(1..4) };
        (0..len).map(|_| rng.choice(WORDS).unwrap()).collect::<Vec<_>>().join(" ")
    };
    let count = rng.choice([1, 4, 60, 150]).unwrap();
    let untimed = rng.choice([0, 0, 0, 2, count]).unwrap();
    let (mut entries, mut time, mut number) = (Vec::new(), rng.i64(0..100) * 1000, 1);
    for index in 0..count {
        time += rng.choice([0, 0, 250, 1000, 3000]).unwrap();
        time -= if rng.usize(..40) == 0 { rng.i64(0..60) * 1000 } else { 0 };
        let time = (index >= untimed).then_some(time);
        let mut text = time.map_or(String::new(), |time| stamp(time) + " ") + &words(rng);
        let depth = if rng.usize(..60) == 0 { 50 } else { rng.choice([0, 0, 0, 1, 3]).unwrap() };
        (0..depth).for_each(|_| text += &format!("\n  {}", words(rng)));
        entries.push(Unit { time, file: name.clone(), number, text });
        number += 1 + depth;
    }
    let text: String = entries.iter().map(|entry| format!("{}\n", entry.text)).collect();
    let bytes = match rng.usize(..10) {
        0 => utf16(&text),
        1 => gzip(&text),
        _ => text.into(),
    };
    Log { file: file(&name, bytes), entries }
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[derive(Clone, Debug, Default)]
struct Case {
    string: &'static str,
    entries: bool,
    invert: bool,
    max_count: Option<u64>,
    span: Option<Range<i64>>,
    order: Order,
    shard: Option<Shard>,
}

impl Case {
    fn random(rng: &mut Rng) -> Self {
        let since = rng.i64(0..200_000);
        Self {
            string: rng.choice(["", "needle", "needles stack", "absent-word"]).unwrap(),
            entries: rng.bool(),
            invert: rng.usize(..6) == 0,
            max_count: (rng.usize(..8) == 0).then(|| rng.u64(1..9)),
            span: (rng.usize(..4) == 0).then(|| since..since + rng.i64(1..90_000)),
            order: Order {
                direction: rng.choice([Direction::EarliestFirst, Direction::LatestFirst]).unwrap(),
                last: rng.choice([None, None, None, Some(1), Some(7), Some(300)]).unwrap(),
                memory: rng.choice([0, 3000, 1 << 20]).unwrap(),
            },
            shard: None,
        }
    }

    fn expected(&self, logs: &[&Log]) -> Vec<Unit> {
        let is_selected = |unit: &Unit| {
            let is_inside = |span: &Range<i64>| unit.time.is_some_and(|it| span.contains(&it));
            unit.text.contains(self.string) != self.invert
                && self.span.as_ref().is_none_or(is_inside)
        };
        let mut all = Vec::new();
        for log in logs {
            let units = log.entries.iter().flat_map(|entry| self.units_of(entry));
            all.extend(units.filter(is_selected).take(self.max_count.unwrap_or(u64::MAX) as usize));
        }
        all.sort_by_key(|unit| unit.time);
        all.drain(..all.len().saturating_sub(self.order.last.unwrap_or(u64::MAX) as usize));
        if self.order.direction == Direction::LatestFirst {
            all.reverse();
        }
        all
    }

    fn units_of(&self, entry: &Unit) -> Vec<Unit> {
        if self.entries {
            return vec![entry.clone()];
        }
        let line = |(text, number): (&str, u64)| Unit {
            time: entry.time,
            file: entry.file.clone(),
            number,
            text: text.into(),
        };
        entry.text.lines().zip(entry.number..).map(line).collect()
    }

    fn run(&self, inputs: &[SearchInput], threads: usize) -> Found {
        let interval = |span: &Range<i64>| {
            Interval::new(Some(at(span.start)), Some(at(span.end)), &calendar()).unwrap()
        };
        let options = SearchOptions {
            unit: if self.entries { pattern::Unit::Entry } else { pattern::Unit::Line },
            invert: self.invert,
            max_count: self.max_count,
            span: self.span.as_ref().map(interval),
            reading: Some(Arc::new(Reading::new(calendar()))),
            line_times: true,
            order: Some(self.order),
            shard: self.shard,
            ..SearchOptions::on_threads(NonZeroUsize::new(threads).unwrap())
        };
        let pattern = Pattern::new(&[self.string], PatternOptions::default()).unwrap();
        let (mut units, mut problems) = (Vec::new(), Vec::new());
        let stats = Searcher::new(&pattern, &options, None).unwrap().search(inputs, |event| {
            match event {
                SearchEvent::Line(file, line) => units.push(Unit {
                    time: line
                        .time
                        .map(|it| it.timestamp().duration_since(at(0)).as_millis() as i64),
                    file: str::from_utf8(&file.name).unwrap().rsplit('/').next().unwrap().into(),
                    number: line.number,
                    text: String::from_utf8(line.text.to_vec()).unwrap(),
                }),
                SearchEvent::Problem(problem) => problems.push(problem.to_string()),
                _ => {}
            }
            Continue(())
        });
        Found { units, problems, stats }
    }
}

struct Found {
    units: Vec<Unit>,
    problems: Vec<String>,
    stats: Stats,
}

fn reader(name: &str, bytes: &[u8]) -> SearchInput {
    SearchInput::Reader(name.into(), Arc::new(Mutex::new(Cursor::new(bytes.to_vec()))))
}

/// Some logs, and an archive of them with tiny blocks and several segments.
struct Shelf {
    logs: Vec<Log>,
    bytes: Vec<u8>,
    archive: OpenArchive,
}

impl Shelf {
    fn new(rng: &mut Rng, name: &str) -> Self {
        let logs: Vec<Log> =
            (0..rng.usize(1..4)).map(|it| log(rng, format!("{name}{it}"))).collect();
        let files: Vec<File> =
            logs.iter().map(|it| file(&it.file.name, &it.file.bytes[..])).collect();
        let window_len = rng.choice([3000, 1 << 20]).unwrap();
        let bytes = Shape::new(Method::Stvf, 9, rng.usize(150..500), window_len).index(&files);
        Self { logs, archive: open(bytes.clone()), bytes }
    }

    fn inputs(&self, rng: &mut Rng) -> Vec<SearchInput> {
        match rng.usize(..6) {
            0 => self.logs.iter().map(|log| reader(&log.file.name, &log.file.bytes)).collect(),
            1 => vec![reader("piped.vf", &self.bytes)],
            _ => vec![SearchInput::Archive(self.archive.clone())],
        }
    }
}

#[test]
fn any_mix_of_inputs_is_sorted_as_by_a_stable_sort() {
    let mut skipped = 0;
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        let shelves = ["a", "b", "c"].map(|name| Shelf::new(rng, name));
        for _ in 0..15 {
            // The largest count is more archives than can keep their dictionaries open.
            let count = rng.choice([1, 2, 3, 3, 4, 40]).unwrap();
            let chosen: Vec<&Shelf> = (0..count).map(|_| rng.choice(&shelves).unwrap()).collect();
            let logs: Vec<&Log> = chosen.iter().flat_map(|shelf| &shelf.logs).collect();
            let inputs: Vec<SearchInput> =
                chosen.iter().flat_map(|shelf| shelf.inputs(rng)).collect();
            let case = Case::random(rng);
            let found = case.run(&inputs, rng.usize(1..4));
            assert_eq!(found.problems, [""; 0]);
            assert!(found.units == case.expected(&logs), "seed {seed}, {case:?}");
            skipped += found.stats.blocks_skipped;
        }
    }
    assert!(skipped > 1000);
}

#[test]
fn each_shard_sorts_its_own_share() {
    for seed in 0..20 {
        let rng = &mut Rng::with_seed(seed);
        let shelves = ["a", "b"].map(|name| Shelf::new(rng, name));
        let inputs = shelves.each_ref().map(|shelf| SearchInput::Archive(shelf.archive.clone()));
        let (case, mut all) =
            (Case { string: "needle", entries: rng.bool(), ..Case::default() }, Vec::new());
        for number in 1..=5 {
            let units = Case { shard: Shard::new(number, 5), ..case.clone() }.run(&inputs, 2).units;
            assert!(units.is_sorted_by_key(|unit| unit.time), "seed {seed}");
            all.extend(units);
        }
        all.sort_by_key(|unit| unit.time);
        let logs: Vec<&Log> = shelves.iter().flat_map(|shelf| &shelf.logs).collect();
        assert!(all == case.expected(&logs), "seed {seed}");
    }
}

/// Ten lines to a block, a second apart.
fn steady_archive(seconds: Range<i64>) -> Vec<u8> {
    let text: String = seconds.map(|second| format!("{} needle\n", stamp(second * 1000))).collect();
    Shape::new(Method::Stvf, 9, 311, 1 << 30).index(&[file("log", text)])
}

fn seconds_of(found: &Found) -> Vec<i64> {
    found.units.iter().map(|unit| unit.time.unwrap() / 1000).collect()
}

#[test]
fn the_last_lines_take_only_the_latest_blocks() {
    let archives = [0..12_000, 24_000..36_000, 12_000..24_000].map(steady_archive).map(open);
    let order = Order { last: Some(25), ..Order::default() };
    let found = Case { order, ..Case::default() }.run(&archives.map(SearchInput::Archive), 2);
    assert_eq!(seconds_of(&found), Vec::from_iter(35_975..36_000));
    let Stats { blocks, blocks_skipped, dictionaries, .. } = found.stats;
    assert_eq!((blocks, blocks_skipped, dictionaries), (3, 3597, 1));
}

#[test]
fn damage_anywhere_is_reported_and_the_other_input_is_still_sorted() {
    let (sound, bytes) = (open(steady_archive(100..200)), steady_archive(0..300));
    let inputs = |other: OpenArchive| [other, sound.clone()].map(SearchInput::Archive);
    let whole = Case::default().run(&inputs(open(bytes.clone())), 1);
    let (mut reported, mut survived) = (0, 0);
    for at in (0..bytes.len()).step_by(7) {
        let mut damaged = bytes.clone();
        damaged[at] ^= 0x10;
        let Ok(damaged) = OpenArchive::from_bytes("damaged.vf", damaged) else { continue };
        let found = Case::default().run(&inputs(damaged), 2);
        assert!(found.problems.iter().all(|it| it.starts_with("damaged.vf: ")), "byte {at}");
        assert!(!found.problems.is_empty() || found.units == whole.units, "byte {at}");
        let seconds = seconds_of(&found);
        assert!(seconds.is_sorted() && (100..200).all(|it| seconds.contains(&it)), "byte {at}");
        reported += usize::from(!found.problems.is_empty());
        survived += usize::from(!found.problems.is_empty() && found.units == whole.units);
    }
    // Damage in a table costs no line.
    assert!(reported > survived && survived > 10, "{reported} {survived}");
}

//! The sorter against the standard library's stable sort.

use std::ops::ControlFlow::Continue;

use fastrand::Rng;

use super::batch::{FileNumber, LineBatch, LineRecord};
use super::key::{Direction, Key, LineRank};
use super::sorter::Sorter;
use crate::search::collector::OutputLine;
use crate::time::Moment;

struct TestLine {
    time: Option<Moment>,
    /// Its place in the search's order.
    number: u64,
    text: Vec<u8>,
}

impl TestLine {
    fn new(rng: &mut Rng, number: u64) -> Self {
        let time = Moment { second: rng.i64(-20..20), nanosecond: rng.u32(..3) };
        let len = if rng.usize(..50) == 0 { rng.usize(..3000) } else { rng.usize(..20) };
        let text = (0..len).map(|_| rng.u8(..)).collect();
        Self { time: (rng.usize(..10) > 0).then_some(time), number, text }
    }

    fn record(&self) -> LineRecord {
        let &Self { time, number, ref text } = self;
        let line = OutputLine {
            number,
            offset: 0,
            text,
            mark_len: 0,
            terminated: true,
            selected: true,
            time,
        };
        LineRecord::new(FileNumber(0), LineRank::default() + number, &line)
    }
}

/// Adds `samples` a few at a time, and now and then releases those that precede all the rest.
fn sort(
    rng: &mut Rng,
    mut samples: &[&TestLine],
    mut sorter: Sorter,
    direction: Direction,
) -> Vec<(u64, Vec<u8>)> {
    let mut given = Vec::new();
    while !samples.is_empty() {
        let some = samples.split_off(..rng.usize(1..8).min(samples.len())).unwrap();
        if rng.bool() {
            let mut batch = LineBatch::default();
            some.iter().for_each(|sample| batch.push(&sample.record(), &sample.text));
            sorter.add(batch).unwrap();
        } else {
            some.iter().for_each(|it| sorter.add_line(&it.record(), &it.text).unwrap());
        }
        if samples.is_empty() || rng.usize(..20) == 0 {
            let bound = samples.iter().map(|sample| sample.record().key(direction)).min();
            let released = sorter.release(bound.unwrap_or(Key::END), |record, text| {
                given.push((record.line(text).number, text.to_vec()));
                Ok(Continue(()))
            });
            _ = released.unwrap();
        }
    }
    given
}

#[test]
fn lines_come_as_from_a_stable_sort_in_any_memory() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        // With no memory, the most lines make more runs than are merged at once.
        let count = rng.choice([1, 30, 2500]).unwrap();
        let samples: Vec<TestLine> = (0..count).map(|number| TestLine::new(rng, number)).collect();
        let mut sorted: Vec<&TestLine> = samples.iter().collect();
        sorted.sort_by_key(|sample| sample.time);
        let direction = if rng.bool() { Direction::EarliestFirst } else { Direction::LatestFirst };
        if direction == Direction::LatestFirst {
            sorted.reverse();
        }

        let mut arriving = sorted.clone();
        let disorder = rng.choice([5, 200, usize::MAX]).unwrap();
        arriving.chunks_mut(disorder).for_each(|some| rng.shuffle(some));
        let wanted = rng.choice([0, 1, 20, 700, u64::MAX, u64::MAX]).unwrap();
        let memory = rng.choice([0, 5000, 200_000, 1 << 30]).unwrap();
        let given = sort(rng, &arriving, Sorter::new(direction, wanted, memory), direction);

        sorted.truncate(wanted as usize);
        let expected: Vec<_> = sorted.iter().map(|it| (it.number, it.text.clone())).collect();
        assert!(given == expected, "seed {seed}");
    }
}

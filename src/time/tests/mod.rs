mod bounds;
mod cuts;
mod layouts;
mod ranges;
mod stamps;
mod windows;

use std::sync::Arc;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::*;

/// New York's rules, written out so that no database of zones is needed.
const EASTERN: &str = "EST5EDT,M3.2.0,M11.1.0";

fn instant(text: &str) -> Timestamp {
    text.parse().unwrap()
}

/// A reader in `zone`, at noon UTC on 15 June 2026.
fn calendar(zone: &str) -> Calendar {
    Calendar { zone: TimeZone::posix(zone).unwrap(), now: instant("2026-06-15T12:00Z") }
}

/// Each of a file's `runs` with its offset and its guide.
fn learn<'a>(
    runs: &[&'a [u8]],
    reading: &Reading,
    modified: Option<i64>,
) -> Vec<(u64, &'a [u8], Guide)> {
    let (mut learner, mut learned) =
        (Learner::new(Arc::new(reading.clone()), modified), Vec::new());
    let mut offset = 0;
    for (index, &run) in runs.iter().enumerate() {
        learner.push(offset, run);
        offset += run.len() as u64;
        if index + 1 == runs.len() {
            learner.finish();
        }
        learned.extend(std::iter::from_fn(|| learner.pop()));
    }
    with_offsets(learned)
}

fn with_offsets(runs: Vec<(&[u8], Guide)>) -> Vec<(u64, &[u8], Guide)> {
    let mut end = 0;
    let with_offset = |(run, guide): (_, _)| {
        let offset = end;
        end += <[u8]>::len(run) as u64;
        (offset, run, guide)
    };
    runs.into_iter().map(with_offset).collect()
}

/// What became of a file.
#[derive(Debug, Default, PartialEq)]
struct TimedLines {
    /// For each line, whether it starts an entry, and its time.
    lines: Vec<(bool, Option<Timestamp>)>,
    doubts: Vec<Doubt>,
}

/// Asks about every line in turn.
fn outcome_of(
    runs: &[(u64, &[u8], Guide)],
    reading: &Reading,
    modified: Option<i64>,
) -> TimedLines {
    let mut outcome = TimedLines::default();
    for (offset, run, guide) in runs {
        let mut reader = guide.reader(reading, modified);
        let mut time = reader.inherited();
        for (start, _) in line::lines(run) {
            let head = reader.head(&run[start..], offset + start as u64);
            time = head.map_or(time, |head| head.time);
            outcome.lines.push((head.is_some(), time.map(Moment::timestamp)));
        }
        outcome.doubts = guide.doubts().iter().collect();
    }
    outcome
}

fn read(text: &str, reading: &Reading, modified: Option<i64>) -> TimedLines {
    outcome_of(&learn(&[text.as_bytes()], reading, modified), reading, modified)
}

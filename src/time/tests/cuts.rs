//! What is learned does not depend on how the text is cut, and every way of reading it agrees.

use fastrand::Rng;
use jiff::SignedDuration;

use super::*;

#[rustfmt::skip]
const LINES: [&str; 15] = [
    "%F %T,120 INFO served", "%b %e %T host cron: ran", "%d/%m/%Y %T up", "INFO [main] %F %T",
    r#"{"a":{"b":1},"ts":%s.5}"#, "node|%s|beat", "> marked", "  Date: %FT%T", "\tat Worker.run", "",
    "ended 2019-05-01T00:00:00Z", "2020-02-02 10:00:00,row", "%T only a clock", "plain words",
    "a - - [%d/%b/%Y:%H:%M:00 %z] GET",
];

/// Sections that each mix a few kinds of line. A long one has some that cross several stretches.
fn random_log(rng: &mut Rng, len: usize) -> String {
    let (mut text, mut time) = (String::new(), instant("2025-12-30T00:00Z"));
    while text.len() < len {
        let kinds: Vec<_> = (0..rng.usize(1..5)).map(|_| LINES[rng.usize(..LINES.len())]).collect();
        let end = text.len() + rng.usize(..=len / 2);
        while text.len() <= end {
            time += SignedDuration::from_secs(if rng.u16(..2000) == 0 {
                9_000_000
            } else {
                rng.i64(0..40)
            });
            text += &time.strftime(kinds[rng.usize(..kinds.len())]).to_string();
            text += &" word".repeat(if rng.u16(..9000) == 0 {
                rng.usize(..len / 8)
            } else {
                len >> 18
            });
            text.push('\n');
        }
    }
    text
}

fn random_reading(rng: &mut Rng) -> Reading {
    let mut reading = Reading::new(calendar(EASTERN));
    match rng.usize(..6) {
        0 => reading.entry_start = "^>".parse().ok(),
        1 => reading.year = 2025.try_into().ok(),
        _ => {}
    }
    reading
}

fn random_runs<'a>(rng: &mut Rng, mut text: &'a [u8]) -> Vec<&'a [u8]> {
    let (most, mut runs) = ([30, 3000, 300_000][rng.usize(..3)].max(text.len() / 3000), Vec::new());
    while !text.is_empty() {
        let at = rng.usize(..most).min(text.len() - 1);
        runs.extend(text.split_off(..at + line::first_line(&text[at..]).len() + 1));
    }
    runs
}

#[test]
fn any_cut_gives_the_entries_of_the_whole() {
    for seed in 0..303 {
        let rng = &mut Rng::with_seed(seed);
        let (text, reading) =
            (random_log(rng, if seed < 3 { 3 << 20 } else { 1500 }), random_reading(rng));
        let runs = learn(&random_runs(rng, text.as_bytes()), &reading, Some(0));
        assert!(
            outcome_of(&runs, &reading, Some(0)) == read(&text, &reading, Some(0)),
            "seed {seed}"
        );
    }
}

#[test]
fn reading_forwards_and_backwards_finds_what_asking_each_line_does() {
    let mut heads_seen = 0;
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (text, reading) = (random_log(rng, 1500), random_reading(rng));
        for (offset, run, guide) in learn(&random_runs(rng, text.as_bytes()), &reading, Some(0)) {
            let (mut reader, mut heads) = (guide.reader(&reading, Some(0)), Vec::new());
            for (start, line) in line::lines(run) {
                let head = reader.head(&run[start..], offset + start as u64);
                assert_eq!(reader.is_head(line, offset + start as u64), head.is_some());
                heads.extend(head.map(|head| (start, head)));
                assert_eq!(
                    reader.head_before(run, offset, start),
                    heads.last().copied(),
                    "seed {seed}"
                );
            }
            assert_eq!(reader.heads(run, offset).collect::<Vec<_>>(), heads, "seed {seed}");
            heads_seen += heads.len();
        }
    }
    assert!(heads_seen > 5000);
}

#[test]
fn a_pipe_that_is_quiet_after_every_line_is_not_misled_for_long() {
    let text = "ended 2019-05-01T00:00:00Z\n".to_owned()
        + &(0..40)
            .map(|n| format!("2026-03-02 10:00:{n:02} a\nended 2019-05-01T00:00:00Z\n"))
            .collect::<String>();
    let reading = Reading::new(calendar("UTC0"));
    let (mut learner, mut runs) = (Learner::new(Arc::new(reading.clone()), None), Vec::new());
    for (start, line) in line::lines(text.as_bytes()) {
        learner.push(start as u64, &text.as_bytes()[start..=start + line.len()]);
        assert!(learner.pop().is_none());
        learner.flush();
        runs.extend(learner.pop());
        assert!(!learner.is_holding());
    }
    let live = outcome_of(&with_offsets(runs), &reading, None);
    assert_eq!(live.lines[4..], read(&text, &reading, None).lines[4..]);
}

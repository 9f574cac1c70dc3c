//! The learner, bounds, and what archives store of times.
//!
//! An input's first line is a format, a key, a pattern and a bound. All of it is a log, and stored pieces.

#![no_main]

use std::sync::Arc;

use vgrep::internal::time::{
    Calendar, EntryHead, Guide, Interval, Learner, Moment, Overlap, PieceTimes, Reading,
    decode_pieces, encode_pieces, parse_bound,
};

/// The guide of each of a file's `runs`, which lie `spacing` bytes further apart than they are long.
fn learn(
    runs: &[&[u8]],
    spacing: u64,
    reading: &Reading,
    modified: Option<i64>,
) -> Vec<(u64, Guide)> {
    let (mut learner, mut offsets) = (Learner::new(Arc::new(reading.clone()), modified), vec![0]);
    for (index, run) in runs.iter().enumerate() {
        learner.push(offsets[index], *run);
        offsets.push(offsets[index] + run.len() as u64 + spacing);
    }
    learner.finish();
    offsets.into_iter().zip(std::iter::from_fn(|| learner.pop().map(|(_, guide)| guide))).collect()
}

/// Whether each line starts an entry, and its time. Every way of asking must agree.
fn lines_of(
    text: &[u8],
    (offset, guide): &(u64, Guide),
    reading: &Reading,
    modified: Option<i64>,
) -> Vec<(bool, Option<Moment>)> {
    let (mut reader, mut heads) =
        (guide.reader(reading, modified), Vec::<(usize, EntryHead)>::new());
    let (mut time, mut start, mut lines) = (reader.inherited(), 0, Vec::new());
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        let head = reader.head(&text[start..], offset + start as u64);
        heads.extend(head.map(|head| (start, head)));
        assert_eq!(reader.head_before(text, *offset, start), heads.last().copied());
        time = head.map_or(time, |head| head.time);
        lines.push((head.is_some(), time));
        start += line.len();
    }
    assert!(reader.heads(text, *offset).eq(heads));
    lines
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let zone = jiff::tz::TimeZone::posix("EST5EDT,M3.2.0,M11.1.0").unwrap();
    let calendar = Calendar { zone, now: "2026-03-08T07:00Z".parse().unwrap() };
    let lines: Vec<&[u8]> = input.split_inclusive(|&byte| byte == b'\n').collect();
    let words = String::from_utf8_lossy(lines.first().map_or(&[], |line| line.trim_ascii_end()));
    let since = parse_bound(&words, &calendar).unwrap_or(calendar.now);
    let span = Interval::new(Some(since), None, &calendar).unwrap();
    let modified = input.len().is_multiple_of(2).then(|| since.as_second());

    let mut reading = Reading::new(calendar.clone());
    match input.len() % 9 {
        0 => reading.format = words.parse().ok(),
        1 => reading.field = words.parse().ok(),
        // Compiling a longer one would take most of the time.
        2 if words.len() < 4 => reading.entry_start = words.parse().ok(),
        3 => reading.year = 2024.try_into().ok(),
        _ => {}
    }
    let by_line = |spacing| {
        let guides = learn(&lines, spacing, &reading, modified);
        let each = lines.iter().zip(&guides);
        each.flat_map(|(line, guide)| lines_of(line, guide, &reading, modified)).collect::<Vec<_>>()
    };
    let whole = learn(&[input], 0, &reading, modified).remove(0);
    let expected = lines_of(input, &whole, &reading, modified);
    assert_eq!(by_line(0), expected);
    if reading.entry_start.is_none() {
        // So far apart, a few lines make a log of several stretches.
        assert_eq!(by_line(300 << 10).len(), lines.len());
    }

    if reading.is_usual() {
        let piece = PieceTimes::survey(whole.1, input, 0, &reading, modified);
        let inside =
            expected.iter().filter(|(_, time)| time.is_some_and(|it| span.contains(it))).count();
        match span.overlap(&piece.range, &calendar) {
            Overlap::None => assert_eq!(inside, 0),
            Overlap::All => assert_eq!(inside, lines.len()),
            Overlap::Unsure => {}
        }
        let pieces = vec![Some(piece)];
        assert_eq!(decode_pieces(&encode_pieces(&pieces)), Ok(pieces));
        for piece in decode_pieces(input).unwrap_or_default().into_iter().flatten().take(4) {
            span.overlap(&piece.range, &calendar);
            piece.guide.reader(&reading, modified).stamped_heads(input, 0).count();
        }
    }
});

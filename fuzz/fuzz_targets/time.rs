//! The recogniser, bounds, and stored time ranges.
//!
//! An input's first line is a format, a key and a bound. All of it is a log, and stored ranges.

#![no_main]

use vgrep::internal::time::{
    Calendar, Chain, Overlap, Recogniser, Survey, TimeFilter, Interval, decode_ranges,
    encode_ranges, parse_bound,
};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let zone = jiff::tz::TimeZone::posix("EST5EDT,M3.2.0,M11.1.0").unwrap();
    let calendar = Calendar { zone, now: "2026-03-08T07:00Z".parse().unwrap() };
    let lines: Vec<&[u8]> = input.split_inclusive(|&byte| byte == b'\n').collect();
    let words = String::from_utf8_lossy(lines.first().map_or(&[], |line| line.trim_ascii_end()));

    let custom = Recogniser { format: words.parse().ok(), field: None };
    let keyed = Recogniser { format: None, field: words.parse().ok() };
    for recogniser in [Recogniser::default(), custom, keyed] {
        let one_by_one = lines
            .iter()
            .filter_map(|line| recogniser.stamp(line.strip_suffix(b"\n").unwrap_or(line)));
        assert!(recogniser.stamps(input).map(|(_, stamp)| stamp).eq(one_by_one));
    }

    let since = parse_bound(&words, &calendar).unwrap_or(calendar.now);
    let modified = input.len().is_multiple_of(2).then(|| since.as_second());
    let span = Interval::new(Some(since), None, &calendar).unwrap();
    let filter = TimeFilter { span, recogniser: Recogniser::default(), calendar };
    let range = Chain::default().link(Survey::of(input, modified), false);
    assert_eq!(decode_ranges(&encode_ranges(&[range])), Ok(vec![range]));
    let inside = filter.read(input, lines.len(), modified).inside;
    let inside: usize = inside.iter().map(ExactSizeIterator::len).sum();
    match filter.overlap(&range) {
        Overlap::None => assert_eq!(inside, 0),
        Overlap::All => assert_eq!(inside, lines.len()),
        Overlap::Unsure => {}
    }

    for range in decode_ranges(input).unwrap_or_default() {
        filter.overlap(&range);
    }
});

use jiff::SignedDuration;

use super::*;

const ZONES: [&str; 5] = [EASTERN, "UTC0", "<+14>-14", "<-12>12", "NZST-12NZDT,M9.5.0,M4.1.0/3"];
/// Changes of the clocks, New Year, and the end of February with and without a leap day.
const AWKWARD_TIMES: [&str; 6] = [
    "2026-03-08T02:30Z",
    "2025-11-02T01:30Z",
    "2025-09-28T02:30Z",
    "2026-01-01T00:00Z",
    "2026-03-01T00:00Z",
    "2024-02-29T12:00Z",
];

fn near(rng: &mut fastrand::Rng, centre: Timestamp) -> Timestamp {
    let reach = [2, 4000, 200_000][rng.usize(..3)];
    centre + SignedDuration::from_millis(rng.i64(-reach * 2..reach * 2) * 500)
}

fn random_line(rng: &mut fastrand::Rng, centre: Timestamp, form: usize) -> String {
    let forms = ["%FT%T%.fZ x\n", "%F %T%.f x\n", "%b %e %T%.f x\n", "Feb 29 %T x\n"];
    match rng.usize(..8) {
        0..3 => "no stamp\n".to_owned(),
        3 if form == forms.len() - 1 => near(rng, centre).strftime(forms[form]).to_string(),
        _ => near(rng, centre).strftime(forms[form.min(2)]).to_string(),
    }
}

#[test]
fn a_range_never_contradicts_the_stamps_whatever_the_readers_zone() {
    let mut verdicts = Vec::new();
    for seed in 0..4000 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let centre = instant(AWKWARD_TIMES[rng.usize(..AWKWARD_TIMES.len())]);
        let modified = (rng.usize(..4) > 0).then(|| near(rng, centre).as_second());
        let mut calendar = calendar(ZONES[rng.usize(..ZONES.len())]);
        calendar.now = near(rng, centre);
        let file = calendar.for_file(modified);
        let shift =
            SignedDuration::from_secs(-i64::from(calendar.zone.to_offset(centre).seconds()));
        let bound = near(rng, centre + shift);
        let (since, until) = if rng.bool() { (Some(bound), None) } else { (None, Some(bound)) };
        let span = Interval::new(since, until, &calendar).unwrap();
        let filter =
            TimeFilter { span, recogniser: Recogniser::default(), calendar: calendar.clone() };

        let (mut chain, mut latest, mut ranges) = (Chain::default(), None, Vec::new());
        let mut all = Vec::new();
        for _stretch in 0..4 {
            let form = rng.usize(..4);
            let lines: Vec<String> =
                (0..rng.usize(1..5)).map(|_| random_line(rng, centre, form)).collect();
            let text = lines.concat().into_bytes();
            let is_inside = |line: &String| {
                latest = filter.recogniser.stamp(line.trim_end().as_bytes()).or(latest);
                latest.is_some_and(|stamp| (file.instant(stamp) >= bound) == since.is_some())
            };
            let expected: Vec<bool> = lines.iter().map(is_inside).collect();

            let times = filter.read(&text, lines.len(), modified);
            let range = chain.link(Survey::of(&text, modified), false);
            let lead = filter.inherited(&range) == Some(Standing::Inside);
            let is_read_inside = |index: usize| {
                (lead && index < times.inheriting)
                    || times.inside.iter().any(|it| it.contains(&index))
            };
            assert_eq!(
                (0..lines.len()).map(is_read_inside).collect::<Vec<_>>(),
                expected,
                "{seed}"
            );

            let verdict = filter.overlap(&range);
            assert!(verdict != Overlap::None || !expected.contains(&true), "{seed}");
            assert!(verdict != Overlap::All || !expected.contains(&false), "{seed}");
            verdicts.push(verdict);
            ranges.push(range);
            all.extend(expected);
        }
        match filter.overlap(&TimeRange::covering(&ranges)) {
            Overlap::None => assert!(!all.contains(&true), "{seed}"),
            Overlap::All => assert!(!all.contains(&false), "{seed}"),
            Overlap::Unsure => {}
        }
        assert_eq!(decode_ranges(&encode_ranges(&ranges)), Ok(ranges));
    }
    for verdict in [Overlap::None, Overlap::All] {
        assert!(verdicts.iter().filter(|&&it| it == verdict).count() > verdicts.len() / 5);
    }
}

#[test]
fn a_stretch_over_new_year_does_not_seem_to_cover_the_year() {
    let modified = Some(instant("2026-01-09T00:00Z").as_second());
    let survey = Survey::of(b"Dec 31 23:59:00 h\nJan  1 00:01:00 h\n", modified);
    let extent = Chain::default().link(survey, true).extent(&calendar(EASTERN));
    assert_eq!(extent, Some((instant("2026-01-01T04:59Z"), instant("2026-01-01T05:01Z"))));
}

#[test]
fn what_follows_an_illegible_stretch_must_be_read_until_a_stamp_starts_one() {
    let (stamped, bare) = (&b"2026-03-02 14:04:05 x\n"[..], &b"x\n"[..]);
    let late = [bare, stamped].concat();
    let texts = [Some(stamped), None, Some(bare), Some(&late), Some(bare), None, Some(stamped)];
    let mut chain = Chain::default();
    let ranges = texts.map(|text| {
        chain.link(text.map_or(Survey::illegible(None), |text| Survey::of(text, None)), false)
    });
    assert_eq!(ranges.map(|it| it.must_be_read), [false, true, true, true, false, true, false]);
    assert!(matches!(ranges[1].inherited, Inherited::Stamp(_)));
    assert_eq!(decode_ranges(&encode_ranges(&ranges)).unwrap(), ranges);
}

#[test]
fn only_the_end_of_a_file_with_no_time_must_be_read() {
    let mut chain = Chain::default();
    let mut link = |text: &[u8], ends| chain.link(Survey::of(text, None), ends).must_be_read;
    assert!(!link(b"2026-03-02 14:04:05 x\n", false) && !link(b"x\n", true));
    assert!(!link(b"x\n", false) && link(b"x\n", true));
    assert!(!link(b"", true));
}

#[test]
fn any_bytes_are_refused_or_give_ranges_that_can_be_judged() {
    let (rng, calendar) = (&mut fastrand::Rng::with_seed(1), calendar(EASTERN));
    let mut judged = 0;
    for _ in 0..100_000 {
        let byte = |rng: &mut fastrand::Rng| rng.u8(..) | if rng.bool() { 0x80 } else { 0 };
        let bytes: Vec<u8> = (0..rng.usize(..20)).map(|_| byte(rng)).collect();
        for range in decode_ranges(&bytes).unwrap_or_default() {
            judged += usize::from(range.extent(&calendar).is_some());
        }
    }
    assert!(judged > 100);
    assert_eq!(decode_ranges(&[1, 2]), Err(BadRanges));
}

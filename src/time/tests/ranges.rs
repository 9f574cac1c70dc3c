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
        let shift =
            SignedDuration::from_secs(-i64::from(calendar.zone.to_offset(centre).seconds()));
        let bound = near(rng, centre + shift);
        let (since, until) = if rng.bool() { (Some(bound), None) } else { (None, Some(bound)) };
        let span = Interval::new(since, until, &calendar).unwrap();
        let reading = Reading::new(calendar.clone());

        let texts = [(); 4].map(|()| {
            let form = rng.usize(..4);
            (0..rng.usize(1..5)).map(|_| random_line(rng, centre, form)).collect::<String>()
        });
        let runs = learn(&texts.each_ref().map(|text| text.as_bytes()), &reading, modified);
        let survey = |(offset, text, guide): &(u64, &[u8], Guide)| {
            PieceTimes::survey(guide.clone(), text, *offset, &reading, modified)
        };
        let pieces: Vec<_> = runs.iter().map(survey).collect();
        let covering = TimeRange::covering(pieces.iter().map(|piece| piece.range));
        let each = pieces.iter().map(|piece| piece.range).zip(runs.chunks(1));
        for (range, runs) in each.chain([(covering, &runs[..])]) {
            let lines = outcome_of(runs, &reading, modified).lines.into_iter();
            let is_inside = |time: Timestamp| (time >= bound) == since.is_some();
            let expected: Vec<bool> = lines.map(|(_, time)| time.is_some_and(is_inside)).collect();
            let verdict = span.overlap(&range, &calendar);
            assert!(verdict != Overlap::None || !expected.contains(&true), "{seed}");
            assert!(verdict != Overlap::All || !expected.contains(&false), "{seed}");
            verdicts.push(verdict);
        }
        let pieces: Vec<_> = pieces.into_iter().map(Some).chain([None]).collect();
        assert_eq!(decode_pieces(&encode_pieces(&pieces)), Ok(pieces));
        assert_eq!(decode_range(&encode_range(&covering)), Ok(covering));
    }
    for verdict in [Overlap::None, Overlap::All] {
        assert!(verdicts.iter().filter(|&&it| it == verdict).count() > verdicts.len() / 5);
    }
}

#[test]
fn a_piece_over_new_year_does_not_seem_to_cover_the_year() {
    let modified = Some(instant("2026-01-09T00:00Z").as_second());
    let (text, reading) =
        (b"Dec 31 23:59:00 h\nJan  1 00:01:00 h\n", Reading::new(calendar(EASTERN)));
    let (_, _, guide) = learn(&[text], &reading, modified).remove(0);
    let range = PieceTimes::survey(guide, text, 0, &reading, modified).range;
    let bounds =
        range.bounds(&reading.calendar).map(|(first, last)| [first, last].map(Moment::timestamp));
    assert_eq!(bounds, Some(["2026-01-01T04:59Z", "2026-01-01T05:01:00.999999999Z"].map(instant)));
}

#[test]
fn any_bytes_are_refused_or_give_ranges_that_can_be_judged() {
    let (rng, calendar) = (&mut fastrand::Rng::with_seed(1), calendar(EASTERN));
    let mut judged = 0;
    for _ in 0..100_000 {
        let byte = |rng: &mut fastrand::Rng| rng.u8(..) | if rng.bool() { 0x80 } else { 0 };
        let bytes: Vec<u8> = (0..rng.usize(..20)).map(|_| byte(rng)).collect();
        judged += usize::from(decode_range(&bytes).is_ok_and(|it| it.bounds(&calendar).is_some()));
        _ = decode_pieces(&bytes);
    }
    assert!(judged > 100);
    assert_eq!(decode_range(&[1, 2]), Err(BadRanges));
}

//! Synthetic logs in the shapes of real ones. Each generator knows the time of every line.

use jiff::SignedDuration;

use super::*;

/// Entry `n` is at 23:00 on 12 March 2026 in UTC, plus 11 seconds for each before it.
fn time_of(n: usize) -> Timestamp {
    instant("2026-03-12T23:00Z") + SignedDuration::from_secs(11 * n as i64)
}

fn utc() -> Reading {
    Reading::new(calendar("UTC0"))
}

/// `entry` gives a format for each entry, in which `{n}` stands for its number.
fn log(entries: usize, entry: impl Fn(usize) -> String) -> (String, TimedLines) {
    let (mut text, mut expected) = (String::new(), TimedLines::default());
    for n in 0..entries {
        let own = time_of(n).strftime(&entry(n).replace("{n}", &n.to_string())).to_string();
        expected.lines.extend((0..own.lines().count()).map(|line| (line == 0, Some(time_of(n)))));
        text += &own;
        text.push('\n');
    }
    (text, expected)
}

#[track_caller]
fn assert_read(reading: &Reading, entries: usize, entry: impl Fn(usize) -> String) {
    let (text, expected) = log(entries, entry);
    let got = read(&text, reading, Some(time_of(entries).as_second()));
    let wrong = got.lines.iter().zip(&expected.lines).position(|(got, expected)| got != expected);
    let wrong = wrong.map(|at| (at, text.lines().nth(at), got.lines[at]));
    assert_eq!((wrong, got.doubts), (None, Vec::new()), "{:?}", text.lines().next());
}

fn doubts(text: &str) -> Vec<Doubt> {
    read(text, &utc(), Some(instant("2026-03-20T00:00Z").as_second())).doubts
}

/// Every fifth entry has the `rest`.
fn sometimes(first: &str, rest: &str) -> impl Fn(usize) -> String {
    move |n| if n % 5 == 3 { format!("{first}\n{rest}") } else { first.to_owned() }
}

#[test]
fn a_date_in_a_message_times_nothing() {
    let rows = (0..40).map(|n| format!("({n}, '2020-02-02 10:{n:02}:00'),")).collect::<Vec<_>>();
    for (first, rest) in [
        ("%F %T,000 WARN refused", "LeaseError: ended 2019-05-01T00:00:00Z\n\tat Lease.check"),
        ("%F %T,000 WARN refused", "2019-05-01 00:00:00 | a row"),
        ("%F %T refused", "2019-05-01T00:00:00Z is when it ended"),
        ("%F %T refused", "failed at %F %T"),
        ("%F %T insert", &rows.join("\n")),
        ("[%F %T] reply", "Date: %a, %d %b %Y %T GMT\nExpires: Thu, 01 Jan 1970 00:00:00 GMT"),
        ("INFO %F %T served", "since 2019-05-01 00:00:00"),
        ("INFO [main] %F %T served", "lease ended 2019-05-01 00:00:00"),
        ("Begun: %F %T", "Built: 2019-05-01 00:00:00"),
        ("# Time: %FT%TZ", "SET timestamp=%s;\nWHERE placed > '2021-01-01 00:00:00'"),
        ("%FT%TZ failed for", "1300{n:06} not found"),
        ("%b %e %T host app: body", r#"{"time":"2019-05-01T00:00:00Z"}"#),
        (r#"{"ts":%s,"born":"1999-01-01T00:00:00Z"}"#, r#"{"born":"1999-01-01T00:00:00Z"}"#),
    ] {
        for entries in [6, 700] {
            let entry = sometimes(first, rest);
            assert_read(&utc(), entries, |n| {
                entry(n).replace("{n:06}", &format!("{:06}", n * 997))
            });
        }
    }
}

#[test]
fn the_stamp_is_found_wherever_entries_have_it() {
    let far =
        format!("<Event><Provider Name='{}'/><Created At='%FT%TZ'/></Event>", "p".repeat(300));
    for format in [
        "app.log.2026-03-15_06:25:01 %F %T served",
        "node{n}|%s000|beat",
        "2 eni-0a1 192.0.2.1 443 {n} %s ACCEPT",
        "{n},1999-01-01 00:00:00,%F %T,open",
        r#"web-1  | {"level":"info","ts":%s.000}"#,
        r#"{"id":1300000000,"seen":"%FT%TZ"}"#,
        r#"{"received":"2027-01-01T00:00:00Z","timestamp":"%FT%TZ"}"#,
        r#"{"logs":[{"scope":{},"records":[{"timeUnixNano":"%s000000000"}]}]}"#,
        r#"{"created":{"$date":"1999-01-01T00:00:00Z"},"t":{"$date":"%FT%TZ"}}"#,
        "\x1b[32m%b %d \x1b[33m%T\x1b[0m started",
        "\0\0\0%F %T tick",
        "  %F %T all are indented",
        "%d.%m.%Y %T day first",
        "%m/%d/%Y %T month first",
        &far,
    ] {
        assert_read(&utc(), 700, |_| format.to_owned());
    }
    assert_read(&utc(), 2, |_| "app.log.2026-03-15_06:25:01 %F %T served".to_owned());
}

#[test]
fn what_comes_before_the_stamp_may_vary() {
    for formats in [
        [" INFO [main] %F %T", "ERROR [pool 1 thread] %F %T", " warn [main] %F %T"],
        [
            "192.0.2.1 - - [%d/%b/%Y:%T %z]",
            "::1 - bob [%d/%b/%Y:%T %z]",
            "a, b - - [%d/%b/%Y:%T %z]",
        ],
        ["Started on %a %b %d %T %Y", "The tool finished on %a %b %d %T %Y", "Started on %c"],
        ["%b %e %T host closed", "%F %T UTC [9] done", r#"{"time":"%FT%TZ"}"#],
    ] {
        assert_read(&utc(), 700, |n| formats[n % 3].replace("%c", "%a %b %d %T %Y"));
    }
}

#[test]
fn a_layout_may_change_anywhere_in_a_long_log() {
    const LINE: &str = "%F %T and enough words to make this line sixty-four\n";
    let per_stretch = (1 << 20) / time_of(0).strftime(LINE).to_string().len();
    let entries = 2 * per_stretch + 4000;
    let changes = [per_stretch - 1, per_stretch + 7000, 2 * per_stretch, entries - 1];
    let laters = [r#"{"time":"%FT%TZ"}"#, "[%d/%b/%Y:%T %z] served"];
    for (change, later) in changes.into_iter().zip(laters.into_iter().cycle()) {
        assert_read(&utc(), entries.min(change + 4000), |n| {
            if n < change { LINE.trim_end() } else { later }.to_owned()
        });
    }
}

#[test]
fn a_short_log_that_is_joined_to_another_is_read_with_a_notice() {
    let (long, expected) = log(50, |_| "%F %T served".to_owned());
    let times = ["2019-05-01T10:00:00Z", "2019-05-01T10:05:00Z", "2019-06-01T09:00:00Z"];
    let short = times.map(|time| format!("Started on {time}\nnothing found\n")).concat();
    let own = times.into_iter().flat_map(|time| [true, false].map(|it| (it, Some(instant(time)))));
    let lines = expected.lines.into_iter().chain(own).collect();
    assert_eq!(
        read(&(long + &short), &utc(), None),
        TimedLines { lines, doubts: vec![Doubt::UnsureLayout] }
    );
}

#[test]
fn rows_that_run_past_what_is_looked_ahead_at_start_no_entries() {
    let rows: String = (0..3000)
        .map(|n| format!("\n({n}, '2020-02-02 10:{:02}:{:02}'),", n / 60, n % 60))
        .collect();
    let just_past_a_stretch = (1 << 20) / "2026-03-12 23:00:00 served\n".len() + 100;
    assert_read(&utc(), 50_000, |n| {
        format!("%F %T served{}", if n == just_past_a_stretch { &rows } else { "" })
    });
}

#[test]
fn a_lone_line_far_into_a_log_starts_an_entry_only_if_it_is_like_the_others() {
    let usual = "192.0.2.1 - - [%d/%b/%Y:%T %z] GET /a/path/of/some/length";
    assert_read(&utc(), 40_000, |n| match n {
        30_001 => "192.0.2.1 - A User [%d/%b/%Y:%T %z] GET /".to_owned(),
        31_001 => format!("{usual}\nended 01/May/2019:00:00:00 +0000"),
        _ => usual.to_owned(),
    });
}

/// `vf verify` works out again what an archive stores. If this fails, archives that are sound would be
/// called damaged, so the version must change along with the checksum.
#[test]
fn what_is_stored_is_what_this_version_of_the_recogniser_has_always_stored() {
    let formats = [
        "%F %T,120 WARN refused\nended 2019-05-01T00:00:00Z",
        "a - - [%d/%b/%Y:%T %z] GET",
        "%b %e %T UTC host",
        "Begun: %d.%m.%Y %T\nBuilt: 01.05.2019 00:00:00",
        "level=info time=\"%FT%TZ\"",
        "node{n}|%s000|beat",
        r#"web | {"born":"1999-01-01T00:00:00Z","a":{"ts":%s.5}}"#,
        "Event {n}\n  Date: %FT%T",
        "%T a time of day",
        "Error;%-d.%-m.%Y %-H.%M.%S;7",
        "\"down\nnow\",%F %-I:%M:%S\u{202f}%p,7",
    ];
    let survey = |text: String| {
        let (_, text, guide) = learn(&[text.as_bytes()], &utc(), Some(0)).remove(0);
        Some(PieceTimes::survey(guide, text, 0, &utc(), Some(0)))
    };
    let pairs = formats.iter().flat_map(|one| formats.iter().map(move |other| [*one, *other]));
    let logs = pairs.map(|pair| log(40, |n| pair[usize::from(n % 7 > 4)].to_owned()).0);
    let stored = encode_pieces(&logs.map(survey).collect::<Vec<_>>());
    let checksum =
        stored.iter().fold(0u32, |sum, &byte| sum.wrapping_mul(31).wrapping_add(byte.into()));
    assert_eq!((RECOGNISER_VERSION, checksum), (2, 3_337_095_884));
}

#[test]
fn entries_go_by_indentation_before_the_first_stamp() {
    let text = " a\n  b\nc\n\td\n2026-03-02T10:00:00Z e\nf\n";
    let then = Some(instant("2026-03-02T10:00Z"));
    let expected =
        [(true, None), (false, None), (true, None), (false, None), (true, then), (false, then)];
    assert_eq!(read(text, &utc(), None).lines, expected);
}

#[test]
fn each_doubt_is_raised_by_its_cause() {
    let of = |entries, format: &str| doubts(&log(entries, |_| format.to_owned()).0);
    assert_eq!(of(50, "no time"), [Doubt::NoTime]);
    assert_eq!(of(50, "%T a time of day"), [Doubt::OnlyClocks]);
    assert_eq!(of(50, "%y/%m/%d %T"), [Doubt::OnlyClocks]);
    assert_eq!(of(50, "%d %b %y %T"), [Doubt::OnlyClocks]);
    assert_eq!(of(50, "%m/%d/%Y %T"), [Doubt::DayOrMonth]);
    assert_eq!(of(50, "%y%m%d %T\nSELECT '2020-01-01 00:00:00'"), [Doubt::UnreadClocks]);
    assert_eq!(of(50, "Event {n}\nDate: %FT%T\nLevel: 2"), [Doubt::LateStamps]);
    assert_eq!(of(1, "{\n  \"time\": \"%FT%TZ\"\n}"), [Doubt::LateStamps]);
    assert_eq!(of(50, r#"{"id":%s}"#), [Doubt::UnsureLayout]);
    assert_eq!(of(50, "Event {n}\ntime=%s\n"), [Doubt::LateStamps]);
    assert_eq!(of(50, "%b %e %T UTC: up"), [Doubt::UnreadUtc]);
    assert_eq!(of(50, "%b %e %T PST: up"), [Doubt::UnreadZone]);
    assert_eq!(of(50, "%F %T CST up"), [Doubt::UnreadZone]);
    assert_eq!(of(1, "%F %T a\r%F %T b\r"), [Doubt::CarriageReturns]);
    assert_eq!(of(50, "%F %T a\r\n10%%\r20%%\r"), []);
    assert_eq!(doubts("Oct 06 10:00:01 a\nApr 12 10:00:02 b\nJan 21 10:00:03 c\n"), [Doubt::Years]);
    assert_eq!(doubts("Dec 31 23:59:59 a\nJan  1 00:00:00 b\nDec 31 23:59:59 c\n"), []);

    let changing = log(500, |n| if n < 450 { "%F %T a" } else { "%y/%m/%d %T b" }.to_owned());
    assert_eq!(doubts(&changing.0), [Doubt::UnreadClocks]);
    let rng = &mut fastrand::Rng::with_seed(1);
    let ids: String =
        (0..500).map(|_| format!("{},widget\n", rng.u32(1_000_000_000..2_000_000_000))).collect();
    assert_eq!(doubts(&ids), [Doubt::NoTime]);
    let sizes = |n: u32| {
        format!("disk ({} sectors)\n", [1_953_525_168, 1_000_215_216][n as usize / 20 % 2])
    };
    assert_eq!(doubts(&(0..200).map(sizes).collect::<String>()), [Doubt::NoTime]);
}

#[test]
fn midnight_settles_day_and_month_where_no_number_does() {
    let times =
        |text| read(text, &utc(), None).lines.into_iter().map(|line| line.1).collect::<Vec<_>>();
    let expected = [Some(instant("2026-03-04T23:59Z")), Some(instant("2026-03-05T00:01Z"))];
    assert_eq!(times("03/04/2026 23:59:00 a\n03/05/2026 00:01:00 b\n"), expected);
    assert_eq!(times("04/03/2026 23:59:00 a\n05/03/2026 00:01:00 b\n"), expected);
    assert_eq!(times("04/03/2026 09:00:00 a\n05/03/2026 09:00:00 b\n"), [None, None]);
}

#[test]
fn a_given_year_rolls_on_at_each_new_year() {
    let reading = Reading { year: Some(2023.try_into().unwrap()), ..utc() };
    let days = [
        "2023-10-06",
        "2023-12-31",
        "2024-01-01",
        "2023-12-31",
        "2024-02-29",
        "2024-09-30",
        "2025-04-12",
        "2026-01-21",
    ];
    let times = days.map(|day| instant(&format!("{day}T10:00Z")));
    let text: String = times.iter().map(|time| time.strftime("%b %d %T x\n").to_string()).collect();
    assert_eq!(
        read(&text, &reading, Some(0)),
        TimedLines { lines: times.map(|it| (true, Some(it))).into(), doubts: Vec::new() }
    );
}

#[test]
fn a_described_stamp_too_times_only_the_lines_that_start_entries() {
    let by_format = Reading { format: Some("%y/%m/%d %T".parse().unwrap()), ..utc() };
    assert_read(&by_format, 700, sometimes("%y/%m/%d %T up", "built 19/05/01 00:00:00"));
    let by_field = Reading { field: Some("at".parse().unwrap()), ..utc() };
    assert_read(&by_field, 700, sometimes("level=info at=%s", "Caused by at=1500000000"));
}

#[test]
fn a_marked_entry_has_its_first_stamp_on_whichever_line() {
    let marked = |pattern: &str| Reading { entry_start: Some(pattern.parse().unwrap()), ..utc() };
    assert_read(&marked(r"^Event\["), 700, |_| {
        "Event[{n}]\n  Date: %d.%m.%Y %T\n  Due: 2030-01-01 00:00:00".into()
    });
    assert_read(&marked(r"^\{$"), 700, |_| "{\r\n  \"id\": 1300000000,\n  \"ts\": %s\n}".into());
    let text = "intro\n> 2026-03-02T10:00:00Z\n> none\nmore\n";
    let expected =
        [(true, None), (true, Some(instant("2026-03-02T10:00Z"))), (true, None), (false, None)];
    assert_eq!(read(text, &marked("^>"), None).lines, expected);
}

use super::*;

/// The time of `line` in a pipe that has no other.
fn time_by(reading: &Reading, line: &str) -> Option<Timestamp> {
    read(line, reading, None).lines.first()?.1
}

/// For a reader in New York.
fn usual() -> Reading {
    Reading::new(calendar(EASTERN))
}

#[track_caller]
fn assert_times(reading: &Reading, cases: &[(&str, &str)]) {
    for (line, expected) in cases {
        let expected = (!expected.is_empty()).then(|| instant(expected));
        assert_eq!(time_by(reading, line), expected, "{line}");
    }
}

fn custom(format: Option<&str>, field: Option<&str>) -> Reading {
    Reading {
        format: format.map(|format| format.parse().unwrap()),
        field: field.map(|field| field.parse().unwrap()),
        ..usual()
    }
}

#[test]
fn every_form_gives_the_same_moment() {
    for line in [
        "2026-03-02T19:04:05Z stdout F x",
        "2026-03-02t19:04:05+00:00",
        "20260302T190405Z",
        "[2026-03-02 14:04:05] INFO",
        "WARN  [main] 2026-03-02 14:04:05 Pool",
        "2026-03-02 19:04:05 UTC [77] LOG:",
        "2026-03-02 20:04:05 CET:192.0.2.1(50918):u@db:[14387]:LOG:",
        "2026-03-02 16:04:05 -03 [77] LOG:",
        "2026-03-02 20:04:05+01,db",
        "2026-03-03 00:34:05 +0530 IST",
        "2026-03-02 21:04:05 GMT+02:00",
        "2026-03-02 14:04:05 CST is of several zones",
        "2026-03-02 14:04:05,33,LAS",
        "2026-03-02\t14:04:05\tFRA2",
        "2026-03-02  2:04:05 PM",
        "2026/03/02 14:04:05 [error]",
        "[GIN] 2026/03/02 - 14:04:05 | 200",
        "2026.03.02 14:04:05 [ 1 ]",
        "2001:db8::7:12 - - [02/Mar/2026:20:04:05 +0100] \"GET /\"",
        "[02/Mar/2026 14:04:05] \"GET /\"",
        "Mar  2 14:04:05 host sshd[9]:",
        "<34>Mar 02 14:04:05 2001:db8::1 su:",
        "\x1b[32mMar 2 14:04:05\x1b[0m",
        "[Mon Mar 02 14:04:05 2026] [core:warn]",
        "Mon Mar  2 19:04:05 UTC 2026",
        "Mon Mar  2 14:04:05 IST 2026",
        "Date: Mon Mar 2 20:04:05 2026 +0100",
        "I0302 14:04:05   42 main.go:7]",
        "E20260302 14:04:05 42 main.cc:7]",
        "02-Mar-2026 14:04:05 INFO",
        "Mar 02, 2026 2:04:05 PM org.apache.Catalina start",
        "7:M 02 Mar 2026 14:04:05 * Ready",
        "Mon, 2 Mar 2026 19:04:05 GMT",
        "level=info time=\"2026-03-02T14:04:05-05:00\" msg=x",
        "type=SYSCALL msg=audit(1772478245.000:45):",
        "2026 Mar  2 14:04:05 switch1",
        "Monday, March 2, 2026 at 2:04:05 pm",
        "2 March 2026, 14:04:05",
        "14:04:05 02 Mar 2026",
        "03-02 14:04:05.000  1702 D Window:",
        "[20260302-14:04:05] listening",
        "20260302140405 x",
        "[2026-03-02] [14:04:05] x",
        "=ERROR REPORT==== 2-Mar-2026::14:04:05 ===",
        "March 2nd 2026, 14:04:05",
        "2026年03月02日 14:04:05",
        "[0302/140405.000:INFO]",
        "2026-03-02-14.04.05.000000 x",
        "2026-03-02 14:4:5:0|x",
        "2026-03-02 11:04:05:000-0800",
        "2026-03-02 22:04:05 GMT+3",
        "date=2026-03-02 time=14:04:05 devname=x",
        "@4000000069a5df2f00000000 up",
        "1772478245\tCx1",
        "[1772478245] SERVICE ALERT",
        "1772478245000 x",
        "1772478245000000,x",
        "1772478245000000000",
        "1.772478245e+09\tINFO",
        "\u{feff}2026-03-02 14:04:05\r",
    ] {
        assert_times(&usual(), &[(line, "2026-03-02T19:04:05Z")]);
    }
}

#[test]
fn fractions_leap_seconds_and_half_days_are_read_exactly() {
    let cases = [
        ("2026-03-02T19:04Z", "2026-03-02T19:04:00Z"),
        ("2026-03-02T19:04:05.000000001Z", "2026-03-02T19:04:05.000000001Z"),
        ("2026-03-02T19:04:05.1234567899999Z", "2026-03-02T19:04:05.123456789Z"),
        ("2026-03-02T20:04:05,5+01:00", "2026-03-02T19:04:05.5Z"),
        ("2026-03-02 14:04:05,123 INFO", "2026-03-02T19:04:05.123Z"),
        ("2026-03-02 14:04:05. Done", "2026-03-02T19:04:05Z"),
        ("[Mon Mar 02 14:04:05.000123 2026]", "2026-03-02T19:04:05.000123Z"),
        ("1772478245.000001 x", "2026-03-02T19:04:05.000001Z"),
        ("1772478245123.5 x", "2026-03-02T19:04:05.1235Z"),
        ("2016-12-31T23:59:60.5Z", "2016-12-31T23:59:59.5Z"),
        ("1969-12-31T23:59:59.25Z", "1969-12-31T23:59:59.25Z"),
        ("Mar 02, 2026 12:04:05 AM", "2026-03-02T05:04:05Z"),
        ("Mar 02, 2026 12:04:05 PM", "2026-03-02T17:04:05Z"),
        ("2026-03-02 02:04:05 PMD started", "2026-03-02T07:04:05Z"),
    ];
    assert_times(&usual(), &cases);
}

#[test]
fn what_follows_a_stamp_is_not_mistaken_for_its_zone() {
    for after in [" -1234 x", " +15:00", " -12.5", " -10%", " -10ms", " ESTABLISHED", " Zero"] {
        let line = format!("2026-07-02 14:04:05{after}");
        assert_times(&usual(), &[(&line, "2026-07-02T18:04:05Z")]);
    }
}

#[test]
fn a_change_of_the_clocks_gives_every_local_time_one_instant() {
    let cases = [
        ("2026-03-08 01:59:59", "2026-03-08T06:59:59Z"),
        ("2026-03-08 02:30:00", "2026-03-08T07:30:00Z"),
        ("2026-03-08 03:00:00", "2026-03-08T07:00:00Z"),
        ("2025-11-02 01:30:00", "2025-11-02T05:30:00Z"),
        ("2025-11-02 01:30:00 EST", "2025-11-02T06:30:00Z"),
        ("2025-11-02 02:00:00", "2025-11-02T07:00:00Z"),
    ];
    assert_times(&usual(), &cases);
}

#[test]
fn a_stamp_without_a_year_takes_the_latest_within_a_day_of_its_file() {
    for (modified, line, expected) in [
        ("2026-01-01T05:10Z", "Dec 31 23:59:59 h", "2026-01-01T04:59:59Z"),
        ("2026-01-01T05:10Z", "Jan  1 00:00:00 h", "2026-01-01T05:00:00Z"),
        ("2026-01-01T05:10Z", "Jan  2 00:10:00 h", "2026-01-02T05:10:00Z"),
        ("2026-01-01T05:10Z", "Jan  2 00:10:01 h", "2025-01-02T05:10:01Z"),
        ("2025-12-31T20:00Z", "Jan  1 09:00:00 h", "2026-01-01T14:00:00Z"),
        ("2026-06-01T00:00Z", "Feb 29 12:00:00 h", "2024-02-29T17:00:00Z"),
        ("2024-02-01T00:00Z", "Feb 29 12:00:00 h", "2020-02-29T17:00:00Z"),
    ] {
        let time = read(line, &usual(), Some(instant(modified).as_second())).lines[0].1;
        assert_eq!(time, Some(instant(expected)), "{line} in a file of {modified}");
    }
}

#[test]
fn numbers_that_only_look_like_times_are_none() {
    for line in [
        "",
        "03/02/2026 14:04:05 day or month first",
        "26/03/02 14:04:05 INFO",
        "14:04:05.123 [main] no date",
        "2026-03-02 no time of day",
        "2026-02-30 14:04:05",
        "2026-13-02 14:04:05",
        "2026-03-02 24:04:05",
        "2026-03-02 14:60:05",
        "2026-03-02 14:04:61",
        "2026-03-02 14:04:056",
        "12026-03-02 14:04:05",
        "Omar 12 14:04:05",
        "-rw-r--r-- 1 root 7 May 12 10:30 notes",
        "ether 00:11:22:33:44:55",
        "Ge1:12 And the earth",
        "4155551234 is a telephone number",
        "0772478245 x",
        "17724782451 x",
        "1772478245abcdef is a hash",
        "1772478245.1.2 x",
        "1.77247 x",
        "size 1772478245",
        "02-Mar-26 14:04:05",
        "26/03/02:14:04:05",
    ] {
        assert_times(&usual(), &[(line, "")]);
    }
}

#[test]
fn a_record_has_the_time_under_its_likeliest_key() {
    let late =
        format!(r#"{{"born":"1999-01-01T00:00:00Z","pad":"{}","TS":1772478245}}"#, "x".repeat(300));
    let then = "2026-03-02T19:04:05Z";
    let cases = [
        (&late[..], then),
        (r#"{ "a" : [1, {"ts": 1}, "]"] , "eventTime" : "2026-03-02T19:04:05Z" }"#, then),
        (r#"{"msg":"\\","b":"\",\"ts\":1600000000,","@timestamp":1772478245000}"#, then),
        (r#"{"time":0.25,"timestamp":"1772478245000000"}"#, then),
        (r#"{"t":{"$date":"2026-03-02T20:04:05.000+01:00"},"s":"I"}"#, then),
        (r#"{"time_local":"02\/Mar\/2026:19:04:05 +0000"}"#, then),
        (r#"{"ts":1.772478245e9}"#, then),
        (r#"{"inner":{"ts":1772478245},"born":"1999-01-01T00:00:00Z"}"#, then),
        (r#"{"ts":null}"#, ""),
        ("{main} 2026-03-02T19:04:05Z is no record", then),
    ];
    assert_times(&usual(), &cases);
}

#[test]
fn a_record_that_is_cut_short_has_its_time_only_if_that_is_whole() {
    for (record, whole) in [
        (r#"{"a":{"b":["}"]},"ts":1772478245123,"msg":"x"}"#, "5123,"),
        (r#"{"a":"\"","time":"2026-03-02T20:04:05.123+01:00","msg":"x"}"#, "+01:00\""),
    ] {
        let enough = record.find(whole).unwrap() + whole.len();
        for len in 0..=record.len() {
            let expected = if len < enough { "" } else { "2026-03-02T19:04:05.123Z" };
            assert_times(&usual(), &[(&record[..len], expected)]);
        }
    }
}

#[test]
fn a_format_takes_the_place_of_the_usual_forms() {
    let then = "2026-03-02T19:04:05Z";
    let cases = [
        ("INFO 7 02/03/2026 14:04:05 x", then),
        (r#"{"time":"02\/03\/2026 14:04:05"}"#, then),
        ("102/03/2026 14:04:05", ""),
        ("2026-03-02 14:04:05", ""),
    ];
    assert_times(&custom(Some("%d/%m/%Y %H:%M:%S"), None), &cases);
    for (format, line, expected) in [
        ("%y/%m/%d %T", "26/03/02 14:04:05 INFO", then),
        ("<%a %d.%m. %I:%M:%S %p>", "x <Mon 02.03. 02:04:05 PM>", then),
        ("%d.%m.%Y %T %z", "02.03.2026 20:04:05 +0100", then),
        ("at %s", "job at 1772478245", then),
        ("%m/%d/%Y", "7,03/02/2026,x", "2026-03-02T05:00Z"),
    ] {
        assert_times(&custom(Some(format), None), &[(line, expected)]);
    }
}

#[test]
fn a_format_that_cannot_give_a_time_is_refused_with_an_example() {
    for format in ["", "%H:%M:%S", "dd/mm/yyyy", "%Y-%m", "%F %", "%F %!", "%d/%m %T %z"] {
        let message = format.parse::<TimeFormat>().unwrap_err().to_string();
        assert!(message.contains("'%d/%m/%Y %H:%M:%S'"), "{message}");
    }
}

#[test]
fn a_field_is_the_only_place_where_a_time_is_looked_for() {
    let then = "2026-03-02T19:04:05Z";
    let cases = [
        (r#"{"ts":1600000000,"job":{"id":7,"start":1772478245000}}"#, then),
        (r#"{"job":{"id":7},"job.start":"2026-03-02 14:04:05"}"#, then),
        (r#"{"job.start":"2026-03-02"}"#, "2026-03-02T05:00Z"),
        (r#"{"job.start":86400}"#, "1970-01-02T00:00Z"),
        (r#"2020-01-01 00:00:00 myjob.start=1 job.start="2026-03-02 14:04:05" x"#, then),
        ("job.start=1772478245 end=2027-01-01T00:00:00Z", then),
        ("job.start=never end=2027-01-01T00:00:00Z", ""),
        (r#"{"ts":1772478245}"#, ""),
        ("2026-03-02 14:04:05 x", ""),
    ];
    assert_times(&custom(None, Some("job.start")), &cases);
    let both = custom(Some("%d.%m.%Y %T"), Some("at"));
    assert_times(&both, &[(r#"{"x":"01.01.2020 00:00:00","at":"02.03.2026 14:04:05"}"#, then)]);
}

//! `--where`, `--count-by` and `--histogram`. Expected counts come from the records that a log was
//! written from.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use fastrand::Rng;
use jiff::Timestamp;

use super::*;

const JSON: &str = r#"{"level":"error","status":503,"user":{"id":"u1"},"path":"\/a\/b"}
app[7]: {"level": "info", "status": "200", "user.id": "u2", "inner": {"level": "error"}}
{"status":99.5,"msg":"level=error"}
{"level":"error","cut":"sho
"#;

const PAIRS: &str = "\
ts=2026-03-02T10:00:01Z level=error msg=\"said level=warn\" took=120
  caused by code=7
ts=2026-03-02T10:59:59Z level=info took=9
ts=2026-03-02T13:00:00Z level=info
";

fn lab() -> Lab {
    let lab = Lab::new();
    lab.add("json", JSON);
    lab.add("pairs", PAIRS);
    lab
}

fn in_zone(lab: &Lab, zone: &str, args: &str) -> Assert {
    lab.command(args).env("TZ", zone).assert()
}

#[test]
fn where_selects_by_fields() {
    let lab = lab();
    lab.check(
        "json",
        &[
            ("--where level=error -no ^.", "1:{\n4:{\n", 0),
            ("--where status>=100 --where user.id~^u -c ", "2\n", 0),
            ("--where path=/a/b -c ", "1\n", 0),
            ("--where level!=error -c ", "1\n", 0),
            ("-i --where level=ERROR -c ", "2\n", 0),
            ("-v --where level=error --where status=503 -c ", "3\n", 0),
            ("--where level=fatal ", "", 1),
        ],
    );
    lab.check(
        "pairs",
        &[
            ("--where level=warn -c ", "0\n", 1),
            ("--where took>10 -o took=[0-9]+", "took=120\n", 0),
            (r"--where hour<12 -c T(?<hour>\d\d)", "2\n", 0),
            ("--where level=info --since 2026-03-02T12:00Z -c ", "1\n", 0),
        ],
    );
}

#[test]
fn a_key_that_is_nowhere_is_named_if_nothing_is_selected() {
    let lab = lab();
    for path in ["json", "json.vf", "pairs json.vf"] {
        let run = lab.run(&format!("--where status=1 --where levle=error  {path}"));
        says(says(run, "no line has a field 'levle'"), "vgrep:").code(1);
        lab.run(&format!("-v --where levle=error  {path}")).stderr("").code(0);
    }
    says(lab.pipe("--where id=u1 ", JSON), "no line has a field 'id'").code(1);
    lab.pipe("--where level=fatal ", JSON).stderr("").code(1);
    lab.pipe("--where level=fatal ", lab.read("json.vf")).stderr("").code(1);
}

#[test]
fn a_wrong_use_is_refused_with_a_right_one() {
    let lab = lab();
    for (args, words) in [
        ("--where level", "level=error"),
        ("--where level==error", "level=error"),
        ("--where level~(", "unclosed group"),
        ("--count-by=", "such as level"),
        ("--histogram=5", "15m"),
        ("--histogram --shard 1/2", "--histogram=1h"),
        ("--count-by level -c", "cannot be used with -c"),
        ("--histogram -C1", "cannot be used with context"),
    ] {
        says(lab.run(&format!("{args}  pairs")), words).stdout("").code(2);
    }
    says(lab.run("--histogram 1h pairs"), "write --histogram=1h");
    says(lab.pipe("--count-by level pairs", ""), "write '' pairs");
}

#[test]
fn counts_come_most_first_and_what_is_left_out_is_told() {
    let lab = lab();
    for suffix in ["", ".vf"] {
        let run = lab.run(&format!("--count-by level  pairs{suffix} json{suffix}"));
        says(run, "2 selected lines have no field 'level'").stdout("error\t3\ninfo\t3\n").code(0);
    }
    lab.check(
        "pairs",
        &[
            ("--count-by level ts=", "info\t2\nerror\t1\n", 0),
            ("--count-by level -m2 ts=", "error\t1\ninfo\t1\n", 0),
            ("--count-by level -v caused", "info\t2\nerror\t1\n", 0),
            ("--count-by level --json info", "{\"value\":\"info\",\"count\":2}\n", 0),
            ("--count-by level -q info", "", 0),
            ("--count-by level absent", "", 1),
            ("--cou info", "2\n", 0),
        ],
    );
    says(lab.run("--histogram fish poem"), "4 selected lines have no time").stdout("").code(0);
}

#[test]
fn an_entry_has_the_fields_of_its_lines() {
    let lab = lab();
    lab.check(
        "pairs",
        &[
            ("--entries --where code=7 --where level=error -c ", "1\n", 0),
            ("--entries --where code=8 ", "", 1),
            ("--entries --count-by level caused", "error\t1\n", 0),
            ("--entries --count-by n --where took>0 by.code=(?<n>.)", "7\t1\n", 0),
        ],
    );
    for path in ["pairs", "pairs.vf"] {
        let run = lab.run(&format!("--entries --count-by code  {path}"));
        says(run, "2 selected entries have no field 'code'").stdout("7\t1\n");
        says(lab.run(&format!("--entries --where cod=7  {path}")), "no line has a field 'cod'");
        let run = in_zone(&lab, "UTC", &format!("--entries --histogram=1d  {path}"));
        run.stdout("2026-03-02T00:00:00+00:00\t3\n");
    }
}

#[test]
fn a_value_stays_text() {
    let lab = Lab::new();
    lab.add(
        "log",
        b"{\"v\":\"a\\tb\\n9\\r\\\\n\\u001b[2J\\u009b\\u202e\\u0000\"}\nv=caf\xe9\x07\n",
    );
    let tabbed = "a\\tb\\n9\\r\\\\n\\x1b[2J\\u{9b}\\u{202e}\\x00\t1\ncaf\\xe9\\x07\t1\n";
    let json = concat!(
        r#"{"value":"a\tb\n9\r\\n\u001b[2J\u009b\u202e\u0000","count":1}"#,
        "\n{\"value\":\"caf\u{fffd}\\u0007\",\"bytes\":\"Y2Fm6Qc=\",\"count\":1}\n"
    );
    lab.check("log", &[("--count-by v ", tabbed, 0), ("--json --count-by v ", json, 0)]);
    lab.add("binary", "\0\0 v=1\nv=1\n");
    lab.check("binary", &[("--count-by v ", "1\t2\n", 0), ("-I --count-by v ", "", 1)]);
}

#[test]
fn spans_follow_the_readers_clock() {
    let lab = lab();
    for path in ["pairs", "pairs.vf"] {
        let prints = |zone: &str, args: &str, rows: &str| {
            in_zone(&lab, zone, &format!("{args} {path}")).stdout(rows.to_owned()).stderr("");
        };
        prints(
            "UTC",
            "--histogram=1h ",
            "2026-03-02T10:00:00+00:00\t3\n2026-03-02T13:00:00+00:00\t1\n",
        );
        prints("UTC", "--histogram=1h code", "2026-03-02T10:00:00+00:00\t1\n");
        prints(
            "UTC",
            "--histogram 59Z|00Z",
            "2026-03-02T10:55:00+00:00\t1\n2026-03-02T13:00:00+00:00\t1\n",
        );
        prints(
            "<+13>-13",
            "--histogram=1d --count-by level ts=",
            "2026-03-02T00:00:00+13:00\terror\t1\n2026-03-02T00:00:00+13:00\tinfo\t1\n\
             2026-03-03T00:00:00+13:00\tinfo\t1\n",
        );
        prints(
            "<-0330>3:30",
            "--histogram=1mo --json --time-zone Asia/Tokyo ",
            "{\"time\":\"2026-03-01T00:00:00-03:30\",\"count\":4}\n",
        );
    }
}

struct Record {
    second: i64,
    level: &'static str,
    took: u32,
    id: u64,
}

/// A synthetic log of several blocks, in which time now and then goes back, and some lines are long.
fn long_log(lab: &Lab) -> Vec<Record> {
    let (mut rng, mut log, mut records) = (Rng::with_seed(5), String::new(), Vec::new());
    for number in 0..30_000 {
        let second = 1_772_409_600 + 6 * number - if number % 7000 == 6999 { 9000 } else { 0 };
        let level = rng.choice(["info", "info", "info", "warn", "error"]).unwrap();
        let record = Record { second, level, took: rng.u32(..1200), id: rng.u64(1 << 60..) };
        let padding = (0..if number % 100 == 0 { 300 } else { 0 }).map(|_| rng.u32(..));
        log += &format!(
            "{{\"time\":\"{}\",\"level\":\"{level}\",\"pad\":{:?},\"req\":{{\"took\":{},\"id\":{}}}}}\n",
            Timestamp::from_second(second).unwrap(),
            Vec::from_iter(padding),
            record.took,
            record.id
        );
        records.push(record);
    }
    lab.write("log.gz", gzip(log.as_bytes()));
    lab.add("log", log);
    records
}

fn table(rows: impl Iterator<Item = (Option<i64>, Option<String>)>) -> String {
    let mut counts = BTreeMap::new();
    rows.for_each(|row| *counts.entry(row).or_insert(0) += 1);
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|&((start, _), count)| (start, Reverse(count)));
    let line = |((start, value), count): ((Option<i64>, Option<String>), u64)| {
        let start =
            start.map(|it| Timestamp::from_second(it).unwrap().to_string().replace('Z', "+00:00"));
        Vec::from_iter(start.into_iter().chain(value).chain([format!("{count}\n")])).join("\t")
    };
    counts.into_iter().map(line).collect()
}

fn statistic(run: &Assert, name: &str) -> u64 {
    let stats = String::from_utf8_lossy(&run.get_output().stderr);
    let figure = stats.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'));
    figure.unwrap_or_else(|| panic!("{name} in {stats}")).trim().parse().unwrap()
}

#[test]
fn every_way_of_reading_a_log_gives_its_records_counts() {
    let lab = Lab::new();
    let records = long_log(&lab);
    let all = || records.iter();
    let span = |record: &Record, length: i64| Some(record.second / length * length);
    let level = |record: &Record| Some(record.level.to_owned());
    let errors = || all().filter(|it| it.level == "error");
    let slow = || all().filter(|it| it.took >= 950);
    let cases = [
        ("-c --where req.took>=950 ", format!("{}\n", slow().count())),
        ("-c --where req.took<20 ", format!("{}\n", all().filter(|it| it.took < 20).count())),
        ("--count-by level ", table(all().map(|it| (None, level(it))))),
        ("--count-by req.took error", table(errors().map(|it| (None, Some(it.took.to_string()))))),
        ("--histogram=1d ", table(all().map(|it| (span(it, 86_400), None)))),
        ("--histogram=1d --entries error", table(errors().map(|it| (span(it, 86_400), None)))),
        ("--histogram=12h -v info|warn", table(errors().map(|it| (span(it, 43_200), None)))),
        ("--histogram --where level=error ", table(errors().map(|it| (span(it, 3600), None)))),
        (
            "--histogram=1d --count-by level --where req.took>949 ",
            table(slow().map(|it| (span(it, 86_400), level(it)))),
        ),
        (
            "--histogram=1d --since 2026-03-02T13:00Z ",
            table(all().filter(|it| it.second >= 1_772_456_400).map(|it| (span(it, 86_400), None))),
        ),
    ];
    let engines = ["log.vf --engine automaton", "log.vf --engine decode", "log.vf -j1"];
    for (args, expected) in cases {
        for way in ["log", "log.gz", "log.vf"].iter().chain(&engines) {
            let run = in_zone(&lab, "UTC", &format!("{args} {way}"));
            run.append_context("way", *way).stdout(expected.clone()).stderr("");
        }
        let mut piped = assert_cmd::Command::from_std(lab.command(args));
        piped.env("TZ", "UTC").write_stdin(lab.read("log.vf")).assert().stdout(expected);
    }

    let stats_of = |args: &str| in_zone(&lab, "UTC", &format!("--stats {args} log.vf")).success();
    let by_id = stats_of(&format!("-c --where req.id={} ", records[17_000].id)).stdout("1\n");
    assert!(statistic(&by_id, "blocks skipped") > statistic(&by_id, "blocks"));
    let decoded = |args: &str| statistic(&stats_of(args), "bytes decoded");
    assert!(decoded("--histogram=1mo error") < decoded("--histogram=1m error") / 10);
}

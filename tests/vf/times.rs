//! `--since` and `--until` as a user meets them. All logs are synthetic, and TZ is set for each run.

use std::fs;
use std::io::{BufRead, BufReader, Write};

use filetime::{FileTime, set_file_mtime};
use serde_json::Value;

use crate::{Ran, Sandbox, gzip};

const SYSLOG: &str =
    "Dec 31 23:59:00 h old\nJan  1 00:01:00 h new\n\tat trace\nJan  1 00:02:00 h late\n";
/// 2021-01-01T05:10:00Z.
const SOON_AFTER_NEW_YEAR: i64 = 1_609_477_800;

fn run_in(zone: &str, sandbox: &Sandbox, line: &str) -> Ran {
    Ran(sandbox.command(line).env("TZ", zone).output().unwrap())
}

fn with_syslog() -> Sandbox {
    let sandbox = Sandbox::with(&[("log", SYSLOG)]);
    sandbox.write("zipped.gz", gzip(SYSLOG.as_bytes()));
    for name in ["log", "zipped.gz"] {
        let time = FileTime::from_unix_time(SOON_AFTER_NEW_YEAR, 0);
        set_file_mtime(sandbox.path(name), time).unwrap();
    }
    run_in("JST-9", &sandbox, "vf index log").ok();
    sandbox
}

#[test]
fn the_year_comes_from_the_files_age_and_the_zone_from_its_reader() {
    let sandbox = with_syslog();
    run_in("EST5", &sandbox, "vf index log -o elsewhere.vf").ok();
    assert_eq!(sandbox.read("log.vf"), sandbox.read("elsewhere.vf"));
    sandbox.run("vf index zipped.gz -o zipped.vf").ok();
    sandbox.run("vf index --no-decompress zipped.gz -o kept.vf").ok();
    for path in ["log", "zipped.gz", "log.vf", "zipped.vf", "kept.vf"] {
        let line = format!("vgrep --since 2021-01-01T05:00Z --until 2021-01-01T05:02Z . {path}");
        assert_eq!(run_in("EST5", &sandbox, &line).ok(), "Jan  1 00:01:00 h new\n\tat trace\n");
        assert_eq!(run_in("UTC0", &sandbox, &line).ends(1, &[]), b"");
    }
}

#[test]
fn an_archive_of_version_1_gives_what_its_text_does() {
    let sandbox = Sandbox::with(&[]);
    let fixtures = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures");
    sandbox.write("old.vf", fs::read(format!("{fixtures}/logs.vf")).unwrap());
    let text = fs::read_to_string(format!("{fixtures}/logs/app.log")).unwrap();
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    // The log's stamps rise, and so do they as text.
    let [since, until] =
        [1, 2].map(|third| lines[lines.len() * third / 3].split_at("2026-03-02 00:01:23".len()).0);
    let expected: String =
        lines.iter().copied().filter(|line| (since..until).contains(line)).collect();
    let [since, until] = [since, until].map(|stamp| stamp.replace(' ', "T"));
    let line = format!("vgrep -h --since {since} --until {until} --include app.log . old.vf");
    assert_eq!(run_in("UTC0", &sandbox, &line).ok(), expected);
}

#[test]
fn a_format_or_a_field_is_not_misled_by_the_stored_ranges() {
    let record = "{\"ts\":1600000000,\"seen\":\"02.03.2026\",\"born\":1772478245}\n";
    let sandbox = Sandbox::with(&[("log", record)]);
    sandbox.run("vf index log").ok();
    let search = |flags: &str| {
        run_in("UTC0", &sandbox, &format!("vgrep --since 2026-01-01 {flags} . log.vf"))
    };
    assert_eq!(search("-n").ends(1, &[]), b"");
    assert_eq!(search("--time-field born").ok(), record);
    assert_eq!(search("--time-format %d.%m.%Y").ok(), record);
}

#[test]
fn a_file_with_no_time_gets_one_notice_that_names_the_remedy() {
    let sandbox = Sandbox::with(&[("log", "26/03/02 14:00:00 a\n26/03/02 14:00:01 b\n")]);
    let ran = run_in("UTC0", &sandbox, "vgrep --since 2001-01-01 . log");
    assert_eq!(ran.0.stderr.iter().filter(|&&byte| byte == b'\n').count(), 1);
    ran.ends(1, &["log: no line has a time", "--time-format", "--time-field"]);
}

#[test]
fn each_doubt_names_a_flag_that_settles_it() {
    for (log, flag, value, expected) in [
        ("04/03/2026 10:00:00 a\n", "--time-format", "%d/%m/%Y", "1"),
        ("Oct 06 10:00:00 a\nApr 12 10:00:00 b\nJan 21 10:00:00 c\n", "--year", "2025", "2"),
        ("Event\n  At: 2026-03-04 10:00:00\n  Level: 2\n", "--entry-start", "^Event", "3"),
        ("2025-12-31 20:00:00 CST a\n", "--time-zone", "-06:00", "1"),
    ] {
        let sandbox = Sandbox::with(&[("log", log)]);
        sandbox.run("vf index log").ok();
        for path in ["log", "log.vf"] {
            let search = format!("vgrep -c --since 2026-01-01 . {path}");
            let said = String::from_utf8(run_in("UTC0", &sandbox, &search).0.stderr).unwrap();
            assert!(
                said.lines().count() == 1 && said.contains("log: ") && said.contains(flag),
                "{said}"
            );
            let helped = run_in("UTC0", &sandbox, &format!("{search} {flag} {value}"));
            assert_eq!(String::from_utf8_lossy(&helped.0.stderr), "");
            assert_eq!(helped.ok().trim_end(), expected, "{flag} on {path}");
        }
    }
}

#[test]
fn a_doubt_is_told_though_every_block_lies_outside_the_span() {
    let late = "2020-01-01 00:00:00 a\r2020-01-01 00:00:01 b\n";
    let sandbox =
        Sandbox::with(&[("log", &(late.to_owned() + &"2020-01-01 00:00:02 c\n".repeat(60_000)))]);
    sandbox.run("vf index --fast log").ok();
    run_in("UTC0", &sandbox, "vgrep --since 2026-01-01 absent log.vf")
        .ends(1, &["carriage return"]);
}

#[test]
fn a_live_pipe_is_not_kept_waiting() {
    let sandbox = Sandbox::with(&[]);
    let mut child = sandbox.command("vgrep --since 2026-01-01 refused").spawn().unwrap();
    let (mut stdin, mut stdout) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    for line in ["2026-03-02 10:00:00 refused\n", "refused since 2019-05-01T00:00:00Z\n"] {
        stdin.write_all(line.as_bytes()).unwrap();
        let mut printed = String::new();
        stdout.read_line(&mut printed).unwrap();
        assert_eq!(printed, line);
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_path_that_is_taken_for_the_pattern_gets_a_notice() {
    let sandbox = Sandbox::with(&[("log", SYSLOG)]);
    sandbox.run("vgrep --since -90m log").ends(1, &["'' log"]);
    assert!(sandbox.run("vgrep --since -90m .").0.stderr.is_empty());
}

#[test]
fn a_span_that_cannot_be_used_is_refused_with_an_example() {
    let sandbox = Sandbox::with(&[("log", SYSLOG)]);
    for (zone, flags, words) in [
        ("UTC0", "--since 03/02/2026", "'2 hours ago'"),
        ("UTC0", "--since 2026-03-02 --until 2026-03-02", "--until 2026-03-03"),
        ("UTC0", "--since today --time-format %H:%M", "%d/%m/%Y"),
        ("UTC0", "--since today --time-zone Mars/Olympus", "'Asia/Tokyo'"),
        ("UTC0", "--since today --year 24", "'2024'"),
        ("UTC0", "--since today --year last", "'2024'"),
        ("UTC0", "--since today --entry-start Event[", r"'^Event\['"),
        ("UTC0", "--time-field ts", "--since"),
        ("Mars/Olympus", "--since today", "TZ=Europe/Paris"),
    ] {
        run_in(zone, &sandbox, &format!("vgrep {flags} . log")).fails(&[words]);
    }
}

#[test]
fn list_and_info_show_the_span() {
    let sandbox = with_syslog();
    sandbox.write("notes", "no stamp\n");
    sandbox.run("vf index notes --append -o log.vf").ok();
    let span = "2020-12-31T23:59:00-05:00 to 2021-01-01T00:02:00-05:00";
    let listing = run_in("EST5", &sandbox, "vf list --long log.vf").ok();
    assert!(listing.contains(&format!(" log  ({span})\n")) && listing.ends_with(" notes\n"));
    assert!(run_in("EST5", &sandbox, "vf info log.vf").ok().contains(span));
    let ends = |command: &str| -> Vec<_> {
        let rows = run_in("EST5", &sandbox, &format!("vf {command} --json log.vf")).ok();
        let rows = rows.lines().map(|row| serde_json::from_str::<Value>(row).unwrap());
        rows.map(|row| row["earliest"].as_i64().zip(row["latest"].as_i64())).collect()
    };
    let seconds = Some((SOON_AFTER_NEW_YEAR - 660, SOON_AFTER_NEW_YEAR - 480));
    assert_eq!((ends("list"), ends("info")), (vec![seconds, None], vec![seconds]));
}

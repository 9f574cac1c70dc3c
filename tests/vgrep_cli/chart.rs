//! What `--count-by` and `--histogram` draw on a terminal.

use std::io::Read;
use std::os::fd::{AsFd, FromRawFd, OwnedFd};
use std::ptr::null_mut;

use unicode_width::UnicodeWidthStr;

use super::*;

const BERLIN: &str = "CET-1CEST,M3.5.0,M10.5.0/3";

/// What `command` writes to a terminal of so many columns.
fn on_terminal(mut command: Command, columns: u16) -> String {
    let mut size = libc::winsize { ws_row: 24, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 };
    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: The call writes two new descriptors, which nothing else owns. The nulls ask for defaults.
    let (mut ours, theirs) = unsafe {
        assert_eq!(libc::openpty(&mut ours, &mut theirs, null_mut(), null_mut(), &raw mut size), 0);
        (File::from_raw_fd(ours), OwnedFd::from_raw_fd(theirs))
    };
    // Otherwise the children that other tests start meanwhile would inherit them.
    for descriptor in [ours.as_fd(), theirs.as_fd()] {
        rustix::io::fcntl_setfd(descriptor, rustix::io::FdFlags::CLOEXEC).unwrap();
    }
    command.env("TZ", BERLIN).env("TERM", "xterm").env_remove("COLUMNS").env_remove("LINES");
    let mut child = command.stdout(theirs).spawn().unwrap();
    drop(command);
    let mut screen = Vec::new();
    // Linux ends a terminal's output with an error.
    _ = ours.read_to_end(&mut screen);
    assert!(child.wait().unwrap().success());
    String::from_utf8(screen).unwrap().replace("\r\n", "\n")
}

fn plain_chart(lab: &Lab, args: &str, columns: u16) -> String {
    let mut command = lab.command(args);
    command.env("NO_COLOR", "1");
    on_terminal(command, columns)
}

#[test]
fn a_histogram_shows_its_gaps_and_a_change_of_the_clocks() {
    let lab = Lab::new();
    let line = |(time, count): (&str, usize)| format!("2026-10-{time}:00Z up\n").repeat(count);
    let times = [("25T00:10", 1200), ("25T01:10", 450), ("25T03:10", 1), ("27T09:10", 600)];
    lab.write("log", times.map(line).concat());
    let expected = "\
Lines per 1h: 2,251 in all
2026-10-25 02:00 +02:00  1,200  ████████████████████████████
2026-10-25 02:00 +01:00    450  ██████████▌
2026-10-25 03:00 +01:00      0
2026-10-25 04:00 +01:00      1  ▏
           ⋮             none for 2d 5h
2026-10-27 10:00 +01:00    600  ██████████████
";
    assert_eq!(plain_chart(&lab, "--histogram=1h up log", 60), expected);
}

#[test]
fn a_chart_fills_the_width_and_no_value_can_disturb_it() {
    let lab = Lab::new();
    let values =
        ["日本語".repeat(40), r"\u001b[31m\n\r".into(), "e\u{301}😀".into(), String::new()];
    let line = |(index, value)| format!("2026-03-02T10:00:00Z v=\"{value}\"\n").repeat(index + 1);
    lab.write("log", values.into_iter().enumerate().map(line).collect::<String>());
    for columns in [60, 80, 200] {
        for args in ["--count-by v  log", "--count-by v --histogram=1m  log"] {
            let chart = plain_chart(&lab, args, columns);
            let rows = Vec::from_iter(chart.lines().skip(1));
            assert!(!chart.contains(|c: char| c.is_control() && c != '\n'), "{chart}");
            assert_eq!(rows.iter().map(|row| row.width()).max(), Some(columns.into()), "{chart}");
            let bar_starts =
                Vec::from_iter(rows.iter().map(|row| row[..row.find('█').unwrap()].width()));
            assert_eq!(bar_starts, [bar_starts[0]; 4], "{chart}");
        }
    }
    let mut command = lab.command("--count-by v  log");
    command.env_remove("NO_COLOR");
    assert!(on_terminal(command, 80).contains("\x1b[36m█"));
}

//! Synthetic logs as Windows and spreadsheets save them.

use jiff::SignedDuration;

use super::*;

const ROWS: usize = 40;

/// The rows are 97 minutes apart, so they pass noon, midnight and the 13th of the month.
fn time_of(row: usize) -> Timestamp {
    instant("2026-03-12T09:05:07Z") + SignedDuration::from_mins(97 * row as i64)
}

/// Writes each row by a format, with CRLF. `{AM|PM}` stands for one of two words.
fn table(rows: impl Iterator<Item = usize>, format: impl Fn(usize) -> &'static str) -> String {
    let row = |row| {
        let text = time_of(row).strftime(format(row)).to_string();
        let is_pm = time_of(row).strftime("%p").to_string() == "PM";
        let text = match text.split(['{', '|', '}']).collect::<Vec<_>>()[..] {
            [before, am, pm, after] => [before, if is_pm { pm } else { am }, after].concat(),
            _ => text,
        };
        (text + "\n").replace('\n', "\r\n")
    };
    rows.map(row).collect()
}

fn outcome(text: &[u8]) -> TimedLines {
    let reading = Reading::new(calendar("UTC0"));
    outcome_of(&learn(&[text], &reading, None), &reading, None)
}

#[track_caller]
fn assert_entries(text: &[u8]) {
    let TimedLines { lines, doubts } = outcome(text);
    let heads: Vec<_> = lines.iter().filter(|line| line.0).map(|line| line.1).collect();
    let expected: Vec<_> = (0..ROWS).map(|row| Some(time_of(row))).collect();
    assert_eq!((heads, doubts), (expected, Vec::new()), "{}", text[..60].escape_ascii());
}

fn doubts(format: impl Fn(usize) -> &'static str) -> Vec<Doubt> {
    outcome(table(0..ROWS, format).as_bytes()).doubts
}

#[test]
fn each_regional_form_gives_the_same_times() {
    for format in [
        "%-m/%-d/%Y %-I:%M:%S %p up",
        "%-m/%-d/%Y %-I:%M:%S  %p up",
        "%b %-d, %Y, %-I:%M:%S\u{202f}%p up",
        "%F %-I:%M:%S {a.m.|p.m.} up",
        "%d/%m/%Y %I:%M:%S\u{a0}{a.\u{a0}m.|p.\u{a0}m.};up",
        "%F {오전|오후} %-I:%M:%S up",
        "%Y/%-m/%-d {上午|下午} %I:%M:%S up",
        "Error;%-d.%-m.%Y %-H.%M.%S;up",
        "%d-%m-%Y %H.%M.%S up",
        "Error,%F %T,%j",
        "%d.%m.%Y г. %T up",
        "\"%d.%m.%Y\";\"%T\";\"up\"",
        "\"%d.%m.%Y\"\t\"%T\"\t\"up\"",
    ] {
        assert_entries(table(0..ROWS, |_| format).as_bytes());
    }
    let in_cp1252 = table(0..ROWS, |_| "%F %I:%M:%S~%p up");
    assert_entries(
        &in_cp1252.bytes().map(|it| if it == b'~' { 0xa0 } else { it }).collect::<Vec<_>>(),
    );
}

#[test]
fn stamps_of_wmi_and_powershell_have_their_zones() {
    for line in [
        "20260302200405.000000+060 up",
        "20260302110405.000000-480 up",
        r#"{"Id":7,"TimeCreated":"\/Date(1772478245000)\/"}"#,
        r#"{"Id":7,"TimeCreated":"/Date(1772478245000+0100)/"}"#,
    ] {
        let time = Some(instant("2026-03-02T19:04:05Z"));
        assert_eq!(outcome(line.as_bytes()).lines, [(true, time)], "{line}");
    }
}

#[test]
fn an_address_after_a_date_is_no_time_of_day() {
    assert_eq!(doubts(|_| "%d.%m.%Y 10.%H.%M.%S up"), [Doubt::NoTime]);
}

#[test]
fn a_word_for_pm_that_is_not_known_raises_a_doubt() {
    for format in ["%F %-I:%M:%S {SA|CH} up", "%F,%I:%M:%S,%p,up", "%F %I:%M:%S up"] {
        assert_eq!(doubts(|_| format), [Doubt::HalfDays], "{format}");
        let latest_first = table((0..ROWS).rev(), |_| format);
        assert_eq!(outcome(latest_first.as_bytes()).doubts, [Doubt::HalfDays], "{format}");
    }
    let mornings = table([0, 1, 2, 11, 12, 17, 25].into_iter(), |_| "%F %T up");
    assert_eq!(outcome(mornings.as_bytes()).doubts, []);
}

#[test]
fn a_date_that_is_not_read_raises_a_doubt_even_with_no_seconds() {
    for format in ["%-m/%-d/%y %-H:%M,up", "7036 %b %d %H:%M Information"] {
        assert_eq!(doubts(|_| format), [Doubt::OnlyClocks], "{format}");
    }
    assert_eq!(doubts(|_| "Genesis %-H:%M And"), [Doubt::NoTime]);
}

#[test]
fn a_line_break_in_a_cell_before_the_stamp_raises_a_doubt() {
    for [whole, broken] in [
        ["\"up\",\"7\",\"%F %T\"", "\"said \"\"no\"\"\n\n\tat, \"\"x\"\"\",\"7\",\"%F %T\""],
        ["up;%F %T;7", "\"down\n\";%F %T;7"],
    ] {
        assert_eq!(doubts(|row| if row == 17 { broken } else { whole }), [Doubt::LateStamps]);
    }
}

#[test]
fn a_line_break_in_a_cell_after_the_stamp_starts_no_entry() {
    let [whole, broken] = ["7,%F %T,up,%F %T", "7,%F %T,\"down\nfor, now\",%F %T"];
    assert_entries(table(0..ROWS, |row| if row % 3 == 1 { broken } else { whole }).as_bytes());
}

#[test]
fn a_bracket_that_a_cell_leaves_open_hides_no_stamp_far_into_a_table() {
    const LONG: usize = 40_000;
    let format =
        |row| if row == LONG - 500 { "sad :(,bob,%F %T,7" } else { "all is well,al,%F %T,7" };
    let lines = outcome(table(0..LONG, format).as_bytes()).lines;
    assert!(lines.into_iter().eq((0..LONG).map(|row| (true, Some(time_of(row))))));
}

#[test]
fn a_list_of_fields_with_its_stamps_some_lines_down_raises_a_doubt() {
    let list = "Index : 7\nSource : disk\nTimeGenerated : %F %T\nTimeWritten : %F %T\n";
    assert_eq!(doubts(|_| list), [Doubt::LateStamps]);
    let marked = format!("\u{feff}{}", table(0..ROWS, |_| "Event\nDate: %F %T\nLevel: 2"));
    assert_eq!(outcome(marked.as_bytes()).doubts, [Doubt::LateStamps]);
}

//! `--entries`, as it is printed.

use super::*;

const LOG: &str = "\
2026-03-13 22:14:59,000 INFO started
2026-03-13 22:15:00,120 WARN Auth: refused
app.LeaseError: lease ended 2019-05-01T00:00:00Z
\tat app.Lease.check(Lease.java:40)
2026-03-13 22:15:01,000 INFO served
";

fn lab() -> Lab {
    let lab = Lab::new();
    lab.add("log", LOG);
    lab
}

#[test]
fn each_line_of_an_entry_is_printed_as_a_selected_line() {
    let entry = "2:37:2026-03-13 22:15:00,120 WARN Auth: refused\n\
        3:80:app.LeaseError: lease ended 2019-05-01T00:00:00Z\n\
        4:129:\tat app.Lease.check(Lease.java:40)\n";
    lab().check(
        "log",
        &[
            ("--entries -nb LeaseError", entry, 0),
            ("--entries -nb java --and WARN", entry, 0),
            ("--entries -nbv INFO", entry, 0),
            ("--entries java --not WARN", "", 1),
            ("--entries -no java --and WARN", "2:WARN\n4:java\n", 0),
            ("--entries -c Lease", "1\n", 0),
            ("--entries -nb -m1 Lease|served", entry, 0),
            ("--entries --entry-start INFO -c java --and started", "1\n", 0),
        ],
    );
}

#[test]
fn json_gives_an_entry_as_one_match() {
    let messages = json_messages(lab().run("--entries --json java --and WARN log.vf"));
    let data = &messages[1]["data"];
    assert_eq!(data["lines"]["text"], LOG[37..164]);
    assert_eq!([&data["line_number"], &data["absolute_offset"]], [2, 37]);
    assert_eq!([&data["submatches"][0]["start"], &data["submatches"][1]["start"]], [24, 118]);
    assert_eq!(messages[2]["data"]["stats"]["matched_lines"], 3);
}

#[test]
fn context_is_refused() {
    says(lab().run("--entries -C1 java log").code(2), "--entries");
}

#[test]
fn a_live_pipe_gets_an_entry_as_it_comes_and_each_line_once() {
    let mut child = lab().spawn("--entries --line-buffered -n hit");
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let bursts = [
        ("a hit\n  one\n", &["1:a hit", "2:  one"][..]),
        ("  two\nb\n", &["3:  two"]),
        ("  hit\n", &["4:b", "5:  hit"]),
    ];
    for (text, want) in bursts {
        input.write_all(text.as_bytes()).unwrap();
        assert_eq!(output.by_ref().take(want.len()).collect::<Vec<_>>(), want);
    }
    drop(input);
    assert_eq!(output.next(), None);
    finish(child).success();
}

//! What the flags for patterns and output do.

use super::*;

#[test]
fn patterns_are_read_as_the_flags_say() {
    let lab = Lab::new();
    lab.write("list", "blue\nold\n");
    lab.check(
        "poem",
        &[
            (r"-o \bo\w+", "one\nold\n", 0),
            ("-F o.d", "", 1),
            (r"-G blue\|old", "blue\nold\n", 0),
            ("-E ^(b|o)l", "blue\nold\n", 0),
            ("-oP fish(?=ing)", "fish\n", 0),
            ("-F -E o.d", "old\n", 0),
            ("-o fish|fishing -m3", "fish\nfish\nfish\n", 0),
            ("-oE fish|fishing -m3", "fish\nfish\nfishing\n", 0),
            ("-e old -e blue", "blue\nold\n", 0),
            ("-f list -e -x", "blue\nold\n", 0),
            ("-ci RED", "1\n", 0),
            ("-ci --no-ignore-case RED", "0\n", 1),
            ("-cS red", "1\n", 0),
            ("-cS RED", "0\n", 1),
            ("-cw fish", "3\n", 0),
            ("-nx ", "3:\n", 0),
            ("-v fish", "\nblue\nold\n", 0),
        ],
    );
    lab.pipe("-f - poem.vf", "old\n").stdout("old\n");
}

#[test]
fn output_flags_print_what_grep_prints() {
    Lab::new().check(
        "poem",
        &[
            ("-nbH new", "poem:7:46:new fish\n", 0),
            ("-obi fish -m2", "4:fish\n13:fish\n23:Fish\n", 0),
            ("-H -h -n -n old", "6:old\n", 0),
            ("-HZ old", "poem\0old\n", 0),
            ("-c -l old", "poem\n", 0),
            ("-l -L old", "", 0),
            ("-LZ absent", "poem\0", 1),
            ("-q -c old", "", 0),
            ("-cv -m2 fish", "2\n", 0),
            ("-c -m -1 fish", "4\n", 0),
            ("-c -m 99999999999999999999 -j0 fish", "4\n", 0),
            (
                "-M7 -m3 fish",
                "[Omitted long matching line]\n[Omitted long matching line]\nfishing\n",
                0,
            ),
            (
                "--vimgrep -i fish,|red",
                "poem:2:5:two fish, Red Fish\npoem:2:11:two fish, Red Fish\n",
                0,
            ),
        ],
    );
}

#[test]
fn a_search_that_can_select_nothing_prints_no_count() {
    Lab::new().check(
        "poem",
        &[
            ("-c -m0 fish", "", 1),
            ("-c -f /dev/null", "", 1),
            ("-cv ", "", 1),
            ("-L -m0 fish", "poem\n", 1),
            ("-cv -f /dev/null", "7\n", 0),
            ("-cvx ", "6\n", 0),
        ],
    );
}

#[test]
fn context_is_grouped_as_grep_groups_it() {
    Lab::new().check(
        "poem",
        &[
            ("-n -1 blue", "4-fishing\n5:blue\n6-old\n", 0),
            ("-A0 -C1 blue", "fishing\nblue\n", 0),
            ("-A99999999999999999999 old", "old\nnew fish\n", 0),
            ("-C0 one|old", "one fish\n--\nold\n", 0),
            ("-C0 --group-separator == one|old", "one fish\n==\nold\n", 0),
            ("-C0 --no-group-separator one|old", "one fish\nold\n", 0),
            ("-n -m1 -A1 fish", "1:one fish\n2-two fish, Red Fish\n", 0),
            ("-c -C3 old", "1\n", 0),
        ],
    );
}

#[test]
fn colours_are_greps_byte_for_byte() {
    let lab = Lab::new();
    let paint = |codes: &str, text: &str| format!("\x1b[{codes}m\x1b[K{text}\x1b[m\x1b[K");
    let (name, colon) = (paint("35", "poem"), paint("36", ":"));
    let line = format!("{name}{colon}{}{colon}{}d\n", paint("32", "6"), paint("01;31", "ol"));
    lab.check("poem", &[("--color=always -Hn ol", &line, 0), ("--color ol", "old\n", 0)]);
    for (variable, value) in [("GREP_COLORS", "ms=4"), ("GREP_COLOR", "4")] {
        let run = lab.command("--color=always old poem.vf").env(variable, value).assert();
        run.stdout(paint("4", "old") + "\n");
    }
}

#[test]
fn and_and_not_narrow_the_main_patterns() {
    Lab::new().check(
        "poem",
        &[
            ("fish --and o --and Red", "two fish, Red Fish\n", 0),
            ("fish --not ing --not ^.w --not -x", "one fish\nnew fish\n", 0),
            ("-v fish --not ing", "\nfishing\nblue\nold\n", 0),
            ("-v  --not old", "old\n", 0),
            ("-io two --and RED --not one", "two\nRed\n", 0),
            ("-cw -e one -e fishing --and fish", "1\n", 0),
            ("-F fish --and .", "", 1),
            ("--a 1 blue", "blue\nold\n", 0),
        ],
    );
}

#[test]
fn json_has_ripgreps_messages() {
    let messages = json_messages(Lab::new().run("--json -B1 new poem.vf"));
    let kinds: Vec<_> = messages.iter().map(|message| &message["type"]).collect();
    assert_eq!(kinds, ["begin", "context", "match", "end", "summary"]);
    let found = json!({
        "path": { "text": "poem" },
        "lines": { "text": "new fish" },
        "line_number": 7,
        "absolute_offset": 46,
        "submatches": [{ "match": { "text": "new" }, "start": 0, "end": 3 }],
    });
    assert_eq!(messages[2]["data"], found);
    assert_eq!(messages[4]["data"]["stats"]["matched_lines"], 1);
}

#[test]
fn json_leaves_out_a_byte_order_mark() {
    let lab = Lab::new();
    lab.add("marked", "\u{feff}a hit\nhit\n");
    for path in ["marked", "marked.vf"] {
        let messages = json_messages(lab.run(&format!("--json hit {path}")));
        let [first, second, end] = [1, 2, 3].map(|index| &messages[index]["data"]);
        assert_eq!(first["lines"]["text"], "a hit\n");
        assert_eq!(first["submatches"][0]["start"], 2);
        assert_eq!([&first["absolute_offset"], &second["absolute_offset"]], [0, 6]);
        assert_eq!(end["stats"]["bytes_searched"], 10);
    }
}

#[test]
fn json_gives_the_lines_of_a_binary_file() {
    let lab = Lab::new();
    lab.add("bin", "no\na\0hit\n");
    for path in ["bin", "bin.vf"] {
        let messages = json_messages(lab.run(&format!("--json hit {path}")));
        assert_eq!(messages[1]["data"]["lines"]["text"], "a\0hit\n");
        assert_eq!(messages[2]["data"]["binary_offset"], 4);
        let as_text = json_messages(lab.run(&format!("--json -a hit {path}")));
        assert_eq!(as_text[2]["data"]["binary_offset"], Value::Null);
        lab.run(&format!("--json -I hit {path}")).code(1);
    }
}

#[test]
fn json_names_standard_input_as_ripgrep_does_and_is_only_a_summary_when_quiet() {
    let lab = Lab::new();
    for (args, name) in [("--json hit", "<stdin>"), ("--json --label in hit", "in")] {
        assert_eq!(json_messages(lab.pipe(args, "hit\n"))[0]["data"]["path"]["text"], name);
    }
    let messages = json_messages(lab.run("--json -q fish poem.vf"));
    let stats = &messages[0]["data"]["stats"];
    assert_eq!(messages.len(), 1);
    assert_eq!([&stats["matched_lines"], &stats["matches"], &stats["bytes_printed"]], [4, 4, 0]);
}

#[test]
fn the_examples_in_the_help_find_something() {
    let lab = Lab::new();
    let log = format!(
        "{} error Exception: timeout after 5ms for foo id=7c41e09a status=503\n",
        jiff::Timestamp::now()
    );
    ["logs/a", "app.log", "api.log", "db.log"].iter().for_each(|name| lab.write(name, &log));
    lab.write("app.log.2.gz", gzip(log.as_bytes()));
    let help = String::from_utf8(lab.run("--help").success().get_output().stdout.clone()).unwrap();
    let examples = help.lines().skip_while(|line| *line != "Examples:").skip(1);
    let programs = std::path::Path::new(env!("CARGO_BIN_EXE_vgrep")).parent().unwrap();
    let mut tried = 0;
    for example in examples.take_while(|line| !line.is_empty()) {
        let (command, _purpose) = example.trim().split_once("   ").unwrap();
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", command]).env("PATH", programs).current_dir(&lab.0).assert().success();
        tried += 1;
    }
    assert!(tried > 1, "{help}");
}

//! `--sort`, `--sortr` and `--last`.

use super::*;

const API: &str = "\
2026-03-02T10:00:01Z one hit
2026-03-02T10:00:04Z four hit
  and its trace, a hit
2026-03-02T10:00:02Z two
";
const DB: &str = "\
[2026-03-02 12:00:02 +02:00] second hit
[2026-03-02 12:00:03 +02:00] third hit
[2026-03-02 12:00:04 +02:00] fourth hit
";

fn lab() -> Lab {
    let lab = Lab::new();
    lab.add("api", API);
    lab.add("db", DB);
    lab.write("db.gz", gzip(DB.as_bytes()));
    lab
}

#[test]
fn lines_of_all_inputs_come_in_order_of_time() {
    let lab = lab();
    let rows = [
        ("--sort time", "1:one 4:two 1:second 2:third 2:four 3:trace 3:fourth"),
        ("--sortr time", "3:fourth 3:trace 2:four 2:third 1:second 4:two 1:one"),
        ("--last 3", "2:four 3:trace 3:fourth"),
        ("--last 2 --sortr time", "3:fourth 3:trace"),
        ("--sortr time --sort time -m1", "1:one 1:second"),
    ];
    for (flags, words) in rows {
        let words = words.replace(' ', "\n") + "\n";
        for paths in ["api db", "api.vf db.vf", "api.vf db.gz"] {
            let args = format!(r"-hnow {flags} one|two|four|trace|second|third|fourth {paths}");
            lab.run(&args).success().stdout(words.clone()).stderr("");
        }
    }
}

#[test]
fn entries_are_sorted_and_counted_whole() {
    let expected = "\
3:[2026-03-02 12:00:04 +02:00] fourth hit
2:2026-03-02T10:00:04Z four hit
3:  and its trace, a hit
";
    let lab = lab();
    for paths in ["api db", "api.vf db.vf"] {
        let run = lab.run(&format!("-hn --entries --last 2 --sortr time hit {paths}"));
        run.success().stdout(expected).stderr("");
    }
}

#[test]
fn lines_with_no_time_come_first_and_their_last_are_their_tail() {
    let lab = lab();
    lab.pipe("-ho --sort time one|blue api -", "blue\n").success().stdout("blue\none\n");
    for path in ["poem", "poem.vf"] {
        lab.run(&format!("--last 2 fish {path}")).success().stdout("fishing\nnew fish\n");
        lab.run(&format!("--last 0 fish {path}")).code(1).stdout("");
    }
}

#[test]
fn a_heading_stands_above_each_group_of_a_files_lines() {
    let run = lab().run("--heading --sort time -ow one|third|second|four api db");
    run.success().stdout("api\none\n\ndb\nsecond\nthird\n\napi\nfour\n");
}

#[test]
fn json_begins_and_ends_each_group_and_counts_each_file_once() {
    let messages = json_messages(lab().run("--json --sort time -w one|third|second|four api db"));
    let (summary, messages) = messages.split_last().unwrap();
    let told: Vec<String> = (messages.iter())
        .map(|it| format!("{} {}", it["type"], it["data"]["path"]["text"]).replace('"', ""))
        .collect();
    let expected = "begin api,match api,end api,begin db,match db,match db,end db,\
        begin api,match api,end api";
    assert_eq!(told.join(","), expected);
    assert_eq!(messages[6]["data"]["stats"]["matched_lines"], 2);
    let stats = &summary["data"]["stats"];
    assert_eq!([&stats["searches_with_match"], &stats["matched_lines"]], [2, 4]);
}

#[test]
fn a_path_into_an_archive_is_found_or_reported() {
    let lab = lab();
    lab.run("--last 1 -o th..d db.vf/db").success().stdout("third\n").stderr("");
    says(lab.run("--last 1 hit db.vf/absent").code(2), "no such file or member");
}

#[test]
fn an_input_that_fails_is_named_and_the_rest_is_sorted() {
    let lab = lab();
    lab.write("cut.vf", &lab.read("api.vf")[..40]);
    let run = lab.run("-ho --sort time one|second absent db.vf cut.vf api");
    let run = says(run.code(2).stdout("one\nsecond\n"), "absent: ");
    assert!(String::from_utf8_lossy(&run.get_output().stderr).contains("cut.vf: "));
}

#[test]
fn flags_that_cannot_be_sorted_are_refused_with_the_remedy() {
    let lab = lab();
    says(lab.run("--sort time -C1 hit api").code(2), "--entries");
    says(lab.run("--last 3 -2 hit api").code(2), "--entries");
    says(lab.run("--last 3 -c hit api").code(2), "leave out --last");
    says(lab.run("--sortr time -l hit api").code(2), "leave out --sortr");
    says(lab.run("--last 3 --histogram hit api").code(2), "leave out --last");
    lab.run("--sort time -q hit api").success().stdout("");
    lab.pipe("--la=fed -H hit", "hit\n").success().stdout("fed:hit\n");
}

/// Runs `script` with the program as `$0`.
fn in_shell(lab: &Lab, script: &str) -> Assert {
    let mut shell = Command::new("sh");
    shell.current_dir(&lab.0).args(["-c", script, env!("CARGO_BIN_EXE_vgrep")]).assert()
}

#[test]
fn more_archives_overlap_than_there_are_descriptors() {
    let lab = lab();
    let archive = lab.read("db.vf");
    (0..200).for_each(|number| lab.write(&format!("many/{number}.vf"), &archive));
    let expected = ["second\n", "third\n", "fourth\n"].map(|line| line.repeat(200)).concat();
    let run = in_shell(&lab, r#"ulimit -n 32; "$0" -ho --sort time 'second|third|fourth' many"#);
    run.success().stdout(expected).stderr("");
}

#[test]
fn a_temporary_file_that_fails_is_an_error_and_gives_no_short_answer() {
    let lab = lab();
    // 160 MB, which is more than is held in memory.
    lab.write("big", format!("2026-03-02T10:00:01Z {}\n", "x".repeat(1000)).repeat(4000));
    let sort = format!(r#""$0" -s --sort time '' {}"#, "big ".repeat(40));
    let missing = in_shell(&lab, &format!("TMPDIR=nowhere {sort}")).code(2).stdout("");
    says(says(missing, "nowhere: "), "TMPDIR");
    let full = in_shell(&lab, &format!("mkdir small; ulimit -f 1000; TMPDIR=small {sort}"));
    says(says(full.code(2).stdout(""), "small: "), "TMPDIR");
    let counted = in_shell(&lab, &format!("TMPDIR=small {sort} | wc -l | tr -d ' '; ls -A small"));
    counted.stdout("160000\n").stderr("");
}

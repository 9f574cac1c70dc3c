//! Errors, messages, shards and pipes.

use super::*;

#[test]
fn a_bad_file_is_named_and_the_rest_are_searched() {
    let lab = Lab::new();
    lab.write("text.vf", POEM);
    let packed = gzip(format!("{POEM}\n").as_bytes());
    lab.write("cut.gz", &packed[..packed.len() - 4]);
    says(lab.run("-h old missing poem"), "vgrep: missing: ").stdout("old\n").code(2);
    says(lab.run("-h old text.vf poem"), "text.vf: not a vf archive").stdout("old\n").code(2);
    says(lab.run("old cut.gz"), "vgrep: cut.gz: ").stdout("old\n").code(2);
    lab.run("-L absent cut.gz").stdout("").code(2);
    lab.run("-s old missing").stderr("").code(2);
    lab.run("-q old missing poem").code(0);
}

#[test]
fn what_cannot_be_done_is_refused_with_its_reason() {
    let lab = Lab::new();
    for (args, words) in [
        ("-z old poem.vf", "compression is detected"),
        ("-E a{2,1} poem.vf", "vgrep: "),
        ("-f missing poem.vf", "missing"),
        ("-t nope old poem.vf", "unknown file type"),
        ("--encoding nope old poem.vf", "unknown encoding"),
        ("--engine collage o.d poem.vf", "one fixed string"),
        ("--shard 3/2 old poem.vf", "K from 1 to N"),
        ("--shard 1/2 -C1 old poem.vf", "with context"),
        ("--shard 1/2 -m1 old poem.vf", "with -m"),
        ("--shard 1/2 -L old poem.vf", "with -L"),
        ("--shard 1/2 --json old poem.vf", "with --json"),
        ("--shard 1/2 old -", "shared out"),
        ("--shard 2/2 old -", "shared out"),
        ("index missing", "`vf index`"),
    ] {
        says(lab.run(args), words).stdout("").code(2);
    }
}

#[test]
fn basic_syntax_that_matches_nothing_gets_a_notice() {
    says(Lab::new().run(r"old\|blue poem.vf"), "use -G").code(1);
}

#[test]
fn stats_go_to_standard_error() {
    let run = Lab::new().run("--stats --engine collage --no-mmap old poem.vf").stdout("old\n");
    [
        "collage",
        "blocks skipped",
        "dictionaries skipped",
        "bytes read",
        "codewords scanned",
        "bytes decoded",
        "time to prepare",
    ]
    .into_iter()
    .fold(run, says);
}

#[test]
fn shards_of_several_paths_join_up() {
    let lab = Lab::new();
    let out =
        |flags: &str| lab.run(&format!("{flags} . poem.vf d d.vf")).get_output().stdout.clone();
    for flags in ["-nb", "-c", "-l"] {
        let joined = [1, 2, 3].map(|k| out(&format!("{flags} --shard {k}/3"))).concat();
        assert!(!joined.is_empty() && joined == out(flags), "{flags}");
    }
}

#[test]
fn a_pipe_is_answered_before_it_ends() {
    let lab = Lab::new();
    for (args, out) in [("-q fish", ""), ("-m1 fish", "fish\n"), ("-l fish", "(standard input)\n")]
    {
        let mut child = lab.spawn(args);
        child.stdin.as_mut().unwrap().write_all(b"fish\n").unwrap();
        finish(child).stdout(out).success();
    }

    let (mut child, mut line) = (lab.spawn("fish"), String::new());
    child.stdin.as_mut().unwrap().write_all(b"fish\nfi").unwrap();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    assert_eq!(line, "fish\n");
    child.wait_with_output().unwrap().assert().success();
}

#[test]
fn an_idle_pipe_does_not_hold_up_the_files_before_it() {
    let lab = Lab::new();
    for pipe in ["-", "/dev/stdin"] {
        finish(lab.spawn(&format!("-j1 -q fish poem {pipe}"))).success();
    }
}

#[test]
fn a_closed_pipe_ends_the_search_in_silence() {
    let lab = Lab::new();
    let mut child = lab.spawn("fish poem.vf -");
    drop(child.stdout.take());
    // The search may be over already, or have written before the pipe was closed.
    while child.stdin.as_mut().unwrap().write_all(b"fish\n").is_ok() {}
    finish(child).stderr("").success();
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_is_an_error() {
    let (lab, full) = (Lab::new(), File::options().write(true).open("/dev/full").unwrap());
    says(lab.command("fish poem.vf").stdout(full).assert(), "write error").code(2);
}

#[test]
fn the_output_is_not_searched_as_it_grows() {
    let lab = Lab::new();
    let out = File::create(lab.0.path().join("d/out")).unwrap();
    says(lab.command("-h fish d").stdout(out).assert(), "d/out: input file is also").code(2);
    assert_eq!(lab.read("d/out"), b"int fish;\nfish()\n");
}

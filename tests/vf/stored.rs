//! Searching an archive finds what searching its inputs would have found.

use crate::{Sandbox, gzip, numbered, tar};

/// Synthetic lines that hardly compress, so that their gzip spans several blocks.
fn noisy_lines() -> String {
    let mut rng = fastrand::Rng::with_seed(3);
    let noise = (0..60_000).map(|_| format!("{:032x}\n", rng.u128(..)));
    noise.chain(["the last hit\n".to_owned()]).collect()
}

/// The folder `d`, and `d.vf`, which has its containers as they are.
fn containers() -> Sandbox {
    let sandbox =
        Sandbox::with(&[("d/plain.log", "a plain hit\n"), ("inner/x.log", "inner hit\n")]);
    sandbox.write("d/long.log.gz", gzip(noisy_lines().as_bytes()));
    sandbox.write("d/pack.tgz", gzip(&tar("a packed hit\n")));
    sandbox.write("d/short.txt.gz", gzip(b"miss\nshort hit\n"));
    sandbox.run("vf index inner -o d/nested.vf").ok();
    sandbox.run("vf index --fast --no-decompress d").ok();
    sandbox
}

#[test]
fn stored_containers_give_what_they_give_on_disk() {
    let sandbox = containers();
    let want = "d/long.log.gz:60001:the last hit\nd/nested.vf/inner/x.log:1:inner hit\n\
        d/pack.tgz/file:1:a packed hit\nd/plain.log:1:a plain hit\nd/short.txt.gz:2:short hit\n";
    assert_eq!(sandbox.run("vgrep -n hit d.vf").ok(), want);
    let archive = sandbox.read("d.vf");
    for flags in [
        "-c hit",
        "-L short",
        "-B1 hit",
        "--include=*.log hit",
        "--exclude=*.tgz hit",
        "-g !n*.vf hit",
    ] {
        let line = format!("vgrep {flags}");
        let on_disk = sandbox.run(&format!("{line} d")).ok();
        assert_eq!(sandbox.run(&format!("{line} d.vf")).ok(), on_disk, "{flags}");
        assert_eq!(sandbox.pipe(&archive, &line).ok(), on_disk, "{flags}");
    }
    let shard = |number| sandbox.run(&format!("vgrep -n hit --shard {number}/5 d.vf")).0.stdout;
    assert_eq!((1..=5).flat_map(shard).collect::<Vec<u8>>(), want.as_bytes());
}

#[test]
fn a_stored_container_that_has_lost_a_block_gives_no_line_from_after_the_hole() {
    let sandbox = containers();
    let mut archive = sandbox.read("d.vf");
    archive[700_000] ^= 1;
    sandbox.write("bad.vf", archive);
    let printed =
        sandbox.run("vgrep -h . --include=long.log bad.vf").fails(&["bad.vf", "long.log"]);
    assert!(printed.len() > 100_000 && noisy_lines().starts_with(printed.trim_end()));
}

#[test]
fn a_printed_path_can_be_searched_again() {
    let sandbox = containers();
    for (path, want) in [
        ("d.vf/d/plain.log", "a plain hit\n"),
        ("d.vf/d/short.txt.gz", "short hit\n"),
        ("d.vf/d/pack.tgz/file", "a packed hit\n"),
        ("d.vf/d/nested.vf/inner/x.log", "inner hit\n"),
        ("d/pack.tgz/file", "a packed hit\n"),
        ("d/nested.vf/inner/", "d/nested.vf/inner/x.log:inner hit\n"),
    ] {
        assert_eq!(sandbox.run(&format!("vgrep hit {path}")).ok(), want, "{path}");
    }
    for path in ["d.vf/d/plain", "d.vf/d/pack.tgz/other", "d/plain.log/x"] {
        assert_eq!(sandbox.run(&format!("vgrep hit {path}")).fails(&[path, "no such"]), "");
    }
}

#[test]
fn a_hard_link_in_an_archive_is_named_even_if_its_block_has_no_match() {
    let sandbox = Sandbox::with(&[("big", &numbered(1..=400_000))]);
    sandbox.write("t.tar", tar("text\n"));
    sandbox.run("vf index --fast big t.tar -o a.vf").ok();
    let printed = sandbox.run("vgrep -h 0000000007 a.vf").ends(0, &["t.tar/second", "hard link"]);
    assert_eq!(printed, b"line 0000000007\n");
}

#[test]
fn archives_nested_past_the_limit_are_named() {
    let sandbox = Sandbox::with(&[("0", "hit\n")]);
    for depth in 1..=9 {
        sandbox.run(&format!("vf index --fast {} -o {depth}", depth - 1)).ok();
    }
    assert_eq!(sandbox.run("vgrep -h hit 8").ok(), "hit\n");
    assert_eq!(sandbox.run("vgrep -h hit 9").fails(&["layers deep"]), "");
}

#[test]
fn a_stored_container_counts_for_its_text_alone() {
    let sandbox = containers();
    let totals = |input: &str| {
        let printed = sandbox.run(&format!("vgrep --json -q hit {input}")).ok();
        let stats = &serde_json::from_str::<serde_json::Value>(&printed).unwrap()["data"]["stats"];
        ["searches", "bytes_searched"].map(|key| stats[key].as_u64().unwrap())
    };
    assert_eq!(totals("d.vf"), totals("d"));
}

#[test]
fn a_member_that_is_named_answers_to_globs_as_a_named_file_does() {
    let sandbox = containers();
    for (flags, path) in [
        ("-g *.c", "d/plain.log"),
        ("-t c", "d/short.txt.gz"),
        ("--exclude-dir=d", "d/plain.log"),
        ("--exclude=*.tgz", "d/pack.tgz"),
        ("-g !*.tgz", "d/pack.tgz/file"),
        ("-g *.c", "d/nested.vf/inner/x.log"),
    ] {
        for path in [path.to_owned(), format!("d.vf/{path}")] {
            assert_eq!(sandbox.run(&format!("vgrep -hc hit {flags} {path}")).ok(), "1\n", "{path}");
        }
    }
    for line in ["--exclude=*.log d.vf/d/plain.log", "-g *.c d.vf/d", "-g *.c d.vf/d/pack.tgz"] {
        assert_eq!(sandbox.run(&format!("vgrep hit {line}")).ends(1, &[]), b"", "{line}");
    }
}

//! Archives of version 1 beside those of version 2, and `vf repack`.

use std::fs;

use crate::{Sandbox, gzip, numbered};

/// `old.vf`, of version 1, and a text to add to it.
fn with_old() -> Sandbox {
    let sandbox = Sandbox::with(&[("more", "one more timeout\n")]);
    let golden = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/golden/segments.vf");
    sandbox.write("old.vf", fs::read(golden).unwrap());
    sandbox
}

fn version_of(sandbox: &Sandbox, archive: &str) -> u64 {
    let info = sandbox.run(&format!("vf info --json {archive}")).ok();
    serde_json::from_str::<serde_json::Value>(&info).unwrap()["format_version"].as_u64().unwrap()
}

#[test]
fn an_old_archive_takes_an_append_and_can_be_shared_out_before_and_after() {
    let sandbox = with_old();
    let in_shards = || {
        let shard = |number| sandbox.run(&format!("vgrep -an timeout --shard {number}/3 old.vf"));
        String::from_utf8((1..=3).flat_map(|number| shard(number).0.stdout).collect()).unwrap()
    };
    let before = sandbox.run("vgrep -an timeout old.vf").ok();
    assert_eq!((version_of(&sandbox, "old.vf"), in_shards()), (1, before.clone()));

    sandbox.run("vf index more --append -o old.vf").ok();
    sandbox.run("vf verify old.vf").ok();
    let after = before + "more:1:one more timeout\n";
    assert_eq!(sandbox.run("vgrep -an timeout old.vf").ok(), after);
    assert_eq!(sandbox.pipe(&sandbox.read("old.vf"), "vgrep -an timeout").ok(), after);
    assert_eq!((version_of(&sandbox, "old.vf"), in_shards()), (2, after));
}

#[test]
fn repack_upgrades_and_merges_in_order_and_may_replace_an_input() {
    let sandbox = with_old();
    sandbox.write("long", numbered(1..=70_000));
    sandbox.run("vf index --fast more long -o new.vf").ok();
    let both = |command: &str| {
        ["old.vf", "new.vf"]
            .map(|name| sandbox.run(&format!("{command} {name}")).ends(0, &[]))
            .concat()
    };
    let (listing, text) = (both("vf list --json"), both("vf cat"));
    sandbox
        .pipe(&sandbox.read("new.vf"), "vf repack --fast old.vf - -o old.vf")
        .ends(0, &["8 files"]);
    assert_eq!(version_of(&sandbox, "old.vf"), 2);
    assert_eq!(sandbox.run("vf list --json old.vf").ends(0, &[]), listing);
    assert_eq!(sandbox.run("vf cat old.vf").ends(0, &[]), text);
    sandbox.run("vf verify old.vf").ok();
}

#[test]
fn repack_writes_nothing_from_a_damaged_input_or_over_another_file() {
    let sandbox = with_old();
    sandbox.run("vf repack old.vf -o more").fails(&["more", "--force"]);
    sandbox.run("vf repack old.vf missing.vf -o out.vf").fails(&["missing.vf"]);
    let sound = sandbox.read("old.vf");
    let mut flipped = sound.clone();
    flipped[sound.len() / 2] ^= 1;
    for damaged in [&flipped[..], &sound[..sound.len() / 2]] {
        sandbox.write("old.vf", damaged);
        sandbox.run("vf repack old.vf -o old.vf").fails(&["old.vf", "nothing was repacked"]);
        assert_eq!(sandbox.read("old.vf"), damaged);
    }
    assert_eq!(sandbox.entries(""), ["more", "old.vf"]);
}

#[test]
fn many_tiny_members_take_little_more_than_their_tar_does_in_gzip() {
    let (sandbox, mut builder) = (Sandbox::with(&[]), tar::Builder::new(Vec::new()));
    for number in 0..20_000 {
        let (text, mut header) = (format!("job {number} done\n"), tar::Header::new_gnu());
        header.set_size(text.len() as u64);
        header.set_mtime(1_700_000_000 + number / 500);
        let name = format!("spool/{}/job-{number}.txt", number / 1000);
        builder.append_data(&mut header, name, text.as_bytes()).unwrap();
    }
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::new(6));
    let tar = builder.into_inner().unwrap();
    std::io::Write::write_all(&mut encoder, &tar).unwrap();
    sandbox.write("t.tgz", gzip(&tar));
    sandbox.run("vf index t.tgz -o t.vf").ok();
    let (ours, theirs) = (sandbox.read("t.vf").len(), encoder.finish().unwrap().len());
    assert!(2 * ours <= 3 * theirs, "{ours} against {theirs}");
    assert_eq!(
        sandbox.run("vgrep -w 19999 t.vf").ok(),
        "t.tar/spool/19/job-19999.txt:job 19999 done\n"
    );
}

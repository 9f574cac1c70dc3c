//! What the programs make of zip files, the rarer compressions, and odd tar files.

use std::fs::{self, File};
use std::os::unix::fs::symlink;

use crate::{Sandbox, gzip, numbered, tar};

/// Written by Info-ZIP's `zip -X -D -fd` from `a`, which holds `hit` on each of ten lines.
const ZIP: &[u8] = b"\
    PK\x03\x04\x14\0\x08\0\x08\0g\x35\x94\x5d\0\0\0\0\0\0\0\0\x28\0\0\0\x01\0\0\0a\xcb\xc8\x2c\
    \xe1\xca\x20\x02\x03\0PK\x07\x08\xa0\x18\x38\xd2\x09\0\0\0\x28\0\0\0PK\x01\x02\x1e\x03\x14\
    \0\x08\0\x08\0g\x35\x94\x5d\xa0\x18\x38\xd2\x09\0\0\0\x28\0\0\0\x01\0\0\0\0\0\0\0\x01\0\0\
    \0\xa4\x81\0\0\0\0aPK\x05\x06\0\0\0\0\x01\0\x01\0\x2f\0\0\0\x38\0\0\0\0\0";
/// The same text, by `compress`.
const COMPRESSED: &[u8] = b"\x1f\x9d\x90h\xd2\xd0Q\x10p\x60A\x82\x02\x11\x1aLx\xb0\x21\xc3\x84";
const SEVEN_ZIP: &[u8] = b"7z\xbc\xaf\x27\x1c\0\x04";

fn encrypted_zip() -> Vec<u8> {
    let mut bytes = ZIP.to_vec();
    bytes[6] |= 1;
    bytes
}

#[test]
fn a_zip_or_compress_file_is_searched_by_name_or_from_a_pipe() {
    let dir = Sandbox::with(&[]);
    dir.write("z", ZIP);
    dir.write("c", COMPRESSED);
    assert_eq!(dir.run("vgrep -c hit z c").ok(), "z/a:10\nc:10\n");
    for bytes in [ZIP, COMPRESSED] {
        assert_eq!(dir.pipe(bytes, "vgrep -hc hit").ok(), "10\n");
    }
}

#[test]
fn rarer_containers_are_stored_as_they_are_unless_they_are_to_be_unpacked() {
    let dir = Sandbox::with(&[("x", "hit\n")]);
    dir.write("d/c.Z", COMPRESSED);
    dir.write("d/c.gz", gzip(b"hit\n"));
    dir.write("d/z.zip", ZIP);
    dir.run("vf index x d/z.zip -o d/o.vf").ok();
    let files = |archive| dir.run(&format!("vgrep -hc hit {archive}")).ok();

    dir.run("vf index d").ends(0, &["3 files stored packed", "--unpack"]);
    assert_eq!(dir.run("vf cat d.vf d/c").ok(), "hit\n");
    for name in ["d/c.Z", "d/o.vf", "d/z.zip"] {
        assert_eq!(dir.run(&format!("vf cat d.vf {name}")).ends(0, &[]), dir.read(name));
    }

    dir.run("vf index --unpack d -o u.vf")
        .ends(0, &["2 files unpacked from zip", "1 file unpacked from archives"]);
    let names = dir.run("vf list u.vf").ok();
    let names: Vec<&str> = names.lines().filter(|name| name.len() > 2).collect();
    assert_eq!(names, ["d/c.Z", "d/c.gz", "d/o.vf/x", "d/o.vf/d/z.zip/a", "d/z.zip/a"]);
    assert_eq!(dir.run("vf cat u.vf").ok(), "hit\n".repeat(32));
    assert_eq!(files("u.vf"), files("d.vf"));
}

#[test]
fn a_cut_archive_that_is_unpacked_is_reported() {
    let dir = Sandbox::with(&[("x", "hit\n")]);
    dir.run("vf index x").ok();
    dir.write("cut.vf", &dir.read("x.vf")[..20]);
    dir.run("vf index --unpack cut.vf x -o u.vf").fails(&["cut.vf", "left out"]);
}

#[test]
fn what_cannot_be_opened_fails_a_search_only_if_it_was_named() {
    let dir = Sandbox::with(&[("d/a", "hit\n")]);
    dir.write("d/s.7z", SEVEN_ZIP);
    dir.write("d/z.zip", encrypted_zip());
    dir.run("vf index d").ends(0, &["cannot be searched"]);
    dir.run("vgrep hit d/s.7z").fails(&["d/s.7z: is a 7z file"]);
    dir.run("vgrep hit d/z.zip").fails(&["d/z.zip/a: is encrypted"]);
    for input in ["d", "d.vf"] {
        let printed = dir.run(&format!("vgrep hit {input}")).ends(0, &["7z", "encrypted"]);
        assert_eq!(printed, b"d/a:hit\n");
        for flag in ["-I", "-s"] {
            assert_eq!(dir.run(&format!("vgrep {flag} hit {input}")).0.stderr, b"");
        }
    }
}

#[test]
fn unpacking_fails_only_where_it_leaves_something_out() {
    let dir = Sandbox::with(&[]);
    dir.write("d/s.7z", SEVEN_ZIP);
    dir.run("vf index --unpack d").ends(0, &["d/s.7z: is a 7z file"]);
    assert_eq!(dir.run("vf cat d.vf").ends(0, &[]), SEVEN_ZIP);
    dir.write("d/z.zip", encrypted_zip());
    dir.run("vf index --unpack --force d").fails(&["d/z.zip/a: is encrypted"]);
}

#[test]
fn text_after_a_compressed_stream_is_searched_and_stored_and_reported() {
    let dir = Sandbox::with(&[]);
    dir.write("a.gz", [&gzip(b"miss\n")[..], b"hit\n"].concat());
    assert_eq!(dir.run("vgrep -n hit a.gz").fails(&["a.gz", "unknown bytes"]), "2:hit\n");
    dir.run("vf index a.gz").fails(&["a.gz", "unknown bytes"]);
    assert_eq!(dir.run("vgrep -n hit a.gz.vf").ok(), "2:hit\n");
}

#[test]
fn a_search_names_a_hard_link_in_a_tar_file_but_not_a_pipe() {
    let mut pipe = tar::Header::new_gnu();
    pipe.set_path("fifo").unwrap();
    pipe.set_entry_type(tar::EntryType::Fifo);
    pipe.set_cksum();
    let dir = Sandbox::with(&[]);
    dir.write("t", [&pipe.as_bytes()[..], &tar("hit\n")].concat());
    let ran = dir.run("vgrep hit t");
    assert!(!String::from_utf8_lossy(&ran.0.stderr).contains("fifo"));
    assert_eq!(ran.ends(0, &["t/second: is a hard link to t/file"]), b"t/file:hit\n");
}

#[test]
fn the_summary_counts_the_links_that_were_not_followed() {
    let dir = Sandbox::with(&[("d/a", "hit\n")]);
    symlink("a", dir.path("d/b")).unwrap();
    dir.run("vf index d").ends(0, &["1 symbolic link not followed; --follow"]);
}

#[test]
fn dev_stdout_may_be_a_pipe_or_a_file() {
    let dir = Sandbox::with(&[("d/a", "hit\n")]);
    let piped = dir.run("vf index d/a -o /dev/stdout").ends(0, &[]);
    let mut command = dir.command("vf index d/a -o /dev/stdout");
    assert!(
        command.stdout(File::create(dir.path("out")).unwrap()).output().unwrap().status.success()
    );
    assert_eq!(fs::read(dir.path("out")).unwrap(), piped);
    assert_eq!(dir.run("vf cat out").ok(), "hit\n");
}

#[test]
fn a_container_with_no_nul_is_put_together_from_its_blocks() {
    // By `compress`, from five lines that end with `last hit`. A block can end at its newline byte.
    let packed = b"\x1f\x9d\x90\x73\xde\xb4\x29\xa3\x80\xce\x9d\x37\x0a\xde\xb8\x21\x68\x10\x21\x9b\x30\x73\xe8\x80\x40\x93\x86\x8e\x02";
    let dir = Sandbox::with(&[]);
    dir.write("d/a", "\n".repeat((512 << 10) - packed.len() + 1));
    dir.write("d/b.log.Z", packed);
    dir.run("vf index --fast d").ok();
    let want = "d/b.log.Z:5:last hit\n";
    assert_eq!(dir.run("vgrep -n hit d.vf").ok(), want);
    assert_eq!(dir.run("vgrep -n hit --include=*.log d.vf").ok(), want);
    assert_eq!(dir.pipe(&dir.read("d.vf"), "vgrep -n hit").ok(), want);
    let shard = |number| dir.run(&format!("vgrep -n hit --shard {number}/20 d.vf")).0.stdout;
    assert_eq!((1..=20).flat_map(shard).collect::<Vec<u8>>(), want.as_bytes());
}

#[test]
fn a_zip_behind_a_script_or_a_program_is_searched_on_every_route() {
    let script = ["#!/bin/sh\n", &numbered(1..=150_000)].concat();
    let dir = Sandbox::with(&[("d/other", &script)]);
    dir.write("d/program", [b"\x7fELF\0", ZIP].concat());
    dir.write("d/script.jar", [script.as_bytes(), ZIP].concat());
    dir.write("d/within", [b"\x7fELF\0", ZIP, b"more"].concat());
    dir.run("vf index --fast --unpack d").ok();
    assert_eq!(dir.run("vf cat d.vf d/script.jar").ends(0, &[]), dir.read("d/script.jar"));
    for (flags, want) in [
        ("-m1 hit", "d/program/a:hit\nd/script.jar/a:hit\n"),
        ("-c --include=a hit", "d/program/a:10\nd/script.jar/a:10\n"),
        ("-l 0000149999", "d/other\nd/script.jar\n"),
    ] {
        assert_eq!(on_every_route(&dir, flags), (want.to_owned(), String::new()));
    }
    assert_eq!(dir.pipe(&dir.read("d/script.jar"), "vgrep -h hit").ok(), "hit\n".repeat(10));
}

#[test]
fn a_zip_behind_anything_else_is_named() {
    let dir = Sandbox::with(&[("d/other", &numbered(1..=150_000))]);
    dir.write("d/text", [&dir.read("d/other"), ZIP].concat());
    dir.run("vf index --fast d").ok();
    for flags in ["hit-is-absent", "hit-is-absent -c", "hit-is-absent -A1"] {
        let (_, said) = on_every_route(&dir, flags);
        assert!(
            said.starts_with("vgrep: d/text: has a zip") && said.lines().count() == 1,
            "{said}"
        );
    }
    for line in ["vgrep -I x d", "vgrep -s x d", "vgrep -l line d/text"] {
        assert_eq!(dir.run(line).0.stderr, b"", "{line}");
    }
}

/// What a search prints and says, which must be the same on `d`, on `d.vf` and on a pipe of that.
#[track_caller]
fn on_every_route(dir: &Sandbox, flags: &str) -> (String, String) {
    let on_disk = dir.run(&format!("vgrep {flags} d")).0;
    assert_ne!(on_disk.status.code(), Some(2));
    assert_eq!(dir.run(&format!("vgrep {flags} d.vf")).0, on_disk);
    assert_eq!(dir.pipe(&dir.read("d.vf"), &format!("vgrep {flags}")).0, on_disk);
    (String::from_utf8(on_disk.stdout).unwrap(), String::from_utf8(on_disk.stderr).unwrap())
}

#[test]
fn files_that_are_known_by_name_are_never_skipped_in_an_archive() {
    let filler = "2026-03-01 00:00:00 INFO the worker is idle\n".repeat(30_000);
    let dir = Sandbox::with(&[("d/a", &filler), ("d/z", &filler)]);
    let names = ["app.log.br", "app.log.lzo", "app.log.zz", "tiny.log.br"];
    for name in names {
        let path = format!("{}/fixtures/packed/{name}", env!("CARGO_MANIFEST_DIR"));
        dir.write(&format!("d/m/{name}"), fs::read(path).unwrap());
    }
    dir.run("vf index --fast d").ends(0, &["3 files stored packed"]);
    dir.run("vf verify d.vf").ok();
    for name in names.map(|name| format!("d/m/{name}")) {
        assert_eq!(dir.run(&format!("vf cat d.vf {name}")).ends(0, &[]), dir.read(&name));
    }
    for (flags, want) in [
        ("-l request.300.failed", "d/m/app.log.br\nd/m/app.log.zz\n"),
        ("-x .*ERROR.tiny", "d/m/tiny.log.br:2026-03-02 10:00:00 ERROR tiny\n"),
        ("-hc --include=*.log ERROR", "300\n300\n1\n"),
        ("-l --since=2026-03-02T10:04 ERROR", "d/m/app.log.br\nd/m/app.log.zz\n"),
    ] {
        let (printed, said) = on_every_route(&dir, flags);
        assert!(
            printed == want && said.contains("d/m/app.log.lzo: is an lzop"),
            "{flags}: {printed}"
        );
    }
    dir.run("vf index --unpack d/m -o u.vf").ends(0, &["3 files stored decompressed", "lzop"]);
    assert_eq!(dir.run("vgrep -l tiny u.vf").ok(), "d/m/tiny.log\n");
}

//! `vf index`: what is stored, and where.

use crate::{Ran, Sandbox, gzip, numbered, tar};

#[test]
fn the_archive_is_named_after_its_one_path_or_after_each() {
    let dir = Sandbox::with(&[("logs/a", "1\n"), ("b.log", "2\n"), ("c.log", "3\n")]);
    dir.run("vf index logs/").ends(0, &["logs.vf: 1 file"]);
    dir.run("vf index b.log c.log").fails(&["-o", "--each"]);
    dir.run("vf index .").fails(&["-o"]);
    dir.run("vf index -").fails(&["-o"]);
    dir.run("vf index --each b.log absent c.log").fails(&["absent"]);
    assert_eq!(dir.entries(""), ["b.log", "b.log.vf", "c.log", "c.log.vf", "logs", "logs.vf"]);
    assert_eq!(dir.run("vf cat c.log.vf").ok(), "3\n");
}

#[test]
fn a_pipe_can_be_both_input_and_output() {
    let dir = Sandbox::with(&[]);
    let archive = dir.pipe(&gzip(b"text\n"), "vf index - -o -").ends(0, &["standard output"]);
    assert_eq!(dir.pipe(&archive, "vf list -").ok(), "stdin\n");
    assert_eq!(dir.pipe(&archive, "vf cat -").ok(), "text\n");
}

#[test]
fn folders_are_stored_in_natural_order_and_what_is_passed_over_is_counted() {
    let dir = Sandbox::with(&[("d/log.10", ""), ("d/log.2", ""), ("d/x", ""), ("d/.ignore", "x")]);
    dir.run("vf index d d/log.2 -o d.vf").ends(0, &["--hidden", "--no-ignore", "more than once"]);
    assert_eq!(dir.run("vf list d.vf").ok(), "d/\nd/log.2\nd/log.10\n");
    for _ in 0..2 {
        dir.run("vf index d --hidden --no-ignore -g !log.* --force -o d/in.vf").ok();
        assert_eq!(dir.run("vf list d/in.vf").ok(), "d/\nd/.ignore\nd/x\n");
    }
}

#[test]
fn packed_files_are_stored_unpacked_unless_that_is_refused() {
    let dir = Sandbox::with(&[("d/b", "plain\n")]);
    dir.write("d/a.gz", gzip(b"a\n"));
    dir.write("d/b.gz", gzip(b"b\n"));
    dir.write("d/t.tar.gz", gzip(&tar("t\n")));
    dir.run("vf index d").ends(0, &["2 files stored decompressed", "1 file unpacked from tar"]);
    assert_eq!(dir.run("vf cat d.vf d/a d/b.gz d/t.tar/file").ok(), "a\nb\nt\n");
    dir.run("vf index d --no-decompress --force").ok();
    assert_eq!(dir.run("vf cat d.vf d/a.gz").ends(0, &[]), dir.read("d/a.gz"));
}

#[test]
fn an_input_that_fails_is_named_as_it_was_given_and_its_start_is_kept() {
    let (dir, text) = (Sandbox::with(&[("d/whole", "whole\n")]), numbered(1..=9000));
    let half = |bytes: Vec<u8>| bytes[..bytes.len() / 2].to_vec();
    dir.write("d/a.gz", half(gzip(text.as_bytes())));
    dir.write("d/t.tgz", half(gzip(&tar(&text))));
    dir.write("d/u.tgz", gzip(&tar("u")[..1100]));
    dir.run("vf index d absent").fails(&["-o"]);
    dir.run("vf index d absent -o d.vf").fails(&[
        "vf: absent: ",
        "vf: d/a.gz, stored as d/a: the gzip data is cut short",
        "vf: d/t.tgz, stored as d/t.tar/file: ",
        "vf: d/u.tgz, stored as d/u.tar: ",
    ]);
    for name in ["d/a", "d/t.tar/file"] {
        let kept = dir.run(&format!("vf cat d.vf {name}")).ok();
        assert!(kept.len() > text.len() / 4 && text.starts_with(&kept));
    }
    assert_eq!(dir.run("vf cat d.vf d/whole").ok(), "whole\n");
}

#[test]
fn a_name_appended_again_is_kept_beside_the_first() {
    let dir = Sandbox::with(&[("log", "monday\n")]);
    dir.run("vf index log --append").ok();
    dir.write("log", "tuesday\n");
    dir.run("vf index log --append").ends(0, &["stored already"]);
    assert_eq!(dir.run("vf cat log.vf log").ok(), "monday\ntuesday\n");
    assert_eq!(dir.run("vgrep day log.vf").ok(), "log:monday\nlog:tuesday\n");
    dir.run("vf extract log.vf -C out").ends(0, &["log.~2~"]);
    assert_eq!([dir.read("out/log"), dir.read("out/log.~2~")].concat(), b"monday\ntuesday\n");
}

#[test]
fn appends_at_once_lose_nothing() {
    let names = ["a", "b", "c", "d", "e", "f"];
    let dir = Sandbox::with(&names.map(|name| (name, name)));
    let start = |name| dir.command(&format!("vf index {name} --append -o all.vf")).spawn().unwrap();
    for child in names.map(start) {
        Ran(child.wait_with_output().unwrap()).ok();
    }
    dir.run("vf verify all.vf").ok();
    assert_eq!(dir.run("vf cat all.vf a b c d e f").ok(), "abcdef");
}

#[test]
fn the_bytes_do_not_depend_on_the_number_of_threads() {
    let dir = Sandbox::with(&[("a", &numbered(1..=35_000))]);
    for flags in ["--fast", "--bits 9", "--method aivf"] {
        let index = |threads| dir.run(&format!("vf index a -o - -j{threads} {flags}")).ends(0, &[]);
        assert!(index(1) == index(3), "{flags}");
    }
}

//! `vf extract`, `cat`, `list`, `info` and `verify`.

use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::Path;

use filetime::FileTime;
use serde_json::{Value, json};

use crate::{Sandbox, numbered, tar};

#[test]
fn bytes_permissions_times_folders_and_links_come_back() {
    let dir = Sandbox::with(&[("d/empty", ""), ("d/crlf", "\u{feff}a\r\nb"), ("d/in/x", "\0")]);
    let odd =
        Path::new(OsStr::from_bytes(if cfg!(target_os = "linux") { b"d/\xFF" } else { b"d/y" }));
    fs::write(dir.path("").join(odd), b"\xFF\xFEa\0\n\0\xD8").unwrap();
    fs::create_dir(dir.path("d/hollow")).unwrap();
    symlink("../nowhere", dir.path("d/link")).unwrap();
    fs::set_permissions(dir.path("d/crlf"), Permissions::from_mode(0o451)).unwrap();
    fs::set_permissions(dir.path("d/in"), Permissions::from_mode(0o710)).unwrap();
    let names = ["d/empty", "d/crlf", "d/in/x", "d/in", "d/hollow", "d/link", "d"].map(Path::new);
    for (name, seconds) in names.iter().zip(1..) {
        let time = FileTime::from_unix_time(seconds * 100_000_000, 123_456_789);
        filetime::set_symlink_file_times(dir.path("").join(name), time, time).unwrap();
    }
    dir.run("vf index d").ok();
    dir.run("vf extract d.vf -C out").ok();
    let describe = |path: &Path| {
        let found = path.symlink_metadata().unwrap();
        (found.mode(), found.modified().unwrap(), fs::read(path).ok(), path.read_link().ok())
    };
    for name in names.into_iter().chain([odd]) {
        assert_eq!(describe(&dir.path("out").join(name)), describe(&dir.path("").join(name)));
    }
}

#[test]
fn extract_takes_the_named_members_and_replaces_nothing_unasked() {
    let dir = Sandbox::with(&[("d/a", "a"), ("d/ab", "ab"), ("d/in/b", "b"), ("out/d/a", "mine")]);
    dir.run("vf index d").ok();
    dir.run("vf extract d.vf d/a ./d/in/ d/absent -C out").fails(&["--force", "d/absent"]);
    assert_eq!(dir.entries("out/d"), ["a", "in"]);
    assert_eq!([dir.read("out/d/a"), dir.read("out/d/in/b")].concat(), b"mineb");
    dir.run("vf extract d.vf d/a -C out --force").ok();
    assert_eq!(dir.read("out/d/a"), b"a");
}

#[test]
fn cat_prints_a_range_of_lines_wherever_blocks_end() {
    let dir = Sandbox::with(&[("d/a", "first\nlast"), ("d/b", &numbered(1..=40_000))]);
    dir.run("vf index d --fast").ok();
    for line in 32_765..=32_769 {
        let printed = dir.run(&format!("vf cat d.vf/d/b --lines {line}:{}", line + 1)).ok();
        assert_eq!(printed, numbered(line..=line + 1));
    }
    assert_eq!(dir.run("vf cat d.vf d/b d/a --lines :1").ok(), numbered(1..=1) + "first\n");
    assert_eq!(dir.run("vf cat d.vf --lines 40000:").ok(), numbered(40_000..=40_000));
    dir.run("vf cat d.vf --lines 3:2").fails(&["A:B"]);
    dir.run("vf cat d.vf/d/c").fails(&["d.vf: has no member d/c"]);
}

#[test]
fn cat_of_a_link_prints_its_text_or_says_why_not() {
    let dir = Sandbox::with(&[]);
    dir.write("d/t.tar", tar("text\n"));
    symlink("t.tar", dir.path("d/soft")).unwrap();
    dir.run("vf index d").ok();
    let archive = dir.read("d.vf");
    assert_eq!(dir.run("vf cat d.vf ./d/t.tar/second").ok(), "text\n");
    assert_eq!(dir.pipe(&archive, "vf cat - d").ok(), "text\n");
    dir.pipe(&archive, "vf cat - d/t.tar/second").fails(&["hard link to d/t.tar/file"]);
    dir.pipe(&archive, "vf cat - d/soft").fails(&["symbolic link to t.tar"]);
    dir.run("vf cat d.vf ./d/soft").fails(&["symbolic link to t.tar"]);
}

#[test]
fn list_and_info_describe_the_archive() {
    let dir = Sandbox::with(&[("a", &"tick\n".repeat(1000))]);
    filetime::set_file_mtime(dir.path("a"), FileTime::from_unix_time(86_460, 0)).unwrap();
    fs::set_permissions(dir.path("a"), Permissions::from_mode(0o640)).unwrap();
    dir.run("vf index a --bits 9").ok();
    let long = dir.run("vf list a.vf --long").ok();
    assert!(long.split_whitespace().eq("-rw-r----- 5000 1000 1970-01-02 00:01 a".split(' ')));
    let parse = |line| serde_json::from_str::<Value>(&dir.run(line).ok()).unwrap();
    let row = json!({
        "name": {"text": "a"}, "kind": "file", "target": null, "size": 5000, "lines": 1000,
        "mode": 0o640, "modified": 86_460, "content": "text", "earliest": null, "latest": null,
    });
    assert_eq!(parse("vf list a.vf --json"), row);

    let info = parse("vf info a.vf --json --phrases 1");
    let facts = ["/files", "/text_bytes", "/archive_bytes", "/segments/0/bits"];
    let facts = facts.map(|pointer| info.pointer(pointer).unwrap().as_u64().unwrap());
    assert_eq!(facts, [1, 5000, dir.read("a.vf").len() as u64, 9]);
    assert!(info["phrases"][0]["phrase"]["text"].as_str().unwrap().contains("tick\n"));
}

#[test]
fn utf16_lines_are_not_taken_from_its_newline_bytes() {
    let dir = Sandbox::with(&[]);
    let units = "\u{feff}\u{10a}\nb\n".encode_utf16();
    dir.write("a", units.flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    dir.run("vf index a").ok();
    assert_eq!(dir.run("vf cat a.vf --lines 2").ok(), "b\n");
    assert!(dir.run("vf list a.vf --json").ok().contains(r#""lines":null"#));
}

#[test]
fn every_command_reads_a_pipe_as_it_reads_a_file() {
    let dir = Sandbox::with(&[("d/a", "1\n2\n"), ("e", "3\n")]);
    dir.run("vf index d").ok();
    dir.run("vf index e --append --method tunstall -o d.vf").ok();
    let archive = dir.read("d.vf");
    for command in ["cat", "cat --lines 2", "list --long", "list --json", "info", "info --json"] {
        let piped = dir.pipe(&archive, &format!("vf {command} -")).ok();
        assert_eq!(piped, dir.run(&format!("vf {command} d.vf")).ok());
        dir.pipe(&archive[..archive.len() - 1], &format!("vf {command} -")).fails(&["cut short"]);
    }
    assert_eq!(dir.pipe(&archive, "vf verify -").ok(), "(standard input): ok\n");
    dir.pipe(&archive, "vf extract - -C out").ok();
    assert_eq!([dir.read("out/d/a"), dir.read("out/e")].concat(), b"1\n2\n3\n");
}

#[test]
fn every_command_names_what_is_not_an_archive() {
    let dir = Sandbox::with(&[("folder/plain", "text"), ("empty", "")]);
    for command in ["cat", "list", "info", "verify", "extract -C out"] {
        dir.run(&format!("vf {command} absent")).fails(&["absent: No such file"]);
        dir.run(&format!("vf {command} folder")).fails(&["folder: is a folder", "vf index"]);
        dir.run(&format!("vf {command} folder/plain")).fails(&["plain: not a vf archive"]);
        dir.run(&format!("vf {command} empty")).fails(&["empty: not a vf archive"]);
    }
    assert_eq!(dir.entries(""), ["empty", "folder"]);
}

#[test]
fn a_manual_page_has_a_name_of_one_line_and_keeps_its_examples() {
    let dir = Sandbox::with(&[]);
    dir.run("vf man --dir man").ok();
    let written = |name: &str| String::from_utf8(dir.read(name)).unwrap();
    for page in [written("man/vf.1"), written("man/vgrep.1"), dir.run("vf man vgrep").ok()] {
        let name = page.lines().skip_while(|&line| line != ".SH NAME").skip(1);
        assert_eq!(name.take_while(|line| !line.starts_with(".SH")).count(), 1, "{page}");
        assert!(page.split_once(".SH DESCRIPTION").unwrap().1.contains("Examples:"), "{page}");
    }
}

//! Failed writes, damaged archives and untrusted names lose and harm nothing.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};

use vgrep::{ArchiveBuilder, IndexOptions, Member, MemberKind};

use crate::{Ran, Sandbox, numbered};

#[test]
fn nothing_is_replaced_without_force_or_by_nothing() {
    let dir = Sandbox::with(&[("a", "text\n"), ("a.vf", "precious")]);
    dir.run("vf index a").fails(&["a.vf", "--force", "--append"]);
    dir.run("vf index a --append").fails(&["a.vf: not a vf archive"]);
    dir.run("vf index mistyped --force -o a.vf").fails(&["mistyped", "not written"]);
    dir.run("vf index a --force -o a").fails(&["both an input and the output"]);
    assert_eq!([dir.read("a"), dir.read("a.vf")].concat(), b"text\nprecious");
}

#[test]
fn a_signal_leaves_the_old_archive_and_no_other_file() {
    let dir = Sandbox::with(&[("a", "text\n")]);
    dir.run("vf index a").ok();
    let old = dir.read("a.vf");
    for (signal, flag) in [(libc::SIGTERM, "--append"), (libc::SIGKILL, "--force")] {
        let mut child = dir.command(&format!("vf index - {flag} -o a.vf")).spawn().unwrap();
        // This is more than a pipe holds, so the output has been started when it returns.
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&[b'\n'; 2 << 20]).unwrap();
        // SAFETY: the process is a child that has not been waited for.
        unsafe { libc::kill(child.id().cast_signed(), signal) };
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(dir.read("a.vf"), old);
        assert!(signal == libc::SIGKILL || dir.entries("") == ["a", "a.vf"]);
    }
}

#[test]
fn a_full_disk_leaves_the_old_files_and_no_others() {
    let dir = Sandbox::with(&[("a", &numbered(1..=2000))]);
    dir.run("vf index a --fast").ok();
    let old = [dir.read("a"), dir.read("a.vf")];
    for line in ["vf index a --force", "vf index a --append", "vf extract a.vf --force"] {
        let mut command = dir.command(line);
        // SAFETY: both calls are async-signal-safe.
        unsafe {
            command.pre_exec(|| {
                libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
                libc::setrlimit(libc::RLIMIT_FSIZE, &libc::rlimit { rlim_cur: 99, rlim_max: 99 });
                Ok(())
            })
        };
        Ran(command.output().unwrap()).fails(&["vf: a", "File too large"]);
        assert_eq!(dir.entries(""), ["a", "a.vf"]);
        assert!([dir.read("a"), dir.read("a.vf")] == old);
    }
}

#[test]
fn extraction_stays_in_its_folder_and_escapes_the_names_that_it_refuses() {
    let dir = Sandbox::with(&[]);
    let mut members = ["link", "link/through", "../up\x1b[2J", "hard", "good"].map(Member::file);
    members[0].kind = MemberKind::Symlink { target: b"..".into() };
    members[3].kind = MemberKind::HardLink { target: b"../a.vf".into() };
    let absolute = Member::file(dir.path("absolute").to_str().unwrap());
    let mut builder = ArchiveBuilder::new(Vec::new(), IndexOptions::default()).unwrap();
    members.iter().chain([&absolute]).for_each(|it| builder.add(it, &b"text"[..]).unwrap());
    dir.write("a.vf", builder.finish().unwrap());

    dir.run("vf extract a.vf -C out --force").fails(&[r"../up\x1b[2J", "absolute", "out/hard"]);
    assert_eq!(dir.entries(""), ["a.vf", "out"]);
    assert_eq!(dir.entries("out"), ["good", "link", "link.~2~"]);
}

#[test]
fn extraction_carries_on_past_a_bad_block_but_never_replaces_a_file_with_a_part() {
    let text = numbered(1..=40_000);
    let dir = Sandbox::with(&[("d/a", &text), ("d/b", "last\n")]);
    dir.run("vf index d --fast").ok();
    let mut archive = dir.read("d.vf");
    let middle = archive.len() / 2;
    archive[middle] ^= 1;
    dir.write("d.vf", archive);

    dir.run("vf extract d.vf -C out").fails(&["d/a lines 1-32767", "without its lost lines"]);
    assert!(dir.read("out/d/a") == numbered(32_768..=40_000).as_bytes());
    assert_eq!(dir.read("out/d/b"), b"last\n");
    dir.run("vf extract d.vf --force").fails(&["d/a: left as it was"]);
    assert!(dir.read("d/a") == text.as_bytes());
    assert_eq!(dir.run("vf cat d.vf d/a --lines 40000").ok(), numbered(40_000..=40_000));
    assert_eq!(dir.run("vgrep last d.vf").fails(&["d/a lines 1-32767"]), "d/b:last\n");
    dir.run("vf verify d.vf").fails(&["d.vf: damaged"]);
}

#[test]
fn without_its_tables_an_archive_is_read_but_not_appended_to() {
    let dir = Sandbox::with(&[("a", "text\n")]);
    dir.run("vf index a").ok();
    let archive = dir.read("a.vf");
    let cut = &archive[..archive.len() - 45];
    dir.write("a.vf", cut);
    assert_eq!(dir.run("vf list a.vf").fails(&["a.vf"]), "a\n");
    assert_eq!(dir.run("vf cat a.vf a").fails(&["a.vf"]), "text\n");
    dir.run("vf extract a.vf -C out").fails(&["a.vf"]);
    assert_eq!(dir.read("out/a"), b"text\n");
    dir.run("vf index a --append").fails(&["nothing was appended"]);
    assert_eq!(dir.read("a.vf"), cut);
}

#[test]
fn an_archive_that_shrinks_while_it_is_read_is_named() {
    // More blocks than are read ahead of a full pipe, on any number of cores.
    let blocks = 16 * std::thread::available_parallelism().unwrap().get() + 200;
    let mut indexer = vgrep::internal::index::Indexer::new(Vec::new(), Default::default()).unwrap();
    indexer.set_sizes(4096, usize::MAX);
    indexer.add(&Member::file("a"), "a line of text.\n".repeat(256 * blocks).as_bytes()).unwrap();
    let (dir, archive) = (Sandbox::with(&[]), indexer.finish().unwrap().0);

    for line in ["vf cat a.vf", "vgrep -j1 line a.vf", "vgrep -j1 --no-mmap line a.vf"] {
        fs::write(dir.path("a.vf"), &archive).unwrap();
        let mut child = dir.command(line).spawn().unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        File::create(dir.path("a.vf")).unwrap();
        Ran(child.wait_with_output().unwrap()).fails(&["a.vf: "]);
    }
}

#[test]
fn an_error_ends_with_the_flag_or_command_that_would_help() {
    let sandbox = Sandbox::with(&[("logs/a", "text\n")]);
    sandbox.run("vf index logs").ok();
    for (line, ending) in [
        ("vf index logs", "already exists; use --force to replace it or --append to add to it"),
        ("vf index logs.vf -o logs.vf --force", "and the output; leave it out, or change -o"),
        ("vf repack logs.vf -o logs/a", "logs/a: already exists; use --force to replace it"),
        ("vf extract logs.vf", "logs/a: already exists; use --force to replace it"),
        ("vf cat logs.vf absent", "logs.vf: has no member absent; `vf list` shows the names"),
        ("vf list logs", "is a folder, not a vf archive; `vf index` makes an archive of one"),
    ] {
        sandbox.run(line).fails(&[&format!("{ending}\n")]);
    }
}

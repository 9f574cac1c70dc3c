//! Private logs stay private, and a log that changes is reported.

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::CommandExt;
use std::process::Command;

use rustix::fs::Mode;

use crate::{Ran, Sandbox};

/// A user and a group that own nothing else.
const STRANGER: u32 = 54_321;

impl Sandbox {
    fn chmod(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), Permissions::from_mode(mode)).unwrap();
    }

    fn mode(&self, name: &str) -> String {
        format!("{:o}", self.path(name).metadata().unwrap().mode() & 0o7777)
    }

    /// A sandbox of logs that have these modes, in folders that everyone may read.
    fn with_modes(files: &[(&str, u32)]) -> Self {
        let dir = Self::with(&[]);
        for &(name, mode) in files {
            dir.write(name, "text\n");
            dir.chmod(name, mode);
            dir.chmod(name.rsplit_once('/').map_or("", |(folder, _)| folder), 0o755);
        }
        dir
    }

    fn under_umask(&self, umask: u32, line: &str) -> Command {
        let mut command = self.command(line);
        // SAFETY: the call is async-signal-safe.
        unsafe {
            command.pre_exec(move || {
                rustix::process::umask(Mode::from_raw_mode(umask as _));
                Ok(())
            })
        };
        command
    }

    /// Runs `line` under the usual umask, and returns the mode of the file `name`.
    #[track_caller]
    fn mode_after(&self, line: &str, name: &str) -> String {
        finish(&mut self.under_umask(0o022, line));
        self.mode(name)
    }
}

#[track_caller]
fn finish(command: &mut Command) {
    Ran(command.output().unwrap()).ok();
}

#[test]
fn an_archive_has_the_mode_that_the_umask_and_every_input_allow() {
    for (modes, umask, want) in [
        ([0o600, 0o644], 0o022, "600"),
        ([0o644, 0o640], 0o022, "640"),
        ([0o755, 0o666], 0o022, "644"),
        ([0o664, 0o664], 0o002, "664"),
        ([0o644, 0o644], 0o077, "600"),
        ([0o444, 0o640], 0o022, "440"),
    ] {
        let dir = Sandbox::with_modes(&[("a", modes[0]), ("b", modes[1])]);
        finish(&mut dir.under_umask(umask, "vf index a b -o o.vf"));
        assert_eq!(dir.mode("o.vf"), want);
    }
    let dir = Sandbox::with_modes(&[("a", 0o600), ("b", 0o644)]);
    assert_eq!([dir.mode_after("vf index --each a b", "a.vf"), dir.mode("b.vf")], ["600", "644"]);
}

#[test]
fn a_folder_counts_unless_it_guards_the_archive_too() {
    let dir = Sandbox::with_modes(&[("d/a", 0o644), ("d/inner/b", 0o644), ("e/c", 0o644)]);
    symlink("../d/inner/b", dir.path("e/link")).unwrap();
    for (mode, listed, passed) in
        [(0o700, "600", "600"), (0o711, "600", "644"), (0o754, "640", "640")]
    {
        dir.chmod("d/inner", mode);
        for (inputs, want) in [
            ("d", listed),
            ("d/inner", listed),
            ("d/inner/b", passed),
            ("e --follow", passed),
            ("e", "644"),
            ("d -g !inner", "644"),
        ] {
            assert_eq!(
                dir.mode_after(&format!("vf index {inputs} -o o.vf"), "o.vf"),
                want,
                "{inputs}"
            );
            fs::remove_file(dir.path("o.vf")).unwrap();
        }
        assert_eq!(dir.mode_after("vf index d/inner/b", "d/inner/b.vf"), "644");
        fs::remove_file(dir.path("d/inner/b.vf")).unwrap();
    }
}

#[test]
fn an_append_narrows_the_mode_as_needed_and_never_widens_it() {
    let dir = Sandbox::with_modes(&[("public", 0o444), ("group", 0o640), ("private", 0o600)]);
    dir.run("vf index public -o o.vf").ok();
    dir.chmod("o.vf", 0o664);
    for (input, want) in
        [("public", "664"), ("group", "660"), ("private", "600"), ("public", "600")]
    {
        assert_eq!(dir.mode_after(&format!("vf index {input} --append -o o.vf"), "o.vf"), want);
    }
}

#[test]
fn replacing_and_repacking_keep_a_private_log_private() {
    let dir = Sandbox::with_modes(&[("a", 0o644), ("b", 0o640)]);
    assert_eq!(dir.mode_after("vf index --each a b", "a.vf"), "644");
    assert_eq!(dir.mode_after("vf repack a.vf -o public.vf", "public.vf"), "644");
    assert_eq!(dir.mode_after("vf repack a.vf b.vf -o new.vf", "new.vf"), "640");
    assert_eq!(dir.mode_after("vf repack a.vf b.vf -o a.vf", "a.vf"), "640");
    assert_eq!(dir.mode_after("vf index b --force -o public.vf", "public.vf"), "640");
    assert_eq!(dir.mode_after("vf index b.vf --unpack -o unpacked.vf", "unpacked.vf"), "640");
}

#[test]
fn files_behind_the_standard_streams_count_too() {
    let dir = Sandbox::with_modes(&[("a", 0o600), ("out", 0o644)]);
    let open = |name| File::options().read(true).write(true).open(dir.path(name)).unwrap();
    finish(dir.under_umask(0o022, "vf index - -o in.vf").stdin(open("a")));
    assert_eq!(dir.mode("in.vf"), "600");
    assert_eq!(dir.mode_after("vf extract in.vf", "stdin"), "600");
    for (line, want) in [("vf index - -o -", "644"), ("vf index a -o -", "600")] {
        finish(dir.under_umask(0o022, line).stdout(open("out")));
        assert_eq!(dir.mode("out"), want);
    }
    assert_eq!(dir.mode_after("vf index - -o piped.vf", "piped.vf"), "644");
}

#[test]
#[cfg(target_os = "linux")]
fn an_archive_is_private_while_it_is_written() {
    let dir = Sandbox::with(&[]);
    let mut child = dir.under_umask(0, "vf index - --fast -o o.vf").spawn().unwrap();
    // This is more than a pipe holds, so the output has been started when it returns.
    child.stdin.as_ref().unwrap().write_all(&[b'\n'; 2 << 20]).unwrap();
    let open = fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap();
    // The test's runner may have passed on descriptors of its own.
    let sandbox = dir.path("").canonicalize().unwrap();
    let is_in_sandbox = |link: &_| fs::read_link(link).is_ok_and(|it| it.starts_with(&sandbox));
    let links = open.flatten().map(|entry| entry.path()).filter(is_in_sandbox);
    let files = links.filter_map(|link| fs::metadata(link).ok());
    let modes: Vec<_> = files.filter(fs::Metadata::is_file).map(|it| it.mode() & 0o777).collect();
    assert!(child.wait().unwrap().success());
    assert_eq!((modes, dir.mode("o.vf")), (vec![0o600], "666".into()));
}

#[test]
fn a_group_is_kept_or_gets_no_access() {
    let dir = Sandbox::with_modes(&[("a", 0o640), ("b", 0o640), ("public", 0o644)]);
    if chown(dir.path("a"), Some(STRANGER), Some(STRANGER)).is_err() {
        return eprintln!("not run: only root can give a file away");
    }
    let owners = |name| dir.path(name).metadata().map(|it| (it.uid(), it.gid())).unwrap();
    assert_eq!(dir.mode_after("vf index a", "a.vf"), "640");
    assert_eq!(owners("a.vf"), (0, STRANGER));
    assert_eq!(dir.mode_after("vf index a b -o both.vf", "both.vf"), "600");

    // An archive stays with its owner only while that user could read all that goes into it.
    chown(dir.path("a.vf"), Some(STRANGER), None).unwrap();
    assert_eq!(dir.mode_after("vf index a public --append -o a.vf", "a.vf"), "640");
    assert_eq!(owners("a.vf"), (STRANGER, STRANGER));
    assert_eq!(dir.mode_after("vf index b --append -o a.vf", "a.vf"), "600");
    assert_eq!(owners("a.vf").0, 0);

    // Its owner is no member of the log's group. The program is copied to where that user can run it.
    finish(Command::new("cp").arg(env!("CARGO_BIN_EXE_vf")).arg(dir.path("vf")));
    ["", "vf"].iter().for_each(|name| dir.chmod(name, 0o777));
    let mut command = Command::new(dir.path("vf"));
    command.args(["index", "a", "-o", "own.vf"]).current_dir(dir.path(""));
    finish(command.uid(STRANGER).gid(STRANGER + 1));
    assert_eq!((dir.mode("own.vf"), owners("own.vf").1), ("600".into(), STRANGER + 1));
}

/// Indexes a log and then a pipe, and has `change` act on the log while the pipe is being read.
fn index_and_change(dir: &Sandbox, change: impl FnOnce(File)) -> Ran {
    let child = dir.command("vf index log - -q --fast --force -o o.vf").spawn().unwrap();
    child.stdin.as_ref().unwrap().write_all(&[b'\n'; 2 << 20]).unwrap();
    change(File::options().append(true).open(dir.path("log")).unwrap());
    Ran(child.wait_with_output().unwrap())
}

#[test]
fn a_log_that_grows_is_a_warning_and_one_that_shrinks_an_error() {
    let dir = Sandbox::with(&[("log", "one\n")]);
    index_and_change(&dir, |mut log| log.write_all(b"two\n").unwrap())
        .ends(0, &["log: warning: grew", "byte 4"]);
    index_and_change(&dir, |log| log.set_len(0).unwrap()).fails(&["log: shrank"]);
    assert_eq!(dir.run("vf cat o.vf log").ok(), "one\ntwo\n");
}

#[test]
fn a_loop_of_links_is_a_warning() {
    let dir = Sandbox::with(&[("d/a", "hit\n"), ("d/s/b", "")]);
    symlink("..", dir.path("d/s/up")).unwrap();
    let warning = ["d/s/up: warning: recursive directory loop"];
    assert_eq!(dir.run("vgrep -R hit d").ends(0, &warning), b"d/a:hit\n");
    dir.run("vgrep -R miss d").ends(1, &warning);
    assert_eq!(dir.run("vgrep -Rs hit d").0.stderr, b"");
    dir.run("vf index d --follow").ends(0, &warning);
    assert_eq!(dir.run("vgrep hit d.vf").ok(), "d/a:hit\n");
}

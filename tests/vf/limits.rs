//! `vf index` on a machine that is short of threads or of memory.

use std::io::Write;
use std::os::unix::process::CommandExt;

use rustix::process::{Resource, Rlimit, setrlimit};

use super::{Ran, Sandbox, numbered};

/// No thread can be started, since there is no room for its stack.
fn without_threads(dir: &Sandbox, line: &str) -> Ran {
    Ran(dir.command(line).env("RUST_MIN_STACK", (1u64 << 60).to_string()).output().unwrap())
}

fn within(mebibytes: u64, dir: &Sandbox, line: &str) -> Ran {
    let limit = Rlimit { current: Some(mebibytes << 20), maximum: None };
    let mut command = dir.command(line);
    // SAFETY: the closure makes one system call, and allocates nothing.
    unsafe { command.pre_exec(move || Ok(setrlimit(Resource::Data, limit)?)) };
    Ran(command.output().unwrap())
}

#[test]
fn without_threads_one_is_enough_and_any_other_count_says_why_not() {
    let text = numbered(1..=200_000);
    let dir = Sandbox::with(&[("a", &text)]);
    without_threads(&dir, "vf index -j2 a").fails(&["a.vf: cannot start a thread", "-j1"]);
    assert_eq!(dir.entries("."), ["a"]);
    without_threads(&dir, "vf index -j1 a").ok();
    assert!(dir.run("vf cat a.vf").ok() == text);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "only Linux counts mappings as data")]
fn running_out_of_memory_is_said_and_leaves_the_old_archive_or_none() {
    let dir = Sandbox::with(&[("a", &numbered(1..=2_000_000)), ("b", "old\n")]);
    dir.run("vf index b").ok();
    let old = dir.read("b.vf");
    for line in ["vf index -j1 a", "vf index -j2 a", "vf index -j2 a --append -o b.vf"] {
        within(24, &dir, line).fails(&["out of memory"]);
        assert_eq!(dir.entries("."), ["a", "b", "b.vf"]);
        assert!(dir.read("b.vf") == old);
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "only Linux counts mappings as data")]
fn a_decoder_that_runs_out_of_memory_leaves_no_archive_either() {
    let dir = Sandbox::with(&[("a", "first\n")]);
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(28).unwrap();
    encoder.write_all(b"second\n").unwrap();
    encoder.flush().unwrap();
    dir.write("b.zst", encoder.finish().unwrap());
    within(128, &dir, "vf index -j1 a b.zst -o c.vf")
        .fails(&["out of memory", "c.vf: not written"]);
    assert_eq!(dir.entries("."), ["a", "b.zst"]);
}

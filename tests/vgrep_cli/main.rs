//! `vgrep` as its users run it. Expected output is GNU grep's, or ripgrep's for ripgrep's flags.

mod chart;
mod entries;
mod fields;
mod flags;
mod inputs;
mod many;
mod process;
mod sorted;
mod windows;

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use assert_cmd::assert::{Assert, OutputAssertExt};
use serde_json::{Value, json};
use tempfile::TempDir;

const POEM: &str = "one fish\ntwo fish, Red Fish\n\nfishing\nblue\nold\nnew fish";

/// A folder to run in. It has `poem`, the folder `d`, and an archive of each.
struct Lab(TempDir);

impl Lab {
    fn new() -> Self {
        let lab = Self(tempfile::tempdir().unwrap());
        lab.add("poem", POEM);
        lab.write("d/a.c", "int fish;\nint x;\n");
        lab.write("d/b.txt", "no\n");
        lab.write("d/sub/c.c", "fish()\n");
        lab.index("d");
        lab
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn index(&self, name: &str) {
        let mut vf = Command::new(env!("CARGO_BIN_EXE_vf"));
        vf.current_dir(&self.0).args(["index", "-q", "--fast", name]).assert().success();
    }

    /// Writes a file and makes `NAME.vf` of it.
    fn add(&self, name: &str, bytes: impl AsRef<[u8]>) {
        self.write(name, bytes);
        self.index(name);
    }

    /// `args` are split at each space, so two in a row give an empty one.
    fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_vgrep"));
        command.current_dir(&self.0).args(args.split(' ')).stdin(Stdio::null());
        command.env_remove("GREP_COLORS").env_remove("GREP_COLOR");
        command
    }

    fn run(&self, args: &str) -> Assert {
        self.command(args).assert()
    }

    fn pipe(&self, args: &str, input: impl Into<Vec<u8>>) -> Assert {
        assert_cmd::Command::from_std(self.command(args)).write_stdin(input).assert()
    }

    fn spawn(&self, args: &str) -> Child {
        let mut command = self.command(args);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Checks each row's output and status, and that nothing else is said, on `path` and its archive.
    #[track_caller]
    fn check(&self, path: &str, rows: &[(&str, &str, i32)]) {
        for &(args, out, status) in rows {
            for suffix in ["", ".vf"] {
                let run = self.run(&format!("{args} {path}{suffix}"));
                run.stdout(out.to_owned()).stderr("").code(status);
            }
        }
    }
}

/// Checks that standard error has `words` exactly once.
#[track_caller]
fn says(run: Assert, words: &str) -> Assert {
    let said = String::from_utf8_lossy(&run.get_output().stderr).into_owned();
    assert_eq!(said.matches(words).count(), 1, "{words:?} in {said:?}");
    run
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The messages of a run that succeeds, and says nothing else.
#[track_caller]
fn json_messages(run: Assert) -> Vec<Value> {
    let parse = |line: std::io::Result<String>| serde_json::from_str(&line.unwrap()).unwrap();
    run.success().stderr("").get_output().stdout.lines().map(parse).collect()
}

/// Waits for a child whose input stays open. The deadline only turns a hang into a failure.
fn finish(mut child: Child) -> Assert {
    let (_input, deadline) = (child.stdin.take(), Instant::now() + Duration::from_secs(60));
    while child.try_wait().unwrap().is_none() {
        assert!(Instant::now() < deadline, "still waiting for input");
        std::thread::sleep(Duration::from_millis(2));
    }
    child.wait_with_output().unwrap().assert()
}

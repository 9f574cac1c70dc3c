//! The program `vf`, run as a user runs it.

mod containers;
mod index;
mod keeping;
mod limits;
mod read;
mod safety;
mod stored;
mod times;
mod versions;

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

/// A temporary folder to run commands in.
struct Sandbox(TempDir);

impl Sandbox {
    fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn entries(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `line` is `vf` or `vgrep` and its arguments, with spaces between. All three streams are pipes.
    fn command(&self, line: &str) -> Command {
        let (program, args) = line.split_once(' ').unwrap();
        let mut command = Command::new(match program {
            "vf" => env!("CARGO_BIN_EXE_vf"),
            _ => env!("CARGO_BIN_EXE_vgrep"),
        });
        command.args(args.split(' ')).current_dir(&self.0);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn pipe(&self, input: &[u8], line: &str) -> Ran {
        let mut child = self.command(line).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // A command that fails need not read its input.
            scope.spawn(move || _ = stdin.write_all(input));
            Ran(child.wait_with_output().unwrap())
        })
    }

    fn run(&self, line: &str) -> Ran {
        self.pipe(b"", line)
    }
}

#[must_use]
struct Ran(Output);

impl Ran {
    /// Checks the status and that standard error has all of `words`, and returns standard output.
    #[track_caller]
    fn ends(self, status: i32, words: &[&str]) -> Vec<u8> {
        let said = String::from_utf8_lossy(&self.0.stderr);
        assert_eq!(self.0.status.code(), Some(status), "{said}");
        assert!(words.iter().all(|word| said.contains(word)), "{words:?} are not all in {said}");
        self.0.stdout
    }

    #[track_caller]
    fn ok(self) -> String {
        String::from_utf8(self.ends(0, &[])).unwrap()
    }

    #[track_caller]
    fn fails(self, words: &[&str]) -> String {
        String::from_utf8(self.ends(2, words)).unwrap()
    }
}

/// Synthetic lines of 16 bytes, each with its own number. 32,767 of them fill a block.
fn numbered(lines: std::ops::RangeInclusive<u32>) -> String {
    lines.map(|number| format!("line {number:010}\n")).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// A tar file of `file`, which holds `text`, and `second`, a hard link to it.
fn tar(text: &str) -> Vec<u8> {
    let (mut builder, mut header) = (tar::Builder::new(Vec::new()), tar::Header::new_gnu());
    header.set_mode(0o644);
    header.set_size(text.len() as u64);
    builder.append_data(&mut header, "file", text.as_bytes()).unwrap();
    header.set_size(0);
    header.set_entry_type(tar::EntryType::Link);
    builder.append_link(&mut header, "second", "file").unwrap();
    builder.into_inner().unwrap()
}

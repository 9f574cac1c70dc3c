//! Both programs on URLs. All text is synthetic.
//!
//! Every server is the test's own, on loopback. Each program starts with an empty environment, so no
//! proxy, profile or `AWS_*` variable of the machine's can send it elsewhere.

mod convert;
mod credentials;
mod real_s3;
mod s3;
mod server;
mod sorted;
mod store;
mod upload;
mod web;

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;

use vgrep::internal::index::Indexer;
use vgrep::{Effort, IndexOptions, Member};

use crate::server::Server;

type Variables<'a> = &'a [(&'a str, &'a str)];

/// Numbered lines, each with an id of its own. They hardly compress.
fn log(lines: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    (1..=lines).map(|number| format!("line {number} id {:032x}\n", rng.u128(..))).collect()
}

static LOG: LazyLock<String> = LazyLock::new(|| log(30_000));
/// [`LOG`] as `app/a.log`, in many blocks, and a second member.
static ARCHIVE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut options = IndexOptions::default();
    options.effort = Effort::Fast;
    let mut indexer = Indexer::new(Vec::new(), options).unwrap();
    indexer.set_sizes(16 << 10, 1 << 30);
    indexer.add(&Member::file("app/a.log"), LOG.as_bytes()).unwrap();
    indexer.add(&Member::file("notes"), &b"one more line\n"[..]).unwrap();
    indexer.finish().unwrap().0
});

/// Bytes that do not compress, enough for three parts of an upload.
static LARGE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut bytes = vec![0; 17 << 20];
    fastrand::Rng::with_seed(1).fill(&mut bytes);
    bytes
});

/// The command that makes an archive of such bytes soonest.
fn noise_archive<'a>(input: &'a str, output: &'a str) -> [&'a str; 8] {
    ["vf", "index", "--method=tunstall", "--bits=9", "--no-summary", input, "-o", output]
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn write(path: &Path, bytes: impl AsRef<[u8]>) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, bytes).unwrap();
}

/// `words` are `vf` or `vgrep` and its arguments.
fn command(variables: Variables<'_>, words: &[&str]) -> Command {
    let names_endpoint = variables
        .iter()
        .any(|(name, url)| *name == "AWS_ENDPOINT_URL" && url.contains("://127.0.0.1:"));
    assert!(names_endpoint || !words.iter().any(|word| word.starts_with("s3:")));
    let mut command = Command::new(match words[0] {
        "vf" => env!("CARGO_BIN_EXE_vf"),
        _ => env!("CARGO_BIN_EXE_vgrep"),
    });
    command.args(&words[1..]).env_clear().envs(variables.iter().copied()).stdin(Stdio::null());
    command
}

fn run(variables: Variables<'_>, words: &[&str]) -> Ran {
    Ran(command(variables, words).output().unwrap())
}

/// The variables that send S3's requests to `server`, under made-up keys.
fn signed(server: &Server) -> [(&str, &str); 3] {
    [
        ("AWS_ENDPOINT_URL", &server.url),
        ("AWS_ACCESS_KEY_ID", "KEY"),
        ("AWS_SECRET_ACCESS_KEY", "hush"),
    ]
}

fn in_bucket(server: &Server, words: &[&str]) -> Ran {
    run(&signed(server), words)
}

#[must_use]
struct Ran(Output);

impl Ran {
    fn said(&self) -> String {
        String::from_utf8_lossy(&self.0.stderr).into_owned()
    }

    /// Checks the status, that standard error has all of `words`, and that no secret is shown.
    /// Returns standard output.
    #[track_caller]
    fn ends(self, status: i32, words: &[&str]) -> String {
        let (said, printed) = (self.said(), String::from_utf8_lossy(&self.0.stdout).into_owned());
        assert_eq!(self.0.status.code(), Some(status), "{said}");
        assert!(words.iter().all(|word| said.contains(word)), "{words:?} are not all in {said}");
        assert!(
            !said.contains("hush") && !printed.contains("hush") && !said.contains("X-Amz"),
            "{said}"
        );
        printed
    }

    #[track_caller]
    fn ok(self) -> String {
        self.ends(0, &[])
    }

    #[track_caller]
    fn fails(self, words: &[&str]) -> String {
        self.ends(2, words)
    }
}

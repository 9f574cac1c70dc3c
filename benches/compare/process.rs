//! Running and timing whole processes, with their output going to a pipe.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::io::{self, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::Result;

/// As the first argument, makes this program run [`meter`] on the rest.
pub const METER: &str = "--meter";

/// A program and its arguments. It displays as a line to paste into a shell.
#[derive(Clone)]
pub struct Cmd {
    words: Vec<OsString>,
    variables: Vec<(&'static str, &'static str)>,
}

pub struct Finished {
    pub seconds: f64,
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stderr: String,
}

/// What a search concluded.
#[derive(PartialEq, Eq)]
pub struct Answer {
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
}

pub struct Usage {
    pub seconds: f64,
    /// User and system time, over all threads.
    pub processor_seconds: f64,
    pub peak_mib: f64,
}

impl Cmd {
    pub fn new(program: impl AsRef<OsStr>) -> Self {
        Self { words: vec![program.as_ref().to_owned()], variables: Vec::new() }
    }

    pub fn arg(self, arg: impl AsRef<OsStr>) -> Self {
        self.args([arg])
    }

    pub fn args(mut self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Self {
        self.words.extend(args.into_iter().map(|arg| arg.as_ref().to_owned()));
        self
    }

    pub fn env(mut self, name: &'static str, value: &'static str) -> Self {
        self.variables.push((name, value));
        self
    }

    /// Appends a command for this one to run.
    pub fn wrapping(self, inner: &Self) -> Self {
        self.args(&inner.words)
    }

    fn run(&self, out: &mut impl Write) -> Result<Finished> {
        let mut command = Command::new(&self.words[0]);
        command
            .args(&self.words[1..])
            .env("LC_ALL", "C.UTF-8")
            .envs(self.variables.iter().copied());
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let start = Instant::now();
        let mut child = command.spawn().map_err(|cause| format!("cannot run `{self}`: {cause}"))?;
        let stdout = child.stdout.take().expect("it is piped");
        io::copy(&mut BufReader::with_capacity(1 << 16, stdout), out)?;
        let rest = child.wait_with_output()?;
        Ok(Finished {
            seconds: start.elapsed().as_secs_f64(),
            status: rest.status.code(),
            stderr: String::from_utf8_lossy(&rest.stderr).trim().to_owned(),
        })
    }

    /// Runs it, whatever its status.
    pub fn answer(&self) -> Result<(Answer, Finished)> {
        let mut stdout = Vec::new();
        let finished = self.run(&mut stdout)?;
        Ok((Answer { status: finished.status, stdout }, finished))
    }

    /// Its output, if it succeeds.
    pub fn output(&self) -> Result<Vec<u8>> {
        let (answer, finished) = self.answer()?;
        self.require(&finished, &[0])?;
        Ok(answer.stdout)
    }

    /// How long a search takes. Finding nothing is no failure.
    pub fn seconds(&self) -> Result<f64> {
        let finished = self.run(&mut io::sink())?;
        self.require(&finished, &[0, 1])?;
        Ok(finished.seconds)
    }

    pub fn median_seconds(&self, runs: usize) -> Result<f64> {
        Ok(median((0..runs).map(|_| self.seconds()).collect::<Result<_>>()?))
    }

    /// One figure of what vgrep's `--stats` prints.
    pub fn statistic(&self, name: &str) -> Result<f64> {
        let stats = self.clone().arg("--stats").run(&mut io::sink())?.stderr;
        let value = stats.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'));
        Ok(value
            .ok_or_else(|| format!("`{self} --stats` gives no {name}"))?
            .trim()
            .trim_end_matches(" ms")
            .parse()?)
    }

    /// Its time and peak resident memory.
    ///
    /// A child's peak starts from its parent's, and this process holds whole corpora. So a fresh
    /// copy of this program starts the child.
    pub fn usage(&self) -> Result<Usage> {
        let metered = Self::new(std::env::current_exe()?).arg(METER).wrapping(self);
        let report = String::from_utf8(metered.output()?)?;
        let figures = report
            .split_whitespace()
            .map(str::parse)
            .collect::<std::result::Result<Vec<f64>, _>>()?;
        let [seconds, processor_seconds, kib] = figures[..] else {
            return Err("the meter printed no usage".into());
        };
        Ok(Usage { seconds, processor_seconds, peak_mib: kib / 1024.0 })
    }

    /// Fails unless it ended with one of `statuses`.
    pub fn require(&self, finished: &Finished, statuses: &[i32]) -> Result {
        match finished.status {
            Some(status) if statuses.contains(&status) => Ok(()),
            Some(status) => Err(format!("`{self}` exited {status}: {}", finished.stderr).into()),
            None => Err(format!("`{self}` was killed: {}", finished.stderr).into()),
        }
    }
}

impl fmt::Display for Cmd {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", Path::new(&self.words[0]).file_name().unwrap_or_default().display())?;
        self.words[1..]
            .iter()
            .try_for_each(|arg| write!(out, " {}", quoted(&arg.to_string_lossy())))
    }
}

/// `word` as bash reads it.
pub fn quoted(word: &str) -> String {
    if !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./=".contains(c)) {
        word.to_owned()
    } else if word.contains('\t') {
        format!("$'{}'", word.replace('\\', r"\\").replace('\'', r"\'").replace('\t', r"\t"))
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// Runs a command, and prints its seconds, its processor seconds and its peak resident KiB.
pub fn meter(program: &OsStr, args: &[OsString]) -> Result {
    let seconds = Cmd::new(program).args(args).seconds()?;
    // SAFETY: `rusage` holds only integers, so zeros are valid, and the call writes only to it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    let per_kib = if cfg!(target_os = "macos") { 1024 } else { 1 };
    let busy: f64 = [usage.ru_utime, usage.ru_stime]
        .iter()
        .map(|it| it.tv_sec as f64 + it.tv_usec as f64 / 1e6)
        .sum();
    println!("{seconds} {busy} {}", usage.ru_maxrss / per_kib);
    Ok(())
}

/// Medians over several runs of two commands.
pub struct Race {
    pub ours: f64,
    pub theirs: f64,
    pub speedup: f64,
}

/// Runs the two in turn, so that a busy moment on the machine slows both.
pub fn race(ours: &Cmd, theirs: &Cmd, runs: usize) -> Result<Race> {
    let pairs = (0..runs).map(|_| Ok((ours.seconds()?, theirs.seconds()?)));
    let pairs = pairs.collect::<Result<Vec<_>>>()?;
    let median_of = |pick: fn(&(f64, f64)) -> f64| median(pairs.iter().map(pick).collect());
    Ok(Race {
        ours: median_of(|pair| pair.0),
        theirs: median_of(|pair| pair.1),
        speedup: median_of(|pair| pair.1 / pair.0),
    })
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

impl Finished {
    /// Whether vgrep said that the forced engine does not take this query.
    pub fn is_refusal(&self) -> bool {
        self.status == Some(2) && self.stderr.contains("cannot serve")
    }
}

impl Answer {
    /// With its lines in order: ripgrep and ugrep print a folder's files in any order.
    pub fn sorted(self) -> Self {
        let mut lines: Vec<_> = self.stdout.split_inclusive(|&byte| byte == b'\n').collect();
        lines.sort_unstable();
        Self { status: self.status, stdout: lines.concat() }
    }

    /// Fails unless `self`, which `cmd` gave, is ripgrep's answer.
    pub fn must_equal(&self, ripgreps: &Self, cmd: &Cmd) -> Result {
        if self == ripgreps {
            return Ok(());
        }
        Err(format!("`{cmd}` disagrees with ripgrep: {self} against {ripgreps}").into())
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let start = String::from_utf8_lossy(&self.stdout[..self.stdout.len().min(40)]);
        write!(out, "status {:?} and {} bytes from {start:?}", self.status, self.stdout.len())
    }
}

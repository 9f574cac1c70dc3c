//! Prints the lines of an archive that match a regular expression, as `vgrep -Hn` would.
//!
//! ```sh
//! cargo run --example search -- 'timeout after \d+ms' logs.vf
//! ```

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::process::ExitCode;

use vgrep::{Archive, MatchedLine, Query};

fn print(out: &mut impl Write, line: MatchedLine<'_>) -> io::Result<()> {
    // Names and lines are bytes, and need not be UTF-8.
    out.write_all(line.name)?;
    write!(out, ":{}:", line.number)?;
    out.write_all(line.text)?;
    writeln!(out)
}

fn search(pattern: &str, path: &str) -> io::Result<()> {
    let (archive, query) = (Archive::open(path)?, Query::regex(pattern)?);
    let mut out = BufWriter::new(io::stdout());
    // A failed write, as to a closed pipe, stops the search and is returned.
    archive.try_search(&query, |line| print(&mut out, line).map(ControlFlow::Continue))?;
    out.flush()
}

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match args.as_slice() {
        [pattern, path] => search(pattern, path),
        _ => Err(io::Error::other("usage: search PATTERN ARCHIVE")),
    };
    outcome
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

//! Prints the lines of an archive that match a regular expression, as `vgrep -Hn` would.
//!
//! ```sh
//! cargo run --example search -- 'timeout after \d+ms' logs.vf
//! ```

use std::error::Error;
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

fn search(pattern: &str, path: &str) -> Result<(), Box<dyn Error>> {
    let (archive, query) = (Archive::open(path)?, Query::regex(pattern)?);
    let (mut out, mut written) = (BufWriter::new(io::stdout()), Ok(()));
    archive.search(&query, |line| {
        written = print(&mut out, line);
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    Ok(written.and_then(|()| out.flush())?)
}

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match args.as_slice() {
        [pattern, path] => search(pattern, path),
        _ => Err("usage: search PATTERN ARCHIVE".into()),
    };
    outcome
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

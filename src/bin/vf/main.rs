//! `vf`: make and open archives, and study codes.

mod args;
mod cat;
mod code;
mod extract;
mod files;
mod index;
mod info;
#[path = "../vgrep/output/json_data.rs"]
mod json_data;
mod list;
mod manual;
mod memory;
mod objects;
mod output;
mod repack;
mod source;
mod storing;
mod summary;
mod times;
#[allow(dead_code, reason = "only its definition is needed here")]
#[path = "../vgrep/args.rs"]
mod vgrep_args;

use std::error::Error;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use args::Command;
use source::ArchiveSource;

type Outcome<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

/// Tells of problems as they come, and remembers that there were some.
#[derive(Default)]
struct Problems {
    any: bool,
}

impl Problems {
    fn report(&mut self, problem: impl Display) {
        self.any = true;
        tell(problem);
    }
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
fn tell(message: impl Display) {
    _ = io::stderr().write_all(format!("vf: {message}\n").as_bytes());
}

fn main() -> ExitCode {
    memory::share_one_heap();
    let mut problems = Problems::default();
    if let Err(error) = run(Command::parse(), &mut problems) {
        // Errors about files come with their names, so a bare one is about standard output.
        match error.downcast_ref::<io::Error>() {
            Some(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
            Some(error) => problems.report(format_args!("write error: {error}")),
            None => problems.report(error),
        }
    }
    ExitCode::from(if problems.any { 2 } else { 0 })
}

fn run(command: Command, problems: &mut Problems) -> Outcome {
    let mut out = BufWriter::with_capacity(64 << 10, io::stdout());
    match command {
        Command::Index(args) => index::run(&args, problems),
        Command::Repack(args) => repack::run(&args),
        Command::Extract(args) => extract::run(&args, problems),
        Command::Cat(args) => cat::run(&args, &mut out, problems),
        Command::List(args) => list::run(&args, &mut out, problems),
        Command::Info(args) => info::run(&args, &mut out, problems),
        Command::Verify { archives } => verify(&archives, &mut out, problems),
        Command::Code(command) => code::run(command, &mut out),
        Command::Completions { shell, program } => manual::completions(shell, program, &mut out),
        Command::Man { program, dir: None } => manual::page(program, &mut out),
        Command::Man { dir: Some(folder), .. } => manual::all_pages(&folder),
    }?;
    Ok(out.flush()?)
}

fn verify(archives: &[PathBuf], out: &mut impl Write, problems: &mut Problems) -> Outcome {
    for path in archives {
        let errors =
            ArchiveSource::open(path).map_or_else(|error| vec![error], ArchiveSource::verify);
        if errors.is_empty() {
            writeln!(out, "{}: ok", source::shown(path))?;
            out.flush()?;
        }
        errors.into_iter().for_each(|error| problems.report(error));
    }
    Ok(())
}

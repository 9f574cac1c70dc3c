//! `vf`: make and open archives, and study codes.
//!
//! The public library does the work. This program has the arguments, the printing and the exit status.

mod args;
mod code;
mod index;
mod info;
#[path = "../vgrep/output/json_data.rs"]
mod json_data;
mod list;
mod manual;
mod memory;
mod period;
mod progress;
mod read;
mod remedies;
mod report;
mod signals;
#[allow(dead_code, reason = "only its definition is needed here")]
#[path = "../vgrep/args.rs"]
mod vgrep_args;

use std::error::Error;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::Parser;
use vgrep::Problem;

use args::Command;

type CommandResult<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

/// Prints problems as they occur, and remembers whether any was an error.
#[derive(Default)]
struct Problems {
    has_error: bool,
}

impl Problems {
    fn report(&mut self, problem: Problem) {
        match problem {
            Problem::Error(error) => self.error(&error),
            notice => tell(notice),
        }
    }

    fn error(&mut self, error: &(dyn Error + 'static)) {
        self.has_error = true;
        match error.downcast_ref::<io::Error>() {
            // Errors about files come with their names, so a bare one is about standard output.
            Some(error) => tell(format_args!("write error: {error}")),
            None => tell(remedies::with_remedy(error)),
        }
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
        let kind = error.downcast_ref().map(io::Error::kind);
        if kind != Some(io::ErrorKind::BrokenPipe) {
            problems.error(&*error);
        }
    }
    ExitCode::from(if problems.has_error { 2 } else { 0 })
}

fn run(command: Command, problems: &mut Problems) -> CommandResult {
    let mut out = BufWriter::with_capacity(64 << 10, io::stdout());
    match command {
        Command::Index(args) => index::index(&args, problems),
        Command::Repack(args) => index::repack(&args, problems),
        Command::Extract(args) => read::extract(&args, problems),
        Command::Cat(args) => read::cat(&args, &mut out, problems),
        Command::List(args) => list::run(&args, &mut out, problems),
        Command::Info(args) => info::run(&args, &mut out, problems),
        Command::Verify { archives } => read::verify(&archives, &mut out, problems),
        Command::Code(command) => code::run(command, &mut out),
        Command::Completions { shell, program } => manual::completions(shell, program, &mut out),
        Command::Man { program, dir: None } => manual::page(program, &mut out),
        Command::Man { dir: Some(folder), .. } => manual::all_pages(&folder),
    }?;
    Ok(out.flush()?)
}

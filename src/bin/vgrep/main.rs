//! `vgrep`: grep for vf archives, and for any other file.

mod args;
mod config;
mod digits;
mod output;
mod process;
mod session;
mod stats;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};

use args::Cli;
use config::Config;

/// grep's exit statuses.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Selected = 0,
    NoneSelected = 1,
    Error = 2,
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
fn tell(message: impl std::fmt::Display) {
    _ = io::stderr().write_all(format!("vgrep: {message}\n").as_bytes());
}

fn main() -> ExitCode {
    process::prepare();
    let command = Cli::command();
    let args = digits::spell_out_context(&command, std::env::args_os());
    let matches = command.get_matches_from(args);
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let status = Config::new(&cli, &matches)
        .and_then(|(config, inputs)| session::run(&config, inputs))
        .unwrap_or_else(|error| {
            tell(error);
            Status::Error
        });

    let meant_vf =
        cli.pattern.as_ref().is_some_and(|word| word == "index") && !cli.paths.is_empty();
    if meant_vf
        && (status == Status::Error || status == Status::NoneSelected && io::stderr().is_terminal())
    {
        tell("this searched for the word \"index\"; to make an archive, use `vf index`");
    }
    ExitCode::from(status as u8)
}

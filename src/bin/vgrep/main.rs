//! `vgrep`: grep for vf archives, and for any other file.

// See `process` for why the program starts without Rust's runtime.
#![cfg_attr(not(test), no_main)]

mod args;
mod config;
mod counting;
mod digits;
mod output;
mod process;
mod remedies;
mod session;
mod sorting;
mod stats;
mod times;

use std::ffi::{OsString, c_char, c_int};
use std::io::{self, IsTerminal, Write};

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

/// # Safety
///
/// `argv` must hold `argc` strings, as it does when the C library calls this.
#[cfg_attr(not(test), unsafe(no_mangle))]
#[cfg_attr(test, allow(dead_code))]
unsafe extern "C" fn main(argc: c_int, argv: *const *const c_char) -> c_int {
    process::prepare();
    // SAFETY: the caller has promised just this.
    run(unsafe { process::arguments(argc, argv) }) as c_int
}

fn run(args: Vec<OsString>) -> Status {
    let command = Cli::command();
    let args = digits::spell_out_context(&command, args);
    let matches = command.get_matches_from(args);
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let status = Config::new(&cli, &matches)
        .inspect(|_| times::path_taken_for_pattern(&cli).into_iter().for_each(tell))
        .inspect(|_| counting::span_taken_for_pattern(&cli).into_iter().for_each(tell))
        .and_then(|(config, inputs)| session::run(&config, inputs))
        .unwrap_or_else(|error| {
            tell(remedies::with_remedy(&*error));
            Status::Error
        });

    let meant_vf =
        cli.pattern.as_ref().is_some_and(|word| word == "index") && !cli.paths.is_empty();
    if meant_vf
        && (status == Status::Error || status == Status::NoneSelected && io::stderr().is_terminal())
    {
        tell("this searched for the word \"index\"; to make an archive, use `vf index`");
    }
    status
}

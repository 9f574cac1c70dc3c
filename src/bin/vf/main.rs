//! `vf`: make and open archives, and study codes.

mod code;

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
#[command(name = "vf", version)]
enum Command {
    /// Find optimal AIFV codes and check decodability
    #[command(subcommand)]
    Code(code::CodeCommand),
}

fn main() -> ExitCode {
    let Command::Code(command) = Command::parse();
    match code::run(command, &mut std::io::stdout().lock()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("vf: {error}");
            ExitCode::from(2)
        }
    }
}

//! Completions and manual pages, made from the two programs' definitions.

use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use clap::{Command, CommandFactory, ValueEnum};
use clap_complete::Shell;

use crate::CommandResult;
use crate::args::{self, ProgramName};

fn definition(program: ProgramName) -> Command {
    match program {
        ProgramName::Vgrep => crate::vgrep_args::Cli::command(),
        ProgramName::Vf => args::Command::command(),
    }
}

/// The help starts with examples. A manual page has them under DESCRIPTION, since NAME must be one line.
fn page_definition(program: ProgramName) -> Command {
    let command = definition(program);
    let about = command.get_about().map(ToString::to_string).unwrap_or_default();
    let first_line = about.lines().next().unwrap_or_default().to_owned();
    command.about(first_line).long_about(about)
}

pub fn completions(shell: Shell, only: Option<ProgramName>, out: &mut impl Write) -> CommandResult {
    let mut script = Vec::new();
    for &program in ProgramName::value_variants()
        .iter()
        .filter(|&&program| only.is_none_or(|only| only == program))
    {
        let mut command = definition(program);
        let name = command.get_name().to_owned();
        clap_complete::generate(shell, &mut command, name, &mut script);
    }
    Ok(out.write_all(&script)?)
}

pub fn page(program: ProgramName, out: &mut impl Write) -> CommandResult {
    Ok(clap_mangen::Man::new(page_definition(program)).render(out)?)
}

pub fn all_pages(folder: &Path) -> CommandResult {
    let write = |&program: &ProgramName| clap_mangen::generate_to(page_definition(program), folder);
    let written = std::fs::create_dir_all(folder)
        .and_then(|()| ProgramName::value_variants().iter().try_for_each(write));
    let name = vgrep::printable(folder.as_os_str().as_bytes());
    Ok(written.map_err(|cause| format!("{name}: {cause}"))?)
}

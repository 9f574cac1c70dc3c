//! Completions and manual pages, made from the two programs' definitions.

use std::io::Write;
use std::path::Path;

use clap::{Command, CommandFactory, ValueEnum};
use clap_complete::Shell;

use crate::Outcome;
use crate::args::{self, Program};
use crate::files::WriteError;

fn definition(program: Program) -> Command {
    match program {
        Program::Vgrep => crate::vgrep_args::Cli::command(),
        Program::Vf => args::Command::command(),
    }
}

pub fn completions(shell: Shell, only: Option<Program>, out: &mut impl Write) -> Outcome {
    let mut script = Vec::new();
    for &program in
        Program::value_variants().iter().filter(|&&program| only.is_none_or(|only| only == program))
    {
        let mut command = definition(program);
        let name = command.get_name().to_owned();
        clap_complete::generate(shell, &mut command, name, &mut script);
    }
    Ok(out.write_all(&script)?)
}

pub fn page(program: Program, out: &mut impl Write) -> Outcome {
    Ok(clap_mangen::Man::new(definition(program)).render(out)?)
}

pub fn all_pages(folder: &Path) -> Outcome {
    let write = |&program: &Program| clap_mangen::generate_to(definition(program), folder);
    let written = std::fs::create_dir_all(folder)
        .and_then(|()| Program::value_variants().iter().try_for_each(write));
    Ok(written.map_err(|cause| WriteError::io(folder, cause))?)
}

//! `vf index` and `vf repack`, the commands that write an archive.

use std::io::{self, IsTerminal};
use std::path::Path;

use vgrep::{Archiver, Error, IndexReport, Location, Problem, Unpacking};

use crate::args::{IndexArgs, RepackArgs};
use crate::progress::ProgressDisplay;
use crate::{CommandResult, Problems, report, signals};

pub fn index(args: &IndexArgs, problems: &mut Problems) -> CommandResult {
    let archiver = Archiver::new()
        .options(args.encoding.options()?)
        .replace(args.force)
        .hidden(args.hidden)
        .ignore_files(!args.no_ignore)
        .follow_links(args.follow)
        .unpacking(args.unpacking());
    let archiver = args.glob.iter().fold(archiver, Archiver::glob);
    signals::clean_up_on_signal()?;

    let job = WriteJob { archiver, unpacking: args.unpacking(), is_quiet: args.quiet };
    let index_into = |inputs: &[Location], output: NamedOutput, problems: &mut Problems| {
        job.run(&output.name, problems, |archiver, on_problem| match args.append {
            true => archiver.append(inputs, &output.location, on_problem),
            false => archiver.index(inputs, &output.location, on_problem),
        })
    };
    let inputs: Vec<Location> = args.paths.iter().map(Location::parse).collect();
    if let Some(output) = &args.output {
        return index_into(&inputs, NamedOutput::parse(output, args.append)?, problems);
    }
    if inputs.len() > 1 && !args.each {
        return Err("several paths need a name for their archive (-o NAME.vf), or --each".into());
    }
    for input in &inputs {
        let written = match input.default_archive() {
            Some(output) => {
                index_into(std::slice::from_ref(input), NamedOutput::at(output), problems)
            }
            None => Err(format!("{input}: has no name to give the archive; add -o NAME.vf").into()),
        };
        written.unwrap_or_else(|error| problems.error(&*error));
    }
    Ok(())
}

pub fn repack(args: &RepackArgs, problems: &mut Problems) -> CommandResult {
    let archiver = Archiver::new().options(args.encoding.options()?).replace(args.force);
    signals::clean_up_on_signal()?;
    let output = NamedOutput::parse(&args.output, false)?;
    let job = WriteJob { archiver, unpacking: Unpacking::Nothing, is_quiet: args.quiet };
    job.run(&output.name, problems, |archiver, on_problem| {
        archiver.repack(args.archives.iter().map(Location::parse), output.location, on_problem)
    })
}

/// Where an archive goes, and what the report calls it.
struct NamedOutput {
    location: Location,
    name: String,
}

impl NamedOutput {
    fn at(location: Location) -> Self {
        Self { name: location.to_string(), location }
    }

    /// `argument` is that of `-o`.
    fn parse(argument: &Path, is_append: bool) -> CommandResult<Self> {
        let location = Location::parse(argument);
        if argument != Path::new("-") {
            return Ok(Self::at(location));
        }
        if is_append || io::stdout().is_terminal() {
            return Err(
                "-o - needs standard output to be a pipe or a file, and cannot append".into()
            );
        }
        Ok(Self { location, name: "standard output".to_owned() })
    }
}

/// Shows a progress bar while an archive is written, and a report afterwards.
struct WriteJob {
    archiver: Archiver,
    unpacking: Unpacking,
    is_quiet: bool,
}

impl WriteJob {
    fn run(
        &self,
        name: &str,
        problems: &mut Problems,
        write: impl FnOnce(Archiver, &mut (dyn FnMut(Problem) + Send)) -> Result<IndexReport, Error>,
    ) -> CommandResult {
        let progress = ProgressDisplay::default();
        let archiver = match self.is_quiet {
            true => self.archiver.clone(),
            false => self.archiver.clone().on_progress(progress.updater()),
        };
        let written = write(archiver, &mut |problem| progress.suspend(|| problems.report(problem)));
        drop(progress);
        let report = written?;
        if !self.is_quiet {
            report::print(name, &report, self.unpacking);
        }
        Ok(())
    }
}

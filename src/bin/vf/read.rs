//! `vf cat`, `vf extract` and `vf verify`.

use std::ffi::OsString;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use vgrep::{ArchiveReader, Location};

use crate::args::{CatArgs, ExtractArgs};
use crate::{CommandResult, Problems, signals};

pub fn cat(args: &CatArgs, out: impl Write + Send, problems: &mut Problems) -> CommandResult {
    let reader = select(ArchiveReader::open_member(Location::parse(&args.archive))?, &args.members);
    let on_problem = |problem| problems.report(problem);
    match args.lines.clone() {
        Some(lines) => reader.write_lines(lines, out, on_problem)?,
        None => reader.write_text(out, on_problem)?,
    }
    Ok(())
}

pub fn extract(args: &ExtractArgs, problems: &mut Problems) -> CommandResult {
    signals::clean_up_on_signal()?;
    let reader = select(ArchiveReader::open(Location::parse(&args.archive))?, &args.members);
    Ok(reader.replace(args.force).extract(&args.folder, |problem| problems.report(problem))?)
}

pub fn verify(
    archives: &[PathBuf],
    out: &mut impl Write,
    problems: &mut Problems,
) -> CommandResult {
    let locations = archives.iter().map(Location::parse);
    for (location, opened) in locations.clone().zip(ArchiveReader::open_each(locations)) {
        let errors = opened.map_or_else(|error| vec![error], ArchiveReader::faults);
        if errors.is_empty() {
            writeln!(out, "{location}: ok")?;
            out.flush()?;
        }
        errors.iter().for_each(|error| problems.error(error));
    }
    Ok(())
}

fn select(reader: ArchiveReader, members: &[OsString]) -> ArchiveReader {
    members.iter().fold(reader, |reader, name| reader.select(name.as_bytes()))
}

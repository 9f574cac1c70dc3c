//! What `vf index` and `vf repack` share: how an archive is encoded, and where it goes.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::path::Path;

use vgrep::internal::archive::{Access, Archive};
use vgrep::internal::index::IndexError;
use vgrep::internal::input::Audience;
use vgrep::internal::remote::Address;
use vgrep::{Effort, IndexOptions, Method, Training};

use crate::args::{Coding, MethodName, TrainingName};
use crate::files::{
    Borrowed, FileId, OutputFile, Overwrite, WriteError, WriteMode, halt_if_signalled,
    undo_on_signal,
};
use crate::source::{REMOTE, shown};
use crate::{Outcome, tell};

impl Coding {
    pub fn options(&self) -> Outcome<IndexOptions> {
        if self.method != MethodName::Stvf
            && self.train.is_some_and(|how| how != TrainingName::None)
        {
            return Err(
                "--train is for --method stvf; the other trees follow from the byte counts".into(),
            );
        }

        let mut options = IndexOptions::default();
        options.method = match self.method {
            MethodName::Stvf => Method::Stvf,
            MethodName::Tunstall => Method::Tunstall,
            MethodName::Aivf => Method::Aivf,
            MethodName::AivfMulti => Method::AivfMulti,
        };
        options.effort = match (self.fast, self.best) {
            (true, _) => Effort::Fast,
            (_, true) => Effort::Best,
            _ => Effort::Normal,
        };
        options.training = self.train.map(|name| match name {
            TrainingName::None => Training::None,
            TrainingName::Counts => Training::Counts,
            TrainingName::Mdl => Training::Mdl,
        });
        (options.width, options.threads) = (self.bits, self.threads);
        options.no_summary = self.no_summary;
        Ok(options)
    }
}

pub struct Target<'a> {
    pub out: &'a mut (dyn Write + Send),
    pub name: &'a Path,
    /// The files that it is, and so must not be stored in it.
    pub exclude: Vec<FileId>,
    /// The archive being appended to.
    pub old: Option<Archive>,
    /// Who may read it. Every input is to be added.
    pub audience: &'a mut Audience,
}

/// Has `write` fill the archive at `path`, which takes that name only if all goes well.
pub fn write_archive<T>(
    path: &Path,
    mode: WriteMode,
    write: impl FnOnce(Target<'_>) -> Outcome<T>,
) -> Outcome<T> {
    if path == Path::new("-") {
        if mode == WriteMode::Append || io::stdout().is_terminal() {
            return Err(
                "-o - needs standard output to be a pipe or a file, and cannot append".into()
            );
        }
        let stdout = File::from(io::stdout().as_fd().try_clone_to_owned()?);
        return write_stream(&stdout, "standard output".as_ref(), write);
    }
    if let Some(address) = Address::of(path) {
        return write_object(&address, path, mode, write);
    }
    let mut file = OutputFile::create(path, mode)?;
    if let Some(stream) = file.stream() {
        return write_stream(stream, path, write);
    }
    let old = file.existing().map(File::try_clone).transpose();
    let old = old.map_err(|cause| WriteError::io(path, cause))?;
    let old = old.map(|old| Archive::from_file(&shown(path), old, Access::Read)).transpose()?;
    let (exclude, mut audience) = (file.identities(), Audience::default());
    let written =
        write(Target { out: &mut file, name: path, exclude, old, audience: &mut audience })?;
    file.commit(audience)?;
    Ok(written)
}

/// Uploads to `address`, which was given as `path`.
fn write_object<T>(
    address: &Address,
    path: &Path,
    mode: WriteMode,
    write: impl FnOnce(Target<'_>) -> Outcome<T>,
) -> Outcome<T> {
    let name = shown(path).into_owned();
    let overwrite = match mode {
        WriteMode::New => Overwrite::Refuse,
        WriteMode::Replace => Overwrite::Replace,
        WriteMode::Append => {
            return Err(format!(
                "{name}: an object cannot be appended to; make a second archive, and merge the two \
                 with `vf repack OLD NEW -o MERGED`"
            )
            .into());
        }
    };
    let failed = |cause: io::Error| match cause.kind() {
        io::ErrorKind::AlreadyExists => {
            format!("{name}: already exists; use --force to replace it")
        }
        _ => format!("{name}: {cause}"),
    };
    let mut upload = REMOTE.upload(address, overwrite).map_err(failed)?;
    let abort = || {
        let (abort, name) = (upload.aborter(), name.clone());
        move || abort().unwrap_or_else(|cause| tell(format_args!("{name}: {cause}")))
    };
    undo_on_signal(abort());
    let abort = abort();

    // Who may read an object is for its bucket's policy to say.
    let audience = &mut Audience::default();
    let written =
        write(Target { out: &mut upload, name: path, exclude: Vec::new(), old: None, audience });
    halt_if_signalled();
    let committed =
        written.and_then(|written| Ok(upload.commit().map(|()| written).map_err(failed)?));
    halt_if_signalled();
    committed.inspect_err(|_| abort())
}

/// Writes straight to a pipe, a device, or a file that someone else has opened.
fn write_stream<T>(
    mut out: &File,
    name: &Path,
    write: impl FnOnce(Target<'_>) -> Outcome<T>,
) -> Outcome<T> {
    let failed = |cause| WriteError::io(name, cause);
    let exclude = out.metadata().iter().filter(|file| file.is_file()).map(FileId::of).collect();
    let (borrowed, mut audience) = (Borrowed::new(out).map_err(failed)?, Audience::default());
    let written =
        write(Target { out: &mut out, name, exclude, old: None, audience: &mut audience });
    borrowed.map(|file| file.give_back(name, audience)).transpose().map_err(failed)?;
    written
}

/// Words for an error in writing the archive called `name`.
pub fn describe(error: IndexError, name: &Path) -> String {
    match error {
        IndexError::Io(cause) => WriteError::io(name, cause).to_string(),
        IndexError::Thread(_) => format!("{}: {error}; -j1 needs none", shown(name)),
        other => format!("{}: {other}", shown(name)),
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;
    use crate::args::Command;

    #[test]
    fn gzips_levels_choose_the_effort_and_the_last_one_wins() {
        for (lines, effort) in [
            (["-1", "-2", "-q3", "--best -6 -1"], Effort::Fast),
            (["-4", "-5", "-9 -6", "-1 -6"], Effort::Normal),
            (["-7", "-8", "-9", "--fast -6 -9"], Effort::Best),
        ] {
            for flags in lines {
                let args = ["vf", "index", "a"].into_iter().chain(flags.split(' '));
                let Ok(Command::Index(index)) = Command::try_parse_from(args) else {
                    panic!("{flags}")
                };
                assert_eq!(index.coding.options().unwrap().effort, effort, "{flags}");
            }
        }
    }
}

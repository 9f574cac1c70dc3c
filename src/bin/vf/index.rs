//! `vf index`: inputs into an archive.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::os::fd::AsFd;
use std::path::{Component, Path, PathBuf};

use vgrep::internal::archive::{Access, Archive};
use vgrep::internal::files::{
    FileId, OutputFile, WriteError, WriteMode, remove_temporaries_on_signal,
};
use vgrep::internal::index::{IndexError, Indexer};
use vgrep::internal::input::{
    InputError, Obstacle, Peek, SNIFF_LEN, Unpacked, Unpacking, WalkOptions, walk,
};
use vgrep::{Effort, IndexOptions, MemberKind, Method, Training};

use crate::args::{Index, MethodName, TrainingName};
use crate::source::shown;
use crate::summary::{Progress, Summary};
use crate::{Outcome, Problems, tell};

pub fn run(args: &Index, problems: &mut Problems) -> Outcome {
    if args.method != MethodName::Stvf && args.train.is_some_and(|how| how != TrainingName::None) {
        return Err(
            "--train is for --method stvf; the other trees follow from the byte counts".into()
        );
    }
    remove_temporaries_on_signal()?;
    match (&args.output, &args.paths[..]) {
        (Some(output), paths) => build(args, paths, output, problems),
        (None, paths) if args.each || paths.len() == 1 => {
            for path in paths.chunks(1) {
                let built = default_output(&path[0])
                    .and_then(|output| build(args, path, &output, problems));
                built.unwrap_or_else(|error| problems.report(error));
            }
            Ok(())
        }
        (None, _) => {
            Err("several paths need a name for their archive (-o NAME.vf), or --each".into())
        }
    }
}

fn default_output(path: &Path) -> Outcome<PathBuf> {
    match path.components().next_back() {
        Some(Component::Normal(name)) if path != Path::new("-") => {
            let mut name = name.to_owned();
            name.push(".vf");
            Ok(path.with_file_name(name))
        }
        _ => {
            Err(format!("{}: has no name to give the archive; add -o NAME.vf", shown(path)).into())
        }
    }
}

fn options(args: &Index) -> IndexOptions {
    let mut options = IndexOptions::default();
    options.method = match args.method {
        MethodName::Stvf => Method::Stvf,
        MethodName::Tunstall => Method::Tunstall,
        MethodName::Aivf => Method::Aivf,
        MethodName::AivfMulti => Method::AivfMulti,
    };
    options.effort = match (args.fast, args.best) {
        (true, _) => Effort::Fast,
        (_, true) => Effort::Best,
        _ => Effort::Normal,
    };
    options.training = args.train.map(|name| match name {
        TrainingName::None => Training::None,
        TrainingName::Counts => Training::Counts,
        TrainingName::Mdl => Training::Mdl,
    });
    (options.width, options.threads) = (args.bits, args.threads);
    options
}

fn unpacking(args: &Index) -> Unpacking {
    match (args.no_decompress, args.unpack) {
        (true, _) => Unpacking::Nothing,
        (_, true) => Unpacking::Everything,
        _ => Unpacking::Usual,
    }
}

fn build(args: &Index, paths: &[PathBuf], output: &Path, problems: &mut Problems) -> Outcome {
    let summary = if output == Path::new("-") {
        if args.append || io::stdout().is_terminal() {
            return Err(
                "-o - needs standard output to be a pipe or a file, and cannot append".into()
            );
        }
        let mut out = File::from(io::stdout().as_fd().try_clone_to_owned()?);
        let exclude = out.metadata().iter().filter(|file| file.is_file()).map(FileId::of).collect();
        store(
            args,
            paths,
            Target { out: &mut out, name: "standard output".as_ref(), exclude, old: None },
            problems,
        )?
    } else {
        let mode = match (args.append, args.force) {
            (true, _) => WriteMode::Append,
            (_, true) => WriteMode::Replace,
            _ => WriteMode::New,
        };
        let mut file = OutputFile::create(output, mode)?;
        let old = file
            .existing()
            .map(File::try_clone)
            .transpose()
            .map_err(|cause| WriteError::io(output, cause))?;
        let old =
            old.map(|old| Archive::from_file(&shown(output), old, Access::Read)).transpose()?;
        let summary = store(
            args,
            paths,
            Target { exclude: file.identities(), out: &mut file, name: output, old },
            problems,
        )?;
        file.commit()?;
        summary
    };
    if !args.quiet {
        summary.print();
    }
    Ok(())
}

struct Target<'a> {
    out: &'a mut (dyn Write + Send),
    name: &'a Path,
    /// The files that it is, and so must not be stored in it.
    exclude: Vec<FileId>,
    /// The archive being appended to.
    old: Option<Archive>,
}

fn store(
    args: &Index,
    paths: &[PathBuf],
    target: Target<'_>,
    problems: &mut Problems,
) -> Outcome<Summary> {
    let Target { out, name, exclude, old } = target;
    let named = |error: IndexError| match error {
        IndexError::Io(cause) => WriteError::io(name, cause).to_string(),
        other => format!("{}: {other}", shown(name)),
    };
    let mut summary = Summary::new(shown(name).into_owned(), unpacking(args));
    let mut indexer = Indexer::new(out, options(args)).map_err(named)?;
    let mut stored: HashSet<&[u8]> = HashSet::new();
    if let Some(old) = &old {
        indexer.carry(old.clone()).map_err(|error| format!("{error}; nothing was appended"))?;
        stored.extend(old.members()?.iter().map(|entry| &entry.member.name[..]));
        summary.carried_len = old.stored_len();
    }

    let (hidden, no_ignore, follow, globs) =
        (args.hidden, args.no_ignore, args.follow, args.glob.clone());
    let inputs = walk(paths, &WalkOptions { hidden, no_ignore, follow, globs, exclude })?;
    inputs.warnings.iter().for_each(tell);
    inputs.problems.iter().for_each(|problem| problems.report(problem));
    summary.passed_over = inputs.passed_over;
    indexer.expect_files(
        inputs.entries.iter().filter(|entry| entry.member.kind == MemberKind::File).count() as u64,
    );

    let progress = Progress::new(inputs.entries.iter().map(|entry| entry.size).sum(), args.quiet);
    indexer.on_progress(progress.on_written());
    let mut fatal = None;
    let mut added = false;
    let mut failed = !inputs.problems.is_empty();
    inputs.read(unpacking(args), &|len| progress.read(len), &mut |location, item| {
        let problem = match item {
            Err(problem) if is_harmless(&problem) => {
                progress.suspend(|| tell(problem));
                return ControlFlow::Continue(());
            }
            Err(problem) => problem.to_string(),
            Ok(item) => {
                added = true;
                let is_stored_already = stored.contains(&item.member.name[..]);
                summary.count(&item, is_stored_already);
                match add(&mut indexer, item, &mut summary) {
                    Ok(()) => return ControlFlow::Continue(()),
                    Err(error @ (IndexError::Io(_) | IndexError::Width(_))) => {
                        fatal = Some(error);
                        return ControlFlow::Break(());
                    }
                    Err(IndexError::Read { name, cause }) => {
                        location.explain(InputError::read(name, cause)).to_string()
                    }
                    Err(error) => error.to_string(),
                }
            }
        };
        progress.suspend(|| problems.report(problem));
        failed = true;
        ControlFlow::Continue(())
    });
    // A mistyped path must not cost an archive that --force would have replaced.
    if failed && !added {
        return Err(format!("{}: not written, as no input could be read", shown(name)).into());
    }
    summary.report = fatal.map_or_else(|| indexer.finish(), Err).map_err(named)?.1;
    Ok(summary)
}

fn add(
    indexer: &mut Indexer<impl Write + Send>,
    item: Unpacked<'_>,
    summary: &mut Summary,
) -> Result<(), IndexError> {
    if item.is_entry() {
        indexer.expect_files(2);
    }
    let mut content = Peek::new(item.content);
    summary.count_container(content.peek(SNIFF_LEN));
    indexer.add(&item.member, &mut content)
}

/// Whether `problem` is only a notice of a file that is stored whole all the same.
fn is_harmless(problem: &InputError) -> bool {
    match problem {
        InputError::Renamed { fault, .. } => is_harmless(fault),
        InputError::Unreadable {
            obstacle: Obstacle::Encrypted | Obstacle::ZipMethod(_), ..
        } => false,
        other => other.is_notice(),
    }
}

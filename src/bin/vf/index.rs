//! `vf index`: inputs into an archive.

use std::collections::HashSet;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::{Component, Path, PathBuf};

use vgrep::MemberKind;
use vgrep::internal::files::{WriteMode, remove_temporaries_on_signal};
use vgrep::internal::index::{IndexError, Indexer};
use vgrep::internal::input::{
    InputError, Obstacle, Peek, SNIFF_LEN, Unpacked, Unpacking, WalkOptions, walk,
};

use crate::args::Index;
use crate::output::{Target, describe, write_archive};
use crate::source::shown;
use crate::summary::{Progress, Summary};
use crate::{Outcome, Problems, tell};

pub fn run(args: &Index, problems: &mut Problems) -> Outcome {
    // Bad flags are told of once, and not for each path.
    args.coding.options()?;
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

fn unpacking(args: &Index) -> Unpacking {
    match (args.no_decompress, args.unpack) {
        (true, _) => Unpacking::Nothing,
        (_, true) => Unpacking::Everything,
        _ => Unpacking::Usual,
    }
}

fn build(args: &Index, paths: &[PathBuf], output: &Path, problems: &mut Problems) -> Outcome {
    let mode = match (args.append, args.force) {
        (true, _) => WriteMode::Append,
        (_, true) => WriteMode::Replace,
        _ => WriteMode::New,
    };
    let summary = write_archive(output, mode, |target| store(args, paths, target, problems))?;
    if !args.quiet {
        summary.print();
    }
    Ok(())
}

fn store(
    args: &Index,
    paths: &[PathBuf],
    target: Target<'_>,
    problems: &mut Problems,
) -> Outcome<Summary> {
    let Target { out, name, exclude, old } = target;
    let named = |error: IndexError| describe(error, name);
    let mut summary = Summary::new(shown(name).into_owned(), unpacking(args));
    let mut indexer = Indexer::new(out, args.coding.options()?).map_err(named)?;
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

//! `vf index`: inputs into an archive.

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};

use vgrep::MemberKind;
use vgrep::internal::index::{IndexError, Indexer};
use vgrep::internal::input::{Unpacking, WalkOptions, walk};
use vgrep::internal::remote::Address;

use crate::args::Index;
use crate::files::{WriteMode, remove_temporaries_on_signal};
use crate::objects::Listing;
use crate::output::{Target, describe, write_archive};
use crate::source::{REMOTE, shown};
use crate::storing::{Storing, Tally};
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
    // An archive can stand beside an object or a prefix, but not beside a bucket, a glob or a web page.
    let is_beside_key = |address: Address| {
        let key = &address.name()[address.store().len()..];
        address.is_s3() && key.len() > 1 && !key.iter().any(|byte| b"*?[{".contains(byte))
    };
    let has_name = path != Path::new("-") && Address::of(path).is_none_or(is_beside_key);
    match path.components().next_back() {
        Some(Component::Normal(name)) if has_name => {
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
    let Target { out, name, exclude, old, audience } = target;
    let named = |error: IndexError| describe(error, name);
    let unpacking = unpacking(args);
    let mut summary = Summary::new(shown(name).into_owned(), unpacking);
    let mut indexer = Indexer::new(out, args.coding.options()?).map_err(named)?;
    let mut stored: HashSet<&[u8]> = HashSet::new();
    if let Some(old) = &old {
        indexer.carry(old.clone()).map_err(|error| format!("{error}; nothing was appended"))?;
        stored.extend(old.members()?.iter().map(|entry| &entry.member.name[..]));
        summary.carried_len = old.stored_len();
    }

    let (hidden, no_ignore, follow, globs) =
        (args.hidden, args.no_ignore, args.follow, args.glob.clone());
    let mut listing = Listing::new(paths, name)?;
    let objects = std::mem::take(&mut listing.listed);
    let mut inputs =
        walk(paths, &WalkOptions { hidden, no_ignore, follow, globs, exclude, objects })?;
    inputs.problems.append(&mut listing.problems);
    inputs.passed_over.output += u64::from(listing.has_met_output);
    inputs.warnings.iter().for_each(tell);
    inputs.problems.iter().for_each(|problem| problems.report(problem));
    summary.passed_over = inputs.passed_over;
    indexer.expect_files(
        inputs.entries.iter().filter(|entry| entry.member.kind == MemberKind::File).count() as u64,
    );

    let progress = Progress::new(inputs.entries.iter().map(|entry| entry.size).sum(), args.quiet);
    indexer.on_progress(progress.on_written());
    let mut storing = Storing {
        indexer: &mut indexer,
        unpacking,
        stored: &stored,
        summary: &mut summary,
        progress: &progress,
        problems,
        tally: Tally { has_failed: !inputs.problems.is_empty(), ..Tally::default() },
    };
    *audience = inputs.audience.clone();
    let mut objects = listing.into_reader(&inputs.entries, &progress);
    let read = inputs.read(
        unpacking,
        audience,
        &|len| progress.read(len),
        &mut || objects.open_next(),
        &mut |origin, opened| storing.take(origin, opened),
    );
    let Tally { has_added, mut has_failed, fatal } = storing.tally;
    has_failed |= objects.finish();
    problems.any |= has_failed;
    // An archive with so much missing would stand in the way of the next attempt.
    if has_failed && REMOTE.has_given_up() {
        return Err(format!("{}: not written, as a store keeps failing", shown(name)).into());
    }
    // A mistyped path must not cost an archive that --force would have replaced.
    if has_failed && !has_added {
        return Err(format!("{}: not written, as no input could be read", shown(name)).into());
    }
    summary.report = fatal.map_or_else(|| indexer.finish(), Err).map_err(named)?.1;
    // Encoding can take far longer than reading, and a log may have changed meanwhile.
    for change in read.changes() {
        progress
            .suspend(|| if change.is_notice() { tell(change) } else { problems.report(change) });
    }
    Ok(summary)
}

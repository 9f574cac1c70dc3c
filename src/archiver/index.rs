//! Makes an archive of files, folders, pipes and objects.

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::ArchiverSettings;
use super::error::{ArchiverError, Reporter, Warning};
use super::location::shown;
use super::objects::InputObjects;
use super::output::{ArchiveOutput, indexer_error, write_archive};
use super::progress::ProgressMeter;
use super::report::IndexReport;
use super::storing::Storing;
use crate::disk::WriteMode;
use crate::index::Indexer;
use crate::input::{WalkOptions, walk};
use crate::member::MemberKind;

pub fn index(
    settings: &ArchiverSettings,
    paths: &[PathBuf],
    output: &Path,
    mode: WriteMode,
    reporter: &mut dyn Reporter,
) -> Result<IndexReport, ArchiverError> {
    write_archive(output, mode, &settings.remote, reporter, |output| store(settings, paths, output))
}

fn store(
    settings: &ArchiverSettings,
    paths: &[PathBuf],
    output: ArchiveOutput<'_>,
) -> Result<IndexReport, ArchiverError> {
    let ArchiveOutput { out, name, exclude, old, audience, reporter } = output;
    let failed = |cause| indexer_error(name, cause);
    let mut report = IndexReport::default();
    let mut indexer = Indexer::new(out, settings.encoding.clone()).map_err(failed)?;
    let mut old_names: HashSet<&[u8]> = HashSet::new();
    if let Some(old) = &old {
        let consequence = "nothing was appended";
        indexer
            .carry(old.clone())
            .map_err(|cause| ArchiverError::DamagedInput { cause, consequence })?;
        old_names.extend(old.members()?.iter().map(|entry| &entry.member.name[..]));
        report.previous_bytes = old.stored_len();
    }

    let mut objects = InputObjects::list(paths, name, &settings.remote)?;
    let listed = std::mem::take(&mut objects.listed);
    let mut inputs =
        walk(paths, &WalkOptions { exclude, objects: listed, ..settings.walk.clone() })?;
    inputs.problems.append(&mut objects.problems);
    inputs.passed_over.output += u64::from(objects.has_left_out_output);
    report.set_skipped(inputs.passed_over);
    let has_failed = !inputs.problems.is_empty();
    inputs.warnings.drain(..).for_each(|warning| reporter.warning(Warning::Input(warning)));
    inputs.problems.drain(..).for_each(|problem| reporter.error(problem.into()));
    *audience = inputs.audience.clone();

    let files = inputs.entries.iter().filter(|entry| entry.member.kind == MemberKind::File).count();
    indexer.expect_files(files as u64);
    let total = inputs.entries.iter().map(|entry| entry.size).sum();
    let progress = ProgressMeter::start(&mut indexer, total, settings.on_progress.clone());
    let storing = RefCell::new(Storing {
        indexer: &mut indexer,
        unpacking: settings.unpacking,
        old_names: &old_names,
        report: &mut report,
        reporter,
        has_added: false,
        has_failed,
        fatal: None,
    });
    let mut objects =
        objects.into_opener(&inputs.entries, |error| storing.borrow_mut().fail(error));
    let read = inputs.read(
        settings.unpacking,
        audience,
        &|len| progress.count_read(len),
        &mut || objects.open_next(),
        &mut |origin, opened| storing.borrow_mut().store(origin, opened),
    );
    objects.finish();

    let Storing { has_added, has_failed, fatal, .. } = storing.into_inner();
    let not_written = |reason| ArchiverError::NotWritten { archive: shown(name).into(), reason };
    // An archive with so much missing is of little use, and the next attempt would have to replace it.
    if has_failed && settings.remote.has_given_up() {
        return Err(not_written("a store keeps failing"));
    }
    // Otherwise a mistyped path would replace a good archive with an empty one.
    if has_failed && !has_added {
        return Err(not_written("no input could be read"));
    }
    report.set_totals(fatal.map_or_else(|| indexer.finish(), Err).map_err(failed)?.1);
    // Encoding can take far longer than reading, and a log may have changed meanwhile.
    for change in read.changes() {
        match change.is_notice() {
            true => reporter.warning(Warning::Input(change)),
            false => reporter.error(change.into()),
        }
    }
    Ok(report)
}

//! Encodes archives again, in the current format, as one.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::ArchiverSettings;
use super::error::{ArchiverError, Reporter};
use super::location::is_standard_stream;
use super::objects::{UrlObjects, look_up};
use super::output::{ArchiveOutput, indexer_error, write_archive};
use super::progress::ProgressMeter;
use super::report::IndexReport;
use super::source::ArchiveSource;
use crate::archive::{ArchiveError, MemberReader};
use crate::disk::{WriteError, WriteMode};
use crate::index::{IndexError, Indexer};
use crate::input::{Audience, FileId, InputError};
use crate::member::MemberKind;
use crate::remote::{Address, Object, Remote, ahead};

/// How many files a stream is assumed to hold, since its members cannot be counted in advance.
const SEVERAL: u64 = 2;

pub fn repack(
    settings: &ArchiverSettings,
    archives: &[PathBuf],
    output: &Path,
    mode: WriteMode,
    reporter: &mut dyn Reporter,
) -> Result<IndexReport, ArchiverError> {
    // Replacing an input loses nothing, since all that it holds goes into the new archive.
    let id_of = |path: &Path| path.metadata().ok().map(|metadata| FileId::of(&metadata));
    let is_input = id_of(output)
        .is_some_and(|output| archives.iter().any(|input| id_of(input) == Some(output)));
    let mode = if is_input { WriteMode::Replace } else { mode };
    let write = |out: ArchiveOutput<'_>| encode(settings, archives, out);
    write_archive(output, mode, &settings.remote, reporter, write).map_err(|error| match error {
        // Repacking cannot append, so the error must not suggest that.
        ArchiverError::Write(WriteError::OutputExists { path }) => {
            WriteError::Exists { path }.into()
        }
        other => other,
    })
}

/// The inputs are opened only now that the output is locked, so that no append to it can be lost.
fn encode(
    settings: &ArchiverSettings,
    archives: &[PathBuf],
    output: ArchiveOutput<'_>,
) -> Result<IndexReport, ArchiverError> {
    let (ArchiveOutput { out, name, audience, .. }, remote) = (output, &settings.remote);
    let failed = |cause| indexer_error(name, cause);
    let mut indexer = Indexer::new(out, settings.encoding.clone()).map_err(failed)?;
    let inputs = list(archives, name, remote)?;
    let (files, text_len) = survey(&inputs, remote)?;
    indexer.expect_files(files);
    let progress = ProgressMeter::start(&mut indexer, text_len, settings.on_progress.clone());
    for input in ahead(inputs.into_iter(), RepackInput::open_soon) {
        let mut source = match input {
            RepackInput::Local(path) => ArchiveSource::open(path, remote, audience)?,
            RepackInput::Object(object) => ArchiveSource::of_object(object)?,
        };
        indexer.expect_files(contents(&source).0);
        let mut members = MemberReader::new(source.blocks(|_, _| true));
        let refuse =
            |cause| ArchiverError::DamagedInput { cause, consequence: "nothing was repacked" };
        while let Some(member) = members.next_member().map_err(refuse)? {
            match indexer.add(&member, MeteredReader { reader: &mut members, progress: &progress })
            {
                // After a failed read, `next_member` returns the damage that caused it.
                Ok(()) | Err(IndexError::Read { .. }) => {}
                Err(error) => return Err(failed(error)),
            }
        }
    }
    let mut report = IndexReport::default();
    report.set_totals(indexer.finish().map_err(failed)?.1);
    Ok(report)
}

enum RepackInput<'a> {
    Local(&'a Path),
    Object(Object),
}

impl RepackInput<'_> {
    fn open_soon(&mut self) {
        if let Self::Object(object) = self {
            object.open_soon();
        }
    }
}

/// The archives that `paths` name, with each prefix or glob listed.
fn list<'a>(
    paths: &'a [PathBuf],
    output: &Path,
    remote: &Remote,
) -> Result<Vec<RepackInput<'a>>, InputError> {
    let (mut urls, mut inputs) = (look_up(paths, remote).peekable(), Vec::new());
    let output = Address::of(output).map(|address| address.name());
    for path in paths {
        let Some(UrlObjects { address, objects, .. }) = urls.next_if(|url| url.path == *path)
        else {
            inputs.push(RepackInput::Local(path));
            continue;
        };
        for object in objects.map_err(|cause| InputError::read(address.name(), cause))? {
            // Unlike a file, an object cannot be locked against another writer meanwhile.
            if output.as_deref() == Some(object.name()) {
                return Err(InputError::IsOutput { name: object.name().to_vec() });
            }
            inputs.push(RepackInput::Object(object));
        }
    }
    Ok(inputs)
}

/// How many regular files the inputs hold at least, and their total length, or zero if that is unknown.
/// This also finds a mistyped path before any work is done. Pipes and objects are left unopened.
fn survey(inputs: &[RepackInput<'_>], remote: &Remote) -> Result<(u64, u64), ArchiveError> {
    let is_pipe = |path: &Path| {
        is_standard_stream(path) || path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir())
    };
    let (mut files, mut text_len) = (0, Some(0));
    for input in inputs {
        let (own_files, own_len) = match input {
            RepackInput::Local(path) if is_pipe(path) => (SEVERAL, None),
            RepackInput::Local(path) => {
                contents(&ArchiveSource::open(path, remote, &mut Audience::default())?)
            }
            RepackInput::Object(_) => (1, None),
        };
        files += own_files;
        text_len = text_len.zip(own_len).map(|(all, own)| all + own);
    }
    Ok((files, text_len.unwrap_or(0)))
}

/// How many regular files an open archive holds, and their total length if that is known.
fn contents(source: &ArchiveSource) -> (u64, Option<u64>) {
    let Some(members) = source.members() else { return (SEVERAL, None) };
    let files = members.iter().filter(|entry| entry.member.kind == MemberKind::File).count();
    (files as u64, Some(members.iter().map(|entry| entry.size).sum()))
}

/// Counts the bytes of a member as they are read.
struct MeteredReader<'a, R> {
    reader: R,
    progress: &'a ProgressMeter,
}

impl<R: Read> Read for MeteredReader<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.reader.read(out).inspect(|&len| self.progress.count_read(len as u64))
    }
}

//! `vf repack`: archives encoded again, in the current format, as one.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use vgrep::internal::archive::MemberReader;
use vgrep::internal::index::{IndexError, IndexTotals, Indexer};
use vgrep::internal::input::{InputError, Unpacking};
use vgrep::internal::remote::{Address, Object, ahead};
use vgrep::{IndexOptions, MemberKind};

use crate::Outcome;
use crate::args::Repack;
use crate::files::{FileId, WriteMode, remove_temporaries_on_signal};
use crate::objects::{Named, look_up};
use crate::output::{Target, describe, write_archive};
use crate::source::{ArchiveSource, shown};
use crate::summary::{Progress, Summary};

/// How many files are expected of an archive whose members cannot be seen in advance.
const SEVERAL: u64 = 2;

pub fn run(args: &Repack) -> Outcome {
    let options = args.coding.options()?;
    remove_temporaries_on_signal()?;
    // Replacing an input loses nothing, since all that it holds goes into the new archive.
    let id_of = |path: &Path| path.metadata().ok().map(|metadata| FileId::of(&metadata));
    let is_input = id_of(&args.output)
        .is_some_and(|output| args.archives.iter().any(|input| id_of(input) == Some(output)));
    let mode = if args.force || is_input { WriteMode::Replace } else { WriteMode::New };
    let summary = write_archive(&args.output, mode, |target| {
        let mut summary = Summary::new(shown(target.name).into_owned(), Unpacking::Nothing);
        summary.report = repack(args, options, target)?;
        Ok(summary)
    })?;
    if !args.quiet {
        summary.print();
    }
    Ok(())
}

/// The inputs are opened only now that the output is locked, so that no append to it can be lost.
fn repack(args: &Repack, options: IndexOptions, target: Target<'_>) -> Outcome<IndexTotals> {
    let Target { out, name, audience, .. } = target;
    let named = |error: IndexError| describe(error, name);
    let mut indexer = Indexer::new(out, options).map_err(named)?;
    let inputs = list(&args.archives, name)?;
    let (files, text_len) = survey(&inputs)?;
    indexer.expect_files(files);
    let progress = Progress::new(text_len, args.quiet);
    indexer.on_progress(progress.on_written());
    for input in ahead(inputs.into_iter(), Input::open_soon) {
        let mut source = match input {
            Input::Local(path) => ArchiveSource::open_for(path, audience)?,
            Input::Object(object) => ArchiveSource::of_object(object)?,
        };
        indexer.expect_files(contents(&source).0);
        let mut members = MemberReader::new(source.blocks(|_, _| true));
        let refuse = |error| format!("{error}; nothing was repacked");
        while let Some(member) = members.next_member().map_err(refuse)? {
            match indexer.add(&member, Counted { reader: &mut members, progress: &progress }) {
                // The next call gives the cause, in the archive's own words.
                Ok(()) | Err(IndexError::Read { .. }) => {}
                Err(error) => return Err(named(error).into()),
            }
        }
    }
    Ok(indexer.finish().map_err(named)?.1)
}

enum Input<'a> {
    Local(&'a Path),
    Object(Object),
}

impl Input<'_> {
    fn open_soon(&mut self) -> bool {
        if let Self::Object(object) = self {
            object.open_soon();
        }
        true
    }
}

/// The archives that `paths` name, with each prefix or glob listed.
fn list<'a>(paths: &'a [PathBuf], output: &Path) -> Outcome<Vec<Input<'a>>> {
    let (mut urls, mut inputs) = (look_up(paths).peekable(), Vec::new());
    let output = Address::of(output).map(|address| address.name());
    for path in paths {
        let Some(Named { address, objects, .. }) = urls.next_if(|url| url.path == *path) else {
            inputs.push(Input::Local(path));
            continue;
        };
        for object in objects.map_err(|cause| InputError::read(address.name(), cause))? {
            // Unlike a file, an object cannot be locked against another writer meanwhile.
            if output.as_deref() == Some(object.name()) {
                return Err(InputError::IsOutput { name: object.name().to_vec() }.into());
            }
            inputs.push(Input::Object(object));
        }
    }
    Ok(inputs)
}

/// How many regular files the inputs hold at least, and their bytes if those are known. This also
/// finds a mistyped path before any work is done. Pipes and objects are left unopened.
fn survey(inputs: &[Input<'_>]) -> Outcome<(u64, u64)> {
    let is_pipe = |path: &Path| {
        path == Path::new("-") || path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir())
    };
    let (mut files, mut text_len) = (0, Some(0));
    for input in inputs {
        let (own_files, own_len) = match input {
            Input::Local(path) if is_pipe(path) => (SEVERAL, None),
            Input::Local(path) => contents(&ArchiveSource::open(path)?),
            Input::Object(_) => (1, None),
        };
        files += own_files;
        text_len = text_len.zip(own_len).map(|(all, own)| all + own);
    }
    Ok((files, text_len.unwrap_or(0)))
}

/// The same for one archive that is open.
fn contents(source: &ArchiveSource) -> (u64, Option<u64>) {
    let Some(members) = source.members() else { return (SEVERAL, None) };
    let files = members.iter().filter(|entry| entry.member.kind == MemberKind::File).count();
    (files as u64, Some(members.iter().map(|entry| entry.size).sum()))
}

/// Moves the progress bar as a member is read.
struct Counted<'a, R> {
    reader: R,
    progress: &'a Progress,
}

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.reader.read(out).inspect(|&len| self.progress.read(len as u64))
    }
}

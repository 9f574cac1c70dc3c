//! Opens each listed file, and learns from its first bytes whether it is an archive.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek};
use std::ops::ControlFlow::{self, Continue};
use std::ops::Range;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::sync::{Arc, PoisonError};

use super::inputs::{InputItem, Listed, LocalFile, Openable, with_metadata};
use super::job::Job;
use super::pipe::Pipe;
use super::runner::{FileOrigin, JobRunner, Pace};
use super::timeline::open_to_wait;
use crate::archive::{Access, ArchiveError, MAGIC_LEN, Names, OpenArchive, is_archive};
use crate::input::{FileId, InputError, Peek, SNIFF_LEN, is_plain};
use crate::member::{Timestamp, printable};
use crate::remote::{Content, Object};
use crate::search::error::SearchError;
use crate::search::finding::Finding;
use crate::search::name_filter::{InnerPath, NameFilter};

/// A file this short is searched in less time than a second thread takes to start.
const SHORT_FILE_LEN: u64 = 1 << 20;

/// One of several archives is read, and not mapped, if it is shorter than this. It has few huge pages
/// if any, and mapping and unmapping small pages holds up the other threads.
const LEAST_MAPPED_LEN: u64 = 16 << 20;

/// A file shorter than this is read with one call.
const ONE_READ: usize = 64 << 10;

/// Reads a file, and avoids the last system call, which would only report its end.
struct FileReader<'a> {
    file: &'a File,
    /// What is left of a regular file's length.
    left: Option<u64>,
    has_ended: bool,
}

impl Read for FileReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = if self.has_ended { 0 } else { self.file.read(out)? };
        self.left = self.left.and_then(|left| left.checked_sub(len as u64));
        // The length alone proves nothing: a log may have grown, and the files in /proc claim to be empty.
        self.has_ended |= self.left == Some(0) && len < out.len();
        Ok(len)
    }
}

impl JobRunner<'_, '_> {
    /// Searches a batch of files. If one turns out to be long, it and those after it become jobs of
    /// their own.
    pub(super) fn search_files(&mut self, files: Vec<Listed>) -> ControlFlow<()> {
        // Cloning the rules updates a reference count that all threads share, so do it once for the
        // batch.
        let walked = NameFilter::new(self.setup.options.selection.walked());
        let mut files = files.into_iter();
        while let Some(mut listed) = files.next() {
            if files.len() > 0 && listed.item.open_now() >= SHORT_FILE_LEN {
                let mut rest = std::iter::once(listed).chain(files);
                return rest
                    .try_for_each(|listed| self.submit(Job::Files(vec![listed]), Pace::Brief));
            }
            self.search_listed(listed, &walked)?;
        }
        Continue(())
    }

    /// `walked` is the filter for a file that was found in a folder.
    fn search_listed(&mut self, listed: Listed, walked: &NameFilter) -> ControlFlow<()> {
        let Listed { item, names, share } = listed;
        let (selection, label) = (&self.setup.options.selection, &self.setup.options.label);
        let filter = match item {
            InputItem::Walked(_) => walked,
            InputItem::Stdin | InputItem::Reader(..) | InputItem::Archive(_) => {
                &NameFilter::new(selection.members())
            }
            _ => &NameFilter::new(selection.named()),
        };
        let nameless = FileOrigin {
            name: label,
            filter_name: None,
            filter,
            names,
            pace: Pace::Ready,
            depth: 0,
            is_named: !matches!(item, InputItem::Walked(_)),
            stored_in: None,
            modified: None,
            pipe: None,
        };
        match item {
            InputItem::Unlisted(problem) | InputItem::Unreachable(problem) => self.problem(problem),
            InputItem::Archive(archive) => {
                let origin = FileOrigin { name: archive.name().as_bytes(), ..nameless };
                self.search_archive(&archive, archive.traffic(), origin, &share)
            }
            InputItem::Named(target) | InputItem::Walked(target) => {
                self.open_and_search(target, nameless, &share)
            }
            InputItem::Inner { container, given } => {
                let given = InnerPath::new(given, names);
                let filter = filter.clone().only(Arc::clone(&given));
                let origin = FileOrigin { filter: &filter, names: Names::Shown, ..nameless };
                self.open_and_search(container, origin, &share)?;
                // One shard cannot tell that the others have not found it either.
                match self.setup.options.shard {
                    Some(_) => Continue(()),
                    None => self.pass(Finding::EndOfPath(given)),
                }
            }
            InputItem::Stream(path) => {
                let name = path.as_os_str().as_bytes();
                self.search_live(name, |runner| {
                    runner.open_and_search(Openable::file(&path), nameless, &share)
                })
            }
            InputItem::Stdin => self.search_live(label, |runner| {
                let stdin = io::stdin().as_fd().try_clone_to_owned().map(File::from);
                let searched = stdin
                    .and_then(with_metadata)
                    .and_then(|file| runner.search_file(file, nameless, &share));
                searched.unwrap_or_else(|cause| runner.problem(InputError::read(&label[..], cause)))
            }),
            InputItem::Reader(name, reader) => self.search_live(&name, |runner| {
                let origin = FileOrigin { name: &name, pace: Pace::Live, ..nameless };
                let shared = Arc::clone(&reader);
                let read = move |out: &mut [u8]| {
                    shared.lock().unwrap_or_else(PoisonError::into_inner).read(out)
                };
                match runner.pipe(read) {
                    Some(pipe) => {
                        runner.search_packed(&mut &pipe, FileOrigin { pipe: Some(&pipe), ..origin })
                    }
                    None => runner.search_packed(
                        &mut *reader.lock().unwrap_or_else(PoisonError::into_inner),
                        origin,
                    ),
                }
            }),
        }
    }

    /// Calls `search` for an input that can be read only once, and whose reads may block.
    fn search_live(
        &mut self,
        name: &[u8],
        search: impl FnOnce(&mut Self) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if self.setup.options.shard.is_some() {
            return self.problem(SearchError::Unshardable { name: name.to_vec() });
        }
        self.pause()?;
        search(self)
    }

    /// Has a stream read by a thread of its own, if the search needs that and one can be started.
    fn pipe(
        &self,
        read: impl FnMut(&mut [u8]) -> io::Result<usize> + Send + 'static,
    ) -> Option<Pipe> {
        self.setup.options.reading.as_ref().and_then(|_| Pipe::new(read).ok())
    }

    fn open_and_search(
        &mut self,
        target: Openable,
        place: FileOrigin<'_>,
        share: &Range<u64>,
    ) -> ControlFlow<()> {
        match target {
            Openable::File(file) if place.filter.may_want(file.name()) => {
                self.search_local(file, place, share)
            }
            Openable::Object(object) if place.filter.may_want(object.name()) => {
                let name = &object.name().to_vec()[..];
                let origin = FileOrigin { name, filter_name: Some(name), ..place };
                // Always report this. The failure may be temporary, and the object may be a
                // container with members that are selected.
                let searched = self.search_object(object, origin, share);
                searched.unwrap_or_else(|cause| self.problem(InputError::read(name, cause)))
            }
            Openable::File(_) | Openable::Object(_) => Continue(()),
        }
    }

    fn search_local(
        &mut self,
        mut file: LocalFile,
        place: FileOrigin<'_>,
        share: &Range<u64>,
    ) -> ControlFlow<()> {
        let (opened, name) = (file.open(), file.name());
        let origin = FileOrigin { name, filter_name: Some(name), ..place };
        match opened.and_then(|file| self.search_file(file, origin, share)) {
            Ok(flow) => flow,
            Err(cause) if is_surely_wanted(origin) => self.problem(InputError::read(name, cause)),
            Err(_) => Continue(()),
        }
    }

    /// `share` is the bytes in which this shard's blocks start.
    fn search_file(
        &mut self,
        (file, metadata): (File, Metadata),
        mut origin: FileOrigin<'_>,
        share: &Range<u64>,
    ) -> io::Result<ControlFlow<()>> {
        let options = self.setup.options;
        if options.output == Some(FileId::of(&metadata)) && is_surely_wanted(origin) {
            return Ok(self.problem(SearchError::IsOutput { name: origin.name.to_vec() }));
        }
        if metadata.len() < SHORT_FILE_LEN {
            origin.pace = Pace::Brief;
        }
        let nanoseconds = metadata.mtime_nsec() as u32;
        origin.modified =
            metadata.is_file().then(|| Timestamp { seconds: metadata.mtime(), nanoseconds });
        if !metadata.is_file() {
            origin.pace = Pace::Live;
            let mut stream = file.try_clone()?;
            if let Some(pipe) = self.pipe(move |out| stream.read(out)) {
                return Ok(self.search_from_start(
                    &mut &pipe,
                    FileOrigin { pipe: Some(&pipe), ..origin },
                    share,
                ));
            }
        }
        // Standard input may have been read in part already.
        let is_whole =
            metadata.is_file() && (origin.filter_name.is_some() || (&file).stream_position()? == 0);
        let len = Some(metadata.len()).filter(|_| is_whole);
        let first_read_len =
            if len.is_some_and(|len| len < ONE_READ as u64) { ONE_READ } else { SNIFF_LEN };
        let mut reader = Peek::with_chunk_len(
            FileReader { file: &file, left: len, has_ended: false },
            first_read_len,
        );
        if is_whole && (is_named_as_archive(origin) || is_archive(reader.peek(MAGIC_LEN))) {
            let is_read = origin.names == Names::Shown && metadata.len() < LEAST_MAPPED_LEN;
            let access = if is_read { Access::Read } else { options.access };
            let archive = match options.postpones_blocks() {
                true => open_to_wait(self.setup, (file, metadata), origin),
                false => OpenArchive::from_file(&printable(origin.name), file, access),
            };
            return Ok(self.search_opened(archive, origin, share));
        }
        // Most files are plain. Unpacking them would only copy their first bytes twice more.
        if is_whole && share.start == 0 && is_plain(&mut reader, origin.name) {
            let is_selected = origin.filter_name.is_none_or(|name| origin.filter.selects(name));
            return Ok(if is_selected {
                self.search_text(&mut reader, origin)
            } else {
                Continue(())
            });
        }
        Ok(self.search_from_start(&mut reader, origin, share))
    }

    fn search_object(
        &mut self,
        object: Object,
        origin: FileOrigin<'_>,
        share: &Range<u64>,
    ) -> io::Result<ControlFlow<()>> {
        let size = object.size();
        let opened = self.wait_for(Pace::Network, || object.open())?;
        if self.setup.options.shard.is_some() && opened.len.is_some_and(|len| len != size) {
            return Err(io::Error::other(
                "it changed after it was listed, so the shards may disagree",
            ));
        }
        let origin = FileOrigin { modified: opened.modified, pace: Pace::Network, ..origin };
        Ok(match opened.content {
            Content::Archive(storage) => {
                let open = || OpenArchive::from_storage(&printable(origin.name), storage);
                let archive = self.wait_for(origin.pace, open);
                self.search_opened(archive, origin, share)
            }
            Content::Stream(mut stream) => self.search_from_start(&mut stream, origin, share),
        })
    }

    /// Searches an archive, or reports why it could not be opened.
    fn search_opened(
        &mut self,
        archive: Result<OpenArchive, ArchiveError>,
        origin: FileOrigin<'_>,
        share: &Range<u64>,
    ) -> ControlFlow<()> {
        match archive {
            Ok(archive) => self.search_archive(&archive, Default::default(), origin, share),
            Err(_) if origin.inside().is_none() => Continue(()),
            Err(error) => self.problem(error),
        }
    }

    /// Searches a file that must be read in order. The shard that it starts in takes all of it.
    fn search_from_start(
        &mut self,
        reader: &mut dyn Read,
        origin: FileOrigin<'_>,
        share: &Range<u64>,
    ) -> ControlFlow<()> {
        if share.start > 0 {
            Continue(())
        } else if is_named_as_archive(origin) {
            self.search_archive_stream(reader, origin)
        } else {
            self.search_packed(reader, origin)
        }
    }
}

/// Such a file must be an archive, so that a ruined one is not searched as text.
fn is_named_as_archive(origin: FileOrigin<'_>) -> bool {
    let stem = origin.filter_name.and_then(|name| name.strip_suffix(b".vf"));
    stem.is_some_and(|stem| !matches!(stem.last(), None | Some(b'/')))
}

/// False for a file that is opened only in case it is a container with members that are selected.
fn is_surely_wanted(origin: FileOrigin<'_>) -> bool {
    is_named_as_archive(origin)
        || origin.filter.has_asked_path()
        || origin.filter_name.is_none_or(|name| origin.filter.selects_compressed(name))
}

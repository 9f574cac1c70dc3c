//! Opens each listed file, and learns from its first bytes whether it is an archive.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek};
use std::ops::ControlFlow::{self, Continue};
use std::ops::Range;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::sync::{Arc, PoisonError};

use super::feeder::{Encounter, Feeder, Pace};
use super::inputs::{Item, Listed, LocalFile, Target, with_metadata};
use super::job::Job;
use super::pipe::Pipe;
use super::timeline::open_to_wait;
use crate::archive::{Access, Archive, ArchiveError, MAGIC_LEN, Names, is_archive};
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

impl Feeder<'_, '_> {
    /// Searches a batch of files. If one turns out to be long, it and those after it become jobs of
    /// their own.
    pub(super) fn feed_files(&mut self, files: Vec<Listed>) -> ControlFlow<()> {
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
            self.feed(listed, &walked)?;
        }
        Continue(())
    }

    /// `walked` is the filter for a file that was found in a folder.
    fn feed(&mut self, listed: Listed, walked: &NameFilter) -> ControlFlow<()> {
        let Listed { item, names, share } = listed;
        let (selection, label) = (&self.setup.options.selection, &self.setup.options.label);
        let filter = match item {
            Item::Walked(_) => walked,
            Item::Stdin | Item::Reader(..) | Item::Archive(_) => {
                &NameFilter::new(selection.members())
            }
            _ => &NameFilter::new(selection.named()),
        };
        let nameless = Encounter {
            name: label,
            judged_as: None,
            filter,
            names,
            pace: Pace::Ready,
            depth: 0,
            is_named: !matches!(item, Item::Walked(_)),
            stored_in: None,
            modified: None,
            pipe: None,
        };
        match item {
            Item::Unlisted(problem) | Item::Unreachable(problem) => self.problem(problem),
            Item::Archive(archive) => {
                let met = Encounter { name: archive.name().as_bytes(), ..nameless };
                self.feed_archive(&archive, archive.traffic(), met, &share)
            }
            Item::Named(target) | Item::Walked(target) => {
                self.feed_target(target, nameless, &share)
            }
            Item::Inner { container, given } => {
                let given = InnerPath::new(given, names);
                let filter = filter.clone().only(Arc::clone(&given));
                let met = Encounter { filter: &filter, names: Names::Shown, ..nameless };
                self.feed_target(container, met, &share)?;
                // One shard cannot tell that the others have not found it either.
                match self.setup.options.shard {
                    Some(_) => Continue(()),
                    None => self.pass(Finding::EndOfPath(given)),
                }
            }
            Item::Stream(path) => {
                let name = path.as_os_str().as_bytes();
                self.feed_live(name, |feeder| {
                    feeder.feed_target(Target::file(&path), nameless, &share)
                })
            }
            Item::Stdin => self.feed_live(label, |feeder| {
                let stdin = io::stdin().as_fd().try_clone_to_owned().map(File::from);
                let fed = stdin
                    .and_then(with_metadata)
                    .and_then(|file| feeder.feed_file(file, nameless, &share));
                fed.unwrap_or_else(|cause| feeder.problem(InputError::read(&label[..], cause)))
            }),
            Item::Reader(name, reader) => self.feed_live(&name, |feeder| {
                let met = Encounter { name: &name, pace: Pace::Live, ..nameless };
                let shared = Arc::clone(&reader);
                let read = move |out: &mut [u8]| {
                    shared.lock().unwrap_or_else(PoisonError::into_inner).read(out)
                };
                match feeder.pipe(read) {
                    Some(pipe) => {
                        feeder.feed_packed(&mut &pipe, Encounter { pipe: Some(&pipe), ..met })
                    }
                    None => feeder.feed_packed(
                        &mut *reader.lock().unwrap_or_else(PoisonError::into_inner),
                        met,
                    ),
                }
            }),
        }
    }

    /// Calls `search` for an input that can be read only once, and whose reads may block.
    fn feed_live(
        &mut self,
        name: &[u8],
        feed: impl FnOnce(&mut Self) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if self.setup.options.shard.is_some() {
            return self.problem(SearchError::Unshardable { name: name.to_vec() });
        }
        self.pause()?;
        feed(self)
    }

    /// Has a stream read by a thread of its own, if the search needs that and one can be started.
    fn pipe(
        &self,
        read: impl FnMut(&mut [u8]) -> io::Result<usize> + Send + 'static,
    ) -> Option<Pipe> {
        self.setup.options.reading.as_ref().and_then(|_| Pipe::new(read).ok())
    }

    fn feed_target(
        &mut self,
        target: Target,
        place: Encounter<'_>,
        share: &Range<u64>,
    ) -> ControlFlow<()> {
        match target {
            Target::File(file) if place.filter.may_want(file.name()) => {
                self.feed_local(file, place, share)
            }
            Target::Object(object) if place.filter.may_want(object.name()) => {
                let name = &object.name().to_vec()[..];
                let met = Encounter { name, judged_as: Some(name), ..place };
                // Always report this. The failure may be temporary, and the object may be a
                // container with members that are selected.
                let fed = self.feed_object(object, met, share);
                fed.unwrap_or_else(|cause| self.problem(InputError::read(name, cause)))
            }
            Target::File(_) | Target::Object(_) => Continue(()),
        }
    }

    fn feed_local(
        &mut self,
        mut file: LocalFile,
        place: Encounter<'_>,
        share: &Range<u64>,
    ) -> ControlFlow<()> {
        let (opened, name) = (file.open(), file.name());
        let met = Encounter { name, judged_as: Some(name), ..place };
        match opened.and_then(|file| self.feed_file(file, met, share)) {
            Ok(flow) => flow,
            Err(cause) if is_surely_wanted(met) => self.problem(InputError::read(name, cause)),
            Err(_) => Continue(()),
        }
    }

    /// `share` is the bytes in which this shard's blocks start.
    fn feed_file(
        &mut self,
        (file, metadata): (File, Metadata),
        mut met: Encounter<'_>,
        share: &Range<u64>,
    ) -> io::Result<ControlFlow<()>> {
        let options = self.setup.options;
        if options.output == Some(FileId::of(&metadata)) && is_surely_wanted(met) {
            return Ok(self.problem(SearchError::IsOutput { name: met.name.to_vec() }));
        }
        if metadata.len() < SHORT_FILE_LEN {
            met.pace = Pace::Brief;
        }
        let nanoseconds = metadata.mtime_nsec() as u32;
        met.modified =
            metadata.is_file().then(|| Timestamp { seconds: metadata.mtime(), nanoseconds });
        if !metadata.is_file() {
            met.pace = Pace::Live;
            let mut stream = file.try_clone()?;
            if let Some(pipe) = self.pipe(move |out| stream.read(out)) {
                return Ok(self.feed_from_start(
                    &mut &pipe,
                    Encounter { pipe: Some(&pipe), ..met },
                    share,
                ));
            }
        }
        // Standard input may have been read in part already.
        let is_whole =
            metadata.is_file() && (met.judged_as.is_some() || (&file).stream_position()? == 0);
        let len = Some(metadata.len()).filter(|_| is_whole);
        let first_read_len =
            if len.is_some_and(|len| len < ONE_READ as u64) { ONE_READ } else { SNIFF_LEN };
        let mut reader = Peek::with_chunk_len(
            FileReader { file: &file, left: len, has_ended: false },
            first_read_len,
        );
        if is_whole && (is_named_as_archive(met) || is_archive(reader.peek(MAGIC_LEN))) {
            let is_read = met.names == Names::Shown && metadata.len() < LEAST_MAPPED_LEN;
            let access = if is_read { Access::Read } else { options.access };
            let archive = match options.postpones_blocks() {
                true => open_to_wait(self.setup, (file, metadata), met),
                false => Archive::from_file(&printable(met.name), file, access),
            };
            return Ok(self.feed_opened(archive, met, share));
        }
        // Most files are plain. Unpacking them would only copy their first bytes twice more.
        if is_whole && share.start == 0 && is_plain(&mut reader, met.name) {
            let is_selected = met.judged_as.is_none_or(|name| met.filter.selects(name));
            return Ok(if is_selected { self.feed_text(&mut reader, met) } else { Continue(()) });
        }
        Ok(self.feed_from_start(&mut reader, met, share))
    }

    fn feed_object(
        &mut self,
        object: Object,
        met: Encounter<'_>,
        share: &Range<u64>,
    ) -> io::Result<ControlFlow<()>> {
        let size = object.size();
        let opened = self.wait_for(Pace::Network, || object.open())?;
        if self.setup.options.shard.is_some() && opened.len.is_some_and(|len| len != size) {
            return Err(io::Error::other(
                "it changed after it was listed, so the shards may disagree",
            ));
        }
        let met = Encounter { modified: opened.modified, pace: Pace::Network, ..met };
        Ok(match opened.content {
            Content::Archive(storage) => {
                let open = || Archive::from_storage(&printable(met.name), storage);
                let archive = self.wait_for(met.pace, open);
                self.feed_opened(archive, met, share)
            }
            Content::Stream(mut stream) => self.feed_from_start(&mut stream, met, share),
        })
    }

    /// Searches an archive, or reports why it could not be opened.
    fn feed_opened(
        &mut self,
        archive: Result<Archive, ArchiveError>,
        met: Encounter<'_>,
        share: &Range<u64>,
    ) -> ControlFlow<()> {
        match archive {
            Ok(archive) => self.feed_archive(&archive, Default::default(), met, share),
            Err(_) if met.inside().is_none() => Continue(()),
            Err(error) => self.problem(error),
        }
    }

    /// Searches a file that must be read in order. The shard that it starts in takes all of it.
    fn feed_from_start(
        &mut self,
        reader: &mut dyn Read,
        met: Encounter<'_>,
        share: &Range<u64>,
    ) -> ControlFlow<()> {
        if share.start > 0 {
            Continue(())
        } else if is_named_as_archive(met) {
            self.feed_frames(reader, met)
        } else {
            self.feed_packed(reader, met)
        }
    }
}

/// Such a file must be an archive, so that a ruined one is not searched as text.
fn is_named_as_archive(met: Encounter<'_>) -> bool {
    let stem = met.judged_as.and_then(|name| name.strip_suffix(b".vf"));
    stem.is_some_and(|stem| !matches!(stem.last(), None | Some(b'/')))
}

/// False for a file that is opened only in case it is a container with members that are selected.
fn is_surely_wanted(met: Encounter<'_>) -> bool {
    is_named_as_archive(met)
        || met.filter.has_asked_path()
        || met.judged_as.is_none_or(|name| met.filter.selects_compressed(name))
}

//! Opens each listed file, learns from its content what it is, and cuts it into jobs.

mod archive;
pub(super) mod inputs;
mod packed;
pub(super) mod shard;
mod text;

use std::fs::File;
use std::io::{self, Seek};
use std::ops::ControlFlow::{self, Continue};
use std::ops::Range;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::sync::PoisonError;
use std::time::{Duration, Instant};

use self::inputs::{Item, Listed};
use crate::archive::{Archive, MAGIC_LEN, Names, is_archive};
use crate::input::{FileId, InputError};
use crate::member::printable;
use crate::parallel::Submit;
use crate::search::worker::{Finding, Job};
use crate::search::{SearchError, Searcher};

/// How long a search at [`Pace::Brief`] keeps to one thread.
const BRIEF: Duration = Duration::from_millis(2);

/// A file about to be searched.
struct Source<'a> {
    name: &'a [u8],
    /// `Shown` if it is one of several.
    names: Names,
    /// The bytes in which the blocks of this shard start.
    share: Range<u64>,
    pace: Pace,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pace {
    /// A read never waits for long.
    Ready,
    /// A small archive: no other thread is started unless the search turns out to take a while.
    Brief,
    /// A pipe: what has come is searched and told before more is waited for.
    Live,
}

/// What a file's name says of it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// It must be an archive.
    Archive,
    Selected,
    /// It is opened only in case it has members that are selected.
    Unselected,
}

pub(in crate::search) struct Feeder<'a> {
    searcher: &'a Searcher<'a>,
    jobs: &'a mut dyn Submit<Job>,
    /// How many files and archives have been started.
    started: u64,
    began: Instant,
    buffer: Vec<u8>,
    pub dictionaries: u64,
}

impl<'a> Feeder<'a> {
    pub fn new(searcher: &'a Searcher<'a>, jobs: &'a mut dyn Submit<Job>) -> Self {
        Self {
            searcher,
            jobs,
            started: 0,
            began: Instant::now(),
            buffer: Vec::new(),
            dictionaries: 0,
        }
    }

    pub fn feed(&mut self, Listed { item, names, share }: Listed) -> ControlFlow<()> {
        let options = self.searcher.options;
        let source = |name| Source { name, names, share, pace: Pace::Ready };
        let path = match item {
            Item::Unlisted(problem) => return self.problem(problem),
            Item::Archive(ref archive) => {
                return self.feed_archive(archive, &source(archive.name().as_bytes()));
            }
            Item::Reader(name, _) if options.shard.is_some() => {
                return self.problem(SearchError::Unshardable { name });
            }
            Item::Reader(ref name, ref reader) => {
                self.pause()?;
                let mut reader = reader.lock().unwrap_or_else(PoisonError::into_inner);
                let source = Source { pace: Pace::Live, ..source(name) };
                return self.feed_packed(&mut *reader, &source, Role::Selected);
            }
            Item::File(ref path) | Item::Stream(ref path) => Some(path),
            Item::Stdin => None,
        };
        let name = path.map_or(&options.label[..], |path| path.as_os_str().as_bytes());
        if !matches!(item, Item::File(_)) {
            if options.shard.is_some() {
                return self.problem(SearchError::Unshardable { name: name.to_vec() });
            }
            self.pause()?;
        }
        let role = match path {
            Some(path) if path.extension().is_some_and(|suffix| suffix == "vf") => Role::Archive,
            Some(_) => self.role_of(name, name),
            None => Role::Selected,
        };
        let opened = match path {
            Some(path) => File::open(path),
            None => io::stdin().as_fd().try_clone_to_owned().map(File::from),
        };
        match opened.and_then(|file| self.feed_file(file, source(name), role)) {
            Ok(flow) => flow,
            Err(_) if role == Role::Unselected => Continue(()),
            Err(cause) => self.problem(InputError::read(name, cause)),
        }
    }

    /// `name` is the file `given`, or lies in it. A walk has left out its excluded folders already.
    fn role_of(&self, given: &[u8], name: &[u8]) -> Role {
        if self.searcher.options.selection.selects_within(given, name) {
            Role::Selected
        } else {
            Role::Unselected
        }
    }

    fn feed_file(
        &mut self,
        mut file: File,
        mut source: Source<'_>,
        role: Role,
    ) -> io::Result<ControlFlow<()>> {
        let (options, metadata, name) = (self.searcher.options, file.metadata()?, source.name);
        if options.output == Some(FileId::of(&metadata)) && role != Role::Unselected {
            return Ok(self.problem(SearchError::IsOutput { name: name.to_vec() }));
        }
        if !metadata.is_file() {
            source.pace = Pace::Live;
        } else if file.stream_position()? == 0 {
            let mut head = [0; MAGIC_LEN];
            let len = file.read_at(&mut head, 0)?;
            if role == Role::Archive || is_archive(&head[..len]) {
                return Ok(match Archive::from_file(&printable(name), file, options.access) {
                    Ok(archive) => self.feed_archive(&archive, &source),
                    Err(error) => self.problem(error),
                });
            }
        }
        // What can only be read from its start belongs to the shard that it starts in.
        Ok(match role {
            _ if source.share.start > 0 => Continue(()),
            Role::Archive => self.feed_frames(&mut file, &source),
            Role::Selected | Role::Unselected => self.feed_packed(&mut file, &source, role),
        })
    }

    fn submit(&mut self, job: Job, pace: Pace) -> ControlFlow<()> {
        self.jobs.submit(job)?;
        match pace {
            Pace::Brief if self.began.elapsed() < BRIEF => self.jobs.drain(),
            Pace::Live => self.pause(),
            Pace::Brief | Pace::Ready => Continue(()),
        }
    }

    /// Has everything so far searched and told, since the next read may wait for ever.
    fn pause(&mut self) -> ControlFlow<()> {
        self.jobs.submit(Job::Pass(Finding::Pause))?;
        self.jobs.drain()
    }

    fn problem(&mut self, problem: impl Into<SearchError>) -> ControlFlow<()> {
        self.jobs.submit(Job::Pass(Finding::Problem(problem.into())))
    }

    /// A number for the file or archive that starts now.
    fn next_input(&mut self) -> u64 {
        self.started += 1;
        self.started - 1
    }
}

//! Opens what is to be searched, whatever it turns out to be, and cuts it into jobs.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::iter::once;
use std::ops::ControlFlow::{self, Continue};
use std::ops::Range;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::events::FileKey;
use super::line_buffer::LineBuffer;
use super::plan::Plan;
use super::worker::{Finding, Job, Origin};
use super::{FileInfo, SearchError, Searcher, Transcoding};
use crate::archive::{
    Archive, BlockEntry, BlockRef, Blocks, FrameStream, MAGIC_LEN, Names, Place, Segment,
    is_archive,
};
use crate::input::{
    self, FileId, InputError, Peek, SNIFF_LEN, Suffix, TextKind, Unpacked, search_walk, unpack,
};
use crate::member::{Member, MemberKind, printable};
use crate::parallel::Submit;

/// How much plain text makes a job.
const RUN_LEN: usize = 256 << 10;
/// Most searches of an archive this small are over before a second thread would pay for itself.
const SMALL_ARCHIVE_LEN: u64 = 2 << 20;
const BRIEF: Duration = Duration::from_millis(2);
const MOST_SEGMENTS_AHEAD: usize = 4;
/// A block can take a few microseconds, which is too little to hand over by itself.
const MOST_BLOCKS_PER_JOB: usize = 4;

pub enum Input {
    /// A file of any kind, or a folder.
    Path(PathBuf),
    /// Its files are named without a leading `./`.
    CurrentFolder,
    Stdin,
    Archive(Archive),
}

/// An input, or a file in one that is a folder.
enum Item {
    File(PathBuf),
    Stdin,
    Archive(Archive),
}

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

const EVERYTHING: Range<u64> = 0..u64::MAX;

pub(super) struct Feeder<'a> {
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

    pub fn feed(&mut self, inputs: &[Input]) -> ControlFlow<()> {
        let options = self.searcher.options;
        let names = if inputs.len() > 1 { Names::Shown } else { Names::Hidden };
        let mut files = inputs.iter().flat_map(|input| -> Box<dyn Iterator<Item = _>> {
            let folder = match input {
                Input::CurrentFolder => Path::new(""),
                Input::Path(path) if path.is_dir() => path,
                Input::Path(path) => return Box::new(once(Ok((Item::File(path.clone()), names)))),
                Input::Stdin => return Box::new(once(Ok((Item::Stdin, names)))),
                Input::Archive(archive) => {
                    return Box::new(once(Ok((Item::Archive(archive.clone()), names))));
                }
            };
            let found = search_walk(folder, &options.selection, options.walk);
            Box::new(found.map(|path| Ok((Item::File(path?), Names::Shown))))
        });
        let Some(shard) = options.shard else {
            return files.try_for_each(|file| self.feed_input(file, EVERYTHING));
        };
        // One more than its size gives an empty file, and a missing one, a place in some shard.
        let weigh = |file: &Result<(Item, Names), InputError>| match file {
            Ok((Item::File(path), _)) => path.metadata().map_or(0, |metadata| metadata.len()) + 1,
            Ok(_) | Err(_) => 1,
        };
        let files: Vec<_> = files.map(|file| (weigh(&file), file)).collect();
        let mut share = shard.share_of(files.iter().map(|(weight, _)| weight).sum());
        for (weight, file) in files {
            if share.start < weight && !share.is_empty() {
                self.feed_input(file, share.clone())?;
            }
            share = share.start.saturating_sub(weight)..share.end.saturating_sub(weight);
        }
        Continue(())
    }

    fn problem(&mut self, problem: impl Into<SearchError>) -> ControlFlow<()> {
        self.jobs.submit(Job::Pass(Finding::Problem(problem.into())))
    }

    fn feed_input(
        &mut self,
        input: Result<(Item, Names), InputError>,
        share: Range<u64>,
    ) -> ControlFlow<()> {
        let options = self.searcher.options;
        let (input, names) = match input {
            Ok(found) => found,
            Err(problem) => return self.problem(problem),
        };
        if options.shard.is_some() && matches!(input, Item::Stdin) {
            return self.problem(SearchError::Unshardable { name: options.label.clone() });
        }
        let source = |name| Source { name, names, share, pace: Pace::Ready };
        let (name, opened) = match &input {
            Item::Archive(archive) => {
                return self.feed_archive(archive, &source(archive.name().as_bytes()));
            }
            Item::File(path) => (path.as_os_str().as_bytes(), File::open(path)),
            Item::Stdin => {
                (&options.label[..], io::stdin().as_fd().try_clone_to_owned().map(File::from))
            }
        };
        let must_be_archive =
            matches!(&input, Item::File(path) if path.extension().is_some_and(|e| e == "vf"));
        let is_wanted = matches!(input, Item::Stdin) || options.selection.selects(name);
        match opened.and_then(|file| self.feed_file(file, source(name), must_be_archive, is_wanted))
        {
            Ok(flow) => flow,
            Err(cause) if is_wanted || must_be_archive => {
                self.problem(InputError::read(name, cause))
            }
            Err(_) => Continue(()),
        }
    }

    fn feed_file(
        &mut self,
        mut file: File,
        mut source: Source<'_>,
        must_be_archive: bool,
        is_wanted: bool,
    ) -> io::Result<ControlFlow<()>> {
        let (options, metadata, name) = (self.searcher.options, file.metadata()?, source.name);
        if options.output == Some(FileId::of(&metadata)) && is_wanted {
            return Ok(self.problem(SearchError::IsOutput { name: name.to_vec() }));
        }
        if !metadata.is_file() {
            if options.shard.is_some() {
                return Ok(self.problem(SearchError::Unshardable { name: name.to_vec() }));
            }
            source.pace = Pace::Live;
        } else if file.stream_position()? == 0 {
            let mut head = [0; MAGIC_LEN];
            let len = file.read_at(&mut head, 0)?;
            if must_be_archive || is_archive(&head[..len]) {
                return Ok(match Archive::from_file(&printable(name), file, options.access) {
                    Ok(archive) => self.feed_archive(&archive, &source),
                    Err(error) => self.problem(error),
                });
            }
        }
        Ok(match source.share.start {
            0 if must_be_archive => self.feed_frames(&mut file, &source),
            0 => self.feed_packed(&mut file, &source, is_wanted),
            _ => Continue(()),
        })
    }

    fn feed_archive(&mut self, archive: &Archive, source: &Source<'_>) -> ControlFlow<()> {
        let options = self.searcher.options;
        if let (Some(_), Err(error)) = (options.shard, archive.block_table()) {
            return self.problem(error);
        }
        // Without a sound member table no block is skipped, and the blocks' own names decide.
        let members =
            (!options.selection.is_everything()).then(|| archive.members().ok()).flatten();
        let is_selected = |number: u64| {
            members.is_none_or(|all| options.selection.selects(&all[number as usize].member.name))
        };
        let mut leader = 0;
        let wanted = |entry: &BlockEntry| {
            let transcoded =
                matches!(options.transcoding, Transcoding::From(_)) && entry.start.offset > 0;
            if !entry.start.mid_line && !transcoded {
                leader = entry.frame.start;
            }

            source.share.contains(&leader) && entry.members.clone().any(is_selected)
        };
        let pace = if archive.stored_len() < SMALL_ARCHIVE_LEN { Pace::Brief } else { Pace::Ready };
        self.feed_blocks(
            archive.blocks(wanted),
            archive.names(),
            &Source { pace, share: EVERYTHING, ..*source },
        )
    }

    fn feed_frames(&mut self, reader: &mut dyn Read, source: &Source<'_>) -> ControlFlow<()> {
        match FrameStream::new(&printable(source.name), reader) {
            Ok(stream) => {
                let names = stream.names();
                self.feed_blocks(Box::new(stream), names, source)
            }
            Err(error) => self.problem(error),
        }
    }

    fn feed_blocks(
        &mut self,
        blocks: Blocks<'_>,
        own_names: Names,
        source: &Source<'_>,
    ) -> ControlFlow<()> {
        let (prefix, names) = match source.names {
            Names::Shown => ([source.name, b"/"].concat(), Names::Shown),
            Names::Hidden => (Vec::new(), own_names),
        };
        let origin = Arc::new(Origin { input: self.started, prefix, names });
        self.started += 1;
        // Listed blocks are held back until the next segments' tables have been asked for. Those are
        // then built beside the search, and no thread has to wait for them.
        let ahead = self.searcher.options.threads.get().min(MOST_SEGMENTS_AHEAD);
        let mut held: VecDeque<(Vec<BlockRef>, Arc<Plan>)> = VecDeque::new();
        let mut latest: Option<(Arc<Segment>, Arc<Plan>)> = None;
        for block in blocks {
            let block = match block {
                Ok(block) => block,
                Err(error) => {
                    self.submit(Job::Pass(Finding::Problem(error.into())), source.pace)?;
                    continue;
                }
            };
            let is_new =
                latest.take_if(|(segment, _)| !Arc::ptr_eq(segment, &block.segment)).is_some()
                    || latest.is_none();
            let plan = Arc::clone(
                &latest.get_or_insert_with(|| (Arc::clone(&block.segment), Arc::default())).1,
            );
            self.dictionaries += u64::from(is_new);
            match held.back_mut() {
                _ if block.entry().is_none() => {
                    self.submit(Job::Blocks(Arc::clone(&origin), vec![block], plan), source.pace)?
                }
                Some((blocks, _)) if !is_new => blocks.push(block),
                _ => {
                    if held.len() == ahead
                        && let Some(oldest) = held.pop_front()
                    {
                        self.feed_segment(&origin, oldest, source.pace)?;
                    }
                    self.submit(Job::Prepare(block.clone(), Arc::clone(&plan)), source.pace)?;
                    held.push_back((vec![block], plan));
                }
            }
        }
        held.into_iter()
            .try_for_each(|segment| self.feed_segment(&origin, segment, source.pace))?;
        self.jobs.submit(Job::Pass(Finding::EndOfInput))
    }

    fn feed_segment(
        &mut self,
        origin: &Arc<Origin>,
        (blocks, plan): (Vec<BlockRef>, Arc<Plan>),
        pace: Pace,
    ) -> ControlFlow<()> {
        let searcher = self.searcher;
        let batch_len = (blocks.len() / searcher.options.threads / 8).clamp(1, MOST_BLOCKS_PER_JOB);
        let is_open = |member: u64| !searcher.is_settled(FileKey { input: origin.input, member });
        let mut blocks = blocks
            .into_iter()
            .filter(|block| block.entry().is_none_or(|entry| entry.members.clone().any(is_open)));
        loop {
            let batch: Vec<BlockRef> = blocks.by_ref().take(batch_len).collect();
            if batch.is_empty() {
                return Continue(());
            }
            self.submit(Job::Blocks(Arc::clone(origin), batch, Arc::clone(&plan)), pace)?;
        }
    }

    fn submit(&mut self, job: Job, pace: Pace) -> ControlFlow<()> {
        self.jobs.submit(job)?;
        match pace {
            Pace::Brief if self.began.elapsed() < BRIEF => self.jobs.drain(),
            Pace::Live => {
                self.jobs.submit(Job::Pass(Finding::Pause))?;
                self.jobs.drain()
            }
            Pace::Brief | Pace::Ready => Continue(()),
        }
    }

    /// A file that may be compressed, or a tar file, and may hold archives in turn.
    fn feed_packed(
        &mut self,
        reader: &mut dyn Read,
        source: &Source<'_>,
        is_wanted: bool,
    ) -> ControlFlow<()> {
        let mut flow = Continue(());
        let mut visit = |Unpacked { member, content, origin }: Unpacked<'_>| {
            let (names, is_wanted) = match origin {
                input::Origin::Tar => {
                    (Names::Shown, self.searcher.options.selection.selects(&member.name))
                }
                input::Origin::Plain | input::Origin::Decompressed => (source.names, is_wanted),
            };
            let source = Source { name: &member.name, names, share: EVERYTHING, pace: source.pace };
            let mut content = Peek::new(content);
            // The magic's first or second byte is right in any archive, and starts hardly any text.
            let may_be_archive =
                content.starts_with(b"\x89") || content.buffered().get(1..3) == Some(b"VF");
            if may_be_archive && is_archive(content.peek(MAGIC_LEN)) {
                flow = self.feed_frames(&mut content, &source);
            } else if is_wanted && member.kind == MemberKind::File {
                flow = self.feed_text(&mut content, &source);
            }
            flow
        };
        let unpacked = unpack(Member::file(source.name), reader, Suffix::Keep, &mut visit);
        flow?;
        unpacked
            .err()
            .into_iter()
            .flat_map(InputError::into_each)
            .try_for_each(|problem| self.problem(problem))
    }

    fn feed_text(
        &mut self,
        reader: &mut Peek<&mut dyn Read>,
        source: &Source<'_>,
    ) -> ControlFlow<()> {
        let head =
            if source.pace == Pace::Live { reader.buffered() } else { reader.peek(SNIFF_LEN) };
        let text_kind = TextKind::sniff(&head[..head.len().min(SNIFF_LEN)]);
        let id = FileKey { input: self.started, member: 0 };
        self.started += 1;
        let file =
            Arc::new(FileInfo { id, name: source.name.to_vec(), names: source.names, text_kind });
        let mut lines =
            LineBuffer::new(Place::default(), self.searcher.options.encoding_for(text_kind));
        self.buffer.resize(RUN_LEN, 0);
        while !self.searcher.is_settled(id) {
            let (len, failure) = match reader.read(&mut self.buffer) {
                Ok(len) => (len, None),
                Err(cause) => (0, Some(cause)),
            };
            let Ok(mut run) = lines.push(&self.buffer[..len], len == 0) else {
                self.problem(SearchError::LongLine {
                    name: file.name.clone(),
                    line: lines.line_number(),
                })?;
                break;
            };
            // A file that fails is searched as far as it went, and is not taken to have ended there.
            run.ends_file &= failure.is_none();
            if run.lines > 0 || len == 0 {
                self.submit(Job::Text(Arc::clone(&file), run), source.pace)?;
            }
            if let Some(cause) = failure {
                self.problem(InputError::read(source.name, cause))?;
            }
            if len == 0 {
                break;
            }
        }
        self.jobs.submit(Job::Pass(Finding::EndOfInput))
    }
}

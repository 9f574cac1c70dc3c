//! Follows each file through its parts, and tells the sink.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use super::file::{OpenFile, Sink};
use super::stored::{SearchStored, Spool};
use crate::archive::{ArchiveError, Segment};
use crate::input::{InputError, Obstacle};
use crate::search::error::SearchError;
use crate::search::events::{Event, FileInfo, FileKey};
use crate::search::finding::{Content, Finding, Part, Skipped};
use crate::search::lines::{Gathered, LineBuffer};
use crate::search::options::Goal;
use crate::search::setup::Setup;
use crate::search::stats::Stats;
use crate::search::worker::Worker;
use crate::time::Standing;

pub(in crate::search) struct Sequencer<'a> {
    pub(super) setup: &'a Setup<'a>,
    pub(super) sink: &'a mut Sink<'a>,
    pub(super) search_stored: SearchStored,
    /// Searches the text that had to be joined first, and reads skipped blocks that are needed.
    pub(super) worker: Worker<'a>,
    /// What it has read or accounted for itself.
    pub stats: Stats,
    pub(super) current: Option<OpenFile>,
    /// The latest file to have ended.
    pub(super) ended: Option<FileKey>,
    /// The blocks that were skipped just before the next part.
    pub(super) skipped: Option<Skipped>,
    /// The segment of the latest skipped block to be read.
    pub(super) reopened: Option<Arc<Segment>>,
    pub(super) spool: Option<Spool>,
    /// The latest member to have turned out to be a container.
    pub(super) container: Option<FileKey>,
    /// The bytes of containers that the workers took for text, and counted as that.
    pub miscounted_len: u64,
    /// The latest damage in this input.
    damage: Option<ArchiveError>,
    /// Whether any damage in this input may have cost text.
    has_loss: bool,
}

impl<'a> Sequencer<'a> {
    pub fn new(setup: &'a Setup<'a>, sink: &'a mut Sink<'a>, search_stored: SearchStored) -> Self {
        Self {
            setup,
            sink,
            search_stored,
            worker: Worker::new(setup),
            stats: Stats::default(),
            current: None,
            ended: None,
            skipped: None,
            reopened: None,
            spool: None,
            container: None,
            miscounted_len: 0,
            damage: None,
            has_loss: false,
        }
    }

    pub fn take(&mut self, finding: Finding) -> ControlFlow<()> {
        match finding {
            Finding::Part(file, part) => self.take_part(file, part),
            Finding::Skipped(skipped) => self.take_skipped(skipped),
            Finding::StoredFile(stored) => self.start_spool(*stored),
            Finding::Continuation(file, block) => self.continue_spool(file, &block),
            Finding::Problem(problem) => self.report(problem),
            Finding::EndOfInput => self.end_input(),
            Finding::EndOfPath(path) if path.is_found() => Continue(()),
            Finding::EndOfPath(path) => {
                self.report(SearchError::NoSuchMember { name: path.given.clone() })
            }
            Finding::Pause => (self.sink)(Event::Pause),
        }
    }

    pub(super) fn report(&mut self, problem: impl Into<SearchError>) -> ControlFlow<()> {
        let problem = match problem.into() {
            SearchError::Archive(error) => return self.report_damage(error),
            problem => problem,
        };
        self.mark_incomplete();
        let ends_search = matches!(problem, SearchError::Engine(_));
        (self.sink)(Event::Problem(problem))?;
        if ends_search { Break(()) } else { Continue(()) }
    }

    fn report_damage(&mut self, error: ArchiveError) -> ControlFlow<()> {
        let spares_text = error.spares_text();
        let earlier = self.damage.replace(error.clone());
        if !earlier.is_some_and(|earlier| error.repeats(&earlier)) {
            (self.sink)(Event::Problem(error.into()))?;
        }
        if spares_text {
            return Continue(());
        }
        self.mark_incomplete();
        self.has_loss = true;
        self.skipped = None;
        // What follows a hole in a container would be misread.
        self.end_spool()
    }

    fn mark_incomplete(&mut self) {
        if let Some(current) = &mut self.current {
            current.outcome.whole = false;
        }
    }

    pub(super) fn take_part(&mut self, file: Arc<FileInfo>, mut part: Part) -> ControlFlow<()> {
        let options = self.setup.options;
        let skipped = self.skipped.take();
        if self.container == Some(file.id) {
            self.miscounted_len += part.len;
            return Continue(());
        }
        if self.ended == Some(file.id) {
            return Continue(());
        }
        self.end_spool()?;
        if self.current.as_ref().is_some_and(|current| current.info.id != file.id) {
            self.end_file()?;
        }
        if part.is_misencoded && self.setup.take_encoding_notice() {
            (self.sink)(Event::NotUtf8(&file))?;
        }

        let current =
            self.current.get_or_insert_with(|| OpenFile::new(Arc::clone(&file), options.context));
        if current.outcome.searched != part.start.offset {
            // A gap is a loss, unless it was skipped or is another shard's share.
            let was_skipped = skipped.is_some() && !self.has_loss;
            current.outcome.whole &= was_skipped || options.shard.is_some();
            current.joining = None;
        }
        current.outcome.searched = part.start.offset + part.len;
        current.follow_time(&mut part);
        if options.is_binary(file.text_kind) {
            current.outcome.binary_offset = current.outcome.binary_offset.or(part.first_nul);
        }
        if let Some(skipped) = skipped {
            self.recall_context(&skipped, &file, &part)?;
        }

        let Part { ends_file, ends_zip, .. } = part;
        let gathered = self.lines_of(&file, part)?;
        let Some(current) = &mut self.current else { return Continue(()) };
        let limit = options.limit_for(file.text_kind);
        current.give(&gathered, limit, self.sink)?;
        let is_settled = current.outcome.selected >= limit && !current.window.wants_more();
        let has_no_time = current.standing == Standing::NoTime && current.outcome.searched > 0;
        if ends_file && has_no_time && current.outcome.whole && limit > 0 {
            (self.sink)(Event::NoTime(&file))?;
        }
        if ends_zip && current.outcome.selected < limit {
            let (name, obstacle) = (file.name.clone(), Obstacle::ZipAtEnd);
            let notice = InputError::Unreadable { name, obstacle, is_notice: true };
            (self.sink)(Event::Problem(notice.into()))?;
        }
        if ends_file || is_settled { self.end_file() } else { Continue(()) }
    }

    /// What was gathered from a part of the current file. Raw text is joined and searched first.
    fn lines_of(&mut self, file: &Arc<FileInfo>, part: Part) -> ControlFlow<(), Gathered> {
        let Some(current) = &mut self.current else { return Continue(Gathered::default()) };
        let text = match part.content {
            Content::Raw(text) => text,
            Content::Searched(gathered) => {
                current.joining = None;
                return Continue(gathered);
            }
        };
        let encoding = self.setup.options.encoding_for(file.text_kind);
        let buffer = current.joining.get_or_insert_with(|| LineBuffer::new(part.start, encoding));
        let Ok(run) = buffer.push(&text, part.ends_file) else {
            let line = buffer.line_number();
            self.report(SearchError::LongLine { name: file.name.clone(), line })?;
            self.end_file()?;
            return Continue(Gathered::default());
        };
        let mut part = match self.worker.search_run(Arc::clone(file), &run) {
            Finding::Part(_, part) => part,
            failed => return self.take(failed).map_continue(|()| Gathered::default()),
        };
        current.follow_time(&mut part);
        match part.content {
            Content::Searched(gathered) => Continue(gathered),
            Content::Raw(_) => unreachable!("a run is whole lines"),
        }
    }

    pub(super) fn end_file(&mut self) -> ControlFlow<()> {
        let Some(OpenFile { info, mut outcome, .. }) = self.current.take() else {
            return Continue(());
        };
        self.ended = Some(info.id);
        self.setup.settle(info.id);
        let options = self.setup.options;
        outcome.withheld = outcome.selected > 0
            && options.goal == Goal::Lines
            && options.goal_for(info.text_kind) != Some(Goal::Lines);
        (self.sink)(Event::End(&info, outcome))
    }

    fn end_input(&mut self) -> ControlFlow<()> {
        self.end_spool()?;
        self.skipped = None;
        self.reopened = None;
        self.damage = None;
        self.has_loss = false;
        self.end_file()
    }
}

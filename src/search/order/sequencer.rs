//! Joins the workers' findings, in order, into events: all that depends on a file's earlier parts.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use super::context::ContextWindow;
use crate::archive::ArchiveError;
use crate::search::events::FileKey;
use crate::search::lines::gather::Gathered;
use crate::search::lines::line_buffer::LineBuffer;
use crate::search::worker::{Content, Finding, Part, Worker};
use crate::search::{Event, FileInfo, Goal, Line, Outcome, SearchError, Searcher};

pub(in crate::search) type Sink<'a> = dyn FnMut(Event<'_>) -> ControlFlow<()> + Send + 'a;

pub(in crate::search) struct Sequencer<'a> {
    searcher: &'a Searcher<'a>,
    sink: &'a mut Sink<'a>,
    /// Searches the text that had to be joined first.
    worker: Worker<'a>,
    current: Option<Current>,
    /// The latest file to have ended.
    ended: Option<FileKey>,
    latest_damage: Option<ArchiveError>,
    told_not_utf8: bool,
}

struct Current {
    file: Arc<FileInfo>,
    outcome: Outcome,
    window: ContextWindow,
    /// Raw text that waits for the rest of its line.
    joining: Option<LineBuffer>,
}

impl<'a> Sequencer<'a> {
    pub fn new(searcher: &'a Searcher<'a>, sink: &'a mut Sink<'a>) -> Self {
        let worker = Worker::new(searcher);
        Self {
            searcher,
            sink,
            worker,
            current: None,
            ended: None,
            latest_damage: None,
            told_not_utf8: false,
        }
    }

    pub fn take(&mut self, finding: Finding) -> ControlFlow<()> {
        match finding {
            Finding::Part(file, part) => self.take_part(file, part),
            Finding::Problem(problem) => self.report(problem),
            Finding::EndOfInput => self.end_file(),
            Finding::Pause => (self.sink)(Event::Pause),
        }
    }

    fn report(&mut self, problem: SearchError) -> ControlFlow<()> {
        self.current.iter_mut().for_each(|current| current.outcome.whole = false);
        match &problem {
            SearchError::Archive(error)
                if self.latest_damage.as_ref().is_some_and(|latest| error.repeats(latest)) =>
            {
                return Continue(());
            }
            SearchError::Archive(error) => self.latest_damage = Some(error.clone()),
            SearchError::Engine(_) => {
                (self.sink)(Event::Problem(problem))?;
                return Break(());
            }
            _ => {}
        }
        (self.sink)(Event::Problem(problem))
    }

    fn take_part(&mut self, file: Arc<FileInfo>, part: Part) -> ControlFlow<()> {
        let options = self.searcher.options;
        if self.ended == Some(file.id) {
            return Continue(());
        }
        if self.current.as_ref().is_some_and(|current| current.file.id != file.id) {
            self.end_file()?;
        }
        if !part.valid_utf8
            && options.assumes_utf8(file.text_kind)
            && !std::mem::replace(&mut self.told_not_utf8, true)
        {
            (self.sink)(Event::NotUtf8(&file))?;
        }
        let current = self.current.get_or_insert_with(|| Current {
            outcome: Outcome { selected: 0, withheld: false, whole: true, searched: 0 },
            window: ContextWindow::new(options.context),
            joining: None,
            file: Arc::clone(&file),
        });
        // A gap is a loss, unless it is another shard's share.
        if std::mem::replace(&mut current.outcome.searched, part.start.offset + part.len)
            != part.start.offset
        {
            current.outcome.whole &= options.shard.is_some();
            current.joining = None;
        }

        let gathered = match part.content {
            Content::Searched(gathered) => {
                current.joining = None;
                gathered
            }
            Content::Raw(text) => {
                let fresh = || LineBuffer::new(part.start, options.encoding_for(file.text_kind));
                let buffer = current.joining.get_or_insert_with(fresh);
                let Ok(run) = buffer.push(&text, part.ends_file) else {
                    let line = buffer.line_number();
                    self.report(SearchError::LongLine { name: file.name.clone(), line })?;
                    return self.end_file();
                };
                match self.worker.search_run(Arc::clone(&file), &run) {
                    Finding::Part(_, Part { content: Content::Searched(gathered), .. }) => gathered,
                    failed => self.take(failed).map_continue(|()| Gathered::default())?,
                }
            }
        };
        let limit = options.limit_for(file.text_kind);
        let Some(current) = &mut self.current else { return Continue(()) };
        current.give(&gathered, limit, self.sink)?;
        let settled = current.outcome.selected >= limit && !current.window.wants_more();
        if part.ends_file || settled { self.end_file() } else { Continue(()) }
    }

    fn end_file(&mut self) -> ControlFlow<()> {
        let Some(Current { file, mut outcome, .. }) = self.current.take() else {
            return Continue(());
        };
        self.ended = Some(file.id);
        self.searcher.settle(file.id);
        let options = self.searcher.options;
        outcome.withheld = outcome.selected > 0
            && options.goal == Goal::Lines
            && options.goal_for(file.text_kind) != Some(Goal::Lines);
        (self.sink)(Event::End(&file, outcome))
    }
}

impl Current {
    fn give(&mut self, gathered: &Gathered, limit: u64, sink: &mut Sink<'_>) -> ControlFlow<()> {
        let selected = &mut self.outcome.selected;
        if gathered.kept.is_empty() {
            *selected = limit.min(*selected + gathered.selected);
            return if gathered.text.is_empty() {
                Continue(())
            } else {
                sink(Event::Rendered(&self.file, &gathered.text))
            };
        }
        for line in gathered.kept_lines() {
            // Past the limit, as in grep, a matching line can still be context.
            let line = Line { selected: line.selected && *selected < limit, ..line };
            *selected += u64::from(line.selected);
            self.window.push(line, |line| sink(Event::Line(&self.file, line)))?;
        }
        Continue(())
    }
}

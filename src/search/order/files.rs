//! The last stage. It follows each file through its parts, applies the limit and the context, and
//! passes events to the sink.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use super::context::ContextWindow;
use super::stage::Stage;
use crate::archive::ArchiveError;
use crate::search::collector::OutputLine;
use crate::search::error::SearchError;
use crate::search::events::{EventSink, Outcome, Remark, SearchEvent};
use crate::search::file::{FileKey, SearchedFile};
use crate::search::finding::{FilePart, Finding, PartContent};
use crate::search::lines::Gathered;
use crate::search::options::Goal;
use crate::search::setup::Setup;
use crate::time::{Doubt, Doubts};

pub(super) struct FileTracker<'a> {
    setup: &'a Setup<'a>,
    sink: &'a mut EventSink<'a>,
    current: Option<OpenFile>,
    /// The latest file to have ended, whose later parts are dropped.
    ended: Option<FileKey>,
    /// The latest damage in this input, so that it is not reported twice.
    damage: Option<ArchiveError>,
    /// Whether any text of this input could not be searched.
    has_loss: bool,
}

struct OpenFile {
    info: Arc<SearchedFile>,
    outcome: Outcome,
    window: ContextWindow,
    /// The doubts that have been reported.
    doubts: Doubts,
    has_long_entry: bool,
}

impl Stage for FileTracker<'_> {
    fn take(&mut self, finding: Finding) -> ControlFlow<()> {
        match finding {
            Finding::Part(file, part) => self.take_part(file, part),
            Finding::Problem(problem) => self.report(problem),
            Finding::EndOfInput => {
                (self.damage, self.has_loss) = (None, false);
                self.end_file()
            }
            Finding::EndOfPath(path) if path.is_found() => Continue(()),
            Finding::EndOfPath(path) => {
                self.report(SearchError::NoSuchMember { name: path.given.clone() })
            }
            Finding::Pause => (self.sink)(SearchEvent::Pause),
            Finding::Skipped(_)
            | Finding::StoredFile(_)
            | Finding::Postponed(_)
            | Finding::Mark(_) => unreachable!("it was taken earlier"),
        }
    }

    fn wants_next_lines(&self) -> bool {
        self.current.as_ref().is_some_and(|file| file.window.wants_more())
    }
}

impl<'a> FileTracker<'a> {
    pub fn new(setup: &'a Setup<'a>, sink: &'a mut EventSink<'a>) -> Self {
        Self { setup, sink, current: None, ended: None, damage: None, has_loss: false }
    }

    fn report(&mut self, problem: SearchError) -> ControlFlow<()> {
        let mut is_repeat = false;
        if let SearchError::Archive(error) = &problem {
            let earlier = self.damage.replace(error.clone());
            is_repeat = earlier.is_some_and(|earlier| error.repeats(&earlier));
        }
        if !problem.spares_text() {
            self.has_loss |= matches!(problem, SearchError::Archive(_) | SearchError::Match { .. });
            self.current.iter_mut().for_each(|file| file.outcome.whole = false);
        }
        let ends_search = problem.ends_search();
        if !is_repeat {
            (self.sink)(SearchEvent::Problem(problem))?;
        }
        if ends_search { Break(()) } else { Continue(()) }
    }

    fn take_part(&mut self, file: Arc<SearchedFile>, part: FilePart) -> ControlFlow<()> {
        let options = self.setup.options;
        if self.ended.as_ref() == Some(&file.key) {
            return Continue(());
        }
        if self.current.as_ref().is_some_and(|current| current.info.key != file.key) {
            self.end_file()?;
        }
        if part.remarks.contains(&Remark::NotUtf8) && self.setup.take_encoding_notice() {
            (self.sink)(SearchEvent::Remark(&file, Remark::NotUtf8))?;
        }

        let current = self.current.get_or_insert_with(|| OpenFile {
            info: Arc::clone(&file),
            outcome: Outcome {
                selected: 0,
                withheld: false,
                whole: true,
                searched: 0,
                binary_offset: None,
            },
            window: ContextWindow::new(options.context),
            doubts: Doubts::default(),
            has_long_entry: false,
        });
        let outcome = &mut current.outcome;
        // A gap means lost text only after an error. Otherwise it is blocks that were skipped, or
        // that belong to another shard.
        let has_gap = outcome.searched != part.start.offset;
        outcome.whole &= !(has_gap && self.has_loss && options.shard.is_none());
        outcome.searched = part.end();
        if options.is_binary(file.text_kind) {
            outcome.binary_offset = outcome.binary_offset.or(file.first_nul);
        }
        let limit = options.limit_for(file.text_kind);
        let PartContent::Searched(gathered) = part.content else { unreachable!("it was joined") };
        current.give(gathered, limit, self.sink)?;

        let Outcome { selected, whole, .. } = current.outcome;
        let doubts = part.doubts.without(current.doubts);
        current.doubts = current.doubts.with(doubts);
        for remark in doubts.iter().map(Remark::Doubt).chain(part.remarks) {
            let matters = match remark {
                Remark::Doubt(doubt) => {
                    options.should_report(doubt) && limit > 0 && (whole || doubt != Doubt::NoTime)
                }
                Remark::LongEntry => !std::mem::replace(&mut current.has_long_entry, true),
                Remark::EndsZip => selected < limit,
                Remark::NotUtf8 => false,
            };
            if matters {
                (self.sink)(SearchEvent::Remark(&file, remark))?;
            }
        }
        let is_settled = selected >= limit && !current.window.wants_more();
        if part.ends_file || is_settled { self.end_file() } else { Continue(()) }
    }

    fn end_file(&mut self) -> ControlFlow<()> {
        let Some(OpenFile { info, mut outcome, .. }) = self.current.take() else {
            return Continue(());
        };
        self.ended = Some(info.key.clone());
        info.key.input.end(info.key.member);
        let options = self.setup.options;
        outcome.withheld = outcome.selected > 0
            && options.goal == Goal::Lines
            && options.goal_for(info.text_kind) != Some(Goal::Lines);
        (self.sink)(SearchEvent::End(&info, outcome))
    }
}

impl OpenFile {
    /// Passes the next part's lines to the sink. The whole file may have `limit` selected lines.
    fn give(
        &mut self,
        gathered: Gathered,
        limit: u64,
        sink: &mut EventSink<'_>,
    ) -> ControlFlow<()> {
        let selected = &mut self.outcome.selected;
        if !gathered.has_kept_lines() {
            *selected = limit.min(*selected + gathered.selected);
            if gathered.folded.is_empty() {
                return Continue(());
            }
            return sink(SearchEvent::Folded(&self.info, gathered.folded));
        }
        *selected = selected.saturating_sub(gathered.continued);
        for line in gathered.kept_lines() {
            // Past the limit, as in grep, a matching line can still be context.
            let line = OutputLine { selected: line.selected && *selected < limit, ..line };
            *selected += u64::from(line.selected);
            self.window.push(line, |line| sink(SearchEvent::Line(&self.info, line)))?;
        }
        Continue(())
    }
}

//! Joins and searches the text that no worker could search alone: lines that span blocks, text in
//! other encodings, and members whose layout must first be learned.

use std::ops::ControlFlow::{self, Continue};
use std::sync::Arc;

use super::stage::Stage;
use crate::search::error::SearchError;
use crate::search::events::Remark;
use crate::search::file::SearchedFile;
use crate::search::finding::{FilePart, Finding, PartContent};
use crate::search::guider::Guider;
use crate::search::lines::LineBuffer;
use crate::search::setup::Setup;
use crate::search::worker::Worker;

pub(super) struct Joiner<'a, S> {
    setup: &'a Setup<'a>,
    worker: Worker<'a>,
    unfinished: Option<Unfinished<'a>>,
    next: S,
}

/// Text that waits for the rest of its line, or for its layout to be known.
struct Unfinished<'a> {
    file: Arc<SearchedFile>,
    /// The offset at which the file's next part must start, if it is to be joined to this.
    end: u64,
    lines: LineBuffer,
    /// Whether the parts come with their guides.
    is_guided: bool,
    runs: Guider<'a, FilePart>,
}

impl<'a, S: Stage> Joiner<'a, S> {
    pub fn new(setup: &'a Setup<'a>, next: S) -> Self {
        Self { setup, worker: Worker::new(setup), unfinished: None, next }
    }

    fn join(&mut self, file: Arc<SearchedFile>, mut part: FilePart) -> ControlFlow<()> {
        let (text, guide) = match std::mem::take(&mut part.content) {
            PartContent::Raw(text, guide) => (text, guide),
            content => {
                self.flush()?;
                return self.next.take(Finding::Part(file, FilePart { content, ..part }));
            }
        };
        let (options, is_guided) = (self.setup.options, guide.is_some());
        let goes_on = |it: &Unfinished<'_>| it.file.key == file.key && it.end == part.start.offset;
        if !self.unfinished.as_ref().is_some_and(goes_on) {
            self.flush()?;
        }
        if file.key.input.is_over(file.key.member) {
            self.unfinished = None;
            return Continue(());
        }
        let new_guider = if is_guided { Guider::without_learner } else { Guider::new };
        let mut text_so_far = self.unfinished.take().unwrap_or_else(|| Unfinished {
            file: Arc::clone(&file),
            end: 0,
            lines: LineBuffer::new(part.start, options, file.text_kind, Default::default()),
            is_guided,
            runs: new_guider(self.setup, &file),
        });
        // Only damage to the time ranges changes this within a member.
        if std::mem::replace(&mut text_so_far.is_guided, is_guided) != is_guided {
            text_so_far.runs.finish();
            self.search_ready(&mut text_so_far)?;
            text_so_far.runs = new_guider(self.setup, &file);
        }
        let Ok(run) = text_so_far.lines.push(&text, part.ends_file) else {
            let (name, line) = (file.name.clone(), text_so_far.lines.line_number());
            self.unfinished = Some(text_so_far);
            self.flush()?;
            self.next.take(Finding::Part(file, FilePart { ends_file: false, ..part }))?;
            self.next.take(Finding::Problem(SearchError::LongLine { name, line }))?;
            return self.next.take(Finding::EndOfInput);
        };
        text_so_far.end = part.end();
        text_so_far.runs.push(run, guide, part);
        let flow = self.search_ready(&mut text_so_far);
        self.unfinished = Some(text_so_far);
        flow
    }

    /// Searches the whole lines that are held, and drops the unfinished one. The next finding does
    /// not continue them.
    fn flush(&mut self) -> ControlFlow<()> {
        let Some(mut unfinished) = self.unfinished.take() else { return Continue(()) };
        unfinished.runs.finish();
        self.search_ready(&mut unfinished)
    }

    fn search_ready(&mut self, text: &mut Unfinished<'_>) -> ControlFlow<()> {
        while let Some((run, mut part)) = text.runs.pop() {
            let searched = self.worker.search_run(&text.file, &run).map(|searched| {
                part.content = searched.content;
                part.doubts = searched.doubts;
                part.remarks
                    .extend(searched.remarks.into_iter().filter(|it| *it == Remark::LongEntry));
            });
            part.ends_file &= searched.is_ok();
            self.next.take(Finding::Part(Arc::clone(&text.file), part))?;
            if let Err(problem) = searched {
                self.next.take(Finding::Problem(problem))?;
            }
        }
        Continue(())
    }
}

impl<S: Stage> Stage for Joiner<'_, S> {
    fn take(&mut self, finding: Finding) -> ControlFlow<()> {
        match finding {
            Finding::Part(file, part) => return self.join(file, part),
            Finding::Problem(SearchError::Archive(ref error)) if !error.spares_text() => {
                self.flush()?
            }
            Finding::EndOfInput => self.flush()?,
            _ => {}
        }
        self.next.take(finding)
    }

    fn wants_next_lines(&self) -> bool {
        self.next.wants_next_lines()
    }
}

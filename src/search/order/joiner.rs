//! Joins and searches the text that no worker could: lines that span blocks, and other encodings.

use std::ops::ControlFlow::{self, Continue};
use std::sync::Arc;

use super::stage::Stage;
use crate::search::error::SearchError;
use crate::search::file::{FileInfo, FileKey};
use crate::search::finding::{Content, Finding, Part};
use crate::search::lines::LineBuffer;
use crate::search::setup::Setup;
use crate::search::times::Timing;
use crate::search::worker::Worker;

pub(super) struct Joiner<'a, S> {
    setup: &'a Setup<'a>,
    worker: Worker<'a>,
    unfinished: Option<Unfinished>,
    next: S,
}

/// Text that waits for the rest of its line.
struct Unfinished {
    file: FileKey,
    /// Where the file's next part must start, in its own bytes.
    end: u64,
    lines: LineBuffer,
}

impl<'a, S: Stage> Joiner<'a, S> {
    pub fn new(setup: &'a Setup<'a>, next: S) -> Self {
        Self { setup, worker: Worker::new(setup), unfinished: None, next }
    }

    fn join(&mut self, file: Arc<FileInfo>, mut part: Part) -> ControlFlow<()> {
        let earlier = self.unfinished.take();
        let Content::Raw(text) = &part.content else {
            return self.next.take(Finding::Part(file, part));
        };
        if file.key.input.is_over(file.key.member) {
            return Continue(());
        }
        let mut lines = match earlier {
            Some(it) if it.file == file.key && it.end == part.start.offset => it.lines,
            _ => {
                LineBuffer::new(part.start, self.setup.options, file.text_kind, Default::default())
            }
        };
        let run = lines.push(text, part.ends_file);
        part.content = Content::default();
        let Ok(run) = run else {
            let (name, line) = (file.name.clone(), lines.line_number());
            self.next.take(Finding::Part(file, Part { ends_file: false, ..part }))?;
            self.next.take(Finding::Problem(SearchError::LongLine { name, line }))?;
            return self.next.take(Finding::EndOfInput);
        };
        self.unfinished = Some(Unfinished { file: file.key.clone(), end: part.end(), lines });
        match self.worker.search_run(&file, &run) {
            Ok(Part { content, timing, .. }) => {
                let timing = Timing { inherited: part.timing.inherited, ..timing };
                self.next.take(Finding::Part(file, Part { content, timing, ..part }))
            }
            Err(problem) => {
                self.next.take(Finding::Part(file, Part { ends_file: false, ..part }))?;
                self.next.take(Finding::Problem(problem))
            }
        }
    }
}

impl<S: Stage> Stage for Joiner<'_, S> {
    fn take(&mut self, finding: Finding) -> ControlFlow<()> {
        match finding {
            Finding::Part(file, part) => self.join(file, part),
            other => self.next.take(other),
        }
    }

    fn wants_next_lines(&self) -> bool {
        self.next.wants_next_lines()
    }
}

//! The file whose parts are coming in.

use std::ops::ControlFlow::{self, Continue};
use std::sync::Arc;

use crate::search::context::{Context, ContextWindow};
use crate::search::events::{Event, FileInfo, Line, Outcome};
use crate::search::finding::{Content, Part};
use crate::search::lines::{Gathered, LineBuffer};
use crate::time::Standing;

pub(in crate::search) type Sink<'a> = dyn FnMut(Event<'_>) -> ControlFlow<()> + Send + 'a;

pub(super) struct OpenFile {
    pub info: Arc<FileInfo>,
    pub outcome: Outcome,
    pub window: ContextWindow,
    /// Raw text that waits for the rest of its line.
    pub joining: Option<LineBuffer>,
    /// Where its latest line lies in time.
    pub standing: Standing,
}

impl OpenFile {
    pub fn new(info: Arc<FileInfo>, context: Context) -> Self {
        let outcome =
            Outcome { selected: 0, withheld: false, whole: true, searched: 0, binary_offset: None };
        let window = ContextWindow::new(context);
        Self { info, outcome, window, joining: None, standing: Standing::NoTime }
    }

    /// Settles which lines the next part gives, now that the time that it inherits is known.
    pub fn follow_time(&mut self, part: &mut Part) {
        let inherited = part.timing.inherited.unwrap_or(self.standing);
        if let (Standing::Inside, Some(gathered)) = (inherited, part.timing.if_inside.take()) {
            part.content = Content::Searched(*gathered);
        }
        self.standing = part.timing.last.unwrap_or(inherited);
    }

    /// Gives out the next part's lines, of which the file may have `limit` selected in all.
    pub fn give(
        &mut self,
        gathered: &Gathered,
        limit: u64,
        sink: &mut Sink<'_>,
    ) -> ControlFlow<()> {
        let selected = &mut self.outcome.selected;
        if !gathered.has_kept_lines() {
            *selected = limit.min(*selected + gathered.selected);
            return match gathered.rendered() {
                [] => Continue(()),
                lines => sink(Event::Rendered(&self.info, lines)),
            };
        }
        for line in gathered.kept_lines() {
            // Past the limit, as in grep, a matching line can still be context.
            let line = Line { selected: line.selected && *selected < limit, ..line };
            *selected += u64::from(line.selected);
            self.window.push(line, |line| sink(Event::Line(&self.info, line)))?;
        }
        Continue(())
    }
}

//! Cuts a file that is no archive into jobs of whole lines.

use std::io::Read;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::{Feeder, Pace, Source};
use crate::archive::Place;
use crate::input::{InputError, Peek, SNIFF_LEN, TextKind};
use crate::search::events::FileKey;
use crate::search::lines::line_buffer::LineBuffer;
use crate::search::lines::plain::end_lines_at_nuls;
use crate::search::worker::{Finding, Job};
use crate::search::{FileInfo, SearchError};

/// How much plain text makes a job.
const RUN_LEN: usize = 256 << 10;

impl Feeder<'_> {
    pub(super) fn feed_text(
        &mut self,
        reader: &mut Peek<&mut dyn Read>,
        source: &Source<'_>,
    ) -> ControlFlow<()> {
        let options = self.searcher.options;
        let head =
            if source.pace == Pace::Live { reader.buffered() } else { reader.peek(SNIFF_LEN) };
        let text_kind = TextKind::sniff(head);
        let id = FileKey { input: self.next_input(), member: 0 };
        let file =
            Arc::new(FileInfo { id, name: source.name.to_vec(), names: source.names, text_kind });
        let mut lines = LineBuffer::new(Place::default(), options.encoding_for(text_kind));
        let nul_ends_lines = options.nul_ends_lines(text_kind);
        self.buffer.resize(RUN_LEN, 0);
        while !self.searcher.is_settled(id) {
            let (len, failure) = match reader.read(&mut self.buffer) {
                Ok(len) => (len, None),
                Err(cause) => (0, Some(cause)),
            };
            if nul_ends_lines {
                end_lines_at_nuls(&mut self.buffer[..len]);
            }
            let Ok(mut run) = lines.push(&self.buffer[..len], len == 0) else {
                let (name, line) = (file.name.clone(), lines.line_number());
                self.problem(SearchError::LongLine { name, line })?;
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

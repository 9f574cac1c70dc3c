//! Cuts a file that is no archive into jobs of whole lines.

use std::io::Read;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::feeder::{Encounter, Feeder, Pace};
use crate::archive::Place;
use crate::input::{InputError, Peek, SNIFF_LEN, TextKind, ZIP_TAIL_LEN, ends_zip};
use crate::search::error::SearchError;
use crate::search::events::{FileInfo, FileKey};
use crate::search::finding::Finding;
use crate::search::job::Job;
use crate::search::lines::{LineBuffer, end_lines_at_nuls};

/// How much plain text makes a job.
const RUN_LEN: usize = 256 << 10;

impl Feeder<'_> {
    pub(super) fn feed_text(
        &mut self,
        reader: &mut Peek<&mut dyn Read>,
        met: Encounter<'_>,
    ) -> ControlFlow<()> {
        let options = self.setup.options;
        let head = if met.pace == Pace::Live { reader.buffered() } else { reader.peek(SNIFF_LEN) };
        let text_kind = TextKind::sniff(head);
        let id = FileKey { input: self.setup.next_input(), member: 0 };
        let first_nul = memchr::memchr(0, head).map(|at| at as u64);
        let names = met.judged_as.map_or(met.names, |name| met.filter.names(name, met.names));
        let (name, member_index) = (met.name.to_vec(), met.stored_in);
        let file =
            Arc::new(FileInfo { id, name, names, text_kind, member_index, modified: met.modified });
        let mut lines = LineBuffer::new(Place::default(), options.encoding_for(text_kind));
        let nul_ends_lines = options.nul_ends_lines(text_kind);
        self.buffer.resize(RUN_LEN, 0);
        let mut tail = Vec::new();
        while !self.setup.is_settled(id) {
            let (len, failure) = match reader.read(&mut self.buffer) {
                Ok(len) => (len, None),
                Err(cause) => (0, Some(cause)),
            };
            tail.extend_from_slice(&self.buffer[len.saturating_sub(ZIP_TAIL_LEN)..len]);
            tail.drain(..tail.len().saturating_sub(ZIP_TAIL_LEN));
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
            run.first_nul = first_nul;
            run.ends_zip = run.ends_file && ends_zip(&tail);
            if run.lines > 0 || len == 0 {
                self.submit(Job::Text(Arc::clone(&file), run), met.pace)?;
            }
            if let Some(cause) = failure {
                self.problem(InputError::read(met.name, cause))?;
            }
            if len == 0 {
                break;
            }
        }
        self.pass(Finding::EndOfInput)
    }
}

//! Cuts a file that is no archive into runs of whole lines, and has them searched.

use std::io::{self, Read};
use std::ops::ControlFlow::{self, Continue};
use std::sync::Arc;

use super::feeder::{Encounter, Feeder, Pace};
use super::job::Job;
use crate::archive::Place;
use crate::input::{InputError, Peek, SNIFF_LEN, TextKind, ZIP_TAIL_LEN, ends_zip};
use crate::search::error::{LineTooLong, SearchError};
use crate::search::events::Remark;
use crate::search::file::{FileInfo, FileKey};
use crate::search::finding::Finding;
use crate::search::lines::{LineBuffer, Run};

/// How much plain text makes a job.
const RUN_LEN: usize = 256 << 10;

/// A file that is being read.
struct Cutter<'r> {
    reader: &'r mut dyn Read,
    pace: Pace,
    lines: LineBuffer,
    /// Its latest bytes, as they were read.
    tail: Vec<u8>,
    /// How the reading ended, once it has.
    end: Option<io::Result<()>>,
}

impl Cutter<'_> {
    /// A pipe is read just once for each run, since more may be long in coming.
    fn next_run(&mut self) -> Result<Run, LineTooLong> {
        let (room, mut len) = (self.lines.room(RUN_LEN)?, 0);
        while self.end.is_none() && len < room.len() && (len == 0 || self.pace != Pace::Live) {
            match self.reader.read(&mut room[len..]) {
                Ok(0) => self.end = Some(Ok(())),
                Ok(read) => len += read,
                Err(cause) => self.end = Some(Err(cause)),
            }
        }
        self.tail.extend_from_slice(&room[len.saturating_sub(ZIP_TAIL_LEN)..len]);
        self.tail.drain(..self.tail.len().saturating_sub(ZIP_TAIL_LEN));
        self.lines.advance(len, self.end.is_some())
    }
}

impl Feeder<'_, '_> {
    pub(super) fn feed_text(
        &mut self,
        reader: &mut Peek<&mut dyn Read>,
        met: Encounter<'_>,
    ) -> ControlFlow<()> {
        let head = if met.pace == Pace::Live { reader.buffered() } else { reader.peek(SNIFF_LEN) };
        let file = Arc::new(describe(met, head));
        let (options, spare) = (self.setup.options, self.worker().spare_buffers());
        let lines = LineBuffer::new(Place::default(), options, file.text_kind, spare);
        let mut cutter = Cutter { reader, pace: met.pace, lines, tail: Vec::new(), end: None };
        while !file.key.input.has_enough(file.key.member) {
            let Ok(mut run) = cutter.next_run() else {
                let (name, line) = (file.name.clone(), cutter.lines.line_number());
                self.problem(SearchError::LongLine { name, line })?;
                break;
            };
            let Some(end) = cutter.end.take() else {
                if run.lines > 0 {
                    self.submit(Job::Text(Arc::clone(&file), run), met.pace)?;
                }
                continue;
            };
            // A file that fails is searched as far as it went, and is not taken to have ended there.
            run.ends_file = end.is_ok();
            let remark = (run.ends_file && ends_zip(&cutter.tail)).then_some(Remark::EndsZip);
            self.search_run(&file, &run, remark)?;
            if let Err(cause) = end {
                self.problem(InputError::read(met.name, cause))?;
            }
            break;
        }
        self.pass(Finding::EndOfInput)?;
        match met.pace {
            Pace::Live => self.pause(),
            // More of the container is about to be read.
            _ if met.depth > 0 => self.flush(),
            _ => Continue(()),
        }
    }
}

/// `head` is the file's first bytes.
fn describe(met: Encounter<'_>, head: &[u8]) -> FileInfo {
    let text_kind = TextKind::sniff(head);
    let has_nuls = text_kind != TextKind::Plain;
    FileInfo {
        key: FileKey::default(),
        name: met.name.to_vec(),
        names: met.judged_as.map_or(met.names, |name| met.filter.names(name, met.names)),
        text_kind,
        member_index: met.stored_in,
        modified: met.modified,
        first_nul: has_nuls.then(|| memchr::memchr(0, head)).flatten().map(|at| at as u64),
    }
}

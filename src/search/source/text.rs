//! Cuts a file that is no archive into runs of whole lines, and has them searched.

use std::io::{self, Read};
use std::ops::ControlFlow::{self, Continue};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::job::Job;
use super::runner::{FileOrigin, JobRunner, Pace};
use crate::archive::Place;
use crate::input::{InputError, Peek, SNIFF_LEN, TextKind, ZIP_TAIL_LEN, ends_zip};
use crate::search::error::{LineTooLong, SearchError};
use crate::search::events::Remark;
use crate::search::file::{FileKey, SearchedFile};
use crate::search::finding::Finding;
use crate::search::guider::{GuidedRun, Guider};
use crate::search::lines::{LineBuffer, LineRun};

/// How much plain text makes a job.
const RUN_LEN: usize = 256 << 10;
/// A run that a long line or entry has made larger than this is searched at once, so that few are held.
const MOST_QUEUED_LEN: usize = 4 << 20;
/// Lines from a pipe are held back while their layout is learned. They are searched anyway once the pipe
/// has been quiet for `QUIET`, or they have been held for `LONGEST_HOLD`.
const QUIET: Duration = Duration::from_millis(100);
const LONGEST_HOLD: Duration = Duration::from_millis(500);

/// A file that is being read.
struct TextCutter<'r> {
    reader: &'r mut dyn Read,
    pace: Pace,
    lines: LineBuffer,
    /// Its latest bytes, as they were read.
    tail: Vec<u8>,
    /// How the reading ended, once it has.
    end: Option<io::Result<()>>,
}

impl TextCutter<'_> {
    /// Reads the next run. A pipe is read just once for each run, since more may take long to come.
    fn next_run(&mut self) -> Result<LineRun, LineTooLong> {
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

impl JobRunner<'_, '_> {
    pub(super) fn search_text(
        &mut self,
        reader: &mut Peek<impl Read>,
        origin: FileOrigin<'_>,
    ) -> ControlFlow<()> {
        let head =
            if origin.pace == Pace::Live { reader.buffered() } else { reader.peek(SNIFF_LEN) };
        let file = Arc::new(describe(origin, head));
        let (options, spare) = (self.setup.options, self.worker().spare_buffers());
        let lines = LineBuffer::new(Place::default(), options, file.text_kind, spare);
        let mut cutter =
            TextCutter { reader, pace: origin.pace, lines, tail: Vec::new(), end: None };
        let (mut runs, mut holding_since) = (Guider::new(self.setup, &file), None);
        loop {
            while let Some((run, _)) = runs.pop() {
                self.submit_run(&file, run, origin.pace)?;
                holding_since = None;
            }
            if file.key.input.has_enough(file.key.member) {
                break;
            }
            if origin.pace == Pace::Live
                && runs.is_holding()
                && has_waited_enough(origin, &mut holding_since)
            {
                runs.pause();
                continue;
            }
            let Ok(mut run) = cutter.next_run() else {
                self.search_last_runs(&file, runs, origin.pace)?;
                let (name, line) = (file.name.clone(), cutter.lines.line_number());
                self.problem(SearchError::LongLine { name, line })?;
                break;
            };
            let Some(end) = cutter.end.take() else {
                if run.lines > 0 {
                    runs.push(run, None, None);
                }
                continue;
            };
            // A file that fails is searched as far as it went, and is not taken to have ended there.
            run.ends_file = end.is_ok();
            let remark = (run.ends_file && ends_zip(&cutter.tail)).then_some(Remark::EndsZip);
            runs.push(run, None, remark);
            self.search_last_runs(&file, runs, origin.pace)?;
            if let Err(cause) = end {
                self.problem(InputError::read(origin.name, cause))?;
            }
            break;
        }
        self.pass(Finding::EndOfInput)?;
        match origin.pace {
            Pace::Live => self.pause(),
            // More of the container is about to be read.
            _ if origin.depth > 0 => self.flush(),
            _ => Continue(()),
        }
    }

    fn submit_run(
        &mut self,
        file: &Arc<SearchedFile>,
        run: GuidedRun,
        pace: Pace,
    ) -> ControlFlow<()> {
        if run.weight() <= MOST_QUEUED_LEN {
            return self.submit(Job::Text(Arc::clone(file), run), pace);
        }
        self.search_run(file, &run, None)?;
        if pace == Pace::Live { self.pause() } else { self.flush() }
    }

    /// Submits the runs that are still held. The last one is searched on this thread, which has no more
    /// to read.
    fn search_last_runs(
        &mut self,
        file: &Arc<SearchedFile>,
        mut runs: Guider<'_, Option<Remark>>,
        pace: Pace,
    ) -> ControlFlow<()> {
        runs.finish();
        while let Some((run, remark)) = runs.pop() {
            match runs.has_ready() {
                true => self.submit_run(file, run, pace)?,
                false => self.search_run(file, &run, remark)?,
            }
        }
        Continue(())
    }
}

/// Waits for more of a live file, and says whether the lines that are held must be searched without it.
fn has_waited_enough(origin: FileOrigin<'_>, holding_since: &mut Option<Instant>) -> bool {
    let left =
        LONGEST_HOLD.saturating_sub(holding_since.get_or_insert_with(Instant::now).elapsed());
    left.is_zero() || origin.pipe.is_none_or(|pipe| pipe.stays_quiet(QUIET.min(left)))
}

/// `head` is the file's first bytes.
fn describe(origin: FileOrigin<'_>, head: &[u8]) -> SearchedFile {
    let text_kind = TextKind::sniff(head);
    let has_nuls = text_kind != TextKind::Plain;
    SearchedFile {
        key: FileKey::default(),
        name: origin.name.to_vec(),
        names: origin
            .filter_name
            .map_or(origin.names, |name| origin.filter.names(name, origin.names)),
        text_kind,
        member_index: origin.stored_in,
        modified: origin.modified,
        first_nul: has_nuls.then(|| memchr::memchr(0, head)).flatten().map(|at| at as u64),
    }
}

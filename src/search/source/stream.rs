//! Searches an archive whose blocks can only be read in order: it comes from a pipe or a container,
//! or its tables are damaged.

use std::io::Read;
use std::ops::ControlFlow::{self, Continue};
use std::sync::Arc;

use super::job::Job;
use super::runner::{FileOrigin, JobRunner, Pace};
use crate::archive::{ArchiveError, BlockRef, FrameStream, Segment};
use crate::input::{InputError, MAX_NESTING};
use crate::member::printable;
use crate::search::engines::{Plan, Workload};
use crate::search::finding::{ArchiveInput, Finding};

impl JobRunner<'_, '_> {
    pub(super) fn search_archive_stream(
        &mut self,
        reader: &mut dyn Read,
        origin: FileOrigin<'_>,
    ) -> ControlFlow<()> {
        if origin.inside().is_none() {
            return Continue(());
        }
        if origin.depth >= MAX_NESTING {
            return self
                .problem(InputError::TooDeep { name: origin.name.to_vec(), limit: MAX_NESTING });
        }
        let mut stream = match FrameStream::new(&printable(origin.name), reader) {
            Ok(stream) => stream,
            Err(error) => return self.problem(error),
        };
        let Some(input) = origin.as_archive(stream.names(), None, self.setup.options) else {
            return Continue(());
        };
        let flow = self.search_block_stream(&input, &mut stream, origin.pace);
        self.worker().stats().bytes_read += stream.offset();
        flow?;
        self.pass(Finding::EndOfInput)
    }

    pub(super) fn search_block_stream(
        &mut self,
        input: &Arc<ArchiveInput>,
        blocks: &mut dyn Iterator<Item = Result<BlockRef, ArchiveError>>,
        pace: Pace,
    ) -> ControlFlow<()> {
        let (mut latest, mut left_over) = (None::<(Arc<Segment>, Arc<Plan>)>, None);
        while let Some(found) = left_over.take().or_else(|| blocks.next()) {
            match found {
                Ok(block) => {
                    latest.take_if(|(segment, _)| !Arc::ptr_eq(segment, &block.segment));
                    self.worker().stats().dictionaries += u64::from(latest.is_none());
                    let (_, plan) = latest.get_or_insert_with(|| {
                        (Arc::clone(&block.segment), Arc::new(Plan::new(Workload::UNKNOWN)))
                    });
                    if !block.may_start_long_container() {
                        let job = Job::Blocks(Arc::clone(input), vec![block], Arc::clone(plan));
                        self.submit(job, pace)?;
                        continue;
                    }
                    // Only this thread can read the rest of such a container.
                    let mut findings = Vec::new();
                    self.worker().search_block(input, &block, Some(plan), &mut findings);
                    for finding in findings {
                        match finding {
                            Finding::StoredFile(stored) if !stored.is_whole => {
                                left_over = self.search_stored_from(*stored, blocks)?;
                            }
                            other => self.pass(other)?,
                        }
                    }
                }
                Err(error) => self.problem(error)?,
            }
            if pace == Pace::Live { self.pause()? } else { self.flush()? }
        }
        Continue(())
    }
}

//! The [`JobRunner`], with which a job searches, submits further jobs, and passes on its findings.

use std::ops::ControlFlow::{self, Continue};
use std::sync::Arc;

use super::job::Job;
use super::pipe::Pipe;
use crate::archive::{BlockRef, Names};
use crate::input::TextKind;
use crate::member::Timestamp;
use crate::parallel;
use crate::search::engines::Plan;
use crate::search::error::SearchError;
use crate::search::events::Remark;
use crate::search::file::SearchedFile;
use crate::search::finding::{ArchiveInput, Finding};
use crate::search::guider::GuidedRun;
use crate::search::name_filter::NameFilter;
use crate::search::options::{Goal, SearchOptions};
use crate::search::setup::Setup;
use crate::search::stats::Meter;
use crate::search::times::TimeTable;
use crate::search::worker::Worker;

/// A job passes on its findings when it has this many, if not before.
const MOST_HELD: usize = 1024;

pub(in crate::search) type FindingOutlet<'o, 'a> =
    dyn parallel::Outlet<Job, Vec<Finding>, Worker<'a>> + 'o;

/// How long reads from a file may take, which decides how its jobs are submitted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    /// A read never waits for long.
    Ready,
    /// Little to do: no other thread is started unless the search turns out to take a while.
    Brief,
    /// A read may take a round trip, during which another thread can use the core.
    Network,
    /// A pipe. What has been read is searched and reported before the next read.
    Live,
}

/// A file that is about to be searched, and where it was found.
#[derive(Clone, Copy)]
pub(super) struct FileOrigin<'a> {
    /// Its name, as it is shown.
    pub name: &'a [u8],
    /// The last part of `name`, which `filter` is applied to. Standard input has none, and is
    /// always searched.
    pub filter_name: Option<&'a [u8]>,
    pub filter: &'a NameFilter,
    /// `Shown` if it is one of several.
    pub names: Names,
    pub pace: Pace,
    /// How many containers and archives lie around it.
    pub depth: usize,
    /// The user named this very file.
    pub is_named: bool,
    /// The index of the archive member that this file is, or is stored inside.
    pub stored_in: Option<u64>,
    /// When it was last changed. A pipe has no such time.
    pub modified: Option<Timestamp>,
    /// The pipe that it is read through, if that can tell when it has gone quiet.
    pub pipe: Option<&'a Pipe>,
}

impl FileOrigin<'_> {
    /// The filter for its members, unless none can be selected.
    pub fn inside(&self) -> Option<NameFilter> {
        match self.filter_name {
            Some(name) => self.filter.inside(name),
            None => Some(self.filter.clone()),
        }
    }

    /// Describes it as an archive. `None` if none of its members can be selected.
    pub fn as_archive(
        &self,
        own_names: Names,
        meter: Option<Meter>,
        options: &SearchOptions,
    ) -> Option<Arc<ArchiveInput>> {
        // The members of an archive that is stored in another always have its name in front of
        // theirs.
        let (prefix, names) = if self.names == Names::Shown || self.stored_in.is_some() {
            ([self.name, b"/"].concat(), self.names.or(own_names))
        } else {
            (Vec::new(), own_names)
        };
        Some(Arc::new(ArchiveInput {
            progress: Arc::default(),
            prefix,
            names,
            filter: self.inside()?,
            depth: self.depth + 1,
            stored_in: self.stored_in,
            times: TimeTable::new(meter.as_ref().map(Meter::archive), options),
            meter,
        }))
    }
}

/// Runs one job. Its methods break once the search is over.
pub(super) struct JobRunner<'o, 'a> {
    pub setup: &'a Setup<'a>,
    outlet: &'o mut FindingOutlet<'o, 'a>,
    /// The findings that have not been passed on yet.
    held: Vec<Finding>,
}

impl<'o, 'a> JobRunner<'o, 'a> {
    pub fn new(setup: &'a Setup<'a>, outlet: &'o mut FindingOutlet<'o, 'a>) -> Self {
        Self { setup, outlet, held: Vec::new() }
    }

    pub fn finish(self) -> Vec<Finding> {
        self.held
    }

    pub fn worker(&mut self) -> &mut Worker<'a> {
        self.outlet.worker()
    }

    pub fn search_block(
        &mut self,
        input: &Arc<ArchiveInput>,
        block: &BlockRef,
        plan: &Plan,
    ) -> ControlFlow<()> {
        let is_over = |member: u64| input.progress.is_over(member);
        if block.entry().is_some_and(|entry| entry.members.clone().all(is_over)) {
            return Continue(());
        }
        let mut findings = Vec::new();
        self.worker().search_block(input, block, Some(plan), &mut findings);
        findings.into_iter().try_for_each(|finding| self.pass(finding))
    }

    pub fn search_run(
        &mut self,
        file: &Arc<SearchedFile>,
        run: &GuidedRun,
        remark: Option<Remark>,
    ) -> ControlFlow<()> {
        let mut part = match self.worker().search_run(file, run) {
            Ok(part) => part,
            Err(problem) => return self.problem(problem),
        };
        part.remarks.extend(remark);
        // Most small files have no match. Handing each to another core took up to a fifth of the time.
        // One with a byte-order mark is passed on anyway, so that the caller can count the marks.
        if self.setup.options.goal == Goal::Lines
            && file.text_kind == TextKind::Plain
            && part.is_whole_file_without_results()
        {
            part.count_in(self.worker().stats());
            return Continue(());
        }
        self.pass(Finding::Part(Arc::clone(file), part))
    }

    pub fn submit(&mut self, job: Job, pace: Pace) -> ControlFlow<()> {
        self.flush()?;
        match pace {
            Pace::Ready | Pace::Network => self.outlet.submit(job),
            Pace::Brief => self.outlet.submit_light(job),
            Pace::Live => {
                self.outlet.submit_light(job)?;
                self.pause()
            }
        }
    }

    pub fn pass(&mut self, finding: Finding) -> ControlFlow<()> {
        let options = self.setup.options;
        match finding {
            Finding::StoredFile(stored) => {
                return self.submit(Job::StoredFile(stored), Pace::Brief);
            }
            // Count the lines now, so that the file's reader can stop long before these findings
            // reach the stages.
            Finding::Part(ref file, ref part) if !part.ends_file && options.context.after == 0 => {
                let limit = options.limit_for(file.text_kind);
                if limit < u64::MAX {
                    file.key.input.count(file.key.member, part.selected(), limit);
                }
            }
            Finding::EndOfInput if matches!(self.held.last(), Some(Finding::EndOfInput)) => {
                return Continue(());
            }
            _ => {}
        }
        self.held.push(finding);
        if self.held.len() < MOST_HELD { Continue(()) } else { self.flush() }
    }

    pub fn problem(&mut self, problem: impl Into<SearchError>) -> ControlFlow<()> {
        self.pass(Finding::Problem(problem.into()))
    }

    pub fn flush(&mut self) -> ControlFlow<()> {
        if self.held.is_empty() {
            return Continue(());
        }
        self.outlet.emit(std::mem::take(&mut self.held))
    }

    /// Waits until everything so far has been searched and reported, since the next read may block
    /// for ever.
    pub fn pause(&mut self) -> ControlFlow<()> {
        self.pass(Finding::Pause)?;
        self.flush()?;
        self.outlet.drain()
    }

    /// Runs `read`. At [`Pace::Network`], another thread may work in this one's place meanwhile.
    pub fn wait_for<T>(&mut self, pace: Pace, read: impl FnOnce() -> T) -> T {
        if pace != Pace::Network {
            return read();
        }
        let (mut read, mut result) = (Some(read), None);
        self.outlet.while_waiting(&mut || result = read.take().map(|read| read()));
        result.expect("the outlet calls what it is given")
    }
}

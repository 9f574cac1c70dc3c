//! Hands jobs to the workers, at a pace that suits the input.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use crate::archive::Names;
use crate::member::Timestamp;
use crate::parallel::Submit;
use crate::search::error::SearchError;
use crate::search::finding::Finding;
use crate::search::job::Job;
use crate::search::name_filter::NameFilter;
use crate::search::setup::Setup;
use crate::search::stats::Stats;

/// How long a search at [`Pace::Brief`] keeps to one thread.
const BRIEF: Duration = Duration::from_millis(2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    /// A read never waits for long.
    Ready,
    /// Little to do: no other thread is started unless the search turns out to take a while.
    Brief,
    /// A pipe: what has come is searched and told before more is waited for.
    Live,
}

/// A file about to be searched, and the place where it was met.
#[derive(Clone, Copy)]
pub(super) struct Encounter<'a> {
    /// As it is shown.
    pub name: &'a [u8],
    /// The end of that by which `filter` knows it. Standard input has none, and is never left out.
    pub judged_as: Option<&'a [u8]>,
    pub filter: &'a NameFilter,
    /// `Shown` if it is one of several.
    pub names: Names,
    pub pace: Pace,
    /// How many containers and archives lie around it.
    pub depth: usize,
    /// The user named this very file.
    pub is_named: bool,
    /// The index of the archive's member that it is, or lies in.
    pub stored_in: Option<u64>,
    /// When it was last changed. A pipe has no such time.
    pub modified: Option<Timestamp>,
}

impl Encounter<'_> {
    /// The filter for its members, unless none can be selected.
    pub fn inside(&self) -> Option<NameFilter> {
        match self.judged_as {
            Some(name) => self.filter.inside(name),
            None => Some(self.filter.clone()),
        }
    }
}

pub(in crate::search) struct Feeder<'a> {
    pub(super) setup: &'a Setup<'a>,
    jobs: &'a mut dyn Submit<Job>,
    began: Instant,
    pub(super) buffer: Vec<u8>,
    /// What it has counted itself.
    pub stats: Stats,
}

impl<'a> Feeder<'a> {
    pub fn new(setup: &'a Setup<'a>, jobs: &'a mut dyn Submit<Job>) -> Self {
        Self { setup, jobs, began: Instant::now(), buffer: Vec::new(), stats: Stats::default() }
    }

    pub(super) fn submit(&mut self, job: Job, pace: Pace) -> ControlFlow<()> {
        match pace {
            Pace::Brief if self.began.elapsed() < BRIEF => {
                self.jobs.submit_light(job)?;
                self.jobs.drain()
            }
            Pace::Brief | Pace::Ready => self.jobs.submit(job),
            Pace::Live => {
                self.jobs.submit(job)?;
                self.pause()
            }
        }
    }

    /// Has everything so far searched and told, since the next read may wait for ever.
    pub(super) fn pause(&mut self) -> ControlFlow<()> {
        self.pass(Finding::Pause)?;
        self.jobs.drain()
    }

    pub(super) fn pass(&mut self, finding: Finding) -> ControlFlow<()> {
        self.jobs.submit_light(Job::Pass(finding))
    }

    pub(super) fn problem(&mut self, problem: impl Into<SearchError>) -> ControlFlow<()> {
        self.pass(Finding::Problem(problem.into()))
    }
}

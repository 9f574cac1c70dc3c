//! The order of a pool's jobs and results, and the bound on their memory. The threads are in
//! `pool`.
//!
//! Jobs form a tree, and a [`QueuePlace`] is a path in it. A job keeps a slot at the end of its own branch
//! until it has finished, so no later result can be consumed before everything that it may yet give.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::Range;

/// How many bytes of results may wait to be consumed before work is held back.
pub(super) const MOST_WEIGHT: usize = 24 << 20;

/// Added to the weight of each result, so that at most a few thousand small ones wait.
const SLOT_WEIGHT: usize = 4 << 10;

/// The last step of a job's own place, which puts it after all that the job gives.
const END: usize = usize::MAX;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct QueuePlace(Vec<usize>);

/// Where a running job puts what it gives.
pub(super) struct JobCursor {
    /// The places of all that the job gives. The range ends at the job's own place.
    branch: Range<QueuePlace>,
    given: usize,
}

impl JobCursor {
    /// The producer's cursor, whose branch is the whole tree.
    pub fn root() -> Self {
        Self::at(QueuePlace(vec![END]))
    }

    fn at(own: QueuePlace) -> Self {
        Self { branch: QueuePlace(own.0[..own.0.len() - 1].to_vec())..own, given: 0 }
    }

    pub fn is_root(&self) -> bool {
        self.branch.start.0.is_empty()
    }

    fn next_place(&mut self, suffix: &[usize]) -> QueuePlace {
        self.given += 1;
        QueuePlace([&self.branch.start.0, &[self.given][..], suffix].concat())
    }

    fn range(&self) -> Range<&QueuePlace> {
        &self.branch.start..&self.branch.end
    }
}

struct ResultSlot<R> {
    /// Absent until its job has finished, and again while it is being consumed.
    result: Option<R>,
    weight: usize,
}

impl<R> ResultSlot<R> {
    const UNFINISHED: Self = Self { result: None, weight: 0 };
}

pub(super) struct JobQueue<J, R> {
    /// The jobs that have not been started.
    waiting: BTreeMap<QueuePlace, J>,
    /// One for each unfinished job and each result that has not been consumed.
    slots: BTreeMap<QueuePlace, ResultSlot<R>>,
    weight: usize,
    /// One thread's share of [`MOST_WEIGHT`].
    share: usize,
}

impl<J, R> JobQueue<J, R> {
    /// A queue in which only the producer is running.
    pub fn new(threads: NonZeroUsize) -> Self {
        let slots = BTreeMap::from([(JobCursor::root().branch.end, ResultSlot::UNFINISHED)]);
        Self { waiting: BTreeMap::new(), slots, weight: 0, share: MOST_WEIGHT / threads }
    }

    pub fn add_job(&mut self, parent: &mut JobCursor, job: J) {
        let place = parent.next_place(&[END]);
        self.slots.insert(place.clone(), ResultSlot::UNFINISHED);
        self.waiting.insert(place, job);
    }

    pub fn add_result(&mut self, job: &mut JobCursor, result: R, weight: usize) {
        self.fill(job.next_place(&[]), result, weight);
    }

    pub fn finish_job(&mut self, job: JobCursor, result: R, weight: usize) {
        self.fill(job.branch.end, result, weight);
    }

    pub fn finish_producing(&mut self) {
        self.slots.pop_last();
    }

    fn fill(&mut self, place: QueuePlace, result: R, weight: usize) {
        let weight = weight + SLOT_WEIGHT;
        self.weight += weight;
        self.slots.insert(place, ResultSlot { result: Some(result), weight });
    }

    /// A job for the thread of `helper` to run: the first of its own, or else the first of all. It is
    /// never one that comes after `helper`, since that might wait for `helper` to finish.
    pub fn start_job(&mut self, helper: &JobCursor) -> Option<(JobCursor, J)> {
        let own = self.waiting.range::<QueuePlace, _>(helper.range()).next();
        let first = self.waiting.range::<QueuePlace, _>(..&helper.branch.end).next();
        let mut places = own.into_iter().chain(first).map(|(place, _)| place);
        let place = places.find(|place| self.has_room_at(place))?.clone();
        self.waiting.remove(&place).map(|job| (JobCursor::at(place), job))
    }

    /// The next result, if it is ready and the one before has been [consumed](Self::end_consuming).
    pub fn start_consuming(&mut self) -> Option<R> {
        self.slots.first_entry()?.get_mut().result.take()
    }

    pub fn end_consuming(&mut self) {
        self.weight -= self.slots.pop_first().map_or(0, |(_, slot)| slot.weight);
    }

    /// Whether `job` may go on giving results.
    pub fn has_room_for(&self, job: &JobCursor) -> bool {
        self.has_room_at(&job.branch.end)
    }

    /// When later results fill the queue, the earliest work must still go on. So a job may also go on
    /// while the results before it weigh no more than one thread's share.
    ///
    /// Jobs that run side by side can each add a share, which makes [`MOST_WEIGHT`] again. The jobs
    /// that the earliest of them submits come before all those results, and can do the same. So the
    /// queue holds `MOST_WEIGHT`, and at worst as much again for each level of jobs within jobs.
    fn has_room_at(&self, place: &QueuePlace) -> bool {
        let mut earlier = self.slots.range::<QueuePlace, _>(..place);
        self.weight <= MOST_WEIGHT
            || earlier
                .try_fold(self.share, |room, (_, slot)| room.checked_sub(slot.weight))
                .is_some()
    }

    pub fn is_finished(&self) -> bool {
        self.slots.is_empty()
    }

    pub fn waiting_count(&self) -> usize {
        self.waiting.len()
    }

    /// Whether more than `count` of the jobs that `parent` submitted have not been started.
    pub fn has_more_waiting_than(&self, parent: &JobCursor, count: usize) -> bool {
        self.waiting.range::<QueuePlace, _>(parent.range()).nth(count).is_some()
    }

    /// Whether everything before `job`'s next result has been consumed.
    pub fn is_next(&self, job: &JobCursor) -> bool {
        self.first_place() == Some(&job.branch.end)
    }

    /// Whether `job` belongs to the earliest of the producer's jobs whose results have not all been
    /// consumed.
    pub fn is_in_front(&self, job: &JobCursor) -> bool {
        self.first_place().is_some_and(|first| first.0[0] == job.branch.end.0[0])
    }

    /// How many of the producer's jobs have results that are still to be consumed.
    pub fn lead_of(&self, producer: &JobCursor) -> usize {
        self.first_place().map_or(0, |first| (producer.given + 1).saturating_sub(first.0[0]))
    }

    fn first_place(&self) -> Option<&QueuePlace> {
        self.slots.first_key_value().map(|(place, _)| place)
    }
}

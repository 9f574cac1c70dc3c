//! Searches the blocks of all the archives of a sorted search, in order of time.
//!
//! A sorted search has two passes. The first is an ordinary search, except that it
//! [postpones](postpone) the blocks whose time ranges are stored. The second is the
//! [`BlockTimeline`]. It always takes the block that could hold the earliest line still to come,
//! and then tells the sorter which lines it can release. So the first line comes at once, and a
//! search for the last few reads no more than it must.
//!
//! Postponed blocks wait in *sections*, of which only the overall range of time is known. When a
//! section is next in time, it is *surveyed*: its ranges and summaries are read, and the blocks
//! that they leave are put in a *track* for each segment. A *turn* searches the next few blocks of
//! one track.
//!
//! | file | job |
//! | --- | --- |
//! | `postpone` | the first pass: divides an archive's blocks between the two passes |
//! | `reopened` | lets any number of archives wait, without a descriptor for each |
//! | `track` | the blocks of one segment that are still to be searched, in order of time |
//! | `task`, `run` | the jobs of the second pass, and what each does |

mod postpone;
mod reopened;
mod run;
mod task;
mod track;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::ControlFlow::{self, Continue};
use std::sync::mpsc;

pub(super) use reopened::open_to_wait;
pub(super) use task::TimelineTask;
use task::{RANKS_PER_BLOCK, Unsurveyed};
use track::Track;

use super::job::Job;
use crate::parallel::Submit;
use crate::search::finding::Postponed;
use crate::search::sort::{Direction, Key, LineRanks};
use crate::search::stats::Stats;

/// How many tracks keep their dictionary open from turn to turn. Each takes a few megabytes.
const MOST_OPEN_TRACKS: usize = 24;

/// How many sections may be surveyed together, so that their waits for a network overlap.
const MOST_SURVEYS: usize = 64;

pub(in crate::search) struct BlockTimeline {
    direction: Direction,
    /// Once the second pass has started, the one that is due first is last.
    unsurveyed: Vec<Unsurveyed>,
    /// By the key of each one's next block.
    tracks: BTreeMap<Key, Track>,
    open_tracks: usize,
    postponed_blocks: u64,
    searched_blocks: u64,
    dictionaries: u64,
}

impl BlockTimeline {
    pub fn new(direction: Direction) -> Self {
        Self {
            direction,
            unsurveyed: Vec::new(),
            tracks: BTreeMap::new(),
            open_tracks: 0,
            postponed_blocks: 0,
            searched_blocks: 0,
            dictionaries: 0,
        }
    }

    /// Adds postponed blocks, and reserves the next `ranks` for their lines. Lines with the same
    /// time then keep the order of an unsorted search.
    pub fn add(&mut self, postponed: Postponed, ranks: &LineRanks) {
        let blocks = postponed.blocks.len() as u64;
        let count = blocks * RANKS_PER_BLOCK;
        let first_rank = ranks.take(count);
        let key = self.direction.least_key(postponed.times, first_rank, count);
        self.unsurveyed.push(Unsurveyed { postponed, first_rank, key });
        self.postponed_blocks += blocks;
    }

    /// Submits the second pass.
    ///
    /// It goes in rounds, and waits for each to be done. They start with one job and double, so a search that
    /// stops early has read at most twice what it needed, and a long one hardly ever waits.
    pub fn submit(&mut self, jobs: &mut dyn Submit<Job>) -> ControlFlow<()> {
        self.unsurveyed.sort_by_key(|section| Reverse(section.key));
        let (mut surveys, mut turns) = (1, 1usize);
        while self.bound() < Key::END {
            jobs.submit_light(TimelineTask::Reach(self.bound()).into())?;
            jobs.drain()?;
            if self.is_track_due() {
                self.take_turns(turns, jobs)?;
                turns = turns.saturating_mul(2);
            } else {
                self.survey(surveys, jobs)?;
                surveys = MOST_SURVEYS.min(surveys * 2);
            }
        }
        jobs.submit_light(TimelineTask::Reach(Key::END).into())
    }

    /// Adds the second pass's blocks and dictionaries to `stats`. The first pass counted all those
    /// dictionaries as skipped.
    pub fn count_in(&self, stats: &mut Stats) {
        stats.blocks_skipped += self.postponed_blocks - self.searched_blocks;
        stats.dictionaries += self.dictionaries;
        stats.dictionaries_skipped = stats.dictionaries_skipped.saturating_sub(self.dictionaries);
    }

    /// A lower bound on the keys of all lines in the blocks that have not been submitted.
    fn bound(&self) -> Key {
        let of_tracks = self.tracks.keys().next().copied();
        let of_sections = self.unsurveyed.last().map(|section| section.key);
        of_tracks.into_iter().chain(of_sections).min().unwrap_or(Key::END)
    }

    fn is_track_due(&self) -> bool {
        self.tracks.keys().next() == Some(&self.bound())
    }

    /// Turns the next `count` sections into tracks.
    fn survey(&mut self, count: usize, jobs: &mut dyn Submit<Job>) -> ControlFlow<()> {
        let (sender, tracks) = mpsc::channel();
        for section in std::iter::from_fn(|| self.unsurveyed.pop()).take(count) {
            jobs.submit_light(
                TimelineTask::Survey(section, self.direction, sender.clone()).into(),
            )?;
        }
        jobs.drain()?;
        tracks.try_iter().for_each(|track| self.queue(track));
        Continue(())
    }

    /// Submits up to `count` turns. It stops early if a section must be surveyed first.
    fn take_turns(&mut self, count: usize, jobs: &mut dyn Submit<Job>) -> ControlFlow<()> {
        for _ in 0..count {
            let due = self.is_track_due().then(|| self.tracks.pop_first()).flatten();
            let Some((_, mut track)) = due else { break };
            self.open_tracks -= usize::from(track.is_open());
            self.dictionaries += u64::from(!track.is_open());
            let turn = track.take_turn(self.open_tracks < MOST_OPEN_TRACKS);
            self.searched_blocks += turn.blocks.len() as u64;
            self.queue(track);
            jobs.submit_light(TimelineTask::Search(turn, self.bound()).into())?;
        }
        Continue(())
    }

    /// Queues `track` for its next turn, or drops it if it has no more blocks.
    fn queue(&mut self, track: Track) {
        if let Some(key) = track.next_key() {
            self.open_tracks += usize::from(track.is_open());
            self.tracks.insert(key, track);
        }
    }
}

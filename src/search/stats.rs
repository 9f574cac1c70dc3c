//! The statistics of a search.

use std::ops::AddAssign;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::options::Engine;
use crate::archive::{OpenArchive, Traffic};

/// What a search did. Times are added up over the threads.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// By [`Engine`].
    codewords: [u64; Engine::ALL.len()],
    /// The blocks of archives that were searched.
    pub blocks: u64,
    /// The dictionaries that were opened for them.
    pub dictionaries: u64,
    /// The blocks that the archives' tables ruled out.
    pub blocks_skipped: u64,
    /// The dictionaries that no searched block needed.
    pub dictionaries_skipped: u64,
    /// The bytes of archives that were read.
    pub bytes_read: u64,
    /// The requests that were made over a network.
    pub requests: u64,
    /// Files and members.
    pub files: u64,
    /// The bytes of text in what was searched.
    pub text_len: u64,
    /// The bytes that were decoded from codewords, with the phrases of any dictionary that was
    /// expanded to do so.
    pub decoded: u64,
    /// The part of `decoded` that is dictionaries' phrases. It is for tests, and no part of the
    /// API.
    #[doc(hidden)]
    pub expanded: u64,
    /// Opening dictionaries and building the engines' tables.
    pub preparing: Duration,
    /// All other work on blocks and text.
    pub scanning: Duration,
    /// Listing the inputs, and putting the results in order and handing them over. Only one thread at a
    /// time can do either, so more threads do not shorten it.
    pub serial: Duration,
}

impl Stats {
    /// The engines that were used, each with the codewords that it scanned.
    pub fn engines(&self) -> impl Iterator<Item = (Engine, u64)> {
        Engine::ALL.into_iter().zip(self.codewords).filter(|&(_, codewords)| codewords > 0)
    }

    /// How many codewords `engine` scanned.
    pub fn codewords(&self, engine: Engine) -> u64 {
        self.codewords[engine as usize]
    }

    pub(super) fn count_expanded(&mut self, bytes: u64) {
        self.expanded += bytes;
        self.decoded += bytes;
    }

    pub(super) fn count_codewords(&mut self, engine: Engine, codewords: usize) {
        self.codewords[engine as usize] += codewords as u64;
    }
}

impl AddAssign for Stats {
    fn add_assign(&mut self, other: Self) {
        self.codewords =
            std::array::from_fn(|index| self.codewords[index] + other.codewords[index]);
        self.blocks += other.blocks;
        self.dictionaries += other.dictionaries;
        self.blocks_skipped += other.blocks_skipped;
        self.dictionaries_skipped += other.dictionaries_skipped;
        self.bytes_read += other.bytes_read;
        self.requests += other.requests;
        self.files += other.files;
        self.text_len += other.text_len;
        self.decoded += other.decoded;
        self.expanded += other.expanded;
        self.preparing += other.preparing;
        self.scanning += other.scanning;
        self.serial += other.serial;
    }
}

/// The sum of what the threads and archives of one search have counted. Each adds its share when it is done.
#[derive(Clone, Default)]
pub(super) struct SharedStats(Arc<Mutex<Stats>>);

impl SharedStats {
    pub fn add(&self, stats: Stats) {
        self.update(|total| *total += stats);
    }

    pub fn update(&self, change: impl FnOnce(&mut Stats)) {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner));
    }

    pub fn get(&self) -> Stats {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Holds an archive, and adds its traffic to the total when the last job that reads it is gone.
pub(super) struct Meter {
    archive: OpenArchive,
    before: Traffic,
    total: SharedStats,
}

impl Meter {
    pub fn new(archive: &OpenArchive, before: Traffic, total: &SharedStats) -> Self {
        Self { archive: archive.clone(), before, total: total.clone() }
    }

    pub fn archive(&self) -> &OpenArchive {
        &self.archive
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        let now = self.archive.traffic();
        self.total.add(Stats {
            bytes_read: now.bytes - self.before.bytes,
            requests: now.requests.saturating_sub(self.before.requests),
            ..Stats::default()
        });
    }
}

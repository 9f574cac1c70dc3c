//! Steps that have been read, as the places that they move codewords from and to.

use super::classes::MAX_WIDTH;
use super::{SHORTEST_COPY, Step};

/// The steps that are read at once, and the most such groups in a batch.
pub(super) const GROUP: usize = 8;
pub(super) const GROUPS: usize = 32;
const STEPS: usize = GROUP * GROUPS;

/// The codewords in one move.
pub(super) const MOVE: usize = 16;

/// The latest place at which a batch may start.
pub(super) const LATEST_START: usize = 1 << 30;
/// Eight of the widest classes for its fresh codewords, and as many for its copy.
const LONGEST_STEP: u64 = 2 * (8 << MAX_WIDTH) + SHORTEST_COPY as u64;
const _: () = assert!(LATEST_START as u64 + STEPS as u64 * LONGEST_STEP <= u32::MAX as u64);

/// Steps in columns. No place overflows, and nothing else has been checked.
pub(super) struct StepBatch {
    pub groups: usize,
    /// The fresh codewords that the batch takes before each step, and then in all.
    pub taken: [u32; STEPS + 1],
    /// Where each step starts in the sequence, and then where the last one ends.
    pub starts: [u32; STEPS + 1],
    /// Where each step's copy starts.
    pub copies: [u32; STEPS],
    pub distances: [u32; STEPS],
    /// A bit for each step that takes more than a [`MOVE`] of fresh codewords.
    pub long_runs: [u8; GROUPS],
}

impl StepBatch {
    pub const EMPTY: Self = Self {
        groups: 0,
        taken: [0; STEPS + 1],
        starts: [0; STEPS + 1],
        copies: [0; STEPS],
        distances: [0; STEPS],
        long_runs: [0; GROUPS],
    };

    /// Empties it, for the steps that follow those of `previous`.
    #[inline]
    pub fn follow(&mut self, previous: &Self) {
        self.groups = 0;
        self.starts[0] = previous.starts[previous.steps()];
        self.long_runs = [0; GROUPS];
    }

    #[inline]
    pub fn steps(&self) -> usize {
        GROUP * self.groups
    }

    #[inline]
    pub fn push(&mut self, group: [Step; GROUP]) {
        for (at, step) in (self.steps()..).zip(group) {
            self.taken[at + 1] = self.taken[at] + step.fresh;
            self.copies[at] = self.starts[at] + step.fresh;
            self.starts[at + 1] = self.copies[at] + step.len;
            self.distances[at] = step.distance;
            self.long_runs[self.groups] |= u8::from(step.fresh as usize > MOVE) << (at % GROUP);
        }
        self.groups += 1;
    }

    /// Whether every copy's source lies between the sequence's start and the copy. Written so that the
    /// compiler vectorises it.
    #[inline(always)]
    pub fn has_sound_distances(&self) -> bool {
        let steps = self.copies[..self.steps()].iter().zip(&self.starts[1..]).zip(&self.distances);
        let excess = |((&copy, &end), &distance): ((&u32, &u32), &u32)| {
            distance.saturating_sub(copy) | (end - copy).saturating_sub(distance)
        };
        steps.map(excess).fold(0, |any, excess| any | excess) == 0
    }
}

//! Rebuilds a sequence from its fresh codewords and its copies.
//!
//! Steps are read and checked a batch at a time. Codewords then move 32 bytes at a time, whatever their
//! number, so most steps take two moves and no branch that depends on the data. What a move writes
//! beyond its step, the next step overwrites.
//!
//! The moves leave the processor's arithmetic idle, so the next batch is read between them.

use std::hint::black_box;

use super::BadCopies;
use super::batch::{GROUP, GROUPS, LATEST_START, MOVE, StepBatch};
use super::stored::StepReader;

/// The codewords in one move of what a long run has after its first [`MOVE`]. No move is longer.
const LONG_MOVE: usize = 3 * MOVE;

/// The `total` codewords that `fresh` and `copies` stand for, trusting neither. They lie in `buffer`,
/// which grows to hold `total` and can be used again, unless there are no copies.
pub fn expand<'a>(
    fresh: &'a [u16],
    copies: &[u8],
    total: usize,
    buffer: &'a mut Vec<u16>,
) -> Result<&'a [u16], BadCopies> {
    if copies.is_empty() {
        return if fresh.len() == total { Ok(fresh) } else { Err(BadCopies::Count) };
    }
    let reader = StepReader::open(copies).ok_or(BadCopies::Layout)?;
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has AVX2.
        return unsafe { expand_with_avx2(fresh, reader, total, buffer) };
    }
    expand_with(StepReader::read_group, fresh, reader, total, buffer)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn expand_with_avx2<'a>(
    fresh: &[u16],
    reader: StepReader<'_>,
    total: usize,
    buffer: &'a mut Vec<u16>,
) -> Result<&'a [u16], BadCopies> {
    let tables = super::x86::Tables::new(&reader.classes);
    expand_with(|reader, batch| tables.read_group(reader, batch), fresh, reader, total, buffer)
}

/// `read_group` does what [`StepReader::read_group`] does.
#[inline(always)]
pub(super) fn expand_with<'a, 'c>(
    read_group: impl Fn(&mut StepReader<'c>, &mut StepBatch),
    fresh: &[u16],
    mut reader: StepReader<'c>,
    total: usize,
    buffer: &'a mut Vec<u16>,
) -> Result<&'a [u16], BadCopies> {
    if total > LATEST_START {
        return Err(BadCopies::Count);
    }
    buffer.resize(buffer.len().max(total + LONG_MOVE), 0);
    let (mut unread, mut end) = (fresh, 0);
    let mut batches = [StepBatch::EMPTY; 2];
    let [mut batch, mut next] = batches.each_mut();
    while batch.groups > 0 || !reader.tokens.is_empty() {
        let taken = batch.taken[batch.steps()] as usize;
        end = batch.starts[batch.steps()] as usize;
        if taken > unread.len() || end > total {
            return Err(BadCopies::Count);
        }
        if !batch.has_sound_distances() {
            return Err(BadCopies::Distance);
        }
        let padded;
        let mut from = unread.as_ptr();
        if taken + LONG_MOVE > unread.len() {
            padded = [unread, &[0; LONG_MOVE]].concat();
            from = padded.as_ptr();
        }
        // SAFETY: the batch has just been checked, and a long move is to spare after all of it, at
        // `from` and in `buffer`.
        let moves = unsafe { Moves::new(batch, from, buffer.as_mut_ptr()) };
        moves.of_long_runs();
        next.follow(batch);
        for group in 0..GROUPS {
            if !reader.tokens.is_empty() {
                read_group(&mut reader, next);
            }
            moves.of_group(group);
        }
        unread = &unread[taken..];
        std::mem::swap(&mut batch, &mut next);
    }
    if !reader.is_used_up() {
        return Err(BadCopies::Layout);
    }
    if end + unread.len() != total {
        return Err(BadCopies::Count);
    }
    buffer[end..total].copy_from_slice(unread);
    Ok(&buffer[..total])
}

/// The moves of a batch.
struct Moves<'b> {
    batch: &'b StepBatch,
    fresh: *const u16,
    out: *mut u16,
}

impl<'b> Moves<'b> {
    /// # Safety
    ///
    /// The batch must have sound distances. The fresh codewords that it takes must be readable at
    /// `fresh`, the sequence up to its end writable at `out`, and each for a [`LONG_MOVE`] more.
    unsafe fn new(batch: &'b StepBatch, fresh: *const u16, out: *mut u16) -> Self {
        Self { batch, fresh, out }
    }

    /// Moves all but the first [`MOVE`] of each long run of fresh codewords. Done ahead, this spares the
    /// steps a branch that cannot be predicted. No earlier step writes so far into the run.
    #[inline(always)]
    fn of_long_runs(&self) {
        let StepBatch { taken, starts, copies, long_runs, .. } = self.batch;
        for (&word, first) in long_runs.as_chunks().0.iter().zip((0..).step_by(64)) {
            let mut steps = u64::from_le_bytes(word);
            while steps != 0 {
                let at = first + steps.trailing_zeros() as usize;
                let (from, to) = (taken[at] as usize + MOVE, starts[at] as usize + MOVE);
                let count = copies[at] as usize - to;
                // SAFETY: both places are within the step.
                unsafe {
                    move_at_least::<LONG_MOVE>(count, self.fresh.add(from), self.out.add(to));
                }
                steps &= steps - 1;
            }
        }
    }

    /// Moves all else that a group's steps do, if there is such a group.
    #[inline(always)]
    fn of_group(&self, group: usize) {
        let StepBatch { groups, taken, starts, copies, distances, .. } = self.batch;
        if group >= *groups {
            return;
        }
        for at in (0..GROUP).map(|nth| GROUP * group + nth) {
            let (copy, len) = (copies[at] as usize, (starts[at + 1] - copies[at]) as usize);
            // SAFETY: the places are within the step, or for the source, before it in the sequence.
            unsafe {
                let start = self.out.add(starts[at] as usize);
                move_at_least::<MOVE>(0, self.fresh.add(taken[at] as usize), start);
                let source = self.out.add(copy - distances[at] as usize);
                move_at_least::<MOVE>(len, source, self.out.add(copy));
            }
        }
    }
}

/// Copies `count` codewords, and up to `N` more.
///
/// # Safety
///
/// `count + N` codewords must be readable at `from` and writable at `to`.
#[inline(always)]
unsafe fn move_at_least<const N: usize>(count: usize, from: *const u16, to: *mut u16) {
    // SAFETY: `offset` is zero or below `count`.
    let move_at = |offset: usize| unsafe { from.add(offset).copy_to(to.add(offset), N) };
    move_at(0);
    let mut moved = N;
    while moved < count {
        move_at(moved);
        // Keeps the compiler from unrolling this short loop, or making it a call of `memmove`.
        moved = black_box(moved + N);
    }
}

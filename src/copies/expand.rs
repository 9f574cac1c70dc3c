//! Rebuilds a sequence from its fresh codewords and its copies.
//!
//! Steps are read and checked a batch at a time, in columns. Codewords then move 32 bytes at a time,
//! whatever their number, so most steps take two moves and no branch that depends on the data. What a
//! move writes beyond its step, the next step overwrites.

use std::sync::atomic::{Ordering, compiler_fence};

use super::BadCopies;
use super::stored::{Batch, StepReader};

/// The codewords in one move.
const MOVE: usize = 16;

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
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has AVX2.
        return unsafe { expand_with_avx2(fresh, copies, total, buffer) };
    }
    expand_with(StepReader::fill, fresh, copies, total, buffer)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn expand_with_avx2<'a>(
    fresh: &[u16],
    copies: &[u8],
    total: usize,
    buffer: &'a mut Vec<u16>,
) -> Result<&'a [u16], BadCopies> {
    expand_with(|reader, batch| super::x86::fill(reader, batch), fresh, copies, total, buffer)
}

#[inline(always)]
pub(super) fn expand_with<'a, 'c>(
    fill: impl Fn(&mut StepReader<'c>, &mut Batch),
    fresh: &[u16],
    copies: &'c [u8],
    total: usize,
    buffer: &'a mut Vec<u16>,
) -> Result<&'a [u16], BadCopies> {
    let mut reader = StepReader::open(copies).ok_or(BadCopies::Layout)?;
    buffer.resize(buffer.len().max(total + MOVE), 0);
    let mut expansion = Expansion { unread: fresh, out: &mut buffer[..total + MOVE], end: 0 };
    let mut batch = Batch::EMPTY;
    while !reader.tokens.is_empty() {
        batch.count = 0;
        fill(&mut reader, &mut batch);
        expansion.take(&batch)?;
    }
    let Expansion { unread, out, end } = expansion;
    if !reader.is_used_up() {
        return Err(BadCopies::Layout);
    }
    if end + unread.len() != total {
        return Err(BadCopies::Count);
    }
    out[end..total].copy_from_slice(unread);
    Ok(&out[..total])
}

struct Expansion<'f, 'o> {
    /// The fresh codewords that no step has taken.
    unread: &'f [u16],
    /// Room for the whole sequence and a move more. It is filled up to `end`.
    out: &'o mut [u16],
    end: usize,
}

impl Expansion<'_, '_> {
    #[inline(always)]
    fn take(&mut self, batch: &Batch) -> Result<(), BadCopies> {
        let count = batch.count;
        let (fresh, len, distance) =
            (&batch.fresh[..count], &batch.len[..count], &batch.distance[..count]);
        let [taken, copied] = [fresh, len].map(|column| column.iter().sum::<u32>() as usize);
        if taken > self.unread.len() || self.end + taken + copied + MOVE > self.out.len() {
            return Err(BadCopies::Count);
        }
        if len.iter().zip(distance).fold(false, |any, (len, distance)| any | (len > distance)) {
            return Err(BadCopies::Distance);
        }
        let padded;
        let mut from = self.unread.as_ptr();
        if taken + MOVE > self.unread.len() {
            padded = [self.unread, &[0; MOVE]].concat();
            from = padded.as_ptr();
        }
        let (out, mut end) = (self.out.as_mut_ptr(), self.end);
        for ((&fresh, &len), &distance) in fresh.iter().zip(len).zip(distance) {
            let (fresh, len) = (fresh as usize, len as usize);
            let source = (end + fresh).checked_sub(distance as usize).ok_or(BadCopies::Distance)?;
            // SAFETY: the sums above leave a move to spare after all of the batch, at `from` and in
            // `out`. The source starts inside `out`, and no later than its copy.
            unsafe {
                move_at_least(fresh, from, out.add(end));
                move_at_least(len, out.add(source), out.add(end + fresh));
                from = from.add(fresh);
            }
            end += fresh + len;
        }
        self.unread = &self.unread[taken..];
        self.end = end;
        Ok(())
    }
}

/// Copies `count` codewords, and up to [`MOVE`] more.
///
/// # Safety
///
/// `count + MOVE` codewords must be readable at `from` and writable at `to`.
#[inline(always)]
unsafe fn move_at_least(count: usize, from: *const u16, to: *mut u16) {
    // SAFETY: `offset` is zero or below `count`.
    let move_at = |offset: usize| unsafe {
        let codewords = from.add(offset).cast::<[u16; MOVE]>().read_unaligned();
        to.add(offset).cast::<[u16; MOVE]>().write_unaligned(codewords);
    };
    move_at(0);
    let mut moved = MOVE;
    while moved < count {
        move_at(moved);
        moved += MOVE;
        // Keeps the compiler from making this short loop a call of `memmove`.
        compiler_fence(Ordering::SeqCst);
    }
}

//! Rebuilds a sequence from its fresh codewords and its copies.
//!
//! Codewords move 32 bytes at a time, whatever their number, so most steps take two moves and no
//! branch that depends on the data. What a move writes beyond its step, the next step overwrites.

use super::BadCopies;
use super::stored::Steps;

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
    let mut steps = Steps::open(copies)?;
    buffer.resize(buffer.len().max(total + MOVE), 0);
    let out = &mut buffer[..total + MOVE];
    let (mut unread, mut end) = (fresh, 0);
    for step in &mut steps {
        let [taken, len, distance] = [step.fresh, step.len, step.distance].map(|n| n as usize);
        let copy_start = end + taken;
        if taken > unread.len() || copy_start + len > total {
            return Err(BadCopies::Count);
        }
        if distance > copy_start || distance < len {
            return Err(BadCopies::Distance);
        }
        if taken + MOVE <= unread.len() {
            // SAFETY: `unread` has a move to spare after `taken`, as `out` has after `total`.
            unsafe { move_at_least(taken, unread.as_ptr(), out.as_mut_ptr().add(end)) };
        } else {
            out[end..copy_start].copy_from_slice(&unread[..taken]);
        }
        // SAFETY: the source starts inside `out` and before the copy, which ends by `total`.
        unsafe {
            let to = out.as_mut_ptr().add(copy_start);
            move_at_least(len, to.sub(distance), to);
        }
        unread = &unread[taken..];
        end = copy_start + len;
    }
    steps.finish()?;
    if end + unread.len() != total {
        return Err(BadCopies::Count);
    }
    out[end..total].copy_from_slice(unread);
    Ok(&out[..total])
}

/// Copies `count` codewords, and up to [`MOVE`] more.
///
/// # Safety
///
/// `count + MOVE` codewords must be readable at `from` and writable at `to`.
#[inline(always)]
unsafe fn move_at_least(count: usize, from: *const u16, to: *mut u16) {
    let mut moved = 0;
    loop {
        // SAFETY: `moved` is zero or below `count`.
        unsafe { from.add(moved).copy_to(to.add(moved), MOVE) };
        moved += MOVE;
        if moved >= count {
            break;
        }
    }
}

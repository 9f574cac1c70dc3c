//! Rebuilds a sequence from its fresh codewords and its copies.
//!
//! Codewords are copied in *moves* of a fixed size, even if a step needs fewer. So most steps take
//! two moves and no branch that depends on the data. The next step overwrites whatever a move wrote
//! beyond its own step. Cost: linear in the codewords.
//!
//! Moves hardly use the processor's arithmetic units, so later steps are parsed in between.

use std::cell::OnceCell;
use std::hint::black_box;

use super::BadCopies;
use super::stored::{GROUP, StepGroup, StepReader};

/// The codewords in the first move of a copy.
const COPY_MOVE: usize = 16;
/// The codewords in each move after the first of a long run or copy. No move is longer.
const LONG_MOVE: usize = 64;
/// How many groups are read before their turn, so that no move waits for its numbers.
const GROUPS_AHEAD: usize = 4;

/// Expands `fresh` and `copies` into `total` codewords, and checks both as it goes. The result is
/// `fresh` itself if there are no copies, and otherwise lies in `buffer`, which can be reused.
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
    if crate::processor::has_avx2() {
        // SAFETY: the processor has AVX2.
        return unsafe { expand_with_avx2(fresh, reader, total, buffer) };
    }
    #[cfg(target_arch = "aarch64")]
    if crate::processor::allows_vectors() {
        let tables = super::neon::ClassTables::new(&reader.classes);
        return expand_with(
            #[inline(always)]
            // SAFETY: every 64-bit Arm processor has NEON.
            |reader, group| unsafe { tables.read_group(reader, group) },
            fresh,
            reader,
            total,
            buffer,
        );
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
    let tables = super::x86::ClassTables::new(&reader.classes);
    expand_with(
        #[inline(always)]
        |reader, group| tables.read_group(reader, group),
        fresh,
        reader,
        total,
        buffer,
    )
}

/// `read_group` does what [`StepReader::read_group`] does.
#[inline(always)]
pub(super) fn expand_with<'a, 'c>(
    read_group: impl Fn(&mut StepReader<'c>, &mut StepGroup),
    fresh: &[u16],
    reader: StepReader<'c>,
    total: usize,
    buffer: &'a mut Vec<u16>,
) -> Result<&'a [u16], BadCopies> {
    buffer.resize(buffer.len().max(total + LONG_MOVE), 0);
    let room = &mut buffer[..total + LONG_MOVE];
    // A longer move takes more time, and a step that needs a second one costs a mispredicted branch.
    // These were the quickest for each mean length of a run, on logs, source code and prose.
    match fresh.len() / reader.tokens.len().max(1) {
        ..5 => rebuild::<16>(read_group, fresh, reader, room),
        5..10 => rebuild::<32>(read_group, fresh, reader, room),
        10.. => rebuild::<64>(read_group, fresh, reader, room),
    }?;
    Ok(&buffer[..total])
}

/// Fills all but the last [`LONG_MOVE`] of `room`. The first move of each run takes `RUN` fresh codewords.
#[inline(always)]
fn rebuild<'c, const RUN: usize>(
    read_group: impl Fn(&mut StepReader<'c>, &mut StepGroup),
    fresh: &[u16],
    mut reader: StepReader<'c>,
    room: &mut [u16],
) -> Result<(), BadCopies> {
    let (total, count) = (room.len() - LONG_MOVE, reader.tokens.len().div_ceil(GROUP));
    let mut groups = [StepGroup::default(); GROUPS_AHEAD];
    groups.iter_mut().take(count).for_each(|group| read_group(&mut reader, group));
    // A move reads past its run, so the last fresh codewords are taken from a padded copy.
    let padded = OnceCell::new();
    let (mut unread, mut len) = (fresh, 0);
    for number in 0..count {
        let group = &mut groups[number % GROUPS_AHEAD];
        let (taken, copied) = group.totals();
        if taken + LONG_MOVE > unread.len() {
            if taken > unread.len() || padded.get().is_some() {
                return Err(BadCopies::Count);
            }
            unread = padded.get_or_init(|| [unread, &[0; LONG_MOVE]].concat());
        }
        if len + taken + copied > total {
            return Err(BadCopies::Count);
        }
        // SAFETY: the two checks above show that `unread` holds `taken` codewords and `room` holds
        // `len + taken + copied`, each with `LONG_MOVE` to spare.
        if group.has_overlap() || !unsafe { move_group::<RUN>(group, unread, room, len) } {
            return Err(BadCopies::Distance);
        }
        (unread, len) = (&unread[taken..], len + taken + copied);
        if !reader.tokens.is_empty() {
            read_group(&mut reader, group);
        }
    }
    if !reader.is_used_up() {
        return Err(BadCopies::Layout);
    }
    let left = unread.len() - padded.get().map_or(0, |_| LONG_MOVE);
    if len + left != total {
        return Err(BadCopies::Count);
    }
    room[len..total].copy_from_slice(&unread[..left]);
    Ok(())
}

/// Carries out a group's steps, writing from `room[start]` on. Stops and returns false at a copy
/// whose source would start before `room`.
///
/// # Safety
///
/// `fresh` must hold all the codewords that the steps take, and `room[start..]` all that they
/// write, each with [`LONG_MOVE`] to spare.
#[inline(always)]
unsafe fn move_group<const RUN: usize>(
    group: &StepGroup,
    fresh: &[u16],
    room: &mut [u16],
    start: usize,
) -> bool {
    // Otherwise the compiler keeps the numbers from the caller's checks, and runs out of registers.
    let (group, room) = (black_box(group), room.as_mut_ptr());
    // SAFETY: the caller guarantees room for every write, and for every read of `fresh`. A copy's
    // source is checked below to start inside `room`. It starts no later than the copy does, so
    // reading it stays inside `room` too.
    unsafe {
        let (mut from, mut to) = (fresh.as_ptr(), room.add(start));
        for nth in 0..GROUP {
            let [run, len, distance] = group.numbers(nth);
            move_at_least::<RUN>(run, from, to);
            (from, to) = (from.add(run), to.add(run));
            if to < room.wrapping_add(distance) {
                cold_path();
                return false;
            }
            move_at_least::<COPY_MOVE>(len, to.sub(distance), to);
            to = to.add(len);
        }
    }
    true
}

/// Copies `count` codewords and some more, `FIRST` of them in the first move.
///
/// # Safety
///
/// `count + LONG_MOVE` codewords must be readable at `from` and writable at `to`.
#[inline(always)]
unsafe fn move_at_least<const FIRST: usize>(count: usize, from: *const u16, to: *mut u16) {
    const { assert!(FIRST <= LONG_MOVE) };
    // SAFETY: each move starts at zero or below `count`, and is no longer than a long one.
    unsafe {
        from.copy_to(to, FIRST);
        let mut moved = FIRST;
        while moved < count {
            cold_path();
            from.add(moved).copy_to(to.add(moved), LONG_MOVE);
            // Keeps the compiler from unrolling this short loop, or making it a call of `memmove`.
            moved = black_box(moved + LONG_MOVE);
        }
    }
}

/// Tells the compiler to keep the branch that calls this out of the way.
#[cold]
fn cold_path() {}

//! Decoding in bulk: every phrase expanded once, then copied with fixed-width moves.

use std::hint::select_unpredictable;
use std::mem::replace;
use std::sync::atomic::{Ordering, compiler_fence};

use super::{Dictionary, MAX_PHRASE_LEN, Node, NodeId, NodeMap};

/// The bytes in one move. Most phrases take a single move, whatever their length.
const MOVE: usize = Dictionary::PADDING;
/// How many phrases are decoded between checks of the output's room.
pub(super) const BATCH: usize = 128;

pub(super) struct PhraseDecoder {
    /// The leaves' phrases end to end, then [`MOVE`] bytes of padding. An inner node's phrase is a
    /// prefix of its first leaf's, so it takes no room.
    text: Vec<u8>,
    /// Each phrase's start in `text`, above its length in the low byte.
    places: NodeMap<u32>,
}

impl PhraseDecoder {
    pub fn new(dictionary: &Dictionary) -> Self {
        // A first child is written by appending its label to its parent.
        let shared_with = |node: Node, previous_len: usize| {
            select_unpredictable(node.parent_len() == previous_len, previous_len, 0)
        };
        let mut previous_len = 0;
        let added = |node: Node| {
            node.phrase_len() - shared_with(node, replace(&mut previous_len, node.phrase_len()))
        };
        let mut text = vec![0; dictionary.nodes().map(added).sum::<usize>() + MOVE];
        let shared = dictionary.padded_shared();
        let (mut start, mut len) = (0, 0);
        let places = dictionary.nodes().map(|node| {
            // In preorder, a phrase's parent is a prefix of the phrase before it.
            let previous = start;
            start += len - shared_with(node, len);
            len = node.phrase_len();
            let (label, parent_len) = (node.label(), node.parent_len());
            text.copy_within(previous..previous + MOVE, start);
            if parent_len > MOVE && start != previous {
                text.copy_within(previous + MOVE..previous + parent_len, start + MOVE);
            }
            copy_at_least(label.len(), &shared[label.start..], &mut text[start + parent_len..]);
            (start << 8 | len) as u32
        });
        let places = places.collect();
        Self { text, places }
    }

    /// The bytes of expanded text.
    pub fn len(&self) -> usize {
        self.text.len() - MOVE
    }

    #[inline]
    pub fn decode(&self, phrases: &[NodeId], out: &mut Vec<u8>) {
        #[cfg(target_arch = "x86_64")]
        if crate::processor::has_avx2() {
            // SAFETY: the processor has AVX2.
            return unsafe { self.decode_with_avx2(phrases, out) };
        }
        self.decode_portably(phrases, out);
    }

    /// The same code compiled for AVX2, where a move is one load and one store.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn decode_with_avx2(&self, phrases: &[NodeId], out: &mut Vec<u8>) {
        self.decode_portably(phrases, out);
    }

    #[inline(always)]
    fn decode_portably(&self, phrases: &[NodeId], out: &mut Vec<u8>) {
        let (places, text) = (self.places.values(), self.text.as_ptr());
        for batch in phrases.chunks(BATCH) {
            out.reserve(batch.len() * MAX_PHRASE_LEN + MOVE);
            let (to, mut end) = (out.as_mut_ptr(), out.len());
            for &id in batch {
                let place = places[id.index()] as usize;
                let (start, len) = (place >> 8, place & 0xFF);
                // SAFETY: `done` is zero or below `len`, so each move ends at most `MOVE` bytes
                // after the phrase. `text` has that padding after its last phrase, and `out` has
                // room for it after a batch of the longest phrases. An `id` that is not in the
                // dictionary has place 0, which is an empty phrase.
                let move_from = |done: usize| unsafe {
                    to.add(end + done).copy_from_nonoverlapping(text.add(start + done), MOVE);
                };
                move_from(0);
                let mut done = MOVE;
                while done < len {
                    move_from(done);
                    done += MOVE;
                    // Without this the compiler turns the loop into a far slower call of `memcpy`.
                    compiler_fence(Ordering::SeqCst);
                }
                end += len;
            }
            // SAFETY: every byte below `end` was written above, within the reserved room.
            unsafe { out.set_len(end) };
        }
    }
}

/// Copies `len` bytes, or one whole move if that is more.
#[inline]
fn copy_at_least(len: usize, from: &[u8], to: &mut [u8]) {
    to[..MOVE].copy_from_slice(&from[..MOVE]);
    if len > MOVE {
        to[MOVE..len].copy_from_slice(&from[MOVE..len]);
    }
}

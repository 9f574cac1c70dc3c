//! Decoding in bulk: every phrase expanded once, then copied with fixed-width moves.

use super::{Dictionary, MAX_PHRASE_LEN, NodeId, NodeMap};

/// The bytes in one move. Most phrases take a single move, whatever their length.
const MOVE: usize = Dictionary::PADDING;
/// How many phrases are decoded between checks of the output's room.
pub(super) const BATCH: usize = 128;

pub(super) struct Decoder {
    /// The phrases end to end, then [`MOVE`] zeros.
    text: Vec<u8>,
    /// Each phrase's start in `text`, above its length in the low byte.
    places: NodeMap<u32>,
}

impl Decoder {
    pub fn new(dictionary: &Dictionary) -> Self {
        let total: usize = dictionary.nodes().map(|node| node.phrase_len()).sum();
        let mut text = vec![0; total + MOVE];
        let shared = dictionary.padded_shared();
        // In preorder, each phrase starts with its parent's share of the phrase before it.
        let mut latest = [0; MAX_PHRASE_LEN + MOVE];
        let mut end = 0;
        let places = dictionary.nodes().map(|node| {
            let (start, label, len) = (end, node.label(), node.phrase_len());
            copy_at_least(label.len(), &shared[label.start..], &mut latest[node.parent_len()..]);
            copy_at_least(len, &latest, &mut text[start..]);
            end += len;
            (start << 8 | len) as u32
        });
        let places = places.collect();
        Self { text, places }
    }

    #[inline]
    pub fn decode(&self, phrases: &[NodeId], out: &mut Vec<u8>) {
        for batch in phrases.chunks(BATCH) {
            out.reserve(batch.len() * MAX_PHRASE_LEN + MOVE);
            let mut end = out.len();
            for &id in batch {
                let place = self.places[id] as usize;
                let (start, len) = (place >> 8, place & 0xFF);
                let mut copied = 0;
                loop {
                    // SAFETY: `copied` is zero or below `len`, so each move ends at most `MOVE`
                    // bytes after the phrase. `text` has that padding after its last phrase, and
                    // `out` has room for it after a batch of the longest phrases.
                    unsafe {
                        let from = self.text.as_ptr().add(start + copied);
                        out.as_mut_ptr().add(end + copied).copy_from_nonoverlapping(from, MOVE);
                    }
                    copied += MOVE;
                    if copied >= len {
                        break;
                    }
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

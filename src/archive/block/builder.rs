//! Encodes a block. This can be done on any thread, because the block's offset in the archive is
//! only needed when it is written.

use super::checkpoints::{Checkpoints, LEAST_SPACING};
use super::packing::{pack, packed_len};
use crate::archive::frame::{FRAME_HEADER_LEN, checksum};
use crate::archive::piece::Piece;
use crate::archive::rows;
use crate::archive::times::GuidedPiece;
use crate::archive::wire::put;
use crate::dictionary::{NodeMap, Width};
use crate::time::PieceTimes;

pub struct BlockBuilder {
    pub(in crate::archive) pieces: Vec<Piece>,
    /// The times of each piece. Empty if no times were recorded.
    pub(in crate::archive) times: Vec<Option<PieceTimes>>,
    text_checksum: u32,
    /// The pieces' rows, then their literal bytes and checkpoints.
    contents: Vec<u8>,
    width: Width,
    fresh: Vec<u16>,
    /// The payload of the frame of copies. Empty if there is none.
    pub(in crate::archive) copies: Vec<u8>,
}

impl BlockBuilder {
    /// Encodes `text`, which is the pieces end to end. `encode` appends one piece's codewords and
    /// returns how many bytes at the piece's end it left as literals. Checkpoints are stored only
    /// if `newlines` gives the number of newlines in each phrase.
    pub fn new(
        pieces: Vec<Piece>,
        text: &[u8],
        width: Width,
        newlines: Option<&NodeMap<u8>>,
        mut encode: impl FnMut(&[u8], &mut Vec<u16>) -> usize,
    ) -> Self {
        let (mut piece_rows, mut piece_bytes, mut codewords) = (Vec::new(), Vec::new(), Vec::new());
        let (mut rest, mut before) = (text, None);
        for piece in &pieces {
            let (own, later) = rest.split_at(piece.len as usize);
            let start = codewords.len();
            let mut literal_len = encode(own, &mut codewords);
            if packed_len(codewords.len() - start, width) + literal_len > own.len() + 1 {
                codewords.truncate(start);
                literal_len = own.len();
            }
            let nodes = bytemuck::cast_slice(&codewords[start..]);
            let count = (nodes.len() / LEAST_SPACING).saturating_sub(1);
            let checkpoints = newlines
                .and_then(|newlines| Checkpoints::store(count, nodes, newlines))
                .unwrap_or_default();
            piece.write(before, &mut piece_rows);
            for count in [nodes.len(), literal_len, checkpoints.len()] {
                put(&mut piece_rows, count as u64);
            }
            piece_bytes.extend_from_slice(&own[own.len() - literal_len..]);
            piece_bytes.extend_from_slice(checkpoints.as_flattened());
            rest = later;
            before = Some(piece);
        }
        let mut contents = Vec::new();
        rows::write(&piece_rows, pieces.len(), &mut contents);
        contents.append(&mut piece_bytes);
        let text_checksum = checksum(text);
        Self {
            pieces,
            times: Vec::new(),
            text_checksum,
            contents,
            width,
            fresh: codewords,
            copies: Vec::new(),
        }
    }

    /// Reads the stamps in `text`, which must be the text that was given to [`Self::new`]. `guides`
    /// has an item for each piece.
    #[must_use]
    pub fn with_times(self, guides: Vec<Option<GuidedPiece>>, mut text: &[u8]) -> Self {
        let times = self.pieces.iter().zip(guides).map(|(piece, guided)| {
            let own = text.split_off(..piece.len as usize).unwrap_or_default();
            Some(guided?.survey_text(own))
        });
        Self { times: times.collect(), ..self }
    }

    /// Replaces repeats among the codewords with copies, if that makes the block smaller. `split`
    /// gets all the codewords, and returns the fresh ones and the copies. Call it at most once.
    #[must_use]
    pub fn with_copies(self, split: impl FnOnce(&[u16]) -> (Vec<u16>, Vec<u8>)) -> Self {
        let (fresh, copies) = split(&self.fresh);
        let len = packed_len(fresh.len(), self.width) + FRAME_HEADER_LEN + copies.len();
        if len < packed_len(self.fresh.len(), self.width) {
            Self { fresh, copies, ..self }
        } else {
            self
        }
    }

    /// The payload of a frame at `offset`, padded so that the codewords lie at an even offset.
    pub(in crate::archive) fn payload(
        &self,
        offset: u64,
        segment: u64,
        first_member: u64,
    ) -> Vec<u8> {
        let copies_len =
            if self.copies.is_empty() { 0 } else { FRAME_HEADER_LEN + self.copies.len() };
        let mut payload = Vec::new();
        put(&mut payload, segment);
        put(&mut payload, first_member);
        payload.extend(self.text_checksum.to_le_bytes());
        for count in [self.pieces.len(), copies_len, self.fresh.len()] {
            put(&mut payload, count as u64);
        }
        payload.reserve(self.contents.len() + 1 + packed_len(self.fresh.len(), self.width));
        payload.extend_from_slice(&self.contents);
        if (offset + payload.len() as u64) % 2 == 1 {
            payload.push(0);
        }
        pack(&self.fresh, self.width, &mut payload);
        payload
    }
}

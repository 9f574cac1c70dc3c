//! A block's frame: a directory of pieces, their literal bytes, then their codewords.

use std::ops::Range;

use super::frame::checksum;
use super::packing::{pack, packed_len, unpack};
use super::wire::{Cursor, put, put_string};
use super::{Code, Fault, Piece};
use crate::dictionary::{Dictionary, NodeId, Width};

/// The most text in one block.
pub const MAX_BLOCK_TEXT: usize = 1 << 20;
/// The most pieces in one block.
const MAX_PIECES: usize = 1 << 16;
const WRONG_LENGTH: Fault = Fault::Malformed("a block's text is not of the stated length");

/// A block before it has a place in an archive.
pub struct BlockBuilder {
    pub(super) pieces: Vec<Piece>,
    /// The payload from the text's checksum to the end of the directory.
    directory: Vec<u8>,
    packed: Vec<u8>,
}

impl BlockBuilder {
    /// Encodes `text`, which is the pieces end to end. `encode` appends one piece's codewords and
    /// returns how many bytes at its end it left as they are.
    pub fn new(
        pieces: Vec<Piece>,
        text: &[u8],
        width: Width,
        mut encode: impl FnMut(&[u8], &mut Vec<u16>) -> usize,
    ) -> Self {
        let mut directory = checksum(text).to_le_bytes().to_vec();
        put(&mut directory, pieces.len() as u64);
        let (mut codewords, mut rest) = (Vec::new(), text);
        for piece in &pieces {
            let (own, before);
            ((own, rest), before) = (rest.split_at(piece.len as usize), codewords.len());
            let mut literals = encode(own, &mut codewords);
            if packed_len(codewords.len() - before, width) + literals > own.len() + 1 {
                codewords.truncate(before);
                literals = own.len();
            }
            piece.write(&mut directory);
            put(&mut directory, (codewords.len() - before) as u64);
            put_string(&mut directory, &own[own.len() - literals..]);
        }
        let mut packed = Vec::new();
        pack(&codewords, width, &mut packed);
        Self { pieces, directory, packed }
    }

    /// The payload of a frame at `offset`, padded so that the codewords lie at an even offset.
    pub(super) fn payload(&self, offset: u64, segment: u64, first_member: u64) -> Vec<u8> {
        let mut payload = Vec::with_capacity(self.directory.len() + self.packed.len() + 21);
        put(&mut payload, segment);
        put(&mut payload, first_member);
        payload.extend_from_slice(&self.directory);
        payload.extend(((offset + payload.len() as u64) % 2 == 1).then_some(0));
        payload.extend_from_slice(&self.packed);
        payload
    }
}

/// A block whose frame has been checked and whose directory has been read.
pub struct Block<'a> {
    /// The offset of its segment's frame.
    pub(super) segment: u64,
    /// The number of the first piece's member. Each later piece is of the next member.
    pub first_member: u64,
    text_checksum: u32,
    /// Never empty.
    pub pieces: Vec<Piece>,
    /// Each piece's share of the codewords, and its literal bytes.
    contents: Vec<(Range<usize>, &'a [u8])>,
    /// The padding, if any, and the codewords.
    packed: &'a [u8],
}

/// Room for widening and resolving codewords, to be used again for block after block.
#[derive(Default)]
pub struct Scratch {
    widened: Vec<u16>,
    resolved: Vec<u16>,
}

/// Buffers for members' names. Allocating them afresh is a third of the work on a tree of small files.
#[derive(Default)]
pub struct SpareNames(Vec<Vec<u8>>);

impl SpareNames {
    pub fn salvage(&mut self, block: Block<'_>) {
        self.0.extend(block.pieces.into_iter().map(|piece| piece.member.name));
    }
}

impl<'a> Block<'a> {
    pub(super) fn read(payload: &'a [u8], spare: &mut SpareNames) -> Result<Self, Fault> {
        let mut cursor = Cursor(payload);
        let (segment, first_member) = (cursor.number()?, cursor.number()?);
        let text_checksum = u32::from_le_bytes(cursor.array()?);
        let count: usize = cursor.number()?;
        if !(1..=MAX_PIECES.min(payload.len())).contains(&count) {
            return Err(Fault::Malformed("a block has no pieces or too many"));
        }
        let (mut pieces, mut contents) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let (mut text_len, mut codewords) = (0, 0);
        for _ in 0..count {
            let piece = Piece::read(&mut cursor, spare.0.pop().unwrap_or_default())?;
            let (own, literals) = (cursor.number::<usize>()?, cursor.string()?);
            text_len += piece.len as usize;
            if text_len > MAX_BLOCK_TEXT || own + literals.len() > piece.len as usize {
                return Err(WRONG_LENGTH);
            }
            contents.push((codewords..codewords + own, literals));
            codewords += own;
            pieces.push(piece);
        }
        Ok(Self { segment, first_member, text_checksum, pieces, contents, packed: cursor.0 })
    }

    pub fn codewords(&self) -> usize {
        self.contents.last().map_or(0, |(codewords, _)| codewords.end)
    }

    pub(super) fn literal_len(&self) -> usize {
        self.contents.iter().map(|(_, literals)| literals.len()).sum()
    }

    /// Each piece as phrases, all of which are in the dictionary.
    pub fn phrases<'s>(
        &'s self,
        code: &'s Code,
        scratch: &'s mut Scratch,
    ) -> Result<Vec<Phrases<'s>>, Fault> {
        let padding = self.packed.len().checked_sub(packed_len(self.codewords(), code.width));
        let padding = padding
            .filter(|&len| len < 2)
            .ok_or(Fault::Malformed("a block has the wrong number of codewords"))?;
        let mut nodes =
            unpack(&self.packed[padding..], self.codewords(), code.width, &mut scratch.widened);
        let known = code.dictionary.count();
        if code.is_direct() && known < code.width.codewords() && has_any_from(nodes, known as u16) {
            return Err(Code::BAD_CODEWORD);
        }
        let mut shares: Vec<Range<usize>> = self.contents.iter().map(|own| own.0.clone()).collect();
        if !code.is_direct() || self.contents.iter().any(|(_, literals)| !literals.is_empty()) {
            scratch.resolved.clear();
            for (share, (codewords, literals)) in shares.iter_mut().zip(&self.contents) {
                let start = scratch.resolved.len();
                code.resolve(&nodes[codewords.clone()], literals, &mut scratch.resolved)?;
                *share = start..scratch.resolved.len();
            }
            nodes = &scratch.resolved;
        }
        let phrases = |(share, piece): (Range<usize>, &Piece)| Phrases {
            nodes: bytemuck::cast_slice(&nodes[share]),
            dictionary: &code.dictionary,
            text_len: piece.len as usize,
        };
        Ok(shares.into_iter().zip(&self.pieces).map(phrases).collect())
    }

    /// The block's whole text, checked against its own checksum.
    pub fn decode(&self, code: &Code, scratch: &mut Scratch) -> Result<Vec<u8>, Fault> {
        let mut text = Vec::new();
        for phrases in self.phrases(code, scratch)? {
            phrases.decode_all(&mut text)?;
        }
        (checksum(&text) == self.text_checksum)
            .then_some(text)
            .ok_or(Fault::Checksum("the decoded text"))
    }
}

/// Whether any of `codewords` is `first` or more. Written so that the compiler vectorises it.
fn has_any_from(codewords: &[u16], first: u16) -> bool {
    match first.checked_sub(1) {
        Some(last) => codewords.iter().fold(0, |over, word| over | word.saturating_sub(last)) != 0,
        None => !codewords.is_empty(),
    }
}

/// One piece's text, as phrases of a dictionary.
#[derive(Clone, Copy)]
pub struct Phrases<'a> {
    pub nodes: &'a [NodeId],
    pub dictionary: &'a Dictionary,
    /// The length that the directory gives for the text.
    pub text_len: usize,
}

impl Phrases<'_> {
    /// Appends the text of `nodes[range]`. Stops soon after it outgrows the whole piece's.
    #[inline]
    pub fn decode(&self, range: Range<usize>, text: &mut Vec<u8>) -> Result<(), Fault> {
        let limit = text.len() + self.text_len;
        for batch in self.nodes[range].chunks(4096) {
            self.dictionary.decode(batch, text);
            if text.len() > limit {
                return Err(WRONG_LENGTH);
            }
        }
        Ok(())
    }

    pub fn decode_all(&self, text: &mut Vec<u8>) -> Result<(), Fault> {
        let end = text.len() + self.text_len;
        text.reserve(self.text_len + Dictionary::DECODING_ROOM);
        self.decode(0..self.nodes.len(), text)?;
        (text.len() == end).then_some(()).ok_or(WRONG_LENGTH)
    }
}

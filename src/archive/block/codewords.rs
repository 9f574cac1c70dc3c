//! Unpacks a block's codewords in two steps. The fresh ones come first. A search that finds no hit
//! among them can stop there; otherwise it expands the copies to get all the codewords.

use std::ops::Range;

use super::packing::{packed_len, unpack};
use super::{Block, Checkpoints, WRONG_LENGTH};
use crate::archive::error::Fault;
use crate::archive::frame::{CheckedFrame, Kind};
use crate::archive::segment::SegmentCode;
use crate::copies;
use crate::dictionary::{Dictionary, MAX_PHRASE_LEN, NodeId};

pub(super) const WRONG_COUNT: Fault = Fault::Malformed("a block has the wrong number of codewords");

/// Buffers for each step, which are reused from block to block.
#[derive(Default)]
pub struct CodewordBuffers {
    widened: Vec<u16>,
    expanded: Vec<u16>,
    resolved: Vec<u16>,
}

/// A block whose fresh codewords have been widened and checked, and whose copies are still unread.
pub struct Codewords<'s> {
    block: &'s Block<'s>,
    code: &'s SegmentCode,
    fresh: &'s [u16],
    expanded: &'s mut Vec<u16>,
    resolved: &'s mut Vec<u16>,
}

impl Block<'_> {
    pub fn codewords<'s>(
        &'s self,
        code: &'s SegmentCode,
        buffers: &'s mut CodewordBuffers,
    ) -> Result<Codewords<'s>, Fault> {
        let CodewordBuffers { widened, expanded, resolved } = buffers;
        let packed = match self.packed.len().checked_sub(packed_len(self.fresh, code.width)) {
            Some(padding @ (0 | 1)) => &self.packed[padding..],
            _ => return Err(WRONG_COUNT),
        };
        let fresh = unpack(packed, self.fresh, code.width, widened);
        let known = code.dictionary.count();
        if code.is_direct() && known < code.width.codewords() && has_any_from(fresh, known as u16) {
            return Err(SegmentCode::BAD_CODEWORD);
        }
        Ok(Codewords { block: self, code, fresh, expanded, resolved })
    }
}

impl<'s> Codewords<'s> {
    /// Whether each codeword is a phrase's number, and the block has no literal bytes.
    fn are_phrases(&self) -> bool {
        self.code.is_direct() && self.block.literal_len() == 0
    }

    /// A list in which every phrase of the block occurs, if scanning it is quicker than scanning
    /// the pieces one by one. Phrases that are adjacent in it need not be adjacent in the text.
    pub fn fresh_phrases(&self) -> Option<&'s [NodeId]> {
        let is_quicker =
            self.fresh.len() < self.block.codeword_count() || self.block.pieces.len() > 1;
        (is_quicker && self.are_phrases()).then(|| bytemuck::cast_slice(self.fresh))
    }

    /// Each piece as phrases, all of which are in the dictionary.
    pub fn expand(self) -> Result<Vec<Phrases<'s>>, Fault> {
        let are_phrases = self.are_phrases();
        let Self { block, code, fresh, expanded, resolved } = self;
        let mut nodes = match block.copies {
            ([], _) => fresh,
            (frame, offset) => {
                let stored = CheckedFrame::read(frame, offset, Kind::Copies)?.payload;
                copies::expand(fresh, stored, block.codeword_count(), expanded)
                    .map_err(|bad| Fault::Malformed(bad.description()))?
            }
        };
        let mut shares: Vec<Range<usize>> =
            block.contents.iter().map(|content| content.codewords.clone()).collect();
        if !are_phrases {
            resolved.clear();
            for (share, content) in shares.iter_mut().zip(&block.contents) {
                let start = resolved.len();
                code.resolve(&nodes[share.clone()], content.literals, resolved)?;
                *share = start..resolved.len();
            }
            nodes = resolved;
        }
        let described = shares.into_iter().zip(&block.pieces).zip(&block.contents);
        let pieces = described.map(|((share, piece), content)| {
            let nodes = bytemuck::cast_slice(&nodes[share]);
            let phrases = Phrases::new(nodes, &code.dictionary, piece.len as usize);
            match code.is_direct() {
                true => Phrases {
                    literals: content.literals,
                    checkpoints: content.checkpoints,
                    ..phrases
                },
                false => phrases,
            }
        });
        Ok(pieces.collect())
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
    /// The length that the block gives for the text.
    pub text_len: usize,
    /// The end of the text, if it was stored as literal bytes. `nodes` ends with a one-byte phrase
    /// for each of them.
    pub literals: &'a [u8],
    /// The checkpoints of the phrases before the literal bytes.
    pub checkpoints: Checkpoints<'a>,
}

impl<'a> Phrases<'a> {
    /// For a text of `text_len` bytes, all of which was parsed.
    pub fn new(nodes: &'a [NodeId], dictionary: &'a Dictionary, text_len: usize) -> Self {
        Self { nodes, dictionary, text_len, literals: &[], checkpoints: Checkpoints::default() }
    }

    pub fn before_literals(&self) -> &'a [NodeId] {
        &self.nodes[..self.nodes.len() - self.literals.len()]
    }

    /// Appends the text of `nodes[range]`. Fails soon after that exceeds `text_len`, so that a
    /// damaged block cannot use much memory.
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

    /// Appends the first `len` bytes of the text, or all of it, and expands no other phrase.
    pub fn decode_head(&self, len: usize, text: &mut Vec<u8>) {
        let (end, mut buffer) = (text.len() + len, [0; MAX_PHRASE_LEN]);
        for &node in self.nodes {
            if text.len() >= end {
                break;
            }
            text.extend_from_slice(self.dictionary.spell(node, &mut buffer));
        }
        text.truncate(end);
    }

    /// At least the last `len` bytes of the text, or all of it. No other phrase is expanded.
    pub fn decode_tail(&self, len: usize) -> Vec<u8> {
        let (mut text, mut buffer) = (Vec::new(), [0; MAX_PHRASE_LEN]);
        for &node in &self.nodes[self.nodes.len().saturating_sub(len)..] {
            text.extend_from_slice(self.dictionary.spell(node, &mut buffer));
        }
        text
    }

    pub fn decode_all(&self, text: &mut Vec<u8>) -> Result<(), Fault> {
        let end = text.len() + self.text_len;
        text.reserve(self.text_len + Dictionary::DECODING_ROOM);
        self.decode(0..self.before_literals().len(), text)?;
        text.extend_from_slice(self.literals);
        (text.len() == end).then_some(()).ok_or(WRONG_LENGTH)
    }
}

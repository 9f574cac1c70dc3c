//! Holds each chunk back until the layout of its time stamps has been learned, which may take text
//! from later chunks. What was learned is attached to each piece as its *guide*.

use std::collections::VecDeque;

use super::chunk::Chunk;
use crate::archive::{Piece, TimeRecorder};

/// Roughly the bytes that one piece's guide takes, with its rules and one layout.
const GUIDE_MEMORY: usize = 512;

/// The chunks that wait for their guides. None is held past the end of its last member.
#[derive(Default)]
pub(super) struct Guides {
    recorder: TimeRecorder,
    held: VecDeque<Chunk>,
}

impl Guides {
    /// Takes each piece as it is cut.
    pub fn learn(&mut self, piece: &Piece, text: &[u8]) {
        self.recorder.push(piece, text);
    }

    /// Takes each chunk once it has all its pieces.
    pub fn hold(&mut self, chunk: Chunk) {
        self.held.push_back(chunk);
    }

    /// The earliest chunk with its guides, if they are ready.
    pub fn release(&mut self) -> Option<Chunk> {
        self.held.front().filter(|chunk| chunk.pieces.len() <= self.recorder.ready())?;
        let mut chunk = self.held.pop_front()?;
        chunk.guides = self.recorder.take(chunk.pieces.len()).collect();
        chunk.guides.iter_mut().flatten().for_each(|piece| piece.forget_text());
        chunk.overhead += chunk.guides.len() * GUIDE_MEMORY;
        Some(chunk)
    }
}

//! Queues of chunks that wait for a dictionary or to be encoded, and the measure that limits them.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use super::chunk::Chunk;
use super::coder::Coder;
use super::thinned::Thinned;
use crate::summary::BlockGrams;

/// A chunk whose text has been taken out and thinned.
pub(super) struct Waiting {
    pub chunk: Chunk,
    pub text: Thinned,
    /// Set early if a thread had nothing else to do. `None` for a block that must never be skipped.
    pub grams: OnceLock<Option<BlockGrams>>,
}

/// The size of some waiting chunks: the bytes of memory that they take, and of text that they hold.
#[derive(Clone, Copy, Default)]
pub(super) struct Footprint {
    pub memory: usize,
    pub text: usize,
}

impl Footprint {
    fn of(waiting: &Waiting) -> Self {
        let memory = waiting.text.memory() + waiting.chunk.overhead;
        Self { memory, text: waiting.text.text_len() }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            memory: self.memory.saturating_add(other.memory),
            text: self.text.saturating_add(other.text),
        }
    }

    fn minus(self, other: Self) -> Self {
        Self { memory: self.memory - other.memory, text: self.text - other.text }
    }

    pub fn quarter(self) -> Self {
        Self { memory: self.memory / 4, text: self.text / 4 }
    }

    pub fn reaches(self, limit: Self) -> bool {
        self.memory >= limit.memory || self.text >= limit.text
    }
}

/// Waiting chunks in the text's order, each with a `T`.
pub(super) struct ChunkQueue<T> {
    chunks: VecDeque<(Waiting, T)>,
    footprint: Footprint,
}

/// The chunks that have no dictionary yet.
pub(super) type Unplanned = ChunkQueue<()>;
/// The chunks that have their dictionary, and wait to be encoded.
pub(super) type Planned = ChunkQueue<Arc<Coder>>;

impl<T> ChunkQueue<T> {
    pub fn new() -> Self {
        Self { chunks: VecDeque::new(), footprint: Footprint::default() }
    }

    pub fn footprint(&self) -> Footprint {
        self.footprint
    }

    pub fn is_empty(&self) -> bool {
        self.chunks.is_empty()
    }

    pub fn push(&mut self, waiting: Waiting, with: T) {
        self.footprint = self.footprint.plus(Footprint::of(&waiting));
        self.chunks.push_back((waiting, with));
    }

    pub fn pop(&mut self) -> Option<(Waiting, T)> {
        self.chunks
            .pop_front()
            .inspect(|(waiting, _)| self.footprint = self.footprint.minus(Footprint::of(waiting)))
    }

    /// The fewest chunks from the front that reach `limit`, or else all. So the window does not depend on
    /// how many chunks have been read beyond it.
    pub fn window(&self, limit: Footprint) -> Vec<&Waiting> {
        let (mut window, mut footprint) = (Vec::new(), Footprint::default());
        for (waiting, _) in &self.chunks {
            window.push(waiting);
            footprint = footprint.plus(Footprint::of(waiting));
            if footprint.reaches(limit) {
                break;
            }
        }
        window
    }
}

//! Chunks that wait for a dictionary or for their turn to be encoded, and how many of them may.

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

/// An amount of waiting chunks, in bytes.
#[derive(Clone, Copy, Default)]
pub(super) struct Load {
    pub memory: usize,
    pub text: usize,
}

impl Load {
    fn of(waiting: &Waiting) -> Self {
        let memory = waiting.text.weight() + waiting.chunk.overhead;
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
pub(super) struct Queue<T> {
    chunks: VecDeque<(Waiting, T)>,
    load: Load,
}

/// Those that have no dictionary yet.
pub(super) type Unplanned = Queue<()>;
/// Those that have.
pub(super) type Planned = Queue<Arc<Coder>>;

impl<T> Queue<T> {
    pub fn new() -> Self {
        Self { chunks: VecDeque::new(), load: Load::default() }
    }

    pub fn load(&self) -> Load {
        self.load
    }

    pub fn is_empty(&self) -> bool {
        self.chunks.is_empty()
    }

    pub fn push(&mut self, waiting: Waiting, with: T) {
        self.load = self.load.plus(Load::of(&waiting));
        self.chunks.push_back((waiting, with));
    }

    pub fn pop(&mut self) -> Option<(Waiting, T)> {
        self.chunks
            .pop_front()
            .inspect(|(waiting, _)| self.load = self.load.minus(Load::of(waiting)))
    }

    /// The fewest chunks from the front that reach `limit`, or else all. So the window does not depend on
    /// how far the reading has got beyond it.
    pub fn window(&self, limit: Load) -> Vec<&Waiting> {
        let (mut window, mut load) = (Vec::new(), Load::default());
        for (waiting, _) in &self.chunks {
            window.push(waiting);
            load = load.plus(Load::of(waiting));
            if load.reaches(limit) {
                break;
            }
        }
        window
    }
}

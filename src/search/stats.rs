//! What a search did.

use std::ops::AddAssign;
use std::time::Duration;

use super::Engine;

/// What a search did. Times are added up over the threads.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// By [`Engine`].
    codewords: [u64; Engine::ALL.len()],
    /// The blocks of archives that were searched.
    pub blocks: u64,
    /// The dictionaries that were opened for them.
    pub dictionaries: u64,
    /// Files and members.
    pub files: u64,
    /// The bytes of text in what was searched.
    pub text_len: u64,
    /// The bytes of it that were decoded from codewords.
    pub decoded: u64,
    /// Opening dictionaries and building the engines' tables.
    pub preparing: Duration,
    /// All other work on blocks and text.
    pub scanning: Duration,
}

impl Stats {
    /// The engines that were used, each with the codewords that it scanned.
    pub fn engines(&self) -> impl Iterator<Item = (Engine, u64)> {
        Engine::ALL.into_iter().zip(self.codewords).filter(|&(_, codewords)| codewords > 0)
    }

    /// How many codewords `engine` scanned.
    pub fn codewords(&self, engine: Engine) -> u64 {
        self.codewords[engine as usize]
    }

    pub(super) fn count_codewords(&mut self, engine: Engine, codewords: usize) {
        self.codewords[engine as usize] += codewords as u64;
    }
}

impl AddAssign for Stats {
    fn add_assign(&mut self, other: Self) {
        self.codewords =
            std::array::from_fn(|index| self.codewords[index] + other.codewords[index]);
        self.blocks += other.blocks;
        self.dictionaries += other.dictionaries;
        self.files += other.files;
        self.text_len += other.text_len;
        self.decoded += other.decoded;
        self.preparing += other.preparing;
        self.scanning += other.scanning;
    }
}

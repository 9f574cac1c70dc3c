//! What a search did.

use std::ops::AddAssign;
use std::time::Duration;

use super::Engine;

/// Times are added up over the threads.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    /// By [`Engine`].
    codewords: [u64; Engine::ALL.len()],
    pub blocks: u64,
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

//! Synthetic files, and archives of them.

use fastrand::Rng;
use vgrep::internal::index::Indexer;
use vgrep::{Effort, IndexOptions, Member, Method, Width};

pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
}

pub fn file(name: &str, bytes: impl Into<Vec<u8>>) -> File {
    File { name: name.to_owned(), bytes: bytes.into() }
}

pub const WORDS: [&str; 12] = [
    "needle",
    "Needle",
    "needles",
    "hay",
    "stack",
    "straw",
    "aaa",
    "abab",
    "café",
    "λόγος",
    "42",
    "_",
];

/// Lines of up to `most_words` words. Some are empty.
pub fn lines(rng: &mut Rng, count: usize, most_words: usize) -> String {
    let line = |_| {
        let len = rng.usize(..=most_words);
        (0..len).map(|_| rng.choice(WORDS).unwrap()).collect::<Vec<_>>().join(" ") + "\n"
    };
    (0..count).map(line).collect()
}

pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// How an archive is built.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub method: Method,
    pub effort: Effort,
    pub bits: u8,
    pub block_len: usize,
    pub window_len: usize,
}

impl Shape {
    pub const fn new(method: Method, bits: u8, block_len: usize, window_len: usize) -> Self {
        Self { method, effort: Effort::Fast, bits, block_len, window_len }
    }

    pub fn index(self, files: &[File]) -> Vec<u8> {
        let mut options = IndexOptions::default();
        (options.method, options.effort) = (self.method, self.effort);
        options.width = Width::new(self.bits);
        let mut indexer = Indexer::new(Vec::new(), options).unwrap();
        indexer.set_sizes(self.block_len, self.window_len);
        for File { name, bytes } in files {
            indexer.add(&Member::file(name.as_str()), &bytes[..]).unwrap();
        }
        indexer.finish().unwrap().0
    }
}

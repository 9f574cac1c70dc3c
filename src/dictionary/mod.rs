//! The parse tree, its builders, and the code that turns text into codewords and back.

pub mod counted;
mod width;

pub use width::Width;

/// The longest phrase, in bytes. A phrase's length and its newline count each fit a byte.
pub const MAX_PHRASE_LEN: usize = 255;

/// The most phrases a dictionary holds. A phrase's number fits sixteen bits.
pub const MAX_PHRASES: usize = 1 << 16;

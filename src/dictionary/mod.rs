//! The parse tree, its builders, and the code that turns text into codewords and back.
//!
//! Builders ([`stvf`], [`train`], [`counted`]) produce a [`PhraseSet`]. An [`Encoder`] cuts text
//! into its phrases; a [`Dictionary`] is the same set as searches and the archive hold it.

pub mod counted;
mod decoder;
mod double_array;
mod encoder;
mod greedy;
mod node_map;
mod phrases;
mod shared_string;
mod stored;
pub mod stvf;
#[cfg(test)]
pub(crate) mod testing;
pub mod train;
mod tree;
mod width;

pub use encoder::{Encoder, Parse};
pub use greedy::{Children, Parsed};
pub use node_map::{NodeId, NodeMap};
pub use phrases::PhraseSet;
pub use stored::{DictionaryLayout, store_for};
pub use tree::{Dictionary, Node};
pub use width::Width;

/// The longest phrase, in bytes. A phrase's length and its newline count each fit a byte.
pub const MAX_PHRASE_LEN: usize = 255;

/// The most phrases a dictionary holds. A phrase's number fits sixteen bits.
pub const MAX_PHRASES: usize = 1 << 16;

/// The newlines in a phrase, or in part of one.
#[inline]
pub fn count_newlines(phrase: &[u8]) -> u8 {
    phrase.iter().map(|&byte| u8::from(byte == b'\n')).sum()
}

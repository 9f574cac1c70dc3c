//! Training a parse tree on a sample (Yoshida and Kida, "A method of training parse trees for
//! efficient VF coding based on MDL principle").
//!
//! Both methods work in rounds: parse the sample, then trade phrases that earned little for ones
//! that promise more. Their results do not depend on the number of threads.

mod counts;
mod mdl;
mod model;
mod pairs;
mod revise;
mod savings;

pub use counts::by_counts;
pub use mdl::{Stage, by_mdl};
pub use model::Model;

use super::Width;
use crate::byte_set::ByteSet;

/// Excerpts of a text. Unless it is a short text whole, any prefix is itself spread evenly.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub text: &'a [u8],
    /// The length of the whole text.
    pub stands_for: u64,
    /// The bytes of the whole text.
    pub alphabet: &'a ByteSet,
}

impl Sample<'_> {
    /// A sample of the same text, of at most `len` bytes.
    pub fn first(self, len: usize) -> Self {
        Self { text: &self.text[..len.min(self.text.len())], ..self }
    }

    /// Where the search for the best width starts: about one phrase for 140 bytes of text.
    pub fn likely_width(self) -> Width {
        Width::fitting((self.stands_for / 140).try_into().unwrap_or(usize::MAX))
    }

    /// How many bytes of the text each byte of the sample stands for.
    pub fn scale(self) -> f64 {
        self.stands_for as f64 / self.text.len().max(1) as f64
    }
}

//! Training a parse tree on a sample (Yoshida and Kida, "A method of training parse trees for
//! efficient VF coding based on MDL principle").
//!
//! All methods work in rounds: parse the sample, then replace the phrases that saved least by new
//! ones that are expected to save more. Their results do not depend on the number of threads.

mod counts;
mod mdl;
mod model;
mod pairs;
mod revise;
mod sampled;
mod savings;

pub use counts::by_counts;
pub use mdl::{Schedule, TrainingStage, by_mdl};
pub use model::Model;
pub use sampled::{Round, Trained};

use super::Width;
use crate::byte_set::ByteSet;

/// Weights that make a description's length reflect the time that searches will take, as well as
/// size.
#[derive(Clone, Copy, Debug)]
pub struct Prices {
    /// How many times each byte of the dictionary counts. Every search opens it, and prepares an
    /// engine for it.
    pub dictionary_factor: f64,
    /// The bits that each codeword counts for beyond its width. It takes as long to scan at any width.
    pub scan_bits: f64,
}

impl Prices {
    /// The description's length alone.
    pub const SIZE: Self = Self { dictionary_factor: 1.0, scan_bits: 0.0 };

    /// What one codeword counts for, in bytes.
    pub fn codeword(self, width: Width) -> f64 {
        (width.bits() as f64 + self.scan_bits) / 8.0
    }
}

/// Excerpts of a text, ordered so that any prefix or suffix of them is also spread evenly over the
/// text.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub text: &'a [u8],
    /// The length of the whole text.
    pub stands_for: u64,
    /// The bytes of the whole text.
    pub alphabet: &'a ByteSet,
    /// A byte that replaces each stretch of `text` that will become a copy. Like the copy, it costs
    /// about a codeword and is never part of a longer phrase.
    pub gap: Option<u8>,
}

impl Sample<'_> {
    /// A sample of the same text, of at most `len` bytes.
    pub fn first(self, len: usize) -> Self {
        Self { text: &self.text[..len.min(self.text.len())], ..self }
    }

    /// The same from its other end, which training on [`Self::first`] has not seen if it is long enough.
    pub fn last(self, len: usize) -> Self {
        Self { text: &self.text[self.text.len().saturating_sub(len)..], ..self }
    }

    /// The first width to try. A short text has use for about one phrase in every 140 bytes. In a
    /// long one, the number of useful phrases grows with the square root of its length.
    pub fn likely_width(self) -> Width {
        let phrases = (self.stands_for / 140).min(9 * self.stands_for.isqrt() / 2);
        Width::fitting(phrases as usize)
    }

    /// How many bytes of the text each byte of the sample stands for.
    pub fn scale(self) -> f64 {
        self.stands_for as f64 / self.text.len().max(1) as f64
    }
}

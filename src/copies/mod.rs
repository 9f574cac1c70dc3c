//! LZ77 over codewords: a sequence as its *fresh* codewords, and *copies* of earlier stretches.
//!
//! Every codeword of the sequence is among the fresh ones, so a search that finds nothing there need
//! not read the copies. Otherwise [`expand`] rebuilds the sequence, without decoding any text.
//!
//! A copy is stored as a token byte and a few extra bits. The token names a class for each of the
//! copy's three numbers, and the bits say where in those classes they lie. That comes close to an
//! entropy coder, yet it is read without a branch. `docs/format.md` has the layout.

mod classes;
mod expand;
mod find;
#[cfg(target_arch = "aarch64")]
mod neon;
mod stored;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use expand::expand;
pub use find::{CopyEffort, CopyFinder};

/// The fewest codewords in a copy.
const SHORTEST_COPY: u32 = 2;

/// Some fresh codewords, then a copy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct CopyStep {
    fresh: u32,
    /// From [`SHORTEST_COPY`] to `distance`: a copy never overlaps its source.
    len: u32,
    /// How many codewords before the copy its source starts.
    distance: u32,
}

/// Why copies could not be expanded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BadCopies {
    Layout,
    Distance,
    Count,
}

impl BadCopies {
    pub fn description(self) -> &'static str {
        match self {
            Self::Layout => "a block's copies are malformed",
            Self::Distance => "a copy's source does not lie before it in its block",
            Self::Count => "a block's copies give the wrong number of codewords",
        }
    }
}

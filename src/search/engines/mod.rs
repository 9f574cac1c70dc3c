//! Finds the matching lines among a piece's codewords.
//!
//! An engine is a [`CodewordScanner`]: tables made from the pattern and one dictionary. `plan`
//! chooses an engine for each piece, and the engine records what it finds in [`Marks`]. To add one,
//! implement the trait, name it in [`Engine`](super::Engine), and have `plan` build it and estimate
//! its cost.
//!
//! | engine | serves | looks at |
//! | --- | --- | --- |
//! | `filter` | patterns with [needles](crate::pattern::Needles) | the codewords that its `sieve` finds |
//! | `collage` | patterns that must hold one string | the same |
//! | `automaton` | patterns with a small DFA | every codeword |
//!
//! The fourth way is to decode the piece and search its text. That needs no tables, and `worker`
//! does it.
//!
//! As in the papers, T is a dictionary's parse tree and S is its shared string. A scan is of n
//! codewords with R occurrences, and a fixed pattern P has m bytes.

mod automaton;
mod bits;
mod collage;
mod filter;
mod inner_lines;
mod marks;
mod plan;
mod sieve;
#[cfg(test)]
pub(super) mod testing;

pub(super) use marks::{Certainty, Hit, Marks};
pub(super) use plan::{EnginePlanner, Plan, Workload};
pub use plan::{Price, measure_prices};
use sieve::Sieve;

use crate::archive::Phrases;
use crate::dictionary::NodeId;

/// An engine, prepared for one dictionary.
trait CodewordScanner {
    /// Adds to `marks`, which start empty, the lines of a piece that match or may match.
    /// `open_ended` says whether the last line lacks a newline.
    fn scan(&self, phrases: Phrases<'_>, open_ended: bool, marks: &mut Marks);

    /// Whether it can tell quickly that no text made of `fresh` phrases has a match, in any order.
    fn rules_out(&self, _fresh: &[NodeId]) -> bool {
        false
    }
}

//! Finds the matching lines among a piece's codewords.
//!
//! An engine is a [`CodewordScanner`]: tables made from the pattern and one dictionary. The `plan` chooses
//! among them for each piece, and the one chosen leaves its [`Marks`]. To add one, implement the
//! trait, name it in [`Engine`](super::Engine), and have `plan` build and price it.
//!
//! | engine | serves | looks at |
//! | --- | --- | --- |
//! | `filter` | patterns with needles | what its `sieve` lets through |
//! | `collage` | patterns that must hold one string | the same |
//! | `automaton` | patterns with a small DFA | every codeword |
//!
//! The fourth way, to decode the piece and search its text, needs no tables and is the worker's.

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
    /// Adds the lines of a piece that match or may to `marks`, which start empty. `open_ended` says
    /// whether the last line lacks a newline.
    fn scan(&self, phrases: Phrases<'_>, open_ended: bool, marks: &mut Marks);

    /// Whether it can tell quickly that no text made of `fresh` phrases has a match, in any order.
    fn rules_out(&self, _fresh: &[NodeId]) -> bool {
        false
    }
}

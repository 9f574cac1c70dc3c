//! Finds the matching lines among a piece's codewords.

mod automaton;
mod collage;
mod filter;
mod hits;
mod plan;
#[cfg(test)]
mod testing;

pub(super) use hits::{Certainty, Hit};
pub(super) use plan::{Marks, Plan, Planner, Workload};

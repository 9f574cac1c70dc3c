//! Joins the workers' findings, in order, into events: all that depends on a file's earlier parts.
//!
//! The [`Sequencer`] is spread over three files. `sequencer` follows each file through its parts,
//! `skipped` makes up for the blocks that were not read, and `stored` looks inside the members that
//! are containers.

mod file;
mod sequencer;
mod skipped;
mod stored;

pub(super) use file::Sink;
pub(super) use sequencer::Sequencer;
pub(super) use stored::Spooled;

//! Joins the workers' findings, in order, into events.

mod context;
mod sequencer;

pub(super) use sequencer::Sequencer;

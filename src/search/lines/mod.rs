//! Turns what an engine found into counts, or into lines.
//!
//! A [`Haystack`] is whole lines, either [`Coded`] or [`Plain`]. The [`Gatherer`] takes from it
//! what the search wants, and returns that as [`Gathered`]. A [`LineBuffer`] cuts a stream of bytes
//! into whole lines beforehand.

mod clock;
mod coded;
mod gathered;
mod gatherer;
mod haystack;
mod line_buffer;
mod plain;

pub(super) use clock::LineClock;
pub(super) use coded::Coded;
pub(super) use gathered::Gathered;
pub(super) use gatherer::{Gatherer, PlacedHaystack};
pub(super) use haystack::{FoundLines, Haystack, HaystackPosition, Want};
pub(super) use line_buffer::{LineBuffer, LineRun, SpareBuffers};
pub(super) use plain::{Plain, end_lines_at_nuls};

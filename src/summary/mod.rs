//! Summaries: which blocks of a run may hold a string. `docs/format.md` has the stored form.
//!
//! Every eight consecutive bytes of a text, a *window*, give one [gram](gram::Gram). A summary is a
//! Bloom filter of (gram, block) pairs, laid out so that one page answers for a gram in all blocks.
//!
//! | step | takes | gives |
//! | --- | --- | --- |
//! | [`Sampler`] | a block's text | its [`BlockGrams`] |
//! | [`SummaryBuilder`] | those of a run of blocks | a head and a body |
//! | [`Lookup`] | a [`Requirement`] and a [`Head`] | the parts of the body to read, and from those a [`BlockSet`] |
//!
//! # Why "cannot be here" is never wrong
//!
//! 1. A window's gram depends on its bytes alone, and on the byte before only if the first is a
//!    UTF-8 continuation byte. A look-up leaves out a string's first window in that case. So wherever
//!    a string stands in a block, its grams are among the block's.
//! 2. Every gram of a block sets either its bits for that block or its "everywhere" bits, and
//!    nothing clears a bit. A tight budget or a collision can only set more of them.
//! 3. A look-up rules a block out only on finding both kinds incomplete, in a page whose checksum
//!    holds. A gram that is not asked about, or a page that was not read, rules nothing out.
//! 4. A block that cannot be judged by its own bytes is listed in the head, and always returned.

mod block_set;
mod builder;
mod gram;
mod lookup;
mod requirement;
mod sampler;
mod stored;
#[cfg(test)]
mod tests;

pub use block_set::BlockSet;
pub use builder::{BuiltSummary, SummaryBuilder};
pub use gram::{WINDOW_LEN, folded, is_odd_char};
pub use lookup::Lookup;
pub use requirement::Requirement;
pub use sampler::{BlockGrams, Sampler};
pub use stored::{Head, Pages, SummaryFault};

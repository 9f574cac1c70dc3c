//! Summaries: which blocks of a run may hold a string. `docs/format.md` has the stored form.
//!
//! Every five consecutive bytes of a line give a [gram](gram::Gram). A summary is a Bloom filter of
//! (gram, block) pairs, laid out so that one page holds a gram's bits for all blocks. It spends few
//! bits on each pair, so one absent gram rules out only two blocks in three, but a string has many
//! grams. For the same size, this rules out more than an exact record of a sample of the grams
//! would, especially for short strings.
//!
//! | step | takes | gives |
//! | --- | --- | --- |
//! | [`GramFinder`] | a block's text | its [`BlockGrams`] |
//! | [`SummaryBuilder`] | those of a run of blocks | a head and a body |
//! | [`Lookup`] | a [`Requirement`] and a [`SummaryHead`] | the parts of the body to read, and from those a [`BlockSet`] |
//!
//! # Why a block is never wrongly ruled out
//!
//! 1. A gram depends on its bytes alone, and on the byte before only if the first is a
//!    UTF-8 continuation byte. A look-up leaves out a string's first gram in that case. So wherever
//!    a string stands in a block, its grams are among the block's.
//! 2. Every gram of a block sets either its bit for that block or all its "everywhere" bits, and
//!    nothing clears a bit. A tight budget or a collision can only set more of them.
//! 3. A look-up rules a block out only on finding that neither was done, in a page whose checksum
//!    holds. A gram that is not asked about, or a page that was not read, rules nothing out.
//! 4. A block that cannot be judged by its own bytes is listed in the head, and always returned.

mod block_set;
mod builder;
mod finder;
mod gram;
mod lookup;
mod requirement;
mod stored;
#[cfg(test)]
mod tests;

pub use block_set::BlockSet;
pub use builder::{BuiltSummary, SummaryBuilder};
pub use finder::{BlockGrams, GramFinder};
pub use gram::{GRAM_LEN, folded, is_odd_char};
pub use lookup::Lookup;
pub use requirement::Requirement;
pub use stored::{Pages, SummaryFault, SummaryHead};

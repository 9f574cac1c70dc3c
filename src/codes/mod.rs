//! Fixed-to-variable codes, for study and comparison. Archives do not use them.
//!
//! - [`AifvCode`] is the optimal binary or ternary AIFV code of a [`Source`]. It switches between
//!   two code trees and reads up to two digits ahead, and so can be shorter than Huffman's code.
//! - [`Code`] is any code of one or more tables. [`Code::decodability`] says whether it is uniquely
//!   decodable and how far ahead a decoder must read.
//!
//! A symbol is its index in the source or the table, and a codeword is a string with one character
//! per digit.
//!
//! ```
//! use vgrep::codes::{AifvCode, Decodability, Radix, Source};
//!
//! let source = Source::new(&[45.0, 30.0, 20.0, 5.0])?;
//! let aifv = AifvCode::optimal(&source, Radix::Binary)?;
//! assert!(aifv.average_length() < source.huffman_length(Radix::Binary));
//! assert!(matches!(aifv.code().decodability(), Decodability::Bounded { delay: 2, .. }));
//!
//! let message = [0, 2, 0, 3, 1];
//! let digits = aifv.encode(&message)?;
//! assert_eq!(aifv.decode(&digits, message.len())?, message);
//! # Ok::<(), vgrep::codes::Error>(())
//! ```

mod aifv;
mod bound;
mod code;
mod decodability;
mod error;
mod source;
mod tree_search;

pub use aifv::AifvCode;
pub use code::{Code, Entry};
pub use decodability::{Decodability, Readings};
pub use error::Error;
pub use source::{Radix, Source};

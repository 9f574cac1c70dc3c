//! Files as people have them: folders, compressed files, tar files and encodings.
//!
//! [`walk`] lists what to index and [`search_walk`] what to search. [`unpack`] turns one file into
//! the members inside it, and [`TextKind`] says how to read their bytes. Nothing here knows the
//! archive format.

mod decompress;
mod error;
mod lz4;
mod names;
mod peek;
mod read;
#[cfg(test)]
mod samples;
mod select;
mod tar;
mod text;
mod tree;
mod unpack;
mod walk;

pub use crate::files::FileId;
pub use error::InputError;
pub use peek::Peek;
pub use select::{Rule, Scope, SearchWalk, Selection, search_walk};
pub use text::{
    Encoding, SNIFF_LEN, TextKind, Transcoder, UnknownEncoding, after_newlines, is_utf8,
};
pub use unpack::{MAX_NESTING, Origin, Suffix, Unpacked, unpack};
pub use walk::{Entry, PassedOver, Source, Walk, WalkOptions, walk};

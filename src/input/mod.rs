//! Reads files in the forms that users have them in: folders, compressed files, tar and zip files,
//! and encodings.
//!
//! [`walk`] lists what to index and [`search_walk`] what to search. [`unpack`] turns one file into
//! the members inside it, and [`TextKind`] says how to read their bytes. Nothing here knows the
//! archive format.
//!
//! `walk` uses `unpack`, which uses `entries` (tar and zip), which uses `compressed`.

mod audience;
mod compressed;
mod entries;
mod error;
mod file_id;
mod folders;
mod names;
mod peek;
#[cfg(test)]
mod samples;
mod select;
mod text;
mod unpack;
mod walk;

pub use audience::{Acl, Audience};
pub use compressed::Compression;
pub use entries::zip::{ZIP_TAIL_LEN, ends_zip};
pub use error::{InputError, Obstacle};
pub use file_id::FileId;
pub use names::natural_order;
pub use peek::Peek;
pub use select::{Rule, Scope, SearchWalk, Selection, search_walk};
pub use text::{
    Encoding, SNIFF_LEN, TextKind, Transcoder, UnknownEncoding, after_newlines, count_lines,
    is_utf8,
};
pub use unpack::{
    Container, Format, MAX_NESTING, Opening, PACKED_NAMES_VERSION, Suffix, UnpackOptions, Unpacked,
    Visitor, is_container, is_named_as_packed, is_plain, starts_program, unpack,
};
pub use walk::{
    Fetched, InputList, InputOrigin, ListedObject, OpenedInput, PassedOver, ReadFiles, Unpacking,
    WalkEntry, WalkOptions, walk,
};

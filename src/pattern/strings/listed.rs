//! A string of a list, and a place where it occurs.

use std::ops::Range;

pub(super) struct ListedString {
    pub(super) bytes: Box<[u8]>,
    /// Its place in the list.
    pub(super) rank: u32,
}

pub(super) struct Occurrence {
    pub(super) span: Range<usize>,
    pub(super) rank: u32,
}

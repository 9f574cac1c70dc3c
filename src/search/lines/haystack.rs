//! Whole lines to search, whether in codewords or in bytes.

use std::ops::Range;

use crate::archive::{Piece, Place};
use crate::pattern::Matcher;
use crate::search::collector::Enough;
use crate::search::context::OpenSides;
use crate::search::error::PieceFailure;

/// Whole lines, coded or plain. `next_match` and `lines` each move only forwards.
pub(in crate::search) trait Haystack {
    /// The next line that matches. Only the fields that `want` asks for are valid.
    fn next_match(
        &mut self,
        matcher: &mut Matcher<'_>,
        want: Want<'_>,
    ) -> Result<Option<FoundLines<'_>>, PieceFailure>;

    /// The lines whose indexes are in `range`, which is not empty.
    fn lines(&mut self, range: Range<usize>, offset: bool) -> Result<FoundLines<'_>, PieceFailure>;

    /// How many lines match. It may stop at `limit`.
    fn count(&mut self, matcher: &mut Matcher<'_>, limit: u64) -> Result<u64, PieceFailure> {
        let mut count = 0;
        while count < limit && self.next_match(matcher, Want::default())?.is_some() {
            count += 1;
        }
        Ok(count)
    }
}

/// Which fields of a [`FoundLines`] are needed. Each takes time to work out.
#[derive(Clone, Copy, Default)]
pub(in crate::search) struct Want<'a> {
    pub index: bool,
    pub offset: bool,
    pub text: bool,
    /// With this, the text may be only the start of the line, if the test accepts that.
    pub enough: Option<&'a dyn Enough>,
}

/// One or more lines of a haystack, with their newlines.
pub(in crate::search) struct FoundLines<'a> {
    pub index: usize,
    pub offset: usize,
    pub text: &'a [u8],
}

/// Where a haystack lies in its file.
#[derive(Clone, Copy)]
pub(in crate::search) struct HaystackPosition {
    pub start: Place,
    pub lines: usize,
    pub ends_file: bool,
    /// The length of the byte-order mark that it starts with.
    pub mark_len: usize,
}

impl HaystackPosition {
    /// For a piece of whole lines with no mark to hide.
    pub fn of(piece: &Piece) -> Self {
        let lines = piece.newlines as usize + usize::from(piece.open_ended);
        Self { start: piece.start, lines, ends_file: piece.ends_member, mark_len: 0 }
    }

    pub fn open_sides(self) -> OpenSides {
        OpenSides { earlier: self.start.offset > 0, later: !self.ends_file }
    }
}

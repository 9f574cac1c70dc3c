//! Lists, for each phrase, the lines inside it that hold a match.
//!
//! A phrase's list is its parent's, and then what its label adds. So no phrase is decoded, and a
//! label that adds nothing shares its parent's list.

use super::Certainty;

/// A line of a phrase, by the number of newlines before it.
pub(super) type InnerLine = (u8, Certainty);

/// The key of a list in [`InnerLines`]: its length in the low byte, and its start above that. The
/// default is the empty list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, bytemuck::Zeroable)]
pub(super) struct LineList(u32);

impl LineList {
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

pub(super) struct InnerLines {
    /// Starts with every list of one line, so that phrases which have the same one get equal keys.
    lines: Vec<InnerLine>,
}

impl Default for InnerLines {
    fn default() -> Self {
        let both = |nth: u8| [(nth, Certainty::Sure), (nth, Certainty::Unsure)];
        Self { lines: (0..=u8::MAX).flat_map(both).collect() }
    }
}

impl InnerLines {
    /// `list` followed by `more`, less any line that is not past the one before it. Call it at most
    /// once for each phrase, or a start may not fit in a key.
    pub fn extended(&mut self, list: LineList, more: &[InnerLine]) -> LineList {
        let start = self.lines.len();
        self.lines.extend_from_within(range_of(list));
        for &line in more {
            if self.lines[start..].last().is_none_or(|last| last.0 < line.0) {
                self.lines.push(line);
            }
        }
        let shared = match self.lines[start..] {
            ref lines if lines.len() == range_of(list).len() => list,
            [(nth, certainty)] => key(2 * usize::from(nth) + certainty as usize, 1),
            ref lines => return key(start, lines.len()),
        };
        self.lines.truncate(start);
        shared
    }

    #[inline]
    pub fn get(&self, list: LineList) -> &[InnerLine] {
        &self.lines[range_of(list)]
    }
}

fn key(start: usize, len: usize) -> LineList {
    LineList((start << 8 | len) as u32)
}

#[inline]
fn range_of(LineList(key): LineList) -> std::ops::Range<usize> {
    let start = (key >> 8) as usize;
    start..start + (key & 0xFF) as usize
}

//! Gives the selected lines of a haystack their times.

use super::haystack::FoundLines;
use crate::time::{EntryReader, Moment};

/// A source of times for the lines of one haystack. They must be asked about in order.
pub(in crate::search) enum LineClock<'a> {
    /// The search wants no times.
    Unasked,
    /// Every line gets this time, since the collector needs nothing more exact.
    Shared(Moment),
    /// Reads back from each line to the start of its entry, or to the line that was asked about before.
    Text {
        reader: EntryReader<'a>,
        text: &'a [u8],
        offset: u64,
        read: usize,
        latest: Option<Moment>,
    },
    /// Reads the stamp of each line by itself, as if it lay at `offset`. The lines before it have
    /// not been decoded.
    Lone { reader: EntryReader<'a>, offset: u64 },
    /// A `Lone` clock was given a line with no stamp, so the piece must be decoded after all.
    Lost,
}

impl<'a> LineClock<'a> {
    /// For the lines of `text`, which lies at `offset` in its file.
    pub fn for_text(mut reader: EntryReader<'a>, text: &'a [u8], offset: u64) -> Self {
        Self::Text { latest: reader.inherited(), reader, text, offset, read: 0 }
    }

    pub fn is_lost(&self) -> bool {
        matches!(self, Self::Lost)
    }

    #[inline]
    pub(super) fn time_of(&mut self, line: &FoundLines<'_>) -> Option<Moment> {
        match self {
            Self::Unasked | Self::Lost => None,
            Self::Shared(time) => Some(*time),
            Self::Text { reader, text, offset, read, latest } => {
                let from = std::mem::replace(read, line.offset + line.text.len());
                let head =
                    reader.head_before(&text[from..], *offset + from as u64, line.offset - from);
                *latest = head.map_or(*latest, |(_, head)| head.time);
                *latest
            }
            Self::Lone { reader, offset } => match reader.head(line.text, *offset) {
                Some(head) => head.time,
                None => {
                    *self = Self::Lost;
                    None
                }
            },
        }
    }
}

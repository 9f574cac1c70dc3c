//! The result of searching a haystack, in the form in which it waits for the stages of `order`.

use crate::search::collector::{OutputLine, Partial};
use crate::time::Moment;

#[derive(Default)]
pub(in crate::search) struct Gathered {
    pub selected: u64,
    /// 1 if the first line continues an entry that an earlier part has counted already, and
    /// otherwise 0. That line is not counted in `selected`.
    pub continued: u64,
    /// The selected lines are either folded or `kept`.
    pub folded: Partial,
    text: Vec<u8>,
    kept: Vec<KeptLine>,
    /// The times of `kept`, up to the last line that has one.
    times: Vec<Option<Moment>>,
}

/// A line that is wanted or not depending on other pieces. Its text ends at `end` in
/// [`Gathered::text`]. This is smaller than a [`OutputLine`], since millions may wait for a slow reader.
struct KeptLine {
    number: u64,
    offset: u64,
    end: usize,
    mark_len: u8,
    terminated: bool,
    selected: bool,
}

impl Gathered {
    /// A count, and no lines.
    pub fn counted(selected: u64) -> Self {
        Self { selected, ..Self::default() }
    }

    pub fn has_kept_lines(&self) -> bool {
        !self.kept.is_empty()
    }

    /// The memory that it holds.
    pub fn weight(&self) -> usize {
        self.folded.weight()
            + self.text.len()
            + size_of_val(&self.kept[..])
            + size_of_val(&self.times[..])
    }

    pub fn keep(&mut self, line: OutputLine<'_>) {
        let OutputLine { number, offset, text, mark_len, terminated, selected, time } = line;
        if time.is_some() {
            self.times.resize(self.kept.len(), None);
            self.times.push(time);
        }
        self.text.extend_from_slice(text);
        let (end, mark_len) = (self.text.len(), mark_len as u8);
        self.kept.push(KeptLine { number, offset, end, mark_len, terminated, selected });
    }

    pub fn kept_lines(&self) -> impl Iterator<Item = OutputLine<'_>> {
        let (mut start, mut times) = (0, self.times.iter());
        self.kept.iter().map(
            move |&KeptLine { number, offset, end, mark_len, terminated, selected }| {
                let text = &self.text[std::mem::replace(&mut start, end)..end];
                let time = times.next().copied().flatten();
                OutputLine {
                    number,
                    offset,
                    text,
                    mark_len: mark_len.into(),
                    terminated,
                    selected,
                    time,
                }
            },
        )
    }
}

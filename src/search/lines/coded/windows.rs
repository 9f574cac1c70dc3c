//! Finds the parts of a long line that can hold a match, so that the rest need not be decoded.
//!
//! Such a *window* is a needle with a margin on each side that is longer than any match can
//! [reach](Reach). Every match holds a needle, so the matcher can treat a window as a line: no
//! match is cut short, and no assertion such as `^` or `\b` sees the cut.

use std::ops::Range;

use crate::archive::Phrases;
use crate::pattern::Reach;

/// A line with fewer bytes than this for each of its needles is quicker to decode whole.
const LEAST_BYTES_PER_NEEDLE: usize = 400;

pub(super) struct Windows<'a> {
    pub phrases: Phrases<'a>,
    /// The phrases in which needles end, in order.
    pub needle_ends: &'a [u32],
    pub reach: Reach,
}

impl Windows<'_> {
    /// The windows of the line that lies in the phrases `line`, in order and not touching. Empty if
    /// the whole line should be read instead. What it had to decode is appended to `text`.
    pub fn of(&self, line: Range<usize>, text: &mut Vec<u8>) -> Vec<Range<usize>> {
        let Phrases { nodes, dictionary, text_len, .. } = self.phrases;
        let is_long_for = |needles: usize| {
            line.len() * text_len >= needles * LEAST_BYTES_PER_NEEDLE * nodes.len()
        };
        if !is_long_for(1) {
            return Vec::new();
        }
        let before = |phrase: usize| self.needle_ends.partition_point(|&it| (it as usize) < phrase);
        let ends = &self.needle_ends[before(line.start)..before(line.end)];
        if !is_long_for(ends.len()) {
            return Vec::new();
        }

        // How many of the phrases in `outward` it takes to fill the margin. At most all of them.
        let mut margin = |outward: &mut dyn Iterator<Item = usize>| {
            let (mut count, mut measure) = (0, 0);
            while measure < self.reach.margin()
                && let Some(at) = outward.next()
            {
                let start = text.len();
                dictionary.decode(&nodes[at..=at], text);
                measure += self.reach.measure(&text[start..]);
                count += 1;
            }
            count
        };
        let mut windows: Vec<Range<usize>> = Vec::new();
        for (index, at) in ends.iter().map(|&at| at as usize).enumerate() {
            // A margin stops at the next needle's window. The two windows then merge.
            let floor = windows.last().map_or(line.start, |last| last.end);
            let ceiling = ends.get(index + 1).map_or(line.end, |&next| next as usize);
            let start = at - margin(&mut (floor..at).rev());
            let end = at + 1 + margin(&mut (at + 1..ceiling));
            match windows.last_mut() {
                Some(last) if last.end == start => last.end = end,
                _ => windows.push(start..end),
            }
        }
        windows
    }
}

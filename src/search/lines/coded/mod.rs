//! The lines of a piece that is still in codewords. Only what is asked for is decoded.

mod numbering;
#[cfg(test)]
mod tests;
mod windows;

use std::ops::Range;

use numbering::{Numbering, PhrasePoint};
use windows::Windows;

use super::haystack::{FoundLines, Haystack, Want};
use crate::archive::Phrases;
use crate::input::after_newlines;
use crate::pattern::{Matcher, Reach};
use crate::search::engines::{Certainty, Hit, Marks};
use crate::search::error::PieceFailure;

/// Where the start of a line may be enough, this many phrases are decoded first, and each further
/// try has `START_GROWTH` times as many. No try is over a quarter of the line, so little is wasted
/// if all fail.
const FIRST_START_LEN: usize = 8;
const START_GROWTH: usize = 4;

pub(in crate::search) struct Coded<'a> {
    phrases: Phrases<'a>,
    /// The number of newlines in the whole piece.
    newlines: usize,
    marks: &'a Marks,
    next_hit: usize,
    reach: Option<Reach>,
    /// Whether a matching line may be given as the part of it that holds the matches.
    may_cut: bool,
    numbering: Option<Numbering<'a>>,
    /// The latest phrase whose offset was asked for, and that offset.
    measured: (usize, usize),
    buffer: &'a mut Vec<u8>,
    /// The bytes decoded so far.
    pub decoded: usize,
}

/// Text in the buffer, which starts with the whole of phrase number `first_phrase`.
#[derive(Clone, Default)]
struct DecodedRange {
    first_phrase: usize,
    text: Range<usize>,
}

impl<'a> Coded<'a> {
    /// For a piece with so many `newlines`.
    pub fn new(
        phrases: Phrases<'a>,
        newlines: usize,
        marks: &'a Marks,
        buffer: &'a mut Vec<u8>,
    ) -> Self {
        let (next_hit, reach, may_cut, numbering, measured, decoded) = Default::default();
        Self {
            phrases,
            newlines,
            marks,
            next_hit,
            reach,
            may_cut,
            numbering,
            measured,
            buffer,
            decoded,
        }
    }

    /// With a `reach`, a long line is confirmed by decoding only the windows around its needles.
    /// With `may_cut` as well, only the part from its first window to its last is returned.
    pub fn with_reach(self, reach: Option<Reach>, may_cut: bool) -> Self {
        Self { reach, may_cut, ..self }
    }

    #[inline]
    fn numbering(&mut self) -> &mut Numbering<'a> {
        let Self { phrases, newlines, marks, .. } = *self;
        self.numbering.get_or_insert_with(|| Numbering::new(phrases, newlines, &marks.hits))
    }

    /// Where the line that ends at `hit` starts.
    #[inline]
    fn start_of(&self, hit: Hit) -> PhrasePoint {
        let (phrase, newlines) = (hit.phrase as usize, self.phrases.dictionary.newlines());
        if hit.nth > 0 {
            return PhrasePoint { phrase, newlines: hit.nth.into() };
        }
        match newlines.last_nonzero(&self.phrases.nodes[..phrase]) {
            Some(phrase) => {
                PhrasePoint { phrase, newlines: newlines[self.phrases.nodes[phrase]].into() }
            }
            None => PhrasePoint { phrase: 0, newlines: 0 },
        }
    }

    /// Decodes at most `lines` lines from `start`, and stops before phrase number `end`.
    #[inline]
    fn decode(
        &mut self,
        start: PhrasePoint,
        end: usize,
        lines: usize,
    ) -> Result<DecodedRange, PieceFailure> {
        self.buffer.clear();
        self.phrases.decode(start.phrase..end.max(start.phrase), self.buffer)?;
        self.decoded += self.buffer.len();
        let from = after_newlines(self.buffer, 0, start.newlines);
        let text = from..after_newlines(self.buffer, from, lines);
        Ok(DecodedRange { first_phrase: start.phrase, text })
    }

    /// Decodes the part of the line at `start` that lies in the phrases `window`.
    fn decode_window(
        &mut self,
        start: PhrasePoint,
        window: Range<usize>,
    ) -> Result<DecodedRange, PieceFailure> {
        let newlines = if window.start == start.phrase { start.newlines } else { 0 };
        self.decode(PhrasePoint { phrase: window.start, newlines }, window.end, 1)
    }

    /// Decodes longer and longer prefixes of the line at `start`, until `judge` has an answer. The
    /// whole line has `phrases` phrases.
    fn try_starts<T>(
        &mut self,
        start: PhrasePoint,
        phrases: usize,
        mut judge: impl FnMut(&[u8]) -> Option<T>,
    ) -> Result<Option<(DecodedRange, T)>, PieceFailure> {
        let mut len = FIRST_START_LEN;
        while len * START_GROWTH <= phrases {
            let decoded = self.decode(start, start.phrase + len, 1)?;
            if let Some(answer) = judge(&self.buffer[decoded.text.clone()]) {
                return Ok(Some((decoded, answer)));
            }
            len *= START_GROWTH;
        }
        Ok(None)
    }

    #[inline]
    fn matches(
        &self,
        line: &DecodedRange,
        matcher: &mut Matcher<'_>,
    ) -> Result<bool, PieceFailure> {
        let text = &self.buffer[line.text.clone()];
        Ok(matcher.is_match(text.strip_suffix(b"\n").unwrap_or(text))?)
    }

    /// Confirms a hit if it is unsure. Returns `None` if its line does not match. Otherwise it
    /// returns the line, which may be empty if its text is not wanted.
    #[inline]
    fn read(
        &mut self,
        hit: Hit,
        Want { text: wants_text, enough, .. }: Want<'_>,
        matcher: &mut Matcher<'_>,
    ) -> Result<Option<DecodedRange>, PieceFailure> {
        let mut is_sure = hit.certainty == Certainty::Sure;
        if is_sure && !wants_text {
            return Ok(Some(DecodedRange::default()));
        }
        let start = self.start_of(hit);
        let mut wanted = start.phrase..self.phrases.nodes.len().min(hit.phrase as usize + 1);
        if !is_sure && matcher.can_judge_starts() {
            match self.try_starts(start, wanted.len(), |text| matcher.judge_start(text))? {
                Some((_, true)) if wants_text => is_sure = true,
                Some((_, is_match)) => return Ok(is_match.then(DecodedRange::default)),
                None => {}
            }
        }
        if let Some(enough) = enough.filter(|_| is_sure) {
            let suffices = |text: &[u8]| enough.is_enough(text).then_some(());
            if let Some((decoded, ())) = self.try_starts(start, wanted.len(), suffices)? {
                return Ok(Some(decoded));
            }
        }
        if !is_sure || self.may_cut {
            let windows = self.windows(wanted.clone());
            if let (Some(first), Some(last)) = (windows.first(), windows.last()) {
                is_sure = is_sure || self.any_matches(start, &windows, matcher)?;
                if !is_sure || !wants_text {
                    return Ok(is_sure.then(DecodedRange::default));
                }
                if self.may_cut {
                    wanted = first.start..last.end;
                }
            }
        }
        let line = self.decode_window(start, wanted)?;
        Ok((is_sure || self.matches(&line, matcher)?).then_some(line))
    }

    #[inline]
    fn windows(&mut self, line: Range<usize>) -> Vec<Range<usize>> {
        let Some(reach) = self.reach else { return Vec::new() };
        let windows =
            Windows { phrases: self.phrases, needle_ends: &self.marks.needle_ends, reach };
        self.buffer.clear();
        let windows = windows.of(line, self.buffer);
        self.decoded += self.buffer.len();
        windows
    }

    fn any_matches(
        &mut self,
        start: PhrasePoint,
        windows: &[Range<usize>],
        matcher: &mut Matcher<'_>,
    ) -> Result<bool, PieceFailure> {
        for window in windows {
            let text = self.decode_window(start, window.clone())?;
            if self.matches(&text, matcher)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn offset_of(&mut self, decoded: &DecodedRange) -> usize {
        let (nodes, lens) = (self.phrases.nodes, self.phrases.dictionary.lens());
        let (phrase, (known, offset)) = (decoded.first_phrase, self.measured);
        let offset = match known <= phrase {
            true => offset + lens.sum(&nodes[known..phrase]),
            false => offset - lens.sum(&nodes[phrase..known]),
        };
        self.measured = (phrase, offset);
        offset + decoded.text.start
    }
}

impl Haystack for Coded<'_> {
    #[inline]
    fn next_match(
        &mut self,
        matcher: &mut Matcher<'_>,
        want: Want<'_>,
    ) -> Result<Option<FoundLines<'_>>, PieceFailure> {
        while let Some(&hit) = self.marks.hits.get(self.next_hit) {
            let number = self.next_hit;
            self.next_hit += 1;
            let Some(line) = self.read(hit, want, matcher)? else { continue };
            let offset = if want.offset && want.text { self.offset_of(&line) } else { 0 };
            let index = if want.index {
                self.numbering().before_hit(number) + usize::from(hit.nth)
            } else {
                0
            };
            return Ok(Some(FoundLines { index, offset, text: &self.buffer[line.text] }));
        }
        Ok(None)
    }

    fn count(&mut self, matcher: &mut Matcher<'_>, limit: u64) -> Result<u64, PieceFailure> {
        let hits = &self.marks.hits;
        let mut count = hits.iter().filter(|hit| hit.certainty == Certainty::Sure).count() as u64;
        if count < hits.len() as u64 {
            for &hit in hits.iter().filter(|hit| hit.certainty == Certainty::Unsure) {
                if count >= limit {
                    break;
                }
                count += u64::from(self.read(hit, Want::default(), matcher)?.is_some());
            }
        }
        Ok(count.min(limit))
    }

    fn lines(&mut self, range: Range<usize>, offset: bool) -> Result<FoundLines<'_>, PieceFailure> {
        let start = self.numbering().start_of_line(range.start);
        let last = self.numbering().start_of_line(range.end).phrase;
        let lines = self.decode(start, self.phrases.nodes.len().min(last + 1), range.len())?;
        let offset = if offset { self.offset_of(&lines) } else { 0 };
        Ok(FoundLines { index: range.start, offset, text: &self.buffer[lines.text] })
    }
}

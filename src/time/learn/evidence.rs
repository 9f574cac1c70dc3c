//! Goes through some lines once, and sorts their stamps into candidates.

use super::candidate::{FixedHashMap, LayoutCandidate, StampPosition};
use super::text::Text;
use super::timeline::{LineStamp, Movement};
use crate::time::Reading;
use crate::time::clues::find_clue;
use crate::time::discovery::{BareClock, discover};
use crate::time::layout::Layouts;
use crate::time::line::{TrimmedLine, UTF8_MARK, lines};
use crate::time::rank::{StampRank, is_leading};
use crate::time::sighting::PlacedStamp;

/// Once there are this many candidates, stamps at new positions are ignored.
const MOST_CANDIDATES: usize = 4096;
/// A stamp is looked for after at most this many of a line's carriage returns.
const MOST_CARRIAGE_RETURNS: usize = 16;

#[derive(Default)]
pub(super) struct StampEvidence {
    /// In the order in which they first appear.
    pub candidates: Vec<LayoutCandidate>,
    pub lines: usize,
    /// How many lines are neither indented nor empty.
    pub unindented_lines: usize,
    /// The times of day that have no date, with their lines' numbers.
    pub clocks: Vec<(usize, BareClock)>,
    /// Whether a stamp follows a carriage return within a line.
    pub has_carriage_returns: bool,
    /// Whether a row of a table has no stamp on its first line, and has one on a later line.
    pub has_late_row: bool,
    /// Whether the row that was last begun may have had a stamp, and then a line break within a cell.
    is_in_stamped_row: bool,
    starts_file: bool,
    index: FixedHashMap<StampPosition, usize>,
    /// The candidate that was last added to, which the next stamp usually belongs to as well.
    latest: usize,
}

impl StampEvidence {
    /// A line that fits one of `known` is searched no further.
    pub fn gather(text: &Text<'_>, known: &Layouts, reading: &Reading) -> Self {
        let starts_file = matches!(text.0[..], [(0, _), ..]);
        let mut evidence = Self { starts_file, is_in_stamped_row: !starts_file, ..Self::default() };
        let mut sightings = Vec::new();
        let (mut line_before, mut is_among_entries) = (&[][..], false);
        for &(offset, run) in &text.0 {
            let mut next_clue = None;
            for (start, bytes) in lines(run) {
                evidence.lines += 1;
                evidence.unindented_lines +=
                    usize::from(!matches!(bytes, [] | [b' ' | b'\t' | b'\r', ..]));
                let before = std::mem::replace(&mut line_before, bytes);
                if !std::mem::take(&mut is_among_entries) && !reading.describes_stamps() {
                    next_clue = next_clue.filter(|&clue| clue >= start);
                    let find = || find_clue(&run[start..]).map_or(usize::MAX, |len| start + len);
                    if *next_clue.get_or_insert_with(find) > start + bytes.len() {
                        continue;
                    }
                }
                let line = TrimmedLine::new(bytes);
                evidence.look_after_carriage_returns(line, reading, &mut sightings);
                if let Some(sighting) = known.find(line, reading) {
                    evidence.follow_rows(line, &[sighting]);
                    evidence.add(&sighting, line, offset + start as u64, before);
                    is_among_entries = true;
                    continue;
                }
                let clock = discover(line, reading, &mut sightings).filter(|_| !line.is_indented);
                evidence.clocks.extend(clock.map(|clock| (evidence.lines, clock)));
                if evidence.follow_rows(line, &sightings) {
                    continue;
                }
                for sighting in &sightings {
                    evidence.add(sighting, line, offset + start as u64, before);
                }
            }
        }
        evidence
    }

    /// How many lines of the file come before the first of `candidate`, if this text starts the
    /// file.
    pub fn lines_before(&self, candidate: &LayoutCandidate) -> Option<usize> {
        self.starts_file.then(|| candidate.marks[0].line - 1)
    }

    /// Follows the rows of a table whose quoted cells have line breaks. Returns whether `line` ends a
    /// row that had a stamp on its first line, so that its own stamps are only later columns.
    fn follow_rows(&mut self, line: TrimmedLine<'_>, sightings: &[PlacedStamp<'_>]) -> bool {
        if sightings.iter().any(|sighting| sighting.follows_broken_cell) {
            let had_stamp = std::mem::take(&mut self.is_in_stamped_row);
            self.has_late_row |= !had_stamp;
            return had_stamp;
        }
        if !sightings.is_empty() && !self.is_in_stamped_row {
            self.is_in_stamped_row = memchr::memchr_iter(b'"', line.body).count() % 2 == 1;
        }
        false
    }

    #[inline]
    fn add(
        &mut self,
        sighting: &PlacedStamp<'_>,
        line: TrimmedLine<'_>,
        offset: u64,
        line_before: &[u8],
    ) {
        let position = (sighting.site, sighting.fields);
        if self.candidates.get(self.latest).is_none_or(|latest| latest.position != position) {
            let Some(index) =
                self.index.get(&position).copied().or_else(|| self.open(sighting, line))
            else {
                return;
            };
            self.latest = index;
        }
        let marks = &mut self.candidates[self.latest].marks;
        if marks.last().is_none_or(|mark| mark.line < self.lines) {
            let line_before = line_before.strip_prefix(UTF8_MARK).unwrap_or(line_before);
            let byte = |at: usize| line_before.get(at).copied().unwrap_or(0);
            marks.push(LineStamp {
                line: self.lines,
                offset,
                column: sighting.column,
                variant: sighting.variant,
                meaning: sighting.found.meaning,
                doubt: sighting.found.doubt,
                stamp: sighting.found.meaning.any(),
                line_before: [0, 1, 2, 3]
                    .map(byte)
                    .map(|it| if it.is_ascii_digit() { b'0' } else { it }),
            });
        }
    }

    /// Starts a candidate, if there is room, and returns its index.
    fn open(&mut self, sighting: &PlacedStamp<'_>, line: TrimmedLine<'_>) -> Option<usize> {
        let (index, position) = (self.candidates.len(), (sighting.site, sighting.fields));
        if index == MOST_CANDIDATES {
            return None;
        }
        self.candidates.push(LayoutCandidate {
            position,
            rank: StampRank::of(sighting, line),
            is_number: sighting.found.is_number(),
            is_leading: is_leading(sighting, line),
            has_key: !sighting.keys[0].is_empty(),
            is_heading: line.body.first().is_some_and(u8::is_ascii_punctuation),
            is_on_first_stamped_line: self
                .candidates
                .first()
                .is_none_or(|first| first.marks[0].line == self.lines),
            marks: Vec::new(),
            movement: Movement::default(),
        });
        self.index.insert(position, index);
        Some(index)
    }

    fn look_after_carriage_returns<'a>(
        &mut self,
        line: TrimmedLine<'a>,
        reading: &Reading,
        sightings: &mut Vec<PlacedStamp<'a>>,
    ) {
        let body = line.body.trim_ascii_end();
        if self.has_carriage_returns || memchr::memchr(b'\r', body).is_none() {
            return;
        }
        let mut parts = body.split(|&byte| byte == b'\r').skip(1).take(MOST_CARRIAGE_RETURNS);
        self.has_carriage_returns = parts.any(|part| {
            let part = TrimmedLine::new(part);
            discover(part, reading, sightings);
            sightings.iter().any(|sighting| StampRank::of(sighting, part) > StampRank::Doubtful)
        });
    }
}

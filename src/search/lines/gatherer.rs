//! Takes from a haystack what the search wants: a count, or lines with their context.

use std::ops::Range;

use super::clock::LineClock;
use super::gathered::Gathered;
use super::haystack::{FoundLines, Haystack, HaystackPosition, Want};
use super::plain::Plain;
use crate::pattern::Matcher;
use crate::search::collector::{Fold, OutputLine};
use crate::search::error::PieceFailure;
use crate::search::file::SearchedFile;
use crate::search::options::{Goal, Positions, SearchOptions};
use crate::time::Moment;

/// Printing repeats the file's name on each line. If that could take more than this many bytes for
/// one haystack, its lines are kept unfolded.
const MOST_NAME_BYTES: usize = 8 << 20;

/// Why a line is given.
#[derive(Clone, Copy)]
enum Role {
    Selected(Option<Moment>),
    Context,
}

/// A haystack, with all that is needed to give its lines their names, numbers and times.
pub(in crate::search) struct PlacedHaystack<'a, H> {
    pub haystack: H,
    pub file: &'a SearchedFile,
    pub position: HaystackPosition,
    pub clock: LineClock<'a>,
}

impl<'a> PlacedHaystack<'a, Plain<'a>> {
    /// For plain `text` whose lines are given no times.
    pub fn plain(text: &'a [u8], file: &'a SearchedFile, position: HaystackPosition) -> Self {
        Self {
            haystack: Plain::new(text, position.mark_len),
            file,
            position,
            clock: LineClock::Unasked,
        }
    }
}

pub(in crate::search) struct Gatherer<'a> {
    options: &'a SearchOptions,
    fold: Option<&'a dyn Fold>,
    matcher: Matcher<'a>,
}

impl<'a> Gatherer<'a> {
    pub fn new(
        options: &'a SearchOptions,
        fold: Option<&'a dyn Fold>,
        matcher: Matcher<'a>,
    ) -> Self {
        // With context or a limit, a line cannot be folded until the pieces before it are known.
        let independent = options.context.is_none() && options.max_count.is_none();
        Self { options, fold: fold.filter(|_| independent), matcher }
    }

    /// One time to give all lines between `first` and `last`, if the collector treats those alike.
    pub fn shared_time(&self, (first, last): (Moment, Moment)) -> Option<Moment> {
        self.fold?.takes_as_one(first, last).then_some(first)
    }

    pub fn has_match(&mut self, haystack: &mut impl Haystack) -> Result<bool, PieceFailure> {
        Ok(haystack.count(&mut self.matcher, 1)? > 0)
    }

    /// Gathers the count or the lines that the search wants. It stops early if the clock becomes
    /// [lost](LineClock::Lost).
    pub fn gather(
        &mut self,
        input: &mut PlacedHaystack<'_, impl Haystack>,
    ) -> Result<Gathered, PieceFailure> {
        let options = self.options;
        let limit = options.limit_for(input.file.text_kind);
        if options.goal_for(input.file.text_kind) != Some(Goal::Lines) {
            return self.count(input, limit).map(Gathered::counted);
        }
        if let (Some(fold), &LineClock::Shared(time)) = (self.fold, &input.clock)
            && fold.needs_only_count()
        {
            let mut gathered = Gathered::counted(self.count(input, limit)?);
            if gathered.selected > 0 {
                fold.add_count(&mut gathered.folded, time, gathered.selected);
            }
            return Ok(gathered);
        }
        if options.invert || !options.context.is_none() {
            let selected = self.selected_runs(input)?;
            return self.gather_selected(input, selected);
        }
        let Positions { line_numbers: index, byte_offsets: offset } = options.positions;
        let want = Want { index, offset, text: true, enough: self.fold.and_then(Fold::enough) };
        let mut gathered = Gathered::default();
        while gathered.selected < limit
            && !input.clock.is_lost()
            && let Some(line) = input.haystack.next_match(&mut self.matcher, want)?
        {
            let time = input.clock.time_of(&line);
            self.emit(input.file, input.position, line, Role::Selected(time), &mut gathered)?;
        }
        Ok(gathered)
    }

    /// As [`gather`](Self::gather), but only the lines in the runs `allowed` can be selected.
    pub fn gather_among(
        &mut self,
        input: &mut PlacedHaystack<'_, impl Haystack>,
        allowed: &[Range<usize>],
    ) -> Result<Gathered, PieceFailure> {
        let selected = match allowed.iter().map(ExactSizeIterator::len).sum::<usize>() {
            0 => Vec::new(),
            count if count == input.position.lines => {
                return self.gather(input);
            }
            _ => intersection(&self.selected_runs(input)?, allowed),
        };
        self.gather_selected(input, selected)
    }

    /// How many lines are selected. It may stop at `limit`.
    fn count(
        &mut self,
        input: &mut PlacedHaystack<'_, impl Haystack>,
        limit: u64,
    ) -> Result<u64, PieceFailure> {
        if !self.options.invert {
            return input.haystack.count(&mut self.matcher, limit);
        }
        Ok((input.position.lines as u64)
            .saturating_sub(input.haystack.count(&mut self.matcher, u64::MAX)?))
    }

    /// The indexes of the selected lines.
    fn selected_runs(
        &mut self,
        input: &mut PlacedHaystack<'_, impl Haystack>,
    ) -> Result<Vec<Range<usize>>, PieceFailure> {
        let (mut selected, mut next) = (Vec::new(), 0);
        let want = Want { index: true, ..Want::default() };
        while let Some(FoundLines { index, .. }) =
            input.haystack.next_match(&mut self.matcher, want)?
        {
            selected.push(if self.options.invert { next..index } else { index..index + 1 });
            next = index + 1;
        }
        if self.options.invert {
            selected.push(next..input.position.lines);
        }
        selected.retain(|run| !run.is_empty());
        Ok(selected)
    }

    /// Counts the `selected` lines or reads them, as the search's goal requires.
    fn gather_selected(
        &mut self,
        input: &mut PlacedHaystack<'_, impl Haystack>,
        mut selected: Vec<Range<usize>>,
    ) -> Result<Gathered, PieceFailure> {
        if self.options.goal_for(input.file.text_kind) != Some(Goal::Lines) {
            return Ok(Gathered::counted(selected.iter().map(|run| run.len() as u64).sum()));
        }
        if let Some(limit) = self.options.max_count {
            keep_first(&mut selected, limit.try_into().unwrap_or(usize::MAX));
        }
        self.gather_runs(input, &selected)
    }

    /// Reads only the `selected` lines and the lines that could be context, a run at a time.
    pub fn gather_runs(
        &mut self,
        input: &mut PlacedHaystack<'_, impl Haystack>,
        selected: &[Range<usize>],
    ) -> Result<Gathered, PieceFailure> {
        let (mut gathered, mut ahead) = (Gathered::default(), selected.iter().peekable());
        for run in
            self.options.context.around(selected, input.position.lines, input.position.open_sides())
        {
            let FoundLines { mut index, mut offset, mut text } =
                input.haystack.lines(run, self.options.positions.byte_offsets)?;
            while !text.is_empty() {
                let len = memchr::memchr(b'\n', text).map_or(text.len(), |newline| newline + 1);
                while ahead.next_if(|run| run.end <= index).is_some() {}
                let is_selected = ahead.peek().is_some_and(|run| run.contains(&index));
                let line = FoundLines { index, offset, text: &text[..len] };
                let role = if is_selected {
                    Role::Selected(input.clock.time_of(&line))
                } else {
                    Role::Context
                };
                self.emit(input.file, input.position, line, role, &mut gathered)?;
                text = &text[len..];
                index += 1;
                offset += len;
            }
        }
        Ok(gathered)
    }

    #[inline]
    fn emit(
        &mut self,
        file: &SearchedFile,
        position: HaystackPosition,
        stretch: FoundLines<'_>,
        role: Role,
        gathered: &mut Gathered,
    ) -> Result<(), PieceFailure> {
        let (selected, time) = match role {
            Role::Selected(time) => (true, time),
            Role::Context => (false, None),
        };
        let bare = stretch.text.strip_suffix(b"\n");
        let text = bare.unwrap_or(stretch.text);
        let line = OutputLine {
            number: position.start.newlines + stretch.index as u64 + 1,
            offset: position.start.offset + stretch.offset as u64,
            text,
            // Only plain haystacks have a mark, and they always give offsets.
            mark_len: if stretch.offset == 0 { position.mark_len.min(text.len()) } else { 0 },
            terminated: bare.is_some(),
            selected,
            time,
        };
        gathered.selected += u64::from(selected);
        match self.fold.filter(|_| file.name.len() * position.lines <= MOST_NAME_BYTES) {
            Some(fold) => fold.add(&mut gathered.folded, file, line, &mut self.matcher)?,
            None => gathered.keep(line),
        }
        Ok(())
    }
}

/// The intersection of two sorted lists of ranges.
fn intersection(mut these: &[Range<usize>], mut those: &[Range<usize>]) -> Vec<Range<usize>> {
    let mut common = Vec::new();
    while let ([this, later_these @ ..], [that, later_those @ ..]) = (these, those) {
        let both = this.start.max(that.start)..this.end.min(that.end);
        if !both.is_empty() {
            common.push(both);
        }
        if this.end <= that.end {
            these = later_these;
        } else {
            those = later_those;
        }
    }
    common
}

/// Cuts `runs` down to their first `room` lines.
fn keep_first(runs: &mut Vec<Range<usize>>, mut room: usize) {
    runs.retain_mut(|run| {
        let len = run.len().min(room);
        run.end = run.start + len;
        room -= len;
        len > 0
    });
}

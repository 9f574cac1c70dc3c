//! Turns a piece's matching lines into what the search wants of it: a count, or lines with context.

use std::ops::Range;

use crate::archive::Place;
use crate::pattern::Matcher;
use crate::search::error::Failure;
use crate::search::{Context, FileInfo, Goal, Line, Positions, Render, SearchOptions};

/// Lines are kept as they are, if rendering them might repeat more of their name than this.
const MOST_NAME_BYTES: usize = 8 << 20;

/// Whole lines, coded or plain. Both ways of reading them only go forward.
pub(in crate::search) trait Haystack {
    /// The next line that matches. Only the parts in `want` mean anything.
    fn next_match(
        &mut self,
        matcher: &mut Matcher<'_>,
        want: Want,
    ) -> Result<Option<Stretch<'_>>, Failure>;

    /// The lines whose indexes are in `range`, which is not empty.
    fn lines(&mut self, range: Range<usize>, offset: bool) -> Result<Stretch<'_>, Failure>;

    /// How many lines match, counting no further than `limit` needs.
    fn count(&mut self, matcher: &mut Matcher<'_>, limit: u64) -> Result<u64, Failure> {
        let mut count = 0;
        while count < limit && self.next_match(matcher, Want::default())?.is_some() {
            count += 1;
        }
        Ok(count)
    }
}

#[derive(Clone, Copy, Default)]
pub(in crate::search) struct Want {
    pub index: bool,
    pub offset: bool,
    pub text: bool,
}

/// One or more lines of a haystack, with their newlines.
pub(in crate::search) struct Stretch<'a> {
    pub index: usize,
    pub offset: usize,
    pub text: &'a [u8],
}

/// Where a haystack lies in its file.
#[derive(Clone, Copy)]
pub(in crate::search) struct Extent {
    pub start: Place,
    pub lines: usize,
    pub ends_file: bool,
    /// The length of the byte-order mark that it starts with.
    pub mark_len: usize,
}

#[derive(Default)]
pub(in crate::search) struct Gathered {
    pub selected: u64,
    /// Rendered lines, or else the text of the `kept` ones.
    pub text: Vec<u8>,
    pub kept: Vec<Kept>,
}

/// A line whose fate depends on other pieces. It runs up to `end` in [`Gathered::text`]. This is
/// smaller than a [`Line`], since a slow reader can leave millions waiting.
pub(in crate::search) struct Kept {
    number: u64,
    offset: u64,
    end: usize,
    mark_len: u8,
    terminated: bool,
    selected: bool,
}

impl Gathered {
    /// The memory that it holds.
    pub fn weight(&self) -> usize {
        self.text.len() + size_of_val(&self.kept[..])
    }

    pub fn keep(&mut self, line: Line<'_>) {
        let Line { number, offset, text, mark_len, terminated, selected } = line;
        self.text.extend_from_slice(text);
        let (end, mark_len) = (self.text.len(), mark_len as u8);
        self.kept.push(Kept { number, offset, end, mark_len, terminated, selected });
    }

    pub fn kept_lines(&self) -> impl Iterator<Item = Line<'_>> {
        let mut start = 0;
        self.kept.iter().map(
            move |&Kept { number, offset, end, mark_len, terminated, selected }| {
                let text = &self.text[std::mem::replace(&mut start, end)..end];
                Line { number, offset, text, mark_len: mark_len.into(), terminated, selected }
            },
        )
    }
}

pub(in crate::search) struct Gatherer<'a> {
    options: &'a SearchOptions,
    render: Option<&'a dyn Render>,
    matcher: Matcher<'a>,
}

impl<'a> Gatherer<'a> {
    pub fn new(
        options: &'a SearchOptions,
        render: Option<&'a dyn Render>,
        matcher: Matcher<'a>,
    ) -> Self {
        // With context or a limit, a line cannot be rendered until the pieces before it are known.
        let independent = options.context == Context::default() && options.max_count.is_none();
        Self { options, render: render.filter(|_| independent), matcher }
    }

    pub fn gather(
        &mut self,
        haystack: &mut impl Haystack,
        file: &FileInfo,
        extent: Extent,
    ) -> Result<Gathered, Failure> {
        let options = self.options;
        let limit = options.limit_for(file.text_kind);
        let mut gathered = Gathered::default();
        if options.goal_for(file.text_kind) != Some(Goal::Lines) {
            gathered.selected = match options.invert {
                true => (extent.lines as u64)
                    .saturating_sub(haystack.count(&mut self.matcher, u64::MAX)?),
                false => haystack.count(&mut self.matcher, limit)?,
            };
        } else if options.invert || options.context != Context::default() {
            self.gather_runs(haystack, file, extent, &mut gathered)?;
        } else {
            let Positions { line_numbers: index, byte_offsets: offset } = options.positions;
            while gathered.selected < limit
                && let Some(line) =
                    haystack.next_match(&mut self.matcher, Want { index, offset, text: true })?
            {
                self.emit(file, extent, line, true, &mut gathered)?;
            }
        }
        Ok(gathered)
    }

    /// Finds which lines are selected, then reads only those and their context, a run at a time.
    fn gather_runs(
        &mut self,
        haystack: &mut impl Haystack,
        file: &FileInfo,
        extent: Extent,
        gathered: &mut Gathered,
    ) -> Result<(), Failure> {
        let (mut selected, mut next) = (Vec::new(), 0);
        while let Some(Stretch { index, .. }) =
            haystack.next_match(&mut self.matcher, Want { index: true, ..Want::default() })?
        {
            selected.push(if self.options.invert { next..index } else { index..index + 1 });
            next = index + 1;
        }
        selected.extend(self.options.invert.then_some(next..extent.lines));
        selected.retain(|run| !run.is_empty());
        if let Some(limit) = self.options.max_count {
            keep_first(&mut selected, limit.try_into().unwrap_or(usize::MAX));
        }

        let mut ahead = selected.iter().peekable();
        for run in with_context(&selected, self.options.context, extent) {
            let Stretch { mut index, mut offset, mut text } =
                haystack.lines(run, self.options.positions.byte_offsets)?;
            while !text.is_empty() {
                let line;
                (line, text) =
                    text.split_at(memchr::memchr(b'\n', text).map_or(text.len(), |at| at + 1));
                while ahead.next_if(|run| run.end <= index).is_some() {}
                let is_selected = ahead.peek().is_some_and(|run| run.contains(&index));
                self.emit(
                    file,
                    extent,
                    Stretch { index, offset, text: line },
                    is_selected,
                    gathered,
                )?;
                (index, offset) = (index + 1, offset + line.len());
            }
        }
        Ok(())
    }

    #[inline]
    fn emit(
        &mut self,
        file: &FileInfo,
        extent: Extent,
        stretch: Stretch<'_>,
        selected: bool,
        gathered: &mut Gathered,
    ) -> Result<(), Failure> {
        let bare = stretch.text.strip_suffix(b"\n");
        let text = bare.unwrap_or(stretch.text);
        let line = Line {
            number: extent.start.newlines + stretch.index as u64 + 1,
            offset: extent.start.offset + stretch.offset as u64,
            text,
            // Only plain haystacks have a mark, and they always give offsets.
            mark_len: if stretch.offset == 0 { extent.mark_len.min(text.len()) } else { 0 },
            terminated: bare.is_some(),
            selected,
        };
        gathered.selected += u64::from(selected);
        match self.render.filter(|_| file.name.len() * extent.lines <= MOST_NAME_BYTES) {
            Some(render) => render.render(file, line, &mut self.matcher, &mut gathered.text)?,
            None => gathered.keep(line),
        }
        Ok(())
    }
}

/// Cuts `runs` down to their first `room` lines.
fn keep_first(runs: &mut Vec<Range<usize>>, mut room: usize) {
    runs.retain_mut(|run| {
        let len = run.len().min(room);
        (run.end, room) = (run.start + len, room - len);
        len > 0
    });
}

/// The runs of lines to read: the `selected` ones with their context, and those at either edge that
/// a selected line in a neighbouring piece would need.
fn with_context(selected: &[Range<usize>], context: Context, extent: Extent) -> Vec<Range<usize>> {
    let head = (extent.start.offset > 0).then_some(0..context.after);
    let tail =
        (!extent.ends_file).then_some(extent.lines.saturating_sub(context.before)..extent.lines);
    let widen = |run: &Range<usize>| {
        run.start.saturating_sub(context.before)..run.end.saturating_add(context.after)
    };
    let mut runs: Vec<Range<usize>> = Vec::new();
    for run in head.into_iter().chain(selected.iter().map(widen)).chain(tail) {
        let run = run.start..run.end.min(extent.lines);
        match runs.last_mut() {
            Some(last) if run.start <= last.end => last.end = last.end.max(run.end),
            _ => runs.extend((!run.is_empty()).then_some(run)),
        }
    }
    runs
}

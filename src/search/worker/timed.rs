//! Searches plain lines. If they have a guide, it also applies the span and gives them their times.

use std::ops::Range;

use crate::search::error::PieceFailure;
use crate::search::file::SearchedFile;
use crate::search::lines::{
    Gathered, Gatherer, HaystackPosition, LineClock, PlacedHaystack, Plain,
};
use crate::search::setup::Setup;
use crate::time::{EntryReader, Guide, Interval};

/// `span` is the search's, unless all of `text` is known to lie in it.
pub(super) fn gather(
    setup: &Setup<'_>,
    gatherer: &mut Gatherer<'_>,
    (text, position): (&[u8], HaystackPosition),
    file: &SearchedFile,
    guide: Option<&Guide>,
    span: Option<&Interval>,
) -> Result<Gathered, PieceFailure> {
    let lines = &mut PlacedHaystack::plain(text, file, position);
    let Some(guide) = guide else { return gatherer.gather(lines) };
    let reader = || setup.entry_reader(guide, file);
    if setup.options.line_times {
        lines.clock = LineClock::for_text(reader(), text, position.start.offset);
    }
    let Some(span) = span else { return gatherer.gather(lines) };
    // Looking for a required string is much faster than reading stamps, so do that first. Any other
    // pattern may be much slower than reading them.
    let is_quick = setup.lookup().is_some()
        || (setup.pattern.fixed_string().is_some() && !setup.options.invert);
    let allowed = match is_quick && !gatherer.has_match(&mut Plain::new(text, position.mark_len))? {
        true => Vec::new(),
        false => lines_within(span, reader(), text, position),
    };
    gatherer.gather_among(lines, &allowed)
}

/// The runs of lines whose time lies in `span`, by their indexes.
fn lines_within(
    span: &Interval,
    mut reader: EntryReader<'_>,
    text: &[u8],
    position: HaystackPosition,
) -> Vec<Range<usize>> {
    // Lines are counted only when a run starts or ends.
    let (mut counted, mut index) = (0, 0);
    let mut index_at = |start: usize| {
        index += memchr::memchr_iter(b'\n', &text[counted..start]).count();
        counted = start;
        index
    };
    let mut open = reader.inherited().is_some_and(|time| span.contains(time)).then_some(0);
    let mut runs = Vec::new();
    for (start, head) in reader.stamped_heads(text, position.start.offset) {
        match (open, head.time.is_some_and(|time| span.contains(time))) {
            (None, true) => open = Some(index_at(start)),
            (Some(first), false) => {
                runs.push(first..index_at(start));
                open = None;
            }
            (None, false) | (Some(_), true) => {}
        }
    }
    runs.extend(open.map(|first| first..position.lines));
    runs
}

//! Collectors, which decide what is made of the selected lines.
//!
//! A collector has two halves. Its [`Fold`] runs on the workers, and turns the lines of one stretch
//! of a file into a [`Partial`] result, such as printed text or a table of counts. Its other half
//! is the search's sink, which gets the partial results in order and merges them.
//!
//! With context or a limit, a worker cannot know whether a line will be wanted, so it folds nothing
//! and the sink gets the lines themselves. A search for counts or names needs no `Fold`, since the
//! sink gets each file's number of selected lines.

use std::any::Any;

use super::file::SearchedFile;
use crate::pattern::{MatchError, Matcher};
use crate::time::Moment;

/// A selected line, or a line of context. In a search for entries it is a whole entry, with the
/// number and offset of its first line.
#[derive(Clone, Copy, Debug)]
pub struct OutputLine<'a> {
    /// From 1. Like `offset`, meaningless unless [`Positions`](super::Positions) asks for it.
    pub number: u64,
    pub offset: u64,
    /// Without the newline.
    pub text: &'a [u8],
    /// How many bytes at the start of `text` are a byte-order mark, which is not to be matched.
    pub mark_len: usize,
    /// False for the last line of a file that ends without a newline.
    pub terminated: bool,
    /// False for context.
    pub selected: bool,
    /// The time of its entry. Only selected lines have one, and only if the options set
    /// `line_times`.
    pub time: Option<Moment>,
}

/// The half of a collector that runs on the workers.
pub trait Fold: Sync {
    fn add(
        &self,
        partial: &mut Partial,
        file: &SearchedFile,
        line: OutputLine<'_>,
        matcher: &mut Matcher<'_>,
    ) -> Result<(), MatchError>;

    /// Whether the sink prints each partial result as it comes. If so, when a pipe goes quiet in
    /// the middle of an entry, the lines so far are folded at once and the rest later. If not, the
    /// search waits for the whole entry.
    fn is_printed_at_once(&self) -> bool {
        false
    }

    /// A test of whether this collector needs only the start of a line. The rest is then not
    /// decoded.
    fn enough(&self) -> Option<&dyn Enough> {
        None
    }

    /// Whether all times from `first` to `last` give the same result, as they do within one bar of
    /// a histogram. Lines that lie between them are then all given `first`, and their stamps are
    /// not read.
    fn takes_as_one(&self, _first: Moment, _last: Moment) -> bool {
        false
    }

    /// Whether it needs only a count of lines that share a time. Such lines are then not decoded,
    /// and their count goes to [`add_count`](Self::add_count).
    fn needs_only_count(&self) -> bool {
        false
    }

    fn add_count(&self, _partial: &mut Partial, _time: Moment, _count: u64) {}
}

/// See [`Fold::enough`].
pub trait Enough {
    fn is_enough(&self, start_of_line: &[u8]) -> bool;
}

/// A type that lines can be folded into.
pub trait Folded: Any + Send {
    /// The bytes of memory that it holds.
    fn weight(&self) -> usize;
}

impl Folded for Vec<u8> {
    fn weight(&self) -> usize {
        self.len()
    }
}

/// A [`Folded`] value whose type only the collector knows. Asking it for another type panics.
#[derive(Default)]
pub struct Partial(Option<Box<dyn Folded>>);

impl Partial {
    #[inline]
    pub fn value_mut<T: Folded + Default>(&mut self) -> &mut T {
        let value: &mut dyn Any = &mut **self.0.get_or_insert_with(|| Box::new(T::default()));
        value.downcast_mut().expect("a collector folds into one type")
    }

    pub fn into_value<T: Folded + Default>(mut self) -> T {
        std::mem::take(self.value_mut())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub(super) fn weight(&self) -> usize {
        self.0.as_deref().map_or(0, Folded::weight)
    }
}

//! What becomes of the selected lines.
//!
//! A collector has two halves. Its [`Fold`] runs on the workers, and makes a [`Partial`] result of the
//! lines in one stretch of a file: printed text, say, or a table of counts. Its other half is the search's
//! sink, which gets the partial results in order and merges them.
//!
//! A line that depends on those before it, as with context or a limit, cannot be folded by a worker. The
//! sink gets that line itself. A search that wants only counts or names needs no `Fold`, since the sink is
//! told how many lines each file had.

use std::any::Any;

use super::file::FileInfo;
use crate::pattern::{MatchError, Matcher};
use crate::time::Moment;

/// In a search for entries it is an entry, with its first line's number and offset.
#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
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
    /// The time of its entry, if it has one, is selected, and the options ask for `line_times`.
    pub time: Option<Moment>,
}

pub trait Fold: Sync {
    fn add(
        &self,
        partial: &mut Partial,
        file: &FileInfo,
        line: Line<'_>,
        matcher: &mut Matcher<'_>,
    ) -> Result<(), MatchError>;

    /// Whether the sink passes on each partial result as it comes. If so, an entry from a pipe that has gone
    /// quiet is folded as far as it has come, and the rest of it later. If not, it is waited for.
    fn is_printed_at_once(&self) -> bool {
        false
    }

    /// A test of whether the start of a line will do in place of the whole. That spares decoding the rest.
    fn enough(&self) -> Option<&dyn Enough> {
        None
    }

    /// Whether it makes the same of every time from `first` to `last`. Lines that are known to lie between
    /// them may then all be given `first`, which spares reading their stamps.
    fn takes_as_one(&self, _first: Moment, _last: Moment) -> bool {
        false
    }

    /// Whether it needs only the number of the lines that have one time. They are then counted without
    /// being decoded, and given to [`add_count`](Self::add_count).
    fn needs_only_count(&self) -> bool {
        false
    }

    fn add_count(&self, _partial: &mut Partial, _time: Moment, _count: u64) {}
}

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

/// A value that only the collector knows the type of. Its methods panic if it is asked for another type.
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

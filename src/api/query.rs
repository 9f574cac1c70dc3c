//! What to search for.

use std::fmt;
use std::num::NonZeroUsize;

use super::Error;
use crate::pattern::{Pattern, PatternOptions, Syntax};
use crate::search::{Binary, SearchOptions};

/// Patterns, and how to select lines by them. One query serves any number of searches.
///
/// ```
/// use vgrep::{Case, PatternOptions, Query, Syntax};
///
/// let mut options = PatternOptions::default();
/// options.syntax = Syntax::Extended;
/// options.case = Case::Insensitive;
/// let quiet_lines = Query::new(&["warn(ing)?", "error"], options)?.inverted();
/// assert!(Query::new(&["("], options).is_err());
/// # Ok::<(), vgrep::Error>(())
/// ```
pub struct Query {
    pub(super) pattern: Pattern,
    pub(super) options: SearchOptions,
}

impl Query {
    /// Selects the lines that match any of `patterns`.
    pub fn new(patterns: &[impl AsRef<[u8]>], options: PatternOptions) -> Result<Self, Error> {
        let pattern = Pattern::new(patterns, options).map_err(Error::pattern)?;
        Ok(Self {
            pattern,
            options: SearchOptions { binary: Binary::AsText, ..SearchOptions::default() },
        })
    }

    /// Selects the lines that match a regular expression in the `regex` crate's syntax.
    pub fn regex(pattern: &str) -> Result<Self, Error> {
        Self::new(&[pattern], PatternOptions::default())
    }

    /// Selects the lines that contain `string`.
    pub fn fixed(string: impl AsRef<[u8]>) -> Result<Self, Error> {
        Self::new(&[string], PatternOptions { syntax: Syntax::Fixed, ..PatternOptions::default() })
    }

    /// Selects the lines that do not match instead.
    #[must_use]
    pub fn inverted(mut self) -> Self {
        self.options.invert = true;
        self
    }

    /// Searches on this many threads instead of one for each core.
    #[must_use]
    pub fn threads(mut self, threads: NonZeroUsize) -> Self {
        self.options.threads = threads;
        self
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query").field("inverted", &self.options.invert).finish_non_exhaustive()
    }
}

//! What to search for.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;

use super::{Error, TimeOptions, TimeSpan};
use crate::fields::FieldCondition;
use crate::pattern::{Pattern, PatternOptions, Syntax, Unit};
use crate::time::Reading;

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
#[derive(Clone)]
pub struct Query {
    pub(super) pattern: Arc<Pattern>,
    pub(super) unit: Unit,
    pub(super) is_inverted: bool,
    pub(super) span: Option<TimeSpan>,
    time_options: Option<TimeOptions>,
    pub(super) threads: Option<NonZeroUsize>,
}

impl Query {
    /// Selects the lines that match any of `patterns`.
    ///
    /// # Errors
    ///
    /// A pattern is invalid or too big. The same goes for the other ways to make a query.
    pub fn new(patterns: &[impl AsRef<[u8]>], options: PatternOptions) -> Result<Self, Error> {
        Self::with_conditions(patterns, &[], &[], options)
    }

    /// Selects the lines that match any of `patterns`, all of `and`, and none of `not`.
    ///
    /// ```
    /// # use vgrep::Query;
    /// let query = Query::with_conditions(&["timeout"], &["db-[0-9]+"], &["retrying"], Default::default())?;
    /// # Ok::<(), vgrep::Error>(())
    /// ```
    pub fn with_conditions<P: AsRef<[u8]>>(
        patterns: &[P],
        and: &[P],
        not: &[P],
        options: PatternOptions,
    ) -> Result<Self, Error> {
        let pattern =
            Pattern::with_conditions(patterns, and, not, options).map_err(Error::pattern)?;
        Ok(Self {
            pattern: Arc::new(pattern),
            unit: Unit::Line,
            is_inverted: false,
            span: None,
            time_options: None,
            threads: None,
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

    /// Selects only the lines that also have a field that passes `condition`. Write it as `KEY=VALUE`, or
    /// with `!=`, `<`, `<=`, `>` or `>=` in place of `=`, or as `KEY~PATTERN`.
    ///
    /// A line's field is a named group of the patterns; or else a key of its JSON record, in which dots
    /// lead into nested objects; or else a `key=value` pair. Two numbers compare as numbers, and two words as
    /// text. The query's [`Case`](crate::Case) applies to the value.
    ///
    /// ```
    /// # use vgrep::Query;
    /// let failures = Query::regex("")?.with_field("level=error")?.with_field("http.status>=500")?;
    /// # Ok::<(), vgrep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The condition is malformed, or its pattern is.
    pub fn with_field(self, condition: impl AsRef<[u8]>) -> Result<Self, Error> {
        let pattern = FieldCondition::parse(condition.as_ref())
            .map_err(Into::into)
            .and_then(|condition| self.pattern.with_field(condition));
        Ok(Self { pattern: Arc::new(pattern.map_err(Error::pattern)?), ..self })
    }

    /// Selects the lines that do not match instead.
    #[must_use]
    pub fn inverted(mut self) -> Self {
        self.is_inverted = true;
        self
    }

    /// Selects whole entries instead of lines. An entry is a line with a stamp, and the lines after it
    /// up to the next such line; [`TimeSpan`] has more. Where there are no stamps, it is a line with the
    /// indented ones after it.
    ///
    /// An entry is selected if each required pattern matches some line of it, and no forbidden one does. It
    /// comes as one [`Line`](crate::Line), and counts as one towards counts and limits. A search for entries can
    /// have no context.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use vgrep::{Event, Input, Query, Search};
    ///
    /// let log = "failed\n  at save()\n  at main()\nserved\n";
    /// let mut found = Vec::new();
    /// Search::new(&Query::fixed("save")?.entries()).run([Input::reader("log", log.as_bytes())], |event| {
    ///     if let Event::Line(entry) = event {
    ///         found.extend(entry.lines().map(|line| line.number));
    ///     }
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert_eq!(found, [Some(1), Some(2), Some(3)]);
    /// # Ok::<(), vgrep::Error>(())
    /// ```
    #[must_use]
    pub fn entries(mut self) -> Self {
        self.unit = Unit::Entry;
        self
    }

    /// Selects only lines whose time lies in `span`. [`inverted`](Self::inverted) does not invert this
    /// test. Lines of context may lie outside the span.
    #[must_use]
    pub fn within(mut self, span: TimeSpan) -> Self {
        self.span = Some(span);
        self
    }

    /// Says how to find entries and read their times, for a search that needs either. These options
    /// replace any that were set on the query's [`TimeSpan`].
    #[must_use]
    pub fn time_options(mut self, options: TimeOptions) -> Self {
        self.time_options = Some(options);
        self
    }

    /// The time options that were set on the query, or else on its span.
    pub(super) fn given_reading(&self) -> Option<Arc<Reading>> {
        let options =
            self.time_options.as_ref().or(self.span.as_ref().map(|span| &span.options))?;
        Some(Arc::new(options.0.clone()))
    }

    /// Searches on this many threads instead of one for each core.
    #[must_use]
    pub fn threads(mut self, threads: NonZeroUsize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Whether a pattern has `\|`, `\(` or `\{`. They are plain characters in the default syntax, but
    /// operators in grep's basic syntax. So if nothing matched, [`Syntax::Basic`] may have been meant.
    pub fn looks_like_basic_syntax(&self) -> bool {
        self.pattern.looks_basic()
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query").field("inverted", &self.is_inverted).finish_non_exhaustive()
    }
}

//! The searches again, for callbacks that can fail with an error of the caller's own.

use std::ops::ControlFlow;

use super::{Archive, Counts, Error, Event, Input, Line, MatchedLine, Query, Search, Tally};
use crate::search::Stats;

impl Search {
    /// As [`run`](Self::run), but `on_event` can fail. That stops the search, and it is not called again.
    ///
    /// ```
    /// use std::io::{self, Write};
    /// use std::ops::ControlFlow;
    /// use vgrep::{Event, Input, Query, Search};
    ///
    /// fn print_timeouts(log: Input, mut out: impl Write + Send) -> io::Result<()> {
    ///     Search::new(&Query::fixed("timeout")?).try_run([log], |event| {
    ///         match event {
    ///             Event::Line(line) => writeln!(out, "{}", line.text.escape_ascii())?,
    ///             Event::Error(error) => return Err(io::Error::from(error)),
    ///             _ => {}
    ///         }
    ///         Ok(ControlFlow::Continue(()))
    ///     })?;
    ///     Ok(())
    /// }
    ///
    /// let log = Input::reader("app.log", "timeout after 30ms\n".as_bytes());
    /// let too_small = &mut [0; 8][..];
    /// assert_eq!(print_timeouts(log, too_small).unwrap_err().kind(), io::ErrorKind::WriteZero);
    /// ```
    ///
    /// # Errors
    ///
    /// The error from `on_event`, or else one of [`run`](Self::run), converted.
    pub fn try_run<E: From<Error> + Send>(
        &self,
        inputs: impl IntoIterator<Item = Input>,
        mut on_event: impl FnMut(Event<'_>) -> Result<ControlFlow<()>, E> + Send,
    ) -> Result<Stats, E> {
        let mut failure = CallbackFailure(None);
        let result = self.run(inputs, |event| failure.break_on(on_event(event)));
        failure.or(result)
    }

    /// As [`run_rendering`](Self::run_rendering), but `on_event` can fail, as in
    /// [`try_run`](Self::try_run).
    ///
    /// # Errors
    ///
    /// The error from `on_event`, or else one of [`run`](Self::run), converted.
    pub fn try_run_rendering<E: From<Error> + Send>(
        &self,
        inputs: impl IntoIterator<Item = Input>,
        render: impl Fn(&Line<'_>, &mut Vec<u8>) + Sync,
        mut on_event: impl FnMut(Event<'_>) -> Result<ControlFlow<()>, E> + Send,
    ) -> Result<Stats, E> {
        let mut failure = CallbackFailure(None);
        let result = self.run_rendering(inputs, render, |event| failure.break_on(on_event(event)));
        failure.or(result)
    }

    /// As [`tally`](Self::tally), but `on_event` can fail, as in [`try_run`](Self::try_run).
    ///
    /// # Errors
    ///
    /// The error from `on_event`, or else one of [`tally`](Self::tally), converted.
    pub fn try_tally<E: From<Error> + Send>(
        &self,
        inputs: impl IntoIterator<Item = Input>,
        tally: &Tally,
        mut on_event: impl FnMut(Event<'_>) -> Result<ControlFlow<()>, E> + Send,
    ) -> Result<Counts, E> {
        let mut failure = CallbackFailure(None);
        let result = self.tally(inputs, tally, |event| failure.break_on(on_event(event)));
        failure.or(result)
    }
}

impl Archive {
    /// As [`search`](Self::search), but `on_line` can fail, as in [`Search::try_run`].
    ///
    /// # Errors
    ///
    /// The error from `on_line`, or else one of [`search`](Self::search), converted.
    pub fn try_search<E: From<Error> + Send>(
        &self,
        query: &Query,
        mut on_line: impl FnMut(MatchedLine<'_>) -> Result<ControlFlow<()>, E> + Send,
    ) -> Result<(), E> {
        let mut failure = CallbackFailure(None);
        let result = self.search(query, |line| failure.break_on(on_line(line)));
        failure.or(result)
    }
}

/// Holds a callback's error until the search has stopped.
struct CallbackFailure<E>(Option<E>);

impl<E: From<Error>> CallbackFailure<E> {
    fn break_on(&mut self, result: Result<ControlFlow<()>, E>) -> ControlFlow<()> {
        result.unwrap_or_else(|error| {
            self.0 = Some(error);
            ControlFlow::Break(())
        })
    }

    /// The callback's error if there was one, and otherwise the search's `result`.
    fn or<T>(self, result: Result<T, Error>) -> Result<T, E> {
        match self.0 {
            Some(error) => Err(error),
            None => Ok(result?),
        }
    }
}

//! Giving a search's lines in order of time.

use std::sync::Arc;

use super::{Error, ErrorKind, Search, TimeOptions};
use crate::search::{Direction, Goal, Order};

impl Search {
    /// Gives the selected lines of all the inputs in order of time, each as an
    /// [`Event::Line`](crate::Event::Line). There is an [`Event::End`](crate::Event::End) only for a
    /// binary file whose lines are withheld.
    ///
    /// Archives are read in order of time, so their first lines come at once. Any other input is read to
    /// its end first. Up to 128 MiB of lines wait in memory, and the rest in an unnamed file in `TMPDIR`.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use vgrep::{Direction, Event, Input, Query, Search};
    ///
    /// let api = "2026-03-02T10:00:01Z sent\n2026-03-02T10:00:04Z gave up\n";
    /// let db = "2026-03-02 12:00:02 +02:00 locked\n";
    /// let inputs = [Input::reader("api", api.as_bytes()), Input::reader("db", db.as_bytes())];
    /// let search = Search::new(&Query::fixed("")?).sort_by_time(Direction::LatestFirst)?.last(2)?;
    /// let mut found = Vec::new();
    /// search.run(inputs, |event| {
    ///     if let Event::Line(line) = event {
    ///         found.push((line.file.name.to_vec(), line.number));
    ///     }
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert_eq!(found, [(b"api".to_vec(), Some(2)), (b"db".to_vec(), Some(1))]);
    /// # Ok::<(), vgrep::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The query has no [`TimeOptions`], and `TZ` names no known zone.
    pub fn sort_by_time(mut self, direction: Direction) -> Result<Self, Error> {
        self.order()?.direction = direction;
        Ok(self)
    }

    /// Gives only the `count` latest lines. They are [sorted](Self::sort_by_time), by default with the
    /// earliest first. Only an archive's latest blocks are read.
    ///
    /// # Errors
    ///
    /// As for [`sort_by_time`](Self::sort_by_time).
    pub fn last(mut self, count: u64) -> Result<Self, Error> {
        self.order()?.last = Some(count);
        Ok(self)
    }

    /// Turns sorting on, and returns its settings.
    fn order(&mut self) -> Result<&mut Order, Error> {
        let reading = match &self.reading {
            Some(reading) => Arc::clone(reading),
            None => Arc::new(TimeOptions::new()?.0),
        };
        (self.options.reading, self.options.line_times) = (Some(reading), true);
        Ok(self.options.order.get_or_insert_default())
    }

    pub(super) fn check_order(&self) -> Result<(), Error> {
        let message = match self.options.order {
            Some(_) if self.has_context() => {
                "sorted lines cannot have context; select entries instead"
            }
            Some(_) if self.options.goal != Goal::Lines => {
                "only lines can be sorted, not counts or names"
            }
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::Limit, message))
    }
}

//! The entry point of a search.

use std::ops::ControlFlow::{self, Break, Continue};

use super::collector::Fold;
use super::error::SearchError;
use super::events::SearchEvent;
use super::options::{Goal, SearchOptions};
use super::order;
use super::pass::{search_files, search_sorted};
use super::setup::Setup;
use super::sort::Batching;
use super::source::SearchInput;
use super::stats::Stats;
use crate::pattern::Pattern;

pub struct Searcher<'a>(Setup<'a>);

impl<'a> Searcher<'a> {
    /// With `fold`, lines come as [`SearchEvent::Folded`] where they can, unless they are sorted.
    ///
    /// # Errors
    ///
    /// The options force an engine that cannot serve the pattern.
    pub fn new(
        pattern: &'a Pattern,
        options: &'a SearchOptions,
        fold: Option<&'a dyn Fold>,
    ) -> Result<Self, SearchError> {
        let fold = if options.order.is_some() { Some(&Batching as &dyn Fold) } else { fold };
        Setup::new(pattern, options, fold).map(Self)
    }

    /// Searches `inputs` in turn, until `sink` breaks.
    pub fn search(
        self,
        inputs: &[SearchInput],
        mut sink: impl FnMut(SearchEvent<'_>) -> ControlFlow<()> + Send,
    ) -> Stats {
        let (setup, mut has_selected) = (&self.0, false);
        let stats = self.search_once(inputs, |event| {
            has_selected |= event.shows_selection();
            sink(event)
        });
        if !has_selected && !setup.is_stopped() {
            let missing = setup
                .key_watch
                .missing(inputs, &stats, |key| is_in_none(key, inputs, setup.options));
            _ = missing.into_iter().try_for_each(|key| sink(SearchEvent::MissingKey(key)));
        }
        stats
    }

    /// The same, without the check for missing keys.
    fn search_once(
        &self,
        inputs: &[SearchInput],
        mut sink: impl FnMut(SearchEvent<'_>) -> ControlFlow<()> + Send,
    ) -> Stats {
        let setup = &self.0;
        match &setup.options.order {
            Some(order) => search_sorted(setup, order, inputs, &mut sink),
            None => search_files(setup, inputs, order::chain(setup, &mut sink)),
        }
        // Workers and archives add their counts when they are dropped, which has happened by now.
        let mut stats = setup.totals.get();
        stats.requests += setup.remote.requests();
        stats
    }
}

/// Whether `pattern` surely matches no line of the files that `options` select.
fn is_in_none(pattern: &Pattern, inputs: &[SearchInput], options: &SearchOptions) -> bool {
    let options = SearchOptions {
        goal: Goal::Presence,
        binary: options.binary,
        transcoding: options.transcoding,
        selection: options.selection.clone(),
        walk: options.walk,
        output: options.output,
        access: options.access,
        ..SearchOptions::on_threads(options.threads)
    };
    let Ok(searcher) = Searcher::new(pattern, &options, None) else { return false };
    let mut is_in_none = true;
    searcher.search_once(inputs, |event| {
        is_in_none &= !event.shows_selection() && !matches!(event, SearchEvent::Problem(_));
        if is_in_none { Continue(()) } else { Break(()) }
    });
    is_in_none
}

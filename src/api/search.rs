//! How to search, and running the search.

use std::fmt;
use std::fs::Metadata;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use super::event::{FindMatches, MatchFinder};
use super::{Error, ErrorKind, Event, FileInfo, Input, Line, Notice, NoticeKind, Query};
use crate::archive::{Access, Names};
use crate::input::{FileId, Rule, Selection};
use crate::member::printable;
use crate::pattern::{MatchError, Matcher, Pattern, Unit};
use crate::search::{
    self, Binary, Context, Engine, Fold, Goal, Partial, SearchError, SearchOptions, Searcher,
    Shard, Stats, Transcoding,
};
use crate::time::{Calendar, Reading};

/// A search for a [`Query`], with all that the `vgrep` program can ask of one. It can be run any
/// number of times.
///
/// On Linux, a search moves its threads between cores when it sees one queued behind another, and the
/// calling thread is one of them. It does so by narrowing a thread's affinity for a moment and then restoring
/// it. Threads that wait for a network are started on top of the number that [`Query::threads`] gives.
///
/// ```
/// use std::ops::ControlFlow;
/// use vgrep::{Event, Input, Query, Search};
///
/// let log = Input::reader("app.log", "started\ntimeout after 30ms\nstopped\n".as_bytes());
/// let mut found = Vec::new();
/// let stats = Search::new(&Query::regex(r"\d+ms")?).context(1, 0).run([log], |event| {
///     match event {
///         Event::Line(line) => found.push((line.number, line.matches())),
///         Event::Error(error) => eprintln!("{error}"),
///         _ => {}
///     }
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(found, [(Some(1), vec![]), (Some(2), vec![14..18])]);
/// assert_eq!(stats.files, 1);
/// # Ok::<(), vgrep::Error>(())
/// ```
#[must_use]
pub struct Search {
    pub(super) pattern: Arc<Pattern>,
    pub(super) options: SearchOptions,
    /// The query's time options, kept in case a sort or a histogram is added later.
    pub(super) reading: Option<Arc<Reading>>,
}

impl Search {
    /// A search of every file for its selected lines, with their numbers and offsets.
    pub fn new(query: &Query) -> Self {
        let mut options =
            query.threads.map_or_else(SearchOptions::default, SearchOptions::on_threads);
        options.invert = query.is_inverted;
        options.span = query.span.as_ref().map(|span| span.interval.clone());
        options.unit = query.unit;
        options.reading = match query.unit {
            Unit::Line => query.given_reading().filter(|_| options.span.is_some()),
            // Where entries start does not depend on the zone.
            Unit::Entry => {
                query.given_reading().or_else(|| Some(Arc::new(Reading::new(Calendar::utc()))))
            }
        };
        Self { pattern: Arc::clone(&query.pattern), options, reading: query.given_reading() }
    }

    /// What is wanted from each file. Asking for less than its lines is quicker.
    pub fn goal(mut self, goal: Goal) -> Self {
        self.options.goal = goal;
        self
    }

    /// Gives this many lines before and after each selected one. Lines then always have numbers.
    pub fn context(mut self, before: usize, after: usize) -> Self {
        self.options.context = Context { before, after };
        self.options.positions.line_numbers |= self.has_context();
        self
    }

    /// Stops each file after this many selected lines, and their context.
    pub fn max_count(mut self, count: u64) -> Self {
        self.options.max_count = Some(count);
        self
    }

    /// Whether to work out [`Line::number`], which costs a pass over some codewords near the line.
    pub fn line_numbers(mut self, wanted: bool) -> Self {
        self.options.positions.line_numbers = wanted || self.has_context();
        self
    }

    /// Whether to work out [`Line::offset`], which costs a pass over the codewords before the line in
    /// its block.
    pub fn byte_offsets(mut self, wanted: bool) -> Self {
        self.options.positions.byte_offsets = wanted;
        self
    }

    /// Says that only [`Line::matches`] and their text are wanted. The search may then decode only
    /// the part of a long line that holds its matches, and give that part and its offset as the line.
    pub fn matches_only(mut self, only: bool) -> Self {
        self.options.may_cut_lines = only;
        self
    }

    /// What to do with binary files. The default is grep's, [`Binary::Summarise`].
    pub fn binary(mut self, binary: Binary) -> Self {
        self.options.binary = binary;
        self
    }

    /// How to read text that is not UTF-8. The default is [`Transcoding::Detect`].
    pub fn transcoding(mut self, transcoding: Transcoding) -> Self {
        self.options.transcoding = transcoding;
        self
    }

    /// Searches only the files and members whose names `rules` select. Later rules override earlier
    /// ones. Blocks that hold no selected member are not read.
    ///
    /// # Errors
    ///
    /// A glob is malformed, or a type is unknown.
    pub fn select(mut self, rules: &[Rule]) -> Result<Self, Error> {
        self.options.selection = Selection::new(rules).map_err(Error::input)?;
        Ok(self)
    }

    /// Whether a walk follows symbolic links. By default it skips them.
    pub fn follow_links(mut self, follow: bool) -> Self {
        self.options.walk.follow = follow;
        self
    }

    /// Whether a walk obeys `.gitignore` and similar files, as ripgrep does. By default it does not.
    pub fn ignore_files(mut self, obey: bool) -> Self {
        self.options.walk.gitignore = obey;
        self
    }

    /// What to call standard input, instead of `(standard input)`.
    pub fn stdin_name(mut self, name: impl Into<Vec<u8>>) -> Self {
        self.options.label = name.into();
        self
    }

    /// Names the file that the results go to. If it is among the inputs it is reported and not
    /// searched, since it could otherwise grow without end.
    pub fn output_file(mut self, metadata: &Metadata) -> Self {
        self.options.output = Some(FileId::of(metadata));
        self
    }

    /// Searches only one share of the inputs.
    pub fn shard(mut self, shard: Shard) -> Self {
        self.options.shard = Some(shard);
        self
    }

    /// Forces one engine, instead of leaving the choice to the planner.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.options.engine = Some(engine);
        self
    }

    /// Memory-maps the archives that are opened by path, which is quicker than reading them.
    ///
    /// # Safety
    ///
    /// The rules of [`Archive::map`](crate::Archive::map) apply to each of those archives.
    pub unsafe fn map_archives(mut self) -> Self {
        self.options.access = Access::Map;
        self
    }

    /// Searches `inputs` in turn, and calls `on_event` until it breaks. It is called from the
    /// search's threads, one at a time. If it can fail, use [`try_run`](Self::try_run).
    ///
    /// # Errors
    ///
    /// - The options cannot be used together: a forced engine cannot serve the query; a shard has context
    ///   or a maximum count; a search for entries has context; or a sorted search has context, or a goal
    ///   other than lines.
    /// - A sorted search cannot use its temporary file.
    ///
    /// Any other failure comes as an [`Event::Error`], and the search goes on.
    pub fn run(
        &self,
        inputs: impl IntoIterator<Item = Input>,
        mut on_event: impl FnMut(Event<'_>) -> ControlFlow<()> + Send,
    ) -> Result<Stats, Error> {
        self.run_with(inputs.into_iter().map(|input| input.0).collect(), None, &mut on_event)
    }

    /// As [`run`](Self::run), but `render` appends lines to a buffer on all threads at once, and
    /// they come in order as [`Event::Rendered`]. That is quicker when many lines are selected.
    ///
    /// A line that depends on those before it, as with context or a maximum count, still comes as an
    /// [`Event::Line`]. Any other line may too, so `on_event` must handle both.
    ///
    /// # Errors
    ///
    /// Those of [`run`](Self::run).
    pub fn run_rendering(
        &self,
        inputs: impl IntoIterator<Item = Input>,
        render: impl Fn(&Line<'_>, &mut Vec<u8>) + Sync,
        mut on_event: impl FnMut(Event<'_>) -> ControlFlow<()> + Send,
    ) -> Result<Stats, Error> {
        let inputs = inputs.into_iter().map(|input| input.0).collect();
        self.run_with(inputs, Some(&Renderer { search: self, render }), &mut on_event)
    }

    fn run_with(
        &self,
        inputs: Vec<search::SearchInput>,
        render: Option<&dyn Fold>,
        on_event: &mut (dyn FnMut(Event<'_>) -> ControlFlow<()> + Send),
    ) -> Result<Stats, Error> {
        let (mut matcher, mut outcome) = (None, Ok(()));
        let stats = self.searcher(render)?.search(&inputs, |event| match event {
            search::SearchEvent::Problem(problem @ SearchError::Spill { .. }) => {
                outcome = Err(Error::search(problem));
                Break(())
            }
            other => self.deliver(other, &mut matcher, on_event),
        });
        outcome.map(|()| stats)
    }

    pub(super) fn searcher<'a>(
        &'a self,
        fold: Option<&'a dyn Fold>,
    ) -> Result<Searcher<'a>, Error> {
        if self.options.shard.is_some() && (self.has_context() || self.options.max_count.is_some())
        {
            let message = "a shard cannot have context or a maximum count, which depend on what \
                other shards find";
            return Err(Error::new(ErrorKind::Limit, message));
        }
        if self.options.unit == Unit::Entry && self.has_context() {
            return Err(Error::new(ErrorKind::Limit, "a search for entries cannot have context"));
        }
        self.check_order()?;
        Searcher::new(&self.pattern, &self.options, fold).map_err(Error::search)
    }

    /// Converts an internal event and passes it to `on_event`. `matcher` is made when a line first needs it.
    pub(super) fn deliver<'a>(
        &'a self,
        event: search::SearchEvent<'_>,
        matcher: &mut Option<Matcher<'a>>,
        on_event: &mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        match event {
            search::SearchEvent::Line(file, line) => {
                let finder = MatchFinder::new(
                    matcher.get_or_insert_with(|| self.pattern.matcher_for(self.options.unit)),
                );
                on_event(Event::Line(self.line(file, line, &finder)))?;
                let Err(cause) = finder.finish() else { return Continue(()) };
                on_event(problem_event(SearchError::Match { name: file.name.clone(), cause }))
            }
            search::SearchEvent::Folded(file, lines) => {
                on_event(Event::Rendered(self.file(file), &lines.into_value::<Vec<u8>>()))
            }
            search::SearchEvent::End(file, outcome) => {
                on_event(Event::End(self.file(file), outcome))
            }
            search::SearchEvent::Remark(file, remark) => {
                on_event(Event::Notice(Notice::of_remark(&file.name, remark)))
            }
            search::SearchEvent::Pause => on_event(Event::Pause),
            search::SearchEvent::Problem(problem) => on_event(problem_event(problem)),
            search::SearchEvent::MissingKey(key) => {
                let message =
                    format!("nothing is selected: no line has a field '{}'", printable(key));
                on_event(Event::Notice(Notice::new(NoticeKind::MissingKey, message)))
            }
        }
    }

    pub(super) fn has_context(&self) -> bool {
        self.options.context != Context::default()
    }

    #[inline]
    fn file<'a>(&self, file: &'a search::SearchedFile) -> FileInfo<'a> {
        let has_mark = self.options.hides_mark(file.text_kind);
        FileInfo {
            name: &file.name,
            member_index: file.member_index.map(|index| index as usize),
            is_one_of_several: file.names == Names::Shown,
            mark_len: if has_mark { '\u{feff}'.len_utf8() } else { 0 },
        }
    }

    #[inline]
    fn line<'a>(
        &self,
        file: &'a search::SearchedFile,
        line: search::OutputLine<'a>,
        finder: &'a dyn FindMatches,
    ) -> Line<'a> {
        Line {
            file: self.file(file),
            number: self.options.positions.line_numbers.then_some(line.number),
            offset: self.options.positions.byte_offsets.then_some(line.offset),
            text: line.text,
            has_newline: line.terminated,
            is_selected: line.selected,
            mark_len: line.mark_len,
            finder,
        }
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search").field("goal", &self.options.goal).finish_non_exhaustive()
    }
}

fn problem_event(problem: SearchError) -> Event<'static> {
    match problem {
        SearchError::Input(problem) => {
            Notice::of_input(problem).map_or_else(Event::Error, Event::Notice)
        }
        other => Event::Error(Error::search(other)),
    }
}

/// Lets the worker threads call the `render` function of [`Search::run_rendering`].
struct Renderer<'a, F> {
    search: &'a Search,
    render: F,
}

impl<F: Fn(&Line<'_>, &mut Vec<u8>) + Sync> Fold for Renderer<'_, F> {
    fn add(
        &self,
        partial: &mut Partial,
        file: &search::SearchedFile,
        line: search::OutputLine<'_>,
        matcher: &mut Matcher<'_>,
    ) -> Result<(), MatchError> {
        let finder = MatchFinder::new(matcher);
        (self.render)(&self.search.line(file, line, &finder), partial.value_mut());
        finder.finish()
    }

    fn is_printed_at_once(&self) -> bool {
        true
    }
}

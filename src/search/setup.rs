//! The state that all threads of one search share.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::collector::Fold;
use super::engines::EnginePlanner;
use super::error::SearchError;
use super::file::SearchedFile;
use super::key_watch::KeyWatch;
use super::options::{Goal, SearchOptions, Transcoding};
use super::stats::SharedStats;
use crate::input::TextKind;
use crate::pattern::{Pattern, Unit};
use crate::remote::Remote;
use crate::summary::Lookup;
use crate::time::{EntryReader, Guide};

pub(super) struct Setup<'a> {
    /// The pattern that lines are matched against. In a search for entries, it is the
    /// [leader](Pattern::leader) of `entry_pattern`.
    pub pattern: &'a Pattern,
    /// The whole pattern, in a search for entries.
    pub entry_pattern: Option<&'a Pattern>,
    pub options: &'a SearchOptions,
    pub fold: Option<&'a dyn Fold>,
    pub planner: EnginePlanner<'a>,
    pub totals: SharedStats,
    pub key_watch: KeyWatch<'a>,
    pub remote: Remote,
    /// How many local archives a sorted search has opened.
    pub waiting_archives: AtomicU64,
    lookup: OnceLock<Option<Lookup>>,
    /// Whether the sink wants no more.
    is_stopped: AtomicBool,
    /// Whether the next file that is not UTF-8 gets a notice. A search gives at most one.
    is_encoding_notice_pending: AtomicBool,
}

impl<'a> Setup<'a> {
    pub fn new(
        pattern: &'a Pattern,
        options: &'a SearchOptions,
        fold: Option<&'a dyn Fold>,
    ) -> Result<Self, SearchError> {
        let entry_pattern = (options.unit == Unit::Entry).then_some(pattern);
        let pattern = entry_pattern.map_or(pattern, Pattern::leader);
        Ok(Self {
            pattern,
            entry_pattern,
            options,
            fold,
            planner: EnginePlanner::new(pattern, options.engine)?,
            totals: SharedStats::default(),
            key_watch: KeyWatch::new(entry_pattern.unwrap_or(pattern)),
            remote: Remote::default(),
            waiting_archives: AtomicU64::new(0),
            lookup: OnceLock::new(),
            is_stopped: AtomicBool::new(false),
            is_encoding_notice_pending: AtomicBool::new(
                pattern.has_non_ascii() && options.assumes_utf8(TextKind::Plain),
            ),
        })
    }

    /// What to look up in summaries. They know only of matching lines and of the stored bytes, so
    /// they are of no use to an inverted search or with a named encoding.
    pub fn lookup(&self) -> Option<&Lookup> {
        if self.options.invert || matches!(self.options.transcoding, Transcoding::From(_)) {
            return None;
        }
        self.lookup.get_or_init(|| Lookup::new(&self.pattern.requirement())).as_ref()
    }

    /// Whether the NULs in a file of this kind must be turned into newlines before it is searched.
    ///
    /// That can be skipped when the search only asks whether the file holds a fixed string with no
    /// NUL, since the answer is the same wherever the lines end.
    pub fn must_split_at_nuls(&self, kind: TextKind) -> bool {
        let asks_only_for_a_string = || {
            self.options.goal != Goal::Count
                && !self.options.invert
                && self.options.reading.is_none()
                && self.pattern.fixed_string().is_some_and(|string| !string.contains(&0))
        };
        self.options.nul_ends_lines(kind) && !asks_only_for_a_string()
    }

    /// Reads the entries of a run of `file`. There is a guide only if the search has a reading.
    pub fn entry_reader<'r>(&'r self, guide: &'r Guide, file: &SearchedFile) -> EntryReader<'r> {
        let reading = self.options.reading.as_ref().expect("a guide is made for a reading");
        // A pipe has no modification time. Ask the clock each time, since it may run for days.
        let modified =
            file.modified.map_or_else(|| jiff::Timestamp::now().as_second(), |it| it.seconds);
        guide.reader(reading, Some(modified))
    }

    /// Whether an unfinished entry is searched when a pipe goes quiet, without waiting for the
    /// rest.
    pub fn wants_entries_at_once(&self) -> bool {
        self.options.goal != Goal::Count && self.fold.is_none_or(Fold::is_printed_at_once)
    }

    pub fn stop(&self) {
        self.is_stopped.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Relaxed)
    }

    pub fn is_encoding_notice_pending(&self) -> bool {
        self.is_encoding_notice_pending.load(Relaxed)
    }

    /// Returns whether the notice was still to be given, and marks it as given.
    pub fn take_encoding_notice(&self) -> bool {
        self.is_encoding_notice_pending.swap(false, Relaxed)
    }
}

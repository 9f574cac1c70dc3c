//! The last stage of a sorted search's second pass. Blocks come to it in order of time, so unlike
//! `files` it does not follow a file from start to end.

use std::ops::ControlFlow::{self, Continue};

use super::stage::Stage;
use crate::archive::ArchiveError;
use crate::search::error::SearchError;
use crate::search::events::{Remark, SearchEvent};
use crate::search::file::SearchedFile;
use crate::search::finding::{FilePart, Finding, PartContent, SortMark};
use crate::search::setup::Setup;
use crate::search::sort::{LineRanks, SortingSink};

pub(super) struct SecondPass<'a, 'c> {
    setup: &'a Setup<'a>,
    ranks: &'a LineRanks,
    sorting: &'a mut SortingSink<'c>,
    /// All the damage that has been reported. The latest alone would not do, since blocks of other
    /// archives come between those that fail for the same reason.
    damage: Vec<ArchiveError>,
}

impl Stage for SecondPass<'_, '_> {
    fn take(&mut self, finding: Finding) -> ControlFlow<()> {
        match finding {
            Finding::Mark(SortMark::NextRank(rank)) => {
                self.ranks.skip_to(rank);
                Continue(())
            }
            Finding::Mark(SortMark::Reached(bound)) => self.sorting.reach(bound),
            Finding::Part(file, part) => self.take_part(&file, part),
            Finding::Problem(problem) => self.report(problem),
            _ => Continue(()),
        }
    }

    fn wants_next_lines(&self) -> bool {
        false
    }
}

impl<'a, 'c> SecondPass<'a, 'c> {
    pub fn new(
        setup: &'a Setup<'a>,
        ranks: &'a LineRanks,
        sorting: &'a mut SortingSink<'c>,
    ) -> Self {
        Self { setup, ranks, sorting, damage: Vec::new() }
    }

    /// Doubts about the file's times are ignored, since the first pass has reported them.
    fn take_part(&mut self, file: &SearchedFile, part: FilePart) -> ControlFlow<()> {
        for remark in part.remarks {
            if remark != Remark::NotUtf8 || self.setup.take_encoding_notice() {
                self.sorting.take(SearchEvent::Remark(file, remark))?;
            }
        }
        let PartContent::Searched(gathered) = part.content else { unreachable!("it was joined") };
        gathered
            .kept_lines()
            .try_for_each(|line| self.sorting.take(SearchEvent::Line(file, line)))?;
        if gathered.folded.is_empty() {
            return Continue(());
        }
        self.sorting.take(SearchEvent::Folded(file, gathered.folded))
    }

    fn report(&mut self, problem: SearchError) -> ControlFlow<()> {
        if let SearchError::Archive(error) = &problem {
            if self.damage.iter().rev().any(|earlier| error.repeats(earlier)) {
                return Continue(());
            }
            self.damage.push(error.clone());
        }
        self.sorting.take(SearchEvent::Problem(problem))
    }
}

//! Tests each stage by itself, on made-up findings. `skipped` needs archives, and is tested with
//! whole searches in `tests/search/summaries.rs`.

use std::ops::ControlFlow::{self, Continue};
use std::sync::Arc;

use super::*;
use crate::archive::{ArchiveError, Fault, Names, Place};
use crate::input::TextKind;
use crate::pattern::{Pattern, PatternOptions};
use crate::search::error::SearchError;
use crate::search::events::SearchEvent;
use crate::search::file::{FileKey, SearchedFile};
use crate::search::finding::{FilePart, Finding, PartContent};
use crate::search::lines::Gathered;
use crate::search::options::{Goal, SearchOptions};

impl Stage for &mut Vec<Finding> {
    fn take(&mut self, finding: Finding) -> ControlFlow<()> {
        self.push(finding);
        Continue(())
    }

    fn wants_next_lines(&self) -> bool {
        false
    }
}

fn file(name: &str) -> Arc<SearchedFile> {
    Arc::new(SearchedFile {
        key: FileKey::default(),
        name: name.into(),
        names: Names::Shown,
        text_kind: TextKind::Plain,
        member_index: None,
        modified: None,
        first_nul: None,
    })
}

/// A part of ten bytes. The file has thirty.
fn part(file: &Arc<SearchedFile>, offset: u64, content: PartContent) -> Finding {
    let start = Place { offset, newlines: 0, mid_line: offset > 0 };
    Finding::Part(
        Arc::clone(file),
        FilePart { content, ..FilePart::without_lines(start, 10, offset == 20) },
    )
}

fn counted(file: &Arc<SearchedFile>, offset: u64, selected: u64) -> Finding {
    part(file, offset, PartContent::Searched(Gathered::counted(selected)))
}

fn with_setup<T>(options: SearchOptions, test: impl FnOnce(&Setup<'_>) -> T) -> T {
    let pattern = Pattern::new(&["needle"], PatternOptions::default()).unwrap();
    test(&Setup::new(&pattern, &options, None).unwrap())
}

/// The name, count and wholeness of each file that ends.
fn outcomes(max_count: Option<u64>, findings: Vec<Finding>) -> Vec<(String, u64, bool)> {
    let mut ended = Vec::new();
    let mut sink = |event: SearchEvent<'_>| {
        if let SearchEvent::End(file, outcome) = event {
            ended.push((
                String::from_utf8_lossy(&file.name).into(),
                outcome.selected,
                outcome.whole,
            ));
        }
        Continue(())
    };
    with_setup(SearchOptions { goal: Goal::Count, max_count, ..Default::default() }, |setup| {
        let mut files = FileTracker::new(setup, &mut sink);
        assert!(findings.into_iter().try_for_each(|finding| files.take(finding)).is_continue());
    });
    ended
}

#[test]
fn a_file_ends_at_its_limit_and_its_later_parts_are_dropped() {
    let (a, b) = (file("a"), file("b"));
    let findings =
        vec![counted(&a, 0, 2), counted(&a, 10, 2), counted(&a, 20, 2), counted(&b, 20, 1)];
    assert_eq!(outcomes(Some(3), findings), [("a".into(), 3, true), ("b".into(), 1, true)]);
    assert!(a.key.input.is_over(0));
}

#[test]
fn a_gap_spoils_a_file_only_after_a_loss_in_the_same_input() {
    let (a, b, c) = (file("a"), file("b"), file("c"));
    let loss = SearchError::Archive(ArchiveError::new(&"logs.vf".into(), Fault::Cut));
    let findings = vec![
        counted(&a, 20, 1),
        Finding::Problem(loss),
        counted(&b, 20, 1),
        Finding::EndOfInput,
        counted(&c, 20, 1),
    ];
    let wholes: Vec<bool> = outcomes(None, findings).into_iter().map(|it| it.2).collect();
    assert_eq!(wholes, [true, false, true]);
}

/// How many lines are selected in each of the raw parts at these offsets.
fn joined(parts: &[(u64, &str)]) -> Vec<u64> {
    let (file, mut passed) = (file("a"), Vec::new());
    with_setup(SearchOptions::default(), |setup| {
        let mut joiner = Joiner::new(setup, &mut passed);
        for &(offset, text) in parts {
            assert!(
                joiner.take(part(&file, offset, PartContent::Raw(text.into(), None))).is_continue()
            );
        }
    });
    let selected = |finding| match finding {
        Finding::Part(_, part) => part.selected(),
        _ => panic!("only parts were given"),
    };
    passed.into_iter().map(selected).collect()
}

#[test]
fn a_line_that_spans_parts_is_searched_with_the_part_that_ends_it() {
    assert_eq!(joined(&[(0, "a\nsome nee"), (10, "dle here a"), (20, "nd\nneedle\n")]), [0, 0, 2]);
}

#[test]
fn the_ends_of_two_lines_are_not_joined_across_a_gap() {
    assert_eq!(joined(&[(0, "a\nsome nee"), (20, "dle\nneedle")]), [0, 1]);
}

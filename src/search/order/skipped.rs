//! Accounts for the blocks that were skipped, so that skipping changes nothing in the output.
//!
//! A skipped block has no selected line, but it still matters in these ways:
//!
//! | for | how that is handled |
//! | --- | --- |
//! | zero counts, `-L`, and the totals | they are worked out from the tables |
//! | line numbers and offsets | every block records where it starts |
//! | context for a line in another block | the block is read, once it is known to be needed |
//! | a notice, as for a hard link | the block's census (in its row of the block table) shows one, and it is read |
//!
//! Context is read this late because reading both neighbours of every searched block would triple
//! the cost of a rare string. A block describes its own members, so the member table is read only
//! to select by name or to list the members that were skipped.
//!
//! This stage sees all text, skipped or not, so it also keeps the totals of files and bytes.

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::sync::Arc;

use super::stage::Stage;
use crate::archive::{ArchiveError, OpenArchive, Place, Segment};
use crate::member::MemberKind;
use crate::search::file::SearchedFile;
use crate::search::finding::{FilePart, Finding, PartContent, Skipped};
use crate::search::options::Goal;
use crate::search::setup::Setup;
use crate::search::worker::Worker;

pub(super) struct SkippedBlocks<'a, S> {
    setup: &'a Setup<'a>,
    /// Reads the blocks that are needed after all.
    worker: Worker<'a>,
    /// The latest skipped blocks. They wait for the next finding, which may need them as context.
    held: Option<Skipped>,
    /// The file of the latest part, unless that part ended it.
    open: Option<Arc<SearchedFile>>,
    /// The segment of the latest skipped block to be read.
    reopened: Option<Arc<Segment>>,
    next: S,
}

impl<S: Stage> Stage for SkippedBlocks<'_, S> {
    fn take(&mut self, finding: Finding) -> ControlFlow<()> {
        match (self.held.take(), finding) {
            (Some(held), Finding::Skipped(skipped)) if skipped.follows(&held) => {
                self.held =
                    Some(Skipped { blocks: held.blocks.start..skipped.blocks.end, ..skipped });
                Continue(())
            }
            (held, Finding::Problem(problem)) if problem.spares_text() => {
                self.held = held;
                self.next.take(Finding::Problem(problem))
            }
            (Some(held), finding) => {
                let context = self.context_in(&held, &finding).unwrap_or(held.blocks.end);
                self.account_for(held, context)?;
                self.take(finding)
            }
            (None, Finding::Skipped(skipped)) => {
                self.held = Some(skipped);
                Continue(())
            }
            (None, finding) => self.pass_on(finding),
        }
    }

    fn wants_next_lines(&self) -> bool {
        self.next.wants_next_lines()
    }
}

impl<'a, S: Stage> SkippedBlocks<'a, S> {
    pub fn new(setup: &'a Setup<'a>, next: S) -> Self {
        Self { setup, worker: Worker::new(setup), held: None, open: None, reopened: None, next }
    }

    fn pass_on(&mut self, finding: Finding) -> ControlFlow<()> {
        match &finding {
            // A worker searched this part as binary data, before another found that the member is a
            // container. The container's own job covers it.
            Finding::Part(file, part)
                if part.start.offset > 0 && file.key.input.is_container(file.key.member) =>
            {
                return Continue(());
            }
            Finding::Part(file, part) => {
                part.count_in(self.worker.stats());
                self.open = (!part.ends_file).then(|| Arc::clone(file));
            }
            Finding::EndOfInput => (self.open, self.reopened) = (None, None),
            _ => {}
        }
        self.next.take(finding)
    }

    /// The first of the `skipped` blocks that could hold context for a line in the `next` finding,
    /// or for a line soon after that.
    fn context_in(&self, skipped: &Skipped, next: &Finding) -> Option<usize> {
        let Finding::Part(file, part) = next else { return None };
        let before = self.setup.options.context.before as u64;
        let first_line = earliest_selectable(part)?.saturating_sub(before);
        let member = file.key.member;
        if part.start.offset == 0
            || first_line > part.start.newlines
            || file.key.input.is_over(member)
        {
            return None;
        }
        let reaches = |&block: &usize| {
            skipped.archive.block_entry(block).is_ok_and(|entry| {
                entry.members.start != member || entry.start.newlines < first_line.max(1)
            })
        };
        Some(skipped.blocks.clone().rfind(reaches).unwrap_or(skipped.blocks.start))
    }

    /// Reads the skipped blocks that are needed after all, and accounts for the others from the
    /// tables. All blocks from number `context` on are needed.
    fn account_for(&mut self, mut skipped: Skipped, context: usize) -> ControlFlow<()> {
        while !skipped.blocks.is_empty() {
            let Range { start, end } = skipped.blocks;
            let needed = match self.first_needed(&skipped.archive, start..context.max(start)) {
                Ok(needed) => needed,
                Err(error) => return self.pass_on(Finding::Problem(error.into())),
            };
            if needed > start {
                self.pass_over(&Skipped { blocks: start..needed, ..skipped.clone() })?;
            }
            if needed < end {
                self.read(&skipped, needed)?;
            }
            skipped.blocks.start = needed + 1;
        }
        Continue(())
    }

    /// The first of `blocks` that must be read after all, or else their end.
    fn first_needed(
        &self,
        archive: &OpenArchive,
        blocks: Range<usize>,
    ) -> Result<usize, ArchiveError> {
        if self.next.wants_next_lines() {
            return Ok(blocks.start);
        }
        let is_notice_pending = self.setup.is_encoding_notice_pending();
        let has_notice = |blocks: Range<usize>| {
            let totals = archive.totals(blocks)?;
            Ok(totals.with_hard_links > 0 || is_notice_pending && totals.with_misencoded > 0)
        };
        if !has_notice(blocks.clone())? {
            return Ok(blocks.end);
        }
        for block in blocks.clone() {
            if has_notice(block..block + 1)? {
                return Ok(block);
            }
        }
        Ok(blocks.end)
    }

    /// Passes on a block's findings, as if it had been searched.
    fn read(&mut self, skipped: &Skipped, number: usize) -> ControlFlow<()> {
        let mut findings = Vec::new();
        match skipped.archive.block(number, skipped.near.iter().chain(&self.reopened)) {
            Ok(block) => {
                self.reopened = Some(Arc::clone(&block.segment));
                self.worker.search_block(&skipped.input, &block, None, &mut findings);
            }
            Err(error) => findings.push(Finding::Problem(error.into())),
        }
        findings.into_iter().try_for_each(|finding| self.pass_on(finding))
    }

    /// Accounts for blocks from the tables alone, or reads them if the tables are damaged.
    fn pass_over(&mut self, skipped: &Skipped) -> ControlFlow<()> {
        let needs_names =
            self.setup.options.goal != Goal::Lines || !skipped.input.filter.is_everything();
        let passed = if needs_names { self.pass_members(skipped) } else { self.pass_text(skipped) };
        passed.unwrap_or_else(|error| {
            self.pass_on(Finding::Problem(error.into()))?;
            skipped.blocks.clone().try_for_each(|block| self.read(skipped, block))
        })
    }

    /// Gives each selected member a part with no lines.
    fn pass_members(&mut self, skipped: &Skipped) -> Result<ControlFlow<()>, ArchiveError> {
        let Skipped { input, archive, blocks, .. } = skipped;
        let members = archive.members()?;
        let (first, last) =
            (archive.block_entry(blocks.start)?, archive.block_entry(blocks.end - 1)?);
        let resumes = resumption(archive, blocks.end)?;
        for number in first.members.start..last.members.end {
            let entry = &members[number as usize];
            if entry.member.kind != MemberKind::File || !input.filter.selects(&entry.member.name) {
                continue;
            }
            let start = if number == first.members.start { first.start } else { Place::default() };
            let resumes = resumes.filter(|_| number + 1 == last.members.end);
            let len = resumes.unwrap_or(entry.size).saturating_sub(start.offset);
            let file = Arc::new(input.file(number, &entry.member, entry.text_kind));
            let part = FilePart::without_lines(start, len, resumes.is_none());
            if self.pass_on(Finding::Part(file, part)).is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }

    /// Adds the blocks to the totals, and passes on a part for the open file alone. That is enough
    /// when only lines are wanted, and the member table need not be read.
    fn pass_text(&mut self, skipped: &Skipped) -> Result<ControlFlow<()>, ArchiveError> {
        let Skipped { input, archive, blocks, .. } = skipped;
        let totals = archive.totals(blocks.clone())?;
        let mut open =
            self.open.clone().filter(|file| Arc::ptr_eq(&file.key.input, &input.progress));
        let mut rest = None;
        if open.is_some() || input.progress.has_containers() {
            let member = archive.block_entry(blocks.start)?.members.start;
            open.take_if(|file| file.key.member != member);
            if open.is_some() || input.progress.is_container(member) {
                rest = Some(first_part(archive, blocks)?);
            }
        }
        // `pass_on` counts the rest of the open file, and the rest of a container is not counted at
        // all.
        let stats = self.worker.stats();
        stats.files += totals.files;
        stats.text_len += totals.text_len.saturating_sub(rest.as_ref().map_or(0, |rest| rest.len));
        Ok(open
            .zip(rest)
            .map_or(Continue(()), |(file, rest)| self.pass_on(Finding::Part(file, rest))))
    }
}

/// The offset in its member at which block `number` starts, if that block exists and continues a
/// member.
fn resumption(archive: &OpenArchive, number: usize) -> Result<Option<u64>, ArchiveError> {
    if number == archive.block_count()? {
        return Ok(None);
    }
    Ok(Some(archive.block_entry(number)?.start.offset).filter(|&offset| offset > 0))
}

/// A part with no lines, for the stretch of their first member that `blocks` hold.
fn first_part(archive: &OpenArchive, blocks: &Range<usize>) -> Result<FilePart, ArchiveError> {
    let first = archive.block_entry(blocks.start)?;
    let own = archive.blocks_of(first.members.start)?;
    let last = archive.block_entry(own.end.clamp(blocks.start + 1, blocks.end) - 1)?;
    let end = last.start.offset + last.census.map_or(0, |census| census.first_piece_len.into());
    let len = end.saturating_sub(first.start.offset);
    Ok(FilePart::without_lines(first.start, len, own.end <= blocks.end))
}

/// The number of the first line of the file, from `part` on, that is or may yet be selected.
fn earliest_selectable(part: &FilePart) -> Option<u64> {
    let PartContent::Searched(gathered) = &part.content else {
        return Some(part.start.newlines + 1);
    };
    match gathered.kept_lines().find(|line| line.selected) {
        Some(line) => Some(line.number),
        None if part.ends_file => None,
        None => gathered.kept_lines().last().map(|line| line.number + 1),
    }
}

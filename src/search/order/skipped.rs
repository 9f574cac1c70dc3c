//! What a skipped block means: it has no selected line, and nothing else may change.
//!
//! | what it still counts for | how |
//! | --- | --- |
//! | zero counts, `-L`, and the totals | from the tables |
//! | line numbers and offsets | every block records its own start |
//! | a neighbour's context, or the rest of a stored container | it is read, once that is known |
//! | a notice | its census says so, and it is read |

use std::ops::ControlFlow::{self, Continue};
use std::ops::Range;
use std::sync::Arc;

use super::sequencer::Sequencer;
use crate::archive::{Archive, ArchiveError, Place};
use crate::member::MemberKind;
use crate::search::events::FileInfo;
use crate::search::finding::{Content, Finding, Part, Skipped};
use crate::search::options::Goal;

impl Sequencer<'_> {
    pub(super) fn take_skipped(&mut self, mut skipped: Skipped) -> ControlFlow<()> {
        while !skipped.blocks.is_empty() {
            let Range { start, end } = skipped.blocks;
            let needed = match self.first_needed(&skipped) {
                Ok(needed) => needed,
                Err(error) => return self.report(error),
            };
            if needed > start {
                self.pass_over(Skipped { blocks: start..needed, ..skipped.clone() })?;
            }
            if needed < end {
                self.read_in_turn(&skipped, needed)?;
            }
            skipped.blocks.start = needed + 1;
        }
        Continue(())
    }

    /// The first of the blocks that must be read after all, or else their end.
    fn first_needed(&self, skipped: &Skipped) -> Result<usize, ArchiveError> {
        let Skipped { archive, blocks, .. } = skipped;
        let wants_context = self.current.as_ref().is_some_and(|file| file.window.wants_more());
        if wants_context || self.spool.is_some() {
            return Ok(blocks.start);
        }
        let owes_notice = self.setup.owes_encoding_notice();
        let has_notice = |blocks: Range<usize>| {
            let totals = archive.totals(blocks)?;
            Ok(totals.with_hard_links > 0 || owes_notice && totals.with_misencoded > 0)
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

    fn read(&mut self, skipped: &Skipped, number: usize) -> Vec<Finding> {
        let block = skipped.archive.block(number, skipped.near.iter().chain(&self.reopened));
        match block {
            Ok(block) => {
                self.reopened = Some(Arc::clone(&block.segment));
                self.worker.read_skipped(&skipped.input, &block)
            }
            Err(error) => vec![Finding::Problem(error.into())],
        }
    }

    /// Takes a block's findings as if it had been searched.
    fn read_in_turn(&mut self, skipped: &Skipped, number: usize) -> ControlFlow<()> {
        let findings = self.read(skipped, number);
        self.stats += self.worker.take_stats();
        findings.into_iter().try_for_each(|finding| self.take(finding))
    }

    /// Accounts for blocks from the tables alone.
    fn pass_over(&mut self, mut skipped: Skipped) -> ControlFlow<()> {
        let earlier = self.skipped.take();
        let needs_names =
            self.setup.options.goal != Goal::Lines || !skipped.input.filter.is_everything();
        let passed =
            if needs_names { self.pass_members(&skipped) } else { self.pass_text(&skipped) };
        match passed {
            Ok(flow) => flow?,
            Err(error) => {
                self.report(error)?;
                return skipped
                    .blocks
                    .clone()
                    .try_for_each(|block| self.read_in_turn(&skipped, block));
            }
        }
        if let Some(earlier) = earlier.filter(|earlier| earlier.blocks.end == skipped.blocks.start)
        {
            skipped.blocks.start = earlier.blocks.start;
        }
        self.skipped = Some(skipped);
        Continue(())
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
            self.stats.files += u64::from(start.offset == 0);
            self.stats.text_len += len;
            let file = input.file(number, &entry.member, entry.text_kind);
            if self.take_part(file, Part::without_lines(start, len, resumes.is_none())).is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(Continue(()))
    }

    /// Where only lines are wanted, just the file that is open has anything more to tell, and the
    /// member table can be left unread.
    fn pass_text(&mut self, skipped: &Skipped) -> Result<ControlFlow<()>, ArchiveError> {
        let Skipped { archive, blocks, .. } = skipped;
        let totals = archive.totals(blocks.clone())?;
        let rest = match &self.current {
            Some(file) => rest_of(file.info.id.member, archive, blocks)?,
            None => None,
        };
        self.stats.files += totals.files;
        self.stats.text_len += totals.text_len;
        Ok(match (rest, &self.current) {
            (Some(rest), Some(file)) => self.take_part(Arc::clone(&file.info), rest),
            _ => Continue(()),
        })
    }

    /// Reads as much of what was `skipped` just before `part` as could be context to a line of it, or
    /// to one soon after it.
    pub(super) fn recall_context(
        &mut self,
        skipped: &Skipped,
        file: &FileInfo,
        part: &Part,
    ) -> ControlFlow<()> {
        let before = self.setup.options.context.before as u64;
        let Some(first_line) = earliest_selectable(part).map(|line| line.saturating_sub(before))
        else {
            return Continue(());
        };
        if part.start.offset == 0 || first_line > part.start.newlines {
            return Continue(());
        }
        let reaches = |&block: &usize| {
            skipped.archive.block_entry(block).is_ok_and(|entry| {
                entry.members.start != file.id.member || entry.start.newlines < first_line.max(1)
            })
        };
        let first = skipped.blocks.clone().rfind(reaches).unwrap_or(skipped.blocks.start);
        for block in first..skipped.blocks.end {
            for finding in self.read(skipped, block) {
                match (finding, &mut self.current) {
                    (
                        Finding::Part(own, Part { content: Content::Searched(edges), .. }),
                        Some(open),
                    ) if own.id == file.id => {
                        open.give(&edges, u64::MAX, self.sink)?;
                    }
                    (Finding::Problem(problem), _) if problem.is_damage() => {
                        self.report(problem)?
                    }
                    _ => {}
                }
            }
            // Its files and its text were counted when it was passed over.
            self.stats += self.worker.take_stats().without_totals();
        }
        Continue(())
    }
}

/// How far into its member the block `number` starts, if there is such a block and it continues one.
fn resumption(archive: &Archive, number: usize) -> Result<Option<u64>, ArchiveError> {
    if number == archive.block_count()? {
        return Ok(None);
    }
    Ok(Some(archive.block_entry(number)?.start.offset).filter(|&offset| offset > 0))
}

/// The stretch of `member` in `blocks`, if the first of them continues it.
fn rest_of(
    member: u64,
    archive: &Archive,
    blocks: &Range<usize>,
) -> Result<Option<Part>, ArchiveError> {
    let first = archive.block_entry(blocks.start)?;
    if first.members.start != member {
        return Ok(None);
    }
    let own = archive.blocks_of(member)?;
    let last = archive.block_entry(own.end.clamp(blocks.start + 1, blocks.end) - 1)?;
    let end = last.start.offset + last.census.map_or(0, |census| census.first_piece_len.into());
    let len = end.saturating_sub(first.start.offset);
    Ok(Some(Part::without_lines(first.start, len, own.end <= blocks.end)))
}

/// The number of the first line of the file, from `part` on, that is or may yet be selected.
fn earliest_selectable(part: &Part) -> Option<u64> {
    let Content::Searched(gathered) = &part.content else { return Some(part.start.newlines + 1) };
    match gathered.kept_lines().find(|line| line.selected) {
        Some(line) => Some(line.number),
        None if part.ends_file => None,
        None => gathered.kept_lines().last().map(|line| line.number + 1),
    }
}

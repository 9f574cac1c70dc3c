//! Opens a block, and decides for each piece whether it is searched, unpacked or ignored.
//!
//! If the block's fresh codewords show that no line matches, its copies are neither read nor
//! checked. That is why they are stored in a frame of their own.
//!
//! Otherwise all the copies are expanded, however few the hits. Just following one hit through them
//! was measured at 35 to 70% of that time, before rebuilding the codewords around any hit.

use std::sync::Arc;
use std::time::Instant;

use super::piece::{Approach, PieceSearcher};
use crate::archive::{
    ArchiveError, Block, BlockRef, CodewordBuffers, Fault, Phrases, Piece, SegmentCode, SpareNames,
};
use crate::input::{InputError, SNIFF_LEN, ZIP_TAIL_LEN, ends_zip};
use crate::member::MemberKind;
use crate::pattern::Unit;
use crate::search::engines::Plan;
use crate::search::entries::NeighbourReader;
use crate::search::events::Remark;
use crate::search::file::SearchedFile;
use crate::search::finding::{ArchiveInput, FilePart, Finding, PartContent, Skipped, StoredFile};
use crate::search::options::Goal;
use crate::search::times::PieceTime;
use crate::time::{Guide, Overlap};

/// Buffers that are reused from block to block.
#[derive(Default)]
pub(super) struct BlockBuffers {
    frames: Vec<u8>,
    codewords: CodewordBuffers,
    names: SpareNames,
}

/// Builds the tables of `plan`, with the block's longest piece as the sample.
pub(super) fn prepare(
    block_ref: &BlockRef,
    plan: &Plan,
    buffers: &mut BlockBuffers,
    searcher: &mut PieceSearcher<'_>,
) -> Option<()> {
    let (block, code) = block_ref.load(&mut buffers.frames).ok()?;
    let pieces = block.phrases(code, &mut buffers.codewords).ok()?;
    let longest = pieces.into_iter().max_by_key(|phrases| phrases.nodes.len())?;
    searcher.setup.planner.prepare(plan, longest, &mut searcher.stats);
    Some(())
}

/// The search of one block.
pub(super) struct BlockVisit<'v, 'a> {
    pub input: &'v Arc<ArchiveInput>,
    pub block_ref: &'v BlockRef,
    pub searcher: &'v mut PieceSearcher<'a>,
    pub findings: &'v mut Vec<Finding>,
}

impl BlockVisit<'_, '_> {
    /// See [`Worker::search_block`](super::Worker::search_block).
    pub fn run(
        &mut self,
        plan: Option<&Plan>,
        buffers: &mut BlockBuffers,
    ) -> Result<(), ArchiveError> {
        if self.block_ref.segment.opened().is_none() {
            let start = Instant::now();
            self.block_ref.code()?;
            self.searcher.stats.preparing += start.elapsed();
        }
        let (block, code) = self.block_ref.load_with(&mut buffers.frames, &mut buffers.names)?;
        let searched = self.search(&block, code, plan, &mut buffers.codewords);
        self.searcher.stats.count_expanded(code.dictionary.take_expanded());
        buffers.names.salvage(block);
        searched.map_err(|fault| self.block_ref.error(fault))
    }

    fn search(
        &mut self,
        block: &Block<'_>,
        code: &SegmentCode,
        plan: Option<&Plan>,
        buffers: &mut CodewordBuffers,
    ) -> Result<(), Fault> {
        let codewords = block.codewords(code, buffers)?;
        self.searcher.stats.blocks += 1;
        let pieces = block.pieces.iter().zip(block.first_member..);
        if let (Some(plan), Some(fresh)) = (plan, codewords.fresh_phrases())
            && self.can_do_without_text(block)
            && self.searcher.rules_out(plan, &code.dictionary, fresh)
        {
            if self.searcher.setup.options.gives_context() {
                self.findings.extend(self.as_skipped().map(Finding::Skipped));
            } else {
                pieces.for_each(|(piece, member)| self.take(piece, member, Approach::RuledOut));
            }
            return Ok(());
        }
        for ((piece, member), phrases) in pieces.zip(codewords.expand()?) {
            let approach = match plan {
                Some(plan) => Approach::Search(phrases, plan),
                None => Approach::Skipped(phrases),
            };
            self.take(piece, member, approach);
        }
        Ok(())
    }

    /// Whether the block's list of pieces is all that the search needs, if no line in it matches.
    fn can_do_without_text(&self, block: &Block<'_>) -> bool {
        let options = self.searcher.setup.options;
        let gives_other_lines =
            options.invert && (options.goal == Goal::Lines || options.unit == Unit::Entry);
        let is_ordinary = |piece: &Piece| {
            self.searcher.can_stay_coded(piece)
                && !needs_head_decoded(piece)
                && !piece.may_end_zip()
        };
        let mut members = (block.first_member..).take(block.pieces.len());
        !gives_other_lines
            && (!options.gives_context() || self.is_skippable())
            && block.pieces.iter().all(is_ordinary)
            && members.all(|member| {
                let time = self.time_of(member);
                time.overlap() == Overlap::All && !time.must_be_read()
            })
    }

    /// What is known of the times in this block's piece of `member`.
    fn time_of(&self, member: u64) -> PieceTime {
        let Some(times) = &self.input.times else { return PieceTime::Settled(Overlap::All) };
        match self.block_ref.number().zip(self.block_ref.entry()) {
            Some((block, entry)) => times.piece(block, (member - entry.members.start) as usize),
            None => PieceTime::Unknown,
        }
    }

    /// Whether `order` could fetch this block again, should it turn out to hold context.
    fn is_skippable(&self) -> bool {
        self.block_ref.entry().is_some_and(|entry| entry.census.is_some())
    }

    fn as_skipped(&self) -> Option<Skipped> {
        let number = self.block_ref.number()?;
        Some(Skipped {
            input: Arc::clone(self.input),
            archive: self.input.archive()?.clone(),
            blocks: number..number + 1,
            near: Some(Arc::clone(&self.block_ref.segment)),
        })
    }

    fn take(&mut self, piece: &Piece, member: u64, approach: Approach<'_>) {
        let (name, filter) = (&piece.member.name, &self.input.filter);
        let taken = match &piece.member.kind {
            MemberKind::File => self.take_file(piece, member, approach),
            MemberKind::HardLink { target } if filter.selects(name) => {
                let (name, target) = (self.input.shown(name), self.input.shown(target));
                self.findings.push(Finding::Problem(InputError::HardLink { name, target }.into()));
                Ok(())
            }
            _ => Ok(()),
        };
        if let Err(fault) = taken {
            self.findings.push(Finding::Problem(self.block_ref.error(fault).into()));
        }
    }

    fn take_file(
        &mut self,
        piece: &Piece,
        member: u64,
        approach: Approach<'_>,
    ) -> Result<(), Fault> {
        let (input, name) = (self.input, &piece.member.name);
        let mut head = Vec::new();
        if piece.may_continue_container() && input.progress.is_container(member) {
            return Ok(());
        }
        if let Approach::Search(phrases, _) = approach
            && needs_head_decoded(piece)
            && input.filter.may_want(name)
        {
            phrases.decode_head(SNIFF_LEN, &mut head);
            self.searcher.stats.decoded += head.len() as u64;
            if piece.starts_stored_file(&head) {
                return self.take_stored_file(piece, member, phrases);
            }
        }
        if !input.filter.selects(name) {
            return Ok(());
        }

        let setup = self.searcher.setup;
        let first_nul = memchr::memchr(0, &head).map(|at| piece.start.offset + at as u64);
        let describe =
            || SearchedFile { first_nul, ..input.file(member, &piece.member, piece.text_kind) };
        let mut file = None;
        let mut file = || Arc::clone(file.get_or_insert_with(|| Arc::new(describe())));
        let time = self.time_of(member);
        let (mut remarks, mut problem) = (Vec::new(), None);
        let searched = match (approach, time.guide(), self.block_ref.number()) {
            (Approach::Search(phrases, plan), Some(guide), Some(block))
                if time.overlap() != Overlap::None && self.needs_entries(piece, block, &time) =>
            {
                let mut neighbours = NeighbourReader::new(input, self.block_ref, member);
                let searched = self.searcher.search_entries(
                    (piece, block, guide),
                    (phrases, plan),
                    &mut neighbours,
                    &mut file,
                );
                problem = neighbours.problem;
                searched.map(|(gathered, remark)| {
                    remarks.extend(remark);
                    PartContent::Searched(gathered)
                })
            }
            _ => self.searcher.search_piece(piece, &time, approach, &mut file),
        };
        let content = match searched {
            Ok(searched) => searched,
            Err(failure) => {
                self.findings.push(Finding::Problem(failure.named(&file().name)?));
                return Ok(());
            }
        };
        if piece.is_misencoded() && setup.pattern.has_non_ascii() {
            remarks.push(Remark::NotUtf8);
        }
        if let Approach::Search(phrases, _) = approach
            && piece.may_end_zip()
            && ends_zip(&phrases.decode_tail(ZIP_TAIL_LEN))
        {
            remarks.push(Remark::EndsZip);
        }
        let (start, len, ends_file) = (piece.start, piece.len.into(), piece.ends_member);
        let doubts = time.guide().map(Guide::doubts).unwrap_or_default();
        let part = FilePart { start, len, ends_file, remarks, content, doubts };
        if setup.options.goal == Goal::Lines && part.is_whole_file_without_results() {
            part.count_in(&mut self.searcher.stats);
        } else {
            self.findings.push(Finding::Part(file(), part));
        }
        self.findings.extend(problem.map(Finding::Problem));
        Ok(())
    }

    /// Whether a search for entries must find where those of a piece start and end. It need not if each
    /// is one line and there is only one condition: the quicker search for lines then selects the same.
    fn needs_entries(&self, piece: &Piece, block: usize, time: &PieceTime) -> bool {
        let Some(pattern) = self.searcher.setup.entry_pattern else { return false };
        let is_line_by_line = time.starts_entry_on_every_line()
            && (piece.ends_member || self.input.entry_starts_after(block));
        !(is_line_by_line && pattern.has_one_condition())
    }

    fn take_stored_file(
        &mut self,
        piece: &Piece,
        number: u64,
        phrases: Phrases<'_>,
    ) -> Result<(), Fault> {
        let mut first_piece = Vec::new();
        phrases.decode_all(&mut first_piece)?;
        self.searcher.stats.decoded += first_piece.len() as u64;
        if !piece.ends_member {
            self.input.progress.open_as_container(number);
        }
        self.findings.push(Finding::StoredFile(Box::new(StoredFile {
            input: Arc::clone(self.input),
            number,
            name: piece.member.name.clone(),
            modified: piece.member.modified,
            block: self.block_ref.clone(),
            first_piece,
            is_whole: piece.ends_member,
        })));
        Ok(())
    }
}

/// Whether the piece's first bytes must be decoded, to detect a container or find a binary file's
/// first NUL.
fn needs_head_decoded(piece: &Piece) -> bool {
    piece.may_start_container() || piece.is_in_binary_head()
}

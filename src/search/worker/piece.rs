//! Searches one piece of a block, or one run of plain text.

use std::sync::Arc;

use super::timed;
use crate::archive::{Phrases, Piece};
use crate::dictionary::{Dictionary, NodeId};
use crate::input::is_utf8;
use crate::search::engines::{Marks, Plan};
use crate::search::error::Failure;
use crate::search::events::Remark;
use crate::search::file::FileInfo;
use crate::search::finding::{Content, Part};
use crate::search::lines::{
    Coded, Gathered, Gatherer, Plain, Position, Run, UTF8_MARK, count_lines, end_lines_at_nuls,
};
use crate::search::options::{Engine, Goal};
use crate::search::setup::Setup;
use crate::search::stats::Stats;
use crate::search::times::{PieceTime, Timing};
use crate::time::{Overlap, Standing};

/// Describes the piece's file. Most pieces of a tree of small files never need that.
pub(super) type DescribeFile<'f> = dyn FnMut() -> Arc<FileInfo> + 'f;

/// How a piece's selected lines are come by.
#[derive(Clone, Copy)]
pub(super) enum Approach<'p> {
    /// An engine looks for the matches.
    Search(Phrases<'p>, &'p Plan),
    /// The block was skipped, so none is selected. Only context is wanted.
    Skipped(Phrases<'p>),
    /// The block's fresh codewords show that no line matches.
    RuledOut,
}

pub(super) struct PieceSearcher<'a> {
    pub setup: &'a Setup<'a>,
    pub stats: Stats,
    gatherer: Gatherer<'a>,
    marks: Marks,
    text: Vec<u8>,
}

impl<'a> PieceSearcher<'a> {
    pub fn new(setup: &'a Setup<'a>) -> Self {
        let gatherer = Gatherer::new(setup.options, setup.fold, setup.pattern.matcher());
        Self { setup, stats: Stats::default(), gatherer, marks: Marks::default(), text: Vec::new() }
    }

    pub fn search_run(&mut self, file: &FileInfo, run: &Run) -> Result<Part, Failure> {
        let (text, &Run { start, lines, ends_file, .. }) = (run.text(), run);
        let options = self.setup.options;
        let is_marked = start.offset == 0 && options.hides_mark(file.text_kind);
        let position = Position { start, lines, ends_file, mark_len: mark_len(text, is_marked) };
        let (gathered, timing) = match &options.time {
            Some(filter) => {
                timed::gather(&mut self.gatherer, filter, (text, position), file, None)?
            }
            None => {
                let mut haystack = Plain::new(text, position.mark_len);
                (
                    self.gatherer.gather(&mut haystack, file, position)?,
                    Timing::all(Standing::Inside),
                )
            }
        };
        let is_misencoded = self.setup.owes_encoding_notice()
            && options.assumes_utf8(file.text_kind)
            && !is_utf8(text);
        let remarks = Vec::from_iter(is_misencoded.then_some(Remark::NotUtf8));
        let (len, content) = (text.len() as u64, Content::Searched(gathered));
        Ok(Part { start, len, ends_file, remarks, content, timing })
    }

    /// Whether a block's `fresh` phrases show that none of its lines matches.
    pub fn rules_out(&mut self, plan: &Plan, dictionary: &Dictionary, fresh: &[NodeId]) -> bool {
        let is_ruled_out = self.setup.planner.rules_out(plan, dictionary, fresh, &mut self.stats);
        if is_ruled_out {
            self.stats
                .count_codewords(self.setup.options.engine.unwrap_or(Engine::Filter), fresh.len());
        }
        is_ruled_out
    }

    /// Whether the piece is whole lines whose stored bytes are the very text to be matched.
    pub fn can_stay_coded(&self, piece: &Piece) -> bool {
        !self.must_be_joined(piece)
            && !self.is_marked(piece)
            && !self.setup.must_split_at_nuls(piece.text_kind)
    }

    fn must_be_joined(&self, piece: &Piece) -> bool {
        !piece.is_whole_lines() || self.setup.options.encoding_for(piece.text_kind).is_some()
    }

    fn is_marked(&self, piece: &Piece) -> bool {
        piece.starts_member() && self.setup.options.hides_mark(piece.text_kind)
    }

    /// Stamps are read only if `time` leaves it open which lines lie in the span.
    pub fn search_piece(
        &mut self,
        piece: &Piece,
        time: PieceTime,
        approach: Approach<'_>,
        file: &mut DescribeFile<'_>,
    ) -> Result<(Content, Timing), Failure> {
        let options = self.setup.options;
        let (approach, standing) = match (approach, time.overlap, &options.time) {
            (Approach::Search(phrases, _), Overlap::Unsure, Some(filter))
                if options.goal_for(piece.text_kind).is_some() =>
            {
                self.stats.count_codewords(Engine::Decode, phrases.nodes.len());
                let Some(position) = self.decode_lines(piece, phrases)? else {
                    let timing = Timing { inherited: time.inherited, if_inside: None, last: None };
                    return Ok((Content::Raw(std::mem::take(&mut self.text)), timing));
                };
                let lines = (&self.text[..], position);
                let (gathered, timing) =
                    timed::gather(&mut self.gatherer, filter, lines, &file(), time.inherited)?;
                return Ok((Content::Searched(gathered), timing));
            }
            (Approach::Search(phrases, _), Overlap::None, _) => {
                (Approach::Skipped(phrases), Standing::Outside)
            }
            (_, Overlap::All, _) => (approach, Standing::Inside),
            _ => (approach, Standing::Outside),
        };
        Ok((self.search_all_lines(piece, approach, file)?, Timing::all(standing)))
    }

    fn search_all_lines(
        &mut self,
        piece: &Piece,
        approach: Approach<'_>,
        file: &mut DescribeFile<'_>,
    ) -> Result<Content, Failure> {
        let options = self.setup.options;
        let Some(goal) = options.goal_for(piece.text_kind) else {
            return Ok(Content::Searched(Gathered::default()));
        };
        let position = Position::of(piece);
        let (phrases, plan) = match approach {
            Approach::Search(phrases, plan) => (phrases, plan),
            Approach::RuledOut => return Ok(Content::Searched(self.without_matches(position))),
            Approach::Skipped(phrases) if goal == Goal::Lines && !options.context.is_none() => {
                self.decode(phrases)?;
                let mark_len = mark_len(&self.text, self.is_marked(piece));
                let (text, position) = (&self.text, Position { mark_len, ..position });
                let edges =
                    self.gatherer.gather_edges(&mut Plain::new(text, mark_len), &file(), position);
                return edges.map(Content::Searched);
            }
            Approach::Skipped(_) => return Ok(Content::Searched(Gathered::default())),
        };

        let engine = if self.can_stay_coded(piece) {
            let (marks, stats) = (&mut self.marks, &mut self.stats);
            self.setup.planner.scan(plan, phrases, piece.open_ended, marks, stats)?
        } else {
            Engine::Decode
        };
        self.stats.count_codewords(engine, phrases.nodes.len());
        if engine == Engine::Decode {
            return self.search_decoded(piece, phrases, &file());
        }
        let gives_other_lines =
            goal == Goal::Lines && (options.invert || !options.context.is_none());
        if self.marks.hits.is_empty() && !gives_other_lines {
            return Ok(Content::Searched(self.without_matches(position)));
        }
        let mut coded = Coded::new(phrases, piece.newlines as usize, &self.marks, &mut self.text)
            .with_reach(self.setup.planner.reach, options.may_cut_lines);
        let gathered = self.gatherer.gather(&mut coded, &file(), position)?;
        self.stats.decoded += coded.decoded as u64;
        Ok(Content::Searched(gathered))
    }

    /// The count for a piece in which no line matches.
    fn without_matches(&self, position: Position) -> Gathered {
        Gathered::counted(if self.setup.options.invert { position.lines as u64 } else { 0 })
    }

    fn decode(&mut self, phrases: Phrases<'_>) -> Result<(), Failure> {
        self.text.clear();
        phrases.decode_all(&mut self.text)?;
        self.stats.decoded += self.text.len() as u64;
        Ok(())
    }

    /// Decodes a piece, and says where its lines lie, unless it must be joined to its neighbours.
    fn decode_lines(
        &mut self,
        piece: &Piece,
        phrases: Phrases<'_>,
    ) -> Result<Option<Position>, Failure> {
        self.decode(phrases)?;
        let mut position = Position::of(piece);
        if self.setup.must_split_at_nuls(piece.text_kind) {
            end_lines_at_nuls(&mut self.text);
            position.lines = count_lines(&self.text);
        }
        position.mark_len = mark_len(&self.text, self.is_marked(piece));
        Ok(Some(position).filter(|_| !self.must_be_joined(piece)))
    }

    fn search_decoded(
        &mut self,
        piece: &Piece,
        phrases: Phrases<'_>,
        file: &FileInfo,
    ) -> Result<Content, Failure> {
        let Some(position) = self.decode_lines(piece, phrases)? else {
            return Ok(Content::Raw(std::mem::take(&mut self.text)));
        };
        let mut haystack = Plain::new(&self.text, position.mark_len);
        self.gatherer.gather(&mut haystack, file, position).map(Content::Searched)
    }
}

fn mark_len(text: &[u8], is_marked: bool) -> usize {
    if is_marked && text.starts_with(UTF8_MARK) { UTF8_MARK.len() } else { 0 }
}

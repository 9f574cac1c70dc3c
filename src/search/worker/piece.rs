//! Searches one piece of a block, or one run of plain text.

use std::sync::Arc;

use super::timed;
use crate::archive::{Phrases, Piece};
use crate::dictionary::{Dictionary, NodeId};
use crate::input::is_utf8;
use crate::search::engines::{Marks, Plan};
use crate::search::entries::{EntryGatherer, Harvest, Neighbours, PieceText};
use crate::search::error::Failure;
use crate::search::events::Remark;
use crate::search::file::FileInfo;
use crate::search::finding::{Content, Part};
use crate::search::guider::GuidedRun;
use crate::search::lines::{
    Clock, Coded, Gathered, Gatherer, Plain, Position, Run, UTF8_MARK, count_lines,
    end_lines_at_nuls,
};
use crate::search::options::{Engine, Goal};
use crate::search::setup::Setup;
use crate::search::stats::Stats;
use crate::search::times::PieceTime;
use crate::time::{Guide, Moment, Overlap};

/// With more than one hit in so many lines, it is quicker to decode a piece than the entry of each hit.
const LINES_PER_SPARSE_HIT: usize = 8;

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
    /// It takes the gatherer's place in a search for entries.
    entries: Option<EntryGatherer<'a>>,
    marks: Marks,
    text: Vec<u8>,
}

impl<'a> PieceSearcher<'a> {
    pub fn new(setup: &'a Setup<'a>) -> Self {
        let gatherer = Gatherer::new(setup.options, setup.fold, setup.pattern.matcher());
        let (stats, marks, text) = Default::default();
        Self { setup, stats, gatherer, entries: EntryGatherer::new(setup), marks, text }
    }

    pub fn search_run(&mut self, file: &FileInfo, guided: &GuidedRun) -> Result<Part, Failure> {
        let GuidedRun { run, guide, entries: cut } = guided;
        let (text, &Run { start, lines, ends_file, .. }) = (run.text(), run);
        let options = self.setup.options;
        self.setup.key_watch.look_in(text);
        let is_marked = start.offset == 0 && options.hides_mark(file.text_kind);
        let position = Position { start, lines, ends_file, mark_len: mark_len(text, is_marked) };
        let (guide, span, mut harvest) =
            (guide.as_ref(), options.span.as_ref(), Harvest::new(file));
        if let (Some(entries), Some(cut), Some(guide)) = (&mut self.entries, cut, guide) {
            let reader = &mut self.setup.entry_reader(guide, file);
            entries.take_run((text, start), cut, reader, &mut harvest)?;
        } else {
            let lines = (text, position);
            harvest.gathered =
                timed::gather(self.setup, &mut self.gatherer, lines, file, guide, span)?;
        }
        let is_misencoded = self.setup.owes_encoding_notice()
            && options.assumes_utf8(file.text_kind)
            && !is_utf8(text);
        let mut remarks = Vec::from_iter(is_misencoded.then_some(Remark::NotUtf8));
        remarks.extend(harvest.has_loose_lines.then_some(Remark::LongEntry));
        let (len, content) = (text.len() as u64, Content::Searched(harvest.gathered));
        let doubts = guide.map(Guide::doubts).unwrap_or_default();
        Ok(Part { start, len, ends_file, remarks, content, doubts })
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

    /// Stamps are read only if lines are to be given their times, or `time` leaves it open which lie in
    /// the span.
    pub fn search_piece(
        &mut self,
        piece: &Piece,
        time: &PieceTime,
        approach: Approach<'_>,
        file: &mut DescribeFile<'_>,
    ) -> Result<Content, Failure> {
        let options = self.setup.options;
        let Some(goal) = options.goal_for(piece.text_kind) else {
            return Ok(Content::Searched(Gathered::default()));
        };
        let position = Position::of(piece);
        let (phrases, plan) = match approach {
            Approach::Search(phrases, plan) if time.overlap() != Overlap::None => (phrases, plan),
            Approach::RuledOut => return Ok(Content::Searched(self.without_matches(position))),
            Approach::Search(phrases, _) | Approach::Skipped(phrases)
                if goal == Goal::Lines && !options.context.is_none() =>
            {
                self.decode(phrases)?;
                let mark_len = mark_len(&self.text, self.is_marked(piece));
                let (text, position) = (&self.text, Position { mark_len, ..position });
                let edges =
                    self.gatherer.gather_edges(&mut Plain::new(text, mark_len), &file(), position);
                return edges.map(Content::Searched);
            }
            Approach::Search(..) | Approach::Skipped(_) => {
                return Ok(Content::Searched(Gathered::default()));
            }
        };

        let may_stay_coded = self.can_stay_coded(piece) && !matches!(time, PieceTime::Unknown);
        let is_in_span = time.overlap() == Overlap::All;
        let gives_other_lines =
            goal == Goal::Lines && (options.invert || !options.context.is_none());
        let engine = if may_stay_coded && (is_in_span || !(options.invert || gives_other_lines)) {
            let (marks, stats) = (&mut self.marks, &mut self.stats);
            self.setup.planner.scan(plan, phrases, piece.open_ended, marks, stats)?
        } else {
            Engine::Decode
        };
        self.stats.count_codewords(engine, phrases.nodes.len());
        if engine != Engine::Decode && self.marks.hits.is_empty() && !gives_other_lines {
            return Ok(Content::Searched(self.without_matches(position)));
        }
        let shared_time = time.bounds().and_then(|bounds| self.gatherer.shared_time(bounds));
        if engine != Engine::Decode && is_in_span {
            let reads_stamps = options.line_times && goal == Goal::Lines && shared_time.is_none();
            let guide = time.guide().filter(|_| reads_stamps);
            let is_enough =
                |guide: &Guide| !gives_other_lines && guide.is_uniform(position.start.offset);
            if guide.is_none_or(is_enough)
                && let Some(gathered) =
                    self.gather_coded(piece, phrases, guide, shared_time, &file())?
            {
                return Ok(Content::Searched(gathered));
            }
        }
        self.search_decoded(piece, phrases, time, &file())
    }

    /// Takes the entries that fall to a piece of `block`, whose times are stored. `file` is asked for
    /// only if there may be any.
    pub fn search_entries(
        &mut self,
        (piece, block, guide): (&Piece, usize, &Guide),
        (phrases, plan): (Phrases<'_>, &Plan),
        neighbours: &mut Neighbours<'_>,
        file: &mut DescribeFile<'_>,
    ) -> Result<(Gathered, Option<Remark>), Failure> {
        let engine = if self.can_stay_coded(piece) && !self.setup.options.invert {
            let (marks, stats) = (&mut self.marks, &mut self.stats);
            self.setup.planner.scan(plan, phrases, piece.open_ended, marks, stats)?
        } else {
            Engine::Decode
        };
        self.stats.count_codewords(engine, phrases.nodes.len());
        let hits = (engine != Engine::Decode).then_some(self.marks.hits.len());
        let Some(entries) = self.entries.as_mut().filter(|_| hits != Some(0)) else {
            return Ok(Default::default());
        };
        let (file, position) = (file(), Position::of(piece));
        if hits.is_some_and(|hits| hits <= position.lines.div_ceil(LINES_PER_SPARSE_HIT)) {
            let mut coded =
                Coded::new(phrases, piece.newlines as usize, &self.marks, &mut self.text)
                    .with_reach(self.setup.planner.reach, false);
            let is_closed = piece.ends_member || neighbours.entry_starts_after(block);
            let mut harvest = Harvest::new(&file);
            let is_done =
                entries.take_coded(&mut coded, (position, is_closed), guide, &mut harvest)?;
            self.stats.decoded += coded.decoded as u64;
            if is_done {
                return Ok((harvest.gathered, None));
            }
        }
        let mut text = std::mem::take(&mut self.text);
        text.clear();
        phrases.decode_all(&mut text)?;
        self.stats.decoded += text.len() as u64;
        let (start, ends_member, guide) = (piece.start, piece.ends_member, guide.clone());
        let (own, mut harvest) =
            (PieceText { block, text, start, ends_member, guide }, Harvest::new(&file));
        self.text = entries.take_piece(own, neighbours, &mut harvest)?;
        self.stats.decoded += neighbours.decoded;
        Ok((harvest.gathered, harvest.has_loose_lines.then_some(Remark::LongEntry)))
    }

    /// Takes the lines that an engine has marked. With a `guide` they are given their times, and there is
    /// no result if one of them starts no entry.
    fn gather_coded(
        &mut self,
        piece: &Piece,
        phrases: Phrases<'_>,
        guide: Option<&Guide>,
        shared_time: Option<Moment>,
        file: &FileInfo,
    ) -> Result<Option<Gathered>, Failure> {
        let (setup, offset) = (self.setup, piece.start.offset);
        let lone = |guide| Clock::Lone { reader: setup.entry_reader(guide, file), offset };
        let mut clock =
            guide.map(lone).or(shared_time.map(Clock::Shared)).unwrap_or(Clock::Unasked);
        let mut coded = Coded::new(phrases, piece.newlines as usize, &self.marks, &mut self.text)
            .with_reach(setup.planner.reach, setup.options.may_cut_lines && guide.is_none());
        let gathered = self.gatherer.gather(&mut coded, file, Position::of(piece), &mut clock)?;
        self.stats.decoded += coded.decoded as u64;
        Ok((!clock.is_lost()).then_some(gathered))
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
        time: &PieceTime,
        file: &FileInfo,
    ) -> Result<Content, Failure> {
        let position = self.decode_lines(piece, phrases)?;
        let Some(position) = position.filter(|_| !matches!(time, PieceTime::Unknown)) else {
            return Ok(Content::Raw(std::mem::take(&mut self.text), time.guide().cloned()));
        };
        let span = self.setup.options.span.as_ref().filter(|_| time.overlap() != Overlap::All);
        let lines = (&self.text[..], position);
        timed::gather(self.setup, &mut self.gatherer, lines, file, time.guide(), span)
            .map(Content::Searched)
    }
}

fn mark_len(text: &[u8], is_marked: bool) -> usize {
    if is_marked && text.starts_with(UTF8_MARK) { UTF8_MARK.len() } else { 0 }
}

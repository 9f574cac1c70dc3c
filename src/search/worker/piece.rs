//! Searches one piece of a block, or one run of plain text.

use std::sync::Arc;

use super::timed;
use crate::archive::{Phrases, Piece};
use crate::dictionary::{Dictionary, NodeId};
use crate::input::{count_lines, is_utf8};
use crate::search::engines::{Marks, Plan};
use crate::search::entries::{DecodedPiece, EntryGatherer, EntryMatchers, NeighbourReader};
use crate::search::error::PieceFailure;
use crate::search::events::Remark;
use crate::search::file::SearchedFile;
use crate::search::finding::{FilePart, PartContent};
use crate::search::guider::GuidedRun;
use crate::search::lines::{
    Coded, Gathered, Gatherer, HaystackPosition, LineClock, LineRun, PlacedHaystack,
    end_lines_at_nuls,
};
use crate::search::options::{Engine, Goal};
use crate::search::setup::Setup;
use crate::search::stats::Stats;
use crate::search::times::PieceTime;
use crate::time::{Guide, Moment, Overlap};

/// With more than one hit in so many lines, it is quicker to decode a piece than the entry of each hit.
const LINES_PER_SPARSE_HIT: usize = 8;

/// Makes the piece's [`SearchedFile`] on demand. Most small files have no match, and never need one.
pub(super) type DescribeFile<'f> = dyn FnMut() -> Arc<SearchedFile> + 'f;

/// How a piece is to be searched.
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
    /// Present only in a search for entries, where `gatherer` is not used.
    entries: Option<EntryMatchers<'a>>,
    marks: Marks,
    text: Vec<u8>,
}

impl<'a> PieceSearcher<'a> {
    pub fn new(setup: &'a Setup<'a>) -> Self {
        let gatherer = Gatherer::new(setup.options, setup.fold, setup.pattern.matcher());
        let (stats, marks, text) = Default::default();
        Self { setup, stats, gatherer, entries: EntryMatchers::new(setup), marks, text }
    }

    pub fn search_run(
        &mut self,
        file: &SearchedFile,
        guided: &GuidedRun,
    ) -> Result<FilePart, PieceFailure> {
        let GuidedRun { run, guide, entries: cut } = guided;
        let (text, &LineRun { start, lines, ends_file, .. }) = (run.text(), run);
        let options = self.setup.options;
        self.setup.key_watch.look_in(text);
        let guide = guide.as_ref();
        let (gathered, long_entry) = match (&mut self.entries, cut, guide) {
            (Some(matchers), Some(cut), Some(guide)) => {
                let mut entries = EntryGatherer::new(self.setup, matchers, file);
                entries.take_run((text, start), cut, &mut self.setup.entry_reader(guide, file))?;
                entries.finish()
            }
            _ => {
                let mark_len = options.mark_len(file.text_kind, start.offset, text);
                let lines = (text, HaystackPosition { start, lines, ends_file, mark_len });
                let span = options.span.as_ref();
                (timed::gather(self.setup, &mut self.gatherer, lines, file, guide, span)?, None)
            }
        };
        let is_misencoded = self.setup.is_encoding_notice_pending()
            && options.assumes_utf8(file.text_kind)
            && !is_utf8(text);
        let remarks =
            is_misencoded.then_some(Remark::NotUtf8).into_iter().chain(long_entry).collect();
        let (len, content) = (text.len() as u64, PartContent::Searched(gathered));
        let doubts = guide.map(Guide::doubts).unwrap_or_default();
        Ok(FilePart { start, len, ends_file, remarks, content, doubts })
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

    /// Whether the piece can be searched on its codewords: it is whole lines, and its bytes need no
    /// change before they are matched.
    pub fn can_stay_coded(&self, piece: &Piece) -> bool {
        let has_mark = piece.starts_member() && self.setup.options.hides_mark(piece.text_kind);
        !(has_mark || self.must_be_joined(piece) || self.setup.must_split_at_nuls(piece.text_kind))
    }

    fn must_be_joined(&self, piece: &Piece) -> bool {
        !piece.is_whole_lines() || self.setup.options.encoding_for(piece.text_kind).is_some()
    }

    /// Searches a piece for lines, on its codewords if possible. Stamps are read only if lines need
    /// their times, or `time` does not show which lines lie in the span.
    pub fn search_piece(
        &mut self,
        piece: &Piece,
        time: &PieceTime,
        approach: Approach<'_>,
        file: &mut DescribeFile<'_>,
    ) -> Result<PartContent, PieceFailure> {
        let options = self.setup.options;
        let Some(goal) = options.goal_for(piece.text_kind) else {
            return Ok(PartContent::Searched(Gathered::default()));
        };
        let position = HaystackPosition::of(piece);
        let (phrases, plan) = match approach {
            Approach::Search(phrases, plan) if time.overlap() != Overlap::None => (phrases, plan),
            Approach::RuledOut => return Ok(PartContent::Searched(self.without_matches(position))),
            Approach::Search(phrases, _) | Approach::Skipped(phrases)
                if goal == Goal::Lines && !options.context.is_none() =>
            {
                let (position, file) = (self.decode(piece, phrases)?, file());
                let lines = &mut PlacedHaystack::plain(&self.text, &file, position);
                return self.gatherer.gather_runs(lines, &[]).map(PartContent::Searched);
            }
            Approach::Search(..) | Approach::Skipped(_) => {
                return Ok(PartContent::Searched(Gathered::default()));
            }
        };

        let may_stay_coded = self.can_stay_coded(piece) && !matches!(time, PieceTime::Unknown);
        let is_in_span = time.overlap() == Overlap::All;
        let gives_other_lines =
            goal == Goal::Lines && (options.invert || !options.context.is_none());
        let may_scan = may_stay_coded && (is_in_span || !(options.invert || gives_other_lines));
        let engine = self.scan(piece, phrases, plan, may_scan)?;
        if engine != Engine::Decode && self.marks.hits.is_empty() && !gives_other_lines {
            return Ok(PartContent::Searched(self.without_matches(position)));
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
                return Ok(PartContent::Searched(gathered));
            }
        }
        self.search_decoded(piece, phrases, time, &file())
    }

    /// Searches a piece of `block` for entries. Its times are stored. `file` is called only if
    /// there may be a hit.
    pub fn search_entries(
        &mut self,
        (piece, block, guide): (&Piece, usize, &Guide),
        (phrases, plan): (Phrases<'_>, &Plan),
        neighbours: &mut NeighbourReader<'_>,
        file: &mut DescribeFile<'_>,
    ) -> Result<(Gathered, Option<Remark>), PieceFailure> {
        let may_scan = self.can_stay_coded(piece) && !self.setup.options.invert;
        let engine = self.scan(piece, phrases, plan, may_scan)?;
        let hits = (engine != Engine::Decode).then_some(self.marks.hits.len());
        let Some(matchers) = self.entries.as_mut().filter(|_| hits != Some(0)) else {
            return Ok(Default::default());
        };
        let (file, position) = (file(), HaystackPosition::of(piece));
        if hits.is_some_and(|hits| hits <= position.lines.div_ceil(LINES_PER_SPARSE_HIT)) {
            let mut coded =
                Coded::new(phrases, piece.newlines as usize, &self.marks, &mut self.text)
                    .with_reach(self.setup.planner.reach, false);
            let is_closed = piece.ends_member || neighbours.input.entry_starts_after(block);
            let mut entries = EntryGatherer::new(self.setup, matchers, &file);
            let is_done = entries.take_coded(&mut coded, (position, is_closed), guide)?;
            self.stats.decoded += coded.decoded as u64;
            if is_done {
                return Ok((entries.finish().0, None));
            }
        }
        let mut text = std::mem::take(&mut self.text);
        text.clear();
        phrases.decode_all(&mut text)?;
        self.stats.decoded += text.len() as u64;
        let (start, ends_member, guide) = (piece.start, piece.ends_member, guide.clone());
        let own = DecodedPiece { block, text, start, ends_member, guide };
        let mut entries = EntryGatherer::new(self.setup, matchers, &file);
        self.text = entries.take_piece(own, neighbours)?;
        self.stats.decoded += neighbours.decoded;
        Ok(entries.finish())
    }

    /// Has an engine mark the piece's matching lines, if `may_scan`. Returns the engine, or
    /// [`Engine::Decode`] if nothing was marked and the piece must be decoded.
    #[inline]
    fn scan(
        &mut self,
        piece: &Piece,
        phrases: Phrases<'_>,
        plan: &Plan,
        may_scan: bool,
    ) -> Result<Engine, PieceFailure> {
        let Self { setup, marks, stats, .. } = self;
        let engine = match may_scan {
            true => setup.planner.scan(plan, phrases, piece.open_ended, marks, stats)?,
            false => Engine::Decode,
        };
        stats.count_codewords(engine, phrases.nodes.len());
        Ok(engine)
    }

    /// Gathers the lines that an engine has marked. With a `guide`, each line's time is read from
    /// that line alone. If one has no stamp, this returns `None` and the piece must be decoded.
    fn gather_coded(
        &mut self,
        piece: &Piece,
        phrases: Phrases<'_>,
        guide: Option<&Guide>,
        shared_time: Option<Moment>,
        file: &SearchedFile,
    ) -> Result<Option<Gathered>, PieceFailure> {
        let (setup, offset) = (self.setup, piece.start.offset);
        let lone = |guide| LineClock::Lone { reader: setup.entry_reader(guide, file), offset };
        let clock =
            guide.map(lone).or(shared_time.map(LineClock::Shared)).unwrap_or(LineClock::Unasked);
        let haystack = Coded::new(phrases, piece.newlines as usize, &self.marks, &mut self.text)
            .with_reach(setup.planner.reach, setup.options.may_cut_lines && guide.is_none());
        let mut lines =
            PlacedHaystack { haystack, file, position: HaystackPosition::of(piece), clock };
        let gathered = self.gatherer.gather(&mut lines)?;
        self.stats.decoded += lines.haystack.decoded as u64;
        Ok((!lines.clock.is_lost()).then_some(gathered))
    }

    /// The count for a piece in which no line matches.
    fn without_matches(&self, position: HaystackPosition) -> Gathered {
        Gathered::counted(if self.setup.options.invert { position.lines as u64 } else { 0 })
    }

    /// Decodes the piece into `self.text`, and returns where that lies in its file.
    fn decode(
        &mut self,
        piece: &Piece,
        phrases: Phrases<'_>,
    ) -> Result<HaystackPosition, PieceFailure> {
        self.text.clear();
        phrases.decode_all(&mut self.text)?;
        self.stats.decoded += self.text.len() as u64;
        let mark_len = self.setup.options.mark_len(piece.text_kind, piece.start.offset, &self.text);
        Ok(HaystackPosition { mark_len, ..HaystackPosition::of(piece) })
    }

    fn search_decoded(
        &mut self,
        piece: &Piece,
        phrases: Phrases<'_>,
        time: &PieceTime,
        file: &SearchedFile,
    ) -> Result<PartContent, PieceFailure> {
        let mut position = self.decode(piece, phrases)?;
        if self.setup.must_split_at_nuls(piece.text_kind) {
            end_lines_at_nuls(&mut self.text);
            position.lines = count_lines(&self.text);
        }
        if self.must_be_joined(piece) || matches!(time, PieceTime::Unknown) {
            return Ok(PartContent::Raw(std::mem::take(&mut self.text), time.guide().cloned()));
        }
        let span = self.setup.options.span.as_ref().filter(|_| time.overlap() != Overlap::All);
        let lines = (&self.text[..], position);
        timed::gather(self.setup, &mut self.gatherer, lines, file, time.guide(), span)
            .map(PartContent::Searched)
    }
}

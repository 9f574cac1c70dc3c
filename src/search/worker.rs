//! Searches one block or one run of text, on whichever thread is free.

use std::sync::Arc;
use std::time::Instant;

use super::engines::{Marks, Plan};
use super::error::Failure;
use super::events::FileKey;
use super::lines::coded::Coded;
use super::lines::gather::{Extent, Gathered, Gatherer};
use super::lines::line_buffer::Run;
use super::lines::plain::{Plain, UTF8_MARK, count_lines, end_lines_at_nuls};
use super::{Engine, FileInfo, Goal, SearchError, Searcher, Stats};
use crate::archive::{BlockRef, CodewordBuffers, Names, Phrases, Piece, Place, SpareNames};
use crate::input::{TextKind, is_utf8};
use crate::member::MemberKind;

/// How the members of one archive are known in this search.
pub(super) struct Origin {
    pub input: u64,
    /// What goes before each stored name.
    pub prefix: Vec<u8>,
    pub names: Names,
}

pub(super) enum Job {
    /// A few neighbouring blocks of one segment.
    Blocks(Arc<Origin>, Vec<BlockRef>, Arc<Plan>),
    /// Build a segment's tables ahead of need, from its first block.
    Prepare(BlockRef, Arc<Plan>),
    Text(Arc<FileInfo>, Run),
    /// Nothing to do but keep its place in the order.
    Pass(Finding),
}

pub(super) enum Finding {
    Part(Arc<FileInfo>, Part),
    Problem(SearchError),
    /// No more will come of any file so far.
    EndOfInput,
    Pause,
}

impl Finding {
    /// The memory that it holds.
    pub fn weight(&self) -> usize {
        match self {
            Self::Part(_, Part { content: Content::Searched(gathered), .. }) => gathered.weight(),
            Self::Part(_, Part { content: Content::Raw(text), .. }) => text.len(),
            Self::Problem(_) | Self::EndOfInput | Self::Pause => 0,
        }
    }
}

/// What became of a stretch of a file.
pub(super) struct Part {
    /// The stretch, in the file's own bytes.
    pub start: Place,
    pub len: u64,
    pub ends_file: bool,
    /// Also true if the pattern makes it no matter.
    pub valid_utf8: bool,
    pub content: Content,
}

impl Part {
    fn is_file_with_nothing_to_tell(&self) -> bool {
        matches!(&self.content, Content::Searched(gathered) if gathered.selected == 0)
            && self.valid_utf8
            && self.start.offset == 0
            && self.ends_file
    }
}

pub(super) enum Content {
    Searched(Gathered),
    /// Text that cannot be searched until it is joined to its neighbours: part of a long line, or in
    /// another encoding.
    Raw(Vec<u8>),
}

pub(super) struct Worker<'a> {
    searcher: &'a Searcher<'a>,
    gatherer: Gatherer<'a>,
    marks: Marks,
    text: Vec<u8>,
    frame: Vec<u8>,
    scratch: CodewordBuffers,
    spare_names: SpareNames,
    stats: Stats,
}

impl<'a> Worker<'a> {
    pub fn new(searcher: &'a Searcher<'a>) -> Self {
        let gatherer = Gatherer::new(searcher.options, searcher.render, searcher.pattern.matcher());
        let (marks, text, frame, scratch, spare_names, stats) = Default::default();
        Self { searcher, gatherer, marks, text, frame, scratch, spare_names, stats }
    }

    pub fn run(&mut self, job: Job) -> (Vec<Finding>, Stats) {
        let (start, mut findings) = (Instant::now(), Vec::new());
        let (mut frame, mut scratch) =
            (std::mem::take(&mut self.frame), std::mem::take(&mut self.scratch));
        match job {
            Job::Blocks(origin, blocks, plan) => {
                for block in blocks {
                    let searched = self.search_block(
                        &origin,
                        &block,
                        &plan,
                        (&mut frame, &mut scratch),
                        &mut findings,
                    );
                    findings.extend(searched.err().map(Finding::Problem));
                }
            }
            Job::Prepare(block, plan) => {
                // Any fault is met again, and reported, when the block is searched.
                if let Ok((block, code)) = block.load(&mut frame)
                    && let Ok(pieces) = block.phrases(code, &mut scratch)
                    && let Some(&longest) = pieces.iter().max_by_key(|phrases| phrases.nodes.len())
                {
                    self.searcher.planner.prepare(&plan, longest, &mut self.stats);
                }
                self.stats.preparing = start.elapsed();
            }
            Job::Text(file, run) => {
                self.stats.files +=
                    u64::from(run.start.offset == 0 && (run.ends_file || run.lines > 0));
                self.stats.text_len += run.text.len() as u64;
                findings.push(self.search_run(file, &run));
            }
            Job::Pass(finding) => findings.push(finding),
        }
        (self.frame, self.scratch) = (frame, scratch);
        self.stats.scanning = start.elapsed().saturating_sub(self.stats.preparing);
        (findings, std::mem::take(&mut self.stats))
    }

    pub fn search_run(&mut self, file: Arc<FileInfo>, run: &Run) -> Finding {
        let &Run { ref text, start, lines, ends_file } = run;
        let marked = start.offset == 0 && self.searcher.options.hides_mark(file.text_kind);
        let extent = Extent { start, lines, ends_file, mark_len: mark_len(text, marked) };
        match self.gatherer.gather(&mut Plain::new(text, extent.mark_len), &file, extent) {
            Ok(gathered) => {
                let valid_utf8 = !self.searcher.pattern.has_non_ascii() || is_utf8(text);
                let (len, content) = (text.len() as u64, Content::Searched(gathered));
                Finding::Part(file, Part { start, len, ends_file, valid_utf8, content })
            }
            Err(failure) => Finding::Problem(failure.named(&file, None)),
        }
    }

    fn search_block(
        &mut self,
        origin: &Origin,
        found: &BlockRef,
        plan: &Plan,
        (frame, scratch): (&mut Vec<u8>, &mut CodewordBuffers),
        findings: &mut Vec<Finding>,
    ) -> Result<(), SearchError> {
        let (searcher, options) = (self.searcher, self.searcher.options);
        if found.segment.opened().is_none() {
            let start = Instant::now();
            found.code()?;
            self.stats.preparing += start.elapsed();
        }
        let (block, code) = found.load_with(frame, &mut self.spare_names)?;
        let phrases = block.phrases(code, scratch).map_err(|fault| found.error(fault))?;
        self.stats.blocks += 1;
        let mut file = FileInfo {
            id: FileKey { input: origin.input, member: 0 },
            name: Vec::new(),
            names: origin.names,
            text_kind: TextKind::Plain,
        };
        for ((piece, phrases), member) in block.pieces.iter().zip(phrases).zip(block.first_member..)
        {
            if piece.member.kind != MemberKind::File
                || !options.selection.selects(&piece.member.name)
            {
                continue;
            }
            (file.id.member, file.text_kind) = (member, piece.text_kind);
            file.name.clone_from(&origin.prefix);
            file.name.extend_from_slice(&piece.member.name);
            self.stats.files += u64::from(piece.starts_member());
            self.stats.text_len += u64::from(piece.len);
            let content = match self.search_piece(&file, piece, phrases, plan) {
                Ok(content) => content,
                Err(failure) => {
                    findings.push(Finding::Problem(failure.named(&file, Some(found))));
                    continue;
                }
            };
            let valid_utf8 = piece.valid_utf8 || !searcher.pattern.has_non_ascii();
            let (start, len, ends_file) = (piece.start, piece.len.into(), piece.ends_member);
            let part = Part { start, len, ends_file, valid_utf8, content };
            if options.goal != Goal::Lines || !part.is_file_with_nothing_to_tell() {
                findings.push(Finding::Part(Arc::new(file.clone()), part));
            }
        }
        self.spare_names.salvage(block);
        Ok(())
    }

    fn search_piece(
        &mut self,
        file: &FileInfo,
        piece: &Piece,
        phrases: Phrases<'_>,
        plan: &Plan,
    ) -> Result<Content, Failure> {
        let options = self.searcher.options;
        if options.goal_for(file.text_kind).is_none() {
            return Ok(Content::Searched(Gathered::default()));
        }
        let is_raw = !piece.is_whole_lines() || options.encoding_for(file.text_kind).is_some();
        let marked = piece.starts_member() && options.hides_mark(file.text_kind);
        let heeds_nuls = self.searcher.heeds_nuls(file.text_kind);
        let engine = match is_raw || marked || heeds_nuls {
            true => Engine::Decode,
            false => self.searcher.planner.scan(
                plan,
                phrases,
                piece.open_ended,
                &mut self.marks,
                &mut self.stats,
            )?,
        };
        self.stats.count_codewords(engine, phrases.nodes.len());
        let lines = piece.newlines as usize + usize::from(piece.open_ended);
        let mut extent =
            Extent { start: piece.start, lines, ends_file: piece.ends_member, mark_len: 0 };
        if engine != Engine::Decode {
            let mut coded = Coded::new(phrases, &self.marks.hits, &mut self.text);
            let gathered = self.gatherer.gather(&mut coded, file, extent)?;
            self.stats.decoded += coded.decoded as u64;
            return Ok(Content::Searched(gathered));
        }
        self.text.clear();
        phrases.decode_all(&mut self.text)?;
        self.stats.decoded += self.text.len() as u64;
        if heeds_nuls {
            end_lines_at_nuls(&mut self.text);
            extent.lines = count_lines(&self.text);
        }
        if is_raw {
            return Ok(Content::Raw(std::mem::take(&mut self.text)));
        }
        extent.mark_len = mark_len(&self.text, marked);
        self.gatherer
            .gather(&mut Plain::new(&self.text, extent.mark_len), file, extent)
            .map(Content::Searched)
    }
}

fn mark_len(text: &[u8], marked: bool) -> usize {
    if marked && text.starts_with(UTF8_MARK) { UTF8_MARK.len() } else { 0 }
}

impl Failure {
    fn named(self, file: &FileInfo, block: Option<&BlockRef>) -> SearchError {
        match (self, block) {
            (Self::Damage(fault), Some(block)) => block.error(fault).into(),
            (Self::Damage(_), None) => unreachable!("only a block can be damaged"),
            (Self::Match(cause), _) => SearchError::Match { name: file.name.clone(), cause },
            (Self::Engine(engine), _) => SearchError::Engine(engine),
        }
    }
}

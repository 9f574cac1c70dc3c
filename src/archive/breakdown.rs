//! Measures the parts of an archive, for `vf info`.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::io::Read;
use std::iter::{from_fn, once};
use std::sync::Arc;

use super::block::CodewordBuffers;
use super::block_ref::BlockRef;
use super::error::ArchiveError;
use super::frame::{Version, len_of};
use super::reader::OpenArchive;
use super::segment::{Method, SegmentCode};
use super::stream::FrameStream;
use super::tables::SectionKind;
use crate::dictionary::{MAX_PHRASE_LEN, NodeId, NodeMap, Width};
use crate::member::MemberKind;

type BlockOrLoss = Result<BlockRef, ArchiveError>;

pub struct Breakdown {
    pub version: Version,
    pub members: u64,
    pub files: u64,
    pub parts: PartSizes,
    pub segments: Vec<SegmentBreakdown>,
    /// The phrases that are used most, with their counts.
    pub commonest: Vec<(Vec<u8>, u64)>,
}

/// The archive's bytes, by what they are for.
#[derive(Default)]
pub struct PartSizes {
    /// The fresh codewords.
    pub codewords: u64,
    pub copies: u64,
    pub dictionaries: u64,
    pub summary: u64,
    /// Text that was stored as it is.
    pub literals: u64,
    /// The rest of the blocks: frame headers and the members' names and metadata.
    pub directories: u64,
    /// The header, the closing tables and the footer.
    pub tables: u64,
}

pub struct SegmentBreakdown {
    pub method: Method,
    pub width: Width,
    pub blocks: u64,
    pub text_len: u64,
    pub literal_len: u64,
    pub codewords: u64,
    /// The length of the shared string.
    pub shared_len: usize,
    /// The number of nodes in the parse tree, without the root.
    pub nodes: usize,
}

impl OpenArchive {
    /// Reads every block, and counts the uses of each phrase if `commonest` asks for some.
    pub fn breakdown(&self, commonest: usize) -> Result<Breakdown, ArchiveError> {
        let breakdown = Breakdown::of(self.version()?, self.blocks(|_| true), commonest)?;
        let summaries = self.sections(SectionKind::Summary).map(|section| len_of(&section.frame));
        Ok(breakdown.with_lens(summaries.sum(), self.stored_len()))
    }
}

impl<R: Read> FrameStream<R> {
    /// As [`OpenArchive::breakdown`].
    pub fn breakdown(mut self, commonest: usize) -> Result<Breakdown, ArchiveError> {
        // A damaged header is the first thing that the stream reports.
        let version = self.version().unwrap_or(Version::CURRENT);
        Ok(Breakdown::of(version, &mut self, commonest)?.with_lens(self.summary_len, self.offset()))
    }
}

impl Breakdown {
    fn of(
        version: Version,
        blocks: impl Iterator<Item = BlockOrLoss>,
        commonest: usize,
    ) -> Result<Self, ArchiveError> {
        let (parts, segments) = Default::default();
        let mut breakdown =
            Self { version, members: 0, files: 0, parts, segments, commonest: Vec::new() };
        let mut uses = HashMap::new();
        let mut blocks = blocks.peekable();
        while let Some(first) = blocks.next().transpose()? {
            let is_in_segment = |next: &BlockOrLoss| {
                next.as_ref().is_ok_and(|next| Arc::ptr_eq(&next.segment, &first.segment))
            };
            let own = once(first.clone()).chain(from_fn(|| blocks.next_if(is_in_segment)?.ok()));
            breakdown.parts.dictionaries += len_of(&first.segment.frame.range);
            breakdown.add_segment(first.code()?, own, (commonest > 0).then_some(&mut uses))?;
        }
        breakdown.commonest = uses.into_iter().collect();
        breakdown
            .commonest
            .sort_unstable_by(|a, b| (Reverse(a.1), &a.0).cmp(&(Reverse(b.1), &b.0)));
        breakdown.commonest.truncate(commonest);
        Ok(breakdown)
    }

    /// Adds the size of the summaries. All bytes that are still unaccounted for count as tables.
    fn with_lens(mut self, summary_len: u64, stored_len: u64) -> Self {
        let PartSizes { codewords, copies, dictionaries, literals, directories, .. } = self.parts;
        let coded_len = codewords + copies + dictionaries + literals + directories;
        self.parts.summary = summary_len;
        self.parts.tables = stored_len.saturating_sub(coded_len + summary_len);
        self
    }

    fn add_segment(
        &mut self,
        code: &SegmentCode,
        blocks: impl Iterator<Item = BlockRef>,
        uses: Option<&mut HashMap<Vec<u8>, u64>>,
    ) -> Result<(), ArchiveError> {
        let mut segment = SegmentBreakdown {
            method: code.method,
            width: code.width,
            blocks: 0,
            text_len: 0,
            literal_len: 0,
            codewords: 0,
            shared_len: code.dictionary.shared().len(),
            nodes: code.dictionary.count(),
        };
        let (mut buffer, mut codewords) = (Vec::new(), CodewordBuffers::default());
        let mut counts = NodeMap::<u64>::zeroed();
        for block_ref in blocks {
            let (block, _) = block_ref.load(&mut buffer)?;
            segment.blocks += 1;
            for piece in block.pieces.iter().filter(|piece| piece.ends_member) {
                self.members += 1;
                self.files += u64::from(piece.member.kind == MemberKind::File);
            }
            for phrases in
                block.phrases(code, &mut codewords).map_err(|fault| block_ref.error(fault))?
            {
                segment.text_len += phrases.text_len as u64;
                if uses.is_some() {
                    phrases.nodes.iter().for_each(|&node| counts[node] += 1);
                }
            }
            let [packed, copies, literals] =
                [block.packed_len(), block.copies_len(), block.literal_len()].map(|len| len as u64);
            segment.codewords += block.codeword_count() as u64;
            self.parts.codewords += packed;
            self.parts.copies += copies;
            segment.literal_len += literals;
            self.parts.literals += literals;
            self.parts.directories += len_of(&block_ref.frames.range) - packed - copies - literals;
        }
        if let Some(uses) = uses {
            for node in NodeId::all().filter(|&node| counts[node] > 0) {
                let phrase = code.dictionary.spell(node, &mut [0; MAX_PHRASE_LEN]).to_vec();
                *uses.entry(phrase).or_default() += counts[node];
            }
        }
        self.segments.push(segment);
        Ok(())
    }
}

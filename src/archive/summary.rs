//! What an archive is made of.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::io::Read;
use std::iter::{from_fn, once};
use std::sync::Arc;

use super::packing::packed_len;
use super::tables::len_of;
use super::{Archive, ArchiveError, BlockRef, Code, FrameStream, Method, Scratch};
use crate::dictionary::{MAX_PHRASE_LEN, NodeId, NodeMap, Width};
use crate::member::MemberKind;

type Found = Result<BlockRef, ArchiveError>;

#[derive(Default)]
pub struct ArchiveSummary {
    pub members: u64,
    pub files: u64,
    pub parts: PartSizes,
    pub segments: Vec<SegmentSummary>,
    /// The phrases that are used most, with their counts.
    pub commonest: Vec<(Vec<u8>, u64)>,
}

/// The archive's bytes, by what they are for.
#[derive(Default)]
pub struct PartSizes {
    pub codewords: u64,
    pub dictionaries: u64,
    /// Text that was stored as it is.
    pub literals: u64,
    /// The rest of the blocks: frame headers and the members' names and metadata.
    pub directories: u64,
    /// The header, the closing tables and the footer.
    pub tables: u64,
}

pub struct SegmentSummary {
    pub method: Method,
    pub width: Width,
    pub blocks: u64,
    pub text_len: u64,
    pub literal_len: u64,
    pub codewords: u64,
    /// |S|.
    pub shared_len: usize,
    /// |T|, without the root.
    pub nodes: usize,
}

impl Archive {
    /// Reads every block, and counts the uses of each phrase if `commonest` asks for some.
    pub fn summary(&self, commonest: usize) -> Result<ArchiveSummary, ArchiveError> {
        Ok(ArchiveSummary::of(self.blocks(|_| true), commonest)?.with_len(self.stored_len()))
    }
}

impl<R: Read> FrameStream<R> {
    /// As [`Archive::summary`].
    pub fn summary(mut self, commonest: usize) -> Result<ArchiveSummary, ArchiveError> {
        Ok(ArchiveSummary::of(&mut self, commonest)?.with_len(self.offset()))
    }
}

impl ArchiveSummary {
    fn of(blocks: impl Iterator<Item = Found>, commonest: usize) -> Result<Self, ArchiveError> {
        let (mut summary, mut uses) = (Self::default(), HashMap::new());
        let mut blocks = blocks.peekable();
        while let Some(first) = blocks.next().transpose()? {
            let is_in_segment = |next: &Found| {
                next.as_ref().is_ok_and(|next| Arc::ptr_eq(&next.segment, &first.segment))
            };
            let own = once(first.clone()).chain(from_fn(|| blocks.next_if(is_in_segment)?.ok()));
            summary.parts.dictionaries += len_of(&first.segment.frame);
            summary.add_segment(first.code()?, own, (commonest > 0).then_some(&mut uses))?;
        }
        summary.commonest = uses.into_iter().collect();
        summary.commonest.sort_unstable_by(|a, b| (Reverse(a.1), &a.0).cmp(&(Reverse(b.1), &b.0)));
        summary.commonest.truncate(commonest);
        Ok(summary)
    }

    /// The tables are what the segments and blocks leave of the archive.
    fn with_len(mut self, stored_len: u64) -> Self {
        let PartSizes { codewords, dictionaries, literals, directories, .. } = self.parts;
        self.parts.tables = stored_len - codewords - dictionaries - literals - directories;
        self
    }

    fn add_segment(
        &mut self,
        code: &Code,
        blocks: impl Iterator<Item = BlockRef>,
        uses: Option<&mut HashMap<Vec<u8>, u64>>,
    ) -> Result<(), ArchiveError> {
        let mut segment = SegmentSummary {
            method: code.method,
            width: code.width,
            blocks: 0,
            text_len: 0,
            literal_len: 0,
            codewords: 0,
            shared_len: code.dictionary.shared().len(),
            nodes: code.dictionary.count(),
        };
        let (mut buffer, mut scratch) = (Vec::new(), Scratch::default());
        let mut counts = NodeMap::<u64>::zeroed();
        for found in blocks {
            let (block, _) = found.load(&mut buffer)?;
            segment.blocks += 1;
            for piece in block.pieces.iter().filter(|piece| piece.ends_member) {
                self.members += 1;
                self.files += u64::from(piece.member.kind == MemberKind::File);
            }
            for phrases in block.phrases(code, &mut scratch).map_err(|fault| found.error(fault))? {
                segment.text_len += phrases.text_len as u64;
                if uses.is_some() {
                    phrases.nodes.iter().for_each(|&node| counts[node] += 1);
                }
            }
            let (packed, literals) =
                (packed_len(block.codewords(), code.width) as u64, block.literal_len() as u64);
            segment.codewords += block.codewords() as u64;
            self.parts.codewords += packed;
            segment.literal_len += literals;
            self.parts.literals += literals;
            self.parts.directories += len_of(&found.frame) - packed - literals;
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

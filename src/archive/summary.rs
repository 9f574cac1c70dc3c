//! What an archive is made of.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::Arc;

use super::header::HEADER_LEN;
use super::packing::packed_len;
use super::tables::{Footer, len_of};
use super::{Archive, ArchiveError, BlockRef, Method, Scratch};
use crate::dictionary::{MAX_PHRASE_LEN, NodeId, NodeMap, Width};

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
        let Footer { block_table, files, .. } = self.footer()?;
        let mut summary = ArchiveSummary {
            members: self.block_table()?.last().map_or(0, |last| last.members.end),
            files,
            parts: PartSizes {
                tables: HEADER_LEN as u64 + self.storage().len() - block_table,
                ..PartSizes::default()
            },
            segments: Vec::new(),
            commonest: Vec::new(),
        };
        let mut uses: HashMap<Vec<u8>, u64> = HashMap::new();
        let mut blocks = self.blocks(|_| true).peekable();
        while let Some(first) = blocks.next() {
            let mut segment = vec![first?];
            while let Some(Ok(block)) = blocks.next_if(|next| {
                next.as_ref().is_ok_and(|b| Arc::ptr_eq(&b.segment, &segment[0].segment))
            }) {
                segment.push(block);
            }
            summary.add_segment(&segment, (commonest > 0).then_some(&mut uses))?;
        }
        summary.commonest = uses.into_iter().collect();
        summary.commonest.sort_unstable_by(|a, b| (Reverse(a.1), &a.0).cmp(&(Reverse(b.1), &b.0)));
        summary.commonest.truncate(commonest);
        Ok(summary)
    }
}

impl ArchiveSummary {
    fn add_segment(
        &mut self,
        blocks: &[BlockRef],
        uses: Option<&mut HashMap<Vec<u8>, u64>>,
    ) -> Result<(), ArchiveError> {
        let code = blocks[0].code()?;
        let mut segment = SegmentSummary {
            method: code.method,
            width: code.width,
            blocks: blocks.len() as u64,
            text_len: 0,
            literal_len: 0,
            codewords: 0,
            shared_len: code.dictionary.shared().len(),
            nodes: code.dictionary.count(),
        };
        self.parts.dictionaries += len_of(&blocks[0].segment.frame);
        let (mut buffer, mut scratch) = (Vec::new(), Scratch::default());
        let mut counts = NodeMap::<u64>::zeroed();
        for found in blocks {
            let (block, _) = found.load(&mut buffer)?;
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

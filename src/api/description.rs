//! What an archive is made of.

use crate::archive::{Breakdown, Method, SegmentBreakdown};
use crate::dictionary::Width;

/// What an archive is made of, from [`ArchiveReader::describe`](crate::ArchiveReader::describe).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Description {
    /// The version of the format that it is written in.
    pub format_version: u16,
    /// How many members it has.
    pub members: u64,
    /// How many of those are regular files.
    pub files: u64,
    /// Its bytes by what they are for, which add up to its length: `codewords`, `copies`, `dictionaries`,
    /// `summary`, `literals` (text stored as it is), `directories` (the rest of each block) and `tables`.
    /// A later release may have more parts.
    pub parts: Vec<(&'static str, u64)>,
    /// Its segments, in order.
    pub segments: Vec<SegmentInfo>,
    /// The phrases that it uses most, with their counts, the commonest first.
    pub commonest_phrases: Vec<(Vec<u8>, u64)>,
    /// Whether another release wrote some of its blocks, so that a search by time cannot skip them until
    /// it is [repacked](crate::Archiver::repack). Always false for a pipe.
    pub lacks_times: bool,
}

/// One dictionary, and the blocks that are encoded with it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SegmentInfo {
    /// How its parse tree was built.
    pub method: Method,
    /// The width of its codewords.
    pub width: Width,
    /// How many blocks it has.
    pub blocks: u64,
    /// The length of its text.
    pub text_bytes: u64,
    /// How much of that text is stored as it is, and not as codewords.
    pub literal_bytes: u64,
    /// How many codewords stand for the rest.
    pub codewords: u64,
    /// The length of the dictionary's shared string.
    pub shared_string_bytes: u64,
    /// The nodes of the dictionary's parse tree, not counting the root.
    pub tree_nodes: u64,
}

impl Description {
    pub(super) fn new(breakdown: Breakdown, lacks_times: bool) -> Self {
        let Breakdown { version, members, files, parts, segments, commonest } = breakdown;
        Self {
            format_version: version as u16,
            members,
            files,
            parts: vec![
                ("codewords", parts.codewords),
                ("copies", parts.copies),
                ("dictionaries", parts.dictionaries),
                ("summary", parts.summary),
                ("literals", parts.literals),
                ("directories", parts.directories),
                ("tables", parts.tables),
            ],
            segments: segments.iter().map(SegmentInfo::new).collect(),
            commonest_phrases: commonest,
            lacks_times,
        }
    }
}

impl SegmentInfo {
    fn new(segment: &SegmentBreakdown) -> Self {
        Self {
            method: segment.method,
            width: segment.width,
            blocks: segment.blocks,
            text_bytes: segment.text_len,
            literal_bytes: segment.literal_len,
            codewords: segment.codewords,
            shared_string_bytes: segment.shared_len as u64,
            tree_nodes: segment.nodes as u64,
        }
    }
}

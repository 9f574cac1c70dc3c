//! The archive format, described in `docs/format.md`: its writer and its validating reader.
//!
//! Every byte is covered by a checksum, which is checked before the byte is used. The reader also
//! validates every length and index, since a faulty writer can produce correct checksums.

mod block;
mod block_ref;
mod blocks;
mod breakdown;
mod error;
mod frame;
mod header;
mod member_header;
mod member_reader;
mod piece;
mod reader;
mod rows;
mod segment;
mod skip_rule;
mod storage;
mod stream;
mod summaries;
mod tables;
mod text;
mod times;
mod verify;
mod wire;
mod writer;

pub use block::{
    Block, BlockBuilder, Checkpoint, Checkpoints, CodewordBuffers, Codewords, MAX_BLOCK_TEXT,
    Phrases, SpareNames,
};
pub use block_ref::{BlockRef, Blocks};
pub use breakdown::{Breakdown, PartSizes, SegmentBreakdown};
pub use error::{ArchiveError, Fault};
pub use frame::{MAX_PAYLOAD_LEN, Version, checksum};
pub use header::{MAGIC_LEN, Names, is_archive};
pub use member_header::MAX_NAME_LEN;
pub use member_reader::MemberReader;
pub use piece::{Piece, Place};
pub use reader::OpenArchive;
pub use segment::{Method, Segment, SegmentCode, SegmentSpec};
pub use skip_rule::can_be_skipped;
pub use storage::{Access, Storage, Traffic, archive_mapped_at, read_aligned};
pub use stream::FrameStream;
pub use summaries::SummarySection;
pub use tables::{BlockEntry, BlockTotals, Census, MemberEntry, Section, SectionKind};
pub use text::{PieceText, read_text};
pub use times::{GuidedPiece, TimeRecorder, TimeSection};
pub use verify::verify_blocks;
pub use writer::Writer;

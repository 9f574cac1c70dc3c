//! The archive format, described in `docs/format.md`: its writer and its validating reader.
//!
//! Every byte is under a checksum, which is checked before anything is concluded from it. Beyond
//! that the reader trusts no length or index, since a checksum proves nothing about the writer.

mod block;
mod error;
mod frame;
mod header;
mod mapping;
mod packing;
mod piece;
mod reader;
mod segment;
mod storage;
mod stream;
mod summary;
mod tables;
mod text;
mod verify;
mod wire;
mod writer;

pub use block::{Block, BlockBuilder, MAX_BLOCK_TEXT, Phrases, Scratch, SpareNames};
pub use error::{ArchiveError, Fault};
pub use header::{MAGIC_LEN, Names, VERSION, is_archive};
pub use mapping::archive_mapped_at;
pub use piece::{MAX_NAME_LEN, Piece, Place};
pub use reader::{Archive, BlockRef, Blocks};
pub use segment::{Code, Method, Segment, SegmentSpec};
pub use storage::Access;
pub use stream::FrameStream;
pub use summary::{ArchiveSummary, PartSizes, SegmentSummary};
pub use tables::{BlockEntry, MemberEntry};
pub use text::{PieceText, read_text};
pub use verify::verify_blocks;
pub use writer::Writer;

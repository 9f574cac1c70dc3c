//! What the source hands to the workers.

use std::sync::Arc;

use super::engines::Plan;
use super::events::FileInfo;
use super::finding::{ArchiveInput, Finding};
use super::lines::Run;
use crate::archive::BlockRef;

pub(super) enum Job {
    /// A few blocks of one segment.
    Blocks(Arc<ArchiveInput>, Vec<BlockRef>, Arc<Plan>),
    /// Build a segment's tables ahead of need, from its first block.
    Prepare(BlockRef, Arc<Plan>),
    Text(Arc<FileInfo>, Run),
    /// Nothing to do but keep its place in the order.
    Pass(Finding),
}

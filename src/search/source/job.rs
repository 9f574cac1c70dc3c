//! The kinds of job that a search submits to the pool.

use std::sync::Arc;

use super::inputs::Listed;
use super::timeline::TimelineTask;
use crate::archive::BlockRef;
use crate::search::engines::Plan;
use crate::search::file::SearchedFile;
use crate::search::finding::{ArchiveInput, StoredFile};
use crate::search::guider::GuidedRun;

pub(in crate::search) enum Job {
    /// Open each file, and search it or cut it into further jobs.
    Files(Vec<Listed>),
    /// The same for a container in an archive.
    StoredFile(Box<StoredFile>),
    /// Search a few blocks of one segment.
    Blocks(Arc<ArchiveInput>, Vec<BlockRef>, Arc<Plan>),
    /// Build a segment's tables ahead of need, from its first block.
    Prepare(BlockRef, Arc<Plan>),
    /// Search a run of plain lines.
    Text(Arc<SearchedFile>, GuidedRun),
    Timeline(Box<TimelineTask>),
}

impl From<TimelineTask> for Job {
    fn from(task: TimelineTask) -> Self {
        Self::Timeline(Box::new(task))
    }
}

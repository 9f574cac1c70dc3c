//! Finds the blocks that belong to one shard. They are consecutive, and the selectors see only
//! those.

use std::ops::Range;

use crate::archive::{ArchiveError, OpenArchive};
use crate::search::options::{SearchOptions, Transcoding};
use crate::search::times::{PieceTime, TimeTable};

/// The blocks that start in the bytes `share`. A block that cannot be searched without the one
/// before it goes to the same shard as that one.
pub(super) fn blocks_in(
    share: &Range<u64>,
    archive: &OpenArchive,
    times: Option<&TimeTable>,
    options: &SearchOptions,
) -> Result<Range<usize>, ArchiveError> {
    let count = archive.block_count()?;
    let boundary = |offset: u64| {
        let mut block = archive.first_block_from(offset)?;
        while block < count && follows_on(block, archive, times, options)? {
            block += 1;
        }
        Ok::<usize, ArchiveError>(block)
    };
    Ok(boundary(share.start)?..boundary(share.end)?)
}

fn follows_on(
    block: usize,
    archive: &OpenArchive,
    times: Option<&TimeTable>,
    options: &SearchOptions,
) -> Result<bool, ArchiveError> {
    let entry = archive.block_entry(block)?;
    if entry.start.offset == 0 {
        return Ok(false);
    }
    if entry.start.mid_line || matches!(options.transcoding, Transcoding::From(_)) {
        return Ok(true);
    }
    if times.is_some_and(|times| matches!(times.piece(block, 0), PieceTime::Unknown)) {
        return Ok(true);
    }
    Ok(archive.members()?[entry.members.start as usize].may_be_split_container())
}

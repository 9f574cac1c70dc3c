//! Omits the blocks that hold no selected member.

use std::ops::Range;

use super::verdict::{BlockVerdict, Selector};
use crate::archive::{ArchiveError, BlockEntry, MemberEntry, OpenArchive};
use crate::input::{SNIFF_LEN, TextKind};
use crate::member::MemberKind;
use crate::search::name_filter::NameFilter;

pub(super) struct Globs<'a> {
    archive: &'a OpenArchive,
    members: &'a [MemberEntry],
    filter: &'a NameFilter,
}

impl<'a> Globs<'a> {
    /// `None` if every name is selected, or the member table is damaged. Then no block is omitted,
    /// and the blocks' own names decide.
    pub fn new(archive: &'a OpenArchive, filter: &'a NameFilter) -> Option<Self> {
        if filter.is_everything() {
            return None;
        }
        Some(Self { archive, members: archive.members().ok()?, filter })
    }

    fn wants(&self, block: &BlockEntry) -> bool {
        let members = &self.members[block.members.start as usize..block.members.end as usize];
        members.iter().any(|entry| {
            self.filter.selects(&entry.member.name)
                || may_be_container(entry, block) && self.filter.may_want(&entry.member.name)
        })
    }
}

/// Whether a member may be a container. Compressed bytes are classed as plain text only if they are
/// so few that they have no NUL, and even then they are not valid UTF-8.
fn may_be_container(entry: &MemberEntry, block: &BlockEntry) -> bool {
    let may_pass_for_text =
        entry.size <= SNIFF_LEN as u64 && block.census.is_none_or(|census| census.has_misencoded);
    entry.member.kind == MemberKind::File
        && (entry.text_kind != TextKind::Plain
            || may_pass_for_text
            || entry.may_be_split_container())
}

impl Selector for Globs<'_> {
    fn narrow(
        &mut self,
        blocks: Range<usize>,
        verdicts: &mut [BlockVerdict],
        _: &mut Vec<ArchiveError>,
    ) {
        // Damage in the block table is ignored here. It is found again and reported when the blocks
        // are fetched.
        let Ok(entries) = self.archive.block_entries(blocks) else { return };
        for (entry, verdict) in entries.into_iter().zip(verdicts) {
            if !self.wants(entry) {
                *verdict = BlockVerdict::Omit;
            }
        }
    }
}

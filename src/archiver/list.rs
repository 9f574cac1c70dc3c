//! Lists an archive's members, even if it is a pipe or its member table is damaged.

use super::error::Reporter;
use super::selection::MemberSelection;
use super::source::ArchiveSource;
use crate::archive::MemberEntry;

/// Visits each member that `names` include, with its number, until `visit` fails.
pub fn list<E>(
    mut source: ArchiveSource,
    names: &[Vec<u8>],
    mut visit: impl FnMut(u64, &MemberEntry) -> Result<(), E>,
    reporter: &mut dyn Reporter,
) -> Result<(), E> {
    let mut wanted = MemberSelection::new(names);
    let visit_wanted = |number: u64, entry: &MemberEntry| {
        if wanted.mark(&entry.member.name) { visit(number, entry) } else { Ok(()) }
    };
    list_all(&mut source, visit_wanted, reporter)?;
    wanted.report_missing(&source.name, reporter);
    Ok(())
}

fn list_all<E>(
    source: &mut ArchiveSource,
    mut visit: impl FnMut(u64, &MemberEntry) -> Result<(), E>,
    reporter: &mut dyn Reporter,
) -> Result<(), E> {
    if let Some(archive) = source.archive() {
        match archive.members() {
            Ok(members) => {
                return (0..).zip(members).try_for_each(|(number, it)| visit(number, it));
            }
            Err(error) if archive.block_table().is_ok() => reporter.error(error.into()),
            // Reading the blocks will report the damage to the tables.
            Err(_) => {}
        }
    }
    // Each block describes its own members too.
    let mut buffer = Vec::new();
    for found in source.blocks(|_, _| true) {
        let pieces = found.and_then(|found| {
            let (block, _) = found.load(&mut buffer)?;
            Ok((block.first_member..).zip(block.pieces))
        });
        match pieces {
            Ok(pieces) => pieces
                .filter(|(_, piece)| piece.ends_member)
                .try_for_each(|(number, last)| visit(number, &MemberEntry::new(&last)))?,
            Err(error) => reporter.error(error.into()),
        }
    }
    Ok(())
}

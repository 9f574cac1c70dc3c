//! The members that an operation is asked for.

use super::error::{ArchiverError, Reporter};
use super::source::ArchiveSource;
use crate::archive::{BlockEntry, MemberEntry};

/// The stored files and folders that were asked for, and which of them have been found. With no names,
/// it includes everything.
#[derive(Clone)]
pub(super) struct MemberSelection {
    names: Vec<Vec<u8>>,
    found: Vec<bool>,
}

impl MemberSelection {
    pub fn new(names: &[Vec<u8>]) -> Self {
        let as_stored = |name: &Vec<u8>| {
            let parts =
                name.split(|&byte| byte == b'/').filter(|part| !matches!(part, [] | [b'.']));
            parts.collect::<Vec<_>>().join(&b'/')
        };
        Self { names: names.iter().map(as_stored).collect(), found: vec![false; names.len()] }
    }

    /// Marks the names that are in the member table, so that one whose blocks are damaged or are never
    /// read is not also reported as missing.
    pub fn mark_listed(&mut self, source: &ArchiveSource) {
        for entry in source.members().unwrap_or_default() {
            self.mark(&entry.member.name);
        }
    }

    /// Notes that the archive has a member called `name`, and returns whether it is included.
    pub fn mark(&mut self, name: &[u8]) -> bool {
        for (wanted, found) in self.names.iter().zip(&mut self.found) {
            *found |= is_or_holds(wanted, name);
        }
        self.includes(name)
    }

    pub fn includes(&self, name: &[u8]) -> bool {
        self.names.is_empty() || self.names.iter().any(|wanted| is_or_holds(wanted, name))
    }

    /// Whether `name` itself was asked for, and not just a folder that holds it.
    pub fn has_exactly(&self, name: &[u8]) -> bool {
        self.names.iter().any(|wanted| wanted == name)
    }

    /// Whether a block has a piece of an included member.
    pub fn needs(&self, entry: &BlockEntry, members: &[MemberEntry]) -> bool {
        entry.members.clone().any(|number| self.includes(&members[number as usize].member.name))
    }

    pub fn report_missing(&self, archive: &str, reporter: &mut dyn Reporter) {
        for (name, _) in self.names.iter().zip(&self.found).filter(|(_, found)| !**found) {
            let (archive, name) = (archive.to_owned(), name.clone());
            reporter.error(ArchiverError::NoSuchMember { archive, name });
        }
    }
}

/// Whether `wanted` is `name`, or a folder above it.
fn is_or_holds(wanted: &[u8], name: &[u8]) -> bool {
    name.strip_prefix(wanted)
        .is_some_and(|rest| wanted.is_empty() || matches!(rest, [] | [b'/', ..]))
}

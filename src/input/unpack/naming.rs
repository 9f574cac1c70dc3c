//! Names the entries of a tar or zip file as members of a folder that has the file's name.

use std::collections::{HashMap, HashSet};

use crate::input::names;
use crate::member::{Member, MemberKind};

/// What becomes of a compressed file's suffix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Suffix {
    /// `a.gz` gives `a`, and `t.tgz` gives `t.tar/member`. An entry keeps its suffix if an earlier
    /// entry has the shorter name.
    Remove,
    /// `a.gz` gives `a.gz`, and `t.tgz` gives `t.tgz/member`.
    #[default]
    Keep,
}

/// What a stream was visited as.
pub(super) enum Visited {
    File(Vec<u8>),
    /// The folder that stands for a tar or zip file.
    Folder(Vec<u8>),
}

pub(super) struct EntryNames<'a> {
    folder: &'a [u8],
    suffix: Suffix,
    is_for_storing: bool,
    /// The names given out so far. A suffix is kept if removing it would give one of these.
    taken: HashSet<Vec<u8>>,
    /// What became of the entries that were not visited as a file of their own name. A hard link to
    /// such an entry must point to its new name.
    unpacked: HashMap<Vec<u8>, Visited>,
}

impl<'a> EntryNames<'a> {
    pub(super) fn new(folder: &'a [u8], suffix: Suffix, is_for_storing: bool) -> Self {
        Self { folder, suffix, is_for_storing, taken: HashSet::new(), unpacked: HashMap::new() }
    }

    pub(super) fn folder(&self) -> &'a [u8] {
        self.folder
    }

    pub(super) fn name_of(&self, path: &[u8]) -> Vec<u8> {
        match names::clean(path).as_slice() {
            [] => self.folder.to_vec(),
            inside => [self.folder, b"/", inside].concat(),
        }
    }

    /// Turns an entry's paths into names, and says what may become of its suffix.
    pub(super) fn rename(&self, member: &mut Member) -> Suffix {
        member.name = self.name_of(&member.name);
        if member.name == self.folder && member.kind != MemberKind::Folder {
            member.name.extend_from_slice(b"/unnamed");
        }
        let clashes = names::decompressed_names(&member.name).any(|n| self.taken.contains(&n));
        let suffix = if clashes { Suffix::Keep } else { self.suffix };
        if let MemberKind::HardLink { target } = &member.kind {
            let target = self.name_of(target);
            self.link(member, target, suffix);
        }
        suffix
    }

    /// Points a hard link at what its target was visited as.
    fn link(&self, link: &mut Member, target: Vec<u8>, suffix: Suffix) {
        let visited = self.unpacked.get(&target);
        link.kind = match visited {
            None => MemberKind::HardLink { target },
            Some(Visited::File(stored)) => MemberKind::HardLink { target: stored.clone() },
            Some(Visited::Folder(stored)) if !self.is_for_storing => {
                MemberKind::HardLink { target: stored.clone() }
            }
            // A folder that is to be stored can have no second name, so the link is a symbolic one.
            Some(Visited::Folder(stored)) => {
                let start = self.folder.len() + 1;
                let up = b"../".repeat(names::folders(&link.name[start..]).count());
                MemberKind::Symlink { target: [&up, &stored[start..]].concat() }
            }
        };
        if visited.is_some()
            && suffix == Suffix::Remove
            && let Some(name) = names::without_suffix(&link.name)
        {
            link.name = name;
        }
    }

    /// Notes what became of the entry called `name`.
    pub(super) fn record(&mut self, name: Vec<u8>, visited: Visited) {
        let (Visited::File(stored) | Visited::Folder(stored)) = &visited;
        if self.suffix == Suffix::Remove {
            let folder = &stored[..stored.len() - names::base(stored).len()];
            for name in [folder.strip_suffix(b"/").unwrap_or(folder), stored] {
                if !self.taken.contains(name) {
                    self.taken.insert(name.to_vec());
                }
            }
        }
        match visited {
            Visited::File(stored) if stored == name => self.unpacked.remove(&name),
            _ => self.unpacked.insert(name, visited),
        };
    }
}

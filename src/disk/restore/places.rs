//! Where each member of an archive is restored, when names come more than once.

use std::collections::HashMap;

/// Gives each member a place, that is, a path under the folder that no earlier member has.
#[derive(Debug, Default)]
pub(super) struct PlaceAssigner(HashMap<Vec<u8>, PathUses>);

/// How a path has been used. Its first use is copy 1, and `path.~2~` is copy 2.
#[derive(Clone, Copy, Debug, Default)]
struct PathUses {
    copies: u64,
    /// The copy that is a folder.
    folder: Option<u64>,
}

impl PlaceAssigner {
    /// `is_taken` says whether the file system treats an unused path as the same as an earlier member's.
    pub(super) fn assign(
        &mut self,
        name: &[u8],
        is_folder: bool,
        mut is_taken: impl FnMut(&[u8]) -> bool,
    ) -> Vec<u8> {
        let mut place = Vec::with_capacity(name.len());
        let mut parts = parts(name).peekable();
        while let Some(part) = parts.next() {
            if !place.is_empty() {
                place.push(b'/');
            }
            place.extend_from_slice(part);
            place = self.claim(place, is_folder || parts.peek().is_some(), &mut is_taken);
        }
        place
    }

    fn claim(
        &mut self,
        path: Vec<u8>,
        is_folder: bool,
        mut is_taken: impl FnMut(&[u8]) -> bool,
    ) -> Vec<u8> {
        let copy = |number: u64| match number {
            1 => path.clone(),
            _ => [&path, format!(".~{number}~").as_bytes()].concat(),
        };
        let mut uses = self.0.get(&path).copied().unwrap_or_default();
        if is_folder && let Some(number) = uses.folder {
            return copy(number);
        }
        let place = loop {
            uses.copies += 1;
            let place = copy(uses.copies);
            // A member may have such a name of its own.
            if !self.0.contains_key(&place) && !is_taken(&place) {
                break place;
            }
        };
        if is_folder {
            uses.folder = Some(uses.copies);
        }
        if uses.copies > 1 {
            self.0.insert(place.clone(), PathUses { copies: 1, folder: None });
        }
        self.0.insert(path, uses);
        place
    }
}

pub(super) fn parts(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    name.split(|&byte| byte == b'/').filter(|part| !matches!(*part, b"" | b"."))
}

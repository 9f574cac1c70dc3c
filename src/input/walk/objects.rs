//! Objects behind URLs, as entries of a walk. The caller lists and opens them, since nothing here
//! knows of networks.

use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use ignore::Match;
use ignore::overrides::Override;

use crate::input::names;
use crate::member::Timestamp;

#[derive(Clone, Debug)]
pub struct ListedObject {
    /// The same for every listing of one object, and for no other.
    pub number: usize,
    /// What messages call it.
    pub url: PathBuf,
    /// Its path within its bucket or server, which it is stored under.
    pub key: Vec<u8>,
    /// The length of the start of the key that the caller gave. Globs and the rule for hidden files apply
    /// only to the rest, which came from a listing.
    pub root_len: usize,
    pub size: u64,
}

pub struct Fetched {
    pub content: Box<dyn Read>,
    pub modified: Option<Timestamp>,
}

/// Opens the next object among a walk's entries. If that fails, it reports the error and returns `None`.
pub type FetchObject<'a> = dyn FnMut() -> Option<Fetched> + 'a;

/// Why a walk would not reach an object.
pub(super) enum Exclusion {
    Glob,
    Hidden,
}

impl ListedObject {
    pub(super) fn is_named(&self) -> bool {
        self.root_len >= self.key.len()
    }

    /// Applies the rules to each folder in its key, and then to the whole key.
    pub(super) fn exclusion(&self, globs: &Override, keeps_hidden: bool) -> Option<Exclusion> {
        let steps = names::folders(&self.key).chain([&self.key[..]]);
        steps.filter(|path| path.len() > self.root_len).find_map(|path| {
            match globs.matched(OsStr::from_bytes(path), path.len() < self.key.len()) {
                Match::Ignore(_) => Some(Exclusion::Glob),
                Match::None if !keeps_hidden && names::base(path).starts_with(b".") => {
                    Some(Exclusion::Hidden)
                }
                Match::None | Match::Whitelist(_) => None,
            }
        })
    }
}

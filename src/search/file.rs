//! The description of a file or a member, which goes with everything that is found in it, and the
//! state that threads share about it.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::archive::Names;
use crate::input::TextKind;
use crate::member::Timestamp;

#[derive(Clone, Debug)]
pub struct SearchedFile {
    pub(super) key: FileKey,
    pub name: Vec<u8>,
    /// Whether grep would show the name unasked.
    pub names: Names,
    pub text_kind: TextKind,
    /// The index of the archive member that this file is, or is stored inside.
    pub member_index: Option<u64>,
    /// When it was last changed. A stamp with no year takes its year from this.
    pub(super) modified: Option<Timestamp>,
    /// The offset of a binary file's first NUL, if that was in the bytes that had been read so far.
    pub(super) first_nul: Option<u64>,
}

/// Identifies a file within one search, where names may repeat. A file outside any archive has an
/// `input` of its own, and is member zero.
#[derive(Clone, Debug, Default)]
pub(super) struct FileKey {
    pub input: Arc<InputProgress>,
    pub member: u64,
}

impl PartialEq for FileKey {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.input, &other.input) && self.member == other.member
    }
}

impl Eq for FileKey {}

impl Hash for FileKey {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (Arc::as_ptr(&self.input), self.member).hash(state);
    }
}

/// Which members of one input need no more searching. All threads share it, to avoid needless work.
#[derive(Debug, Default)]
pub(super) struct InputProgress(Mutex<MemberStates>);

#[derive(Debug, Default)]
struct MemberStates {
    /// The latest member whose outcome has gone to the sink.
    ended: Option<u64>,
    /// The latest member whose lines were counted against a limit, and how many more it may have.
    limited: Option<(u64, u64)>,
    /// The members that are longer than a block and are being read as containers, in order.
    opened: Vec<u64>,
}

impl InputProgress {
    fn lock(&self) -> MutexGuard<'_, MemberStates> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn end(&self, member: u64) {
        self.lock().ended = Some(member);
    }

    /// Lets any member be searched again, as the second pass of a sorted search does.
    pub fn resume(&self) {
        self.lock().ended = None;
    }

    pub fn open_as_container(&self, member: u64) {
        let opened = &mut self.lock().opened;
        opened.insert(opened.partition_point(|&other| other < member), member);
    }

    /// Records that a part of `member` has `selected` lines. The whole member may have `limit`.
    pub fn count(&self, member: u64, selected: u64, limit: u64) {
        let limited = &mut self.lock().limited;
        let left = match *limited {
            Some((latest, _)) if latest > member => return,
            Some((latest, left)) if latest == member => left,
            _ => limit,
        };
        *limited = Some((member, left.saturating_sub(selected)));
    }

    pub fn has_containers(&self) -> bool {
        !self.lock().opened.is_empty()
    }

    pub fn is_container(&self, member: u64) -> bool {
        self.lock().opened.binary_search(&member).is_ok()
    }

    /// Whether anything more that is found in `member` would be dropped.
    pub fn is_over(&self, member: u64) -> bool {
        let members = self.lock();
        members.ended == Some(member) || members.opened.binary_search(&member).is_ok()
    }

    /// Whether no further jobs need be submitted for `member`. Those already submitted must still
    /// run, since the lines that reached the limit may have come from a later job than theirs.
    pub fn has_enough(&self, member: u64) -> bool {
        self.is_over(member) || self.lock().limited == Some((member, 0))
    }
}

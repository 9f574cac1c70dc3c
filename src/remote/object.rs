//! What an address names, before and after it is opened.

use std::io::{self, Read};

use super::soon::Soon;
use super::unread::NotOpened;
use crate::archive::Storage;
use crate::member::Timestamp;

/// What an address names.
pub enum Found {
    Object(Object),
    /// The address goes on past this object, as `s3://logs/2026.vf/app.log` does.
    Inside(Object),
    /// The objects under an S3 prefix, or that a glob matches, in the order in which a folder is walked.
    Prefix(Vec<Object>),
}

/// What is needed of an object as soon as it is found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// It is about to be read, so it is opened. It may then hold a connection and up to 1 MiB of
    /// memory.
    Content,
    /// It is read later, if at all.
    Size,
}

/// What to do when a name is in use already.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overwrite {
    Refuse,
    Replace,
}

/// An object that is ready to be read. Reading fails if it changes.
pub struct Opened {
    pub content: Content,
    /// Unknown only if the server ignores ranges and does not say.
    pub len: Option<u64>,
    pub modified: Option<Timestamp>,
}

pub enum Content {
    /// It starts as an archive does or is named as one, and its server serves ranges.
    Archive(Box<dyn Storage>),
    Stream(Box<dyn Read + Send>),
}

/// An object that exists, or did when it was listed.
pub struct Object {
    name: Vec<u8>,
    /// The length of the start of the name that the user gave. The rest came from a listing.
    root_len: usize,
    size: Option<u64>,
    /// Taken when it is called, which fills `opening`.
    start_opening: Option<Box<dyn FnOnce() -> PendingOpen + Send>>,
    opening: Option<PendingOpen>,
}

type PendingOpen = Soon<io::Result<Opened>>;

impl Object {
    pub(super) fn new(
        name: Vec<u8>,
        size: Option<u64>,
        start_opening: impl FnOnce() -> PendingOpen + Send + 'static,
    ) -> Self {
        let start_opening = Some(Box::new(start_opening) as _);
        Self { root_len: name.len(), name, size, start_opening, opening: None }
    }

    /// Marks it as listed in a folder whose name is `root_len` bytes long.
    pub(super) fn under(self, root_len: usize) -> Self {
        Self { root_len: root_len.min(self.name.len()), ..self }
    }

    /// Its name for output and messages, which holds no secrets.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// The start of its name: the folder in which it was listed, or all of it if the user named the
    /// object.
    pub fn root(&self) -> &[u8] {
        &self.name[..self.root_len]
    }

    /// Its length when it was found, or zero if its server does not say.
    pub fn size(&self) -> u64 {
        self.size.unwrap_or(0)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.size == Some(0)
    }

    /// Starts its first requests, so that they are answered while earlier objects are read.
    ///
    /// Call this in the order of the objects: a store is given up after so many failures in that order.
    pub fn open_soon(&mut self) {
        if let Some(start) = self.start_opening.take() {
            self.opening = Some(start());
        }
    }

    pub fn open(mut self) -> io::Result<Opened> {
        self.open_soon();
        let size = self.size();
        let opened = self.opening.expect("it has been started").wait();
        opened.map_err(|cause| NotOpened::error(cause, size))
    }
}

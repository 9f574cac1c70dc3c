//! What an address names, before and after it is opened.

use std::io::{self, Read};
use std::sync::{Arc, OnceLock};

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
    /// It is about to be read, so it is opened. It may then hold a connection and a megabyte.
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

/// Why a store was given up, once it has been.
pub(super) type Outage = OnceLock<String>;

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
    /// How much of the name was given, and not listed.
    root_len: usize,
    size: Option<u64>,
    outage: Arc<Outage>,
    opened: Soon<io::Result<Opened>>,
}

impl Object {
    pub(super) fn new(
        name: Vec<u8>,
        size: Option<u64>,
        outage: &Arc<Outage>,
        open: impl FnOnce() -> io::Result<Opened> + Send + 'static,
    ) -> Self {
        Self {
            root_len: name.len(),
            name,
            size,
            outage: Arc::clone(outage),
            opened: Soon::new(open),
        }
    }

    /// The same, as one that was listed in a folder whose name is `root_len` long.
    pub(super) fn under(self, root_len: usize) -> Self {
        Self { root_len: root_len.min(self.name.len()), ..self }
    }

    /// What to call it. There are no secrets in this.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// The start of its name: the folder in which it was listed, or all if it was named outright.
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
    pub fn open_soon(&mut self) {
        if self.outage.get().is_none() {
            self.opened.start();
        }
    }

    pub fn open(self) -> io::Result<Opened> {
        let size = self.size();
        let opened =
            self.opened.wait().and_then(|opened| match (&opened.content, self.outage.get()) {
                // It was opened before its store failed, and its other ranges will not come.
                (Content::Archive(_), Some(cause)) => Err(io::Error::other(cause.clone())),
                _ => Ok(opened),
            });
        opened.map_err(|cause| NotOpened::error(cause, size))
    }
}

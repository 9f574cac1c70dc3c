//! What an address names, before and after it is opened.

use std::io::{self, Read};

use super::soon::Soon;
use crate::archive::Storage;
use crate::member::Timestamp;

/// What an address names.
pub enum Found {
    Object(Object),
    /// The address goes on past this object, as `s3://logs/2026.vf/app.log` does.
    Inside(Object),
    /// The objects under an S3 prefix, in the order in which a folder is walked.
    Prefix(Vec<Object>),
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
    size: Option<u64>,
    opened: Soon<io::Result<Opened>>,
}

impl Object {
    pub(super) fn new(
        name: Vec<u8>,
        size: Option<u64>,
        open: impl FnOnce() -> io::Result<Opened> + Send + 'static,
    ) -> Self {
        Self { name, size, opened: Soon::new(open) }
    }

    /// What to call it. There are no secrets in this.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// Its length when it was found, or zero if its server does not say.
    pub fn size(&self) -> u64 {
        self.size.unwrap_or(0)
    }

    /// Starts its first requests, so that they are answered while earlier objects are searched.
    pub fn open_soon(&mut self) {
        self.opened.start();
    }

    /// Waits for its first requests, so that [`open`](Self::open) will neither wait nor fail.
    pub fn ready(self) -> io::Result<Self> {
        let opened = self.opened.wait()?;
        Ok(Self::new(self.name, self.size.or(opened.len), || Ok(opened)))
    }

    pub fn open(self) -> io::Result<Opened> {
        self.opened.wait()
    }
}

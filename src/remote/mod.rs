//! Objects behind `http://`, `https://` and `s3://`.
//!
//! A [`Remote`] finds what an [`Address`] names: one [`Object`], or all those under an S3 prefix. An
//! archive opens as a [`Storage`] that fetches byte ranges, and anything else as a stream. Nothing
//! is set up until the first request, so a local search pays nothing for any of this.

mod address;
#[cfg_attr(feature = "remote", path = "network/mod.rs")]
#[cfg_attr(not(feature = "remote"), path = "no_network.rs")]
mod network;

use std::io::Read;

pub use address::Address;
pub use network::{Object, Remote};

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

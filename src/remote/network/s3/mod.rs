//! Objects in S3, or in a store that speaks its protocol.
//!
//! Each request is a presigned URL, and goes only to the endpoint that the settings give.

mod bucket;
mod listing;
mod metadata;
mod settings;
mod xml;

pub use bucket::S3;

//! The library's public face: small, since all of it is promised.

mod archive;
mod builder;
mod error;
mod query;

pub use archive::{Archive, MatchedLine, MemberInfo};
pub use builder::ArchiveBuilder;
pub use error::{Error, ErrorKind};
pub use query::Query;

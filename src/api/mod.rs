//! The library's public face: small, since all of it is promised.

mod archive;
mod archiver;
mod builder;
mod description;
mod error;
mod event;
mod fallible;
mod input;
mod notice;
mod problem;
mod query;
mod reader;
mod search;
mod seekable;
pub mod shutdown;
mod sort;
mod tally;
mod time;

pub use archive::{Archive, ContentKind, MatchedLine, MemberInfo};
pub use archiver::Archiver;
pub use builder::ArchiveBuilder;
pub use description::{Description, SegmentInfo};
pub use error::{Error, ErrorKind};
pub use event::{Event, FileInfo, Line};
pub use input::Input;
pub use notice::{Notice, NoticeKind};
pub use problem::Problem;
pub use query::Query;
pub use reader::ArchiveReader;
pub use search::Search;
pub use tally::{CountRow, Counts, HistogramSpan, Tally};
pub use time::{TimeOptions, TimeSpan};

//! The library's public face: small, since all of it is promised.

mod archive;
mod builder;
mod error;
mod event;
mod fallible;
mod input;
mod notice;
mod query;
mod search;
mod seekable;
mod sort;
mod tally;
mod time;

pub use archive::{Archive, MatchedLine, MemberInfo};
pub use builder::ArchiveBuilder;
pub use error::{Error, ErrorKind};
pub use event::{Event, FileInfo, Line};
pub use input::Input;
pub use notice::{Notice, NoticeKind};
pub use query::Query;
pub use search::Search;
pub use tally::{CountRow, Counts, HistogramSpan, Tally};
pub use time::{TimeOptions, TimeSpan};

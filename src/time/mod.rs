//! Finds a log's entries and their times. This module does not depend on archives or searches.
//!
//! A *stamp* is a timestamp. An *entry* is a line whose stamp stands where that log's entries have
//! theirs, with the lines after it up to the next such line. That place and form is the log's
//! *layout*. A [`Learner`] finds it, and gives each *run* (some consecutive whole lines) a
//! [`Guide`]. With that, any thread can find the run's entries without seeing the rest of the file.
//!
//! A [`Stamp`] is a time as it is written, which may lack a zone or a year. Only a [`Calendar`] makes a
//! [`Moment`] of it, so a [`TimeRange`], which holds the earliest and the latest stamp of a piece
//! of text, can be stored in one zone and used in another.

mod bound;
mod calendar;
mod clues;
mod custom;
mod discovery;
mod doubt;
mod error;
mod forms;
mod guide;
mod layout;
mod learn;
mod line;
mod range;
mod rank;
mod reading;
mod scanner;
mod sighting;
mod span;
mod stamp;
mod stored;
#[cfg(test)]
mod tests;

pub use bound::parse_bound;
pub use calendar::{Calendar, FileCalendar};
pub use custom::{EntryStart, TimeField, TimeFormat, Year};
pub use doubt::{Doubt, Doubts};
pub use error::TimeError;
pub use guide::{EntryHead, EntryReader, Guide};
pub use learn::Learner;
pub use line::LINE_REACH;
pub use range::{PieceTimes, TimeRange};
pub use reading::Reading;
pub use span::{Interval, Overlap};
pub use stamp::{Basis, Moment, Stamp};
pub use stored::{
    BadRanges, RECOGNISER_VERSION, decode_pieces, decode_range, encode_pieces, encode_range,
};

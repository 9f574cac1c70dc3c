//! The time of a line, and whether it lies in a span. Nothing here knows of archives or searches.
//!
//! A [`Recogniser`] finds a line's [`Stamp`]: its time as it is written, which may lack a zone or a
//! year. A line without one *inherits* the stamp of the line before. Only the reader's [`Calendar`]
//! makes an instant of a stamp, so a [`TimeRange`], which sums up the stamps of a stretch of text,
//! can be stored in one zone and used in another. A [`TimeFilter`] puts these together.

mod bound;
mod calendar;
mod custom;
mod error;
mod filter;
mod forms;
mod json;
mod range;
mod recogniser;
mod scanner;
mod stamp;
mod stored;
#[cfg(test)]
mod tests;

pub use bound::parse_bound;
pub use calendar::{Calendar, FileCalendar};
pub use custom::{TimeField, TimeFormat};
pub use error::TimeError;
pub use filter::{Interval, LineTimes, Overlap, Standing, TimeFilter};
pub use range::{Chain, Inherited, Survey, TimeRange};
pub use recogniser::{RECOGNISER_VERSION, Recogniser};
pub use stamp::{Basis, Stamp};
pub use stored::{BadRanges, decode_ranges, encode_ranges};

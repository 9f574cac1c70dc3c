//! Reads each line's stamp by itself. The search uses it until it has moved to the learner.

mod custom;
mod filter;
mod forms;
mod json;
mod range;
mod recogniser;
mod scanner;
mod stored;

use super::{Calendar, FileCalendar, Interval, Moment, Overlap, TimeError, calendar, stamp};
use custom::{TimeField, TimeFormat};
pub use filter::{LineTimes, Standing, TimeFilter};
pub use range::{Chain, Inherited, Survey, TimeRange};
pub use recogniser::{RECOGNISER_VERSION, Recogniser};
pub use stored::{BadRanges, decode_ranges, encode_ranges};

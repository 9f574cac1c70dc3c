//! The flags that treat a file as a log: times, entries, fields and counts.

use std::ffi::OsString;

use clap::{ArgGroup, Args};

use super::values::{SortBy, count, year};

/// `--help` shows the time flags in two groups, of which this heads the second.
const READING: &str = "How to read a log's times, where vgrep cannot work it out";

#[derive(Args)]
#[command(next_help_heading = "Time and entries", group = ArgGroup::new("span").multiple(true))]
pub struct Time {
    /// Select only lines from TIME or later, such as 2026-03-02, '2026-03-02 14:30', 14:30 (today), yesterday, 90m (ago) or @1772458200. A line with no timestamp has the time of the last one above it
    #[arg(long, value_name = "TIME", group = "span", allow_hyphen_values = true)]
    pub since: Option<String>,
    /// Select only lines from before TIME
    #[arg(long, value_name = "TIME", group = "span", allow_hyphen_values = true)]
    pub until: Option<String>,
    /// Select, print and count whole entries instead of lines. An entry is a line with a timestamp and the lines up to the next one, such as a stack trace
    #[arg(long, group = "span")]
    pub entries: bool,
    /// Print the selected lines of all files in order of time, the earliest first
    #[arg(long, value_name = "BY", group = "span", overrides_with = "sortr")]
    pub sort: Option<SortBy>,
    /// Print them in order of time, the latest first
    #[arg(long, value_name = "BY", group = "span")]
    pub sortr: Option<SortBy>,
    /// Print only the NUM latest selected lines (or entries) of all files, in order of time
    #[arg(long, value_name = "NUM", group = "span", value_parser = count)]
    pub last: Option<usize>,
    /// Read timestamps in this format instead of the usual ones, such as '%d/%m/%Y %H:%M:%S'
    #[arg(long, value_name = "STRFTIME", help_heading = READING, requires = "span")]
    pub time_format: Option<String>,
    /// Read timestamps only from this JSON key, or from KEY=VALUE
    #[arg(long, value_name = "KEY", help_heading = READING, requires = "span")]
    pub time_field: Option<String>,
    /// The zone of timestamps that name none, such as UTC, Asia/Tokyo or +09:00 [default: the local zone]
    #[arg(long, value_name = "ZONE", help_heading = READING, requires = "span", allow_hyphen_values = true)]
    pub time_zone: Option<String>,
    /// The year of each file's first entry, where timestamps have none [default: worked out from the file's modification time]
    #[arg(long, help_heading = READING, requires = "span", value_parser = year)]
    pub year: Option<i32>,
    /// Start an entry at each line that matches this regular expression, instead of at each timestamp
    #[arg(long, value_name = "PATTERN", help_heading = READING, requires = "span", allow_hyphen_values = true)]
    pub entry_start: Option<String>,
}

impl Time {
    /// Whether the search needs entries or their times.
    pub fn is_used(&self) -> bool {
        self.entries
            || self.since.is_some()
            || self.until.is_some()
            || self.sorting_flag().is_some()
    }

    /// Whether a flag says how stamps or entries are to be read.
    pub fn describes_the_log(&self) -> bool {
        let texts = [&self.time_format, &self.time_field, &self.time_zone, &self.entry_start];
        self.year.is_some() || texts.iter().any(|text| text.is_some())
    }

    /// A flag that asks for lines in order of time, if one is given.
    pub fn sorting_flag(&self) -> Option<&'static str> {
        let order = self.sort.map(|_| "--sort").or(self.sortr.map(|_| "--sortr"));
        self.last.map(|_| "--last").or(order)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Fields and counts")]
pub struct FieldFlags {
    /// Select a line only if a field passes this test: KEY=VALUE, the same with !=, <, <=, > or >=, or KEY~PATTERN; may be repeated. A field is a named group of the pattern, a JSON key or a key=value pair
    #[arg(long = "where", value_name = "CONDITION")]
    pub conditions: Vec<OsString>,
    /// Count the selected lines by the value of this field, the commonest first
    #[arg(long, value_name = "KEY")]
    pub count_by: Option<OsString>,
    /// Count the selected lines in each SPAN of time, such as 30s, 5m, 1h, 1d, 1w or 1mo [default: a span that fits the chart on one screen]
    #[arg(long, value_name = "SPAN", require_equals = true, group = "span")]
    pub histogram: Option<Option<String>>,
}

impl FieldFlags {
    /// A flag that asks for counts instead of lines.
    pub fn counting_flag(&self) -> Option<&'static str> {
        self.count_by
            .as_ref()
            .map(|_| "--count-by")
            .or(self.histogram.as_ref().map(|_| "--histogram"))
    }
}

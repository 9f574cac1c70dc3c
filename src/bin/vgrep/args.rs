//! `vgrep`'s command line. `vf` shares this file, to make the completions and the manual page.

use std::ffi::OsString;
use std::num::{IntErrorKind, ParseIntError};
use std::path::PathBuf;

use clap::{ArgAction, ArgGroup, Args, Parser, ValueEnum};
use vgrep::{Encoding, Shard};

const ABOUT: &str = "\
Search vf archives without decompressing them, and any other file as grep would.

Examples:
  vf index logs/ -o logs.vf                 make an archive
  vgrep -n 'timeout after \\d+ms' logs.vf    search it
  vgrep -ic error app.log app.log.2.gz logs.vf
  vgrep -G 'foo\\|bar' logs.vf               grep's basic syntax, as in zgrep";

const AFTER: &str = "\
The exit status is 0 if a line is selected, 1 if none is, and 2 on an error.";

#[derive(Parser)]
#[command(name = "vgrep", version, about = ABOUT, after_help = AFTER, max_term_width = 100)]
#[command(
    override_usage = "vgrep [OPTIONS] PATTERN [PATH]...\n       vgrep [OPTIONS] -e PATTERN... [PATH]..."
)]
#[command(disable_help_flag = true, args_override_self = true, infer_long_args = true)]
pub struct Cli {
    /// A regular expression in ripgrep's syntax, unless -F, -E, -G or -P says otherwise
    #[arg(required_unless_present_any = ["regexp", "file"])]
    pub pattern: Option<OsString>,
    /// Archives, folders, or plain or compressed files, here or at http://, https:// or s3:// URLs [default: standard input if it is a pipe or a file, else the current folder]
    #[arg(value_name = "PATH", value_hint = clap::ValueHint::AnyPath)]
    pub paths: Vec<OsString>,
    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,

    #[command(flatten)]
    pub patterns: Patterns,
    #[command(flatten)]
    pub time: Time,
    #[command(flatten)]
    pub fields: Fields,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub context: Context,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub bytes: Bytes,
    #[command(flatten)]
    pub tuning: Tuning,
}

#[derive(Args)]
#[command(next_help_heading = "Patterns")]
pub struct Patterns {
    /// Patterns are plain strings
    #[arg(short = 'F', long, overrides_with_all = ["extended_regexp", "basic_regexp", "perl_regexp"])]
    pub fixed_strings: bool,
    /// Patterns are POSIX extended expressions, as GNU grep reads them
    #[arg(short = 'E', long, overrides_with_all = ["basic_regexp", "perl_regexp"])]
    pub extended_regexp: bool,
    /// Patterns are POSIX basic expressions, as GNU grep reads them
    #[arg(short = 'G', long, overrides_with = "perl_regexp")]
    pub basic_regexp: bool,
    /// Patterns are PCRE2 expressions
    #[arg(short = 'P', long)]
    pub perl_regexp: bool,
    /// Use this pattern; may be repeated
    #[arg(short = 'e', long, value_name = "PATTERN", allow_hyphen_values = true)]
    pub regexp: Vec<OsString>,
    /// Read patterns from a file, one a line; - is standard input
    #[arg(short, long)]
    pub file: Vec<PathBuf>,
    /// Select a line only if this matches too; may be repeated
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    pub and: Vec<OsString>,
    /// Select a line only if this does not match; may be repeated
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    pub not: Vec<OsString>,
    /// Ignore case, with Unicode folding
    #[arg(short, long, short_alias = 'y', overrides_with_all = ["smart_case", "no_ignore_case"])]
    pub ignore_case: bool,
    /// Ignore case unless a pattern has a capital letter
    #[arg(short = 'S', long, overrides_with = "no_ignore_case")]
    pub smart_case: bool,
    /// Heed case (the default)
    #[arg(long)]
    no_ignore_case: bool,
    /// Match whole words only
    #[arg(short, long)]
    pub word_regexp: bool,
    /// Match whole lines only
    #[arg(short = 'x', long)]
    pub line_regexp: bool,
    /// Select the lines that do not match
    #[arg(short = 'v', long)]
    pub invert_match: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Time", group = ArgGroup::new("span").multiple(true))]
pub struct Time {
    /// Select, print and count whole entries: a line with a stamp, and the lines up to the next one
    #[arg(long, group = "span")]
    pub entries: bool,
    /// Select only lines from TIME on: 2026-03-02, '2026-03-02 14:30', 14:30, today, 90m, @SECONDS
    #[arg(long, value_name = "TIME", group = "span", allow_hyphen_values = true)]
    pub since: Option<String>,
    /// Select only lines from before TIME
    #[arg(long, value_name = "TIME", group = "span", allow_hyphen_values = true)]
    pub until: Option<String>,
    /// Print the lines of all inputs in order of time, the earliest first
    #[arg(long, value_name = "BY", group = "span", overrides_with = "sortr")]
    pub sort: Option<SortBy>,
    /// The same in reverse
    #[arg(long, value_name = "BY", group = "span")]
    pub sortr: Option<SortBy>,
    /// Print only the NUM latest lines or entries, in order of time
    #[arg(long, value_name = "NUM", group = "span", value_parser = count)]
    pub last: Option<usize>,
    /// Read stamps of this form instead of the usual ones, such as '%d/%m/%Y %H:%M:%S'
    #[arg(long, value_name = "STRFTIME", requires = "span")]
    pub time_format: Option<String>,
    /// Read stamps under this key of a JSON record, or after KEY=
    #[arg(long, value_name = "KEY", requires = "span")]
    pub time_field: Option<String>,
    /// Take stamps that name no zone to be in ZONE, such as UTC, Asia/Tokyo or +09:00
    #[arg(long, value_name = "ZONE", requires = "span", allow_hyphen_values = true)]
    pub time_zone: Option<String>,
    /// Where stamps have no year, give each file's first entry this one
    #[arg(long, requires = "span", value_parser = parse_year)]
    pub year: Option<i32>,
    /// Start an entry at each line that matches this regular expression
    #[arg(long, value_name = "PATTERN", requires = "span", allow_hyphen_values = true)]
    pub entry_start: Option<String>,
}

/// Which numbers will do is for the library to say.
fn parse_year(text: &str) -> Result<i32, &'static str> {
    text.parse().map_err(|_| "write a year like '2024'")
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

impl Cli {
    /// Whether a flag makes sense with no pattern, as it does for a log.
    pub fn reads_logs(&self) -> bool {
        self.time.is_used()
            || !self.fields.conditions.is_empty()
            || self.fields.counting_flag().is_some()
    }
}

#[derive(Args)]
#[command(next_help_heading = "Fields and counts")]
pub struct Fields {
    /// Select a line only if a named group, JSON key or key=value pair of it passes: KEY=VALUE, or !=, <, <=, >, >=, or KEY~PATTERN; may be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    pub conditions: Vec<OsString>,
    /// Print how many selected lines have each value of this field
    #[arg(long, value_name = "KEY")]
    pub count_by: Option<OsString>,
    /// Print how many selected lines each span of time has: 30s, 5m, 1h, 1d, 1w, 1mo [default: one that fills a screen]
    #[arg(long, value_name = "SPAN", require_equals = true, group = "span")]
    pub histogram: Option<Option<String>>,
}

impl Fields {
    /// A flag that asks for counts instead of lines.
    pub fn counting_flag(&self) -> Option<&'static str> {
        self.count_by
            .as_ref()
            .map(|_| "--count-by")
            .or(self.histogram.as_ref().map(|_| "--histogram"))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// Print line numbers
    #[arg(short = 'n', long)]
    pub line_number: bool,
    /// Print byte offsets
    #[arg(short, long)]
    pub byte_offset: bool,
    /// Print each file's count of selected lines
    #[arg(short, long, aliases = ["cou", "coun"])]
    pub count: bool,
    /// Print the names of files with a selected line
    #[arg(short = 'l', long, overrides_with = "files_without_match")]
    pub files_with_matches: bool,
    /// Print the names of files with no selected line
    #[arg(short = 'L', long)]
    pub files_without_match: bool,
    /// Print each match instead of its line
    #[arg(short, long)]
    pub only_matching: bool,
    /// Print nothing, and stop at the first selected line
    #[arg(short, long, aliases = ["silent", "si"])]
    pub quiet: bool,
    /// Say nothing of missing or unreadable files
    #[arg(short = 's', long)]
    pub no_messages: bool,
    /// Stop each file after NUM selected lines
    #[arg(short, long, value_name = "NUM", allow_negative_numbers = true, value_parser = limit)]
    pub max_count: Option<usize>,
    /// Always print file names
    #[arg(short = 'H', long, overrides_with = "no_filename")]
    pub with_filename: bool,
    /// Never print file names before lines or counts
    #[arg(short = 'h', long)]
    pub no_filename: bool,
    /// End file names with a NUL
    #[arg(short = 'Z', long)]
    pub null: bool,
    /// When to use colour; auto heeds NO_COLOR
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "auto")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    pub color: When,
    /// What to call standard input
    #[arg(long, alias = "la", value_name = "NAME", allow_hyphen_values = true)]
    pub label: Option<OsString>,
    /// Write each line at once
    #[arg(long)]
    pub line_buffered: bool,
    /// Replace lines longer than NUM bytes with a note
    #[arg(short = 'M', long, value_name = "NUM")]
    pub max_columns: Option<usize>,
    /// Print each file's name once, above its lines
    #[arg(long, overrides_with = "no_heading")]
    pub heading: bool,
    /// Print the name on each line (the default)
    #[arg(long)]
    no_heading: bool,
    /// Print ripgrep's JSON Lines messages
    #[arg(long)]
    pub json: bool,
    /// Print name:line:column:text for each match
    #[arg(long)]
    pub vimgrep: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Context")]
#[group(id = "context_flags")]
pub struct Context {
    /// Print NUM lines after each selected line
    #[arg(short = 'A', long, alias = "a", value_name = "NUM", value_parser = count)]
    pub after_context: Option<usize>,
    /// Print NUM lines before each selected line
    #[arg(short = 'B', long, value_name = "NUM", value_parser = count)]
    pub before_context: Option<usize>,
    /// Print NUM lines on both sides; also written -NUM
    #[arg(short = 'C', long, value_name = "NUM", value_parser = count)]
    pub context: Option<usize>,
    /// Print SEP between groups of lines [default: --]
    #[arg(
        long,
        value_name = "SEP",
        allow_hyphen_values = true,
        overrides_with = "no_group_separator"
    )]
    pub group_separator: Option<OsString>,
    /// Print nothing between groups of lines
    #[arg(long)]
    pub no_group_separator: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Files and members")]
pub struct Files {
    /// Search only those that match GLOB
    #[arg(long, value_name = "GLOB", allow_hyphen_values = true)]
    include: Vec<OsString>,
    /// Skip those that match GLOB
    #[arg(long, value_name = "GLOB", allow_hyphen_values = true)]
    exclude: Vec<OsString>,
    /// Skip those that match a glob in FILE
    #[arg(long, value_name = "FILE")]
    exclude_from: Vec<OsString>,
    /// Skip folders that match GLOB
    #[arg(long, value_name = "GLOB", allow_hyphen_values = true)]
    exclude_dir: Vec<OsString>,
    /// Select as ripgrep does; a leading ! excludes
    #[arg(short, long)]
    glob: Vec<String>,
    /// Search only this type of file, named as in ripgrep
    #[arg(short = 't', long = "type", value_name = "TYPE")]
    types: Vec<String>,
    /// Skip this type of file
    #[arg(long, value_name = "TYPE")]
    type_not: Vec<String>,
    /// With no PATH, search the current folder; folders are always walked
    #[arg(short, long)]
    pub recursive: bool,
    /// The same, and follow symbolic links
    #[arg(short = 'R', long)]
    pub dereference_recursive: bool,
    /// Skip what ignore files name
    #[arg(long)]
    pub gitignore: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Bytes and encodings")]
pub struct Bytes {
    /// Search binary files as text
    #[arg(short = 'a', long, overrides_with_all = ["skip_binary", "binary_files"])]
    pub text: bool,
    /// Take binary files to have no match
    #[arg(short = 'I', overrides_with = "binary_files")]
    pub skip_binary: bool,
    /// What to do with binary files
    #[arg(long, value_name = "TYPE")]
    pub binary_files: Option<BinaryFiles>,
    /// Take byte-order marks, UTF-16, UTF-32 and CR as plain bytes
    #[arg(short = 'U', long)]
    pub binary: bool,
    /// Read files in this encoding, such as latin1 or cp932, and print UTF-8
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Encoding>,
    #[arg(short = 'z', long, hide = true)]
    pub null_data: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Engine")]
pub struct Tuning {
    /// How many threads to use [default, or 0: one for each core]
    #[arg(short = 'j', long, value_name = "NUM")]
    pub threads: Option<usize>,
    /// Search only share K of N; the N outputs, in order, are the whole search's. A member may span shares: add up its -c counts, and drop repeats from -l
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
    /// Say on standard error what the search did
    #[arg(long)]
    pub stats: bool,
    /// Force one way of searching; all give the same lines
    #[arg(long, value_name = "NAME", default_value = "auto")]
    pub engine: EngineName,
    /// Read archives instead of mapping them
    #[arg(long)]
    pub no_mmap: bool,
}

/// A number of lines. As in grep, none is too large.
fn count(text: &str) -> Result<usize, ParseIntError> {
    text.parse().or_else(|error: ParseIntError| match error.kind() {
        IntErrorKind::PosOverflow => Ok(usize::MAX),
        _ => Err(error),
    })
}

/// A [`count`], or a negative number for no limit.
fn limit(text: &str) -> Result<usize, ParseIntError> {
    match text.strip_prefix('-') {
        Some(digits) => count(digits).map(|size| if size == 0 { 0 } else { usize::MAX }),
        None => count(text),
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SortBy {
    Time,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum When {
    #[value(aliases = ["tty", "if-tty"])]
    Auto,
    #[value(aliases = ["yes", "force"])]
    Always,
    #[value(aliases = ["no", "none"])]
    Never,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum BinaryFiles {
    Binary,
    Text,
    WithoutMatch,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum EngineName {
    Auto,
    Collage,
    Filter,
    Automaton,
    Decode,
}

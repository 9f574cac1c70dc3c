//! `vgrep`'s command line. `vf` shares this file, to make the completions and the manual page.

// The paths are spelled out so that they also hold where `vf` includes this file.
#[path = "args/logs.rs"]
mod logs;
#[path = "args/values.rs"]
mod values;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ArgAction, Args, Parser};
use vgrep::{Encoding, Shard};

pub use logs::{FieldFlags, Time};
pub use values::{BinaryFiles, EngineName, When};
use values::{count, limit};

const ABOUT: &str = "\
Search vf archives without decompressing them, and any other file as grep would.

Examples:
  vf index logs/ -o logs.vf                       make an archive
  vgrep -n 'timeout after \\d+ms' logs.vf          search it
  vgrep -ic error app.log app.log.2.gz logs.vf    count in plain and compressed files too
  vgrep -G 'foo\\|bar' logs.vf                     use grep's basic syntax, as zgrep does
  vgrep --since 2h --entries Exception logs.vf    print recent stack traces whole
  vgrep --sort time -F 7c41e09a api.log db.log    follow one request through two logs
  vgrep --where 'status>=500' '' logs.vf          test a field; the pattern '' matches every line
  vgrep --histogram error logs.vf                 chart errors over time";

const AFTER: &str = "\
The exit status is 0 if a line is selected, 1 if none is, and 2 on an error.";

/// `--help` shows the output flags in two groups, of which this heads the second.
const FORMAT: &str = "How to print lines";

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
    /// Files, archives or folders, or their http://, https:// or s3:// URLs; - is standard input [default: standard input if it is a pipe or a file, else the current folder]
    #[arg(value_name = "PATH", value_hint = clap::ValueHint::AnyPath)]
    pub paths: Vec<OsString>,
    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,

    #[command(flatten)]
    pub patterns: PatternFlags,
    #[command(flatten)]
    pub files: FileFlags,
    #[command(flatten)]
    pub time: Time,
    #[command(flatten)]
    pub fields: FieldFlags,
    #[command(flatten)]
    pub output: OutputFlags,
    #[command(flatten)]
    pub context: ContextFlags,
    #[command(flatten)]
    pub bytes: BinaryFlags,
    #[command(flatten)]
    pub tuning: TuningFlags,
}

impl Cli {
    /// Whether a flag for times, fields or counts is given. With those, users often forget the pattern.
    pub fn reads_logs(&self) -> bool {
        self.time.is_used()
            || !self.fields.conditions.is_empty()
            || self.fields.counting_flag().is_some()
    }
}

#[derive(Args)]
#[command(next_help_heading = "What to match")]
pub struct PatternFlags {
    /// Patterns are plain strings, in which no character is special
    #[arg(short = 'F', long, overrides_with_all = ["extended_regexp", "basic_regexp", "perl_regexp"])]
    pub fixed_strings: bool,
    /// Patterns are POSIX extended regular expressions, as GNU grep reads them
    #[arg(short = 'E', long, overrides_with_all = ["basic_regexp", "perl_regexp"])]
    pub extended_regexp: bool,
    /// Patterns are POSIX basic regular expressions, as GNU grep reads them
    #[arg(short = 'G', long, overrides_with = "perl_regexp")]
    pub basic_regexp: bool,
    /// Patterns are Perl-compatible (PCRE2) regular expressions
    #[arg(short = 'P', long)]
    pub perl_regexp: bool,
    /// Search for this pattern; repeat it to select lines that match any of several
    #[arg(short = 'e', long, value_name = "PATTERN", allow_hyphen_values = true)]
    pub regexp: Vec<OsString>,
    /// Read patterns from FILE, one on each line; - is standard input
    #[arg(short, long)]
    pub file: Vec<PathBuf>,
    /// Select a line only if this pattern matches it too; may be repeated
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    pub and: Vec<OsString>,
    /// Select a line only if this pattern does not match it; may be repeated
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    pub not: Vec<OsString>,
    /// Ignore case, in any alphabet
    #[arg(short, long, short_alias = 'y', overrides_with_all = ["smart_case", "no_ignore_case"])]
    pub ignore_case: bool,
    /// Ignore case unless a pattern has a capital letter
    #[arg(short = 'S', long, overrides_with = "no_ignore_case")]
    pub smart_case: bool,
    /// Distinguish upper case from lower (the default)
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
#[command(next_help_heading = "Which files to search, on disk or in an archive")]
pub struct FileFlags {
    /// Search only the files whose name matches GLOB; '*.log' also matches app.log.gz
    #[arg(long, value_name = "GLOB", allow_hyphen_values = true)]
    include: Vec<OsString>,
    /// Skip the files whose name matches GLOB
    #[arg(long, value_name = "GLOB", allow_hyphen_values = true)]
    exclude: Vec<OsString>,
    /// Skip the files whose name matches any glob in FILE, which has one on each line
    #[arg(long, value_name = "FILE")]
    exclude_from: Vec<OsString>,
    /// Skip the folders whose name matches GLOB
    #[arg(long, value_name = "GLOB", allow_hyphen_values = true)]
    exclude_dir: Vec<OsString>,
    /// Search only the paths that match GLOB, or skip them if it starts with !, as in ripgrep
    #[arg(short, long)]
    glob: Vec<String>,
    /// Search only files of this type, such as log, json or py; the names are ripgrep's
    #[arg(short = 't', long = "type", value_name = "TYPE")]
    types: Vec<String>,
    /// Skip files of this type
    #[arg(long, value_name = "TYPE")]
    type_not: Vec<String>,
    /// With no PATH, search the current folder and not standard input. Folders are searched recursively even without this
    #[arg(short, long)]
    pub recursive: bool,
    /// As -r, and also follow the symbolic links within folders
    #[arg(short = 'R', long)]
    pub dereference_recursive: bool,
    /// Skip the files that a .gitignore or .ignore file lists
    #[arg(long)]
    pub gitignore: bool,
}

#[derive(Args)]
#[command(next_help_heading = "What to print")]
pub struct OutputFlags {
    /// Print only how many lines are selected in each file
    #[arg(short, long, aliases = ["cou", "coun"])]
    pub count: bool,
    /// Print only the names of the files that have a selected line
    #[arg(short = 'l', long, overrides_with = "files_without_match")]
    pub files_with_matches: bool,
    /// Print only the names of the files that have no selected line
    #[arg(short = 'L', long)]
    pub files_without_match: bool,
    /// Print only the matching parts of a line, each on a line of its own
    #[arg(short, long)]
    pub only_matching: bool,
    /// Print nothing, and exit at the first selected line
    #[arg(short, long, aliases = ["silent", "si"])]
    pub quiet: bool,
    /// Print no messages about missing or unreadable files
    #[arg(short = 's', long)]
    pub no_messages: bool,
    /// Stop searching each file after NUM selected lines
    #[arg(short, long, value_name = "NUM", allow_negative_numbers = true, value_parser = limit)]
    pub max_count: Option<usize>,

    /// Print each line's number, counted from 1
    #[arg(short = 'n', long, help_heading = FORMAT)]
    pub line_number: bool,
    /// Print each line's byte offset in its file, or with -o each match's
    #[arg(short, long, help_heading = FORMAT)]
    pub byte_offset: bool,
    /// Print the file's name before each line or count, even if there is only one file
    #[arg(short = 'H', long, help_heading = FORMAT, overrides_with = "no_filename")]
    pub with_filename: bool,
    /// Never print a file's name before its lines or its count
    #[arg(short = 'h', long, help_heading = FORMAT)]
    pub no_filename: bool,
    /// Print each file's name once, above its lines
    #[arg(long, help_heading = FORMAT, overrides_with = "no_heading")]
    pub heading: bool,
    /// Print the file's name on each of its lines instead (the default)
    #[arg(long, help_heading = FORMAT)]
    no_heading: bool,
    /// End each file name with a NUL byte instead of a colon or a newline, except on a terminal
    #[arg(short = 'Z', long, help_heading = FORMAT)]
    pub null: bool,
    /// The file name to print for standard input
    #[arg(long, help_heading = FORMAT, alias = "la", value_name = "NAME")]
    #[arg(allow_hyphen_values = true)]
    pub label: Option<OsString>,
    /// When to use colour; auto is on a terminal, unless NO_COLOR is set
    #[arg(long, help_heading = FORMAT, alias = "colour", value_name = "WHEN")]
    #[arg(default_value = "auto", default_missing_value = "auto")]
    #[arg(num_args = 0..=1, require_equals = true)]
    pub color: When,
    /// Print a short note in place of each line longer than NUM bytes; 0 is no limit
    #[arg(short = 'M', long, help_heading = FORMAT, value_name = "NUM")]
    pub max_columns: Option<usize>,
    /// Print JSON Lines: ripgrep's messages, or one object for each row of --count-by or --histogram
    #[arg(long, help_heading = FORMAT)]
    pub json: bool,
    /// Print name:line:column:text for each match, as editors read it
    #[arg(long, help_heading = FORMAT)]
    pub vimgrep: bool,
    /// Write lines as soon as they are found, even to a pipe or a file
    #[arg(long, help_heading = FORMAT)]
    pub line_buffered: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Lines around a match")]
pub struct ContextFlags {
    /// Print NUM lines after each selected line
    #[arg(short = 'A', long, alias = "a", value_name = "NUM", value_parser = count)]
    pub after_context: Option<usize>,
    /// Print NUM lines before each selected line
    #[arg(short = 'B', long, value_name = "NUM", value_parser = count)]
    pub before_context: Option<usize>,
    /// Print NUM lines before and after each selected line; also written -NUM
    #[arg(short = 'C', long, value_name = "NUM", value_parser = count)]
    pub context: Option<usize>,
    /// With -A, -B or -C, print SEP between lines that are not neighbours [default: --]
    #[arg(
        long,
        value_name = "SEP",
        allow_hyphen_values = true,
        overrides_with = "no_group_separator"
    )]
    pub group_separator: Option<OsString>,
    /// Print no separator between them
    #[arg(long)]
    pub no_group_separator: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Binary files and encodings")]
pub struct BinaryFlags {
    /// Print the selected lines of binary files too, instead of "binary file matches"
    #[arg(short = 'a', long, overrides_with_all = ["skip_binary", "binary_files"])]
    pub text: bool,
    /// Treat binary files as having no match
    #[arg(short = 'I', overrides_with = "binary_files")]
    pub skip_binary: bool,
    /// What to do with binary files: text is the same as -a, and without-match as -I
    #[arg(long, value_name = "TYPE")]
    pub binary_files: Option<BinaryFiles>,
    /// Search the bytes as they are: do not decode UTF-16 or UTF-32, and treat a byte-order mark, or the CR of a CRLF, as part of its line
    #[arg(short = 'U', long)]
    pub binary: bool,
    /// Read files in this encoding, such as latin1, cp1252 or shift_jis, and print UTF-8
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Encoding>,
    #[arg(short = 'z', long, hide = true)]
    pub null_data: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Speed and diagnostics")]
pub struct TuningFlags {
    /// How many threads to use; 0, the default, is one for each core
    #[arg(short = 'j', long, value_name = "NUM")]
    pub threads: Option<usize>,
    /// Search only part K of N, to spread one search over several machines. The N outputs, joined in order, are the output of the whole search. A file in an archive may lie in several parts, so add up its counts from -c, and drop its repeats from -l
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
    /// Print to standard error how much was read, skipped and decoded, and how long it took
    #[arg(long)]
    pub stats: bool,
    /// Force one method of searching archives. All select the same lines, but some refuse some patterns
    #[arg(long, value_name = "NAME", default_value = "auto")]
    pub engine: EngineName,
    /// Read archives with system calls instead of mapping them into memory
    #[arg(long)]
    pub no_mmap: bool,
}

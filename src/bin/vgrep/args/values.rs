//! The values that flags take, and how each is parsed.

use std::num::{IntErrorKind, ParseIntError};

use clap::ValueEnum;

/// The library checks that the year is in range.
pub fn year(text: &str) -> Result<i32, &'static str> {
    text.parse().map_err(|_| "write a year like '2024'")
}

/// A number of lines. As in grep, one that overflows counts as the largest.
pub fn count(text: &str) -> Result<usize, ParseIntError> {
    text.parse().or_else(|error: ParseIntError| match error.kind() {
        IntErrorKind::PosOverflow => Ok(usize::MAX),
        _ => Err(error),
    })
}

/// A [`count`], or a negative number for no limit.
pub fn limit(text: &str) -> Result<usize, ParseIntError> {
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

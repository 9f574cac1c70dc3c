//! Finds the named values in a line: those of a JSON record, and `key=value` pairs.
//!
//! Nothing is copied or checked, and no more of a line is read than the answer takes.

pub mod json;
pub mod pairs;

//! Finds the named values in a line: those of a JSON record, and `key=value` pairs.
//!
//! Syntax is not validated, and a line is read only as far as the value that is wanted. A value is
//! copied only to undo its escapes.

mod condition;
mod escapes;
pub mod json;
mod nested;
mod number;
pub mod pairs;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

pub use condition::{BadCondition, FieldCondition, Operator, Relation};
pub use escapes::SHORT_ESCAPES;
use escapes::unescaped;
use json::Value;
pub use number::Number;
use pairs::Pairs;

/// The value of `key` in the line's JSON record, or else in its first pair of that name.
#[inline]
pub fn find<'a>(line: &'a [u8], key: &[u8]) -> Option<Cow<'a, [u8]>> {
    find_in_record(line, key).or_else(|| find_in_pairs(line, key))
}

/// The value of `key` in the line's JSON record. An object or an array is given as it is written.
///
/// If this finds a value in the first part of a line, [`find`] finds the same value in the whole
/// line.
pub fn find_in_record<'a>(line: &'a [u8], key: &[u8]) -> Option<Cow<'a, [u8]>> {
    match json::find_path(&line[json::record_start(line)?..], key)? {
        Value::String(text) => Some(unescaped(text)),
        Value::Bare(text) => (!text.is_empty()).then_some(text.into()),
        Value::Object(text) | Value::Array(text) => Some(text[..nested::len(text)?].into()),
    }
}

fn find_in_pairs<'a>(line: &'a [u8], key: &[u8]) -> Option<Cow<'a, [u8]>> {
    let pair = Pairs::of(line).find(|pair| pair.has_key(line, key))?;
    Some(if pair.is_quoted { unescaped(pair.value) } else { pair.value.into() })
}

//! The errors from compiling a pattern, and from matching one.

use thiserror::Error;

use super::pcre::PcreError;
use super::tree::SIZE_LIMIT;
use crate::fields::BadCondition;
use crate::remedy::Remedy;

/// A pattern that cannot be searched for.
#[derive(Debug, Error)]
pub enum PatternError {
    #[error("invalid pattern '{pattern}': {cause}")]
    Invalid { pattern: String, cause: String, remedy: Option<Remedy> },
    #[error(
        "pattern '{pattern}' holds a newline (\\n), which no line does; \
         match the end of a line with $, or search for each line separately"
    )]
    Newline { pattern: String },
    #[error(
        "regular expression too big: it has over {SIZE_LIMIT} elements once its repetitions and \
         classes are written out"
    )]
    TooBig,
    #[error("the patterns come to over {} MiB; split the list and search once for each part", .limit >> 20)]
    ListTooBig { limit: usize },
    #[error(transparent)]
    Condition(#[from] BadCondition),
}

impl PatternError {
    pub(super) fn invalid(pattern: &[u8], cause: impl ToString) -> PatternError {
        PatternError::Invalid { pattern: excerpt(pattern), cause: cause.to_string(), remedy: None }
    }

    /// The pattern is invalid in the default syntax, but may be valid in the one that `remedy` names.
    pub(super) fn wrong_syntax(pattern: &[u8], cause: String, remedy: Remedy) -> PatternError {
        PatternError::Invalid { pattern: excerpt(pattern), cause, remedy: Some(remedy) }
    }

    pub(super) fn newline(pattern: &[u8]) -> PatternError {
        PatternError::Newline { pattern: excerpt(pattern) }
    }
}

/// Enough of a pattern to recognise it in a message.
fn excerpt(pattern: &[u8]) -> String {
    const SHOWN: usize = 80;
    let text = String::from_utf8_lossy(pattern);
    match text.char_indices().nth(SHOWN) {
        Some((cut, _)) => format!("{}...", &text[..cut]),
        None => text.into_owned(),
    }
}

/// PCRE2 gave up on a line, so whether it matches is not known.
#[derive(Debug, Error)]
#[error("{0}")]
pub struct MatchError(pub(super) PcreError);

//! Why a span of time, or a way to read stamps, cannot be used.

use crate::member::printable;

/// Where a value is malformed, the message ends with an example of a valid one.
#[derive(Clone, Debug, thiserror::Error)]
pub enum TimeError {
    #[error(
        "cannot read '{}' as a time; write it like '2026-03-02', '2026-03-02 14:30', \
         '2026-03-02T14:30:00+01:00', '@1772458200', '14:30', '90m', 'yesterday' or '2 hours ago'",
        printable(.0.as_bytes())
    )]
    Bound(String),
    #[error("the span is empty, as its start, {since}, is not before its end, {until}")]
    EmptySpan { since: String, until: String },
    #[error(
        "cannot read stamps by the format '{}': {cause}; write it like '%d/%m/%Y %H:%M:%S'",
        printable(format.as_bytes())
    )]
    Format { format: String, cause: String },
    #[error("the key of a time cannot be empty; name one like 'created_at' or 'request.start'")]
    EmptyField,
    #[error(
        "TZ names no time zone that is known here: '{}'; set it like TZ=Europe/Paris or TZ=UTC",
        printable(.0.as_bytes())
    )]
    Zone(String),
    #[error(
        "no time zone is known here as '{}'; name one like 'UTC', 'Asia/Tokyo' or '+09:00'",
        printable(.0.as_bytes())
    )]
    StampZone(String),
    #[error("{0} is no year from 1970 to 9999; write it like '2024'")]
    Year(i32),
    #[error(
        "cannot find the starts of entries by '{}': {cause}; write a regular expression like \
         '^Event\\[' or '^\\d+ '",
        printable(pattern.as_bytes())
    )]
    EntryStart { pattern: String, cause: String },
}

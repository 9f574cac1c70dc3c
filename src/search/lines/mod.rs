//! Turns what an engine found into lines.

pub(super) mod coded;
pub(super) mod gather;
pub(super) mod line_buffer;
pub(super) mod plain;

//! The trait that each stage of the chain implements.

use std::ops::ControlFlow;

use crate::search::finding::Finding;

pub(in crate::search) trait Stage {
    /// Breaks if the sink wants no more.
    fn take(&mut self, finding: Finding) -> ControlFlow<()>;

    /// Whether the lines after the latest part are needed as context, even if none of them is
    /// selected.
    fn wants_next_lines(&self) -> bool;
}

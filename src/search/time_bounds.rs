//! The earliest and the latest time of some lines.

use crate::time::Moment;

/// Bounds on the times of some lines. `None` stands for a line with no time, which sorts first.
#[derive(Clone, Copy)]
pub(super) struct TimeBounds {
    pub earliest: Option<Moment>,
    pub latest: Option<Moment>,
}

impl TimeBounds {
    pub const OF_NO_LINES: Self = Self { earliest: Some(Moment::MAX), latest: None };

    #[must_use]
    pub fn with(self, other: Self) -> Self {
        Self { earliest: self.earliest.min(other.earliest), latest: self.latest.max(other.latest) }
    }
}

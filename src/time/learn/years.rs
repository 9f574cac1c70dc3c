//! Tracks the year from one entry to the next, for stamps that have none.

use super::timeline::LineStamp;
use crate::time::Year;
use crate::time::calendar::Horizon;
use crate::time::stamp::{Basis, DAY, DateOrder, MINUTE, Stamp};

/// Time may go back by this much within a log. Any further, and a New Year has passed.
const MOST_STEP_BACK: i64 = 7 * DAY;

#[derive(Clone)]
pub(super) struct Years {
    source: YearSource,
    /// What gives stamps their year.
    horizon: Option<Horizon>,
    /// The latest entry's stamp, and its second once it has a year.
    latest: Option<(Stamp, i64)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum YearSource {
    /// The year of the first entry is given, and rolls on.
    Given,
    /// The file's modification time gives each stamp its year.
    Modified,
    /// There is no modification time, so the time of the search will give the year.
    Unknown,
}

/// What [`Years::follow`] has found.
#[derive(Default)]
pub(super) struct YearChanges {
    /// The offsets from which the given year needs another horizon.
    pub horizons: Vec<(u64, Horizon)>,
    /// Whether no year was given, and the stamps do not lie within one.
    pub spans_years: bool,
}

impl Years {
    pub fn new(given: Option<Year>, modified: Option<i64>) -> Self {
        let (source, horizon) = match (given, modified) {
            (Some(year), _) => (YearSource::Given, Some(Horizon::end_of(year.0))),
            (None, Some(modified)) => (YearSource::Modified, Some(Horizon::of_file(modified))),
            (None, None) => (YearSource::Unknown, None),
        };
        Self { source, horizon, latest: None }
    }

    /// What a rule needs to give stamps their year. Without it, the reader's calendar does.
    pub fn given_horizon(&self) -> Option<Horizon> {
        self.horizon.filter(|_| self.source == YearSource::Given)
    }

    pub fn follow(&mut self, entries: &[LineStamp], order: Option<DateOrder>) -> YearChanges {
        let mut turns = YearChanges::default();
        for mark in entries {
            let Some(stamp) = mark.meaning.stamp(order) else { continue };
            let lacks_year = stamp.basis == Basis::Yearless;
            let is_same_minute = |(latest, _): (Stamp, i64)| {
                (latest.basis, latest.second / MINUTE) == (stamp.basis, stamp.second / MINUTE)
            };
            if self.latest.is_some_and(is_same_minute)
                || !lacks_year && self.source != YearSource::Modified
            {
                continue;
            }
            let horizon = *self.horizon.get_or_insert_with(|| year_around(stamp.second));
            let mut second =
                if lacks_year { horizon.with_year(stamp.second) } else { stamp.second };
            match self.latest {
                Some((_, latest)) if self.source == YearSource::Given => {
                    let rolled = year_around(latest).with_year(stamp.second);
                    if rolled != second {
                        self.horizon = Some(year_around(latest));
                        turns.horizons.push((mark.offset, year_around(latest)));
                    }
                    // A 29 February that the year lacks is put in an earlier one.
                    second = if rolled < latest - 2 * MOST_STEP_BACK { latest } else { rolled };
                }
                Some((before, latest)) if lacks_year || before.basis == Basis::Yearless => {
                    turns.spans_years |= second < latest - MOST_STEP_BACK;
                }
                _ => {}
            }
            self.latest = Some((stamp, second));
        }
        turns
    }
}

/// The horizon of the twelve months that start at midnight, a week before the local `second`.
fn year_around(second: i64) -> Horizon {
    Horizon::year_from((second - MOST_STEP_BACK).div_euclid(DAY) * DAY)
}

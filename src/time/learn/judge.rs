//! Says whether the stamps of a candidate start entries.
//!
//! The first candidate of a log is judged by how many lines it is on, where it stands, and how its
//! times move. A later one must have times that fit between those of the entries so far, or take
//! over where they stop.

use super::candidate::LayoutCandidate;
use super::timeline::{LineStamp, NearbyStamps, is_most, step};
use crate::time::rank::StampRank;
use crate::time::stamp::{Basis, DAY, HOUR, MINUTE, Stamp, WIDEST_ZONES};

/// A candidate is *dense* if it is on at least one line in `DENSE`, and *sparse* if it is on less
/// than one in `SPARSE`.
const DENSE: usize = 3;
const SPARSE: usize = 200;
/// It takes this many stamps to show how a series moves.
const SEVERAL: usize = 3;
/// This many stamps with no entry between them may be another log.
const LEAST_BLOCK: usize = 8;
/// This many stamps are enough to be sure of what they show.
const PLENTY: usize = 100;
/// A file's heading is within this many lines.
const HEADING_LINES: usize = 10;
/// How many seconds out of order the lines of a second layout may be: if they stand alone, if they
/// come several in a row, and if their stamps are prominent.
const LONE_SLACK: i64 = 2;
const RUN_SLACK: i64 = MINUTE;
const PROMINENT_SLACK: i64 = 10 * MINUTE;
/// Zones differ by multiples of this.
const ZONE_STEP: i64 = 15 * MINUTE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Admission {
    Admit,
    AdmitUnsure,
    RefuseUnsure,
    Refuse,
}

impl Admission {
    fn admit(is_sure: bool) -> Self {
        if is_sure { Self::Admit } else { Self::AdmitUnsure }
    }

    pub fn admits(self) -> bool {
        matches!(self, Self::Admit | Self::AdmitUnsure)
    }

    pub fn is_unsure(self) -> bool {
        matches!(self, Self::AdmitUnsure | Self::RefuseUnsure)
    }
}

/// Judges a candidate as the only layout of a text of `lines` lines. `lines_before` is how many
/// lines of the file come before its first stamp, or `None` past the first stretch.
pub(super) fn first_layout(
    candidate: &LayoutCandidate,
    lines_before: Option<usize>,
    lines: usize,
) -> Admission {
    let LayoutCandidate { rank, movement, .. } = *candidate;
    let len = candidate.len();
    let (is_dense, is_sparse) = (len * DENSE >= lines, len * SPARSE < lines);
    if candidate.is_number {
        return numbers_as_first_layout(candidate, is_dense, is_sparse);
    }
    let is_shown = len >= SEVERAL && movement.moves_like_times();
    let is_early = lines_before.is_some_and(|lines| lines < HEADING_LINES) && movement.is_orderly();
    let is_rising =
        movement.is_one_way() && (lines_before == Some(0) || is_shown && len >= LEAST_BLOCK);
    let is_unindented = !candidate.position.0.is_indented;
    if rank >= StampRank::UsualKey && (is_dense || is_shown || is_early || !is_sparse) {
        Admission::admit(is_dense || is_shown || is_early || len < SEVERAL)
    } else if is_dense {
        Admission::admit(movement.is_orderly() && (movement.changes || len < PLENTY))
    } else if lines_before.is_none() && rank < StampRank::Prominent {
        // In a long enough text, some dates will be in order by chance.
        Admission::Refuse
    } else if is_shown && !is_sparse {
        Admission::admit(movement.is_one_way() || len * DENSE * DENSE >= lines)
    } else if is_unindented && is_early && !is_sparse {
        Admission::admit(lines_before == Some(0))
    } else if is_unindented && (is_rising || rank == StampRank::Prominent && movement.is_orderly())
    {
        Admission::AdmitUnsure
    } else {
        Admission::Refuse
    }
}

/// Numbers are times only if they behave as times do.
fn numbers_as_first_layout(
    candidate: &LayoutCandidate,
    is_dense: bool,
    is_sparse: bool,
) -> Admission {
    let LayoutCandidate { rank, movement, is_leading, .. } = *candidate;
    let is_common = is_dense || (!is_sparse && candidate.len() >= LEAST_BLOCK);
    let is_shown = is_common && movement.moves >= SEVERAL - 1;
    match rank {
        StampRank::Prominent | StampRank::UsualKey if movement.is_orderly() => Admission::Admit,
        StampRank::Prominent | StampRank::UsualKey if candidate.has_key => Admission::AdmitUnsure,
        StampRank::TimelyKey | StampRank::Plain
            if movement.is_smooth() && (is_dense || is_shown) =>
        {
            Admission::Admit
        }
        StampRank::TimelyKey | StampRank::Plain if movement.is_one_way() && is_shown => {
            Admission::Admit
        }
        // Under a key such as `id`, they may be serial numbers.
        _ if movement.is_smooth()
            && (is_dense && is_leading || is_common && movement.takes_small_steps()) =>
        {
            Admission::admit(!candidate.has_key && (is_dense || is_leading))
        }
        _ if movement.is_one_way() && movement.changes && is_dense && !candidate.has_key => {
            Admission::AdmitUnsure
        }
        _ => Admission::Refuse,
    }
}

/// How a candidate is like the layouts that have been admitted.
#[derive(Clone, Copy, Default)]
pub(super) struct Likeness {
    /// One of them would take its lines, or has stamps of its form in the same column.
    pub resembles_one: bool,
    /// One of them differs from it only in being indented or not.
    pub differs_only_in_indent: bool,
    pub has_same_form: bool,
    /// Whether all of them have prominent stamps.
    pub is_beside_prominent: bool,
}

/// Judges a candidate beside the `entries` so far. `earlier` is the last stamp before them all.
pub(super) fn further_layout<'a>(
    candidate: &'a LayoutCandidate,
    likeness: Likeness,
    entries: &[LineStamp],
    earlier: Option<Stamp>,
) -> Admission {
    let with_neighbours =
        |mark: &'a LineStamp| (mark, NearbyStamps::of(mark.line, entries, earlier));
    let among = AmongEntries {
        candidate,
        likeness,
        marks: candidate.marks.iter().map(with_neighbours).collect(),
    };
    let may_mix = !candidate.position.0.is_indented || likeness.differs_only_in_indent;
    if may_mix && among.fits() {
        return Admission::Admit;
    }
    if let Some(verdict) = among.takes_over().or_else(|| among.stands_apart()) {
        return verdict;
    }
    if !may_mix || candidate.rank < StampRank::Prominent || candidate.movement.is_constant() {
        Admission::Refuse
    } else if candidate.movement.is_orderly() && among.is_near_entries() {
        Admission::AdmitUnsure
    } else if candidate.movement.is_one_way() && among.blocks().any(|it| it.len() >= LEAST_BLOCK) {
        Admission::RefuseUnsure
    } else {
        Admission::Refuse
    }
}

/// A candidate's marks, each with the entries on either side of it.
struct AmongEntries<'a> {
    candidate: &'a LayoutCandidate,
    likeness: Likeness,
    marks: Vec<(&'a LineStamp, NearbyStamps)>,
}

impl<'a> AmongEntries<'a> {
    fn count(&self, holds: impl Fn(Stamp, &NearbyStamps) -> bool) -> usize {
        self.marks.iter().filter(|(mark, near)| holds(mark.stamp, near)).count()
    }

    fn mostly(&self, holds: impl Fn(Stamp, &NearbyStamps) -> bool) -> bool {
        is_most(self.count(holds), self.marks.len())
    }

    /// Whether its times lie between those of the entries, and do not just repeat them.
    fn fits(&self) -> bool {
        let Self { candidate, likeness, .. } = *self;
        let is_prominent =
            candidate.rank == StampRank::Prominent && !candidate.position.0.is_indented;
        if likeness.resembles_one {
            let near = self.count(|stamp, near| near.distance(stamp, DAY) <= PROMINENT_SLACK);
            return 2 * near >= self.marks.len();
        }
        if !is_prominent && !likeness.has_same_form && self.marks.len() < SEVERAL {
            return false;
        }
        let pairs = candidate.marks.windows(2).filter(|it| it[1].line == it[0].line + 1).count();
        let is_in_runs = pairs > 0 && 10 * pairs >= self.marks.len();
        let slack = match (is_prominent, is_in_runs) {
            (true, _) => PROMINENT_SLACK,
            (false, true) => RUN_SLACK,
            (false, false) => LONE_SLACK,
        };
        // After a log's last entry, any later date in a message would seem to fit.
        let may_be_message = likeness.is_beside_prominent && !is_prominent && !candidate.is_heading;
        let room = if may_be_message { 0 } else { DAY };
        let lacks_zone = |stamp: Stamp| stamp.basis != Basis::Utc;
        let differs_in_zone = self.mostly(|stamp, near| {
            near.before.or(near.after).is_some_and(|it| lacks_zone(it) != lacks_zone(stamp))
        });
        let fits_if_shifted = |shift: i64| {
            let shifted = |stamp: Stamp| Stamp { second: stamp.second - shift, ..stamp };
            let advances = self.count(|stamp, near| advances(shifted(stamp), near));
            let least = if likeness.has_same_form || is_in_runs {
                1
            } else {
                self.marks.len().div_ceil(10)
            };
            let is_own = advances >= least
                && (!may_be_message || is_in_runs || !self.announces_next_entry(shift));
            let is_plausible = match shift == 0 || differs_in_zone {
                true => is_prominent || is_own,
                false => is_prominent && is_own && self.marks.len() >= SEVERAL,
            };
            is_plausible && self.mostly(|stamp, near| near.distance(shifted(stamp), room) <= slack)
        };
        fits_if_shifted(0) || self.shift().is_some_and(fits_if_shifted)
    }

    /// How far ahead of the entries its zone seems to be.
    fn shift(&self) -> Option<i64> {
        let steps = self
            .marks
            .iter()
            .filter_map(|(mark, near)| Some(step(near.before.or(near.after)?, mark.stamp)));
        let mut steps: Vec<i64> = steps.collect();
        let middle = steps.len().checked_sub(1)? / 2;
        let median = *steps.select_nth_unstable(middle).1;
        let shift = (median + ZONE_STEP / 2).div_euclid(ZONE_STEP) * ZONE_STEP;
        (shift != 0 && shift.abs() <= WIDEST_ZONES / 2 + HOUR).then_some(shift)
    }

    /// Whether it only says when the next entry will be, as `next run at` does.
    fn announces_next_entry(&self, shift: i64) -> bool {
        let has_room = |near: &NearbyStamps| near.span().is_some_and(|span| span > 2 * LONE_SLACK);
        let with_room = self.count(|_, near| has_room(near));
        let announcing = self.count(|stamp, near| {
            has_room(near)
                && near.after.is_some_and(|it| (step(it, stamp) - shift).abs() <= LONE_SLACK)
        });
        announcing > 0 && is_most(announcing, with_room)
    }

    /// Whether its times are within a day of the entries', and do not just follow them at a distance.
    fn is_near_entries(&self) -> bool {
        let shift = self.shift().unwrap_or(0);
        let follows =
            self.mostly(|stamp, near| near.before.is_some_and(|it| step(it, stamp) == shift));
        !follows && self.mostly(|stamp, near| near.distance(stamp, 0) <= WIDEST_ZONES)
    }

    /// Its marks, in groups that have no entry between them.
    fn blocks(&self) -> impl Iterator<Item = &[(&'a LineStamp, NearbyStamps)]> {
        self.marks.chunk_by(|(_, earlier), (_, later)| earlier.gap == later.gap)
    }

    /// Judges it as a short log of its own, which was joined to this one. `None` if it does not
    /// look like one.
    fn stands_apart(&self) -> Option<Admission> {
        let LayoutCandidate { rank, movement, position: (site, _), ref marks, .. } =
            *self.candidate;
        let is_apart = self.blocks().count() == 1 && !is_interruption(&self.marks[0].1);
        let is_number = self.candidate.is_number && rank == StampRank::Doubtful;
        if !is_apart || site.is_indented || is_number || marks.len() == 1 || !movement.is_orderly()
        {
            return None;
        }
        let is_solid = marks[marks.len() - 1].line - marks[0].line < marks.len();
        let is_first = self.marks[0].1.before.is_none();
        if rank >= StampRank::UsualKey || (movement.changes && (marks.len() >= SEVERAL || is_first))
        {
            Some(Admission::AdmitUnsure)
        } else {
            (movement.changes || is_solid && marks.len() > SEVERAL)
                .then_some(Admission::RefuseUnsure)
        }
    }

    /// Judges it as a layout that replaces the others for long parts of the file. `None` if it does
    /// not look like one.
    fn takes_over(&self) -> Option<Admission> {
        let candidate = self.candidate;
        let is_prominent =
            candidate.rank == StampRank::Prominent && !candidate.position.0.is_indented;
        let least = if is_prominent { SEVERAL } else { LEAST_BLOCK };
        let (mut marks, mut lines, mut is_continuous) = (0, 0, true);
        for block in self.blocks().filter(|block| block.len() >= least) {
            let ((first, near), (last, _)) = (block[0], block[block.len() - 1]);
            let is_near =
                near.distance(first.stamp, 0).min(near.distance(last.stamp, 0)) <= WIDEST_ZONES;
            if !is_interruption(&near) {
                (marks, lines) = (marks + block.len(), lines + last.line - first.line + 1);
                is_continuous &= is_near;
            }
        }
        let is_dense = marks * DENSE >= lines;
        if !is_most(marks, self.marks.len()) || !candidate.movement.moves_like_times() {
            return None;
        }
        let by_itself = first_layout(candidate, Some(0), lines);
        let is_plain =
            is_continuous || (marks >= PLENTY && is_prominent && self.blocks().count() <= SEVERAL);
        let may_be_rows = candidate.position.0.is_indented || !is_prominent && !is_dense;
        (by_itself.admits() && (is_continuous || !may_be_rows))
            .then(|| Admission::admit(by_itself == Admission::Admit && is_plain))
    }
}

/// Whether the entries go on after some lines as if no time had passed. Those lines are then within an
/// entry, as the rows of a table may be.
fn is_interruption(near: &NearbyStamps) -> bool {
    near.span().is_some_and(|span| span <= HOUR)
}

/// Whether time has gone on since the entry before. A stamp that only repeats that entry's time is
/// part of it.
fn advances(stamp: Stamp, near: &NearbyStamps) -> bool {
    let Some(before) = near.before else { return true };
    match step(before, stamp) {
        0 => before.nanosecond > 0 && stamp.nanosecond > before.nanosecond,
        // Some logs run backwards.
        step => !(-LONE_SLACK..0).contains(&step),
    }
}

//! Works out the layouts of some lines, given those that were known before.

use super::candidate::{LayoutCandidate, StampPosition, shown_order};
use super::evidence::StampEvidence;
use super::judge::{self, Admission, Likeness};
use super::rivals::take_likeliest;
use super::text::Text;
use super::timeline::{LineStamp, is_most};
use crate::time::discovery::BareClock;
use crate::time::layout::{Layout, Layouts, MOST_LAYOUTS, MOST_REFUSED};
use crate::time::line::{TrimmedLine, lines};
use crate::time::rank::StampRank;
use crate::time::sighting::{Site, StampPlace, Variant};
use crate::time::stamp::{Basis, DAY, HOUR, Meaning, Stamp};
use crate::time::{Doubt, Doubts, Reading};

/// Only this many of the likeliest candidates are judged, which keeps a study linear.
const MOST_JUDGED: usize = 48;
/// This many lines with a time of day and no date, with no entry between them, are taken for a
/// layout that could not be read.
const LEAST_UNREAD_RUN: usize = 20;
/// An entry that lists one field on each line may have this many stamps in the same place.
const MOST_STAMPS_PER_ENTRY: usize = 4;
/// From late morning to early afternoon, a 12-hour clock goes back by more than this.
const LEAST_NOON_STEP: i64 = 8 * HOUR;

#[derive(Default)]
pub(super) struct Study {
    pub layouts: Layouts,
    pub doubts: Doubts,
    /// The stamps that start entries, in order.
    pub entries: Vec<LineStamp>,
    /// The positions of the candidates that were not admitted.
    pub rejected: Vec<StampPosition>,
    /// Whether any layout was admitted whose stamps are not prominent.
    pub has_plain_layout: bool,
    /// The sites that have entries here, each with a column that its stamps stand in.
    admitted: Vec<(Site, usize)>,
    is_entry: Vec<bool>,
}

impl Study {
    /// `earlier` is the stamp of the last entry before `text`. No new layout is admitted that first
    /// appears at the offset `end` or later, since too little of what follows it is seen.
    pub fn of(
        text: &Text<'_>,
        end: u64,
        known: &Layouts,
        earlier: Option<Stamp>,
        reading: &Reading,
    ) -> Self {
        let mut evidence = StampEvidence::gather(text, known, reading);
        let is_entry = vec![false; evidence.lines + 1];
        let mut study = Self { layouts: known.clone(), is_entry, ..Self::default() };
        let (mut open, mut outliers) = (Vec::new(), Vec::new());
        for mut candidate in std::mem::take(&mut evidence.candidates) {
            let ((site, fields), layout) = (candidate.position, known.at(candidate.position.0));
            candidate.choose_stamps(known.order);
            outliers.push((site, fields, candidate.remove_outliers(layout)));
            match layout.is_some_and(|layout| layout.has_seen(fields)) {
                true => study.admit(&mut candidate),
                false if candidate.marks.first().is_some_and(|it| it.offset < end) => {
                    open.push(candidate)
                }
                false => {}
            }
        }
        study.judge_all(open, &evidence, earlier, reading);
        for (site, fields, variants) in outliers {
            study.refuse_variants(known.at(site), site, fields, variants);
        }
        study.arrange_layouts();
        study.note_overlaps(text, known);
        study.settle_order();
        study.doubt_zones();
        study.doubts.add_if(study.has_unread_clocks(&evidence), Doubt::UnreadClocks);
        study.doubts.add_if(has_unread_half_days(&study.entries), Doubt::HalfDays);
        study.doubts.add_if(study.has_late_rows(&evidence), Doubt::LateStamps);
        study.doubts.add_if(evidence.has_carriage_returns, Doubt::CarriageReturns);
        // These two doubts would mislead if unread clocks are the real cause, or if the user has
        // said where entries start.
        if reading.entry_start.is_some() || study.doubts.contains(Doubt::UnreadClocks) {
            study.doubts = study.doubts.without(Doubt::UnsureLayout).without(Doubt::LateStamps);
        }
        study
    }

    fn judge_all(
        &mut self,
        mut open: Vec<LayoutCandidate>,
        evidence: &StampEvidence,
        earlier: Option<Stamp>,
        reading: &Reading,
    ) {
        self.remove_entries_from(&mut open);
        open.sort_by(|one, other| other.score().total_cmp(&one.score()));
        self.rejected.extend(open.drain(open.len().min(MOST_JUDGED)..).map(|it| it.position));
        while let Some((mut candidate, has_equal_rival)) = take_likeliest(&mut open) {
            let is_first = self.entries.is_empty() && earlier.is_none();
            let is_described = reading.describes_stamps()
                || (reading.entry_start.is_some() && !candidate.is_number);
            let verdict = match is_first {
                true if is_described => Admission::Admit,
                true => judge::first_layout(
                    &candidate,
                    evidence.lines_before(&candidate),
                    evidence.lines,
                ),
                false => judge::further_layout(
                    &candidate,
                    self.likeness(&candidate),
                    &self.entries,
                    earlier,
                ),
            };
            self.doubts.add_if(
                verdict.is_unsure() || verdict.admits() && has_equal_rival,
                Doubt::UnsureLayout,
            );
            if !verdict.admits() {
                self.rejected.push(candidate.position);
                self.refuse_position(candidate.position);
                continue;
            }
            self.doubts.add_if(is_first && is_late(&candidate, evidence), Doubt::LateStamps);
            self.admit(&mut candidate);
            self.remove_entries_from(&mut open);
        }
    }

    /// Takes from each candidate the lines that start entries by another stamp.
    fn remove_entries_from(&mut self, open: &mut Vec<LayoutCandidate>) {
        open.retain_mut(|candidate| {
            candidate.retain(|mark| !self.is_entry[mark.line]);
            if candidate.marks.is_empty() {
                self.refuse_position(candidate.position);
            }
            !candidate.marks.is_empty()
        });
    }

    fn likeness(&self, candidate: &LayoutCandidate) -> Likeness {
        let ((site, fields), first) = (candidate.position, candidate.marks[0]);
        let form = site.place.form().filter(|_| !candidate.is_number);
        let has_form = |other: Site| form.is_some() && other.place.form() == form;
        let is_aligned = |&(other, column): &(Site, usize)| {
            has_form(other) && column == first.column && other == site
        };
        let accepts = |site| self.layouts.at(site).filter(|it| it.accepts(fields, first.variant));
        let twin = accepts(Site { is_indented: !site.is_indented, ..site });
        Likeness {
            resembles_one: accepts(site).is_some() || self.admitted.iter().any(is_aligned),
            differs_only_in_indent: twin
                .is_some_and(|twin| twin.endings & (1 << first.variant.ending) != 0),
            has_same_form: self.layouts.list.iter().any(|layout| has_form(layout.site)),
            is_beside_prominent: !self.has_plain_layout,
        }
    }

    fn admit(&mut self, candidate: &mut LayoutCandidate) {
        candidate.retain(|mark| !self.is_entry[mark.line]);
        let ((site, fields), Some(first)) = (candidate.position, candidate.marks.first()) else {
            return;
        };
        let list = &mut self.layouts.list;
        let at = list.iter().position(|layout| layout.site == site).unwrap_or_else(|| {
            list.push(Layout::new(site));
            list.len() - 1
        });
        let layout = &mut list[at];
        layout.fields |= 1 << fields;
        layout.refused_fields &= !(1 << fields);
        for mark in &candidate.marks {
            layout.closers |= 1 << mark.variant.closer;
            layout.endings |= 1 << mark.variant.ending;
            self.is_entry[mark.line] = true;
        }
        self.admitted.push((site, first.column));
        self.has_plain_layout |= candidate.rank < StampRank::Prominent;
        self.entries.extend(&candidate.marks);
        self.entries.sort_by_key(|mark| mark.line);
    }

    fn layout_at(&mut self, site: Site) -> Option<&mut Layout> {
        self.layouts.list.iter_mut().find(|layout| layout.site == site)
    }

    fn refuse_position(&mut self, (site, fields): StampPosition) {
        if let Some(layout) = self.layout_at(site) {
            layout.refused_fields |= 1 << fields;
        }
    }

    /// Makes `refused` the variants that the layout at `site` refuses. Those that other candidates
    /// have added in this study are kept.
    fn refuse_variants(
        &mut self,
        known: Option<&Layout>,
        site: Site,
        fields: u8,
        refused: Vec<Variant>,
    ) {
        let Some(layout) = self.layout_at(site).filter(|it| it.has_seen(fields)) else { return };
        let was_refused = |it: &Variant| known.is_some_and(|known| known.refused.contains(it));
        layout.refused.retain(|it| !was_refused(it) || refused.contains(it));
        for variant in refused.into_iter().filter(|it| !was_refused(it)) {
            if layout.refused.len() == MOST_REFUSED {
                self.doubts = self.doubts.with(Doubt::UnsureLayout);
                return;
            }
            if !layout.refused.contains(&variant) {
                layout.refused.push(variant);
            }
        }
    }

    /// Puts the layouts in the order in which a line is tried. If there are too many, the oldest that
    /// have no entry here are dropped.
    fn arrange_layouts(&mut self) {
        let list = &mut self.layouts.list;
        let mut excess = list.len().saturating_sub(MOST_LAYOUTS);
        list.retain(|layout| {
            let is_dropped =
                excess > 0 && self.admitted.iter().all(|&(site, _)| site != layout.site);
            excess -= usize::from(is_dropped);
            !is_dropped
        });
        self.doubts.add_if(excess > 0, Doubt::UnsureLayout);
        list.truncate(MOST_LAYOUTS);
        list.sort_by_key(|layout| match layout.site.place {
            StampPlace::Start(_) => 0,
            StampPlace::Field { .. } if layout.has_seen(0) => 1,
            StampPlace::Field { .. } | StampPlace::Keyed { .. } | StampPlace::Named => 2,
            StampPlace::Record { .. } => 3,
        });
    }

    /// Finds out which keys share records, if there is a new one among several.
    fn note_overlaps(&mut self, text: &Text<'_>, known: &Layouts) {
        let records = || self.layouts.list.iter().filter(|layout| layout.is_record());
        if records().count() > 1 && records().any(|layout| known.at(layout.site).is_none()) {
            for (_, line) in text.0.iter().flat_map(|(_, run)| lines(run)) {
                self.layouts.note_overlaps(TrimmedLine::new(line));
            }
        }
    }

    fn settle_order(&mut self) {
        self.layouts.order = shown_order(&self.entries).unwrap_or(self.layouts.order);
        let is_ambiguous = |mark: &LineStamp| matches!(mark.meaning, Meaning::Either { .. });
        let lacks_order = self.layouts.order.is_none() && self.entries.iter().any(is_ambiguous);
        self.doubts.add_if(lacks_order, Doubt::DayOrMonth);
    }

    /// A message may start with what looks like a zone, so a doubt is raised only if a quarter of
    /// the entries have one.
    fn doubt_zones(&mut self) {
        for doubt in [Doubt::UnreadUtc, Doubt::UnreadZone] {
            let count = self.entries.iter().filter(|mark| mark.doubt == Some(doubt)).count();
            self.doubts.add_if(count > 0 && 4 * count >= self.entries.len(), doubt);
        }
    }

    /// Whether some rows of a table have their stamp only after a cell with a line break in it.
    fn has_late_rows(&self, evidence: &StampEvidence) -> bool {
        let is_table = |layout: &Layout| matches!(layout.site.place, StampPlace::Field { delimiter, .. } if delimiter != b' ');
        evidence.has_late_row && self.layouts.list.iter().any(is_table)
    }

    /// Whether times of day with no date seem to start entries too. Durations do not, as they do not
    /// rise.
    fn has_unread_clocks(&self, evidence: &StampEvidence) -> bool {
        let count = evidence.clocks.len();
        if self.layouts.list.is_empty()
            && count > 2
            && is_most(count + 1, evidence.unindented_lines)
        {
            return true;
        }
        let mut clocks = evidence.clocks.clone();
        clocks.retain(|(_, clock)| clock.has_seconds);
        let rises = |clocks: &[(usize, BareClock)]| {
            let steps = || clocks.windows(2).map(|pair| pair[1].1.second - pair[0].1.second);
            steps().any(|step| step != 0)
                && is_most(steps().filter(|&step| step >= 0).count(), clocks.len() - 1)
        };
        let leading: Vec<_> =
            clocks.iter().copied().filter(|(_, clock)| clock.is_leading).collect();
        let gap_of = |line: usize| self.entries.partition_point(|mark| mark.line <= line);
        let mut runs = clocks.chunk_by(|one, other| gap_of(one.0) == gap_of(other.0));
        let entries = self.entries.len();
        (clocks.len() > 2 * entries && clocks.len() > 2 && entries > 0)
            || (is_most(clocks.len(), entries) && rises(&clocks))
            || (leading.len() > 2 && 10 * leading.len() >= entries && rises(&leading))
            || runs.any(|run| run.len() >= LEAST_UNREAD_RUN && rises(run))
    }
}

/// Whether the times seem to be of a 12-hour clock whose AM and PM were not read: every hour is from 1
/// to 12, and within some day the time leaps against the log's usual direction.
fn has_unread_half_days(entries: &[LineStamp]) -> bool {
    let may_be_half_day = |mark: &LineStamp| {
        let hour = mark.stamp.second.rem_euclid(DAY) / HOUR;
        mark.stamp.basis != Basis::Utc && (1..=12).contains(&hour)
    };
    if !entries.iter().all(may_be_half_day) {
        return false;
    }
    let steps_within_days = || {
        let pairs = entries.windows(2).map(|pair| (pair[0].stamp.second, pair[1].stamp.second));
        let within_day = |(one, next): &(i64, i64)| one.div_euclid(DAY) == next.div_euclid(DAY);
        pairs.filter(within_day).map(|(one, next)| next - one)
    };
    let direction = steps_within_days().map(i64::signum).sum::<i64>().signum();
    steps_within_days().any(|step| step * direction < -LEAST_NOON_STEP)
}

/// Whether the stamps of a log's first layout seem to stand some lines into their entries: they are
/// indented among lines that are not, or the first has the same sort of line before it as the rest.
fn is_late(candidate: &LayoutCandidate, evidence: &StampEvidence) -> bool {
    if candidate.position.0.is_indented {
        return 2 * evidence.unindented_lines >= candidate.len();
    }
    let first = candidate.marks[0];
    // An entry may have other stamps in the same place, as `Written: ` follows `Generated: `.
    let firsts = || candidate.marks.iter().filter(|mark| mark.variant == first.variant);
    let alike = firsts().filter(|mark| mark.line_before == first.line_before).count();
    let follows_text = first.line_before.iter().any(u8::is_ascii_graphic);
    follows_text
        && alike > 1
        && is_most(alike, firsts().count())
        && MOST_STAMPS_PER_ENTRY * alike >= candidate.len()
        && 2 * candidate.len() <= evidence.lines
}

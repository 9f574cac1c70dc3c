//! A candidate for a layout: all the stamps that stand at one position in their lines.

use hashbrown::HashMap;

use super::timeline::{LineStamp, Movement, NearbyStamps, is_most, step};
use crate::time::layout::Layout;
use crate::time::rank::StampRank;
use crate::time::sighting::{Site, Variant};
use crate::time::stamp::{DAY, DateOrder, HOUR, Meaning, WIDEST_ZONES};

/// This many stamps of one variant in a row are taken for another log, and not for part of an
/// entry.
const LEAST_SECTION: usize = 32;

/// A site, and a number of fields before it.
pub(super) type StampPosition = (Site, u8);
pub(super) type FixedHashMap<K, V> = HashMap<K, V, foldhash::fast::FixedState>;

pub(super) struct LayoutCandidate {
    pub position: StampPosition,
    pub rank: StampRank,
    pub is_number: bool,
    /// Whether it is at the start of its lines, or just inside a bracket there.
    pub is_leading: bool,
    pub has_key: bool,
    /// Whether its first line starts with punctuation, as a heading does.
    pub is_heading: bool,
    /// Whether it is on the first line that has any stamp.
    pub is_on_first_stamped_line: bool,
    /// At most one for each line.
    pub marks: Vec<LineStamp>,
    pub movement: Movement,
}

impl LayoutCandidate {
    pub fn len(&self) -> usize {
        self.marks.len()
    }

    /// The true layout is on many lines, is near their start, and its times move in order. The
    /// score grows only with the square root of the number of lines, since one entry can hold any
    /// number of rows with dates.
    pub fn score(&self) -> f64 {
        let movement = match self.movement {
            it if it.is_constant() => 1.0 / 16.0,
            it if !it.is_orderly() => 1.0 / 8.0,
            it if it.steps == 0 => 1.0 / 2.0,
            _ => 1.0,
        };
        let opening = if self.is_on_first_stamped_line { 4.0 } else { 1.0 };
        let margin = if self.position.0.is_indented { 1.0 / 8.0 } else { 1.0 };
        (self.len() as f64).sqrt() * self.rank.weight() * movement * opening * margin
    }

    pub fn retain(&mut self, is_kept: impl FnMut(&LineStamp) -> bool) {
        let len = self.len();
        self.marks.retain(is_kept);
        if self.len() < len {
            self.movement = Movement::of(&self.marks);
        }
    }

    /// Gives each mark its likeliest stamp. `order` is that of the log so far.
    pub fn choose_stamps(&mut self, order: Option<DateOrder>) {
        let order = shown_order(&self.marks).unwrap_or(order);
        for mark in &mut self.marks {
            mark.stamp = mark.meaning.stamp(order).unwrap_or(mark.stamp);
        }
        self.movement = Movement::of(&self.marks);
    }

    /// Removes the variants whose times lie far from those around them, as `Expires: ` does among
    /// `Date: `. Returns them, with the variants that `known` refused earlier, unless this text
    /// shows that those fit.
    pub fn remove_outliers(&mut self, known: Option<&Layout>) -> Vec<Variant> {
        let mut refused = known.map_or_else(Vec::new, |layout| layout.refused.clone());
        if self.marks.iter().any(|mark| mark.variant != self.marks[0].variant)
            && let Some(usual) = self.usual_variant(known)
        {
            let verdicts = self.compare_variants(usual);
            refused.retain(|earlier| verdicts.iter().all(|(variant, _)| variant != earlier));
            refused.extend(
                verdicts.iter().filter(|(_, is_outlier)| *is_outlier).map(|(variant, _)| variant),
            );
        }
        let is_refused: FixedHashMap<Variant, ()> =
            refused.iter().map(|&variant| (variant, ())).collect();
        self.retain(|mark| !is_refused.contains_key(&mark.variant));
        refused
    }

    /// The variant to compare the others with. It prefers one whose ending `known` has seen, then
    /// one that moves as times do, then the earliest.
    fn usual_variant(&self, known: Option<&Layout>) -> Option<Variant> {
        let mut movements: FixedHashMap<Variant, Movement> = FixedHashMap::default();
        for mark in &self.marks {
            movements.entry(mark.variant).or_default().add(mark.stamp);
        }
        let variants = self.marks.iter().map(|mark| mark.variant);
        let allowed = variants.filter(|it| known.is_none_or(|layout| !layout.refused.contains(it)));
        allowed.min_by_key(|variant| {
            let is_new = known.is_some_and(|layout| layout.endings & (1 << variant.ending) == 0);
            (is_new, !movements[variant].moves_like_times())
        })
    }

    /// For each other variant, whether its times lie far from those of the `usual` one. A variant
    /// is left out if it has no usual stamps around it to compare with.
    fn compare_variants(&self, usual: Variant) -> Vec<(Variant, bool)> {
        #[derive(Default)]
        struct VariantCounts {
            first_line: usize,
            outliers: usize,
            movement: Movement,
            /// The first and the last gap between the usual lines that it lies in.
            gaps: Option<(usize, usize)>,
        }
        let (usual_marks, others): (Vec<LineStamp>, Vec<LineStamp>) =
            self.marks.iter().partition(|mark| mark.variant == usual);
        let mut tallies: FixedHashMap<Variant, VariantCounts> = FixedHashMap::default();
        for mark in others {
            let near = NearbyStamps::of(mark.line, &usual_marks, None);
            let distance = near.distance(mark.stamp, 0);
            let is_outlier = match (near.span(), near.before) {
                (Some(span), _) => distance > span.max(WIDEST_ZONES),
                (None, Some(before)) if mark.variant.ending != usual.ending => {
                    step(before, mark.stamp) < -WIDEST_ZONES
                }
                (None, _) => continue,
            };
            let new = || VariantCounts { first_line: mark.line, ..VariantCounts::default() };
            let tally = tallies.entry(mark.variant).or_insert_with(new);
            tally.outliers += usize::from(is_outlier);
            tally.movement.add(mark.stamp);
            tally.gaps = Some((tally.gaps.map_or(near.gap, |(first, _)| first), near.gap));
        }
        let mut tallies: Vec<_> = tallies.into_iter().collect();
        tallies.sort_unstable_by_key(|(_, tally)| tally.first_line);
        let verdicts = tallies.into_iter().map(|(variant, tally)| {
            let marks = tally.movement.steps + 1;
            let is_section = tally.gaps.is_some_and(|(first, last)| first == last)
                && marks >= LEAST_SECTION
                && tally.movement.moves_like_times();
            (variant, is_most(tally.outliers, marks) && !is_section)
        });
        verdicts.collect()
    }
}

/// The order of day and month that `marks` show. `None` if they show nothing, and `Some(None)` if
/// they contradict each other.
pub(super) fn shown_order(marks: &[LineStamp]) -> Option<Option<DateOrder>> {
    let by_value = marks.iter().filter_map(|mark| match mark.meaning {
        Meaning::Showing(order, _) => Some(order),
        _ => None,
    });
    let by_midnight = marks.windows(2).filter_map(|pair| order_at_midnight(&pair[0], &pair[1]));
    agreed(by_value).or_else(|| agreed(by_midnight))
}

fn agreed(mut orders: impl Iterator<Item = DateOrder>) -> Option<Option<DateOrder>> {
    let first = orders.next()?;
    Some(orders.all(|order| order == first).then_some(first))
}

/// If two stamps are less than an hour apart in one order of day and month, and weeks apart in the
/// other, returns the first order.
fn order_at_midnight(earlier: &LineStamp, later: &LineStamp) -> Option<DateOrder> {
    if matches!((earlier.meaning, later.meaning), (Meaning::Sure(_), Meaning::Sure(_))) {
        return None;
    }
    let step_in =
        |order| Some(step(earlier.meaning.stamp(Some(order))?, later.meaning.stamp(Some(order))?));
    let (month_first, day_first) = (step_in(DateOrder::MonthFirst)?, step_in(DateOrder::DayFirst)?);
    let shows = |near: i64, far: i64| (0..HOUR).contains(&near) && far.abs() > 20 * DAY;
    match (shows(month_first, day_first), shows(day_first, month_first)) {
        (true, _) => Some(DateOrder::MonthFirst),
        (_, true) => Some(DateOrder::DayFirst),
        _ => None,
    }
}

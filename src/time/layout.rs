//! Where a log's entries have their stamps, and the test of one line against that.

use super::Reading;
use super::discovery::{MOST_STAMPS, TEXT_REACH, stamp_at};
use super::forms::FoundStamp;
use super::line::TrimmedLine;
use super::scanner::Fraction;
use super::sighting::{PlacedStamp, Site, StampPlace, Variant};
use super::stamp::DateOrder;
use crate::fields::json::{self, Leaves};

/// A log is read by at most this many layouts at a time, each of which refuses at most this many
/// variants.
pub(super) const MOST_LAYOUTS: usize = 16;
pub(super) const MOST_REFUSED: usize = 16;

/// One way in which a log's entries start.
///
/// Only part of a long log is studied, so a layout must also accept lines of a kind that was not
/// seen: an address with a blank in it, or a stamp whose fraction was zero and left out. It accepts
/// a stamp that differs from those seen in at most one respect, unless such stamps were seen and
/// found to start no entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Layout {
    pub site: Site,
    /// Sets of bits: the numbers of fields that have come before its stamps, and the values of
    /// [`Variant::closer`] and [`Variant::ending`] that they have had.
    pub fields: u32,
    pub closers: u8,
    pub endings: u8,
    /// A bit for each number of fields after which stamps start no entry.
    pub refused_fields: u32,
    pub refused: Vec<Variant>,
    /// Whether a record has had this layout's key first, and later the key of a layout that is
    /// preferred to it. Reading a record then cannot stop at this key.
    pub may_precede_preferred: bool,
}

impl Layout {
    pub fn new(site: Site) -> Self {
        Self {
            site,
            fields: 0,
            closers: 0,
            endings: 0,
            refused_fields: 0,
            refused: Vec::new(),
            may_precede_preferred: false,
        }
    }

    pub fn is_record(&self) -> bool {
        matches!(self.site.place, StampPlace::Record { .. })
    }

    pub fn has_seen(&self, fields: u8) -> bool {
        self.fields & (1 << fields) != 0
    }

    /// Whether a stamp at its site starts an entry.
    #[inline(always)]
    pub fn accepts(&self, fields: u8, variant: Variant) -> bool {
        let has_new_fields = !self.has_seen(fields);
        let has_new_closer = self.closers & (1 << variant.closer) == 0;
        let has_new_ending = self.endings & (1 << variant.ending) == 0;
        u8::from(has_new_fields) + u8::from(has_new_closer) + u8::from(has_new_ending) <= 1
            && (!has_new_fields || self.allows_new(fields, variant))
            && (!has_new_ending || self.may_end_otherwise())
            && !self.refused.contains(&variant)
    }

    /// Whether a stamp may follow a number of fields that has not been seen. It may if punctuation
    /// sets it apart from the words around it, or if the number has already varied.
    fn allows_new(&self, fields: u8, variant: Variant) -> bool {
        let StampPlace::Field { opener, delimiter: b' ', .. } = self.site.place else {
            return false;
        };
        let is_marked = opener != b' ' || variant.closer == Variant::CLOSING_BRACKET;
        let is_after_fields = fields > 0 && self.fields > 1;
        self.refused_fields & (1 << fields) == 0
            && is_after_fields
            && (is_marked || self.fields.count_ones() > 2)
    }

    /// Writers leave out a fraction of zero only if they put a point before it.
    fn may_end_otherwise(&self) -> bool {
        self.endings & ((1 << (2 * Fraction::Comma as u8)) - 1) != 0
    }

    #[inline(always)]
    fn takes(&self, sighting: &PlacedStamp<'_>) -> bool {
        sighting.site == self.site && self.accepts(sighting.fields, sighting.variant)
    }

    /// The stamp by which `line` starts an entry. Layouts at the start of a line or in a record are
    /// left to [`Layouts::find`].
    #[inline(always)]
    fn find<'a>(
        &self,
        line: TrimmedLine<'a>,
        reading: &Reading,
        recent: &mut RecentStamp<'a>,
    ) -> Option<PlacedStamp<'a>> {
        let body = line.body;
        let sighting = match self.site.place {
            _ if line.is_indented != self.site.is_indented => return None,
            StampPlace::Start(_) | StampPlace::Record { .. } => return None,
            StampPlace::Named => {
                let value = reading.field.as_ref()?.value_in(body)?;
                PlacedStamp::named(line, reading.stamp_in_value(value)?)
            }
            StampPlace::Field { form, opener, .. } | StampPlace::Keyed { form, opener, .. } => {
                let mut stamps = 0;
                for at in memchr::memchr_iter(opener, &body[..body.len().min(TEXT_REACH - 1)]) {
                    let found = recent.stamp_at(body, at + 1, reading).filter(|it| it.form == form);
                    let Some(found) = found else { continue };
                    let sighting = PlacedStamp::in_text(line, at + 1, found);
                    if self.takes(&sighting) {
                        let is_text = || json::record_start(&body[..=at]).is_none();
                        return (reading.format.is_some() || is_text()).then_some(sighting);
                    }
                    stamps += 1;
                    if stamps == MOST_STAMPS {
                        break;
                    }
                }
                return None;
            }
        };
        self.takes(&sighting).then_some(sighting)
    }
}

/// A cache of the latest stamp that filled a pair of brackets: its text with the brackets, and what
/// was read. A busy log has the same stamp on many lines in a row.
#[derive(Default)]
pub(super) struct RecentStamp<'a>(Option<(&'a [u8], FoundStamp)>);

impl<'a> RecentStamp<'a> {
    /// As [`stamp_at`], where `at` is not 0.
    #[inline(always)]
    fn stamp_at(&mut self, body: &'a [u8], at: usize, reading: &Reading) -> Option<FoundStamp> {
        let text = &body[at - 1..];
        if let Some((bracketed, found)) = self.0
            && text.starts_with(bracketed)
        {
            return Some(found);
        }
        let found = stamp_at(body, at, reading)?;
        // The text after the bracket cannot change how the stamp is read, unless the stamp ends
        // with its date.
        if let Some(bracketed @ [b'[', .., b']']) = text.get(..found.len + 2)
            && !found.form.ends_with_date()
        {
            self.0 = Some((bracketed, found));
        }
        Some(found)
    }
}

/// All that has been learned of a log's stamps.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Layouts {
    /// Of those that fit a line, the first counts. Those at the line's start come first, and those of
    /// records last.
    pub list: Vec<Layout>,
    /// `None` until a date has shown it.
    pub order: Option<DateOrder>,
}

impl Layouts {
    pub fn at(&self, site: Site) -> Option<&Layout> {
        self.list.iter().find(|layout| layout.site == site)
    }

    /// The stamp by which `line` starts an entry.
    #[inline]
    pub fn find<'a>(&self, line: TrimmedLine<'a>, reading: &Reading) -> Option<PlacedStamp<'a>> {
        self.find_after(line, reading, &mut RecentStamp::default())
    }

    /// As [`Self::find`], with a cache that the caller keeps from line to line.
    pub fn find_after<'a>(
        &self,
        line: TrimmedLine<'a>,
        reading: &Reading,
        recent: &mut RecentStamp<'a>,
    ) -> Option<PlacedStamp<'a>> {
        // However many layouts have their stamps at the start, it is read once.
        let is_at_start = |layout: &&Layout| matches!(layout.site.place, StampPlace::Start(_));
        if self.list.first().filter(is_at_start).is_some()
            && let Some(found) = reading.stamp_at(line.body)
        {
            let sighting = PlacedStamp::in_text(line, 0, found);
            if self.list.iter().take_while(is_at_start).any(|layout| layout.takes(&sighting)) {
                return Some(sighting);
            }
        }
        for layout in &self.list {
            if let Some(sighting) = layout.find(line, reading, recent) {
                return Some(sighting);
            }
        }
        Self::find_in_record(
            &self.list[self.list.iter().position(Layout::is_record)?..],
            line,
            reading,
        )
    }

    /// Marks each layout whose key comes, in this line's record, before the key of a preferred
    /// layout.
    pub fn note_overlaps(&mut self, line: TrimmedLine<'_>) {
        let Some(start) = json::record_start(line.body) else { return };
        let mut seen = 0u32;
        for leaf in Leaves::of(&line.body[start..]) {
            let site = Site {
                is_indented: line.is_indented,
                place: StampPlace::of_leaf(&leaf, start > 0),
            };
            let Some(index) = self.list.iter().position(|layout| layout.site == site) else {
                continue;
            };
            for later in (index + 1..self.list.len()).filter(|later| seen & (1 << later) != 0) {
                self.list[later].may_precede_preferred = true;
            }
            seen |= 1 << index;
        }
    }

    /// Reads the record once for all of `layouts`, and stops as soon as no preferred key can
    /// follow.
    fn find_in_record<'a>(
        mut layouts: &[Layout],
        line: TrimmedLine<'a>,
        reading: &Reading,
    ) -> Option<PlacedStamp<'a>> {
        let (start, mut best) = (json::record_start(line.body)?, None);
        for leaf in Leaves::of(&line.body[start..]) {
            // Few values are long enough, and hashing their keys would be most of the cost.
            if leaf.text.len() < "1772478245".len() && reading.format.is_none() {
                continue;
            }
            let site = Site {
                is_indented: line.is_indented,
                place: StampPlace::of_leaf(&leaf, start > 0),
            };
            if let Some(index) = layouts.iter().position(|layout| layout.site == site)
                && let Some(found) = reading.stamp_in_value(leaf.text)
            {
                best = Some(PlacedStamp::in_record(line, site.place, &leaf, found));
                let may_precede_preferred = layouts[index].may_precede_preferred;
                layouts = &layouts[..index];
                if index == 0 || !may_precede_preferred {
                    break;
                }
            }
        }
        best
    }
}

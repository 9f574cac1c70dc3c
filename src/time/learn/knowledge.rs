//! What is known of a file after some of its stretches, and how the next one adds to that.

use std::ops::Range;
use std::sync::Arc;

use super::candidate::StampPosition;
use super::study::Study;
use super::text::Text;
use super::years::Years;
use crate::time::guide::LayoutRule;
use crate::time::layout::Layouts;
use crate::time::stamp::Stamp;
use crate::time::{Doubt, Doubts, Reading};

/// Below this length, taking a sample first saves nothing.
const LEAST_SAMPLED_LEN: usize = 64 << 10;
/// The layouts found in a sample of the first stretch are used only if they give it this many
/// entries.
const LEAST_SAMPLED_ENTRIES: usize = 32;
/// At most this many positions are remembered as starting no entries.
const MOST_REJECTED: usize = 256;
/// A stamp at a new position causes a full study. Each time that such a study finds no new layout,
/// the next is put off for twice as many stretches, up to this many.
const MOST_BACKOFF: u32 = 64;

#[derive(Clone)]
pub(super) struct Knowledge {
    layouts: Arc<Layouts>,
    pub doubts: Doubts,
    years: Years,
    /// The stamp of the latest entry that was studied.
    latest: Option<Stamp>,
    rejected: Vec<StampPosition>,
    /// For how many stretches full studies were last put off, and how many of those are left.
    backoff: u32,
    waiting: u32,
}

/// The offsets of the lines that are to be settled, and the end of those that may be looked at.
pub(super) struct StudiedStretch {
    pub own: Range<u64>,
    pub end: u64,
}

impl Knowledge {
    pub fn new(years: Years) -> Self {
        let (layouts, doubts, rejected) = Default::default();
        Self { layouts, doubts, years, latest: None, rejected, backoff: 0, waiting: 0 }
    }

    /// Learns from a sample of the stretch, and from all of it if the sample has anything new.
    /// Returns the rules for its lines.
    pub fn learn(
        &mut self,
        text: &Text<'_>,
        stretch: &StudiedStretch,
        reading: &Reading,
    ) -> Vec<LayoutRule> {
        let offsets = stretch.own.start..stretch.end;
        let whole = text.lines(offsets.clone());
        if whole.len() < LEAST_SAMPLED_LEN {
            return self.learn_fully(text, stretch, reading);
        }
        let sampled =
            Study::of(&text.sample(offsets), stretch.end, &self.layouts, self.latest, reading);
        if stretch.own.start == 0 {
            // Start the full study with the sample's layouts, since a line that fits a layout is
            // read far quicker than one that must be searched.
            if sampled.doubts.is_empty()
                && (sampled.rejected.is_empty() || !sampled.has_plain_layout)
            {
                let list = sampled.layouts.list;
                let is_shown = sampled.entries.len() >= LEAST_SAMPLED_ENTRIES;
                self.layouts = Arc::new(Layouts {
                    list: if is_shown { list } else { Vec::new() },
                    order: None,
                });
            }
            return self.learn_fully(text, stretch, reading);
        }
        self.waiting = self.waiting.saturating_sub(1);
        let has_new_position =
            sampled.rejected.iter().any(|position| !self.rejected.contains(position));
        let (mut after, needs_full_study) = (self.clone(), has_new_position && self.waiting == 0);
        let rules = after.apply(sampled, stretch);
        let is_same =
            after.layouts == self.layouts && after.doubts == self.doubts && rules.len() == 1;
        if is_same && !needs_full_study {
            (self.years, self.latest) = (after.years, after.latest);
            return rules;
        }
        let before = Arc::clone(&self.layouts);
        let rules = self.learn_fully(text, stretch, reading);
        self.backoff =
            if self.layouts == before { (2 * self.backoff).clamp(2, MOST_BACKOFF) } else { 0 };
        self.waiting = self.backoff;
        rules
    }

    pub fn learn_fully(
        &mut self,
        text: &Text<'_>,
        stretch: &StudiedStretch,
        reading: &Reading,
    ) -> Vec<LayoutRule> {
        let lines = text.lines(stretch.own.start..stretch.end);
        self.apply(Study::of(&lines, stretch.own.end, &self.layouts, self.latest, reading), stretch)
    }

    fn apply(&mut self, study: Study, stretch: &StudiedStretch) -> Vec<LayoutRule> {
        let Study { layouts, doubts, entries, rejected, .. } = study;
        if layouts != *self.layouts {
            self.layouts = Arc::new(layouts);
        }
        let own = &entries[..entries.partition_point(|mark| mark.offset < stretch.own.end)];
        self.latest = own.last().map(|mark| mark.stamp).or(self.latest);
        for position in rejected.into_iter().take(MOST_REJECTED) {
            if !self.rejected.contains(&position) {
                self.rejected.push(position);
            }
        }
        self.rejected.drain(..self.rejected.len().saturating_sub(MOST_REJECTED));

        let first = (stretch.own.start, self.years.given_horizon());
        let turns = self.years.follow(own, self.layouts.order);
        self.doubts = self.doubts.with(doubts);
        self.doubts.add_if(turns.spans_years, Doubt::Years);
        let later = turns.horizons.into_iter().map(|(from, horizon)| (from, Some(horizon)));
        let rule =
            |(from, horizon)| LayoutRule { from, layouts: Arc::clone(&self.layouts), horizon };
        std::iter::once(first).chain(later).map(rule).collect()
    }
}

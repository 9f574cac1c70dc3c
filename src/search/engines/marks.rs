//! What every engine produces: the ends of the matching lines, as places among the phrases.

use crate::archive::Phrases;

/// A line that matches or may match. It ends at newline number `nth`, from zero, of phrase number
/// `phrase`. A last line with no newline is taken to end in the phrase after the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::search) struct Hit {
    pub phrase: u32,
    pub nth: u8,
    pub certainty: Certainty,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::search) enum Certainty {
    Sure,
    /// The line must be decoded and matched.
    Unsure,
}

impl Certainty {
    #[inline]
    pub(super) fn sure_if(is_sure: bool) -> Self {
        if is_sure { Self::Sure } else { Self::Unsure }
    }
}

/// What an engine found in one piece. Each worker has one, and reuses it.
#[derive(Default)]
pub(in crate::search) struct Marks {
    pub hits: Vec<Hit>,
    /// In order, the phrases in which a needle ends. Every match holds the end of one. Empty if the
    /// engine knows only of whole lines.
    pub needle_ends: Vec<u32>,
    /// The places that a sieve gave, less any that [`Self::narrow`] has dropped.
    pub(super) candidates: Vec<u32>,
    /// How many places the sieve gave.
    pub(super) sieved: usize,
    /// Around how many of them the engine had to step through several phrases.
    pub(super) followed: usize,
}

impl Marks {
    pub(super) fn clear(&mut self) {
        self.hits.clear();
        self.needle_ends.clear();
        self.candidates.clear();
        (self.sieved, self.followed) = (0, 0);
    }

    /// Whether there are more hits than the block says that the text has bytes. Only a malformed
    /// block can have so many, and no more are added.
    #[inline]
    pub(super) fn is_overfull(&self, phrases: Phrases<'_>) -> bool {
        self.hits.len() > phrases.text_len
    }

    /// Drops the candidates that do not fit the phrases beside them. `fits` gets the places before,
    /// at and after each. At either end of the piece, the candidate's own place is used for the
    /// missing one.
    #[inline]
    pub(super) fn narrow(&mut self, phrases: Phrases<'_>, fits: impl Fn([usize; 3]) -> bool) {
        let last = phrases.nodes.len().saturating_sub(1);
        self.sieved = self.candidates.len();
        keep_if(&mut self.candidates, |at| fits([at.saturating_sub(1), at, last.min(at + 1)]));
        self.followed = self.candidates.len();
    }

    /// Records a needle that ends in phrase number `at`, after `nth` of its newlines. Needles must
    /// come in order, and the first on a line gives it its certainty.
    #[inline(always)]
    pub(super) fn mark(&mut self, phrases: Phrases<'_>, at: usize, nth: u8, certainty: Certainty) {
        if self.needle_ends.last() != Some(&(at as u32)) {
            self.needle_ends.push(at as u32);
        }
        let is_marked = |last: &Hit| (at as u32, nth) <= (last.phrase, last.nth);
        if self.is_overfull(phrases) || self.hits.last().is_some_and(is_marked) {
            return;
        }
        let newlines = phrases.dictionary.newlines();
        // Whether the line ends in the same phrase cannot be predicted, so this has no branch on it.
        let ends_here = nth < newlines[phrases.nodes[at]];
        let (from, nth) = (at + usize::from(!ends_here), nth * u8::from(ends_here));
        let rest = &phrases.nodes[from..];
        let end = from + newlines.first_nonzero(rest).unwrap_or(rest.len());
        self.hits.push(Hit { phrase: end as u32, nth, certainty });
    }
}

/// Keeps the `places` that pass `test`. Its outcome cannot be predicted, so this has no branch on it.
#[inline(always)]
pub(super) fn keep_if(places: &mut Vec<u32>, test: impl Fn(usize) -> bool) {
    let (all, mut kept) = (&mut places[..], 0);
    for index in 0..all.len() {
        let place = all[index];
        all[kept] = place;
        kept += usize::from(test(place as usize));
    }
    places.truncate(kept);
}

//! What each engine costs, in nanoseconds.
//!
//! `cargo bench --bench costs -- ARCHIVE` measures the constants again and prints them beside
//! these. Only their ratios matter, and a factor of 1.5 in one seldom changes a choice.

use crate::archive::Phrases;
use crate::dictionary::Dictionary;
use crate::pattern::Pattern;
use crate::search::engines::{Certainty, Hit, Marks};

/// An estimate of how much will be searched with one dictionary, not counting skipped blocks.
#[derive(Clone, Copy, Debug)]
pub(in crate::search) struct Workload {
    /// With copies expanded.
    pub codewords: u64,
    pub text_len: u64,
}

impl Workload {
    /// For a segment in a stream, whose length is not known. It is assumed to be long.
    pub const UNKNOWN: Self = Self { codewords: 8 << 20, text_len: 64 << 20 };
}

/// For each codeword: a sieve's portable kernel, a step of the automaton, and decoding in bulk.
pub const SIEVE: f64 = 0.4;
pub const AUTOMATON: f64 = 1.0;
pub const DECODE: f64 = 3.5;
/// For each place that a sieve gives, and again for each that is followed or holds a needle.
pub const SIEVED: f64 = 8.0;
pub const CANDIDATE: f64 = 25.0;
/// For each phrase that is decoded from the tree, before the dictionary has been expanded.
pub const SPELL: f64 = 120.0;

/// To prepare a filter: for each node, each byte of S, and each node that its walk visits.
pub const FILTER_NODE: f64 = 2.0;
pub const FILTER_SHARED_BYTE: f64 = 0.4;
pub const FILTER_VISIT: f64 = 70.0;
/// To prepare an automaton: for each node, and for each byte of S. The labels' total length is
/// roughly in proportion to S.
pub const AUTOMATON_NODE: f64 = 15.0;
pub const AUTOMATON_SHARED_BYTE: f64 = 2.5;
/// To make the DFA of anything but a plain string, and its first classes.
const DFA: f64 = 400_000.0;
/// To expand a dictionary, for each node.
pub const EXPAND_NODE: f64 = 12.0;

/// To start matching text: once for a search, for each line that is confirmed, and for each byte.
pub const STRING_MATCHER: Matching = Matching { setup: 2000.0, line: 50.0, byte: 0.5 };
pub const REGEX_MATCHER: Matching = Matching { setup: 400_000.0, line: 80.0, byte: 2.0 };

/// About the most bytes that are decoded to confirm a line, if the pattern's reach is bounded.
const WINDOW_LEN: f64 = 600.0;
/// How many unsure lines are measured to price them all.
const MEASURED_LINES: usize = 8;

#[derive(Clone, Copy)]
pub struct Matching {
    pub setup: f64,
    pub line: f64,
    pub byte: f64,
}

pub fn building_automaton(dictionary: &Dictionary) -> f64 {
    dictionary.count() as f64 * AUTOMATON_NODE
        + dictionary.shared().len() as f64 * AUTOMATON_SHARED_BYTE
}

/// The cost of the filter's scan that produced `marks`, apart from the sieve's own pass.
pub fn finding(marks: &Marks) -> f64 {
    let found = marks.followed.max(marks.needle_ends.len());
    marks.sieved as f64 * SIEVED + found as f64 * CANDIDATE
}

/// The prices for one pattern on one segment.
#[derive(Clone, Copy)]
pub(super) struct Costs {
    matching: Matching,
    /// The most bytes of a line that confirming it decodes.
    confirmed_len: f64,
    building_automaton: f64,
    nodes: f64,
    shared_len: f64,
    /// The whole workload.
    pub codewords: f64,
    bytes_per_codeword: f64,
}

impl Costs {
    pub fn new(
        pattern: &Pattern,
        confirms_in_part: bool,
        dictionary: &Dictionary,
        workload: Workload,
    ) -> Self {
        let codewords = workload.codewords.max(1) as f64;
        let (matching, dfa) = match pattern.fixed_string() {
            Some(_) => (STRING_MATCHER, 0.0),
            None => (REGEX_MATCHER, DFA),
        };
        Self {
            matching,
            confirmed_len: if confirms_in_part { WINDOW_LEN } else { f64::INFINITY },
            building_automaton: dfa + building_automaton(dictionary),
            nodes: dictionary.count() as f64,
            shared_len: dictionary.shared().len() as f64,
            codewords,
            bytes_per_codeword: workload.text_len as f64 / codewords,
        }
    }

    pub fn building_automaton(&self) -> f64 {
        self.building_automaton
    }

    /// To run the automaton over so many bytes of text.
    pub fn stepping_through(&self, text_len: f64) -> f64 {
        text_len / self.bytes_per_codeword * AUTOMATON
    }

    pub fn all_by_automaton(&self) -> f64 {
        self.building_automaton() + self.codewords * AUTOMATON
    }

    pub fn building_matcher(&self) -> f64 {
        self.matching.setup
    }

    /// To get ready to decode and match every codeword. A few are decoded from the tree. For many,
    /// the dictionary is expanded first.
    pub fn building_decoder(&self) -> f64 {
        self.building_matcher() + (self.nodes * EXPAND_NODE).min(self.codewords * SPELL)
    }

    /// To decode one codeword and match its text.
    pub fn decoding(&self) -> f64 {
        DECODE + self.bytes_per_codeword * self.matching.byte
    }

    pub fn all_by_decoding(&self) -> f64 {
        self.building_decoder() + self.codewords * self.decoding()
    }

    /// To build a filter whose walk visits so many nodes.
    pub fn building_filter(&self, visits: usize) -> f64 {
        self.nodes * FILTER_NODE
            + self.shared_len * FILTER_SHARED_BYTE
            + visits as f64 * FILTER_VISIT
    }

    /// The least that a filter costs in all, if its sieve gives this share of the codewords.
    pub fn sieving_all(&self, share: f64) -> f64 {
        self.codewords * share * SIEVED
    }

    /// What a filter's scan of `phrases` cost for each codeword, with the lines it left to confirm.
    pub fn of_scan(&self, marks: &Marks, phrases: Phrases<'_>) -> f64 {
        (finding(marks) + self.confirming(&marks.hits, phrases)) / phrases.nodes.len().max(1) as f64
    }

    /// What it will cost to decode and match the unsure ones of `hits`.
    pub fn confirming(&self, hits: &[Hit], phrases: Phrases<'_>) -> f64 {
        let unsure = hits.iter().filter(|hit| hit.certainty == Certainty::Unsure);
        let lines = unsure.clone().count();
        if lines == 0 {
            return 0.0;
        }
        let most_phrases = (self.confirmed_len / self.bytes_per_codeword) as usize;
        let newlines = phrases.dictionary.newlines();
        let phrases_in_line = |hit: &Hit| {
            let earlier = phrases.nodes[..hit.phrase as usize].iter().rev().take(most_phrases);
            1 + earlier.take_while(|&&node| newlines[node] == 0).count()
        };
        let step = lines.div_ceil(MEASURED_LINES);
        let measured: usize = unsure.step_by(step).map(phrases_in_line).sum();
        let mean = measured as f64 / lines.div_ceil(step) as f64;
        lines as f64 * (self.matching.line + mean * self.decoding())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::byte_set::ByteSet;
    use crate::dictionary::{NodeId, PhraseSet};
    use crate::pattern::PatternOptions;

    /// The price of confirming ten lines of `len` codewords, each of one byte.
    fn confirming_ten(len: usize, has_reach: bool) -> f64 {
        let dictionary = Dictionary::from_phrases(&PhraseSet::new([], &ByteSet::of(b"\na")));
        let nodes = [vec![NodeId(1); len - 1], vec![NodeId(0)]].concat().repeat(10);
        let end = |line: usize| (line * len - 1) as u32;
        let hit = |line: usize| Hit { phrase: end(line), nth: 0, certainty: Certainty::Unsure };
        let hits: Vec<Hit> = (1..=10).map(hit).collect();
        let pattern = Pattern::new(&["a+b"], PatternOptions::default()).unwrap();
        let costs =
            Costs::new(&pattern, has_reach, &dictionary, Workload { codewords: 1, text_len: 1 });
        costs.confirming(&hits, Phrases::new(&nodes, &dictionary, 0))
    }

    #[test]
    fn a_long_line_costs_more_to_confirm_unless_a_window_of_it_will_do() {
        assert!(confirming_ten(20_000, false) > 50.0 * confirming_ten(200, false));
        assert_eq!(confirming_ten(20_000, true), confirming_ten(2000, true));
        assert_eq!(confirming_ten(200, true), confirming_ten(200, false));
    }
}

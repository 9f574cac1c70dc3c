//! Finds the *starters*: the nodes whose labels may start an occurrence. Any other node can only
//! continue an occurrence from its parent. One pass over S finds them for all of T.
//!
//! A leading neighbour does not count as a start, since half of all phrases end in one.

use super::masks::{NeedleMasks, PositionSet};
use crate::dictionary::{Dictionary, MAX_PHRASE_LEN, Node, NodeId};
use crate::search::engines::bits::{each, from_flags};

/// The bytes of S that are tested at once for the start of a sequence.
const CHUNK: usize = 32;
/// It is faster to step through all of S than to skip from start to start if there are more
/// sequences than this, or if one starts at more than one byte in `DENSE`.
const MOST_SEQUENCES: usize = 10;
const DENSE: usize = 32;
/// How much of S is tried before the starts are judged to be too dense.
const TRIAL_LEN: usize = 8 << 10;

pub(super) struct Starters {
    /// The nodes whose labels hold an occurrence or end in the start of one, in order. It may have
    /// others too.
    pub nodes: Vec<NodeId>,
    /// As [`Thresholds::lens`].
    least_lens: Vec<u8>,
}

impl Starters {
    pub fn new(masks: &NeedleMasks, dictionary: &Dictionary) -> Self {
        let least_lens = Thresholds::new(masks.without_leading(), dictionary.padded_shared()).lens;
        let (mut nodes, mut count) = (vec![NodeId(0); dictionary.count()], 0);
        for (id, node) in dictionary.nodes().enumerate() {
            nodes[count] = NodeId(id as u16);
            count += usize::from(node.label().len() >= least_lens[node.label().end - 1].into());
        }
        nodes.truncate(count);
        Self { nodes, least_lens }
    }

    /// The length of a prefix of `node`'s label that can be skipped: it holds no occurrence, and
    /// does not end in the start of one.
    #[inline]
    pub fn idle_len(&self, node: Node) -> usize {
        let least_lens = &self.least_lens[node.label()];
        match least_lens.iter().rposition(|&least| least != 0) {
            Some(last) if last + 1 < least_lens[last].into() => last + 1,
            _ => 0,
        }
    }
}

struct Thresholds {
    /// For each byte of S: the least length that a label which ends there must have to be a
    /// starter.
    lens: Vec<u8>,
    /// Where occurrences end in S.
    ends: Vec<usize>,
}

impl Thresholds {
    /// `shared` is padded.
    fn new(masks: &NeedleMasks, shared: &[u8]) -> Self {
        let mut this = Self { lens: vec![u8::MAX; shared.len()], ends: Vec::new() };
        if masks.sequences.len() > MOST_SEQUENCES || !this.skip_through(masks, shared) {
            this.ends.clear();
            this.step_through(masks, shared);
        }
        for (&end, &next) in this.ends.iter().zip(this.ends.iter().skip(1).chain([&shared.len()])) {
            let after = this.lens[end..next].iter_mut().take(MAX_PHRASE_LEN);
            after.enumerate().for_each(|(distance, len)| *len = (*len).min(distance as u8 + 1));
        }
        this
    }

    /// Tests a chunk at a time for the first two bytes of each sequence, and steps on from each
    /// such place until no occurrence is under way. Returns false if there are too many such
    /// places.
    fn skip_through(&mut self, masks: &NeedleMasks, shared: &[u8]) -> bool {
        let openings: Vec<[ByteRange; 2]> =
            masks.sequences.iter().map(|&sequence| opening(masks, sequence)).collect();
        let (mut stepped_to, mut starts) = (0, 0);
        for (window, from) in shared.windows(CHUNK + 1).step_by(CHUNK).zip((0..).step_by(CHUNK)) {
            let (mut firsts, mut pairs) = ([0u8; CHUNK], [0u8; CHUNK]);
            for [first, second] in &openings {
                for at in 0..CHUNK {
                    let is_first = u8::from(first.contains(window[at]));
                    firsts[at] |= is_first;
                    pairs[at] |= is_first & u8::from(second.contains(window[at + 1]));
                }
            }
            for (len, is_first) in self.lens[from..from + CHUNK].iter_mut().zip(firsts) {
                *len &= is_first.wrapping_sub(1);
            }
            if pairs != [0; CHUNK] {
                for start in each(from_flags(&pairs)).map(|at| from + at) {
                    stepped_to = self.step_from(start.max(stepped_to), masks, shared);
                    starts += 1;
                }
                if starts > from.max(TRIAL_LEN) / DENSE {
                    return false;
                }
            }
        }
        true
    }

    /// Returns the first place at which no occurrence is under way.
    fn step_from(&mut self, mut at: usize, masks: &NeedleMasks, shared: &[u8]) -> usize {
        let mut state = 0;
        while let Some(next @ 1..) = shared.get(at).map(|&byte| masks.step(state, byte)) {
            self.ends.extend((next & masks.lasts != 0).then_some(at));
            (self.lens[at], state, at) = (0, next, at + 1);
        }
        at
    }

    /// Steps through all of S. Each step depends on the one before, so four stretches are done
    /// together.
    fn step_through(&mut self, masks: &NeedleMasks, shared: &[u8]) {
        let share = shared.len() / 4;
        let texts: [&[u8]; 4] = std::array::from_fn(|lane| &shared[lane * share..][..share]);
        let mut states: [PositionSet; 4] = std::array::from_fn(|lane| {
            let lead_in = &shared[(lane * share).saturating_sub(64)..lane * share];
            lead_in.iter().fold(0, |state, &byte| masks.step(state, byte))
        });
        let mut lens = self.lens.chunks_exact_mut(share);
        let lens: [&mut [u8]; 4] =
            std::array::from_fn(|_| &mut lens.next().unwrap_or_default()[..share]);
        for at in 0..share {
            for lane in 0..4 {
                states[lane] = masks.step(states[lane], texts[lane][at]);
                lens[lane][at] = u8::from(states[lane] != 0).wrapping_sub(1);
            }
            if states.iter().fold(0, |all, state| all | state) & masks.lasts != 0 {
                let ended = (0..4).filter(|&lane| states[lane] & masks.lasts != 0);
                self.ends.extend(ended.map(|lane| lane * share + at));
            }
        }
        self.ends.sort_unstable();
    }
}

/// A range that holds a set of bytes, and perhaps others. The compiler can vectorise a test against
/// it.
#[derive(Clone, Copy)]
struct ByteRange {
    /// The bit that tells capitals from small letters if it is to be ignored, and otherwise zero.
    ignored: u8,
    first: u8,
    /// How far above the first the last one is.
    span: u8,
}

impl ByteRange {
    const ALL: Self = Self { ignored: 0, first: 0, span: u8::MAX };

    /// The narrowest that holds the bytes which `position` accepts.
    fn around(masks: &NeedleMasks, position: PositionSet) -> Self {
        let ignoring = |ignored: u8| {
            let bytes = (0..=u8::MAX).filter(|&it| masks.accepts[usize::from(it)] & position != 0);
            let first = bytes.clone().map(|byte| byte | ignored).min().unwrap_or(0);
            let last = bytes.map(|byte| byte | ignored).max().unwrap_or(0);
            Self { ignored, first, span: last - first }
        };
        let (plain, folded) = (ignoring(0), ignoring(b'a' ^ b'A'));
        if folded.span < plain.span / 2 { folded } else { plain }
    }

    #[inline(always)]
    fn contains(self, byte: u8) -> bool {
        (byte | self.ignored).wrapping_sub(self.first) <= self.span
    }
}

/// The first two bytes of `sequence`. If it has only one, any byte may follow.
fn opening(masks: &NeedleMasks, sequence: PositionSet) -> [ByteRange; 2] {
    let first = sequence & masks.firsts;
    match first << 1 & sequence {
        0 => [ByteRange::around(masks, first), ByteRange::ALL],
        second => [ByteRange::around(masks, first), ByteRange::around(masks, second)],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dictionary::testing::{random_phrases, stored, words};
    use crate::pattern::{Pattern, PatternOptions};

    #[test]
    fn no_label_that_holds_or_starts_an_occurrence_is_missed() {
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let text = words(&mut rng, 2000);
            let dictionary = stored(&random_phrases(&mut rng, &text));
            // A few strings are skipped to, and many are stepped through.
            let cut = |_| text[rng.usize(..1990)..][..rng.usize(1..8)].trim_ascii();
            let strings: Vec<&[u8]> = (0..[1, 2, 4, 14][seed as usize % 4]).map(cut).collect();
            for needles in Pattern::new(&strings, PatternOptions::default()).unwrap().needles() {
                let masks = NeedleMasks::new(&needles);
                let found = Starters::new(&masks, &dictionary).nodes;
                for (id, node) in NodeId::all().zip(dictionary.nodes()) {
                    let label = dictionary.label(node);
                    let (mut state, mut ended) = (0, 0);
                    for &byte in label {
                        state = masks.step(state, byte);
                        ended |= state & masks.lasts;
                    }
                    assert!(found.contains(&id) || state == 0 && ended == 0, "seed {seed}");
                }
            }
        }
    }
}

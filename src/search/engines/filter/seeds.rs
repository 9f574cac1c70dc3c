//! The seeds: nodes whose labels may start an occurrence. One pass over S finds them for all of T.

use super::masks::{Masks, Positions};
use crate::dictionary::{Dictionary, MAX_PHRASE_LEN, NodeId};

/// At least the nodes whose labels hold an occurrence, or end in the start of one.
pub(super) fn seeds(masks: &Masks, dictionary: &Dictionary) -> Vec<NodeId> {
    let reach = Reach::new(masks, dictionary.padded_shared()).lens;
    let (mut seeds, mut count) = (vec![NodeId(0); dictionary.count()], 0);
    for (id, node) in dictionary.nodes().enumerate() {
        seeds[count] = NodeId(id as u16);
        count += usize::from(node.label().len() >= reach[node.label().end - 1].into());
    }
    seeds.truncate(count);
    seeds
}

struct Reach {
    /// For each byte of S: a length below which no label that ends there is a seed.
    lens: Vec<u8>,
    /// Where occurrences end in S.
    ends: Vec<usize>,
}

impl Reach {
    /// The last three bytes of `shared` are padding.
    fn new(masks: &Masks, shared: &[u8]) -> Self {
        let mut this = Self { lens: vec![u8::MAX; shared.len()], ends: Vec::new() };
        let starters = (0..=u8::MAX).filter(|&byte| masks.step(0, byte) != 0);
        let is_rare = |byte: u8| memchr::memchr_iter(byte, shared).count() < shared.len() / 16;
        match starters.collect::<Vec<u8>>()[..] {
            [a] if is_rare(a) => this.step_from(memchr::memchr_iter(a, shared), masks, shared),
            [a, b] if is_rare(a) && is_rare(b) => {
                this.step_from(memchr::memchr2_iter(a, b, shared), masks, shared)
            }
            _ => this.step_through(masks, shared),
        }
        for (&end, &next) in this.ends.iter().zip(this.ends.iter().skip(1).chain([&shared.len()])) {
            let after = this.lens[end..next].iter_mut().take(MAX_PHRASE_LEN);
            after.enumerate().for_each(|(distance, len)| *len = (*len).min(distance as u8 + 1));
        }
        this
    }

    /// Steps on from each of `starts` for as long as an occurrence may be under way.
    fn step_from(&mut self, starts: impl Iterator<Item = usize>, masks: &Masks, shared: &[u8]) {
        let mut at = 0;
        for start in starts {
            at = at.max(start);
            let mut state = 0;
            while let Some(next @ 1..) = shared.get(at).map(|&byte| masks.step(state, byte)) {
                self.ends.extend((next & masks.lasts != 0).then_some(at));
                (self.lens[at], state, at) = (0, next, at + 1);
            }
        }
    }

    /// Each step waits for the one before, so four stretches are stepped through side by side.
    fn step_through(&mut self, masks: &Masks, shared: &[u8]) {
        let share = shared.len() / 4;
        let texts: [&[u8]; 4] = std::array::from_fn(|lane| &shared[lane * share..][..share]);
        let mut states: [Positions; 4] = std::array::from_fn(|lane| {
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
            // One or two first letters are skipped to, and more are stepped through.
            let cut = |_| text[rng.usize(..1990)..][..rng.usize(1..8)].trim_ascii();
            let strings: Vec<&[u8]> = (0..1 + seed % 4).map(cut).collect();
            for needles in Pattern::new(&strings, PatternOptions::default()).unwrap().needles() {
                let masks = Masks::new(&needles);
                let found = seeds(&masks, &dictionary);
                for (id, node) in NodeId::all().zip(dictionary.nodes()) {
                    let label = dictionary.label(node);
                    let state = label.iter().fold(0, |state, &byte| masks.step(state, byte));
                    assert!(
                        found.contains(&id) || state == 0 && !masks.occurs_in(label),
                        "seed {seed}"
                    );
                }
            }
        }
    }
}

//! Runs two automata side by side, as one.

use std::collections::HashMap;

use super::{LineDfa, Verdict, minimise};

/// The minimal automaton that applies `combine` to the verdicts of `left` and `right`. `None` if
/// more than `state_limit` pairs of their states can be reached.
pub(super) fn product(
    left: &LineDfa,
    right: &LineDfa,
    combine: fn(Verdict, Verdict) -> Verdict,
    state_limit: usize,
) -> Option<LineDfa> {
    let mut class_pairs: Vec<(u8, u8)> = Vec::new();
    let class_of: [u8; 256] = std::array::from_fn(|byte| {
        let pair = (left.class_of[byte], right.class_of[byte]);
        let known = class_pairs.iter().position(|&it| it == pair);
        known.unwrap_or_else(|| {
            class_pairs.push(pair);
            class_pairs.len() - 1
        }) as u8
    });
    let mut dfa =
        LineDfa { class_of, classes: class_pairs.len(), targets: vec![], verdicts: vec![] };
    let newline = usize::from(dfa.byte_class(b'\n'));
    let mut state_pairs: Vec<(u16, u16)> = vec![(0, 0)];
    let mut ids: HashMap<(u16, u16), u16> = HashMap::from([((0, 0), 0)]);
    while let Some(&(a, b)) = state_pairs.get(dfa.states()) {
        if state_pairs.len() > state_limit {
            return None;
        }
        for (class, &(x, y)) in class_pairs.iter().enumerate() {
            let target = match class == newline {
                true => (0, 0),
                false => (left.target(a.into(), x.into()), right.target(b.into(), y.into())),
            };
            dfa.targets.push(*ids.entry(target).or_insert_with(|| {
                state_pairs.push(target);
                (state_pairs.len() - 1) as u16
            }));
        }
        dfa.verdicts.push(combine(left.verdict(a), right.verdict(b)));
    }
    Some(minimise::minimise(&dfa))
}

//! Measures what each phrase saves: how many more codewords the sample would take without it.
//!
//! A phrase's count alone misleads, since the text around it often parses as well another way. So a
//! few uses of each phrase are parsed again without it.

use super::Model;
use crate::dictionary::{Encoder, NodeId, Parse};

/// About how many uses of each phrase are tried.
const TRIES: u32 = 4;
/// The codewords that one use of a phrase typically saves.
const TYPICAL_SAVING: f32 = 0.8;

/// The codewords saved by one use of each phrase. Single bytes, and phrases that are used more than
/// `most_uses` times, are not measured and get infinity.
pub(super) fn savings_per_use(model: &Model<'_>, most_uses: u32) -> Vec<f32> {
    // Each use is tried with this chance in 256.
    let chance = |(&uses, phrase): (&u32, &[u8])| match uses {
        _ if uses > most_uses || phrase.len() == 1 => 0,
        _ => (256 * TRIES / uses.max(1)).clamp(1, 256) as u16,
    };
    let chances: Vec<u16> = model.uses.iter().zip(model.phrases.iter()).map(chance).collect();
    let try_strip = |(text, parsed): (&[u8], &Vec<NodeId>)| {
        let (mut trials, mut at) = (Vec::new(), 0);
        for (index, &node) in parsed.iter().enumerate() {
            let random_byte = ((at as u32).wrapping_mul(0x9E37_79B9) >> 24) as u16;
            if random_byte < chances[node.index()] {
                trials.push((
                    node,
                    match model.parse {
                        Parse::Greedy => greedy_detour(model, &text[at..], &parsed[index..]),
                        Parse::Fewest => shortest_detour(&model.encoder, text, at, parsed, index),
                    },
                ));
            }
            at += model.encoder.len_of(node);
        }
        trials
    };
    let trials: Vec<Vec<(NodeId, i8)>> = model.threads.map(model.parsed(), try_strip);

    // Each mean starts with one typical trial, so that a few unusual ones do not decide it alone.
    let mut sums = vec![(TYPICAL_SAVING, 1.0); model.uses.len()];
    for &(node, extra) in trials.iter().flatten() {
        let (sum, count) = &mut sums[node.index()];
        (*sum, *count) = (*sum + f32::from(extra), *count + 1.0);
    }
    let saving = |((sum, count), chance): ((f32, f32), u16)| match chance {
        0 => f32::INFINITY,
        _ => sum / count,
    };
    sums.into_iter().zip(chances).map(saving).collect()
}

/// How many more phrases a greedy parse of `text` takes if it may not start with `parsed[0]`,
/// counted until it reaches a phrase boundary of `parsed`.
fn greedy_detour(model: &Model<'_>, text: &[u8], parsed: &[NodeId]) -> i8 {
    const MOST_PHRASES: usize = 6;
    let encoder = &model.encoder;
    let mut end = encoder.len_of(parsed[0]);
    let mut detour_end = end - model.label_len(parsed[0]);
    let mut extra = 0;
    let mut following = parsed[1..].iter().take(MOST_PHRASES);
    while detour_end != end {
        if detour_end < end {
            detour_end += encoder.longest(&text[detour_end..]).1;
            extra += 1;
        } else if let Some(&node) = following.next() {
            end += encoder.len_of(node);
            extra -= 1;
        } else {
            break;
        }
    }
    i32::min(extra, i8::MAX.into()) as i8
}

/// The extra phrases in the shortest parse, without `parsed[index]`, of that phrase and its
/// neighbours. The phrase starts at `text[at]`.
fn shortest_detour(
    encoder: &Encoder,
    text: &[u8],
    at: usize,
    parsed: &[NodeId],
    index: usize,
) -> i8 {
    let before = &parsed[index.saturating_sub(1)..index];
    let onward = &parsed[index..parsed.len().min(index + 2)];
    let len = |nodes: &[NodeId]| nodes.iter().map(|&node| encoder.len_of(node)).sum::<usize>();
    let text = &text[at - len(before)..at + len(onward)];
    let mut needed = vec![i16::MAX; text.len() + 1];
    needed[0] = 0;
    for from in 0..text.len() {
        if needed[from] < needed[text.len()] - 1 {
            for (_, len) in encoder.prefixes(&text[from..]).filter(|p| p.0 != parsed[index]) {
                needed[from + len] = needed[from + len].min(needed[from] + 1);
            }
        }
    }
    (needed[text.len()] - (before.len() + onward.len()) as i16).min(i8::MAX.into()) as i8
}

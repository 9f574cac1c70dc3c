//! Finds where the text changes enough for a new dictionary to pay.
//!
//! Training on every possible span is out of the question, so one dictionary parses a little of each
//! chunk. What an entropy coder would save by keeping separate statistics of those phrases on either
//! side of a boundary stands in for what separate dictionaries would save. The best boundary is
//! taken if that beats a dictionary's cost, and each side is then split in turn.

use std::ops::Range;

use rayon::prelude::*;

use super::chunk::Chunk;
use super::sample::text_len;
use crate::dictionary::{Encoder, NodeId, NodeMap, Parse};

/// How much of the window is parsed, and in what pieces.
const PROBED_LEN: u64 = 8 << 20;
const PROBE_LEN: usize = 2048;

/// Splits `chunks` into spans. `encoder` must cover their bytes. A further dictionary is taken to
/// cost `dictionary_cost` bytes.
pub(super) fn spans(
    chunks: &[Chunk],
    encoder: &Encoder,
    dictionary_cost: f64,
) -> Vec<Range<usize>> {
    let stride = text_len(chunks).div_ceil(PROBED_LEN).max(1) as usize;
    let probe = |chunk: &Chunk| {
        let mut parsed = Vec::new();
        for text in chunk.text.chunks(PROBE_LEN).step_by(stride) {
            encoder.encode(text, Parse::Greedy, &mut parsed);
        }
        parsed
    };
    let parses: Vec<Vec<NodeId>> = chunks.par_iter().map(probe).collect();
    let mut spans = Vec::new();
    split(&parses, 0..chunks.len(), 8.0 * dictionary_cost / stride as f64, &mut spans);
    spans
}

fn split(
    parses: &[Vec<NodeId>],
    span: Range<usize>,
    least_bits: f64,
    spans: &mut Vec<Range<usize>>,
) {
    let own = &parses[span.clone()];
    let (before, after) =
        rayon::join(|| running_bits(own.iter()), || running_bits(own.iter().rev()));
    let saving = |cut: usize| before[own.len()] - before[cut] - after[own.len() - cut];
    let best = (1..own.len()).max_by(|&a, &b| saving(a).total_cmp(&saving(b)));
    match best.filter(|&cut| saving(cut) > least_bits) {
        Some(cut) => {
            split(parses, span.start..span.start + cut, least_bits, spans);
            split(parses, span.start + cut..span.end, least_bits, spans);
        }
        None => spans.push(span),
    }
}

/// The entropy, in bits, of the first `n` parses together, for each `n`.
fn running_bits<'a>(parses: impl Iterator<Item = &'a Vec<NodeId>>) -> Vec<f64> {
    let weigh = |n: u32| f64::from(n) * f64::from(n.max(1)).log2();
    let growth: Vec<f64> = (0..4096).map(|n| weigh(n + 1) - weigh(n)).collect();
    let (mut counts, mut total, mut weights) = (NodeMap::<u32>::zeroed(), 0, 0.0);
    let mut different = 0u32;
    let bits = parses.map(|parsed| {
        for &node in parsed {
            let n = counts[node];
            weights += growth.get(n as usize).copied().unwrap_or_else(|| weigh(n + 1) - weigh(n));
            different += u32::from(n == 0);
            counts[node] += 1;
        }
        total += parsed.len() as u32;
        // Without the last term, chance alone would make any two halves look different.
        weigh(total) - weights + f64::from(different)
    });
    std::iter::once(0.0).chain(bits).collect()
}

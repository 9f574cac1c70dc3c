//! Finds where the text changes enough for a new dictionary to be worth storing.
//!
//! Training a dictionary for every possible span would take far too long. Instead, one dictionary parses
//! a few excerpts of each thinned chunk. For each boundary between chunks, we compute what an entropy
//! coder would save by keeping separate phrase statistics on either side, and take that as an estimate
//! of what separate dictionaries would save. The best boundary is taken if the saving beats the cost of
//! storing twice the phrases that both sides use. Each side is then split in the same way. One level of
//! splitting takes time linear in the number of parsed codewords.

use std::ops::Range;

use super::sample::{excerpts, kept_len};
use super::thinned::Thinned;
use crate::dictionary::{Encoder, NodeId, NodeMap, Parse};
use crate::parallel::Threads;

/// One excerpt in this many is parsed. A short text gets more, so that `LEAST_PROBED_LEN` bytes are.
const MOST_STRIDE: usize = 16;
const LEAST_PROBED_LEN: usize = 512 << 10;

/// What a boundary must save.
#[derive(Clone, Copy)]
pub(super) struct RequiredSaving {
    /// This many bytes for each phrase that both dictionaries would hold.
    pub phrase_cost: f64,
    /// At least this share of the window, which limits the number of boundaries.
    pub least_share: f64,
}

/// Splits `chunks` into spans. `encoder` must cover their bytes and `gap`.
pub(super) fn spans(
    chunks: &[&Thinned],
    gap: u8,
    encoder: &Encoder,
    required: RequiredSaving,
    threads: &Threads,
) -> Vec<Range<usize>> {
    let stride = (kept_len(chunks) / LEAST_PROBED_LEN).clamp(1, MOST_STRIDE);
    let probe = |(index, chunk): (usize, &&Thinned)| {
        let (mut text, mut parsed) = (Vec::new(), Vec::new());
        for excerpt in excerpts(chunk).skip(index % stride).step_by(stride) {
            chunk.append_excerpt(excerpt, gap, &mut text);
        }
        encoder.encode(&text, Parse::Greedy, &mut parsed);
        parsed
    };
    let parses: Vec<Vec<NodeId>> = threads.map(chunks.iter().enumerate(), probe);
    let whole = running_totals(parses.iter())[parses.len()];
    let splitter = Splitter {
        parses: &parses,
        phrase_bits: 8.0 * required.phrase_cost / stride as f64,
        least_bits: required.least_share * whole.bits,
    };
    splitter.split(0..chunks.len())
}

struct Splitter<'a> {
    parses: &'a [Vec<NodeId>],
    /// This and `least_bits` are the required saving, scaled down to the excerpts that were parsed.
    phrase_bits: f64,
    least_bits: f64,
}

impl Splitter<'_> {
    fn split(&self, span: Range<usize>) -> Vec<Range<usize>> {
        let own = &self.parses[span.clone()];
        let (before, after) = (running_totals(own.iter()), running_totals(own.iter().rev()));
        let profit = |cut: usize| {
            let (whole, left, right) = (before[own.len()], before[cut], after[own.len() - cut]);
            let in_both = left.phrases + right.phrases - whole.phrases;
            (
                whole.bits
                    - left.bits
                    - right.bits
                    - self.least_bits.max(f64::from(in_both) * self.phrase_bits),
                cut,
            )
        };
        match (1..own.len()).map(profit).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((profit, cut)) if profit > 0.0 => {
                let cut = span.start + cut;
                [self.split(span.start..cut), self.split(cut..span.end)].concat()
            }
            _ => vec![span],
        }
    }
}

#[derive(Clone, Copy, Default)]
struct PhraseTotals {
    /// The entropy of all the codewords.
    bits: f64,
    /// How many different ones there are.
    phrases: u32,
}

/// The totals of the first `n` parses together, for each `n`.
fn running_totals<'a>(parses: impl Iterator<Item = &'a Vec<NodeId>>) -> Vec<PhraseTotals> {
    let weigh = |n: u32| f64::from(n) * log2(n.max(1));
    let growth: Vec<f64> = (0..4096).map(|n| weigh(n + 1) - weigh(n)).collect();
    let (mut counts, mut codewords, mut weights, mut phrases) =
        (NodeMap::<u32>::zeroed(), 0, 0.0, 0);
    let totals = parses.map(|parsed| {
        for &node in parsed {
            let n = counts[node];
            weights += growth.get(n as usize).copied().unwrap_or_else(|| weigh(n + 1) - weigh(n));
            phrases += u32::from(n == 0);
            counts[node] += 1;
        }
        codewords += parsed.len() as u32;
        // Without the last term, chance alone would make any two halves look different.
        PhraseTotals { bits: weigh(codewords) - weights + f64::from(phrases), phrases }
    });
    std::iter::once(PhraseTotals::default()).chain(totals).collect()
}

/// The binary logarithm, to within 10⁻¹². It uses only basic arithmetic, so unlike [`f64::log2`] it gives
/// the same result, and so the same archive, on every machine.
fn log2(n: u32) -> f64 {
    let fraction = f64::from(n) / f64::from(1u32 << n.ilog2());
    // The logarithm of (1 + z) / (1 - z) is 2 (z + z³/3 + z⁵/5 + ...), and z is under a third.
    let z = (fraction - 1.0) / (fraction + 1.0);
    let series = (0..12).rev().fold(0.0, |sum, k| sum * z * z + 1.0 / f64::from(2 * k + 1));
    f64::from(n.ilog2()) + 2.0 * z * series * std::f64::consts::LOG2_E
}

#[cfg(test)]
mod tests {
    #[test]
    fn logarithms_are_close_to_the_standard_library_s() {
        for n in (1..5000).chain([u32::MAX / 3, u32::MAX]) {
            assert!((super::log2(n) - f64::from(n).log2()).abs() < 1e-12, "{n}");
        }
    }
}

//! A memoryless source, and two lengths to compare a code with: its entropy and that of Huffman's
//! code.

use super::Error;

/// How many digits a code writes with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Radix {
    /// The digits 0 and 1.
    Binary,
    /// The digits 0, 1 and 2.
    Ternary,
}

impl Radix {
    /// The number of digits: 2 or 3.
    pub fn get(self) -> usize {
        match self {
            Self::Binary => 2,
            Self::Ternary => 3,
        }
    }

    /// The only way down from a master node of an AIFV code tree.
    pub(super) fn stem(self) -> &'static str {
        match self {
            Self::Binary => "00",
            Self::Ternary => "0",
        }
    }
}

/// Two or more symbols, drawn independently, each with a positive probability.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    probabilities: Vec<f64>,
}

impl Source {
    /// Takes one probability or count per symbol, and scales them to sum to 1.
    ///
    /// # Errors
    ///
    /// If a weight is not positive and finite, or there are fewer than two.
    pub fn new(weights: &[f64]) -> Result<Self, Error> {
        if let Some(&weight) = weights.iter().find(|w| !(w.is_finite() && **w > 0.0)) {
            return Err(Error::BadWeight { weight });
        }
        if weights.len() < 2 {
            return Err(Error::TooFewSymbols { found: weights.len() });
        }
        // Weights may span all of f64: their sum must not overflow, nor a share round to zero.
        let scale = if weights.iter().sum::<f64>().is_finite() { 1.0 } else { f64::MAX };
        let total: f64 = weights.iter().map(|weight| weight / scale).sum();
        let share = |weight: &f64| (weight / scale / total).max(f64::MIN_POSITIVE);
        Ok(Self { probabilities: weights.iter().map(share).collect() })
    }

    /// Each symbol's probability, in the order given.
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// The entropy in digits per symbol, which no code's average length is below.
    pub fn entropy(&self, radix: Radix) -> f64 {
        self.probabilities.iter().map(|&p| -p * p.log(radix.get() as f64)).sum()
    }

    /// The average codeword length of Huffman's code, in digits per symbol.
    pub fn huffman_length(&self, radix: Radix) -> f64 {
        // Weightless symbols fill the deepest node, so that every merge takes `radix` subtrees.
        let mut subtrees = self.probabilities.clone();
        while !(subtrees.len() - 1).is_multiple_of(radix.get() - 1) {
            subtrees.push(0.0);
        }
        subtrees.sort_by(|a, b| b.total_cmp(a));
        let mut length = 0.0;
        while subtrees.len() > 1 {
            let merged: f64 = subtrees.drain(subtrees.len() - radix.get()..).sum();
            subtrees.insert(subtrees.partition_point(|&weight| weight > merged), merged);
            length += merged;
        }
        length
    }
}

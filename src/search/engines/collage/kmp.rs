//! The tables that depend on the pattern alone: KMP's automaton, taking a factor at a step. O(m²).

use super::factors::{Factor, FactorMap, Factors};

/// The longest pattern. A set of its prefixes fits a word, and m² stays small.
pub const MAX_LEN: usize = 63;

pub struct Kmp {
    pub(super) len: usize,
    pub(super) forward: Factors,
    /// The factors of the reversed pattern: lsf there is lpf here.
    pub(super) backward: Factors,
    /// The length of each factor's longest suffix that is a prefix of the pattern (Lemma 2).
    lsp: FactorMap<u8>,
    /// For each state j: bit k is set if `P[..k]` is a suffix of `P[..j]`, for 0 < k < m.
    borders: Vec<u64>,
    /// For each factor: bit k is set if it starts with `P[k..]`, for 0 < k < m.
    completes: FactorMap<u64>,
}

impl Kmp {
    /// `pattern` has 1 to [`MAX_LEN`] bytes.
    pub fn new(pattern: &[u8]) -> Self {
        let m = pattern.len();
        let mut failure = vec![0; m + 1];
        let step = |failure: &[usize], mut state: usize, byte: u8| {
            while state > 0 && pattern.get(state) != Some(&byte) {
                state = failure[state];
            }
            state + usize::from(pattern[state] == byte)
        };
        let mut borders = vec![0; m + 1];
        for state in 1..=m {
            if state > 1 {
                failure[state] = step(&failure, failure[state - 1], pattern[state - 1]);
            }
            borders[state] = borders[failure[state]] | u64::from(state < m) << state;
        }

        let (mut lsp, mut completes) = (FactorMap::new(m), FactorMap::new(m));
        // How far the suffix at `start + 1`, then at `start`, agrees with each other suffix.
        let mut agreement = vec![0; m + 1];
        for start in (0..m).rev() {
            for other in 0..m {
                agreement[other] =
                    if pattern[start] == pattern[other] { agreement[other + 1] + 1 } else { 0 };
            }
            let (mut state, mut ends) = (0, 0);
            for (len, &byte) in (1..).zip(&pattern[start..]) {
                state = step(&failure, state, byte);
                ends |= u64::from(len < m && agreement[m - len] == len) << (m - len);
                lsp.set(start, len, state as u8);
                completes.set(start, len, ends);
            }
        }
        let reversed: Vec<u8> = pattern.iter().rev().copied().collect();
        Self {
            len: m,
            forward: Factors::new(pattern),
            backward: Factors::new(&reversed),
            lsp,
            borders,
            completes,
        }
    }

    /// The state after a string whose lsf is `factor`.
    #[inline]
    pub(super) fn state_after(&self, factor: Factor) -> u8 {
        self.lsp.get(factor)
    }

    /// The longest prefix of `xy` that is a factor.
    pub(super) fn lpf(&self, x: Factor, y: Factor) -> Factor {
        self.backward.lsf(y.mirrored(self.len), x.mirrored(self.len)).mirrored(self.len)
    }

    /// Occ*: where occurrences begun in `state` end in a string whose lpf is `lpf`, in order.
    #[inline]
    pub(super) fn crossing(&self, state: u8, lpf: Factor) -> impl Iterator<Item = usize> {
        let mut begun = self.borders[usize::from(state)] & self.completes.get(lpf);
        std::iter::from_fn(move || {
            let longest = begun.checked_ilog2()?;
            begun ^= 1 << longest;
            Some(self.len - longest as usize)
        })
    }
}

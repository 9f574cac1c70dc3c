//! The tables that depend on the pattern alone: KMP's automaton, extended to take a whole factor in
//! one step. They take O(m²) to build.

use super::factors::{Factor, FactorMap, Factors};

pub struct Kmp {
    pub(super) len: u8,
    pub(super) forward: Factors,
    /// The factors of the reversed pattern: lsf there is lpf here.
    pub(super) backward: Factors,
    /// The length of each factor's longest suffix that is a prefix of the pattern (Lemma 2).
    lsp: FactorMap<u8>,
    /// For each state j: bit k is set if `P[..k]` is a suffix of `P[..j]`, for 0 < k < m.
    borders: Vec<u64>,
    /// For each factor: bit k is set if it starts with `P[k..]`, for 0 < k < m.
    completes: FactorMap<u64>,
    /// For each factor: bit e is set if it is a suffix of `P[..e]`.
    ends: FactorMap<u64>,
}

impl Kmp {
    /// `pattern` has 1 to [`MAX_LEN`](super::MAX_LEN) bytes.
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

        // For each byte: bit e is set if `P[..e]` ends in it.
        let mut ends_of_byte = [0u64; 256];
        for (end, &byte) in (1..).zip(pattern) {
            ends_of_byte[usize::from(byte)] |= 1 << end;
        }
        let mut lsp = FactorMap::zeroed();
        let (mut completes, mut ends) = (FactorMap::zeroed(), FactorMap::zeroed());
        for start in 0..m {
            let (mut state, mut completed, mut own_ends) = (0, 0, u64::MAX);
            for (len, &byte) in (1..).zip(&pattern[start..]) {
                state = step(&failure, state, byte);
                own_ends = own_ends << 1 & ends_of_byte[usize::from(byte)];
                completed |= u64::from(len < m && own_ends >> m == 1) << (m - len);
                lsp.set(start, len, state as u8);
                completes.set(start, len, completed);
                ends.set(start, len, own_ends);
            }
        }
        let reversed: Vec<u8> = pattern.iter().rev().copied().collect();
        Self {
            len: m as u8,
            forward: Factors::new(pattern),
            backward: Factors::new(&reversed),
            lsp,
            borders,
            completes,
            ends,
        }
    }

    /// The state after a string whose lsf is `factor`.
    #[inline]
    pub(super) fn state_after(&self, factor: Factor) -> u8 {
        self.lsp.get(factor)
    }

    /// The longest prefix of `xy` that is a factor.
    #[inline]
    pub(super) fn lpf(&self, x: Factor, y: Factor) -> Factor {
        self.backward.lsf(y.mirrored(self.len), x.mirrored(self.len)).mirrored(self.len)
    }

    /// The proper prefixes of the pattern that the text ends with in `state`, by length.
    #[inline]
    pub(super) fn begun(&self, state: u8) -> u64 {
        self.borders[usize::from(state)]
    }

    /// The prefixes of the pattern that a string whose lpf is `lpf` completes, by length.
    #[inline]
    pub(super) fn completed_by(&self, lpf: Factor) -> u64 {
        self.completes.get(lpf)
    }

    /// The prefixes of the pattern that end with `factor`, by length.
    #[inline]
    pub(super) fn ending_with(&self, factor: Factor) -> u64 {
        self.ends.get(factor)
    }

    /// Whether an occurrence begun in `state` ends in a string whose lpf is `lpf`.
    #[inline]
    pub(super) fn is_crossed(&self, state: u8, lpf: Factor) -> bool {
        self.begun(state) & self.completed_by(lpf) != 0
    }
}

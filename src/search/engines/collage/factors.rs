//! The factors (substrings) of the pattern, and Lemma 1: lsf(xy) for factors x and y in O(1).
//!
//! The part of x that can stay in front of y depends only on where x ends and on the set of places
//! where y starts. Those sets are the explicit nodes of the pattern's suffix trie, of which there
//! are at most 2m. So one table of (m + 1) × 2m answers, filled from the leaves up in O(m²).

/// `P[start..start + len]`. Equal strings may differ in `start`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Zeroable)]
pub(super) struct Factor {
    pub start: u8,
    pub len: u8,
}

impl Factor {
    pub fn end(self) -> usize {
        usize::from(self.start + self.len)
    }

    /// Its last `len` bytes, or all of it (Lemma 6).
    pub fn suffix(self, len: usize) -> Self {
        let len = len.min(self.len.into()) as u8;
        Self { start: self.start + self.len - len, len }
    }

    /// The same bytes, backwards, as a factor of the reversed pattern of length `m`.
    pub fn mirrored(self, m: usize) -> Self {
        Self { start: (m - self.end()) as u8, len: self.len }
    }
}

/// A value for every factor, the empty ones included.
pub(super) struct FactorMap<T> {
    side: usize,
    values: Vec<T>,
}

impl<T: Copy + Default> FactorMap<T> {
    pub fn new(m: usize) -> Self {
        Self { side: m + 1, values: vec![T::default(); (m + 1) * (m + 1)] }
    }

    #[inline]
    pub fn get(&self, factor: Factor) -> T {
        self.values[usize::from(factor.start) * self.side + usize::from(factor.len)]
    }

    pub fn set(&mut self, start: usize, len: usize, value: T) {
        self.values[start * self.side + len] = value;
    }
}

pub(super) struct Factors {
    /// The explicit node at or below each factor in the suffix trie.
    node_of: FactorMap<u16>,
    /// For each explicit node y and end e: the longest suffix of `P[..e]` that comes before y
    /// somewhere, as a factor that ends where that y starts.
    before: Vec<Vec<Factor>>,
    /// Each byte as a factor: empty if the pattern lacks it.
    bytes: [Factor; 256],
}

#[derive(Default)]
struct TrieNode {
    children: Vec<(u8, usize)>,
    /// The start of the suffix that ends here.
    suffix: Option<usize>,
}

impl Factors {
    /// `pattern` is under 128 bytes.
    pub fn new(pattern: &[u8]) -> Self {
        let m = pattern.len();
        let (mut trie, mut locus) = (vec![TrieNode::default()], FactorMap::<u16>::new(m));
        for start in 0..=m {
            let mut node = 0;
            for (len, &byte) in (1..).zip(&pattern[start..]) {
                node = match trie[node].children.iter().find(|child| child.0 == byte) {
                    Some(&(_, child)) => child,
                    None => {
                        let child = trie.len();
                        trie[node].children.push((byte, child));
                        trie.push(TrieNode::default());
                        child
                    }
                };
                locus.set(start, len, node as u16);
            }
            trie[node].suffix = Some(start);
        }

        // `common[s][e]` is the length of the longest common suffix of `P[..s]` and `P[..e]`.
        let mut common = vec![vec![0u8; m + 1]; m + 1];
        for (s, e) in (0..m).flat_map(|s| (0..m).map(move |e| (s, e))) {
            common[s + 1][e + 1] = if pattern[s] == pattern[e] { common[s][e] + 1 } else { 0 };
        }

        // A child is made after its parent, so this order has it ready first.
        let (mut explicit, mut before) = (vec![0u16; trie.len()], Vec::<Vec<Factor>>::new());
        for (index, node) in trie.iter().enumerate().rev() {
            if let (None, &[(_, only)]) = (node.suffix, &node.children[..]) {
                explicit[index] = explicit[only];
                continue;
            }
            let longest = |end: usize| {
                let own = node
                    .suffix
                    .map(|s| Factor { start: s as u8 - common[s][end], len: common[s][end] });
                let below =
                    node.children.iter().map(|child| before[usize::from(explicit[child.1])][end]);
                below.chain(own).max_by_key(|factor| factor.len).unwrap_or_default()
            };
            let row = (0..=m).map(longest).collect();
            explicit[index] = before.len() as u16;
            before.push(row);
        }
        let values = locus.values.iter().map(|&node| explicit[usize::from(node)]).collect();

        let mut bytes = [Factor::default(); 256];
        for (start, &byte) in (0..).zip(pattern) {
            bytes[usize::from(byte)] = Factor { start, len: 1 };
        }
        Self { node_of: FactorMap { values, ..locus }, before, bytes }
    }

    /// The longest suffix of `xy` that is a factor.
    #[inline]
    pub fn lsf(&self, x: Factor, y: Factor) -> Factor {
        #[cfg(test)]
        STEPS.set(STEPS.get() + 1);
        let kept = self.before[usize::from(self.node_of.get(y))][x.end()].suffix(x.len.into());
        Factor { start: kept.start, len: kept.len + y.len }
    }

    /// The lsf of each prefix of `text`, the empty one first (Lemma 4).
    pub fn running_lsf(&self, text: impl Iterator<Item = u8>) -> Vec<Factor> {
        let mut lsf = Factor::default();
        let each = text.map(|byte| {
            let byte = self.bytes[usize::from(byte)];
            lsf = if byte.len == 0 { byte } else { self.lsf(lsf, byte) };
            lsf
        });
        std::iter::once(Factor::default()).chain(each).collect()
    }
}

#[cfg(test)]
thread_local! {
    /// How often this thread has called [`Factors::lsf`], the step that preparation is made of.
    pub(super) static STEPS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

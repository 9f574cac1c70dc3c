//! The factors (substrings) of the pattern, and Lemma 1: lsf(xy) for factors x and y in O(1).
//!
//! The part of x that can stay in front of y depends only on where x ends and on the set of places
//! where y starts. Those sets are the explicit nodes of the pattern's suffix trie, of which there
//! are at most 2m. So one table of (m + 1) × 2m answers, filled from the leaves up in O(m²).

use crate::dictionary::Dictionary;

/// The longest pattern. A set of its prefixes fits a word, and m² stays small.
pub const MAX_LEN: usize = 63;

/// The number of places where a factor can end, and of lengths that it can have.
const SIDE: usize = MAX_LEN + 1;
/// How many stretches of a long text are stepped through side by side.
const LANES: usize = 4;

/// `P[end - len..end]`. Equal strings may differ in `end`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Zeroable)]
#[repr(align(2))]
pub(super) struct Factor {
    pub end: u8,
    pub len: u8,
}

impl Factor {
    /// Its last `len` bytes, or all of it (Lemma 6).
    #[inline]
    pub fn suffix(self, len: u8) -> Self {
        Self { end: self.end, len: self.len.min(len) }
    }

    /// The same bytes, backwards, as a factor of the reversed pattern of length `m`.
    #[inline]
    pub fn mirrored(self, m: u8) -> Self {
        Self { end: m - (self.end - self.len), len: self.len }
    }
}

/// A value for every factor, the empty ones included.
pub(super) struct FactorMap<T>(Box<[[T; SIDE]; SIDE]>);

impl<T: Copy + bytemuck::Zeroable> FactorMap<T> {
    pub fn zeroed() -> Self {
        Self(bytemuck::zeroed_box())
    }

    #[inline]
    pub fn get(&self, factor: Factor) -> T {
        self.0[usize::from(factor.len) % SIDE][usize::from(factor.end) % SIDE]
    }

    pub fn set(&mut self, start: usize, len: usize, value: T) {
        self.0[len][start + len] = value;
    }
}

pub(super) struct Factors {
    /// The explicit node at or below each factor in the suffix trie.
    node_of: FactorMap<u16>,
    /// For each explicit node y and end e: the longest suffix of `P[..e]` that comes before y
    /// somewhere, as a factor that ends where that y starts.
    before: Vec<[Factor; SIDE]>,
    /// For each byte and end e: the lsf of `P[..e]` and that byte.
    after_byte: Box<[[Factor; SIDE]; 256]>,
}

#[derive(Default)]
struct SuffixTrieNode {
    children: Vec<(u8, usize)>,
    /// The start of the suffix that ends here.
    suffix: Option<usize>,
}

impl Factors {
    /// `pattern` has at most [`MAX_LEN`] bytes.
    pub fn new(pattern: &[u8]) -> Self {
        let m = pattern.len();
        let (mut trie, mut locus) = (vec![SuffixTrieNode::default()], FactorMap::<u16>::zeroed());
        for start in 0..=m {
            let mut node = 0;
            for (len, &byte) in (1..).zip(&pattern[start..]) {
                node = match trie[node].children.iter().find(|child| child.0 == byte) {
                    Some(&(_, child)) => child,
                    None => {
                        let child = trie.len();
                        trie[node].children.push((byte, child));
                        trie.push(SuffixTrieNode::default());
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
        let (mut explicit, mut before) = (vec![0u16; trie.len()], Vec::<[Factor; SIDE]>::new());
        for (index, node) in trie.iter().enumerate().rev() {
            if let (None, &[(_, only)]) = (node.suffix, &node.children[..]) {
                explicit[index] = explicit[only];
                continue;
            }
            let longest = |end: usize| {
                let own = node.suffix.map(|s| Factor { end: s as u8, len: common[s][end] });
                let below =
                    node.children.iter().map(|child| before[usize::from(explicit[child.1])][end]);
                below.chain(own).max_by_key(|factor| factor.len).unwrap_or_default()
            };
            let mut row = [Factor::default(); SIDE];
            (0..=m).for_each(|end| row[end] = longest(end));
            explicit[index] = before.len() as u16;
            before.push(row);
        }
        for node in locus.0.as_flattened_mut() {
            *node = explicit[usize::from(*node)];
        }

        let mut factors = Self { node_of: locus, before, after_byte: bytemuck::zeroed_box() };
        for (place, &byte) in (1..).zip(pattern) {
            for end in 0..=m as u8 {
                factors.after_byte[usize::from(byte)][usize::from(end)] =
                    factors.lsf(Factor { end, len: end }, Factor { end: place, len: 1 });
            }
        }
        factors
    }

    /// The longest suffix of `xy` that is a factor.
    #[inline]
    pub fn lsf(&self, x: Factor, y: Factor) -> Factor {
        Dictionary::count_steps(1);
        let row = &self.before[usize::from(self.node_of.get(y))];
        let kept = row[usize::from(x.end) % SIDE].suffix(x.len);
        Factor { end: kept.end + y.len, len: kept.len + y.len }
    }

    /// The same where y is one byte, which need not be a factor.
    #[inline(always)]
    fn lsf_with_byte(&self, x: Factor, byte: u8) -> Factor {
        Dictionary::count_steps(1);
        self.after_byte[usize::from(byte)][usize::from(x.end) % SIDE].suffix(x.len + 1)
    }

    /// The lsf of each prefix of `text`, the empty one first (Lemma 4).
    ///
    /// Each step depends on the one before, which is slow. But an lsf depends on at most m earlier
    /// bytes, so the text is cut into stretches that are stepped through together.
    pub fn running_lsf(&self, text: &[u8]) -> Vec<Factor> {
        let mut all = bytemuck::zeroed_vec::<Factor>(text.len() + 1);
        let share = text.len() / LANES;
        let mut latest: [Factor; LANES] = std::array::from_fn(|lane| {
            let lead_in = &text[(lane * share).saturating_sub(MAX_LEN)..lane * share];
            lead_in.iter().fold(Factor::default(), |lsf, &byte| self.lsf_with_byte(lsf, byte))
        });
        let texts: [&[u8]; LANES] = std::array::from_fn(|lane| &text[lane * share..][..share]);
        let mut outs = all[1..].chunks_exact_mut(share.max(1));
        let outs: [&mut [Factor]; LANES] =
            std::array::from_fn(|_| &mut outs.next().unwrap_or_default()[..share]);
        for at in 0..share {
            for lane in 0..LANES {
                latest[lane] = self.lsf_with_byte(latest[lane], texts[lane][at]);
                outs[lane][at] = latest[lane];
            }
        }
        for at in LANES * share..text.len() {
            all[at + 1] = self.lsf_with_byte(all[at], text[at]);
        }
        all
    }
}

//! Optimal AIFV (almost instantaneous fixed-to-variable) codes, and coding with them.
//!
//! The two trees depend on each other only through the *loss*: what it costs to have to encode the
//! next symbol with T1 instead of T0. Following the paper on finding optimal AIFV codes by A*, each
//! round finds the cheapest trees for a loss and computes the loss those trees really have. No
//! round lengthens the code, and trees that reproduce their own loss are optimal.

use super::tree_search::{Tree, TreeSearch};
use super::{Code, Entry, Error, Radix, Source};

/// Losses closer than this are the same loss.
const LOSS_TOLERANCE: f64 = 1e-11;

/// The shortest AIFV code of a source: two trees, T0 and T1.
///
/// A message starts in T0. A symbol on a leaf is followed by one from T0, and a symbol on an inner
/// node (a *master*) by one from T1. A binary master's only descendants lie below `00` and a
/// ternary one's below `0`, which no codeword of T1 starts with. So a decoder reads at most two
/// digits ahead, or one in a ternary code.
#[derive(Clone, Debug)]
pub struct AifvCode {
    code: Code,
    average_length: f64,
    tree_shares: [f64; 2],
    tries: [DecodingTree; 2],
}

impl AifvCode {
    /// The largest alphabet that [`AifvCode::optimal`] takes.
    pub const MAX_SYMBOLS: usize = 256;

    /// Finds the code. Arithmetic is in `f64`: no AIFV code is shorter by 10⁻⁹ digits per symbol.
    ///
    /// # Errors
    ///
    /// If the source has more than [`AifvCode::MAX_SYMBOLS`] symbols.
    pub fn optimal(source: &Source, radix: Radix) -> Result<Self, Error> {
        let probabilities = source.probabilities();
        let found = probabilities.len();
        if found > Self::MAX_SYMBOLS {
            return Err(Error::TooManySymbols { found, limit: Self::MAX_SYMBOLS });
        }
        let mut by_rank: Vec<usize> = (0..found).collect();
        by_rank.sort_by(|&a, &b| probabilities[b].total_cmp(&probabilities[a]));
        let falling: Vec<f64> = by_rank.iter().map(|&symbol| probabilities[symbol]).collect();

        let (trees, chain) = settle_loss(&falling, radix);
        let tables = trees.map(|tree| {
            let mut entries: Vec<(&usize, Entry)> = by_rank.iter().zip(tree).collect();
            entries.sort_by_key(|&(symbol, _)| symbol);
            entries.into_iter().map(|(_, entry)| entry).collect::<Vec<Entry>>()
        });
        Ok(Self {
            average_length: chain.average_length(),
            tree_shares: chain.shares(),
            tries: tables.each_ref().map(|table| DecodingTree::new(table)),
            code: Code::new(tables.into())?,
        })
    }

    /// T0 and T1, as tables 0 and 1.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The digits written per symbol, in the long run.
    pub fn average_length(&self) -> f64 {
        self.average_length
    }

    /// The shares of symbols that T0 and T1 encode, in the long run.
    pub fn tree_shares(&self) -> [f64; 2] {
        self.tree_shares
    }

    /// Writes `message` as the characters `0`, `1` and, in a ternary code, `2`.
    ///
    /// # Errors
    ///
    /// If a symbol is not one of the source's.
    pub fn encode(&self, message: &[usize]) -> Result<String, Error> {
        Ok(self.code.codewords(message)?.concat())
    }

    /// Reads back a message of `count` symbols. The count is needed because a very likely symbol
    /// can sit on the root of T0, where its codeword is empty.
    ///
    /// # Errors
    ///
    /// If `digits` is not the encoding of exactly `count` symbols.
    pub fn decode(&self, digits: &str, count: usize) -> Result<Vec<usize>, Error> {
        let mut message = Vec::new();
        let (mut table, mut offset) = (0, 0);
        for _ in 0..count {
            let symbol = self.tries[table].longest_match(&digits.as_bytes()[offset..]);
            let symbol = symbol.ok_or(Error::NoCodeword { offset })?;
            let entry = &self.code.tables()[table][symbol];
            message.push(symbol);
            offset += entry.word.len();
            table = entry.next;
        }
        if offset < digits.len() {
            return Err(Error::TrailingDigits { offset });
        }
        Ok(message)
    }
}

/// Iterates to the optimal pair of trees for probabilities in falling order.
fn settle_loss(probabilities: &[f64], radix: Radix) -> ([Vec<Entry>; 2], Chain) {
    // The paper's first guesses. Any other gives as short a code, in more rounds.
    let mut loss = match radix {
        Radix::Binary => 0.405,
        Radix::Ternary => 0.369,
    };
    // Comparing with every earlier loss also ends a cycle among trees that differ by rounding.
    let mut tried = Vec::new();
    loop {
        tried.push(loss);
        let search = TreeSearch::new(probabilities, radix, loss);
        let trees = [Tree::AfterLeaf, Tree::AfterMaster].map(|tree| search.cheapest(tree));
        let chain = Chain::new(probabilities, &trees);
        // The optimal loss lies in this range, and the search is exact only within it.
        loss = chain.loss().clamp(0.0, 1.0);
        if tried.iter().any(|earlier| (earlier - loss).abs() < LOSS_TOLERANCE) {
            return (trees, chain);
        }
    }
}

/// The Markov chain of which tree is in use.
struct Chain {
    /// Each tree's average codeword length.
    lengths: [f64; 2],
    /// For each tree, the probability that the next symbol uses the other. T1 has a leaf, so its
    /// probability is not zero.
    switches: [f64; 2],
}

impl Chain {
    fn new(probabilities: &[f64], trees: &[Vec<Entry>; 2]) -> Self {
        let mut chain = Self { lengths: [0.0; 2], switches: [0.0; 2] };
        for (tree, entries) in trees.iter().enumerate() {
            for (entry, p) in entries.iter().zip(probabilities) {
                chain.lengths[tree] += p * entry.word.len() as f64;
                if entry.next != tree {
                    chain.switches[tree] += p;
                }
            }
        }
        chain
    }

    fn loss(&self) -> f64 {
        (self.lengths[1] - self.lengths[0]) / (self.switches[0] + self.switches[1])
    }

    fn shares(&self) -> [f64; 2] {
        let [away, back] = self.switches;
        [back / (away + back), away / (away + back)]
    }

    fn average_length(&self) -> f64 {
        self.shares().iter().zip(self.lengths).map(|(share, length)| share * length).sum()
    }
}

/// One code tree, for decoding. Node 0 is the root.
#[derive(Clone, Debug)]
struct DecodingTree {
    nodes: Vec<DecodingNode>,
}

#[derive(Clone, Debug, Default)]
struct DecodingNode {
    symbol: Option<usize>,
    children: [Option<usize>; 3],
}

impl DecodingTree {
    fn new(table: &[Entry]) -> Self {
        let mut nodes = vec![DecodingNode::default()];
        for (symbol, entry) in table.iter().enumerate() {
            let mut node = 0;
            for digit in entry.word.bytes() {
                let fresh = nodes.len();
                node = *nodes[node].children[usize::from(digit - b'0')].get_or_insert(fresh);
                if node == fresh {
                    nodes.push(DecodingNode::default());
                }
            }
            nodes[node].symbol = Some(symbol);
        }
        Self { nodes }
    }

    /// The symbol with the longest codeword that `digits` starts with.
    fn longest_match(&self, digits: &[u8]) -> Option<usize> {
        let mut node = &self.nodes[0];
        let mut symbol = node.symbol;
        for digit in digits {
            let branch = usize::from(digit.wrapping_sub(b'0'));
            let Some(&Some(child)) = node.children.get(branch) else { break };
            node = &self.nodes[child];
            symbol = node.symbol.or(symbol);
        }
        symbol
    }
}

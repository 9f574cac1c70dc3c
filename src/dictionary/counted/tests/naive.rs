//! Separate parse trees as lists of strings, grown by exhaustive search.
//!
//! This follows "Rebuilding the trees" in `docs/methods.md` and shares no code with the library.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::{ByteCounts, CountedMethod};

#[derive(Clone)]
struct NaiveNode {
    string: Vec<u8>,
    weight: u128,
    degree: usize,
    codeword: Option<u16>,
}

#[derive(Clone)]
struct NaiveTree {
    /// Bytes and their probabilities, by rank.
    alphabet: Vec<(u8, u128)>,
    /// In order of creation, without the root.
    nodes: Vec<NaiveNode>,
    free: BTreeSet<u16>,
}

impl NaiveTree {
    /// The root, with the children of rank `first` and above.
    fn new(counts: &ByteCounts, codewords: usize, first: usize) -> Self {
        let total: u128 = counts.0.iter().map(|&count| u128::from(count)).sum();
        let mut counted: Vec<_> = (0..=255).zip(counts.0).filter(|&(_, n)| n > 0).collect();
        counted.sort_by_key(|&(_, count)| Reverse(count));
        let alphabet: Vec<(u8, u128)> =
            counted.iter().map(|&(byte, n)| (byte, (u128::from(n) << 63) / total)).collect();
        let mut free: BTreeSet<u16> = (0..=u16::MAX).take(codewords).collect();
        let child = |&(byte, weight): &(u8, u128)| NaiveNode {
            string: vec![byte],
            weight,
            degree: 0,
            codeword: free.pop_first(),
        };
        Self { nodes: alphabet[first..].iter().map(child).collect(), alphabet, free }
    }

    fn lacks(&self, at: usize) -> usize {
        self.alphabet.len() - self.nodes[at].degree
    }

    fn next_weight(&self, node: &NaiveNode) -> u128 {
        (node.weight * self.alphabet[node.degree].1) >> 63
    }

    fn best(&self, weight: impl Fn(&NaiveNode) -> u128) -> Option<usize> {
        (0..self.nodes.len())
            .filter(|&at| self.lacks(at) > 0 && self.nodes[at].string.len() < 255)
            .min_by_key(|&at| Reverse(weight(&self.nodes[at])))
    }

    fn add_child(&mut self, at: usize) {
        let parent = &self.nodes[at];
        let string = [&parent.string[..], &[self.alphabet[parent.degree].0]].concat();
        let weight = self.next_weight(parent);
        let last = self.lacks(at) == 1;
        let codeword = if last { self.nodes[at].codeword.take() } else { self.free.pop_first() };
        self.nodes[at].degree += 1;
        self.nodes.push(NaiveNode { string, weight, degree: 0, codeword });
    }

    fn extend(&mut self, times: usize) {
        for _ in 0..times {
            let Some(at) = self.best(|node| self.next_weight(node)) else { return };
            self.add_child(at);
            if self.lacks(at) == 1 {
                self.add_child(at);
            }
        }
    }

    fn mean_length(&self) -> u128 {
        self.nodes.iter().map(|node| node.weight).sum()
    }

    fn grown(mut self, method: CountedMethod) -> Self {
        let aivf = method != CountedMethod::Tunstall;
        while let Some(at) = self.best(|node| node.weight)
            && self.lacks(at) - 1 <= self.free.len()
        {
            let mut extended = self.clone();
            extended.extend(self.lacks(at) - 1);
            (0..self.lacks(at)).for_each(|_| self.add_child(at));
            if aivf && extended.mean_length() > self.mean_length() {
                self = extended;
            }
        }
        if aivf {
            self.extend(self.free.len());
        }
        self
    }

    fn without_subtree(mut self, rank: usize) -> Self {
        let byte = self.alphabet[rank].0;
        let cut = self.nodes.extract_if(.., |node| node.string[0] == byte);
        self.free.extend(cut.filter_map(|node| node.codeword));
        self
    }
}

/// What a text is cut into.
#[derive(Default)]
pub struct NaiveParse {
    pub phrases: Vec<Vec<u8>>,
    pub codewords: Vec<u16>,
    pub tail: usize,
}

pub struct SeparateTrees(Vec<NaiveTree>);

impl SeparateTrees {
    /// Grows each tree from what is left of the one before, as the paper's Algorithm 8 does.
    pub fn nested(method: CountedMethod, codewords: usize, counts: &ByteCounts) -> Self {
        let mut trees = vec![NaiveTree::new(counts, codewords, 0).grown(method)];
        if method == CountedMethod::AivfMulti {
            for rank in 0..trees[0].alphabet.len().saturating_sub(2) {
                trees.push(trees[rank].clone().without_subtree(rank).grown(method));
            }
        }
        Self(trees)
    }

    /// Grows each tree from its root, as the paper's Algorithm 6 does.
    pub fn independent(codewords: usize, counts: &ByteCounts) -> Self {
        let alphabet = counts.0.iter().filter(|&&count| count > 0).count();
        let tree = |first| NaiveTree::new(counts, codewords, first).grown(CountedMethod::AivfMulti);
        Self((0..alphabet - 1).map(tree).collect())
    }

    /// The nodes of all trees, with their roots.
    pub fn node_count(&self) -> usize {
        self.0.iter().map(|tree| tree.nodes.len() + 1).sum()
    }

    pub fn strings(&self, tree: usize) -> BTreeSet<&[u8]> {
        self.0[tree].nodes.iter().map(|node| &node.string[..]).collect()
    }

    /// Whether each tree contains the one before, less its first subtree: the paper's Theorem 1.
    pub fn are_nested(&self) -> bool {
        (1..self.0.len()).all(|tree| {
            let cut = self.0[0].alphabet[tree - 1].0;
            self.strings(tree - 1).difference(&self.strings(tree)).all(|string| string[0] == cut)
        })
    }

    /// The paper's Algorithm 5.
    pub fn parse(&self, mut text: &[u8]) -> NaiveParse {
        let (mut parse, mut tree) = (NaiveParse::default(), 0);
        while !text.is_empty() {
            let matches = self.0[tree].nodes.iter().filter(|node| text.starts_with(&node.string));
            let node = matches.max_by_key(|node| node.string.len()).unwrap();
            text = &text[node.string.len()..];
            match node.codeword {
                Some(codeword) => {
                    parse.codewords.push(codeword);
                    parse.phrases.push(node.string.clone());
                    tree = if self.0.len() > 1 { node.degree } else { 0 };
                }
                None => parse.tail = node.string.len(),
            }
        }
        parse
    }
}

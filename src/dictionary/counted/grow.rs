//! Growing the parse trees of a memoryless source.
//!
//! A tree's mean phrase length is the sum of its nodes' probabilities, so every method spends its
//! codewords on probable nodes. There are two moves:
//!
//! - *complete* the most probable node that holds a codeword, by giving it all its children;
//! - *extend* the tree by the most probable child that is missing.
//!
//! Tunstall's method only completes. AIVF weighs each completion against as many extensions as
//! cost the same codewords. Multi-tree AIVF then cuts off the root's first subtree and spends the
//! codewords this frees, until two subtrees are left. These are Algorithms 2 and 8 of Yoshida and
//! Kida, "Efficient AIVF Codes with Virtual Multiple Parse Tree".
//!
//! Between moves no node lacks exactly one child, since the last child is free: it takes over its
//! parent's codeword. A heap finds each move, so n nodes cost O(n log n).
//!
//! Archives store only the counts. Every rounding and tie-break here is therefore part of the
//! format, and is specified in `docs/methods.md`.

use std::collections::BinaryHeap;

use super::CountedMethod;
use super::source::{ByteRank, RankedBytes, Weight};
use super::tree::{TreeId, VmaId, VmaNode, VmaTree};
use crate::dictionary::MAX_PHRASE_LEN;

/// Grows the trees of `method`, each with at most `codewords` codewords: at least one for each byte
/// of the alphabet, and at most 2¹⁶.
pub(super) fn grow(method: CountedMethod, source: &RankedBytes, codewords: usize) -> VmaTree {
    let mut grower = Grower::new(source, codewords);
    match method {
        CountedMethod::Tunstall => grower.grow_tunstall(),
        CountedMethod::Aivf | CountedMethod::AivfMulti => grower.grow_aivf(),
    }
    for _ in 1..method.trees(source.len()) {
        grower.start_next_tree();
        grower.grow_aivf();
    }
    VmaTree::new(grower.nodes)
}

/// A node's priority for the next move. The greatest weight comes first, and among equals the
/// oldest node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Priority(u128);

impl Priority {
    fn new(weight: Weight, node: VmaId) -> Self {
        Self(weight.units() << u32::BITS | u128::from(!(node.index() as u32)))
    }

    fn node(self) -> VmaId {
        VmaId::new(!(self.0 as u32) as usize)
    }
}

#[derive(Clone, Copy)]
enum GrowthMove {
    Complete,
    Extend,
}

struct Grower<'a> {
    source: &'a RankedBytes,
    nodes: Vec<VmaNode>,
    /// Each node's probability.
    weights: Vec<Weight>,
    /// The tree being grown.
    tree: TreeId,
    /// The codewords this tree has not used, the lowest last.
    free: Vec<u16>,
    /// For each codeword in use, the subtree of the root that has it.
    leads: Vec<ByteRank>,
    /// A heap for each kind of move. Outdated items are dropped when they reach the top.
    heaps: [BinaryHeap<Priority>; 2],
}

impl<'a> Grower<'a> {
    /// Starts with the root and its children.
    fn new(source: &'a RankedBytes, codewords: usize) -> Self {
        let parent = VmaId::ROOT;
        let root = VmaNode { parent, rank: 0, lead: 0, depth: 0, since: 0, degree: 0, codeword: 0 };
        let mut grower = Self {
            source,
            nodes: vec![root],
            weights: vec![Weight::ONE],
            tree: 0,
            free: (0..=u16::MAX).take(codewords).rev().collect(),
            leads: vec![0; codewords],
            heaps: Default::default(),
        };
        grower.complete(VmaId::ROOT);
        grower
    }

    fn grow_tunstall(&mut self) {
        while let Some(node) = self.affordable_completion() {
            self.complete(node);
        }
    }

    fn grow_aivf(&mut self) {
        while let Some(node) = self.affordable_completion() {
            let completion: u128 = self.missing_children(node).map(Weight::units).sum();
            let before = self.nodes.len();
            self.extend(self.completion_cost(node));
            let extension: u128 = self.weights[before..].iter().copied().map(Weight::units).sum();
            if completion >= extension {
                self.undo_to(before);
                self.complete(node);
            }
        }
        self.extend(self.free.len());
    }

    /// Cuts off the root's first subtree. The tree just grown has used every codeword.
    fn start_next_tree(&mut self) {
        let codewords = (0..self.leads.len()).rev();
        let freed = codewords.filter(|&codeword| self.leads[codeword] == self.tree);
        self.free.extend(freed.map(|codeword| codeword as u16));
        self.tree += 1;
    }

    /// The node to complete next, if enough codewords are left for that.
    fn affordable_completion(&mut self) -> Option<VmaId> {
        self.best(GrowthMove::Complete)
            .filter(|&node| self.completion_cost(node) <= self.free.len())
    }

    fn completion_cost(&self, node: VmaId) -> usize {
        self.missing_children(node).len() - 1
    }

    /// The probabilities of the children that `node` lacks, highest first.
    fn missing_children(&self, node: VmaId) -> impl ExactSizeIterator<Item = Weight> + use<'a> {
        let weight = self.weights[node.index()];
        let degree = usize::from(self.nodes[node.index()].degree);
        self.source.weights()[degree..].iter().map(move |&byte| weight.times(byte))
    }

    fn complete(&mut self, node: VmaId) {
        for weight in self.missing_children(node) {
            self.add_child(node, weight);
        }
    }

    /// Spends `codewords` codewords, each on the most probable child that is missing.
    fn extend(&mut self, codewords: usize) {
        for _ in 0..codewords {
            let Some(node) = self.best(GrowthMove::Extend) else { return };
            let mut missing = self.missing_children(node);
            if missing.len() <= 2 {
                self.complete(node);
            } else if let Some(weight) = missing.next() {
                self.add_child(node, weight);
                self.enqueue(GrowthMove::Extend, node);
            }
        }
    }

    fn add_child(&mut self, parent: VmaId, weight: Weight) {
        let above = self.nodes[parent.index()];
        let rank = above.degree as ByteRank;
        let lead = if parent == VmaId::ROOT { rank } else { above.lead };
        let codeword = if self.inherits_codeword(parent, rank) {
            above.codeword
        } else {
            self.free.pop().expect("a move is made only if its codewords are free")
        };
        self.leads[usize::from(codeword)] = lead;
        self.nodes[parent.index()].degree += 1;

        let child = VmaId::new(self.nodes.len());
        let (depth, since) = (above.depth + 1, self.tree);
        self.nodes.push(VmaNode { parent, rank, lead, depth, since, degree: 0, codeword });
        self.weights.push(weight);
        self.enqueue(GrowthMove::Complete, child);
        self.enqueue(GrowthMove::Extend, child);
    }

    fn inherits_codeword(&self, parent: VmaId, rank: ByteRank) -> bool {
        parent != VmaId::ROOT && usize::from(rank) + 1 == self.source.len()
    }

    /// Removes the newest nodes until `len` are left.
    fn undo_to(&mut self, len: usize) {
        for VmaNode { parent, rank, codeword, .. } in self.nodes.split_off(len).into_iter().rev() {
            if !self.inherits_codeword(parent, rank) {
                self.free.push(codeword);
            }
            if let Some(survivor) = self.nodes.get_mut(parent.index()) {
                survivor.degree -= 1;
                self.enqueue(GrowthMove::Extend, parent);
            }
        }
        self.weights.truncate(len);
    }

    /// The present priority of `id`, if it is in the current tree and can take a child.
    fn priority(&self, kind: GrowthMove, id: VmaId) -> Option<Priority> {
        let node = self.nodes.get(id.index())?;
        if node.lead < self.tree || usize::from(node.depth) == MAX_PHRASE_LEN {
            return None;
        }
        let next_child = self.missing_children(id).next()?;
        let weight = match kind {
            GrowthMove::Complete => self.weights[id.index()],
            GrowthMove::Extend => next_child,
        };
        Some(Priority::new(weight, id))
    }

    fn enqueue(&mut self, kind: GrowthMove, node: VmaId) {
        if let Some(priority) = self.priority(kind, node) {
            self.heaps[kind as usize].push(priority);
        }
    }

    /// The node with the highest priority that is not outdated.
    fn best(&mut self, kind: GrowthMove) -> Option<VmaId> {
        loop {
            let priority = *self.heaps[kind as usize].peek()?;
            if self.priority(kind, priority.node()) == Some(priority) {
                return Some(priority.node());
            }
            self.heaps[kind as usize].pop();
        }
    }
}

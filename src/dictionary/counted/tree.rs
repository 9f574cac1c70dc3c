//! A finished parse tree, or several laid over one another as one VMA tree.
//!
//! The trees of a multi-tree AIVF code are numbered from 0. Tree `i` parses text whose first byte
//! is known to have rank `i` or more, and below its root it contains what is left of tree `i - 1`.
//! So one tree holds them all if each node records the first tree it belongs to (Yoshida and Kida,
//! "Efficient AIVF Codes with Virtual Multiple Parse Tree", section 3).
//!
//! In every tree, a node of degree `d` has the children of ranks `0..d`. It is *complete* if it
//! has one for each byte of the alphabet, and holds a codeword if it is not.

use super::source::ByteRank;

/// A node's place in the order of creation. A parent comes before its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct VmaId(u32);

impl VmaId {
    pub const ROOT: Self = Self(0);

    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The number of one of a code's trees.
pub(super) type TreeId = u8;

#[derive(Clone, Copy, Debug)]
pub(super) struct VmaNode {
    pub parent: VmaId,
    /// The label of the edge from the parent.
    pub rank: ByteRank,
    /// The label of the first edge on the way from the root.
    pub lead: ByteRank,
    pub depth: u8,
    /// The first tree this node belongs to: the paper's Tn(n). The last is tree `lead`.
    pub since: TreeId,
    /// The number of children in all trees together.
    pub degree: u16,
    /// The node's codeword in every tree where it is not complete.
    pub codeword: u16,
}

#[derive(Debug)]
pub(super) struct VmaTree {
    nodes: Vec<VmaNode>,
    /// Where each node's children start in `children`.
    starts: Vec<u32>,
    children: Vec<VmaId>,
}

impl VmaTree {
    /// Indexes `nodes`, which are in order of creation, the root first.
    pub fn new(nodes: Vec<VmaNode>) -> Self {
        let mut starts = Vec::with_capacity(nodes.len());
        let mut edges = 0;
        for node in &nodes {
            starts.push(edges);
            edges += u32::from(node.degree);
        }
        let mut children = vec![VmaId::ROOT; edges as usize];
        for (index, node) in nodes.iter().enumerate().skip(1) {
            let start = starts[node.parent.index()] as usize;
            children[start + usize::from(node.rank)] = VmaId::new(index);
        }
        Self { nodes, starts, children }
    }

    /// The number of nodes, with the root.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, id: VmaId) -> &VmaNode {
        &self.nodes[id.index()]
    }

    /// Every node but the root, in order of creation.
    pub fn nodes(&self) -> impl Iterator<Item = (VmaId, &VmaNode)> {
        self.nodes.iter().enumerate().skip(1).map(|(index, node)| (VmaId::new(index), node))
    }

    /// The children of `id` in all trees together, by rank.
    pub fn children(&self, id: VmaId) -> &[VmaId] {
        &self.children[self.starts[id.index()] as usize..][..usize::from(self.node(id).degree)]
    }

    /// The child of `id` by `rank`, if `tree` has it.
    pub fn child(&self, id: VmaId, rank: ByteRank, tree: TreeId) -> Option<VmaId> {
        let child = *self.children(id).get(usize::from(rank))?;
        (self.node(child).since <= tree).then_some(child)
    }

    /// Whether `id` holds a codeword in `tree`, to which it belongs.
    pub fn holds_codeword(&self, id: VmaId, tree: TreeId) -> bool {
        let rarest = self.node(VmaId::ROOT).degree.checked_sub(1);
        rarest.is_some_and(|rank| self.child(id, rank as ByteRank, tree).is_none())
    }
}

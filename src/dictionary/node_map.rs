//! Node numbers, and tables indexed by them.

use std::ops::{Index, IndexMut};

use bytemuck::{Pod, Zeroable};

use super::MAX_PHRASES;

/// A node of the parse tree, and so a phrase, numbered in preorder.
///
/// In an STVF segment this is the codeword itself. Other methods resolve codewords to nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct NodeId(pub u16);

impl NodeId {
    /// Every node number, in order. Zip it with whatever is listed by node.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..MAX_PHRASES).map(|index| Self(index as u16))
    }

    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// A value for every possible [`NodeId`], zero at first, so that a look-up needs no bounds check
/// and no codeword can read outside it.
pub struct NodeMap<T>(Box<[T; MAX_PHRASES]>);

impl<T: Zeroable> NodeMap<T> {
    pub fn zeroed() -> Self {
        Self(bytemuck::zeroed_box())
    }
}

impl<T> NodeMap<T> {
    pub fn values_mut(&mut self) -> &mut [T; MAX_PHRASES] {
        &mut self.0
    }
}

impl<T: Zeroable> FromIterator<T> for NodeMap<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut map = Self::zeroed();
        for (slot, value) in map.0.iter_mut().zip(values) {
            *slot = value;
        }
        map
    }
}

impl<T> Index<NodeId> for NodeMap<T> {
    type Output = T;

    #[inline]
    fn index(&self, node: NodeId) -> &T {
        &self.0[node.index()]
    }
}

impl<T> IndexMut<NodeId> for NodeMap<T> {
    #[inline]
    fn index_mut(&mut self, node: NodeId) -> &mut T {
        &mut self.0[node.index()]
    }
}

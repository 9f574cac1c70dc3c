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
    #[inline]
    pub fn values(&self) -> &[T; MAX_PHRASES] {
        &self.0
    }

    pub fn values_mut(&mut self) -> &mut [T; MAX_PHRASES] {
        &mut self.0
    }
}

/// Searches for maps whose values are mostly zero, such as counts of newlines. They test several
/// phrases at once, so that a hard-to-predict branch is taken less often.
impl NodeMap<u8> {
    const FEW: usize = 8;

    /// The sum of the values of `nodes`. Those of one block are too few for it to overflow.
    #[inline]
    pub fn sum(&self, nodes: &[NodeId]) -> usize {
        nodes.iter().map(|&node| u32::from(self[node])).sum::<u32>() as usize
    }

    /// The index of the first of `nodes` whose value is not zero.
    #[inline]
    pub fn first_nonzero(&self, nodes: &[NodeId]) -> Option<usize> {
        let (groups, rest) = nodes.as_chunks();
        for (number, group) in groups.iter().enumerate() {
            if let values @ 1.. = self.packed(group) {
                return Some(Self::FEW * number + values.trailing_zeros() as usize / 8);
            }
        }
        Some(Self::FEW * groups.len() + rest.iter().position(|&node| self[node] != 0)?)
    }

    /// The index of the last one.
    #[inline]
    pub fn last_nonzero(&self, nodes: &[NodeId]) -> Option<usize> {
        let (rest, groups) = nodes.as_rchunks();
        for (number, group) in groups.iter().enumerate().rev() {
            if let values @ 1.. = self.packed(group) {
                return Some(rest.len() + Self::FEW * number + values.ilog2() as usize / 8);
            }
        }
        rest.iter().rposition(|&node| self[node] != 0)
    }

    /// The values as the bytes of a word, the first one lowest.
    #[inline(always)]
    fn packed(&self, group: &[NodeId; Self::FEW]) -> u64 {
        group.iter().rfold(0, |values, &node| values << 8 | u64::from(self[node]))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_and_last_nonzero_values_are_those_that_a_naive_loop_finds() {
        let mut rng = fastrand::Rng::with_seed(1);
        let map: NodeMap<u8> =
            (0..400).map(|id| if id % 20 == 0 { rng.u8(1..) } else { 0 }).collect();
        for _ in 0..1000 {
            let nodes: Vec<NodeId> = (0..rng.usize(..40)).map(|_| NodeId(rng.u16(..400))).collect();
            assert_eq!(map.first_nonzero(&nodes), nodes.iter().position(|it| it.0 % 20 == 0));
            assert_eq!(map.last_nonzero(&nodes), nodes.iter().rposition(|it| it.0 % 20 == 0));
        }
    }
}

//! Stands in for the vector kernels on processors that have none of them.

use super::{BATCH, CodewordGroup};
use crate::dictionary::NodeId;

pub(super) enum Vector {}

impl Vector {
    pub fn available(_runs: &[&[NodeId]]) -> impl Iterator<Item = Self> {
        std::iter::empty()
    }

    pub fn cost(&self) -> usize {
        match *self {}
    }

    pub fn pass(&self, _groups: &[CodewordGroup], _masks: &mut [u64; BATCH]) -> u64 {
        match *self {}
    }
}

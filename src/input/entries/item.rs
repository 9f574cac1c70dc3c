//! What a tar or zip file yields.

use std::io::{self, Read};
use std::ops::ControlFlow;

use crate::input::error::Obstacle;
use crate::member::Member;

/// Names and paths are as the file has them, and may be absolute or contain `..`.
pub(in crate::input) enum ContainerItem<'a> {
    /// An entry and its bytes, which need not be read to their end.
    Entry(Member, &'a mut dyn Read),
    /// A device or a pipe.
    Special {
        path: Vec<u8>,
        kind: &'static str,
    },
    Unreadable {
        path: Vec<u8>,
        obstacle: Obstacle,
    },
    /// The entry that comes next is given without its holes, since filling them would take more
    /// than `limit` bytes.
    Sparse {
        path: Vec<u8>,
        limit: u64,
    },
    /// Damage that does not stop the reading.
    Damage(io::Error),
}

pub(super) type VisitItem<'a> = dyn FnMut(ContainerItem<'_>) -> ControlFlow<()> + 'a;

//! The cheap test: whether two neighbouring phrases can share an occurrence, in one AND.

/// Two bytes a phrase. Each is a set of KMP's states, folded into seven bits.
#[derive(Clone, Copy, Default, PartialEq, Eq, bytemuck::Zeroable)]
pub(super) struct Links {
    /// The states that the phrase can leave an occurrence in.
    leaves: u8,
    /// The states from which it can extend or complete one, and [`HAS_OCCURRENCES`].
    enters: u8,
}

const HAS_OCCURRENCES: u8 = 0x80;

impl Links {
    /// The sets have a bit for each state.
    #[inline]
    pub fn new(leaves: u64, enters: u64, has_occurrences: bool) -> Self {
        let flag = if has_occurrences { HAS_OCCURRENCES } else { 0 };
        Self { leaves: fold(leaves), enters: fold(enters) | flag }
    }

    #[inline]
    pub fn has_occurrences(self) -> bool {
        self.enters & HAS_OCCURRENCES != 0
    }

    /// Whether the phrase may have a share in an occurrence, between these neighbours.
    #[inline]
    pub fn fits(self, before: Self, after: Self) -> bool {
        (before.leaves | HAS_OCCURRENCES) & self.enters | self.leaves & after.enters != 0
    }
}

/// Takes state k to bit k mod 7.
#[inline]
fn fold(states: u64) -> u8 {
    let folded = [35, 21, 14, 7].iter().fold(states, |set, shift| set | set >> shift);
    folded as u8 & !HAS_OCCURRENCES
}

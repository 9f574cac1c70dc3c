//! A quick test, in one AND, of whether an occurrence can span two neighbouring phrases.

/// Two bytes a phrase. Each is a set of KMP's states, folded into seven bits.
#[derive(Clone, Copy, Default, PartialEq, Eq, bytemuck::Zeroable)]
pub(super) struct Links {
    /// The states that an unfinished occurrence can be in after the phrase.
    leaves: u8,
    /// The states from which the phrase can extend or complete an occurrence, and
    /// [`HAS_OCCURRENCES`].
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

    /// Whether the phrase may be part of an occurrence, when it stands between these two.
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

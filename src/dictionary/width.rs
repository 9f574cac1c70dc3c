//! The width of a codeword.

use std::fmt;

/// How many bits each codeword of a segment takes: 8 to 16.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Width(u8);

impl Width {
    pub(crate) const MIN: Self = Self(8);
    pub(crate) const MAX: Self = Self(16);

    /// `None` unless `bits` is 8 to 16.
    pub fn new(bits: u8) -> Option<Self> {
        (Self::MIN.0..=Self::MAX.0).contains(&bits).then_some(Self(bits))
    }

    /// Every width, narrowest first.
    pub(crate) fn all() -> impl DoubleEndedIterator<Item = Self> {
        (Self::MIN.0..=Self::MAX.0).map(Self)
    }

    /// The narrowest width that tells `phrases` phrases apart, or the widest there is.
    pub(crate) fn fitting(phrases: usize) -> Self {
        Self::all().find(|width| width.codewords() >= phrases).unwrap_or(Self::MAX)
    }

    pub(crate) fn narrower(self) -> Option<Self> {
        Self::new(self.0 - 1)
    }

    pub(crate) fn wider(self) -> Option<Self> {
        Self::new(self.0 + 1)
    }

    /// The number of bits.
    pub fn bits(self) -> usize {
        self.0.into()
    }

    /// How many different codewords there are.
    pub(crate) fn codewords(self) -> usize {
        1 << self.0
    }
}

impl fmt::Display for Width {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

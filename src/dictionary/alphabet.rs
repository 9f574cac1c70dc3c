//! The bytes that a text uses.

/// A set of byte values. A dictionary encodes a text when each of these is a phrase by itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ByteAlphabet([bool; 256]);

impl ByteAlphabet {
    pub const EMPTY: Self = Self([false; 256]);
    pub const FULL: Self = Self([true; 256]);

    pub fn of(text: &[u8]) -> Self {
        let mut alphabet = Self::EMPTY;
        for &byte in text {
            alphabet.0[usize::from(byte)] = true;
        }
        alphabet
    }

    pub fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|byte| self.0[byte] | other.0[byte]))
    }

    pub fn bytes(&self) -> impl Iterator<Item = u8> {
        (0..=u8::MAX).filter(|&byte| self.0[usize::from(byte)])
    }
}

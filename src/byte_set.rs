//! A set of byte values, used for alphabets and for the classes of a pattern.

use std::fmt;

/// A set of bytes, as 256 bits.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ByteSet([u64; 4]);

impl ByteSet {
    pub const EMPTY: ByteSet = ByteSet([0; 4]);
    pub const FULL: ByteSet = ByteSet([u64::MAX; 4]);

    /// The bytes that occur in `text`. On a long text this is quicker than collecting them, since
    /// no store waits for the one before.
    pub fn of(text: &[u8]) -> ByteSet {
        let mut occurs = [false; 256];
        for &byte in text {
            occurs[usize::from(byte)] = true;
        }
        (0..=u8::MAX).filter(|&byte| occurs[usize::from(byte)]).collect()
    }

    pub fn union(self, other: ByteSet) -> ByteSet {
        ByteSet(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    pub fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 == 1
    }

    /// The members, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = u8> + use<> {
        let mut words = self.0;
        std::iter::from_fn(move || {
            let index = words.iter().position(|&word| word != 0)?;
            let bit = words[index].trailing_zeros();
            words[index] ^= 1 << bit;
            Some(64 * index as u8 + bit as u8)
        })
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn is_empty(&self) -> bool {
        *self == ByteSet::EMPTY
    }
}

impl Extend<u8> for ByteSet {
    fn extend<I: IntoIterator<Item = u8>>(&mut self, bytes: I) {
        for byte in bytes {
            self.0[usize::from(byte / 64)] |= 1 << (byte % 64);
        }
    }
}

impl FromIterator<u8> for ByteSet {
    fn from_iter<I: IntoIterator<Item = u8>>(bytes: I) -> ByteSet {
        let mut set = ByteSet::default();
        set.extend(bytes);
        set
    }
}

/// As in a regular expression: `a`, or `[0-9_]`.
impl fmt::Debug for ByteSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let members: Vec<u8> = self.iter().collect();
        if let [only] = members[..] {
            return write!(f, "{}", only.escape_ascii());
        }
        f.write_str("[")?;
        for run in members.chunk_by(|a, b| b - a == 1) {
            match run {
                [first, _, .., last] => {
                    write!(f, "{}-{}", first.escape_ascii(), last.escape_ascii())?
                }
                _ => write!(f, "{}", run.escape_ascii())?,
            }
        }
        f.write_str("]")
    }
}

//! How a pattern is to be read.

/// The dialect of a pattern.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// The syntax of the `regex` crate and ripgrep.
    #[default]
    Rust,
    /// Plain strings: `-F`.
    Fixed,
    /// POSIX extended expressions as GNU grep reads them: `-E`.
    Extended,
    /// POSIX basic expressions as GNU grep reads them: `-G`.
    Basic,
    /// PCRE2: `-P`.
    Perl,
}

/// Whether the case of letters matters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Case {
    /// Letters match only in the case given.
    #[default]
    Sensitive,
    /// Unicode simple case folding: `-i`.
    Insensitive,
    /// Insensitive unless a pattern spells out a capital letter: `-S`.
    Smart,
}

/// What must lie on either side of a match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extent {
    /// Anything.
    #[default]
    Any,
    /// No word character: `-w`.
    Word,
    /// The ends of the line: `-x`.
    Line,
}

/// What ends a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LineEnds {
    /// A line that ends in CR matches if it does so with or without that CR.
    #[default]
    LfOrCrlf,
    /// CR is an ordinary byte: `-U`.
    Lf,
}

impl LineEnds {
    /// The line less its final CR, if it has one that counts as a line end.
    pub(super) fn without_cr(self, line: &[u8]) -> Option<&[u8]> {
        line.strip_suffix(b"\r").filter(|_| self == LineEnds::LfOrCrlf)
    }
}

/// Everything besides the patterns themselves that decides which lines match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PatternOptions {
    /// The dialect.
    pub syntax: Syntax,
    /// Whether case matters.
    pub case: Case,
    /// Whether a match must be a whole word or line.
    pub extent: Extent,
    /// Whether CRLF ends a line.
    pub line_ends: LineEnds,
}

impl PatternOptions {
    pub(super) fn ignores_case(self) -> bool {
        self.case == Case::Insensitive
    }
}

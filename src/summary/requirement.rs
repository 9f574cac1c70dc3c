//! What a line must hold in order to match.

use super::gram::GRAM_LEN;

/// ANDs and ORs of strings that a matching line must contain. A summary can test nothing finer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Requirement {
    /// This string, or one that is [folded](super::folded) alike. If its first byte is a UTF-8
    /// continuation byte, any byte may stand there.
    Holds(Vec<u8>),
    /// An [odd character](super::is_odd_char).
    OddChar,
    /// All of the parts. If there are none, every line satisfies it.
    All(Vec<Requirement>),
    /// Any of the parts. If there are none, no line satisfies it.
    Any(Vec<Requirement>),
}

impl Requirement {
    /// No requirement: every line satisfies it.
    pub const NOTHING: Requirement = Requirement::All(Vec::new());

    /// Requires `string`, unless it is shorter than a gram and so cannot be looked up.
    pub fn holds(string: &[u8]) -> Requirement {
        if string.len() < GRAM_LEN {
            Requirement::NOTHING
        } else {
            Requirement::Holds(string.to_vec())
        }
    }

    pub fn all(parts: impl IntoIterator<Item = Requirement>) -> Requirement {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Requirement::All(inner) => kept.extend(inner),
                part => kept.push(part),
            }
        }
        if kept.len() == 1 { kept.remove(0) } else { Requirement::All(kept) }
    }

    /// Requires any of `parts`. If one of them requires nothing, so does the result, and later
    /// parts are not evaluated.
    pub fn any(parts: impl IntoIterator<Item = Requirement>) -> Requirement {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Requirement::All(inner) if inner.is_empty() => return Requirement::NOTHING,
                Requirement::Any(inner) => kept.extend(inner),
                part => kept.push(part),
            }
        }
        if kept.len() == 1 { kept.remove(0) } else { Requirement::Any(kept) }
    }
}

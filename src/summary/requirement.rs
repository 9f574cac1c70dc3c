//! What a line must hold in order to match.

use super::gram::GRAM_LEN;

/// ANDs and ORs of strings, as far as a summary can tell them from anything else.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Requirement {
    /// This string, or one that is [folded](super::folded) alike. If its first byte is a UTF-8
    /// continuation byte, any byte may stand there.
    Holds(Vec<u8>),
    /// An [odd character](super::is_odd_char).
    OddChar,
    /// With no parts, every line meets it.
    All(Vec<Requirement>),
    /// With no parts, no line does.
    Any(Vec<Requirement>),
}

impl Requirement {
    /// What every line meets.
    pub const NOTHING: Requirement = Requirement::All(Vec::new());

    /// A string shorter than a gram says nothing.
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

    /// Stops at the first part that says nothing.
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

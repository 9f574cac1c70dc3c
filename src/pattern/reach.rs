//! How far a match can extend from any place in it, so that a long line need not be read whole.

use regex_syntax::hir::{Class, Hir, HirKind, Repetition};

use crate::byte_set::ByteSet;

/// A bound on every match: it holds any number of the `free` bytes, but at most `most_others` other
/// bytes.
///
/// `"name":"[^"]*"` has no longest match, and yet none holds more than four quotes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reach {
    /// All bytes above ASCII, and those that an unbounded repetition can take.
    free: ByteSet,
    most_others: usize,
}

impl Reach {
    /// What assertions look at beyond a match: a character, or a CR and what follows it.
    const CONTEXT: usize = 2;

    /// `None` if a match can hold any text at all.
    pub(super) fn of(hir: &Hir) -> Option<Self> {
        let mut free: ByteSet = (0x80..=0xFF).collect();
        add_repeated_bytes(hir, false, &mut free);
        let is_bounded = (0..0x80).any(|byte| byte != b'\n' && !free.contains(byte));
        is_bounded.then(|| Self { free, most_others: most_others(hir, &free) })
    }

    /// How many of `text`'s bytes count towards [`Self::margin`].
    pub fn measure(&self, text: &[u8]) -> usize {
        text.iter().filter(|&&byte| !self.free.contains(byte)).count()
    }

    /// How much text to take on each side of a position, as [`Self::measure`] counts it. That text
    /// holds every match that covers the position, and all that the match's assertions look at.
    pub fn margin(&self) -> usize {
        self.most_others.saturating_add(Self::CONTEXT)
    }
}

/// The ASCII bytes that `class` matches.
fn ascii_of(class: &Class) -> ByteSet {
    let ranges: Vec<(u32, u32)> = match class {
        Class::Unicode(set) => set.iter().map(|it| (it.start().into(), it.end().into())).collect(),
        Class::Bytes(set) => set.iter().map(|it| (it.start().into(), it.end().into())).collect(),
    };
    ranges.into_iter().flat_map(|(first, last)| first..=last.min(0x7F)).map(|it| it as u8).collect()
}

fn add_repeated_bytes(hir: &Hir, is_repeated: bool, bytes: &mut ByteSet) {
    match hir.kind() {
        HirKind::Literal(literal) if is_repeated => bytes.extend(literal.0.iter().copied()),
        HirKind::Class(class) if is_repeated => *bytes = bytes.union(ascii_of(class)),
        HirKind::Repetition(Repetition { max: None, sub, .. }) => {
            add_repeated_bytes(sub, true, bytes);
        }
        kind => kind.subs().iter().for_each(|sub| add_repeated_bytes(sub, is_repeated, bytes)),
    }
}

/// The most bytes outside `free` that a match can hold.
fn most_others(hir: &Hir, free: &ByteSet) -> usize {
    let subs = hir.kind().subs().iter().map(|sub| most_others(sub, free));
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.iter().filter(|&&it| !free.contains(it)).count(),
        HirKind::Class(class) => usize::from(free.union(ascii_of(class)) != *free),
        HirKind::Repetition(Repetition { max, .. }) => {
            subs.sum::<usize>().saturating_mul(max.unwrap_or(0) as usize)
        }
        HirKind::Alternation(_) => subs.max().unwrap_or(0),
        _ => subs.fold(0, usize::saturating_add),
    }
}

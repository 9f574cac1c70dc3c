//! Operations on the syntax tree (`Hir`) that every dialect is translated to.
//!
//! Trees here are in *line form*: nothing matches `\n`, there are no captures, and the only anchors
//! are [`Look::StartLF`] and [`Look::EndLF`]. Their depth is bounded, so recursion is safe.

use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Dot, Hir, HirKind, Look,
    LookSet, Repetition,
};

use super::options::Extent;

/// The most elements, as [`size`] counts them, that the regular expressions may have in all.
pub(super) const SIZE_LIMIT: usize = 2_000_000;

/// The deepest that groups and repetitions may nest.
pub(super) const DEPTH_LIMIT: u32 = 250;

/// A tree that matches in every line that some patterns do, though perhaps not the same spans.
pub(super) struct Outline {
    pub(super) hir: Hir,
    /// Whether it matches in no other line.
    pub(super) exact: bool,
}

/// Counts literal bytes, class ranges and operators, with repetitions written out. Automata are
/// built in time and memory proportional to this.
pub(super) fn size(hir: &Hir) -> usize {
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.len(),
        HirKind::Class(Class::Unicode(class)) if !class.is_ascii() => class.ranges().len() + 8,
        HirKind::Repetition(Repetition { min, max, sub, .. }) => {
            size(sub).saturating_add(1).saturating_mul(max.unwrap_or(*min).max(1) as usize)
        }
        kind => kind.subs().iter().map(size).fold(1, usize::saturating_add),
    }
}

/// Copies `hir` without its captures, putting `replace(leaf)` for each leaf where that is `Some`.
pub(super) fn map_leaves(hir: &Hir, replace: &mut impl FnMut(&HirKind) -> Option<Hir>) -> Hir {
    let mut map_all = |subs: &[Hir]| subs.iter().map(|sub| map_leaves(sub, replace)).collect();
    match hir.kind() {
        HirKind::Concat(subs) => Hir::concat(map_all(subs)),
        HirKind::Alternation(subs) => Hir::alternation(map_all(subs)),
        HirKind::Capture(capture) => map_leaves(&capture.sub, replace),
        HirKind::Repetition(outer) => Hir::repetition(outer.with(map_leaves(&outer.sub, replace))),
        leaf => replace(leaf).unwrap_or_else(|| hir.clone()),
    }
}

/// Whether `test` holds for any node of `hir`.
pub(super) fn any_node(hir: &Hir, test: &impl Fn(&HirKind) -> bool) -> bool {
    test(hir.kind()) || hir.kind().subs().iter().any(|sub| any_node(sub, test))
}

/// Puts in line form a tree that has no `\n` in its literals.
pub(super) fn within_line(hir: &Hir) -> Hir {
    map_leaves(hir, &mut |leaf| match leaf {
        HirKind::Class(class) => Some(class_within_line(class.clone())),
        HirKind::Look(Look::Start | Look::StartCRLF) => Some(Hir::look(Look::StartLF)),
        HirKind::Look(Look::End | Look::EndCRLF) => Some(Hir::look(Look::EndLF)),
        _ => None,
    })
}

/// The class less `\n`.
pub(super) fn class_within_line(mut class: Class) -> Hir {
    match &mut class {
        Class::Unicode(set) => set.difference(&chars('\n', '\n')),
        Class::Bytes(set) => set.difference(&ClassBytes::new([ClassBytesRange::new(b'\n', b'\n')])),
    }
    Hir::class(class)
}

/// Drops the Unicode word assertions, which make a DFA over bytes too big. The result matches more.
pub(super) fn without_word_looks(hir: &Hir) -> Hir {
    map_leaves(hir, &mut |leaf| match *leaf {
        HirKind::Look(look) => LookSet::singleton(look).contains_word_unicode().then(Hir::empty),
        _ => None,
    })
}

/// The characters from `first` to `last`.
pub(super) fn chars(first: char, last: char) -> ClassUnicode {
    ClassUnicode::new([ClassUnicodeRange::new(first, last)])
}

/// Greedy repetition.
pub(super) fn repeat(sub: Hir, min: u32, max: Option<u32>) -> Hir {
    Hir::repetition(Repetition { min, max, greedy: true, sub: Box::new(sub) })
}

/// Any stretch of a line.
pub(super) fn anything() -> Hir {
    repeat(Hir::dot(Dot::AnyByteExceptLF), 0, None)
}

/// A plain string. One that is not UTF-8 folds its ASCII letters only.
pub(super) fn literal(string: &[u8], ignore_case: bool) -> Hir {
    if !ignore_case {
        return Hir::literal(string);
    }
    let folded = |mut class: Class| {
        class.case_fold_simple();
        Hir::class(class)
    };
    let byte = |&byte: &u8| Class::Bytes(ClassBytes::new([ClassBytesRange::new(byte, byte)]));
    Hir::concat(match str::from_utf8(string) {
        Ok(text) => text.chars().map(|c| Class::Unicode(chars(c, c))).map(folded).collect(),
        Err(_) => string.iter().map(byte).map(folded).collect(),
    })
}

/// Surrounds `hir` with the assertions that `extent` asks for.
pub(super) fn bounded(hir: Hir, extent: Extent) -> Hir {
    let (before, after) = match extent {
        Extent::Any => return hir,
        Extent::Word => (Look::WordStartHalfUnicode, Look::WordEndHalfUnicode),
        Extent::Line => (Look::StartLF, Look::EndLF),
    };
    Hir::concat(vec![Hir::look(before), hir, Hir::look(after)])
}

/// A smaller tree that matches the same lines. At an unanchored end, `x{m,n}` can become `x{m}`.
pub(super) fn trimmed(hir: &Hir) -> Hir {
    trim(&trim(hir, TreeEnd::Front), TreeEnd::Back)
}

#[derive(Clone, Copy)]
enum TreeEnd {
    Front,
    Back,
}

fn trim(hir: &Hir, end: TreeEnd) -> Hir {
    match hir.kind() {
        HirKind::Repetition(Repetition { min: 1, sub, .. }) => trim(sub, end),
        HirKind::Repetition(Repetition { min, sub, .. }) => {
            repeat((**sub).clone(), *min, Some(*min))
        }
        HirKind::Alternation(subs) => {
            Hir::alternation(subs.iter().map(|sub| trim(sub, end)).collect())
        }
        HirKind::Concat(subs) => {
            let mut subs = subs.clone();
            for step in 0..subs.len() {
                let at = match end {
                    TreeEnd::Front => step,
                    TreeEnd::Back => subs.len() - 1 - step,
                };
                subs[at] = trim(&subs[at], end);
                if *subs[at].kind() != HirKind::Empty {
                    break;
                }
            }
            Hir::concat(subs)
        }
        _ => hir.clone(),
    }
}

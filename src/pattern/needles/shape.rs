//! What every match of a tree begins with, ends with and contains.
//!
//! One pass from the leaves up, after Cox, "Regular Expression Matching with a Trigram Index"
//! (2012), with sequences of byte sets in place of strings.

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind, Repetition};
use regex_syntax::utf8::Utf8Sequences;

use super::run::{BUDGET, NeedleByte, NeedleRun, ODD_CHARS, Sequence};
use crate::byte_set::ByteSet;
use crate::pattern::strays;
use crate::pattern::tree::chars;

/// How many inner runs are carried up the tree.
const INNER_LIMIT: usize = 6;

/// A class of mixed widths with up to this many characters above ASCII gets a sequence per width.
const NARROW_CLASS: usize = 16;

#[derive(Clone)]
pub(super) enum Shape {
    /// Every match is one of these sequences.
    Finite(NeedleRun),
    /// Every match starts with `prefix`, contains each of `inner`, and ends with `suffix`.
    Open { prefix: NeedleRun, inner: Vec<NeedleRun>, suffix: NeedleRun },
}

impl Shape {
    fn unknown() -> Shape {
        Shape::Open { prefix: NeedleRun::empty(), inner: Vec::new(), suffix: NeedleRun::empty() }
    }

    /// The runs that every match contains.
    pub(super) fn runs(&self) -> Vec<&NeedleRun> {
        match self {
            Shape::Finite(run) => vec![run],
            Shape::Open { prefix, inner, suffix } => inner.iter().chain([prefix, suffix]).collect(),
        }
    }

    fn prefix(&self) -> &NeedleRun {
        let (Shape::Finite(run) | Shape::Open { prefix: run, .. }) = self;
        run
    }

    fn suffix(&self) -> &NeedleRun {
        let (Shape::Finite(run) | Shape::Open { suffix: run, .. }) = self;
        run
    }

    /// The same shape, but allowing any text between its prefix and its suffix.
    fn opened(self) -> Shape {
        match self {
            Shape::Finite(run) => {
                Shape::Open { prefix: run.clone(), inner: Vec::new(), suffix: run }
            }
            open => open,
        }
    }

    fn then(self, next: Shape) -> Shape {
        let (prefix, mut inner, mut seam) = match self {
            Shape::Finite(run) => (None, Vec::new(), run),
            Shape::Open { prefix, inner, suffix } => (Some(prefix), inner, suffix),
        };
        let joined = seam.append(next.prefix());
        let suffix = match next {
            Shape::Finite(_) if joined => {
                return match prefix {
                    Some(prefix) => Shape::Open { prefix, inner, suffix: seam },
                    None => Shape::Finite(seam),
                };
            }
            Shape::Finite(run) => run,
            Shape::Open { prefix: next_prefix, inner: next_inner, suffix } => {
                inner.extend(next_inner.into_iter().chain((!joined).then_some(next_prefix)));
                suffix
            }
        };
        let prefix = match prefix {
            Some(prefix) => {
                inner.push(seam);
                prefix
            }
            None => seam,
        };
        inner.sort_by(|a, b| a.frequency().total_cmp(&b.frequency()));
        inner.dedup();
        inner.truncate(INNER_LIMIT);
        Shape::Open { prefix, inner, suffix }
    }

    fn any_of(branches: &[Shape]) -> Shape {
        if branches.iter().all(|branch| matches!(branch, Shape::Finite(_))) {
            let union = NeedleRun::union(branches.iter().map(Shape::prefix));
            return union.map_or_else(Shape::unknown, Shape::Finite);
        }
        let rarest = branches.iter().filter_map(|branch| {
            branch.runs().into_iter().min_by(|a, b| a.frequency().total_cmp(&b.frequency()))
        });
        Shape::Open {
            prefix: NeedleRun::union(branches.iter().map(Shape::prefix))
                .unwrap_or_else(NeedleRun::empty),
            inner: Vec::from_iter(NeedleRun::union(rarest)),
            suffix: NeedleRun::union(branches.iter().map(Shape::suffix))
                .unwrap_or_else(NeedleRun::empty),
        }
    }
}

/// How to treat a class like `\d` or `.`, whose characters have several widths.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum WideClasses {
    /// It ends one run with its first byte, and starts the next with its last.
    Break,
    /// It is one ASCII byte, and the lead bytes of its other members are one more sequence.
    AssumeAscii,
}

pub(super) struct ShapeAnalysis {
    wide_classes: WideClasses,
    /// Whether every sequence of the finite shapes so far is really a match.
    pub(super) exact: bool,
    pub(super) saw_wide_class: bool,
    /// Classes of many ranges, which are slow to analyse and tend to recur.
    known: Vec<(ClassUnicode, Shape)>,
}

impl ShapeAnalysis {
    pub(super) fn new(wide_classes: WideClasses) -> ShapeAnalysis {
        ShapeAnalysis { wide_classes, exact: true, saw_wide_class: false, known: Vec::new() }
    }

    pub(super) fn shape(&mut self, hir: &Hir) -> Shape {
        let nothing = || Shape::Finite(NeedleRun::empty());
        match hir.kind() {
            HirKind::Empty => nothing(),
            HirKind::Look(_) => {
                self.exact = false;
                nothing()
            }
            HirKind::Literal(literal) => {
                let spell = |bytes: &[u8]| {
                    single(
                        bytes.iter().map(|&it| NeedleByte::new(ByteSet::from_iter([it]))).collect(),
                    )
                };
                match literal.0.len().checked_sub(4 * BUDGET) {
                    Some(tail @ 1..) => {
                        let head = spell(&literal.0[..4 * BUDGET]);
                        head.then(Shape::unknown()).then(spell(&literal.0[tail..]))
                    }
                    _ => spell(&literal.0),
                }
            }
            HirKind::Class(Class::Bytes(class)) if class.ranges().is_empty() => {
                Shape::Finite(NeedleRun(Vec::new()))
            }
            HirKind::Class(Class::Bytes(class)) => single(vec![NeedleByte::new(
                class.iter().flat_map(|it| it.start()..=it.end()).collect(),
            )]),
            HirKind::Class(Class::Unicode(class)) => self.class_remembered(class),
            HirKind::Capture(capture) => self.shape(&capture.sub),
            HirKind::Repetition(repetition) => self.repetition(repetition),
            HirKind::Concat(subs) => {
                subs.iter().fold(nothing(), |all, sub| all.then(self.shape(sub)))
            }
            HirKind::Alternation(subs) if subs.len() > BUDGET => Shape::unknown(),
            HirKind::Alternation(subs) => {
                Shape::any_of(&subs.iter().map(|sub| self.shape(sub)).collect::<Vec<_>>())
            }
        }
    }

    fn repetition(&mut self, &Repetition { min, max, ref sub, .. }: &Repetition) -> Shape {
        match (min, max) {
            (0, Some(1)) => Shape::any_of(&[self.shape(sub), Shape::Finite(NeedleRun::empty())]),
            (0, _) => Shape::unknown(),
            _ => {
                let one = self.shape(sub);
                let copies = min.min(BUDGET as u32);
                let all = (1..copies).fold(one.clone(), |all, _| all.then(one.clone()));
                if max == Some(copies) { all } else { all.opened() }
            }
        }
    }

    fn class_remembered(&mut self, class: &ClassUnicode) -> Shape {
        if let Some((_, shape)) = self.known.iter().rev().take(4).find(|(it, _)| it == class) {
            return shape.clone();
        }
        let shape = self.class(class);
        if class.ranges().len() > NARROW_CLASS {
            self.known.push((class.clone(), shape.clone()));
        }
        shape
    }

    fn class(&mut self, class: &ClassUnicode) -> Shape {
        if strays::are_in(class) {
            return self.wide_class(&by_width(class), (0x80..=0xFF).collect());
        }
        let (mut common, mut odd) = (class.clone(), 0);
        for (bit, &(first, last)) in ODD_CHARS.iter().enumerate() {
            if class.iter().any(|range| range.start() <= last && first <= range.end()) {
                common.difference(&chars(first, last));
                odd |= 1 << bit;
            }
        }
        if odd != 0
            && common.ranges().len() <= NARROW_CLASS
            && let [sets] = &by_width(&common)[..]
        {
            return single(
                sets.iter().map(|&set| NeedleByte { odd, ..NeedleByte::new(set) }).collect(),
            );
        }
        let widths = by_width(class);
        let members: usize = class.iter().map(|range| range.len()).sum();
        let ascii = widths.first().filter(|sets| sets.len() == 1).map(|sets| sets[0]);
        if widths.len() == 1 || members - ascii.map_or(0, |set| set.len()) <= NARROW_CLASS {
            let spellings = |sets: &Vec<ByteSet>| sets.iter().map(ByteSet::len).product::<usize>();
            self.exact &= widths.iter().map(spellings).sum::<usize>() == members;
            let sequence = |sets: Vec<ByteSet>| sets.into_iter().map(NeedleByte::new).collect();
            return Shape::Finite(NeedleRun(widths.into_iter().map(sequence).collect()));
        }
        self.wide_class(&widths, ByteSet::EMPTY)
    }

    /// A class whose characters have `widths`, and that also matches `strays` as single bytes.
    fn wide_class(&mut self, widths: &[Vec<ByteSet>], strays: ByteSet) -> Shape {
        self.saw_wide_class = true;
        let first_bytes =
            |widths: &[Vec<ByteSet>]| widths.iter().fold(strays, |all, sets| all.union(sets[0]));
        if let (WideClasses::AssumeAscii, [ascii]) = (self.wide_classes, &widths[0][..]) {
            return single(vec![NeedleByte {
                leads: first_bytes(&widths[1..]),
                ..NeedleByte::new(*ascii)
            }]);
        }
        let last_bytes = widths.iter().fold(strays, |all, sets| all.union(sets[sets.len() - 1]));
        let edge = |bytes: ByteSet| NeedleRun(vec![vec![NeedleByte::new(bytes)]]);
        Shape::Open {
            prefix: edge(first_bytes(widths)),
            inner: Vec::new(),
            suffix: edge(last_bytes),
        }
    }
}

fn single(sequence: Sequence) -> Shape {
    Shape::Finite(NeedleRun(vec![sequence]))
}

/// For each width that characters of `class` have, narrowest first, the bytes at each position.
fn by_width(class: &ClassUnicode) -> Vec<Vec<ByteSet>> {
    let mut widths: Vec<Vec<ByteSet>> = Vec::new();
    for sequence in class.iter().flat_map(|range| Utf8Sequences::new(range.start(), range.end())) {
        if widths.last().is_none_or(|sets| sets.len() != sequence.len()) {
            widths.push(vec![ByteSet::EMPTY; sequence.len()]);
        }
        for (set, range) in widths.last_mut().into_iter().flatten().zip(&sequence) {
            set.extend(range.start..=range.end);
        }
    }
    widths
}

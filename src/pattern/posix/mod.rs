//! POSIX basic and extended expressions, as GNU grep reads them in the `C.UTF-8` locale.
//!
//! The parser gives a [`Term`] tree, which is like a `Hir` but can hold back-references. If it has
//! none, it converts to a `Hir` exactly. Otherwise it is written out for PCRE2, and its `Hir`
//! matches more lines than it does, which serves to pick the lines that PCRE2 runs on.

mod bracket;
mod parser;

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind, Look};

use super::{PatternError, PatternOptions, pcre, tree};

enum Term {
    /// A character, class or assertion, in line form.
    Leaf(Hir),
    /// Groups are numbered from 1 in the order they open.
    Group(usize, Box<Term>),
    BackReference(usize),
    Repeat {
        sub: Box<Term>,
        min: u32,
        max: Option<u32>,
    },
    Concat(Vec<Term>),
    Alternation(Vec<Term>),
}

/// A parsed expression.
pub(super) struct Expression {
    root: Term,
    has_back_reference: bool,
}

impl Expression {
    pub(super) fn parse(source: &[u8], options: PatternOptions) -> Result<Self, PatternError> {
        parser::parse(source, options)
    }

    pub(super) fn has_back_reference(&self) -> bool {
        self.has_back_reference
    }

    /// The expression in line form. A back-reference stands for anything its group can match.
    pub(super) fn to_hir(&self) -> Hir {
        self.root
            .to_hir(&mut GroupTrees { groups: Default::default(), wanted: self.has_back_reference })
    }

    /// The expression in PCRE2's syntax.
    pub(super) fn to_pcre(&self) -> String {
        let mut out = String::new();
        self.root.write_pcre(&mut out);
        out
    }
}

/// What `\1` to `\9` can match, as far as is known.
struct GroupTrees {
    groups: [Option<Hir>; 10],
    wanted: bool,
}

impl GroupTrees {
    /// Groups that refer to groups multiply in size, so only small ones are copied.
    const SIZE_LIMIT: usize = 4096;
    const DEPTH_LIMIT: usize = 8;

    fn record(&mut self, number: usize, group: &Hir) {
        if self.wanted
            && number < self.groups.len()
            && tree::size(group) <= Self::SIZE_LIMIT
            && Self::depth(group) <= Self::DEPTH_LIMIT
        {
            // The group's assertions held where it matched, not where it is repeated.
            let mut drop_looks = |leaf: &HirKind| matches!(leaf, HirKind::Look(_)).then(Hir::empty);
            self.groups[number] = Some(tree::map_leaves(group, &mut drop_looks));
        }
    }

    fn depth(hir: &Hir) -> usize {
        1 + hir.kind().subs().iter().map(Self::depth).max().unwrap_or(0)
    }
}

impl Term {
    fn to_hir(&self, group_trees: &mut GroupTrees) -> Hir {
        let mut all = |subs: &[Term]| subs.iter().map(|sub| sub.to_hir(group_trees)).collect();
        match self {
            Term::Leaf(hir) => hir.clone(),
            Term::Concat(subs) => Hir::concat(all(subs)),
            Term::Alternation(subs) => Hir::alternation(all(subs)),
            Term::Repeat { sub, min, max } => tree::repeat(sub.to_hir(group_trees), *min, *max),
            Term::Group(number, sub) => {
                let hir = sub.to_hir(group_trees);
                group_trees.record(*number, &hir);
                hir
            }
            Term::BackReference(number) => {
                group_trees.groups[*number].clone().unwrap_or_else(tree::anything)
            }
        }
    }

    fn write_pcre(&self, out: &mut String) {
        match self {
            Term::Leaf(hir) => *out += &leaf_to_pcre(hir),
            Term::BackReference(number) => *out += &format!("\\g{{{number}}}"),
            Term::Concat(subs) => subs.iter().for_each(|sub| sub.write_pcre(out)),
            Term::Alternation(subs) => {
                for (index, sub) in subs.iter().enumerate() {
                    *out += if index > 0 { "|" } else { "" };
                    sub.write_pcre(out);
                }
            }
            Term::Group(_, sub) => sub.write_pcre_between("(", ")", out),
            Term::Repeat { sub, min, max } => {
                // PCRE2 repeats a bare character in place, but copies a group for each count.
                match &**sub {
                    Term::Leaf(hir) if hir.properties().minimum_len() > Some(0) => {
                        sub.write_pcre(out)
                    }
                    _ => sub.write_pcre_between("(?:", ")", out),
                }
                *out += &format!("{{{min},{}}}", max.map_or(String::new(), |max| max.to_string()));
            }
        }
    }

    fn write_pcre_between(&self, open: &str, close: &str, out: &mut String) {
        *out += open;
        self.write_pcre(out);
        *out += close;
    }
}

fn leaf_to_pcre(leaf: &Hir) -> String {
    let class =
        |ranges: String| if ranges.is_empty() { "(?!)".into() } else { format!("[{ranges}]") };
    match leaf.kind() {
        HirKind::Literal(literal) => match str::from_utf8(&literal.0) {
            Ok(text) => text.chars().map(code).collect(),
            Err(_) => literal.0.iter().map(|&byte| code(byte)).collect(),
        },
        HirKind::Class(Class::Unicode(set)) => class(class_to_pcre(set)),
        HirKind::Class(Class::Bytes(set)) => {
            class(set.iter().map(|it| range(it.start(), it.end())).collect())
        }
        HirKind::Look(Look::StartLF) => "^".into(),
        HirKind::Look(Look::EndLF) => "$".into(),
        HirKind::Look(Look::WordUnicode | Look::WordAscii) => r"\b".into(),
        HirKind::Look(Look::WordUnicodeNegate | Look::WordAsciiNegate) => r"\B".into(),
        HirKind::Look(Look::WordStartUnicode | Look::WordStartAscii) => r"\b(?=\w)".into(),
        HirKind::Look(Look::WordEndUnicode | Look::WordEndAscii) => r"\b(?<=\w)".into(),
        _ => unreachable!("the parser makes no other leaf"),
    }
}

/// What goes between the brackets of a class. It uses `\p{Alphabetic}` if PCRE2 supports that, since a
/// dozen copies of the letters' ranges would exceed the size limit of a compiled pattern.
fn class_to_pcre(class: &ClassUnicode) -> String {
    const LETTERS: &str = r"\p{Alphabetic}";
    let ranges = |set: &ClassUnicode| -> String {
        set.iter().map(|it| range(it.start(), it.end())).collect()
    };
    if class.ranges().len() > 100 && pcre::VERSION >= (10, 40) {
        let letters = bracket::Repertoire::Unicode.class_of(LETTERS);
        let mut complement = class.clone();
        complement.negate();
        for (sense, mut rest) in [("", class.clone()), ("^", complement)] {
            let mut missing = letters.clone();
            missing.difference(&rest);
            if missing.ranges().is_empty() {
                rest.difference(&letters);
                return format!("{sense}{LETTERS}{}", ranges(&rest));
            }
        }
    }
    ranges(class)
}

fn range<C: Into<u32>>(first: C, last: C) -> String {
    format!("{}-{}", code(first), code(last))
}

fn code(code: impl Into<u32>) -> String {
    format!("\\x{{{:X}}}", code.into())
}

//! Bracket expressions, and the other constructs that stand for one character.

use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, ClassUnicode, Hir, HirKind};

use crate::pattern::tree::{self, chars};

const UNMATCHED: &str = "unmatched [, [^, [:, [. or [=";
const BAD_RANGE: &str = "invalid range end";
const NOT_ASCII: &str = "only an ASCII character can stand in [. .] or [= =]";

/// What the characters of a pattern stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Repertoire {
    Unicode,
    /// The pattern is not UTF-8: U+0000 to U+00FF stand for bytes, and named classes are ASCII.
    Bytes,
}

impl Repertoire {
    pub(super) fn any(self) -> Hir {
        self.finish(ClassUnicode::empty(), Sense::Negated, false)
    }

    pub(super) fn single(self, c: char, ignore_case: bool) -> Hir {
        self.finish(chars(c, c), Sense::Listed, ignore_case)
    }

    /// `\w`, `\W`, `\s` or `\S`.
    pub(super) fn shorthand(self, letter: char) -> Hir {
        let members = if letter.eq_ignore_ascii_case(&'w') { &format!("_{ALNUM}") } else { SPACE };
        let sense = if letter.is_uppercase() { Sense::Negated } else { Sense::Listed };
        self.finish(self.class_of(members), sense, false)
    }

    /// The class whose members are given in Rust's syntax.
    pub(super) fn class_of(self, members: &str) -> ClassUnicode {
        let parsed = regex_syntax::parse(&format!("[{members}]")).map(Hir::into_kind);
        let Ok(HirKind::Class(Class::Unicode(mut class))) = parsed else {
            unreachable!("every named class is valid and has several members");
        };
        if self == Repertoire::Bytes {
            class.intersect(&chars('\0', '\x7F'));
        }
        class
    }

    fn finish(self, members: ClassUnicode, sense: Sense, ignore_case: bool) -> Hir {
        let mut class = match self {
            Repertoire::Unicode => Class::Unicode(members),
            Repertoire::Bytes => Class::Bytes(ClassBytes::new(
                members.iter().map(|it| ClassBytesRange::new(it.start() as u8, it.end() as u8)),
            )),
        };
        if ignore_case {
            class.case_fold_simple();
        }
        if sense == Sense::Negated {
            class.negate();
        }
        tree::class_within_line(class)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sense {
    Listed,
    Negated,
}

const ALNUM: &str = r"\p{Alphabetic}\p{Nd}";
const SPACE: &str = r"\s--[\x85\xA0\u2007\u202F]";

/// The members of `[:name:]`, by the rules from which glibc derives its tables.
fn named(name: &str, ignore_case: bool) -> Option<String> {
    let control = r"\p{Cc}\u2028\u2029";
    Some(match name {
        "upper" | "lower" if ignore_case => return named("alpha", false),
        "alnum" => ALNUM.into(),
        "alpha" => format!("{ALNUM}--0-9"),
        "blank" => r"\t\p{Zs}--[\xA0\u2007\u202F]".into(),
        "cntrl" => control.into(),
        "digit" => "0-9".into(),
        "graph" => format!(r"^\p{{Cn}}{control}[{SPACE}]"),
        "lower" => r"\p{Lowercase}\u01C5\u01C8\u01CB\u01F2".into(),
        "print" => format!(r"^\p{{Cn}}{control}"),
        "punct" => format!(r"^\p{{Cn}}{control}[{SPACE}]{ALNUM}"),
        "space" => SPACE.into(),
        "upper" => r"\p{Uppercase}\p{Lt}".into(),
        "xdigit" => "0-9A-Fa-f".into(),
        _ => return None,
    })
}

enum Element {
    Char(char),
    /// A named or equivalence class, which cannot be the end of a range.
    Class(ClassUnicode),
}

/// Reads what follows a `[`, up to and including its `]`.
pub(super) fn parse(
    rest: &mut &[char],
    repertoire: Repertoire,
    ignore_case: bool,
) -> Result<Hir, &'static str> {
    let sense = if rest.first() == Some(&'^') { Sense::Negated } else { Sense::Listed };
    *rest = &rest[usize::from(sense == Sense::Negated)..];
    let body = *rest;
    let mut members = ClassUnicode::empty();
    let mut only_chars = true;
    loop {
        let is_first = rest.len() == body.len();
        match rest {
            [']', ..] if !is_first => break,
            ['-', next, ..] if !is_first && *next != ']' => return Err(BAD_RANGE),
            _ => {}
        }
        let before = rest.len();
        let item = match (element(rest, repertoire, ignore_case)?, *rest) {
            (Element::Char(first), ['-', next, ..]) if *next != ']' => {
                *rest = &rest[1..];
                range(first, element(rest, repertoire, ignore_case)?, ignore_case)?
            }
            (Element::Char(c), _) => chars(c, c),
            (Element::Class(class), _) => class,
        };
        only_chars &= before - rest.len() == 1;
        members.union(&item);
    }
    if let [':', name @ .., ':'] = &body[..body.len() - rest.len()]
        && only_chars
        && name.iter().any(|&c| c != ':')
    {
        return Err("character class syntax is [[:space:]], not [:space:]");
    }
    *rest = &rest[1..];
    Ok(repertoire.finish(members, sense, ignore_case))
}

fn range(first: char, last: Element, ignore_case: bool) -> Result<ClassUnicode, &'static str> {
    let Element::Char(last) = last else { return Err(BAD_RANGE) };
    // When it ignores case, GNU grep checks the order of the ends in upper case.
    let rank = |c: char| if ignore_case { c.to_ascii_uppercase() } else { c };
    if rank(first) > rank(last) {
        Err(BAD_RANGE)
    } else if !ignore_case || !last.is_ascii() {
        Ok(chars(first, last))
    } else {
        let mut class = chars(rank(first), rank(last));
        class.difference(&chars('a', 'z'));
        Ok(class)
    }
}

fn element(
    rest: &mut &[char],
    repertoire: Repertoire,
    ignore_case: bool,
) -> Result<Element, &'static str> {
    let ['[', delimiter @ (':' | '.' | '='), ref inside @ ..] = **rest else {
        return rest.split_off_first().map(|&c| Element::Char(c)).ok_or(UNMATCHED);
    };
    let len = inside.windows(2).position(|pair| pair == [delimiter, ']']).ok_or(UNMATCHED)?;
    *rest = &inside[len + 2..];
    match (delimiter, &inside[..len]) {
        (':', name) => named(&String::from_iter(name), ignore_case)
            .map(|members| Element::Class(repertoire.class_of(&members)))
            .ok_or("invalid character class name"),
        (_, [c]) if !c.is_ascii() && repertoire == Repertoire::Unicode => Err(NOT_ASCII),
        ('.', &[c]) => Ok(Element::Char(c)),
        (_, &[c]) => Ok(Element::Class(chars(c, c))),
        _ => Err("invalid collation character"),
    }
}

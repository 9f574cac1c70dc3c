//! The strings that every match of a tree must hold, for a summary to look up.
//!
//! One pass from the leaves up, after Cox, "Regular Expression Matching with a Trigram Index" (2012).
//! A summary ignores case, so members of a class that differ only in case count as one.

use regex_syntax::hir::{Class, Hir, HirKind, Repetition};

use super::tree;
use crate::summary::{self, GRAM_LEN, Requirement};

/// The most strings that are carried along as alternatives: enough for one hexadecimal digit.
const MOST_SPELLINGS: usize = 16;

/// A class of more members than this cannot come to few enough spellings, whatever their case.
const MOST_MEMBERS: usize = 3 * MOST_SPELLINGS;

/// Only this much of a string can share a gram with its neighbour.
const OVERLAP: usize = GRAM_LEN - 1;

/// A longer list is not looked up, since it has too many grams.
const LONGEST_LIST: usize = 1 << 16;

/// What a line in which `hir` matches must hold.
pub(super) fn of_tree(hir: &Hir) -> Requirement {
    let mut analysis = RequirementAnalysis { admits_odd_char: false };
    let plain = analysis.matches(hir).into_requirement();
    or_odd_char(plain, analysis.admits_odd_char)
}

/// What a line that holds one of `strings` must hold.
pub(super) fn of_list<'s>(
    strings: impl ExactSizeIterator<Item = &'s [u8]>,
    ignore_case: bool,
) -> Requirement {
    if strings.len() > LONGEST_LIST {
        return Requirement::NOTHING;
    }
    let of_string = |string: &[u8]| match str::from_utf8(string) {
        _ if !ignore_case || string.is_ascii() => Requirement::holds(string),
        Ok(_) => of_tree(&tree::literal(string, true)),
        // A piece of a character can match in a line that has been folded, and not be in it.
        Err(_) => Requirement::NOTHING,
    };
    or_odd_char(Requirement::any(strings.map(of_string)), ignore_case)
}

fn or_odd_char(plain: Requirement, admits_odd_char: bool) -> Requirement {
    if admits_odd_char { Requirement::any([plain, Requirement::OddChar]) } else { plain }
}

/// Alternative strings, of which one must occur. If one of them is empty, every line qualifies.
#[derive(Clone)]
struct Spellings(Vec<Vec<u8>>);

#[derive(Clone, Copy)]
enum Keep {
    Starts,
    Ends,
}

impl Spellings {
    fn empty_string() -> Spellings {
        Spellings(vec![Vec::new()])
    }

    fn requirement(&self) -> Requirement {
        Requirement::any(self.0.iter().map(|string| Requirement::holds(string)))
    }

    /// Follows each string with each of `next`.
    fn append(&mut self, next: &Spellings) {
        if let [only] = &next.0[..] {
            self.0.iter_mut().for_each(|string| string.extend(only));
        } else {
            let joined =
                self.0.iter().flat_map(|a| next.0.iter().map(move |b| [&a[..], b].concat()));
            self.0 = joined.collect();
        }
    }

    /// Cuts the strings to [`OVERLAP`] bytes, and further until at most `limit` distinct ones are left.
    /// `limit` must be at least 1.
    fn shortened(mut self, keep: Keep, limit: usize) -> Spellings {
        for len in (0..=OVERLAP).rev() {
            for string in &mut self.0 {
                match keep {
                    Keep::Starts => string.truncate(len),
                    Keep::Ends => drop(string.drain(..string.len().saturating_sub(len))),
                }
            }
            self.0.sort_unstable();
            self.0.dedup();
            if self.0.len() <= limit {
                break;
            }
        }
        self
    }
}

/// What is known of the matches of a subtree. Each list of spellings has at most [`MOST_SPELLINGS`].
#[derive(Clone)]
enum MatchStrings {
    /// Each is one of these.
    Listed(Spellings),
    /// Each starts with a prefix, meets all of `inner`, and ends with a suffix.
    Open { prefix: Spellings, inner: Vec<Requirement>, suffix: Spellings },
}

impl MatchStrings {
    fn unknown() -> MatchStrings {
        MatchStrings::Listed(Spellings::empty_string()).opened()
    }

    /// The same matches, but allowing any text between the prefix and the suffix.
    fn opened(self) -> MatchStrings {
        match self {
            MatchStrings::Listed(all) => MatchStrings::Open {
                suffix: all.clone().shortened(Keep::Ends, MOST_SPELLINGS),
                inner: Vec::new(),
                prefix: all,
            },
            open => open,
        }
    }

    fn prefix(&self) -> &Spellings {
        let (MatchStrings::Listed(prefix) | MatchStrings::Open { prefix, .. }) = self;
        prefix
    }

    fn suffix(&self) -> &Spellings {
        let (MatchStrings::Listed(suffix) | MatchStrings::Open { suffix, .. }) = self;
        suffix
    }

    fn into_requirement(self) -> Requirement {
        match self {
            MatchStrings::Listed(all) => all.requirement(),
            MatchStrings::Open { prefix, inner, suffix } => Requirement::all(
                [prefix.requirement()].into_iter().chain(inner).chain([suffix.requirement()]),
            ),
        }
    }

    /// These matches, followed by those of `next`.
    fn then(self, next: MatchStrings) -> MatchStrings {
        let (mut prefix, mut inner, mut seam) = match self {
            MatchStrings::Listed(all) => (None, Vec::new(), all),
            MatchStrings::Open { prefix, inner, suffix } => (Some(prefix), inner, suffix),
        };
        // The seam is where the two meet. Once it can grow no further, it becomes the prefix if
        // there is none yet, and otherwise an inner requirement.
        let mut close = |seam: Spellings, inner: &mut Vec<Requirement>| match prefix {
            Some(_) => inner.push(seam.requirement()),
            None => prefix = Some(seam),
        };
        let room = MOST_SPELLINGS / next.prefix().0.len().max(1);
        if seam.0.len() > room {
            close(seam.clone(), &mut inner);
            seam = seam.shortened(Keep::Ends, room);
        }
        seam.append(next.prefix());
        if let MatchStrings::Open { inner: next_inner, suffix, .. } = next {
            close(std::mem::replace(&mut seam, suffix), &mut inner);
            inner.extend(next_inner);
        }
        match prefix {
            Some(prefix) => MatchStrings::Open { prefix, inner, suffix: seam },
            None => MatchStrings::Listed(seam),
        }
    }

    fn any_of(branches: Vec<MatchStrings>) -> MatchStrings {
        let union = |side: fn(&MatchStrings) -> &Spellings| {
            Spellings(branches.iter().flat_map(|branch| side(branch).0.clone()).collect())
        };
        let prefixes = union(MatchStrings::prefix);
        if prefixes.0.len() <= MOST_SPELLINGS
            && branches.iter().all(|branch| matches!(branch, MatchStrings::Listed(_)))
        {
            return MatchStrings::Listed(prefixes);
        }
        MatchStrings::Open {
            prefix: prefixes.shortened(Keep::Starts, MOST_SPELLINGS),
            suffix: union(MatchStrings::suffix).shortened(Keep::Ends, MOST_SPELLINGS),
            inner: vec![Requirement::any(branches.into_iter().map(MatchStrings::into_requirement))],
        }
    }
}

struct RequirementAnalysis {
    /// Whether odd characters were left out of a class, so that a match may have one instead.
    admits_odd_char: bool,
}

impl RequirementAnalysis {
    fn matches(&mut self, hir: &Hir) -> MatchStrings {
        let nothing = || MatchStrings::Listed(Spellings::empty_string());
        match hir.kind() {
            HirKind::Empty | HirKind::Look(_) => nothing(),
            HirKind::Literal(literal) => MatchStrings::Listed(Spellings(vec![literal.0.to_vec()])),
            HirKind::Class(class) => {
                self.class(class).map_or_else(MatchStrings::unknown, MatchStrings::Listed)
            }
            HirKind::Capture(capture) => self.matches(&capture.sub),
            HirKind::Concat(subs) => {
                subs.iter().fold(nothing(), |all, sub| all.then(self.matches(sub)))
            }
            HirKind::Alternation(subs) => {
                MatchStrings::any_of(subs.iter().map(|sub| self.matches(sub)).collect())
            }
            HirKind::Repetition(Repetition { min: 0, max: Some(1), sub, .. }) => {
                MatchStrings::any_of(vec![self.matches(sub), nothing()])
            }
            HirKind::Repetition(Repetition { min: 0, .. }) => MatchStrings::unknown(),
            HirKind::Repetition(Repetition { min, max, sub, .. }) => {
                // More copies than a gram has bytes make no new gram.
                let (one, copies) = (self.matches(sub), (*min).min(GRAM_LEN as u32));
                let all = (1..copies).fold(one.clone(), |all, _| all.then(one.clone()));
                if *max == Some(copies) { all } else { all.opened() }
            }
        }
    }

    /// The members of `class` that a summary tells apart, if they are few.
    fn class(&mut self, class: &Class) -> Option<Spellings> {
        let mut members: Vec<Vec<u8>> = match class {
            Class::Unicode(class) => {
                let chars = || class.iter().flat_map(|range| range.start()..=range.end());
                if chars().nth(MOST_MEMBERS).is_some() {
                    return None;
                }
                self.admits_odd_char |= chars().any(summary::is_odd_char);
                let plain = chars().filter(|&c| !summary::is_odd_char(c));
                plain.map(|c| summary::folded(c.encode_utf8(&mut [0; 4]).as_bytes())).collect()
            }
            // Only ASCII is folded here, since how other bytes fold depends on their neighbours.
            Class::Bytes(class) => {
                let bytes = class.iter().flat_map(|range| range.start()..=range.end());
                bytes.take(MOST_MEMBERS + 1).map(|byte| vec![byte.to_ascii_lowercase()]).collect()
            }
        };
        let is_whole = members.len() <= MOST_MEMBERS;
        members.sort_unstable();
        members.dedup();
        (is_whole && members.len() <= MOST_SPELLINGS).then_some(Spellings(members))
    }
}

//! Finds the literal text that every match of a PCRE2 pattern contains.
//!
//! This is not a full parser. It keeps the plain characters outside all groups, and treats every
//! other construct that it knows as `.*`. If it sees one that it does not know, it gives up on the
//! whole pattern.

use regex_syntax::hir::Hir;

use super::tree;

/// A tree that matches in every line where the valid PCRE2 pattern `source` does.
pub(super) fn outline(source: &[u8], ignore_case: bool) -> Hir {
    let known = str::from_utf8(source).ok().and_then(|text| branches(text, ignore_case));
    known.map_or_else(Hir::empty, |branches| tree::trimmed(&Hir::alternation(branches)))
}

fn branches(mut rest: &str, ignore_case: bool) -> Option<Vec<Hir>> {
    let (mut branches, mut items) = (Vec::new(), Vec::new());
    let mut depth = 0_usize;
    while let Some(first) = take(&mut rest) {
        let mut literal = None;
        match first {
            '|' if depth == 0 => {
                branches.push(Hir::concat(std::mem::take(&mut items)));
                continue;
            }
            '(' => {
                // Flags, verbs and comments change how the rest is read or whether it is needed.
                let known = ["?:", "?=", "?!", "?<", "?>", "?P<", "?|"];
                if rest.starts_with(['?', '*']) && !known.iter().any(|it| rest.starts_with(it)) {
                    return None;
                }
                depth += 1;
            }
            ')' => depth = depth.checked_sub(1)?,
            '[' => skip_class(&mut rest)?,
            '*' | '?' | '{' => {
                if first == '{' {
                    rest = rest
                        .trim_start_matches(|c| matches!(c, '0'..='9' | ','))
                        .strip_prefix('}')?;
                }
                items.pop();
            }
            '+' | '.' | '^' | '$' => {}
            '\\' => literal = escape(&mut rest)?,
            _ => literal = Some(first),
        }
        match literal.filter(|_| depth == 0) {
            Some(c) => {
                items.push(tree::literal(c.encode_utf8(&mut [0; 4]).as_bytes(), ignore_case))
            }
            None if items.last() == Some(&tree::anything()) => {}
            None => items.push(tree::anything()),
        }
    }
    branches.push(Hir::concat(items));
    Some(branches)
}

fn take(rest: &mut &str) -> Option<char> {
    let first = rest.chars().next()?;
    *rest = &rest[first.len_utf8()..];
    Some(first)
}

/// Reads what follows a backslash: `Some(Some(c))` for a literal, `None` if it is not known.
fn escape(rest: &mut &str) -> Option<Option<char>> {
    match take(rest)? {
        c if c.is_ascii_punctuation() || c == ' ' => Some(Some(c)),
        c if "AbBdDhHKRsStrvVwWXzZ".contains(c) => Some(None),
        '1'..='9' if !rest.starts_with(|c: char| c.is_ascii_digit()) => Some(None),
        'p' | 'P' | 'x' => {
            *rest = rest.strip_prefix('{')?.split_once('}')?.1;
            Some(None)
        }
        _ => None,
    }
}

fn skip_class(rest: &mut &str) -> Option<()> {
    *rest = rest.strip_prefix('^').unwrap_or(rest);
    *rest = rest.strip_prefix(']').unwrap_or(rest);
    loop {
        match take(rest)? {
            ']' => return Some(()),
            '[' => {
                let name = rest.strip_prefix(':')?;
                *rest = name.trim_start_matches(char::is_alphabetic).strip_prefix(":]")?;
            }
            '\\' => drop(escape(rest)?),
            _ => {}
        }
    }
}

//! Quick tests on a pattern's text that need no parser.

use std::borrow::Cow;

use super::Syntax;

/// The string that `source` stands for, if it uses no operator of its syntax.
pub(super) fn as_literal(source: &[u8], syntax: Syntax) -> Option<Cow<'_, [u8]>> {
    let is_operator = |byte: &u8| match byte {
        b'\\' | b'.' | b'[' | b'*' | b'^' | b'$' => syntax != Syntax::Fixed,
        b'+' | b'?' | b'(' | b')' | b'{' | b'|' => !matches!(syntax, Syntax::Fixed | Syntax::Basic),
        _ => false,
    };
    if !source.iter().any(is_operator) {
        return Some(Cow::Borrowed(source));
    }
    let mut literal = Vec::with_capacity(source.len());
    let mut bytes = source.iter();
    while let Some(byte) = bytes.next() {
        literal.push(match byte {
            b'\\' => *bytes.next().filter(|next| is_operator(next) || b"]-/ #&~".contains(next))?,
            _ if is_operator(byte) => return None,
            _ => *byte,
        });
    }
    Some(Cow::Owned(literal))
}

/// Whether `source` escapes `|`, `(` or `{`, as only basic syntax does to make them operators.
pub(super) fn has_basic_operator(source: &[u8]) -> bool {
    let mut bytes = source.iter();
    while bytes.any(|&byte| byte == b'\\') {
        if matches!(bytes.next(), Some(b'|' | b'(' | b'{')) {
            return true;
        }
    }
    false
}

/// The smart-case rule: the patterns spell out a small letter and no capital.
pub(super) fn is_all_lowercase<'s>(
    sources: impl Iterator<Item = &'s [u8]>,
    syntax: Syntax,
) -> bool {
    let mut any_lowercase = false;
    for source in sources {
        let text = String::from_utf8_lossy(source);
        let mut rest = &*text;
        while let Some(first) = rest.chars().next() {
            let notation = notation_len(rest, syntax);
            if notation.is_none() {
                if first.is_uppercase() {
                    return false;
                }
                any_lowercase |= first.is_lowercase();
            }
            rest = (notation.unwrap_or(1)..rest.len()).find_map(|at| rest.get(at..)).unwrap_or("");
        }
    }
    any_lowercase
}

/// The length of the escape, class name or group header at the start of `text`. Letters in those are
/// notation, as in `\W`, so smart case ignores them.
fn notation_len(text: &str, syntax: Syntax) -> Option<usize> {
    let through = |ends: &[u8]| {
        text.bytes().skip(2).position(|byte| ends.contains(&byte)).map_or(text.len(), |at| at + 3)
    };
    let perl_like = matches!(syntax, Syntax::Rust | Syntax::Perl);
    match text.as_bytes() {
        _ if syntax == Syntax::Fixed => None,
        [b'\\', b'a'..=b'z' | b'P' | b'U', b'{', ..] if perl_like => Some(through(b"}")),
        [b'\\', b'p' | b'P', ..] if perl_like => Some(3),
        [b'\\', b'x', ..] if perl_like => Some(4),
        [b'\\', b'u', ..] if perl_like => Some(6),
        [b'\\', ..] => Some(2),
        [b'[', b':', ..] => Some(through(b"]")),
        [b'(', b'?', b'<', b'=' | b'!', ..] | [b'(', b'?', b'=' | b'!', ..] => None,
        [b'(', b'?', ..] if perl_like => Some(through(b":)>")),
        _ => None,
    }
}

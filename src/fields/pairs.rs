//! Reads the `key=value` pairs of a line that stand outside quotes.

use super::json::split_string;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair<'a> {
    pub key: &'a [u8],
    /// Up to the next blank, or else what is between double quotes, with its escapes.
    pub value: &'a [u8],
    pub is_quoted: bool,
    /// Where `value` starts in the line.
    pub start: usize,
}

/// A line's pairs in order, as far as its quotes are closed.
pub struct Pairs<'a> {
    line: &'a [u8],
    at: usize,
}

impl<'a> Pairs<'a> {
    pub fn of(line: &'a [u8]) -> Self {
        Self { line, at: 0 }
    }
}

impl<'a> Iterator for Pairs<'a> {
    type Item = Pair<'a>;

    fn next(&mut self) -> Option<Pair<'a>> {
        loop {
            let rest = &self.line[self.at..];
            let (before, after) = rest.split_at(memchr::memchr2(b'=', b'"', rest)?);
            let key_len = before.iter().rev().take_while(|&&byte| is_key_byte(byte)).count();
            let key = &before[before.len() - key_len..];
            let (value, is_quoted) = match after {
                [b'"', quoted @ ..] => {
                    self.at = self.line.len() - split_string(quoted)?.1.len();
                    continue;
                }
                _ if key.is_empty() => {
                    self.at += before.len() + 1;
                    continue;
                }
                [_, b'"', quoted @ ..] => (split_string(quoted)?.0, true),
                _ => (after[1..].split(u8::is_ascii_whitespace).next()?, false),
            };
            let start = self.at + before.len() + 1 + usize::from(is_quoted);
            self.at = start + value.len() + usize::from(is_quoted);
            return Some(Pair { key, value, is_quoted, start });
        }
    }
}

fn is_key_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_-.@".contains(&byte)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_within_quotes_are_passed_over() {
        let line = br#"x "a=1" b.c=2 = d="e=\"3" f= g="cut"#;
        let pairs: Vec<_> = Pairs::of(line).map(|pair| (pair.key, pair.value)).collect();
        assert_eq!(pairs, [(&b"b.c"[..], &b"2"[..]), (b"d", br#"e=\"3"#), (b"f", b"")]);
    }
}

//! Reads the `key=value` pairs of a line that stand outside quotes.

use super::json::split_string;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyValue<'a> {
    pub key: &'a [u8],
    /// Up to the next blank, or else what is between its quotes, with its escapes.
    pub value: &'a [u8],
    pub is_quoted: bool,
    /// Where `value` starts in the line.
    pub start: usize,
}

impl KeyValue<'_> {
    /// Whether its key in `line` is `key`. That may be longer than [`Self::key`], which stops at
    /// the slash of `k8s.io/name`.
    pub fn has_key(&self, line: &[u8], key: &[u8]) -> bool {
        let before_sign = &line[..self.start - usize::from(self.is_quoted) - 1];
        key.len() >= self.key.len()
            && before_sign.strip_suffix(key).is_some_and(|it| !it.last().is_some_and(is_key_byte))
    }
}

/// A line's pairs in order, up to the first quote that is never closed.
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
    type Item = KeyValue<'a>;

    fn next(&mut self) -> Option<KeyValue<'a>> {
        loop {
            let rest = &self.line[self.at..];
            let (before, after) = rest.split_at(memchr::memchr2(b'=', b'"', rest)?);
            let key_len = before.iter().rev().take_while(|byte| is_key_byte(byte)).count();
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
                _ => match in_single_quotes(&after[1..]) {
                    Some(value) => (value, true),
                    None => (after[1..].split(ends_bare_value).next()?, false),
                },
            };
            let start = self.at + before.len() + 1 + usize::from(is_quoted);
            self.at = start + value.len() + usize::from(is_quoted);
            return Some(KeyValue { key, value, is_quoted, start });
        }
    }
}

/// What is between the single quotes that `text` starts with. Elsewhere they may be apostrophes.
fn in_single_quotes(text: &[u8]) -> Option<&[u8]> {
    let quoted = text.strip_prefix(b"'")?;
    let end = memchr::memchr_iter(b'\'', quoted).find(|&at| {
        quoted[..at].iter().rev().take_while(|&&byte| byte == b'\\').count().is_multiple_of(2)
    });
    Some(&quoted[..end?])
}

/// A blank, or the Ctrl-Z with which DOS programs end a file.
fn ends_bare_value(byte: &u8) -> bool {
    byte.is_ascii_whitespace() || *byte == 0x1a
}

fn is_key_byte(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_-.@".contains(byte) || !byte.is_ascii()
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

    #[test]
    fn what_windows_ends_a_line_or_a_file_with_is_no_part_of_a_value() {
        for line in [b"level=error\r", b"level=error\x1a"] {
            assert_eq!(Pairs::of(line).next().unwrap().value, b"error");
        }
    }
}

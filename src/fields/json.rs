//! Reads a JSON record that lies on one line.
//!
//! A parser would refuse a record that is cut short, and would check all that it passes over. Here,
//! the values before the cut can still be read.

use super::escapes::unescaped;
use super::nested;

/// Keys are remembered to this depth. Below it, a value is given with no parent.
const MOST_DEPTH: usize = 12;
/// Most strings end within this many bytes, and for those a plain loop is quicker than `memchr`.
const SHORT_STRING_LEN: usize = 16;

/// The value of a record's member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value<'a> {
    /// Without its quotes, and with its escapes.
    String(&'a [u8]),
    /// A number, `true`, `false` or `null`.
    Bare(&'a [u8]),
    /// The text from its opening brace to the end of the line.
    Object(&'a [u8]),
    /// The text from its opening bracket to the end of the line.
    Array(&'a [u8]),
}

/// Whether `text` starts with a brace and a key.
#[inline]
pub fn is_record(text: &[u8]) -> bool {
    text.strip_prefix(b"{").is_some_and(|rest| rest.trim_ascii_start().starts_with(b"\""))
}

/// Where the first record in `line` starts. It may stand behind a prefix.
#[inline]
pub fn record_start(line: &[u8]) -> Option<usize> {
    if is_record(line) {
        return Some(0);
    }
    memchr::memchr_iter(b'{', line).find(|&at| is_record(&line[at..]))
}

/// The value under `path`. Its dots lead into nested objects, or are part of a key.
pub fn find_path<'a>(object: &'a [u8], path: &[u8]) -> Option<Value<'a>> {
    ObjectMembers::of(object).find_map(|(key, value)| match (after_key(path, key)?, value) {
        ([], _) => Some(value),
        ([b'.', rest @ ..], Value::Object(inner)) => find_path(inner, rest),
        _ => None,
    })
}

/// What is left of `path`, if it starts with `key` once the key's escapes are undone.
#[inline]
fn after_key<'p>(path: &'p [u8], key: &[u8]) -> Option<&'p [u8]> {
    let alike = path.iter().zip(key).take_while(|&(a, b)| a == b && *b != b'\\').count();
    match key.get(alike) {
        None => Some(&path[alike..]),
        Some(b'\\') => path.strip_prefix(&*unescaped(key)),
        Some(_) => None,
    }
}

/// An object's own keys and values.
pub struct ObjectMembers<'a> {
    /// Starts at the brace or comma before a key, or at a nested value that has been given out.
    rest: &'a [u8],
    is_at_nested_value: bool,
}

impl<'a> ObjectMembers<'a> {
    pub fn of(object: &'a [u8]) -> Self {
        Self { rest: object, is_at_nested_value: false }
    }
}

impl<'a> Iterator for ObjectMembers<'a> {
    type Item = (&'a [u8], Value<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        if std::mem::take(&mut self.is_at_nested_value) {
            self.rest = nested::len(self.rest).map_or(&[], |len| &self.rest[len..]);
        }
        let [b'{' | b',', rest @ ..] = self.rest.trim_ascii_start() else { return None };
        let (key, rest) = split_string(rest.trim_ascii_start().strip_prefix(b"\"")?)?;
        let rest = rest.trim_ascii_start().strip_prefix(b":")?.trim_ascii_start();
        let value;
        (value, self.rest) = match rest.first()? {
            b'{' => (Value::Object(rest), rest),
            b'[' => (Value::Array(rest), rest),
            b'"' => split_string(&rest[1..]).map(|(text, rest)| (Value::String(text), rest))?,
            _ => split_bare(rest).map(|(text, rest)| (Value::Bare(text), rest))?,
        };
        self.is_at_nested_value = matches!(value, Value::Object(_) | Value::Array(_));
        Some((key, value))
    }
}

/// A string, number or word anywhere in a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Leaf<'a> {
    /// How many objects and arrays it lies in: 1 for a member of the record itself.
    pub depth: usize,
    /// The key of the object or array that it lies in.
    pub parent: &'a [u8],
    /// Its own key, or that of its array.
    pub key: &'a [u8],
    /// As in [`Value::String`] and [`Value::Bare`].
    pub text: &'a [u8],
    /// How many bytes of the line follow it.
    pub unread: usize,
}

/// Every [`Leaf`] of a record, in the order in which they are written.
pub struct Leaves<'a> {
    rest: &'a [u8],
    key: &'a [u8],
    depth: usize,
    /// The key of each object and array that is open.
    parents: [&'a [u8]; MOST_DEPTH],
}

impl<'a> Leaves<'a> {
    #[inline]
    pub fn of(record: &'a [u8]) -> Self {
        Self { rest: record, key: &[], depth: 0, parents: [&[]; MOST_DEPTH] }
    }

    #[inline]
    fn parent(&self) -> &'a [u8] {
        self.parents.get(self.depth.wrapping_sub(1)).copied().unwrap_or_default()
    }

    #[inline]
    fn leaf(&self, text: &'a [u8]) -> Leaf<'a> {
        let Self { depth, key, rest, .. } = *self;
        Leaf { depth, parent: self.parent(), key, text, unread: rest.len() }
    }
}

impl<'a> Iterator for Leaves<'a> {
    type Item = Leaf<'a>;

    #[inline]
    fn next(&mut self) -> Option<Leaf<'a>> {
        loop {
            let (&byte, after) = self.rest.split_first()?;
            let here = std::mem::replace(&mut self.rest, after);
            let text;
            match byte {
                b'"' => {
                    (text, self.rest) = split_string(after)?;
                    match self.rest.trim_ascii_start() {
                        [b':', value @ ..] => (self.key, self.rest) = (text, value),
                        _ => return Some(self.leaf(text)),
                    }
                }
                b'{' | b'[' => {
                    if let Some(parent) = self.parents.get_mut(self.depth) {
                        *parent = self.key;
                    }
                    self.depth += 1;
                }
                b'}' | b']' if self.depth <= 1 => self.rest = &[],
                b'}' | b']' => (self.key, self.depth) = (self.parent(), self.depth - 1),
                b',' | b' ' | b'\t' => {}
                _ => {
                    (text, self.rest) = split_bare(here)?;
                    return Some(self.leaf(text));
                }
            }
        }
    }
}

/// Splits what follows an opening quote at the closing one.
#[inline]
pub(super) fn split_string(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let is_special = |byte: &u8| matches!(byte, b'"' | b'\\');
    let mut at = 0;
    loop {
        let rest = text.get(at..)?;
        let near = rest.iter().take(SHORT_STRING_LEN).position(is_special);
        at += near.or_else(|| memchr::memchr2(b'"', b'\\', rest))?;
        if text[at] == b'"' {
            return Some((&text[..at], &text[at + 1..]));
        }
        at += 2;
    }
}

/// Splits `text` after the number or word that it starts with, unless that may have been cut short.
#[inline]
fn split_bare(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let len = text.iter().position(|byte| matches!(byte, b',' | b'}' | b']' | b' ' | b'\t'))?;
    Some(text.split_at(len))
}

#[cfg(test)]
mod tests {
    use super::*;

    const RECORD: &str = r#"{"a":"\"}", "b" : {"c":[{"d":1},{"d":2}],"e":null},"b.f":-3} 4"#;

    #[test]
    fn leaves_come_in_order_with_their_keys() {
        let show = |leaf: Leaf<'_>| {
            let [parent, key, text] =
                [leaf.parent, leaf.key, leaf.text].map(String::from_utf8_lossy);
            format!("{} {parent}/{key}={text}", leaf.depth)
        };
        let leaves: Vec<_> = Leaves::of(RECORD.as_bytes()).map(show).collect();
        assert_eq!(leaves, [r#"1 /a=\"}"#, "4 c/d=1", "4 c/d=2", "2 b/e=null", "1 /b.f=-3"]);
    }

    #[test]
    fn a_dot_leads_into_an_object_or_is_part_of_a_key() {
        let find = |path: &str| find_path(RECORD.as_bytes(), path.as_bytes());
        assert_eq!(find("b.e"), Some(Value::Bare(b"null")));
        assert_eq!(find("b.f"), Some(Value::Bare(b"-3")));
        assert_eq!(find("e"), None);
    }
}

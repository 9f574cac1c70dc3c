//! A stored file's name and metadata, and how to show a name safely.

use std::borrow::Cow;

/// A file, folder or symbolic link, as stored.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// The stored path, with `/` between its parts. It need not be UTF-8, and an archive from
    /// elsewhere may hold any bytes here.
    pub name: Vec<u8>,
    /// What it is.
    pub kind: MemberKind,
    /// The permission bits of `st_mode`.
    pub mode: u32,
    /// Absent for text that came from a pipe, so that the same text gives the same archive.
    pub modified: Option<Timestamp>,
}

impl Member {
    /// A regular file that has no metadata of its own.
    pub fn file(name: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), kind: MemberKind::File, mode: 0o644, modified: None }
    }
}

/// What a [`Member`] is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MemberKind {
    /// A regular file.
    File,
    /// A folder. Its entries are members of their own.
    Folder,
    /// A symbolic link.
    Symlink {
        /// Where it leads.
        target: Vec<u8>,
    },
    /// A second name for the file stored earlier as `target`. Only tar files give these.
    HardLink {
        /// Where it leads.
        target: Vec<u8>,
    },
}

/// A time since the Unix epoch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timestamp {
    /// Whole seconds, negative before 1970.
    pub seconds: i64,
    /// Below one billion.
    pub nanoseconds: u32,
}

/// A name as it may be shown in a message or on a terminal.
///
/// Control characters, those that reorder text, and bytes that are not UTF-8 become escapes such
/// as `\n`, `\x1b` and `\u{202e}`. Everything else is left as it is.
pub fn printable(name: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(name)
        && !text.contains(needs_escape)
    {
        return Cow::Borrowed(text);
    }
    let mut shown = String::new();
    for chunk in name.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                _ if !needs_escape(c) => shown.push(c),
                '\0'..='\x7f' => shown.extend((c as u8).escape_ascii().map(char::from)),
                _ => shown.extend(c.escape_unicode()),
            }
        }
        shown.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    Cow::Owned(shown)
}

fn needs_escape(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}')
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ordinary_names_are_shown_as_they_are() {
        assert!(matches!(printable("logs/café \"1\".txt".as_bytes()), Cow::Borrowed(_)));
    }

    #[test]
    fn controls_overrides_and_stray_bytes_are_escaped() {
        assert_eq!(printable(b"a\x1b[2J\n\x7f\xff"), r"a\x1b[2J\n\x7f\xff");
        assert_eq!(printable("é\u{9b}\u{202e}".as_bytes()), r"é\u{9b}\u{202e}");
    }
}

//! Where an input or an archive is: at a path, at a URL, or on a standard stream.

use std::borrow::Cow;
use std::fmt;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use crate::member::printable;
use crate::remote::Address;

/// A local path, a URL, or a standard stream, for an [`Archiver`](crate::Archiver) or an
/// [`ArchiveReader`](crate::ArchiveReader).
///
/// A path or a string converts into one that is always local. Only [`parse`](Self::parse) gives the other
/// two kinds. It is displayed without a URL's password or query, and with control characters escaped.
/// `-` is displayed as `(standard input)`, even if it is used as an output.
///
/// ```
/// use vgrep::Location;
///
/// let url = Location::parse("https://me:secret@example.com/logs.vf?token=secret");
/// assert_eq!(url.to_string(), "https://example.com/logs.vf");
/// assert_eq!(Location::parse("-").to_string(), "(standard input)");
/// assert_eq!(Location::from("-").to_string(), "./-");
/// ```
#[derive(Clone)]
pub struct Location(pub(crate) PathBuf);

impl Location {
    /// Reads an argument of a command line. `-` is standard input, or standard output where an archive is
    /// written. What starts with `http://`, `https://` or `s3://` and is no local path is a URL, as for
    /// [`Input::path_or_url`](crate::Input::path_or_url).
    pub fn parse(argument: impl Into<PathBuf>) -> Self {
        Self(argument.into())
    }

    /// Where an archive of this input would go by default: beside it, under its name plus `.vf`.
    ///
    /// There is no such place for standard input, `.`, a web page, a whole bucket or a glob.
    ///
    /// ```
    /// let archive = vgrep::Location::from("/var/log/").default_archive();
    /// assert_eq!(archive.unwrap().to_string(), "/var/log.vf");
    /// ```
    pub fn default_archive(&self) -> Option<Self> {
        let is_plain_key = |address: Address| {
            let key = &address.name()[address.store().len()..];
            address.is_s3() && key.len() > 1 && !key.iter().any(|byte| b"*?[{".contains(byte))
        };
        let has_name =
            !is_standard_stream(&self.0) && Address::of(&self.0).is_none_or(is_plain_key);
        match self.0.components().next_back() {
            Some(Component::Normal(name)) if has_name => {
                let mut name = name.to_owned();
                name.push(".vf");
                Some(Self(self.0.with_file_name(name)))
            }
            _ => None,
        }
    }
}

/// A local path, whatever it looks like.
impl<P: AsRef<Path>> From<P> for Location {
    fn from(path: P) -> Self {
        let path = path.as_ref();
        let first_part = path.iter().next().unwrap_or_default();
        let looks_special = is_standard_stream(path) || first_part.as_bytes().ends_with(b":");
        Self(if looks_special { Path::new(".").join(path) } else { path.to_owned() })
    }
}

impl From<&Self> for Location {
    fn from(location: &Self) -> Self {
        location.clone()
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&shown(&self.0))
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Location").field(&shown(&self.0)).finish()
    }
}

pub(super) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// What messages call `path`. A URL loses its secrets.
pub(super) fn shown(path: &Path) -> Cow<'_, str> {
    if is_standard_stream(path) {
        "(standard input)".into()
    } else if let Some(address) = Address::of(path) {
        printable(&address.name()).into_owned().into()
    } else {
        printable(path.as_os_str().as_bytes())
    }
}

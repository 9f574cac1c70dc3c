//! A URL as a user gives it, and as it may be shown.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

const SCHEMES: [&str; 3] = ["http://", "https://", "s3://"];

/// A URL. It may hold secrets, so it implements neither `Display` nor `Debug`. Show its
/// [`name`](Self::name).
#[derive(Clone)]
pub struct Address {
    /// One of [`SCHEMES`].
    pub(super) scheme: &'static str,
    /// The rest of the URL, after the scheme.
    pub(super) rest: Vec<u8>,
}

impl Address {
    /// `None` unless `path` starts as a URL does. Also `None` if a local path has that name, or if
    /// the path leads into a local file.
    pub fn of(path: &Path) -> Option<Self> {
        let text = path.as_os_str().as_bytes();
        let scheme = SCHEMES.into_iter().find(|scheme| {
            text.get(..scheme.len()).is_some_and(|it| it.eq_ignore_ascii_case(scheme.as_bytes()))
        })?;
        let is_local = path.symlink_metadata().is_ok() || path.ancestors().any(Path::is_file);
        (!is_local).then(|| Self { scheme, rest: text[scheme.len()..].to_vec() })
    }

    pub fn is_s3(&self) -> bool {
        self.scheme == "s3://"
    }

    /// The URL without its user, password, query string and fragment. An S3 key has none of the
    /// last two, so there `?` and `#` are plain characters.
    pub fn name(&self) -> Vec<u8> {
        let ends_path = |byte: &u8| !self.is_s3() && b"?#".contains(byte);
        let rest = self.after_password();
        [self.scheme.as_bytes(), rest.split(ends_path).next().unwrap_or_default()].concat()
    }

    /// The start of its name, up to the end of the bucket or of the host and port.
    pub fn store(&self) -> Vec<u8> {
        let mut name = self.name();
        let host_len = memchr::memchr(b'/', &name[self.scheme.len()..]);
        name.truncate(host_len.map_or(name.len(), |len| self.scheme.len() + len));
        name
    }

    fn after_password(&self) -> &[u8] {
        let authority = self.rest.split(|byte| b"/?#".contains(byte)).next().unwrap_or_default();
        let host = authority.rsplit(|byte| b"@]".contains(byte)).next().unwrap_or_default();
        // A port that is not a number is the start of a password that should have been escaped.
        let port = host.splitn(2, |&byte| byte == b':').nth(1).unwrap_or_default();
        let searched = if port.iter().all(u8::is_ascii_digit) { authority } else { &self.rest };
        memchr::memrchr(b'@', searched).map_or(&self.rest, |at| &self.rest[at + 1..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_has_no_password_and_no_query() {
        for (given, shown) in [
            (
                "https://user:hush@example.com:8443/a.vf?sig=hush#hush",
                "https://example.com:8443/a.vf",
            ),
            ("HTTP://us@r:hu@sh@[::1]:80/a@b.vf", "http://[::1]:80/a@b.vf"),
            ("http://user:hu/s?h@example.com/a.vf?hush", "http://example.com/a.vf"),
            ("http://example.com?hush@hush", "http://example.com"),
            ("s3://key:hu/sh@logs/a", "s3://logs/a"),
            ("s3://logs/what? #1@2.log", "s3://logs/what? #1@2.log"),
        ] {
            assert_eq!(Address::of(Path::new(given)).unwrap().name(), shown.as_bytes(), "{given}");
        }
        assert!(
            ["logs.vf", "s3:", "ftp://a/b", "./http://a"]
                .iter()
                .all(|it| Address::of(Path::new(it)).is_none())
        );
    }
}

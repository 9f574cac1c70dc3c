//! The keys that a glob matches, found as a shell finds files: a folder at a time.
//!
//! S3 lists only by prefix. Listing all of `logs/` for `logs/*/2026-03-01/` could take thousands of
//! requests in turn, so each part of the glob lists one level of the folders that are still wanted.

use globset::{GlobBuilder, GlobMatcher};

use super::listing::{Depth, KeyListing};
use crate::remote::network::http::Failure;
use crate::remote::soon::overlapped;

const SPECIAL: [char; 5] = ['*', '?', '[', '{', '\\'];

pub struct Glob<'a> {
    text: &'a str,
    whole: GlobMatcher,
}

impl<'a> Glob<'a> {
    /// `None` if `text` has no wildcard, or is not a valid glob.
    pub fn new(text: &'a str) -> Option<Self> {
        let whole = text.contains(SPECIAL).then(|| compile(text.trim_end_matches('/')))??;
        Some(Self { text, whole })
    }

    /// The folder that every match is in.
    pub fn root(&self) -> &str {
        let plain = plain_start(self.text);
        &plain[..plain.rfind('/').map_or(0, |slash| slash + 1)]
    }

    /// The keys and sizes of the objects that match, and of all those in folders that do.
    pub fn expand(
        &self,
        list: impl Fn(String, Depth) -> Result<KeyListing, Failure> + Clone + Send + 'static,
    ) -> Result<Vec<(String, u64)>, Failure> {
        let mut objects = Vec::new();
        // Lists `start` in each of `folders`. Keeps the objects that match, and returns the folders.
        let mut list_in = |folders: Vec<String>, start: &str, depth| {
            let (list, mut deeper) = (list.clone(), Vec::new());
            let prefixes = folders.into_iter().map(|folder| folder + start);
            for listing in overlapped(prefixes, move |prefix| list(prefix, depth)) {
                let listing = listing?;
                objects.extend(listing.objects.into_iter().filter(|(key, _)| self.covers(key)));
                deeper.extend(listing.folders);
            }
            Ok::<_, Failure>(deeper)
        };

        let mut folders = vec![String::new()];
        let mut parts = self.text.trim_end_matches('/').split('/').peekable();
        let start = loop {
            let Some(part) = parts.next() else { break "" };
            if !part.contains(SPECIAL) && parts.peek().is_some() {
                folders.iter_mut().for_each(|folder| folder.extend([part, "/"]));
                continue;
            }
            // `**` can match at any depth, and so can braces or brackets that hold a slash.
            let Some(matcher) = compile(part).filter(|_| !part.contains("**")) else {
                break plain_start(part);
            };
            folders = list_in(folders, plain_start(part), Depth::OneLevel)?;
            folders
                .retain(|folder| folder.rsplit('/').nth(1).is_some_and(|it| matcher.is_match(it)));
        };
        list_in(folders, start, Depth::All)?;
        Ok(objects)
    }

    fn covers(&self, key: &str) -> bool {
        let mut folders = key.match_indices('/').map(|(slash, _)| &key[..slash]);
        folders.any(|folder| self.whole.is_match(folder))
            || (!self.text.ends_with('/') && self.whole.is_match(key))
    }
}

fn compile(text: &str) -> Option<GlobMatcher> {
    let glob = GlobBuilder::new(text).literal_separator(true).empty_alternates(true).build();
    Some(glob.ok()?.compile_matcher())
}

/// What comes before the first wildcard.
fn plain_start(text: &str) -> &str {
    text.split(SPECIAL).next().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Mutex};

    use super::*;

    const KEYS: [&str; 8] = [
        "a.gz",
        "api/01/x.gz",
        "api/02/x.gz",
        "api/02/y/z.gz",
        "api/1",
        "db/01/x.gz",
        "db/02",
        "db/03/*",
    ];

    /// The keys that `glob` gives, and those that its listings held.
    fn expand(glob: &str) -> (Vec<String>, Vec<String>) {
        let all_listed = Arc::new(Mutex::new(Vec::new()));
        let listed = Arc::clone(&all_listed);
        let list = move |prefix: String, depth| {
            let mut listing = KeyListing::default();
            for rest in KEYS.iter().filter_map(|key| key.strip_prefix(&prefix)) {
                match rest.split_once('/').filter(|_| depth == Depth::OneLevel) {
                    Some((folder, _)) => listing.folders.push(format!("{prefix}{folder}/")),
                    None => listing.objects.push((format!("{prefix}{rest}"), 1)),
                }
            }
            listing.folders.dedup();
            listed.lock().unwrap().extend(listing.objects.iter().map(|(key, _)| key.clone()));
            Ok(listing)
        };
        let found = Glob::new(glob).unwrap().expand(list).unwrap();
        let mut keys: Vec<String> = found.into_iter().map(|(key, _)| key).collect();
        keys.sort();
        (keys, all_listed.lock().unwrap().clone())
    }

    #[test]
    fn a_glob_gives_what_a_shell_and_a_walk_would() {
        for (glob, keys) in [
            ("*.gz", "a.gz"),
            ("a*", "a.gz api/01/x.gz api/02/x.gz api/02/y/z.gz api/1"),
            ("*/02", "api/02/x.gz api/02/y/z.gz db/02"),
            ("*/02/", "api/02/x.gz api/02/y/z.gz"),
            ("api/0[2-9]/?.gz", "api/02/x.gz"),
            ("api/**/*.gz", "api/01/x.gz api/02/x.gz api/02/y/z.gz"),
            ("{api/1,db/0{1,2}}", "api/1 db/01/x.gz db/02"),
            (r"*/*/\*", "db/03/*"),
            ("*/04/*", ""),
        ] {
            assert_eq!(expand(glob).0.join(" "), keys, "{glob}");
        }
        assert!(Glob::new("a.gz").is_none() && Glob::new("a[").is_none());
    }

    #[test]
    fn folders_that_cannot_match_are_not_listed() {
        let mut listed = expand("*/01/").1;
        listed.sort();
        assert_eq!(listed, ["a.gz", "api/01/x.gz", "db/01/x.gz"]);
    }
}

//! Finds out whether each key that the pattern tests is anywhere in the inputs. A search that
//! selects nothing can then say whether the key was mistyped, or only the value is absent.
//!
//! Plain text is checked for the key as it is searched, until the key is seen. That does not work
//! for an archive, whose blocks are also skipped when they lack the value. So if nothing was
//! selected, archives are searched again for the key alone, up to the first line that has it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::source::SearchInput;
use super::stats::Stats;
use crate::fields::FieldCondition;
use crate::pattern::{Pattern, PatternOptions};

pub(super) struct KeyWatch<'a>(Vec<WatchedKey<'a>>);

struct WatchedKey<'a> {
    key: &'a [u8],
    is_seen: AtomicBool,
    /// Matches the lines that have the key.
    pattern: Pattern,
}

impl<'a> KeyWatch<'a> {
    pub fn new(pattern: &'a Pattern) -> Self {
        let mut keys = Vec::from_iter(pattern.tested_keys());
        keys.sort_unstable();
        keys.dedup();
        let watch = |key| {
            let any_line = Pattern::new(&[""], PatternOptions::default());
            let pattern = any_line.and_then(|it| it.with_field(FieldCondition::has(key)));
            let pattern = pattern.expect("the empty pattern is valid");
            WatchedKey { key, is_seen: AtomicBool::new(false), pattern }
        };
        Self(keys.into_iter().map(watch).collect())
    }

    /// `text` is whole lines.
    pub fn look_in(&self, text: &[u8]) {
        for watched in self.unseen() {
            if matches!(watched.pattern.matcher().next_line(text, 0), Ok(Some(_))) {
                watched.is_seen.store(true, Relaxed);
            }
        }
    }

    /// The keys that are certainly in no line. `stats` is from the search that has just ended, and
    /// `is_in_none` runs the second search.
    pub fn missing(
        &self,
        inputs: &[SearchInput],
        stats: &Stats,
        is_in_none: impl Fn(&Pattern) -> bool,
    ) -> Vec<&'a [u8]> {
        let has_archive = stats.blocks + stats.blocks_skipped > 0;
        let is_missing = |watched: &&WatchedKey<'_>| match has_archive {
            true => inputs.iter().all(can_be_read_again) && is_in_none(&watched.pattern),
            false => stats.text_len > 0,
        };
        self.unseen().filter(is_missing).map(|watched| watched.key).collect()
    }

    fn unseen(&self) -> impl Iterator<Item = &WatchedKey<'a>> {
        self.0.iter().filter(|watched| !watched.is_seen.load(Relaxed))
    }
}

fn can_be_read_again(input: &SearchInput) -> bool {
    match input {
        SearchInput::Path(path) => {
            path.metadata().ok().is_none_or(|it| it.is_file() || it.is_dir())
        }
        SearchInput::Stdin | SearchInput::Reader(..) => false,
        SearchInput::Url(_) | SearchInput::CurrentFolder | SearchInput::Archive(_) => true,
    }
}

//! Listing the files under a folder that is to be searched.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ignore::Match;
use ignore::overrides::{Override, OverrideBuilder};

use super::{NameContext, Selection};
use crate::input::InputError;
use crate::input::folders::{Folders, IgnoreFiles};

/// How [`search_walk`] treats links and ignore files.
#[derive(Clone, Copy, Debug, Default)]
pub struct SearchWalk {
    /// Follow symbolic links, as `grep -R` does, rather than pass over them.
    pub follow: bool,
    /// Leave out what ignore files name.
    pub gitignore: bool,
}

/// The regular files under the folder `root`, in natural order, listed as they are asked for.
///
/// Only the folders that `selection` excludes are left out, and `root` may be one. Files are not
/// tested against it, because any file may be a container with members that it selects. An empty
/// `root` is the current folder, with no `./` before the names.
pub fn search_walk(
    root: &Path,
    selection: &Selection,
    options: SearchWalk,
) -> impl Iterator<Item = Result<PathBuf, InputError>> + Send + use<> {
    let rules = Arc::clone(&selection.0);
    let mut ignore_files = if options.gitignore { IgnoreFiles::new(root) } else { None };
    let mut folders = Folders::new(options.follow);
    let root_name = root.as_os_str().as_bytes();
    let is_excluded = !root_name.is_empty() && rules.excludes_folder(root_name, NameContext::Named);
    let unreadable_root = if is_excluded { None } else { folders.enter(root).err().map(Err) };

    // Each entry gives an error from an ignore file, a result of its own, both or neither.
    let steps = std::iter::from_fn(move || {
        let entry = folders.next()?;
        let (verdict, fault) =
            ignore_files.as_mut().map_or((Match::None, None), |i| i.judge(&entry));
        let found = match entry.file_type {
            _ if verdict.is_ignore() => None,
            Ok(file_type) if file_type.is_file() => Some(Ok(entry.path)),
            Ok(file_type) if file_type.is_dir() => {
                let is_excluded =
                    rules.excludes_folder(entry.path.as_os_str().as_bytes(), NameContext::InWalk);
                if is_excluded { None } else { folders.enter(&entry.path).err().map(Err) }
            }
            Ok(_) => None,
            Err(cause) => Some(Err(InputError::at(&entry.path, cause))),
        };
        Some(fault.map(Err).into_iter().chain(found))
    });
    unreadable_root.into_iter().chain(steps.flatten())
}

impl Selection {
    /// Whether a walk of the folder `root` would reach `path`, for files that are listed by other
    /// means, as a bucket's objects are.
    pub fn walks_to(&self, root: &[u8], path: &[u8]) -> bool {
        let mut ends = memchr::memchr_iter(b'/', path).filter(|&end| end > root.len());
        !self.0.excludes_folder(root, NameContext::Named)
            && !ends.any(|end| self.0.excludes_folder(&path[..end], NameContext::InWalk))
    }
}

/// Compiles `--glob` flags. As in ripgrep, they are anchored at the current folder.
pub(in crate::input) fn ripgrep_globs<'a>(
    globs: impl IntoIterator<Item = &'a str>,
) -> Result<Override, InputError> {
    let mut builder = OverrideBuilder::new(std::env::current_dir().unwrap_or_default());
    let mut last = "";
    for glob in globs {
        builder.add(glob).map_err(|error| InputError::glob(glob, error))?;
        last = glob;
    }
    builder.build().map_err(|error| InputError::glob(last, error))
}

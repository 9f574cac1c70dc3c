//! A lazy walk of one folder, in natural order, shared by indexing and searching.
//!
//! The `ignore` crate's own walker drops what its rules exclude without a trace. Here the caller
//! sees every entry and asks the crate's matcher about it, so that it can count what it leaves out.

use std::ffi::OsString;
use std::fs::{self, FileType};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use ignore::{IncrementalIgnore, Match, WalkBuilder};

use super::error::InputError;
use super::file_id::FileId;
use super::names::natural_order;

/// Yields the entries of each folder that it is told to [`enter`](Folders::enter), depth first.
pub(super) struct Folders {
    follow: bool,
    /// The folders being listed, outermost first.
    open: Vec<OpenFolder>,
}

struct OpenFolder {
    path: PathBuf,
    id: FileId,
    rest: std::vec::IntoIter<(OsString, FileType)>,
}

pub(super) struct FolderEntry {
    pub path: PathBuf,
    /// When links are followed, this is the type of the link's target, or the error from looking it
    /// up.
    pub file_type: io::Result<FileType>,
}

impl FolderEntry {
    pub(super) fn is_folder(&self) -> bool {
        self.file_type.as_ref().is_ok_and(FileType::is_dir)
    }
}

impl Folders {
    pub(super) fn new(follow: bool) -> Self {
        Self { follow, open: Vec::new() }
    }

    /// Makes the entries of `folder` the next to be yielded. The empty path is the current folder.
    pub(super) fn enter(&mut self, folder: &Path) -> Result<(), InputError> {
        let on_disk = or_current(folder);
        let failed = |cause| InputError::at(on_disk, cause);
        let id = FileId::of(&fs::metadata(on_disk).map_err(failed)?);
        if self.open.iter().any(|listing| listing.id == id) {
            return Err(InputError::Loop { name: folder.as_os_str().as_bytes().to_vec() });
        }
        // A listing that fails part of the way still gives what it had.
        let mut entries = Vec::new();
        let listed = fs::read_dir(on_disk).map_err(failed)?.try_for_each(|entry| {
            let entry = entry?;
            entries.push((entry.file_name(), entry.file_type()?));
            Ok(())
        });
        entries.sort_unstable_by(|(a, _), (b, _)| natural_order(a.as_bytes(), b.as_bytes()));
        self.open.push(OpenFolder { path: folder.to_owned(), id, rest: entries.into_iter() });
        listed.map_err(failed)
    }
}

impl Iterator for Folders {
    type Item = FolderEntry;

    fn next(&mut self) -> Option<FolderEntry> {
        loop {
            let listing = self.open.last_mut()?;
            let Some((name, file_type)) = listing.rest.next() else {
                self.open.pop();
                continue;
            };
            // `join` would allocate twice.
            let mut path = PathBuf::with_capacity(listing.path.as_os_str().len() + 1 + name.len());
            path.extend([listing.path.as_os_str(), &name]);
            let file_type = if self.follow && file_type.is_symlink() {
                fs::metadata(&path).map(|metadata| metadata.file_type())
            } else {
                Ok(file_type)
            };
            return Some(FolderEntry { path, file_type });
        }
    }
}

pub(super) fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

/// The ignore files that ripgrep would honour in and above one folder.
pub(super) struct IgnoreFiles {
    root: PathBuf,
    matcher: IncrementalIgnore,
}

impl IgnoreFiles {
    pub(super) fn new(root: &Path) -> Option<Self> {
        // To the builder, a bare `-` is standard input.
        let on_disk = if root == Path::new("-") { Path::new("./-") } else { or_current(root) };
        let mut builder = WalkBuilder::new(on_disk);
        builder.hidden(false).add_custom_ignore_filename(".rgignore");
        Some(Self { root: root.to_owned(), matcher: builder.build_matchers().pop()? })
    }

    /// Whether the rules ignore `entry`, and any error in the ignore files that had to be read to
    /// decide.
    pub(super) fn judge(&mut self, entry: &FolderEntry) -> (Match<()>, Option<InputError>) {
        let inside = entry.path.strip_prefix(&self.root).unwrap_or(&entry.path);
        let (found, fault) = self.matcher.matched_with_errors(inside, entry.is_folder());
        let verdict = if found.is_ignore() {
            Match::Ignore(())
        } else if found.is_whitelist() {
            Match::Whitelist(())
        } else {
            Match::None
        };
        (verdict, fault.map(|fault| InputError::IgnoreFile { message: fault.to_string() }))
    }
}

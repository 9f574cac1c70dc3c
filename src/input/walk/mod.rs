//! Lists the files, folders, pipes and objects that are to be indexed, and then opens each in turn.

mod entry;
mod objects;
mod read;
mod watched;

use std::collections::{HashMap, HashSet};
use std::fs::{self, Metadata};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Component, Path, PathBuf};

use ignore::Match;
use ignore::overrides::Override;

use super::audience::Audience;
use super::error::InputError;
use super::file_id::FileId;
use super::folders::{FolderEntry, Folders, IgnoreFiles};
use super::names;
use super::select::ripgrep_globs;
use crate::member::{Member, MemberKind};

use entry::{Expected, describe};
pub use entry::{InputOrigin, WalkEntry};
use objects::{Exclusion, FetchObject};
pub use objects::{Fetched, ListedObject};
pub use read::{OpenedInput, ReadFiles, Unpacking};

/// Which entries of a folder to list. A path that the caller gave is always listed.
#[derive(Clone, Debug, Default)]
pub struct WalkOptions {
    /// Keep entries whose names start with a dot.
    pub hidden: bool,
    /// Do not apply `.gitignore`, `.ignore` and the like.
    pub no_ignore: bool,
    /// List what symbolic links lead to, instead of the links.
    pub follow: bool,
    /// As ripgrep's `--glob`. They take precedence over the other rules.
    pub globs: Vec<String>,
    /// The output and its temporary file, which must not be stored in themselves.
    pub exclude: Vec<FileId>,
    /// What each path that is a URL names.
    pub objects: HashMap<PathBuf, Vec<ListedObject>>,
}

/// The inputs, in the order in which they are to be stored.
#[derive(Debug, Default)]
pub struct InputList {
    pub entries: Vec<WalkEntry>,
    /// What should have been listed and could not be.
    pub problems: Vec<InputError>,
    /// Faults in ignore files, and loops of links. No input is lost by them.
    pub warnings: Vec<InputError>,
    pub passed_over: PassedOver,
    /// Who may list the folders. Each file is added later, when it is opened.
    pub audience: Audience,
}

impl InputList {
    /// Opens each entry in turn, adds it to `audience`, and visits it. If a file changed while it was
    /// read, it is visited a second time, with that error.
    ///
    /// `progress` is given the length of each read from an input.
    pub fn read(
        &self,
        unpacking: Unpacking,
        audience: &mut Audience,
        progress: &dyn Fn(u64),
        fetch: &mut FetchObject<'_>,
        visit: &mut read::VisitInput<'_>,
    ) -> ReadFiles<'_> {
        read::read_all(&self.entries, unpacking, audience, progress, fetch, visit)
    }
}

/// How many entries were left out on purpose. A folder counts once, whatever it holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PassedOver {
    pub hidden: u64,
    pub ignored: u64,
    pub by_glob: u64,
    /// Pipes, sockets and devices.
    pub special: u64,
    /// Already listed by way of an earlier path.
    pub repeated: u64,
    /// In [`WalkOptions::exclude`].
    pub output: u64,
}

/// Lists `paths` in the order given, and each folder among them in natural order. `-` is standard
/// input. No file is opened but ignore files.
///
/// # Errors
///
/// A bad glob, or a path that names the output. What cannot be read goes to [`InputList::problems`].
pub fn walk(paths: &[PathBuf], options: &WalkOptions) -> Result<InputList, InputError> {
    let globs = ripgrep_globs(options.globs.iter().map(String::as_str))?;
    let (walk, listed, listed_objects) = Default::default();
    let mut walker = Walker { options, globs, walk, listed, listed_objects };
    for root in roots(paths) {
        walker.list_root(&root)?;
    }
    Ok(walker.walk)
}

/// A path as it was given.
struct Root<'a> {
    path: &'a Path,
    /// Its absolute form, if it overlaps another given path. Only then can an entry be listed twice.
    shared: Option<PathBuf>,
}

fn roots(paths: &[PathBuf]) -> Vec<Root<'_>> {
    let absolute: Vec<PathBuf> = paths.iter().map(|path| absolute(path)).collect();
    let mut first_with: HashMap<&Path, usize> = HashMap::new();
    for (index, path) in absolute.iter().enumerate() {
        first_with.entry(path).or_insert(index);
    }
    let mut overlaps = vec![false; paths.len()];
    for (index, path) in absolute.iter().enumerate() {
        for &other in path.ancestors().filter_map(|ancestor| first_with.get(ancestor)) {
            if other != index {
                (overlaps[index], overlaps[other]) = (true, true);
            }
        }
    }
    let shared = absolute.into_iter().zip(overlaps).map(|(path, is)| is.then_some(path));
    paths.iter().zip(shared).map(|(path, shared)| Root { path, shared }).collect()
}

/// An absolute form of `path`, by which to compare it with others. Links are not resolved, unless `..`
/// comes after them.
fn absolute(path: &Path) -> PathBuf {
    if is_stdin(path) {
        return path.to_owned();
    }
    let mut resolved = PathBuf::new();
    for part in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        resolved.push(part);
        if part == Component::ParentDir {
            resolved = fs::canonicalize(&resolved).unwrap_or(resolved);
        }
    }
    resolved
}

fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

struct Walker<'a> {
    options: &'a WalkOptions,
    globs: Override,
    walk: InputList,
    /// The absolute paths listed under overlapping roots, and whether each was listed as a link.
    listed: HashSet<(PathBuf, bool)>,
    /// The numbers of the objects that have been listed.
    listed_objects: HashSet<usize>,
}

impl Walker<'_> {
    fn list_root(&mut self, root: &Root<'_>) -> Result<(), InputError> {
        let path = root.path;
        if is_stdin(path) {
            self.add(root, WalkEntry::stream(InputOrigin::Stdin, Member::file("stdin")));
            return Ok(());
        }
        if let Some(objects) = self.options.objects.get(path) {
            objects.iter().for_each(|object| self.list_object(object));
            return Ok(());
        }
        match fs::metadata(path) {
            Err(cause) => self.walk.problems.push(InputError::at(path, cause)),
            Ok(metadata) if metadata.is_dir() => self.list_folder(root, &metadata),
            Ok(metadata) if !metadata.is_file() => {
                let member = Member::file(names::clean(path.as_os_str().as_bytes()));
                self.add(root, WalkEntry::stream(InputOrigin::Path(path.to_owned()), member));
            }
            Ok(metadata) if self.options.exclude.contains(&FileId::of(&metadata)) => {
                return Err(InputError::IsOutput { name: path.as_os_str().as_bytes().to_vec() });
            }
            Ok(metadata) => {
                self.add_path(root, path.to_owned(), MemberKind::File, &metadata);
            }
        }
        Ok(())
    }

    fn list_object(&mut self, object: &ListedObject) {
        match object.exclusion(&self.globs, self.options.hidden) {
            Some(Exclusion::Glob) => self.walk.passed_over.by_glob += 1,
            Some(Exclusion::Hidden) => self.walk.passed_over.hidden += 1,
            None if !self.listed_objects.insert(object.number) => {
                self.walk.passed_over.repeated += 1
            }
            None => self.walk.entries.push(WalkEntry::object(object)),
        }
    }

    fn list_folder(&mut self, root: &Root<'_>, metadata: &Metadata) {
        let mut ignore_files =
            if self.options.no_ignore { None } else { IgnoreFiles::new(root.path) };
        let mut folders = Folders::new(self.options.follow);
        self.walk.problems.extend(folders.enter(root.path).err());
        self.walk.audience.add_ancestors_of(root.path);
        self.walk.audience.add_folder(root.path, metadata);
        self.add_path(root, root.path.to_owned(), MemberKind::Folder, metadata);
        while let Some(entry) = folders.next() {
            if self.admits(&entry, ignore_files.as_mut())
                && let Err(problem) = self.list_entry(root, entry, &mut folders)
            {
                self.walk.problems.push(problem);
            }
        }
    }

    /// Applies the rules in ripgrep's order, and counts the entry if one of them leaves it out.
    fn admits(&mut self, entry: &FolderEntry, ignore_files: Option<&mut IgnoreFiles>) -> bool {
        let InputList { passed_over, warnings, .. } = &mut self.walk;
        let count = match self.globs.matched(&entry.path, entry.is_folder()) {
            Match::Whitelist(_) => return true,
            Match::Ignore(_) => &mut passed_over.by_glob,
            Match::None => {
                let (verdict, fault) = ignore_files.map_or((Match::None, None), |i| i.judge(entry));
                warnings.extend(fault);
                let is_hidden = names::base(entry.path.as_os_str().as_bytes()).starts_with(b".");
                match verdict {
                    Match::Ignore(()) => &mut passed_over.ignored,
                    Match::None if is_hidden && !self.options.hidden => &mut passed_over.hidden,
                    Match::None | Match::Whitelist(()) => return true,
                }
            }
        };
        *count += 1;
        false
    }

    fn list_entry(
        &mut self,
        root: &Root<'_>,
        entry: FolderEntry,
        folders: &mut Folders,
    ) -> Result<(), InputError> {
        let path = entry.path;
        let failed = |cause| InputError::at(&path, cause);
        let stat = if self.options.follow { Path::metadata } else { Path::symlink_metadata };
        let metadata = stat(&path).map_err(failed)?;
        let kind = if metadata.is_dir() {
            match folders.enter(&path) {
                Err(warning @ InputError::Loop { .. }) => {
                    self.walk.warnings.push(warning);
                    return Ok(());
                }
                entered => self.walk.problems.extend(entered.err()),
            }
            self.walk.audience.add_folder(&path, &metadata);
            MemberKind::Folder
        } else if metadata.is_symlink() {
            let target = fs::read_link(&path).map_err(failed)?;
            MemberKind::Symlink { target: target.into_os_string().into_vec() }
        } else if !metadata.is_file() {
            self.walk.passed_over.special += 1;
            return Ok(());
        } else if self.options.exclude.contains(&FileId::of(&metadata)) {
            self.walk.passed_over.output += 1;
            return Ok(());
        } else {
            MemberKind::File
        };
        if self.options.follow && path.is_symlink() {
            self.walk.audience.add_ancestors_of(&path);
        }
        self.add_path(root, path, kind, &metadata);
        Ok(())
    }

    fn add_path(&mut self, root: &Root<'_>, mut path: PathBuf, kind: MemberKind, from: &Metadata) {
        let name = names::clean(path.as_os_str().as_bytes());
        // `.`, `..` and `/` have no name to be stored under, though their entries do.
        if name.is_empty() {
            return;
        }
        let is_named = path == root.path;
        let may_be_link = self.options.follow || is_named;
        let expected = if may_be_link { Expected::FileOrLink } else { Expected::File };
        let size = if from.is_file() { from.len() } else { 0 };
        path.shrink_to_fit();
        let member = describe(name, kind, from);
        self.add(
            root,
            WalkEntry { origin: InputOrigin::Path(path), member, size, is_named, expected },
        );
    }

    fn add(&mut self, root: &Root<'_>, entry: WalkEntry) {
        if let Some(shared) = &root.shared {
            let path = match &entry.origin {
                InputOrigin::Stdin | InputOrigin::Object { .. } => shared.clone(),
                InputOrigin::Path(path) => {
                    shared.join(path.strip_prefix(root.path).unwrap_or(path))
                }
            };
            let is_link = matches!(entry.member.kind, MemberKind::Symlink { .. });
            if !self.listed.insert((path, is_link)) {
                self.walk.passed_over.repeated += 1;
                return;
            }
        }
        self.walk.entries.push(entry);
    }
}

#[cfg(test)]
mod tests;

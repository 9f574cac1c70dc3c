//! Choosing the files and members that `vgrep` searches.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use globset::{GlobBuilder, GlobMatcher};
use ignore::Match;
use ignore::overrides::{Override, OverrideBuilder};
use ignore::types::{Types, TypesBuilder};

use super::tree::{IgnoreFiles, Tree};
use super::{InputError, names};

/// One flag that selects by name.
///
/// The first three are GNU grep's. Their glob is matched against a base name or, if it has a `/`,
/// against the whole name and every tail of it that follows a `/`. The rest are ripgrep's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rule {
    Include(String),
    Exclude(String),
    ExcludeDir(String),
    Glob(String),
    Type(String),
    TypeNot(String),
}

/// Compiled [`Rule`]s. A name must pass both grep's and ripgrep's. The default selects everything.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// `--include` (true) and `--exclude` (false), in the order given.
    files: Vec<(GrepGlob, bool)>,
    excluded_folders: Vec<GrepGlob>,
    globs: Option<Override>,
    types: Option<Types>,
}

impl Selection {
    /// Compiles rules given in command-line order.
    pub fn new(rules: &[Rule]) -> Result<Self, InputError> {
        let mut selection = Self::default();
        let mut globs = Vec::new();
        let mut types = None;
        for rule in rules {
            match rule {
                Rule::Include(glob) => selection.files.push((GrepGlob::new(glob)?, true)),
                Rule::Exclude(glob) => selection.files.push((GrepGlob::new(glob)?, false)),
                Rule::ExcludeDir(glob) => {
                    selection.excluded_folders.push(GrepGlob::new(glob.trim_end_matches('/'))?);
                }
                Rule::Glob(glob) => globs.push(glob.as_str()),
                Rule::Type(name) => _ = types.get_or_insert_with(known_types).select(name),
                Rule::TypeNot(name) => _ = types.get_or_insert_with(known_types).negate(name),
            }
        }
        if !globs.is_empty() {
            selection.globs = Some(ripgrep_globs(globs)?);
        }
        selection.types =
            types.map(|types| types.build()).transpose().map_err(|error| match error {
                ignore::Error::UnrecognizedFileType(name) => InputError::UnknownType { name },
                other => InputError::glob("of a file type", other),
            })?;
        Ok(selection)
    }

    /// Whether there is no rule at all, so that names need not be looked at.
    pub fn is_everything(&self) -> bool {
        self.files.is_empty()
            && self.excluded_folders.is_empty()
            && self.globs.is_none()
            && self.types.is_none()
    }

    /// Whether the file or member called `path` is to be searched, going by its name and by every
    /// folder in its name.
    pub fn selects(&self, path: &[u8]) -> bool {
        self.selects_within(b"", path)
    }

    /// The same, where `path` starts with `given`, whose folders are not to be held against it.
    pub fn selects_within(&self, given: &[u8], path: &[u8]) -> bool {
        self.is_everything()
            || (self.grep_selects(path)
                && self.ripgrep_selects(as_path(path))
                && !names::folders(path)
                    .any(|folder| folder.len() > given.len() && self.excludes_folder(folder)))
    }

    /// The last rule that matches decides. If none does, the first rule's opposite holds.
    fn grep_selects(&self, path: &[u8]) -> bool {
        match self.files.iter().rfind(|(glob, _)| glob.matches(path)) {
            Some(&(_, includes)) => includes,
            None => self.files.first().is_none_or(|&(_, includes)| !includes),
        }
    }

    /// A glob that speaks outranks the types.
    fn ripgrep_selects(&self, path: &Path) -> bool {
        match self.globs.as_ref().map_or(Match::None, |globs| globs.matched(path, false)) {
            Match::None => self.types.as_ref().is_none_or(|t| !t.matched(path, false).is_ignore()),
            verdict => verdict.is_whitelist(),
        }
    }

    fn excludes_folder(&self, folder: &[u8]) -> bool {
        // `--exclude-dir='.*'` is aimed at hidden folders, not at the way to the one searched.
        !matches!(names::base(folder), b"" | b"." | b"..")
            && (self.excluded_folders.iter().any(|glob| glob.matches(folder))
                || self
                    .globs
                    .as_ref()
                    .is_some_and(|g| g.matched(as_path(folder), true).is_ignore()))
    }
}

fn as_path(name: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(name))
}

fn known_types() -> TypesBuilder {
    let mut types = TypesBuilder::new();
    types.add_defaults();
    types
}

/// Compiles `--glob` flags. As in ripgrep, they are anchored at the current folder.
pub(super) fn ripgrep_globs<'a>(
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

/// A glob as `fnmatch` reads it: `*` crosses `/`, and braces are not special.
#[derive(Clone, Debug)]
struct GrepGlob {
    matcher: GlobMatcher,
    has_slash: bool,
}

impl GrepGlob {
    fn new(glob: &str) -> Result<Self, InputError> {
        let bad = |reason: String| InputError::Glob { glob: glob.to_owned(), reason };
        let compiled = GlobBuilder::new(&to_globset_syntax(glob).map_err(bad)?)
            .backslash_escape(true)
            .build()
            .map_err(|error| bad(error.kind().to_string()))?;
        Ok(Self { matcher: compiled.compile_matcher(), has_slash: glob.contains('/') })
    }

    fn matches(&self, path: &[u8]) -> bool {
        let is_match = |name| self.matcher.is_match(as_path(name));
        if self.has_slash {
            is_match(path) || memchr::memchr_iter(b'/', path).any(|at| is_match(&path[at + 1..]))
        } else {
            is_match(names::base(path))
        }
    }
}

/// Escapes what `globset` alone finds special, and spells out the classes that it lacks.
fn to_globset_syntax(glob: &str) -> Result<String, String> {
    let mut out = String::new();
    let mut rest = glob;
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        match c {
            '*' => {
                out.push('*');
                rest = rest.trim_start_matches('*');
            }
            '[' => match split_bracket(rest)? {
                Some((set, after)) => {
                    out.extend(["[", &set, "]"]);
                    rest = after;
                }
                None => out.push_str(r"\["),
            },
            '\\' => {
                let mut escaped = rest.chars();
                out.extend(['\\', escaped.next().unwrap_or('\\')]);
                rest = escaped.as_str();
            }
            '{' | '}' => out.extend(['\\', c]),
            _ => out.push(c),
        }
    }
    Ok(out)
}

/// Splits what follows a `[` into the set and what follows its `]`, if it has one.
fn split_bracket(text: &str) -> Result<Option<(String, &str)>, String> {
    let mut set = String::new();
    let mut rest = text;
    loop {
        if let Some((class, after)) = rest.strip_prefix("[:").and_then(|r| r.split_once(":]")) {
            set.push_str(match class {
                "alnum" => "0-9A-Za-z",
                "alpha" => "A-Za-z",
                "blank" => " \t",
                "cntrl" => "\x01-\x1f\x7f",
                "digit" => "0-9",
                "graph" => "\"-~!",
                "lower" => "a-z",
                "print" => " -~",
                "punct" => ":-@!-/[-`{-~",
                "space" => " \t-\r",
                "upper" => "A-Z",
                "xdigit" => "0-9A-Fa-f",
                _ => return Err(format!("there is no class [:{}:]", class.escape_debug())),
            });
            rest = after;
            continue;
        }
        let Some(c) = rest.chars().next() else { return Ok(None) };
        rest = &rest[c.len_utf8()..];
        if c == ']' && !matches!(set.as_str(), "" | "!" | "^") {
            return Ok(Some((set, rest)));
        }
        set.push(c);
    }
}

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
/// Only the folders that `selection` excludes are left out. Files are not put to it, because one
/// may be an archive with members that it selects. An empty `root` is the current folder, with no
/// `./` before the names.
pub fn search_walk(
    root: &Path,
    selection: &Selection,
    options: SearchWalk,
) -> impl Iterator<Item = Result<PathBuf, InputError>> + Send + use<> {
    let selection = selection.clone();
    let mut ignore_files = if options.gitignore { IgnoreFiles::new(root) } else { None };
    let mut tree = Tree::new(options.follow);
    let unreadable_root = tree.enter(root).err().map(Err);

    // Each entry gives a fault in an ignore file, a result of its own, both or neither.
    let steps = std::iter::from_fn(move || {
        let node = tree.next()?;
        let (verdict, fault) =
            ignore_files.as_mut().map_or((Match::None, None), |i| i.judge(&node));
        let found = match node.file_type {
            _ if verdict.is_ignore() => None,
            Ok(file_type) if file_type.is_file() => Some(Ok(node.path)),
            Ok(file_type) if file_type.is_dir() => {
                let is_excluded = selection.excludes_folder(node.path.as_os_str().as_bytes());
                if is_excluded { None } else { tree.enter(&node.path).err().map(Err) }
            }
            Ok(_) => None,
            Err(cause) => Some(Err(InputError::at(&node.path, cause))),
        };
        Some(fault.map(Err).into_iter().chain(found))
    });
    unreadable_root.into_iter().chain(steps.flatten())
}

#[cfg(test)]
mod tests;

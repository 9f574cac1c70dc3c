//! The flags that select by name, as two lists in which the last rule to match decides.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use ignore::types::{Types, TypesBuilder};

use super::NameContext;
use super::fnmatch::Wildcard;
use crate::input::{InputError, names};

/// One way to select files and members by name, read as the `vgrep` flag of that name is.
///
/// The first three are GNU grep's and the rest ripgrep's. A name must pass both sets.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Search only what matches this glob.
    Include(Vec<u8>),
    /// Leave out what matches this glob.
    Exclude(Vec<u8>),
    /// Leave out the folders that match this glob.
    ExcludeDir(Vec<u8>),
    /// Search only what matches this line of a `.gitignore`, or with a leading `!`, leave that out.
    Glob(String),
    /// Search only this type of file, such as `c` or `log`.
    Type(String),
    /// Leave out this type of file.
    TypeNot(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Effect {
    #[default]
    Include,
    Exclude,
}

/// A rule that matched.
#[derive(Clone, Copy, Debug)]
pub(super) struct RuleMatch {
    /// Its place in its list.
    index: usize,
    effect: Effect,
}

#[derive(Debug, Default)]
pub(super) struct CompiledRules {
    /// `--include` and `--exclude`.
    pub grep: RuleList,
    /// The types, and then the globs, which override them.
    pub ripgrep: RuleList,
    excluded_folders: Vec<Wildcard>,
    /// Whether any glob has a `/`.
    pub looks_at_paths: bool,
}

impl CompiledRules {
    pub fn new(rules: &[Rule]) -> Result<Self, InputError> {
        let (mut grep, mut types, mut globs) = (Vec::new(), Vec::new(), Vec::new());
        let mut excluded_folders = Vec::new();
        for rule in rules {
            match rule {
                Rule::Include(glob) => grep.push((NameTest::wildcard(glob)?, Effect::Include)),
                Rule::Exclude(glob) => grep.push((NameTest::wildcard(glob)?, Effect::Exclude)),
                Rule::ExcludeDir(glob) => {
                    excluded_folders.push(Wildcard::new(without_trailing_slashes(glob))?);
                }
                Rule::Glob(glob) => globs.extend(ripgrep_glob(glob)?),
                Rule::Type(name) => types.push((NameTest::file_type(name)?, Effect::Include)),
                Rule::TypeNot(name) => types.push((NameTest::file_type(name)?, Effect::Exclude)),
            }
        }
        let looks_at_paths = rules.iter().any(|rule| match rule {
            Rule::Include(glob) | Rule::Exclude(glob) | Rule::ExcludeDir(glob) => {
                glob.contains(&b'/')
            }
            Rule::Glob(glob) => glob.contains('/'),
            Rule::Type(_) | Rule::TypeNot(_) => false,
        });
        let (grep, ripgrep) = (RuleList::of_grep(grep), RuleList::of_ripgrep(types, globs));
        Ok(Self { grep, ripgrep, excluded_folders, looks_at_paths })
    }

    pub fn is_empty(&self) -> bool {
        self.grep.rules.is_empty()
            && self.ripgrep.rules.is_empty()
            && self.excluded_folders.is_empty()
    }

    pub fn may_exclude_folders(&self) -> bool {
        !self.excluded_folders.is_empty() || has(&self.ripgrep.rules, Effect::Exclude)
    }

    pub fn excludes_folder(&self, path: &[u8], context: NameContext) -> bool {
        let ripgrep_excludes = || {
            let last = self.ripgrep.rules.iter().rfind(|(test, _)| test.matches_folder(path));
            last.is_some_and(|&(_, effect)| effect == Effect::Exclude)
        };
        self.excluded_folders.iter().any(|wildcard| matches_as_in_grep(wildcard, path, context))
            || (context != NameContext::Named && ripgrep_excludes())
    }
}

#[derive(Debug, Default)]
pub(super) struct RuleList {
    rules: Vec<(NameTest, Effect)>,
    /// What becomes of a name that no rule matches.
    otherwise: Effect,
}

impl RuleList {
    /// grep leaves out what no rule matches if its first rule includes.
    fn of_grep(rules: Vec<(NameTest, Effect)>) -> Self {
        let otherwise = match rules.first() {
            Some((_, Effect::Include)) => Effect::Exclude,
            Some((_, Effect::Exclude)) | None => Effect::Include,
        };
        Self { rules, otherwise }
    }

    /// ripgrep does so if any rule includes. Once a glob includes, the globs alone decide.
    fn of_ripgrep(mut types: Vec<(NameTest, Effect)>, globs: Vec<(NameTest, Effect)>) -> Self {
        if has(&globs, Effect::Include) {
            types.clear();
        }
        let rules: Vec<(NameTest, Effect)> = types.into_iter().chain(globs).collect();
        let otherwise =
            if has(&rules, Effect::Include) { Effect::Exclude } else { Effect::Include };
        Self { rules, otherwise }
    }

    /// The last rule that matches `path`, unless `so_far` is later.
    pub fn last_match(
        &self,
        path: &[u8],
        context: NameContext,
        so_far: Option<RuleMatch>,
    ) -> Option<RuleMatch> {
        let first = so_far.map_or(0, |found| found.index + 1);
        (first..self.rules.len())
            .rfind(|&index| self.rules[index].0.matches_file(path, context))
            .map(|index| RuleMatch { index, effect: self.rules[index].1 })
            .or(so_far)
    }

    /// The rule, if any, that includes all the members of a container that the user named.
    ///
    /// A glob counts only if it needs the container's suffix. Given `app.vf`, `*.vf` includes all
    /// its members, but `app*` includes only those whose own names match.
    pub fn inclusion_of_named_container(&self, path: &[u8]) -> Option<RuleMatch> {
        let base = names::base(path);
        let suffix_len = base.iter().skip(1).skip_while(|&&byte| byte != b'.').count();
        let stem = &path[..path.len() - suffix_len];
        let is_aimed = |(test, _): &(NameTest, Effect)| {
            let matches = |name: &[u8]| test.matches_file(name, NameContext::Named);
            let is_matched =
                matches(path) || names::decompressed_names(path).any(|it| matches(&it));
            is_matched && (suffix_len == 0 || !matches(stem))
        };
        let index = self.rules.iter().rposition(is_aimed)?;
        let effect = self.rules[index].1;
        (effect == Effect::Include).then_some(RuleMatch { index, effect })
    }

    pub fn admits(&self, last: Option<RuleMatch>) -> bool {
        last.map_or(self.otherwise, |found| found.effect) == Effect::Include
    }

    /// Whether `last` excludes, and no later rule could include anything.
    pub fn is_final_exclusion(&self, last: Option<RuleMatch>) -> bool {
        last.is_some_and(|found| !has(&self.rules[found.index..], Effect::Include))
    }
}

fn has(rules: &[(NameTest, Effect)], wanted: Effect) -> bool {
    rules.iter().any(|&(_, effect)| effect == wanted)
}

/// How a rule tests a name.
#[derive(Debug)]
enum NameTest {
    Wildcard(Wildcard),
    /// One line of an ignore file, which is how ripgrep reads a glob.
    Glob(Box<Gitignore>),
    Type(Box<Types>),
}

impl NameTest {
    fn wildcard(glob: &[u8]) -> Result<Self, InputError> {
        Wildcard::new(glob).map(Self::Wildcard)
    }

    fn file_type(name: &str) -> Result<Self, InputError> {
        match TypesBuilder::new().add_defaults().select(name).build() {
            Ok(types) => Ok(Self::Type(Box::new(types))),
            Err(ignore::Error::UnrecognizedFileType(name)) => Err(InputError::UnknownType { name }),
            Err(other) => Err(InputError::glob("of a file type", other)),
        }
    }

    fn matches_file(&self, path: &[u8], context: NameContext) -> bool {
        match self {
            Self::Wildcard(wildcard) => matches_as_in_grep(wildcard, path, context),
            Self::Glob(glob) => !glob.matched(as_path(path), false).is_none(),
            Self::Type(types) => types.matched(as_path(path), false).is_whitelist(),
        }
    }

    fn matches_folder(&self, path: &[u8]) -> bool {
        match self {
            Self::Glob(glob) => !glob.matched(as_path(path), true).is_none(),
            Self::Wildcard(_) | Self::Type(_) => false,
        }
    }
}

/// Compiles a `--glob`, anchored at the current folder. A blank one or a comment is no rule.
fn ripgrep_glob(glob: &str) -> Result<Option<(NameTest, Effect)>, InputError> {
    let compiled = GitignoreBuilder::new(std::env::current_dir().unwrap_or_default())
        .allow_unclosed_class(false)
        .add_line(None, glob)
        .and_then(|builder| builder.build())
        .map_err(|error| InputError::glob(glob, error))?;
    // In an ignore file `!` brings a name back, and here it leaves one out.
    let effect = if compiled.num_whitelists() > 0 { Effect::Exclude } else { Effect::Include };
    Ok((!compiled.is_empty()).then(|| (NameTest::Glob(Box::new(compiled)), effect)))
}

/// grep tries a glob on the base name of a file found in a walk, and on every trailing part of a
/// named path. A member is treated as a file in a walk, except by a glob that has a `/`.
fn matches_as_in_grep(wildcard: &Wildcard, path: &[u8], context: NameContext) -> bool {
    if context == NameContext::InWalk
        || (context == NameContext::InContainer && !wildcard.has_slash())
    {
        return wildcard.matches(names::base(path));
    }
    let tails = memchr::memchr_iter(b'/', path).map(|slash| &path[slash + 1..]);
    wildcard.matches(path)
        || tails.filter(|tail| !tail.starts_with(b"/")).any(|tail| wildcard.matches(tail))
}

fn without_trailing_slashes(mut glob: &[u8]) -> &[u8] {
    while let [rest @ .., b'/'] = glob
        && !rest.is_empty()
    {
        glob = rest;
    }
    glob
}

fn as_path(name: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(name))
}

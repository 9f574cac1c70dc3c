//! Choosing the files and members that `vgrep` searches.
//!
//! [`Rule`]s are compiled into a [`Selection`], and each name is tested in the [`Scope`] where it
//! is found. grep's rules and ripgrep's form a list each, and a name must pass both. In either list
//! the last rule that matches decides, and a rule that matches a container's name also matches its
//! members.

mod fnmatch;
mod rules;
mod walk;

use std::sync::Arc;

pub use rules::Rule;
use rules::{CompiledRules, RuleMatch};
pub(super) use walk::ripgrep_globs;
pub use walk::{SearchWalk, search_walk};

use super::error::InputError;
use super::names;

/// Compiled [`Rule`]s. The default selects everything.
#[derive(Clone, Debug, Default)]
pub struct Selection(Arc<CompiledRules>);

impl Selection {
    /// Compiles rules given in command-line order.
    pub fn new(rules: &[Rule]) -> Result<Self, InputError> {
        Ok(Self(Arc::new(CompiledRules::new(rules)?)))
    }

    /// The scope of the paths that are named by the user.
    pub fn named(&self) -> Scope {
        self.scope(NameContext::Named)
    }

    /// The scope of the files that a [`search_walk`] lists.
    pub fn walked(&self) -> Scope {
        self.scope(NameContext::InWalk)
    }

    /// The scope of the members of a container that has no name, such as standard input.
    pub fn members(&self) -> Scope {
        self.scope(NameContext::InContainer)
    }

    fn scope(&self, context: NameContext) -> Scope {
        let inherited = LastMatches::default();
        Scope { rules: Arc::clone(&self.0), context, container: Vec::new(), inherited }
    }
}

/// Where a name was found: on the command line, in a folder, or in a container.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum NameContext {
    Named,
    InWalk,
    InContainer,
}

/// The last rule of each list that matches a name.
#[derive(Clone, Copy, Debug, Default)]
struct LastMatches {
    grep: Option<RuleMatch>,
    ripgrep: Option<RuleMatch>,
}

/// A place where names are found: the command line, a walk, or the inside of one container.
#[derive(Clone, Debug)]
pub struct Scope {
    rules: Arc<CompiledRules>,
    context: NameContext,
    /// The container's path and a `/`, or nothing.
    container: Vec<u8>,
    /// What the names of the containers around it matched. Only a later rule can override that.
    inherited: LastMatches,
}

impl Scope {
    /// Whether there is no rule at all, so that names need not be looked at.
    pub fn is_everything(&self) -> bool {
        self.rules.is_empty()
    }

    /// Whether the plain file or member called `name` is to be searched.
    #[inline]
    pub fn selects(&self, name: &[u8]) -> bool {
        self.is_everything() || self.admits(name, self.judge(name, self.inherited))
    }

    /// The same for a compressed one. Its name without the suffix is tried too, so that the rule
    /// `*.log` also matches `app.log.gz`.
    pub fn selects_compressed(&self, name: &[u8]) -> bool {
        // For a file that the user named, the shorter name can include it but cannot exclude it.
        self.is_everything()
            || self.admits(name, self.judge_with_shorter_names(name))
            || (self.context == NameContext::Named && self.selects(name))
    }

    /// The scope of the members of the container called `name`, or `None` if none can be selected.
    pub fn inside(&self, name: &[u8]) -> Option<Self> {
        let inherited = match self.context {
            NameContext::Named => LastMatches {
                grep: self.rules.grep.inclusion_of_named_container(name),
                ripgrep: self.rules.ripgrep.inclusion_of_named_container(name),
            },
            NameContext::InWalk | NameContext::InContainer => self.judge_with_shorter_names(name),
        };
        let is_hidden = self.rules.grep.is_final_exclusion(inherited.grep)
            || self.rules.ripgrep.is_final_exclusion(inherited.ripgrep)
            || self.is_in_excluded_folder(name);
        (!is_hidden).then(|| Self {
            rules: Arc::clone(&self.rules),
            context: NameContext::InContainer,
            container: [&self.container, name, b"/"].concat(),
            inherited,
        })
    }

    /// Whether anything could be selected from the file called `name`, whatever it turns out to hold.
    pub fn may_want(&self, name: &[u8]) -> bool {
        self.selects(name) || self.selects_compressed(name) || self.inside(name).is_some()
    }

    fn admits(&self, name: &[u8], matches: LastMatches) -> bool {
        self.rules.grep.admits(matches.grep)
            && (self.context == NameContext::Named || self.rules.ripgrep.admits(matches.ripgrep))
            && !self.is_in_excluded_folder(name)
    }

    fn judge_with_shorter_names(&self, name: &[u8]) -> LastMatches {
        let own = self.judge(name, self.inherited);
        names::decompressed_names(name).fold(own, |so_far, shorter| self.judge(&shorter, so_far))
    }

    /// Updates `so_far` with any later rules that `name` matches.
    fn judge(&self, name: &[u8], so_far: LastMatches) -> LastMatches {
        let judge_path = |path: &[u8], so_far: LastMatches| LastMatches {
            grep: self.rules.grep.last_match(path, self.context, so_far.grep),
            ripgrep: self.rules.ripgrep.last_match(path, self.context, so_far.ripgrep),
        };
        let own = judge_path(name, so_far);
        self.path_to(name).map_or(own, |path| judge_path(&path, own))
    }

    /// A walk has left out its excluded folders already, and those of a named path do not count.
    fn is_in_excluded_folder(&self, name: &[u8]) -> bool {
        let is_excluded = |path: &[u8]| self.rules.excludes_folder(path, NameContext::InContainer);
        self.context == NameContext::InContainer
            && self.rules.may_exclude_folders()
            && names::folders(name)
                .filter(|folder| !matches!(names::base(folder), b"" | b"." | b".."))
                .any(|folder| {
                    is_excluded(folder)
                        || self.path_to(folder).is_some_and(|path| is_excluded(&path))
                })
    }

    /// A member's name with its container's path in front. `None` if no glob has a `/`, since the
    /// path then makes no difference.
    fn path_to(&self, name: &[u8]) -> Option<Vec<u8>> {
        let differs = self.rules.looks_at_paths && !self.container.is_empty();
        differs.then(|| [&self.container, name].concat())
    }
}

#[cfg(test)]
mod tests;

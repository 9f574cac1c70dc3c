//! Decides by name which files and members are searched. The command line, a walk and the inside of
//! each container have a filter of their own.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::archive::Names;
use crate::input::Scope;

/// The globs, and for an input such as `logs.vf/app/a.log` the path that was asked for.
#[derive(Clone)]
pub(super) struct NameFilter {
    scope: Scope,
    asked: Option<Asked>,
}

/// A path into a container that the user asked for, as seen from one level of nesting.
#[derive(Clone)]
struct Asked {
    /// The part of the path that is below this level.
    rest: Vec<u8>,
    path: Arc<InnerPath>,
    /// The globs as they apply to a file on the command line. The member that the path names, and
    /// each container that it passes through, is searched whenever such a file would be.
    named: Scope,
}

/// A path that leads into a container.
pub(super) struct InnerPath {
    pub given: Vec<u8>,
    /// Whether its name is shown, if it turns out to be one file.
    names: Names,
    is_found: AtomicBool,
}

impl InnerPath {
    pub fn new(given: Vec<u8>, names: Names) -> Arc<Self> {
        Arc::new(Self { given, names, is_found: AtomicBool::new(false) })
    }

    /// The path without any slashes at its end.
    fn trimmed(&self) -> &[u8] {
        let slashes = self.given.iter().rev().take_while(|&&byte| byte == b'/').count();
        &self.given[..self.given.len() - slashes]
    }

    /// Whether any filter has seen that name, or a name under it.
    pub fn is_found(&self) -> bool {
        self.is_found.load(Relaxed)
    }
}

impl Asked {
    /// Whether `name` is what was asked for, or lies under that. If so, the path is marked as
    /// found.
    fn covers(&self, name: &[u8]) -> bool {
        let is_covered = matches!(name.strip_prefix(&self.rest[..]), Some([] | [b'/', ..]));
        if is_covered {
            self.path.is_found.store(true, Relaxed);
        }
        is_covered
    }

    /// What is left of the path inside the container called `name`, if it leads there.
    fn rest_inside(&self, name: &[u8]) -> Option<&[u8]> {
        self.rest.strip_prefix(name)?.strip_prefix(b"/")
    }

    /// The path as far as `name`, if it ends there or leads through it.
    fn path_to(&self, name: &[u8]) -> Option<&[u8]> {
        let beyond = self.rest.strip_prefix(name).filter(|it| matches!(it, [] | [b'/', ..]))?;
        self.path.trimmed().strip_suffix(beyond)
    }
}

impl NameFilter {
    pub fn new(scope: Scope) -> Self {
        Self { scope, asked: None }
    }

    /// The same filter, limited to what lies at or under `path`.
    pub fn only(self, path: Arc<InnerPath>) -> Self {
        let (rest, named) = (path.trimmed().to_vec(), self.scope.clone());
        Self { asked: Some(Asked { rest, path, named }), ..self }
    }

    pub fn has_asked_path(&self) -> bool {
        self.asked.is_some()
    }

    pub fn is_everything(&self) -> bool {
        self.asked.is_none() && self.scope.is_everything()
    }

    #[inline]
    fn is_asked_for(&self, name: &[u8]) -> bool {
        self.asked.as_ref().is_none_or(|asked| asked.covers(name))
    }

    /// Whether `name` passes `test` at this level, or would as a file on the command line.
    #[inline]
    fn passes(&self, name: &[u8], test: impl Fn(&Scope, &[u8]) -> bool) -> bool {
        let as_named = |asked: &Asked| asked.path_to(name).is_some_and(|it| test(&asked.named, it));
        test(&self.scope, name) || self.asked.as_ref().is_some_and(as_named)
    }

    /// Whether the plain file or member called `name` is searched.
    #[inline]
    pub fn selects(&self, name: &[u8]) -> bool {
        self.is_asked_for(name) && self.passes(name, Scope::selects)
    }

    /// The same for one whose content is compressed.
    pub fn selects_compressed(&self, name: &[u8]) -> bool {
        self.is_asked_for(name) && self.passes(name, Scope::selects_compressed)
    }

    /// Whether anything could be selected from the file called `name`, whatever it turns out to hold.
    pub fn may_want(&self, name: &[u8]) -> bool {
        let leads_inside = self.asked.as_ref().is_some_and(|it| it.rest_inside(name).is_some());
        (leads_inside || self.is_asked_for(name)) && self.passes(name, Scope::may_want)
    }

    /// The filter for the members of the container called `name`, unless none can be selected.
    pub fn inside(&self, name: &[u8]) -> Option<Self> {
        let asked = match &self.asked {
            Some(asked) if !asked.covers(name) => {
                Some(Asked { rest: asked.rest_inside(name)?.to_vec(), ..asked.clone() })
            }
            _ => None,
        };
        let as_named = || self.asked.as_ref().and_then(|it| it.named.inside(it.path_to(name)?));
        Some(Self { scope: self.scope.inside(name).or_else(as_named)?, asked })
    }

    /// Whether to show `name`. `usual` is the answer for any file but the one that was asked for.
    #[inline]
    pub fn names(&self, name: &[u8], usual: Names) -> Names {
        match &self.asked {
            Some(asked) if asked.rest == name => asked.path.names,
            _ => usual,
        }
    }
}

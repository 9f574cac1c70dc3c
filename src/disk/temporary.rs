//! Files and links that get their real name in one step, or leave no trace.

use std::ffi::{CStr, CString};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::folder::Folder;
use super::unfinished;
use crate::remote::Overwrite;

/// A file being written, in the folder where it is to stay.
#[derive(Debug)]
pub(super) struct Temporary {
    file: File,
    folder: Arc<Folder>,
    /// Absent where the system has files without a name, which even a kill cannot leave behind.
    name: Option<TemporaryName>,
}

impl Temporary {
    /// The umask is applied to `mode`.
    pub(super) fn create(folder: Arc<Folder>, mode: u32) -> io::Result<Self> {
        match folder.create_unnamed(mode) {
            Some(file) => Ok(Self { file, folder, name: None }),
            None => Self::create_named(folder, mode),
        }
    }

    fn create_named(folder: Arc<Folder>, mode: u32) -> io::Result<Self> {
        let (name, file) = TemporaryName::create(&folder, |name| folder.create_file(name, mode))?;
        Ok(Self { file, folder, name: Some(name) })
    }

    pub(super) fn file(&self) -> &File {
        &self.file
    }

    /// Gives the file its name. After [`ErrorKind::AlreadyExists`] it can be tried again.
    pub(super) fn persist(&self, name: &CStr, overwrite: Overwrite) -> io::Result<()> {
        if let Some(temporary) = &self.name {
            return temporary.persist(name, overwrite);
        }
        unfinished::halt_if_shutting_down();
        let adopt = |name: &CStr| self.folder.adopt(&self.file, name);
        match adopt(name) {
            // Only a rename replaces a name in one step.
            Err(e) if e.kind() == ErrorKind::AlreadyExists && overwrite == Overwrite::Replace => {
                TemporaryName::create(&self.folder, adopt)?.0.persist(name, overwrite)
            }
            result => result,
        }
    }
}

/// A hidden name that is removed on drop, or at a shutdown.
#[derive(Debug)]
pub(super) struct TemporaryName {
    folder: Arc<Folder>,
    name: CString,
}

impl TemporaryName {
    /// Has `make` create something under a name that is not in use.
    pub(super) fn create<T>(
        folder: &Arc<Folder>,
        make: impl Fn(&CStr) -> io::Result<T>,
    ) -> io::Result<(Self, T)> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        let mut names = unfinished::temporary_names_for_adding();
        loop {
            let serial = SERIAL.fetch_add(1, Relaxed);
            let name = CString::new(format!(".vf-{}-{serial}.tmp", std::process::id()))?;
            match make(&name) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                Err(error) => return Err(error),
                Ok(made) => {
                    names.push((Arc::clone(folder), name.clone()));
                    return Ok((Self { folder: Arc::clone(folder), name }, made));
                }
            }
        }
    }

    pub(super) fn persist(&self, name: &CStr, overwrite: Overwrite) -> io::Result<()> {
        unfinished::halt_if_shutting_down();
        let folder = &self.folder;
        if overwrite == Overwrite::Refuse {
            // Making a link fails atomically if the name is in use. On a file system without hard
            // links, the best that can be done is to check first and then rename.
            match folder.hard_link(folder, &self.name, name) {
                Ok(()) => return Ok(()),
                Err(_) if folder.occupant(name)?.is_some() => {
                    return Err(ErrorKind::AlreadyExists.into());
                }
                Err(_) => {}
            }
        }
        folder.rename(&self.name, name)
    }
}

impl Drop for TemporaryName {
    fn drop(&mut self) {
        let mut names = unfinished::temporary_names();
        // After a rename there is nothing left to remove.
        let _ = self.folder.remove(&self.name);
        names.retain(|(_, name)| *name != self.name);
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::io::Write;
    use std::path::Path;
    use std::process::Command;

    use super::*;

    fn named_in(path: &Path) -> Temporary {
        Temporary::create_named(Arc::new(Folder::open(path).unwrap()), 0o600).unwrap()
    }

    #[test]
    fn a_named_temporary_replaces_only_when_told_and_leaves_no_trace() {
        let root = tempfile::tempdir().unwrap();
        let write = |text: &str, overwrite| {
            let temporary = named_in(root.path());
            temporary.file().write_all(text.as_bytes()).unwrap();
            let outcome = temporary.persist(c"a", overwrite).map_err(|error| error.kind());
            drop(temporary);
            assert_eq!(fs::read_dir(root.path()).unwrap().count(), 1);
            (outcome, fs::read_to_string(root.path().join("a")).unwrap())
        };
        assert_eq!(write("1", Overwrite::Refuse), (Ok(()), "1".into()));
        assert_eq!(write("2", Overwrite::Refuse), (Err(ErrorKind::AlreadyExists), "1".into()));
        assert_eq!(write("3", Overwrite::Replace), (Ok(()), "3".into()));
    }

    /// A shutdown cannot be undone, so the test runs itself again in a child process.
    #[test]
    fn a_shutdown_removes_the_temporary() {
        const CHILD: &str = "VF_TEST_SHUTDOWN";
        const DONE: i32 = 7;
        if let Ok(how) = std::env::var(CHILD) {
            let _temporary = named_in(Path::new("."));
            match &how[..] {
                "all" => assert!(unfinished::discard_all().is_empty()),
                _ => unfinished::discard_files_without_waiting(),
            }
            // No destructor runs.
            std::process::exit(DONE);
        }
        for how in ["all", "files"] {
            let root = tempfile::tempdir().unwrap();
            let child = Command::new(std::env::current_exe().unwrap())
                .arg("a_shutdown_removes_the_temporary")
                .env(CHILD, how)
                .current_dir(root.path())
                .output()
                .unwrap();
            assert_eq!(child.status.code(), Some(DONE));
            assert_eq!(fs::read_dir(root.path()).unwrap().count(), 0);
        }
    }
}

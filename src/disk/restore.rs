//! Putting members back on disk, inside one folder and nowhere else.
//!
//! Every path is opened a part at a time from the handle of that folder, and no symbolic link is
//! followed on the way. So neither a link in the archive nor one on disk can lead outside.

mod places;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ffi::{CStr, CString, OsStr};
use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustix::io::Errno;

use super::WriteError;
use super::folder::{Folder, Inode, Occupant, modified_at};
use super::temporary::{Temporary, TemporaryName};
use crate::member::{Member, MemberKind, Timestamp};
use crate::remote::Overwrite;
use places::{PlaceAssigner, parts};

/// The longest name that is restored. It also bounds how deep folders can go.
const MAX_NAME_LEN: usize = 4096;

/// Restores members under one folder.
///
/// An archive may hold a name more than once. Folders of one name are merged; anything else that
/// comes again is restored as `name.~2~`, `name.~3~` and so on, and [`Restorer::renamed`] gives that name.
/// The same goes for a name that the file system treats as an earlier one, as macOS treats `readme` and
/// `README`.
/// Set-user-ID and set-group-ID bits are never restored.
#[derive(Debug)]
pub struct Restorer {
    path: PathBuf,
    root: Arc<Folder>,
    overwrite: Overwrite,
    places: PlaceAssigner,
    made: RestoredInodes,
    /// The folder last opened, since members mostly share it with their neighbours.
    recent: (Vec<u8>, Arc<Folder>),
    /// The folders that were not there before.
    created: HashSet<Vec<u8>>,
    /// The modes and times to give folders, once nothing more is to be put in them.
    deferred: BTreeMap<Vec<u8>, ModeAndTime>,
    /// For each member that hard links may name, the place where it was last put.
    linkable: HashMap<Vec<u8>, Vec<u8>>,
    renamed: Option<Vec<u8>>,
}

impl Restorer {
    /// Creates `folder` if need be. It may itself be a symbolic link.
    pub fn new(folder: &Path, overwrite: Overwrite) -> Result<Self, WriteError> {
        let root = fs::create_dir_all(folder).and_then(|()| Folder::open(folder));
        let root = Arc::new(root.map_err(|cause| WriteError::io(folder, cause))?);
        Ok(Self {
            path: if folder == Path::new(".") { PathBuf::new() } else { folder.to_owned() },
            recent: (Vec::new(), Arc::clone(&root)),
            root,
            overwrite,
            places: PlaceAssigner::default(),
            made: RestoredInodes::default(),
            created: HashSet::new(),
            deferred: BTreeMap::new(),
            linkable: HashMap::new(),
            renamed: None,
        })
    }

    /// Restores a folder or link, or starts on a file. After an error, the next member can follow.
    ///
    /// Finish a file before restoring a hard link to it.
    pub fn restore(&mut self, member: &Member) -> Result<Option<RestoredFile>, WriteError> {
        self.renamed = None;
        let is_folder = member.kind == MemberKind::Folder;
        let name = match normalize(&member.name) {
            Some(name) if !name.is_empty() => name,
            Some(_) if is_folder => return Ok(None),
            _ => return Err(WriteError::UnsafeName { name: member.name.clone() }),
        };
        let mut places = std::mem::take(&mut self.places);
        let place = places.assign(&name, is_folder, |place| self.leads_to_earlier_member(place));
        self.places = places;
        let restored = self.restore_at(&place, member);
        self.renamed = (place != name).then(|| place.clone());
        if !is_folder {
            match restored {
                Ok(_) => self.linkable.insert(name, place),
                Err(_) => self.linkable.remove(&name),
            };
        }
        restored
    }

    /// The name that the latest member was given, if its own had been used in this extraction.
    pub fn renamed(&self) -> Option<&[u8]> {
        self.renamed.as_deref()
    }

    /// Gives folders their permissions and times, innermost first. It carries on past a failure,
    /// and returns the first.
    pub fn finish(mut self) -> Result<(), WriteError> {
        let mut outcome = Ok(());
        for (place, attributes) in std::mem::take(&mut self.deferred).into_iter().rev() {
            let path = self.path_of(&place);
            outcome = outcome.and(self.open_folder(&place, &path).and_then(|folder| {
                attributes.apply(folder.as_file()).map_err(|cause| WriteError::io(path, cause))
            }));
        }
        outcome
    }

    /// Compares inodes, since only the file system knows which names it treats as the same.
    fn leads_to_earlier_member(&mut self, place: &[u8]) -> bool {
        let parent = self.open_parent(place, Path::new(""));
        parent.is_ok_and(|(folder, name)| self.made.has(&folder, &name))
    }

    fn restore_at(
        &mut self,
        place: &[u8],
        member: &Member,
    ) -> Result<Option<RestoredFile>, WriteError> {
        let path = self.path_of(place);
        let failed = |cause| WriteError::exists_or_io(&path, cause);
        let (folder, name) = self.open_parent(place, &path)?;
        let occupant = folder.occupant(&name).map_err(failed)?;
        let overwrite = self.overwrite;

        match (&member.kind, occupant) {
            (_, Some(Occupant::Other)) if overwrite == Overwrite::Refuse => {
                return Err(WriteError::Exists { path });
            }
            (MemberKind::Folder, _) => {
                self.restore_folder(&folder, &name, occupant, place, member).map_err(failed)?;
            }
            (_, Some(Occupant::Folder)) => return Err(WriteError::IsFolder { path }),
            (MemberKind::File, _) => {
                return Ok(Some(RestoredFile {
                    temporary: Temporary::create(Arc::clone(&folder), 0o600).map_err(failed)?,
                    folder,
                    name,
                    path,
                    overwrite,
                    attributes: ModeAndTime::of(member),
                    made: self.made.clone(),
                }));
            }
            (MemberKind::Symlink { target }, _) => {
                let target = c_string(target).map_err(failed)?;
                self.link(&folder, &name, |name| folder.symlink(&target, name)).map_err(failed)?;
                if let Some(time) = member.modified {
                    folder.set_modified(&name, time).map_err(failed)?;
                }
            }
            (MemberKind::HardLink { target }, _) => {
                // Only what this extraction made may be linked to.
                let Some(place) = normalize(target).and_then(|t| self.linkable.get(&t)).cloned()
                else {
                    return Err(WriteError::MissingTarget { path, target: target.clone() });
                };
                let (from, target) = self.open_parent(&place, &path)?;
                let make = |name: &CStr| folder.hard_link(&from, &target, name);
                self.link(&folder, &name, make).map_err(failed)?;
            }
        }
        Ok(None)
    }

    fn restore_folder(
        &mut self,
        parent: &Folder,
        name: &CStr,
        occupant: Option<Occupant>,
        place: &[u8],
        member: &Member,
    ) -> io::Result<()> {
        if occupant == Some(Occupant::Other) {
            parent.remove(name)?;
        }
        if occupant != Some(Occupant::Folder) {
            parent.create_folder(name, 0o700)?;
            self.created.insert(place.to_vec());
        } else if !self.created.contains(place) {
            if self.overwrite == Overwrite::Refuse {
                return Ok(()); // Its permissions and time are not ours to replace.
            }
            let folder = parent.subfolder(name)?;
            let mode = folder.as_file().metadata()?.mode();
            if mode & 0o700 != 0o700 {
                folder.as_file().set_permissions(Permissions::from_mode(mode | 0o700))?;
            }
        }
        self.deferred.insert(place.to_vec(), ModeAndTime::of(member));
        Ok(())
    }

    /// Has `make` create a link, which is to be called `name`.
    fn link(
        &self,
        folder: &Arc<Folder>,
        name: &CStr,
        make: impl Fn(&CStr) -> io::Result<()>,
    ) -> io::Result<()> {
        match self.overwrite {
            Overwrite::Refuse => make(name),
            Overwrite::Replace => {
                TemporaryName::create(folder, make)?.0.persist(name, self.overwrite)
            }
        }?;
        self.made.add(folder, name);
        Ok(())
    }

    /// The folder that holds `place`, and its name there. Errors are about the member at `path`.
    fn open_parent(
        &mut self,
        place: &[u8],
        path: &Path,
    ) -> Result<(Arc<Folder>, CString), WriteError> {
        let (parent, name) = match memchr::memrchr(b'/', place) {
            Some(slash) => (&place[..slash], &place[slash + 1..]),
            None => (&[][..], place),
        };
        let name = c_string(name).map_err(|cause| WriteError::io(path, cause))?;
        Ok((self.open_folder(parent, path)?, name))
    }

    /// Opens the folder at `place`, and creates what is missing of it.
    fn open_folder(&mut self, place: &[u8], path: &Path) -> Result<Arc<Folder>, WriteError> {
        if self.recent.0 == place {
            return Ok(Arc::clone(&self.recent.1));
        }
        let mut folder = Arc::clone(&self.root);
        let mut start = 0;
        for part in parts(place) {
            let so_far = &place[..start + part.len()];
            start += part.len() + 1;
            let opened = c_string(part).and_then(|name| {
                if folder.occupant(&name)?.is_none() {
                    match folder.create_folder(&name, 0o777) {
                        Ok(()) => _ = self.created.insert(so_far.to_vec()),
                        Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                        Err(error) => return Err(error),
                    }
                }
                folder.subfolder(&name)
            });
            folder = Arc::new(opened.map_err(|cause| match Errno::from_io_error(&cause) {
                Some(Errno::NOTDIR | Errno::LOOP | Errno::MLINK) => {
                    WriteError::NotFolder { path: path.to_owned(), obstacle: self.path_of(so_far) }
                }
                _ => WriteError::io(path, cause),
            })?);
        }
        self.recent = (place.to_vec(), Arc::clone(&folder));
        Ok(folder)
    }

    /// For messages only.
    fn path_of(&self, place: &[u8]) -> PathBuf {
        self.path.join(OsStr::from_bytes(place))
    }
}

/// A file that appears on [`RestoredFile::finish`]. Dropped before that, it leaves no trace, and
/// any file it was to replace is untouched.
///
/// Writes are not buffered, and their errors are the system's: [`WriteError::io`] adds the name.
#[derive(Debug)]
pub struct RestoredFile {
    temporary: Temporary,
    folder: Arc<Folder>,
    name: CString,
    path: PathBuf,
    overwrite: Overwrite,
    attributes: ModeAndTime,
    made: RestoredInodes,
}

impl RestoredFile {
    /// Where the file will be.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Gives the file its permissions, its time and its name.
    pub fn finish(self) -> Result<(), WriteError> {
        // The bytes are worth having even on a file system that refuses the rest.
        let applied = self.attributes.apply(self.temporary.file());
        let persisted = self.temporary.persist(&self.name, self.overwrite);
        if persisted.is_ok() {
            self.made.add(&self.folder, &self.name);
        }
        persisted.and(applied).map_err(|cause| WriteError::exists_or_io(&self.path, cause))
    }
}

impl Write for RestoredFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.temporary.file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.temporary.file().flush()
    }
}

/// The files and links that this extraction has made.
#[derive(Clone, Debug, Default)]
struct RestoredInodes(Arc<Mutex<HashSet<Inode>>>);

impl RestoredInodes {
    fn add(&self, folder: &Folder, name: &CStr) {
        self.inodes().extend(folder.inode(name));
    }

    fn has(&self, folder: &Folder, name: &CStr) -> bool {
        folder.inode(name).is_some_and(|inode| self.inodes().contains(&inode))
    }

    fn inodes(&self) -> MutexGuard<'_, HashSet<Inode>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Clone, Copy, Debug)]
struct ModeAndTime {
    mode: u32,
    modified: Option<Timestamp>,
}

impl ModeAndTime {
    fn of(member: &Member) -> Self {
        // Without its sticky bit, a shared folder would be more open than it was.
        let allowed = if member.kind == MemberKind::Folder { 0o1777 } else { 0o777 };
        Self { mode: member.mode & allowed, modified: member.modified }
    }

    fn apply(self, file: &File) -> io::Result<()> {
        if let Some(time) = self.modified {
            rustix::fs::futimens(file, &modified_at(time))?;
        }
        file.set_permissions(Permissions::from_mode(self.mode))
    }
}

/// `name` without its empty and `.` parts, unless it leads outside or cannot be a path.
fn normalize(name: &[u8]) -> Option<Vec<u8>> {
    let escapes = name.starts_with(b"/") || parts(name).any(|part| part == b"..");
    let is_path = name.len() <= MAX_NAME_LEN && !name.contains(&0);
    (is_path && !escapes).then(|| parts(name).collect::<Vec<_>>().join(&b'/'))
}

fn c_string(bytes: &[u8]) -> io::Result<CString> {
    Ok(CString::new(bytes)?)
}

#[cfg(test)]
mod tests;

//! Who could read all of a set of inputs, and so may read an archive that is made from them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File, Metadata};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

/// The bits of a mode, for the owner, the group and everyone else.
const READ: u32 = 0o444;
const WRITE: u32 = 0o222;
const ENTER: u32 = 0o111;
const OWNER: u32 = 0o700;

/// The permissions that a set of inputs have in common. With no inputs, it allows everything.
#[derive(Clone, Debug, Default)]
pub struct Audience {
    /// For each group that has inputs, the read and write bits that all of those have.
    modes: BTreeMap<u32, u32>,
    /// The owners of the inputs that not everyone may read.
    private_owners: BTreeSet<u32>,
    /// The folders above the inputs, as paths without links.
    ancestors: BTreeSet<PathBuf>,
}

impl Audience {
    /// Adds an open file. A pipe or a terminal is ignored: its mode does not say who may read the text.
    pub fn add_file(&mut self, file: &File, metadata: &Metadata) {
        if metadata.is_file() || metadata.file_type().is_block_device() {
            self.add(metadata, metadata.mode() & Acl::of_file(file).mask());
        }
    }

    /// Adds an open file that was given as `path`, and the folders above it. `-` is standard input.
    pub fn add_named(&mut self, path: &Path, file: &File, metadata: &Metadata) {
        self.add_file(file, metadata);
        if metadata.is_file() {
            // A name such as `/dev/stdin` does not lead to the file's folders on every system.
            let is_descriptor =
                matches!(path.to_str(), Some("-" | "/dev/stdin")) || path.starts_with("/dev/fd");
            self.add_ancestors_of(&if is_descriptor { path_of(file) } else { path.to_owned() });
        }
    }

    /// Adds a folder whose entries are stored. A user must be able both to list it and to enter it.
    pub(super) fn add_folder(&mut self, path: &Path, metadata: &Metadata) {
        let mode = metadata.mode() & Acl::of_path(path).mask();
        self.add(metadata, mode & classes_with(ENTER, mode));
    }

    /// Notes the folders above an input, for [`Audience::place`] to take into account.
    pub(super) fn add_ancestors_of(&mut self, input: &Path) {
        let Ok(input) = fs::canonicalize(input) else { return };
        self.ancestors.extend(input.ancestors().skip(1).map(Path::to_owned));
    }

    /// Says where the archive goes, and removes the users who cannot enter some folder above an input. A
    /// folder that is above the archive too is ignored, since it protects both.
    pub fn place(&mut self, archive: &Path) {
        let archive = fs::canonicalize(archive).unwrap_or_default();
        for folder in std::mem::take(&mut self.ancestors) {
            if !archive.starts_with(&folder)
                && let Ok(metadata) = folder.metadata()
            {
                let mode = metadata.mode() & Acl::of_path(&folder).mask();
                self.add(&metadata, OWNER | classes_with(ENTER, mode));
            }
        }
    }

    /// Does what [`Audience::place`] does, for an archive that is known only as an open file.
    pub fn place_in(&mut self, archive: &File) {
        self.place(&path_of(archive));
    }

    /// Drops the inputs' write permissions from consideration, so that whoever may read them is allowed
    /// everything. This is for a file that already has a mode, which is only to be narrowed.
    pub fn ignore_write_permissions(&mut self) {
        self.modes.values_mut().for_each(|mode| *mode = OWNER | classes_with(READ, *mode));
    }

    /// The groups that the inputs belong to.
    pub fn groups(&self) -> impl Iterator<Item = u32> {
        self.modes.keys().copied()
    }

    /// Whether `user` is known to be able to read every input.
    pub fn includes(&self, user: u32) -> bool {
        user == 0 || self.private_owners.iter().all(|&owner| owner == user)
    }

    /// The widest mode for a file of `group`, or of a group that is not known. Its owner may always
    /// read it.
    pub fn mode_for(&self, group: Option<u32>) -> u32 {
        let allowed = |(&own, &mode): (&u32, &u32)| {
            // If the groups differ, any user may be inside or outside the input's group. So the group
            // and everyone else get only the rights that both had.
            let common = mode >> 3 & mode & 0o7;
            if group == Some(own) { mode } else { mode & OWNER | common << 3 | common }
        };
        self.modes.iter().map(allowed).fold(READ | WRITE, |all, mode| all & mode) | READ & OWNER
    }

    fn add(&mut self, metadata: &Metadata, mode: u32) {
        *self.modes.entry(metadata.gid()).or_insert(READ | WRITE) &= mode;
        if mode & READ != READ {
            self.private_owners.insert(metadata.uid());
        }
    }
}

/// A path that leads to an open file through its folders.
fn path_of(file: &File) -> PathBuf {
    #[cfg(target_vendor = "apple")]
    if let Ok(path) = rustix::fs::getpath(file) {
        use std::os::unix::ffi::OsStringExt;
        return std::ffi::OsString::from_vec(path.into_bytes()).into();
    }
    format!("/dev/fd/{}", file.as_raw_fd()).into()
}

/// All three bits of each class of users that has `right` in `mode`.
fn classes_with(right: u32, mode: u32) -> u32 {
    [0o700, 0o070, 0o007].into_iter().filter(|class| mode & right & class != 0).sum()
}

/// A file's access control list, as Linux keeps it. It is empty if the mode says everything.
pub struct Acl(Vec<u8>);

impl Acl {
    #[cfg(target_os = "linux")]
    const ATTRIBUTE: &str = "system.posix_acl_access";

    #[cfg(target_os = "linux")]
    pub fn of_file(file: &File) -> Self {
        Self::read(|bytes| rustix::fs::fgetxattr(file, Self::ATTRIBUTE, bytes))
    }

    #[cfg(target_os = "linux")]
    fn of_path(path: &Path) -> Self {
        Self::read(|bytes| rustix::fs::getxattr(path, Self::ATTRIBUTE, bytes))
    }

    /// Given an empty buffer, `get` returns the length that it needs.
    #[cfg(target_os = "linux")]
    fn read(get: impl Fn(&mut [u8]) -> rustix::io::Result<usize>) -> Self {
        let mut bytes = vec![0; get(&mut []).unwrap_or(0)];
        let len = if bytes.is_empty() { 0 } else { get(&mut bytes).unwrap_or(0) };
        bytes.truncate(len);
        Self(bytes)
    }

    #[cfg(not(target_os = "linux"))]
    pub fn of_file(_: &File) -> Self {
        Self(Vec::new())
    }

    #[cfg(not(target_os = "linux"))]
    fn of_path(_: &Path) -> Self {
        Self(Vec::new())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A mask of the mode's bits that hold for every user in their class. With a list, the group's bits
    /// are only an upper bound, and a user whom it names may have fewer rights than everyone else.
    fn mask(&self) -> u32 {
        const VERSION_LEN: usize = 4;
        const OWNER_TAG: u8 = 0x01;
        const OTHERS_TAG: u8 = 0x20;
        // An entry is a tag and permissions of two bytes each, and an id of four.
        let (entries, _) = self.0.get(VERSION_LEN..).unwrap_or_default().as_chunks::<8>();
        let named = entries.iter().filter(|entry| !matches!(entry[0], OWNER_TAG | OTHERS_TAG));
        let common = named.fold(0o7, |all, entry| all & u32::from(entry[2]));
        OWNER | common << 3 | common
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What a user in `groups` who owns nothing may do with a file, as the system decides it.
    fn rights(groups: u32, (group, mode): (u32, u32)) -> u32 {
        if groups & 1 << group != 0 { mode >> 3 & 0o7 } else { mode & 0o7 }
    }

    #[test]
    fn no_user_may_do_more_with_the_archive_than_with_any_input() {
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..2000 {
            let inputs: BTreeMap<u32, u32> =
                (0..rng.usize(1..4)).map(|_| (rng.u32(..3), rng.u32(..0o1000) & 0o666)).collect();
            let audience = Audience { modes: inputs.clone(), ..Audience::default() };
            let group = rng.u32(..4);
            let archive = (group, audience.mode_for(Some(group)));
            for (groups, input) in (0..16).flat_map(|it| inputs.iter().map(move |i| (it, i))) {
                assert_eq!(rights(groups, archive) & !rights(groups, (*input.0, *input.1)), 0);
            }
        }
    }

    #[test]
    fn a_group_that_is_not_the_inputs_gets_what_everyone_had() {
        for (mode, kept, lost) in [(0o640, 0o640, 0o600), (0o664, 0o664, 0o644), (0, 0o400, 0o400)]
        {
            let audience = Audience { modes: [(7, mode)].into(), ..Audience::default() };
            let got = [Some(7), Some(8), None].map(|group| audience.mode_for(group));
            assert_eq!(got, [kept, lost, lost]);
        }
    }

    #[test]
    fn an_access_control_list_gives_only_what_all_its_entries_allow() {
        let list = |entries: &[(u8, u8)]| {
            let entries = entries.iter().flat_map(|&(tag, bits)| [tag, 0, bits, 0, 0, 0, 0, 0]);
            Acl([2, 0, 0, 0].into_iter().chain(entries).collect())
        };
        assert_eq!(Acl(Vec::new()).mask(), 0o777);
        // The mode reads 0640, but it is a named group that may read, and not the file's own.
        assert_eq!(list(&[(1, 6), (4, 0), (8, 4), (0x10, 4), (0x20, 0)]).mask(), 0o700);
        assert_eq!(list(&[(1, 6), (2, 6), (4, 4), (0x10, 6), (0x20, 4)]).mask(), 0o744);
    }
}

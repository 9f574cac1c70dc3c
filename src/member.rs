//! What an archive knows of a file besides its bytes.

/// A file, folder or symbolic link, as stored.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// The stored path, with `/` between its parts. It need not be UTF-8, and an archive from
    /// elsewhere may hold any bytes here.
    pub name: Vec<u8>,
    pub kind: MemberKind,
    /// The permission bits of `st_mode`.
    pub mode: u32,
    /// Absent for text that came from a pipe, so that the same text gives the same archive.
    pub modified: Option<Timestamp>,
}

impl Member {
    /// A regular file that has no metadata of its own.
    pub fn file(name: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), kind: MemberKind::File, mode: 0o644, modified: None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MemberKind {
    File,
    Folder,
    Symlink {
        target: Vec<u8>,
    },
    /// A second name for the file stored earlier as `target`. Only tar files give these.
    HardLink {
        target: Vec<u8>,
    },
}

/// A time since the Unix epoch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timestamp {
    pub seconds: i64,
    /// Below one billion.
    pub nanoseconds: u32,
}

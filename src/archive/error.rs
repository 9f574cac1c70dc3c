//! The ways in which an archive can be unreadable, and the error that says where and what text is
//! lost.

use std::fmt;
use std::io;
use std::sync::Arc;

use crate::member::printable;

/// Why an archive, or a part of it, cannot be read.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Fault {
    /// The system could not read it.
    #[error("{0}")]
    Io(Arc<io::Error>),
    /// It is some other kind of file.
    #[error("not a vf archive")]
    Foreign,
    /// It is a folder.
    #[error("is a folder, not a vf archive")]
    Folder,
    /// It is sound, but uses something that this version does not know.
    #[error("written by a newer program ({0}); upgrade vgrep to read it")]
    Newer(String),
    /// It ends too soon.
    #[error("the archive is cut short")]
    Cut,
    /// The named part fails its checksum.
    #[error("damaged: the checksum of {0} does not match")]
    Checksum(&'static str),
    /// Its checksums hold, but it breaks a rule of the format.
    #[error("damaged: {0}")]
    Malformed(&'static str),
}

impl Fault {
    /// Whether the storage has failed permanently, so that nothing more can be read. An error from
    /// a local disk may come from one bad sector, and so is not final.
    pub fn is_final(&self) -> bool {
        matches!(self, Self::Io(error) if error.raw_os_error().is_none())
    }

    pub(super) const DISAGREE: Self =
        Self::Malformed("the closing tables disagree with the frames");
}

/// Reports that the closing tables disagree with the frames, unless the condition `holds`.
pub(super) fn agree(holds: bool) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault::DISAGREE) }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::Cut,
            io::ErrorKind::IsADirectory => Self::Folder,
            _ => Self::Io(Arc::new(error)),
        }
    }
}

/// A [`Fault`], with the archive's name, the place, and the text that is lost.
#[derive(Clone, Debug)]
pub struct ArchiveError {
    archive: Arc<str>,
    fault: Fault,
    offset: Option<u64>,
    lost: Option<String>,
    /// Whether all the text is known to be readable in spite of it.
    spares_text: bool,
}

impl ArchiveError {
    pub fn new(archive: &Arc<str>, fault: impl Into<Fault>) -> Self {
        let (archive, fault) = (Arc::clone(archive), fault.into());
        Self { archive, fault, offset: None, lost: None, spares_text: false }
    }

    pub(super) fn at(self, offset: u64) -> Self {
        Self { offset: Some(offset), ..self }
    }

    pub(super) fn losing(self, lost: Option<String>) -> Self {
        let lost = if self.fault.is_final() { None } else { lost };
        Self { lost, ..self }
    }

    pub(super) fn sparing_text(self) -> Self {
        Self { lost: None, spares_text: !self.fault.is_final(), ..self }
    }

    /// Whether the fault is in a part that a reader can do without, such as a summary.
    pub(crate) fn spares_text(&self) -> bool {
        self.spares_text
    }

    /// The cause.
    pub fn fault(&self) -> &Fault {
        &self.fault
    }

    /// Whether this has the same cause as `earlier`, and so need not be reported. One bad
    /// dictionary fails every block of its segment, one bad table every row, and failed storage
    /// every block.
    pub(crate) fn repeats(&self, earlier: &Self) -> bool {
        let is_same_place = self.offset == earlier.offset
            && (self.offset.is_some() || self.to_string() == earlier.to_string());
        (is_same_place || self.fault.is_final() && earlier.fault.is_final())
            && Arc::ptr_eq(&self.archive, &earlier.archive)
    }
}

impl fmt::Display for ArchiveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.archive, self.fault)?;
        if let Some(offset) = self.offset {
            write!(f, " (at byte {offset})")?;
        }
        self.lost.iter().try_for_each(|lost| write!(f, "; lost: {lost}"))
    }
}

impl std::error::Error for ArchiveError {}

/// Names the lines `first..=last` of a member, for a message. With no `last`, they run to its end.
pub(super) fn lines_of(name: &[u8], first: u64, last: Option<u64>) -> String {
    let name = printable(name);
    match (first, last) {
        (1, None) => name.into_owned(),
        (_, None) => format!("{name} from line {first}"),
        (_, Some(last)) => format!("{name} lines {first}-{last}"),
    }
}

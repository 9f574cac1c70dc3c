//! The temporary file. It has no name, so no one else can open it and no exit leaves it behind.
//!
//! A run in it is a series of pages. A page is a batch: how many records and bytes of text it has, the
//! records, and the text.

use std::cell::{Cell, OnceCell};
use std::fs::{File, Permissions};
use std::io;
use std::ops::Range;
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::PathBuf;

use bytemuck::{bytes_of, bytes_of_mut, cast_slice, cast_slice_mut, zeroed_vec};
use rustix::process::{Resource, getrlimit};

use super::batch::{LineBatch, LineRecord};

const OWNER_ONLY: u32 = 0o600;

/// Where the file is made. An empty `TMPDIR` is taken as unset, as `sort` and `mktemp` take it.
pub(super) fn folder() -> PathBuf {
    Some(std::env::temp_dir()).filter(|path| !path.as_os_str().is_empty()).unwrap_or("/tmp".into())
}

/// The file is made by the first write.
#[derive(Default)]
pub(super) struct Spill {
    file: OnceCell<File>,
    len: Cell<u64>,
}

/// A page's records, and where its text is.
pub(super) struct SpilledPage {
    pub records: Vec<LineRecord>,
    pub text: Range<u64>,
}

impl Spill {
    pub fn len(&self) -> u64 {
        self.len.get()
    }

    pub fn append(&self, page: &LineBatch) -> io::Result<()> {
        let lens = [page.records.len() as u64, page.text.len() as u64];
        [bytes_of(&lens), cast_slice(&page.records), &page.text]
            .into_iter()
            .try_for_each(|bytes| self.write(bytes))
    }

    /// The page that starts at `offset`. The next starts where its text ends.
    pub fn page_at(&self, mut offset: u64) -> io::Result<SpilledPage> {
        let mut lens = [0u64; 2];
        self.file()?.read_exact_at(bytes_of_mut(&mut lens), offset)?;
        offset += size_of_val(&lens) as u64;
        let mut records = zeroed_vec(lens[0] as usize);
        self.file()?.read_exact_at(cast_slice_mut(&mut records), offset)?;
        offset += size_of_val(&records[..]) as u64;
        Ok(SpilledPage { records, text: offset..offset + lens[1] })
    }

    pub fn read(&self, range: Range<u64>) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        self.file()?.read_exact_at(&mut bytes, range.start)?;
        Ok(bytes)
    }

    /// Gives its space back. Nothing in it may be needed any more.
    pub fn clear(&mut self) {
        *self = Self::default();
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let offset = self.len.replace(self.len() + bytes.len() as u64);
        // A write past the limit on a file's size would end the process with a signal.
        if getrlimit(Resource::Fsize).current.is_some_and(|most| self.len() > most) {
            return Err(rustix::io::Errno::FBIG.into());
        }
        self.file()?.write_all_at(bytes, offset)
    }

    fn file(&self) -> io::Result<&File> {
        if let Some(file) = self.file.get() {
            return Ok(file);
        }
        let file = tempfile::tempfile_in(folder())?;
        // Some file systems have no modes. There too the file has no name.
        _ = file.set_permissions(Permissions::from_mode(OWNER_ONLY));
        Ok(self.file.get_or_init(|| file))
    }
}

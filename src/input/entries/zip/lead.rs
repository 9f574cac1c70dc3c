//! A zip file behind a script or a program, as in an executable jar or a self-extractor.
//!
//! Only a file's end shows that it has one, since a program may also carry a zip file in its middle.
//! So its bytes are handed on as they come, until what looks like an entry. The rest is then copied
//! aside, and its end decides whether it is a zip file or more of the program.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};

use memchr::memmem;
use tempfile::SpooledTempFile;

use super::record::{
    CENTRAL_HEADER_SIGNATURE, CentralHeader, ENTRY_SIGNATURE, EndRecord, LocalHeader, RecordKind,
    SIGNATURE_LEN,
};
use crate::input::compressed::CHUNK_LEN;
use crate::input::peek::{Peek, Stream};

/// How far into a file its zip file may start.
const MAX_LEAD_LEN: u64 = 16 << 20;

/// A copy that outgrows this moves to a temporary file.
const MOST_IN_MEMORY: usize = 8 << 20;

/// What scripts start with, and programs for Linux, Windows and macOS.
const PROGRAM_MAGICS: [&[u8]; 5] =
    [b"#!", b"\x7fELF", b"MZ", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe\0\0\0"];

pub(in crate::input) fn starts_program(source: &mut Peek<impl Read>) -> bool {
    PROGRAM_MAGICS.iter().any(|magic| source.starts_with(magic))
}

/// What follows a file's own bytes.
pub(in crate::input) enum Behind {
    Nothing,
    /// A zip file, from its first entry on.
    Zip(SpooledTempFile),
    /// The file is the last part of a split zip file.
    EndOfSplitZip,
}

/// The bytes of a file, without the zip file at its end if it has one.
pub(in crate::input) struct BeforeZip<'a> {
    source: Stream<'a>,
    /// How much has been handed on before anything was copied.
    offset: u64,
    rest: Option<Rest>,
}

/// The part of the file that was copied aside.
struct Rest {
    /// The part of the copy that comes before the zip file. What could not be copied is still in
    /// the source.
    own: io::Take<SpooledTempFile>,
    end: Option<EndRecord>,
}

impl<'a> BeforeZip<'a> {
    pub(in crate::input) fn new(source: &'a mut dyn Read) -> Self {
        Self { source: Peek::with_chunk_len(source, CHUNK_LEN), offset: 0, rest: None }
    }

    /// Passes over what has not been read, as far as a zip file could start.
    pub(in crate::input) fn read_on(&mut self) -> io::Result<()> {
        while self.rest.is_none() && self.offset < MAX_LEAD_LEN {
            match self.own_len_ahead()? {
                0 => break,
                len => self.pass(len),
            }
        }
        Ok(())
    }

    /// What has been found so far. After a read error, that is nothing.
    pub(in crate::input) fn behind(self) -> io::Result<Behind> {
        let Some(Rest { own, end: Some(end), .. }) = self.rest else { return Ok(Behind::Nothing) };
        if end.is_split {
            return Ok(Behind::EndOfSplitZip);
        }
        let (unread, mut zip) = (own.limit(), own.into_inner());
        zip.seek_relative(unread as i64)?;
        Ok(Behind::Zip(zip))
    }

    fn pass(&mut self, len: usize) {
        self.source.consume(len);
        self.offset += len as u64;
    }

    /// How many of the buffered bytes come before any entry. If there are none, the file has ended
    /// or its rest has been copied. Waits only while the bytes so far could start a record.
    fn own_len_ahead(&mut self) -> io::Result<usize> {
        let is_at_record =
            [ENTRY_SIGNATURE, CENTRAL_HEADER_SIGNATURE].map(|it| self.source.starts_with(it));
        if is_at_record.contains(&true) && is_likely_record(self.source.peek(LocalHeader::LEN)) {
            self.rest = Some(Rest::copy(&mut self.source)?);
            return Ok(0);
        }
        let Some((_, later)) = self.source.buffered().split_first() else { return Ok(0) };
        let could_start_record = |&at: &usize| match later[at..].first_chunk::<SIGNATURE_LEN>() {
            Some(signature) => RecordKind::at(signature).is_some(),
            None => true,
        };
        let len = memmem::find_iter(later, b"PK").find(could_start_record);
        Ok(1 + len.unwrap_or(later.len() - usize::from(later.ends_with(b"P"))))
    }
}

/// The last part of a split zip file may have no entry's header, but only the directory.
fn is_likely_record(bytes: &[u8]) -> bool {
    match RecordKind::at(bytes) {
        Some(RecordKind::Entry) => LocalHeader::is_likely(bytes),
        Some(RecordKind::CentralHeader) => CentralHeader::is_likely(bytes),
        _ => false,
    }
}

impl Read for BeforeZip<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.rest.is_none() && self.offset < MAX_LEAD_LEN {
            let len = self.own_len_ahead()?.min(out.len());
            if len > 0 {
                out[..len].copy_from_slice(&self.source.buffered()[..len]);
                self.pass(len);
                return Ok(len);
            }
        }
        match &mut self.rest {
            Some(Rest { own, .. }) => own.chain(&mut self.source).read(out),
            None => self.source.read(out),
        }
    }
}

impl Rest {
    /// If there is no room for the copy, or `source` fails, all of it is taken as the file's own.
    fn copy(source: &mut Stream<'_>) -> io::Result<Self> {
        let (mut copy, mut len) = (SpooledTempFile::new(MOST_IN_MEMORY), 0);
        let is_whole = loop {
            let copied = match source.fill_buf() {
                Ok([]) => break true,
                Ok(bytes) if copy.write_all(bytes).is_ok() => bytes.len(),
                _ => break false,
            };
            source.consume(copied);
            len += copied as u64;
        };
        let end = if is_whole { EndRecord::find(&mut copy, len)? } else { None };
        let own_len = match &end {
            None => len,
            Some(end) if end.is_split => end.start,
            Some(end) => first_entry(&mut copy, end).unwrap_or(0),
        };
        copy.rewind()?;
        Ok(Self { own: copy.take(own_len), end })
    }
}

/// Where the directory says that its first entry is. Its offsets count either from the start of the
/// file or from that of the zip file, and the place of the directory itself shows which.
fn first_entry(copy: &mut SpooledTempFile, end: &EndRecord) -> Option<u64> {
    let directory = end.start.checked_sub(end.directory_len)?;
    copy.seek(SeekFrom::Start(directory)).ok()?;
    let (mut headers, mut first) = (Peek::new(&mut *copy as &mut dyn Read), u64::MAX);
    while RecordKind::at(headers.peek(SIGNATURE_LEN)) == Some(RecordKind::CentralHeader) {
        first = first.min(CentralHeader::read(&mut headers).ok()?.offset);
    }
    let start = directory.checked_sub(end.directory_offset.checked_sub(first)?)?;
    let mut signature = [0; SIGNATURE_LEN];
    copy.seek(SeekFrom::Start(start)).and_then(|_| copy.read_exact(&mut signature)).ok()?;
    (signature == *ENTRY_SIGNATURE).then_some(start)
}

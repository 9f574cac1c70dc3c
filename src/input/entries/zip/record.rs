//! The records of a zip file, as PKWARE's APPNOTE.TXT gives them.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use jiff::civil::DateTime;
use jiff::tz::Offset;

use crate::input::peek::Stream;
use crate::member::Timestamp;

pub(super) const SIGNATURE_LEN: usize = 4;
pub(super) const ENTRY_SIGNATURE: &[u8; SIGNATURE_LEN] = b"PK\x03\x04";
pub(super) const CENTRAL_HEADER_SIGNATURE: &[u8; SIGNATURE_LEN] = b"PK\x01\x02";
const END_SIGNATURE: &[u8; SIGNATURE_LEN] = b"PK\x05\x06";

/// The highest number that a method has been given, and the longest path that a system takes.
const MAX_METHOD: u16 = 99;
const MAX_LIKELY_PATH_LEN: u16 = 4096;

/// Bits of an entry's flags.
const IS_ENCRYPTED: u16 = 1 << 0;
const LZMA_HAS_END_MARK: u16 = 1 << 1;
const HAS_DESCRIPTOR: u16 = 1 << 3;

/// The ids of extra fields.
const ZIP64_SIZES: u16 = 0x0001;
const UNIX_TIMES: u16 = 0x5455;
const UNICODE_PATH: u16 = 0x7075;

/// A size that says that the true one is in [`ZIP64_SIZES`].
const SEE_ZIP64: u64 = u32::MAX as u64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RecordKind {
    /// A [`LocalHeader`], and then the entry's data.
    Entry,
    /// A [`CentralHeader`] in the directory that follows the entries.
    CentralHeader,
    Zip64End,
    Zip64Locator,
    End,
}

impl RecordKind {
    /// The record whose signature starts `bytes`.
    pub(super) fn at(bytes: &[u8]) -> Option<Self> {
        match bytes.first_chunk()? {
            ENTRY_SIGNATURE => Some(Self::Entry),
            CENTRAL_HEADER_SIGNATURE => Some(Self::CentralHeader),
            b"PK\x06\x06" => Some(Self::Zip64End),
            b"PK\x06\x07" => Some(Self::Zip64Locator),
            END_SIGNATURE => Some(Self::End),
            _ => None,
        }
    }

    /// Goes to the next record, past anything else, such as the signing block of an APK.
    pub(super) fn find(source: &mut Stream<'_>) -> io::Result<Self> {
        while source.skip_while(|byte| byte != b'P')? {
            match Self::at(source.peek(SIGNATURE_LEN)) {
                Some(record) => return Ok(record),
                None => source.consume(1),
            }
        }
        Err(source.ran_out("zip"))
    }
}

pub(super) fn u16_at(bytes: &[u8], at: usize) -> Option<u16> {
    bytes.get(at..)?.first_chunk().copied().map(u16::from_le_bytes)
}

pub(super) fn u32_at(bytes: &[u8], at: usize) -> Option<u32> {
    bytes.get(at..)?.first_chunk().copied().map(u32::from_le_bytes)
}

pub(super) fn u64_at(bytes: &[u8], at: usize) -> Option<u64> {
    bytes.get(at..)?.first_chunk().copied().map(u64::from_le_bytes)
}

/// Takes a record's fields in order.
struct FieldReader<'a, 's>(&'a mut Stream<'s>);

impl FieldReader<'_, '_> {
    fn u16(&mut self) -> io::Result<u16> {
        self.0.take_array("zip").map(u16::from_le_bytes)
    }

    fn u32(&mut self) -> io::Result<u32> {
        self.0.take_array("zip").map(u32::from_le_bytes)
    }

    fn bytes(&mut self, len: u16) -> io::Result<Vec<u8>> {
        self.0.section(len.into(), "zip").into_vec()
    }

    fn skip(&mut self, len: impl Into<u64>) -> io::Result<()> {
        self.0.section(len.into(), "zip").skip()
    }
}

pub(super) struct LocalHeader {
    pub path: Vec<u8>,
    pub method: u16,
    pub modified: Option<Timestamp>,
    pub checksum: u32,
    pub packed_len: u64,
    pub text_len: u64,
    flags: u16,
}

impl LocalHeader {
    /// The header's length, without its path and its extra fields.
    pub(super) const LEN: usize = 30;

    /// Whether `bytes`, which start with its signature, go on as a header does.
    pub(super) fn is_likely(bytes: &[u8]) -> bool {
        are_likely(u16_at(bytes, 8), u16_at(bytes, 26))
    }

    pub(super) fn read(source: &mut Stream<'_>) -> io::Result<Self> {
        let mut fields = FieldReader(source);
        let (_signature, _version) = (fields.u32()?, fields.u16()?);
        let (flags, method) = (fields.u16()?, fields.u16()?);
        let modified = dos_time(fields.u16()?, fields.u16()?);
        let checksum = fields.u32()?;
        let (packed_len, text_len) = (fields.u32()?.into(), fields.u32()?.into());
        let (path_len, extra_len) = (fields.u16()?, fields.u16()?);
        let path = fields.bytes(path_len)?;
        let mut header = Self { path, method, modified, checksum, packed_len, text_len, flags };
        let extra = fields.bytes(extra_len)?;
        let mut rest = &extra[..];
        while let Some((id, field)) = take_extra_field(&mut rest) {
            header.apply(id, field);
        }
        use_slashes(&mut header.path);
        Ok(header)
    }

    /// Applies an extra field. One that is malformed changes nothing.
    fn apply(&mut self, id: u16, field: &[u8]) -> Option<()> {
        match id {
            // It should have both sizes, but some programs give only the one that needs it.
            ZIP64_SIZES => {
                let has_both = field.len() >= 16;
                let packed_at = if has_both || self.text_len == SEE_ZIP64 { 8 } else { 0 };
                if self.text_len == SEE_ZIP64 {
                    self.text_len = u64_at(field, 0)?;
                }
                if self.packed_len == SEE_ZIP64 {
                    self.packed_len = u64_at(field, packed_at)?;
                }
            }
            // The lowest bit says that the time of modification is there, and it comes first.
            UNIX_TIMES if field.first()? & 1 != 0 => {
                let seconds = i64::from(u32_at(field, 1)? as i32);
                self.modified = Some(Timestamp { seconds, nanoseconds: 0 });
            }
            // It applies only if the path has not been changed since.
            UNICODE_PATH if field.len() > 5 => {
                let mut checksum = flate2::Crc::new();
                checksum.update(&self.path);
                if u32_at(field, 1)? == checksum.sum() {
                    self.path = field[5..].to_vec();
                }
            }
            _ => {}
        }
        Some(())
    }

    pub(super) fn is_encrypted(&self) -> bool {
        self.flags & IS_ENCRYPTED != 0
    }

    pub(super) fn lzma_has_end_mark(&self) -> bool {
        self.flags & LZMA_HAS_END_MARK != 0
    }

    /// Whether the checksum and sizes come after the data, as when the file was written to a pipe.
    pub(super) fn has_descriptor(&self) -> bool {
        self.flags & HAS_DESCRIPTOR != 0
    }
}

fn are_likely(method: Option<u16>, path_len: Option<u16>) -> bool {
    method.is_some_and(|method| method <= MAX_METHOD)
        && path_len.is_some_and(|len| (1..=MAX_LIKELY_PATH_LEN).contains(&len))
}

/// PowerShell and old versions of .NET put backslashes between a path's parts. A path that has a
/// slash is left alone, as unzip leaves it. So is a byte that may be half of a Shift JIS character.
fn use_slashes(path: &mut [u8]) {
    if path.contains(&b'/') {
        return;
    }
    let (is_utf8, mut is_second_half) = (str::from_utf8(path).is_ok(), false);
    for byte in path {
        if *byte == b'\\' && !is_second_half {
            *byte = b'/';
        }
        is_second_half = !is_utf8 && !is_second_half && !byte.is_ascii();
    }
}

fn take_extra_field<'a>(extra: &mut &'a [u8]) -> Option<(u16, &'a [u8])> {
    let (id, len) = (u16_at(extra, 0)?, u16_at(extra, 2)?);
    Some((id, &extra.split_off(..4 + usize::from(len))?[4..]))
}

/// MS-DOS time names no zone. It is read as UTC, so that one input always gives one archive.
fn dos_time(time: u16, date: u16) -> Option<Timestamp> {
    let (year, month, day) = (1980 + (date >> 9) as i16, (date >> 5 & 15) as i8, (date & 31) as i8);
    let (hour, minute, second) =
        ((time >> 11) as i8, (time >> 5 & 63) as i8, 2 * (time & 31) as i8);
    let civil = DateTime::new(year, month, day, hour, minute, second, 0).ok()?;
    Some(Timestamp { seconds: Offset::UTC.to_timestamp(civil).ok()?.as_second(), nanoseconds: 0 })
}

/// What the directory says of an entry.
pub(super) struct CentralHeader {
    pub path: Vec<u8>,
    pub checksum: u32,
    /// Where its header is.
    pub offset: u64,
}

impl CentralHeader {
    /// As [`LocalHeader::is_likely`].
    pub(super) fn is_likely(bytes: &[u8]) -> bool {
        are_likely(u16_at(bytes, 10), u16_at(bytes, 28))
    }

    pub(super) fn read(source: &mut Stream<'_>) -> io::Result<Self> {
        const BEFORE_CHECKSUM: u8 = 16;
        const SIZES_LEN: u8 = 8;
        const BEFORE_OFFSET: u8 = 8;
        let mut fields = FieldReader(source);
        fields.skip(BEFORE_CHECKSUM)?;
        let checksum = fields.u32()?;
        fields.skip(SIZES_LEN)?;
        let (path_len, extra_len, comment_len) = (fields.u16()?, fields.u16()?, fields.u16()?);
        fields.skip(BEFORE_OFFSET)?;
        let offset = fields.u32()?.into();
        let path = fields.bytes(path_len)?;
        fields.skip(extra_len)?;
        fields.skip(comment_len)?;
        Ok(Self { path, checksum, offset })
    }
}

pub(super) fn skip_zip64_end(source: &mut Stream<'_>) -> io::Result<()> {
    let [_, _, _, _, len @ ..] = source.take_array::<12>("zip")?;
    FieldReader(source).skip(u64::from_le_bytes(len))
}

pub(super) fn skip_zip64_locator(source: &mut Stream<'_>) -> io::Result<()> {
    source.take_array::<20>("zip").map(drop)
}

pub(super) fn skip_end(source: &mut Stream<'_>) -> io::Result<()> {
    let [.., low, high] = source.take_array::<22>("zip")?;
    let comment_len = u16::from_le_bytes([low, high]);
    FieldReader(source).skip(comment_len)
}

/// The last record of a zip file that has entries.
pub(super) struct EndRecord {
    pub start: u64,
    pub directory_len: u64,
    pub directory_offset: u64,
    /// Whether other parts come before this one.
    pub is_split: bool,
}

impl EndRecord {
    const LEN: usize = 22;

    /// The record that, with its comment, is the very end of `tail`.
    pub(super) fn in_tail(tail: &[u8]) -> Option<Self> {
        // This runs for every plain file. Looking for one byte that text lacks needs no setting up.
        memchr::memrchr_iter(END_SIGNATURE[SIGNATURE_LEN - 1], tail).find_map(|last| {
            let start = tail[..=last].strip_suffix(END_SIGNATURE)?.len();
            let (record, comment) = tail[start..].split_first_chunk::<{ Self::LEN }>()?;
            let (part, entries) = (u16_at(record, 4)?, u16_at(record, 10)?);
            (entries > 0 && usize::from(u16_at(record, 20)?) == comment.len()).then_some(Self {
                start: start as u64,
                directory_len: u32_at(record, 12)?.into(),
                directory_offset: u32_at(record, 16)?.into(),
                // The highest number says only that the true one is in a Zip64 record.
                is_split: !matches!(part, 0 | u16::MAX),
            })
        })
    }

    /// The same for a `file` of `len` bytes.
    pub(super) fn find(file: &mut (impl Read + Seek), len: u64) -> io::Result<Option<Self>> {
        let from = len.saturating_sub(Self::LEN as u64 + u64::from(u16::MAX));
        let mut tail = Vec::new();
        file.seek(SeekFrom::Start(from))?;
        file.read_to_end(&mut tail)?;
        Ok(Self::in_tail(&tail).map(|end| Self { start: from + end.start, ..end }))
    }
}

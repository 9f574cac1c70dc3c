//! The records of a zip file, as PKWARE's APPNOTE.TXT gives them.

use std::io::{self, BufRead};

use jiff::civil::DateTime;
use jiff::tz::Offset;

use crate::input::peek::Stream;
use crate::member::Timestamp;

pub(super) const SIGNATURE_LEN: usize = 4;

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
pub(super) enum Record {
    /// A [`LocalHeader`], and then the entry's data.
    Entry,
    /// A [`Listing`] in the directory that follows the entries.
    Listing,
    Zip64End,
    Zip64Locator,
    End,
}

impl Record {
    /// The record whose signature starts `bytes`.
    pub(super) fn at(bytes: &[u8]) -> Option<Self> {
        match bytes.first_chunk()? {
            b"PK\x03\x04" => Some(Self::Entry),
            b"PK\x01\x02" => Some(Self::Listing),
            b"PK\x06\x06" => Some(Self::Zip64End),
            b"PK\x06\x07" => Some(Self::Zip64Locator),
            b"PK\x05\x06" => Some(Self::End),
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
struct Fields<'a, 's>(&'a mut Stream<'s>);

impl Fields<'_, '_> {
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
    pub(super) fn read(source: &mut Stream<'_>) -> io::Result<Self> {
        let mut fields = Fields(source);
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
        Ok(header)
    }

    /// Takes in an extra field. One that is malformed changes nothing.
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
            // It holds only if the path has not been changed since.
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
pub(super) struct Listing {
    pub path: Vec<u8>,
    pub checksum: u32,
}

impl Listing {
    pub(super) fn read(source: &mut Stream<'_>) -> io::Result<Self> {
        const BEFORE_CHECKSUM: u8 = 16;
        const SIZES_LEN: u8 = 8;
        const BEFORE_PATH: u8 = 12;
        let mut fields = Fields(source);
        fields.skip(BEFORE_CHECKSUM)?;
        let checksum = fields.u32()?;
        fields.skip(SIZES_LEN)?;
        let (path_len, extra_len, comment_len) = (fields.u16()?, fields.u16()?, fields.u16()?);
        fields.skip(BEFORE_PATH)?;
        let path = fields.bytes(path_len)?;
        fields.skip(extra_len)?;
        fields.skip(comment_len)?;
        Ok(Self { path, checksum })
    }
}

pub(super) fn skip_zip64_end(source: &mut Stream<'_>) -> io::Result<()> {
    let [_, _, _, _, len @ ..] = source.take_array::<12>("zip")?;
    Fields(source).skip(u64::from_le_bytes(len))
}

pub(super) fn skip_zip64_locator(source: &mut Stream<'_>) -> io::Result<()> {
    source.take_array::<20>("zip").map(drop)
}

pub(super) fn skip_end(source: &mut Stream<'_>) -> io::Result<()> {
    let [.., low, high] = source.take_array::<22>("zip")?;
    let comment_len = u16::from_le_bytes([low, high]);
    Fields(source).skip(comment_len)
}

/// Whether `bytes` are just the end record of a zip file that has entries, and its comment.
pub(super) fn is_last(bytes: &[u8]) -> bool {
    let Some((record, comment)) = bytes.split_first_chunk::<22>() else { return false };
    let field = |at: usize| usize::from(u16::from_le_bytes([record[at], record[at + 1]]));
    let (entries, comment_len) = (field(10), field(20));
    record.starts_with(b"PK\x05\x06") && entries > 0 && comment_len == comment.len()
}

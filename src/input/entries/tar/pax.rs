//! The attributes that a pax header gives to the next entry, or to all that follow.

use std::str::FromStr;

use super::header::up_to_nul;
use crate::member::Timestamp;

/// The attributes that matter here. Each overrides the field of the entry's own header.
#[derive(Default)]
pub(super) struct PaxAttributes {
    pub path: Option<Vec<u8>>,
    pub link_target: Option<Vec<u8>>,
    pub size: Option<u64>,
    pub modified: Option<Timestamp>,
    pub sparse: SparseAttributes,
}

/// GNU's three ways to describe a sparse file: versions 0.0, 0.1 and 1.0.
#[derive(Default)]
pub(super) struct SparseAttributes {
    /// The entry's own path is then a made-up one.
    pub path: Option<Vec<u8>>,
    /// The file's length with its holes.
    pub len: Option<u64>,
    /// Offsets and lengths in turn, in versions 0.0 and 0.1.
    pub map: Vec<u64>,
    /// From version 1.0 on, the map starts the entry's data.
    pub major_version: u64,
}

impl PaxAttributes {
    /// Applies `records` up to the first that is malformed. `None` if one is.
    pub(super) fn read(&mut self, mut records: &[u8]) -> Option<()> {
        while records.first().is_some_and(|&byte| byte != 0) {
            let (key, value) = take_record(&mut records)?;
            // An empty value leaves the header's own field in force.
            if !value.is_empty() {
                self.set(key, value)?;
            }
        }
        Some(())
    }

    fn set(&mut self, key: &[u8], value: &[u8]) -> Option<()> {
        let text = || Some(up_to_nul(value).to_vec());
        match key {
            b"path" => self.path = text(),
            b"linkpath" => self.link_target = text(),
            b"size" => self.size = Some(decimal(value)?),
            b"mtime" => self.modified = parse_time(value),
            b"GNU.sparse.name" => self.sparse.path = text(),
            b"GNU.sparse.size" | b"GNU.sparse.realsize" => self.sparse.len = Some(decimal(value)?),
            b"GNU.sparse.major" => self.sparse.major_version = decimal(value)?,
            b"GNU.sparse.offset" | b"GNU.sparse.numbytes" => self.sparse.map.push(decimal(value)?),
            b"GNU.sparse.map" => {
                self.sparse.map =
                    value.split(|&byte| byte == b',').map(decimal).collect::<Option<_>>()?;
            }
            _ => {}
        }
        Some(())
    }
}

/// A record is `LENGTH KEY=VALUE\n`. Only its length says where it ends: a value may hold anything.
fn take_record<'a>(records: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let blanks = records.len() - records.trim_ascii_start().len();
    let digits = records[blanks..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let len: usize = decimal(&records[blanks..blanks + digits])?;
    let record = records.split_off(..len)?.strip_suffix(b"\n")?;
    let pair = record.get(blanks + digits..)?.trim_ascii_start();
    let equals = memchr::memchr(b'=', pair)?;
    Some((&pair[..equals], &pair[equals + 1..]))
}

pub(super) fn decimal<T: FromStr>(digits: &[u8]) -> Option<T> {
    str::from_utf8(digits).ok()?.parse().ok()
}

/// Seconds, with a sign and a decimal fraction if need be.
fn parse_time(value: &[u8]) -> Option<Timestamp> {
    const BILLION: i128 = 1_000_000_000;
    let text = str::from_utf8(value).ok()?;
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let total: i128 = format!("{whole}{fraction:0<9.9}").parse().ok()?;
    let seconds = total.div_euclid(BILLION).try_into().ok()?;
    Some(Timestamp { seconds, nanoseconds: total.rem_euclid(BILLION) as u32 })
}

//! A tar file, read as a folder.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::io::{self, Read};
use std::ops::ControlFlow;

use tar::{Archive, Entry, Header};

use super::error::{cut_short, damaged, trailing_bytes};
use super::unpack::{Layer, Unpacker, Visited};
use super::{InputError, Peek, Suffix, Unpacked, names};
use crate::member::{Member, MemberKind, Timestamp};

const HEADER_LEN: usize = 512;
const MODE_FIELD: std::ops::Range<usize> = 100..108;
const CHECKSUM_FIELD: std::ops::Range<usize> = 148..156;

/// The most that one entry's long names and attributes may take, since they are held in memory.
const MAX_METADATA_LEN: u64 = 16 << 20;

/// Whether a tar header comes next, going by its checksum: the oldest tar files have no magic
/// number. Waits for the whole header only while the bytes so far do not look like lines of text.
pub(super) fn starts_tar(source: &mut Peek<impl Read>) -> bool {
    while source.buffered().len() < HEADER_LEN {
        let head = source.buffered();
        let mut mode = head.iter().take(MODE_FIELD.end).skip(MODE_FIELD.start);
        let is_text = head.contains(&b'\n') && (head.len() < MODE_FIELD.end || !head.contains(&0));
        if is_text || mode.any(|byte| !b"01234567 \0".contains(byte)) || !source.fetch() {
            return false;
        }
    }
    let header = &source.buffered()[..HEADER_LEN];
    let sum = |value: fn(u8) -> i64| -> i64 {
        let blanked = |(at, &byte)| if CHECKSUM_FIELD.contains(&at) { b' ' } else { byte };
        header.iter().enumerate().map(blanked).map(value).sum()
    };
    // Some old programs summed signed bytes.
    header.contains(&0)
        && Header::from_byte_slice(header).cksum().is_ok_and(|stated| {
            [sum(i64::from), sum(|byte| i64::from(byte as i8))].contains(&i64::from(stated))
        })
}

/// Visits the entries of the tar file in `source`, and of any joined to its end, as members of the
/// folder `name`.
pub(super) fn visit_entries(
    unpacker: &mut Unpacker<'_>,
    name: &[u8],
    source: &mut Peek<&mut dyn Read>,
    layer: Layer,
) -> ControlFlow<()> {
    let mut folder =
        TarFolder { unpacker, name, layer, taken: HashSet::new(), unpacked: HashMap::new() };
    folder.read_all(source).unwrap_or_else(|cause| {
        unpacker.problems.push(InputError::read(name, cause));
        ControlFlow::Continue(())
    })
}

struct TarFolder<'a, 'v> {
    unpacker: &'a mut Unpacker<'v>,
    name: &'a [u8],
    layer: Layer,
    /// The names given out so far, which a suffix must not be removed to reach.
    taken: HashSet<Vec<u8>>,
    /// What became of the entries that were not visited as a file of their own name. Hard links
    /// follow them.
    unpacked: HashMap<Vec<u8>, Visited>,
}

impl TarFolder<'_, '_> {
    fn read_all(&mut self, source: &mut Peek<&mut dyn Read>) -> io::Result<ControlFlow<()>> {
        loop {
            if self.read_to_end_mark(source)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
            // Reading on also makes a decompressor underneath check its checksum.
            if !source.skip_padding()? {
                return Ok(ControlFlow::Continue(()));
            }
            if !starts_tar(source) {
                source.check()?;
                return Err(trailing_bytes("tar"));
            }
        }
    }

    fn read_to_end_mark(&mut self, source: &mut dyn Read) -> io::Result<ControlFlow<()>> {
        let (allowance, failed) = (Cell::new(MAX_METADATA_LEN), Cell::new(false));
        let mut archive = Archive::new(Guarded { source, allowance: &allowance, failed: &failed });
        for entry in archive.entries()? {
            let mut entry =
                entry.map_err(|error| if failed.get() { error } else { damaged("tar", error) })?;
            allowance.set(u64::MAX);
            let member = self.describe(&mut entry)?;
            let size = entry.size();
            let mut content = entry.take(size);
            if let Some(member) = member
                && self.visit(member, &mut content).is_break()
            {
                return Ok(ControlFlow::Break(()));
            }
            allowance.set(content.limit().saturating_add(MAX_METADATA_LEN));
        }
        Ok(ControlFlow::Continue(()))
    }

    /// The member that an entry stands for, if any.
    fn describe(&mut self, entry: &mut Entry<'_, impl Read>) -> io::Result<Option<Member>> {
        let path = entry.path_bytes();
        let target = entry.link_name_bytes().unwrap_or_default();
        let mut special = |kind| {
            let name = self.name_of(&path);
            self.unpacker.problems.push(InputError::Special { name, kind });
            Ok(None)
        };
        let kind = match entry.header().entry_type().as_byte() {
            b'1' => MemberKind::HardLink { target: self.name_of(&target) },
            b'2' => MemberKind::Symlink { target: target.into_owned() },
            b'3' | b'4' => return special("a device"),
            b'5' | b'D' => MemberKind::Folder,
            b'6' => return special("a pipe"),
            // Attributes and the label of the tar file as a whole.
            b'g' | b'V' => return Ok(None),
            _ if path.ends_with(b"/") && entry.size() == 0 => MemberKind::Folder,
            // POSIX has unknown types read as files.
            _ => MemberKind::File,
        };
        let mut name = self.name_of(&path);
        if name == self.name && kind != MemberKind::Folder {
            name.extend_from_slice(b"/unnamed");
        }

        let header = entry.header();
        let mode = header.mode().map_or(0o644, |mode| mode & 0o7777);
        // Times before 1970 are written in two's complement.
        let mut modified =
            header.mtime().ok().map(|time| Timestamp { seconds: time as i64, nanoseconds: 0 });
        let mut is_sparse = false;
        for attribute in entry.pax_extensions()?.into_iter().flatten().flatten() {
            match attribute.key_bytes() {
                b"mtime" => modified = attribute.value().ok().and_then(parse_time).or(modified),
                key => is_sparse |= key.starts_with(b"GNU.sparse."),
            }
        }
        if is_sparse {
            self.unpacker.problems.push(InputError::Sparse { name: name.clone() });
        }
        Ok(Some(Member { name, kind, mode, modified }))
    }

    fn name_of(&self, path: &[u8]) -> Vec<u8> {
        match names::clean(path).as_slice() {
            [] => self.name.to_vec(),
            inside => [self.name, b"/", inside].concat(),
        }
    }

    fn visit(&mut self, mut member: Member, content: &mut dyn Read) -> ControlFlow<()> {
        let clashes = names::decompressed_names(&member.name).any(|n| self.taken.contains(&n));
        let suffix = if clashes { Suffix::Keep } else { self.layer.suffix };
        if member.kind != MemberKind::File {
            self.follow_target(&mut member, suffix);
            self.take(&member.name);
            let origin = self.layer.origin;
            return (self.unpacker.visit)(Unpacked { member, content: &mut io::empty(), origin });
        }

        let name = member.name.clone();
        let visited = self.unpacker.open(member, content, Layer { suffix, ..self.layer })?;
        let (Visited::File(stored) | Visited::Folder(stored)) = &visited;
        self.take(stored);
        match visited {
            Visited::File(stored) if stored == name => self.unpacked.remove(&name),
            _ => self.unpacked.insert(name, visited),
        };
        ControlFlow::Continue(())
    }

    /// Points a hard link at what its target was visited as. A folder can have no second name, so
    /// a link to a tar file becomes a symbolic one.
    fn follow_target(&self, link: &mut Member, suffix: Suffix) {
        let MemberKind::HardLink { target } = &link.kind else { return };
        let Some(visited) = self.unpacked.get(target) else { return };
        link.kind = match visited {
            Visited::File(stored) => MemberKind::HardLink { target: stored.clone() },
            Visited::Folder(stored) => {
                let start = self.name.len() + 1;
                let up = b"../".repeat(names::folders(&link.name[start..]).count());
                MemberKind::Symlink { target: [&up, &stored[start..]].concat() }
            }
        };
        if suffix == Suffix::Remove
            && let Some(name) = names::without_suffix(&link.name)
        {
            link.name = name;
        }
    }

    fn take(&mut self, name: &[u8]) {
        if self.layer.suffix == Suffix::Remove {
            let folder = &name[..name.len() - names::base(name).len()];
            let folder = folder.strip_suffix(b"/").unwrap_or(folder);
            for name in [folder, name] {
                if !self.taken.contains(name) {
                    self.taken.insert(name.to_vec());
                }
            }
        }
    }
}

/// A pax time: seconds, with a sign and a decimal fraction if need be.
fn parse_time(text: &str) -> Option<Timestamp> {
    const BILLION: i128 = 1_000_000_000;
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let total: i128 = format!("{whole}{fraction:0<9.9}").parse().ok()?;
    let seconds = total.div_euclid(BILLION).try_into().ok()?;
    Some(Timestamp { seconds, nanoseconds: total.rem_euclid(BILLION) as u32 })
}

/// The bytes of a tar file up to its end mark. The `tar` crate would take the end of the stream for
/// the end of an entry or of the file, and would read a name of any length.
struct Guarded<'a> {
    source: &'a mut dyn Read,
    /// How much more may be read before the next entry's content.
    allowance: &'a Cell<u64>,
    /// Whether an error came from here, rather than from the parser above.
    failed: &'a Cell<bool>,
}

impl Read for Guarded<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let result = match self.source.read(out) {
            Ok(0) if !out.is_empty() => Err(cut_short("tar")),
            Ok(len) if len as u64 > self.allowance.get() => {
                let limit = MAX_METADATA_LEN >> 20;
                Err(damaged("tar", format!("an entry's header is over {limit} MiB")))
            }
            other => other,
        };
        match result {
            Ok(len) => self.allowance.set(self.allowance.get() - len as u64),
            Err(_) => self.failed.set(true),
        }
        result
    }
}

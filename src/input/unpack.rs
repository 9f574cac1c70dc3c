//! Opening the layers of one file: compression and tar, known by content and never by name.

use std::io::Read;
use std::ops::ControlFlow;

use super::decompress::{Decompressor, Format};
use super::{InputError, Peek, names, tar};
use crate::member::Member;

/// How many layers are opened. A `.tar.gz` has two, and a `.gz` inside it makes three.
pub const MAX_NESTING: usize = 8;

/// A member and its bytes.
pub struct Unpacked<'a> {
    pub member: Member,
    /// Empty for folders and links. A cut or damaged stream gives every byte that could be decoded
    /// and then an error, to which [`InputError::read`] adds the name. It need not be read to its
    /// end.
    pub content: &'a mut dyn Read,
    pub origin: Origin,
}

/// Where a member's bytes came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The file as it is.
    Plain,
    Decompressed,
    /// An entry of a tar file, compressed or not.
    Tar,
}

/// What becomes of a compressed file's suffix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Suffix {
    /// `a.gz` gives `a`, and `t.tgz` gives `t.tar/member`. A tar entry keeps its suffix if an
    /// earlier entry has the shorter name.
    Remove,
    /// `a.gz` gives `a.gz`, and `t.tgz` gives `t.tgz/member`.
    Keep,
}

/// Visits the members inside the file that `member` describes and `reader` holds: the file itself
/// if it is plain, its text if it is compressed, or each entry if it is a tar file.
///
/// A plain pipe is visited as soon as its first bytes show that it is plain.
///
/// # Errors
///
/// A cut or damaged tar file, entries that cannot be stored, and layers past [`MAX_NESTING`]. All
/// that can be read has been visited by then. Faults in a member's own bytes come from its
/// [`Unpacked::content`].
pub fn unpack(
    member: Member,
    reader: &mut dyn Read,
    suffix: Suffix,
    visit: &mut dyn FnMut(Unpacked<'_>) -> ControlFlow<()>,
) -> Result<(), InputError> {
    let mut unpacker = Unpacker { visit, problems: Vec::new() };
    let layer = Layer { depth: 0, origin: Origin::Plain, suffix };
    // Whether or not the visitor stopped, the problems met so far stand.
    let _ = unpacker.open(member, reader, layer);
    let mut problems = unpacker.problems;
    match problems.len() {
        0 => Ok(()),
        1 => Err(problems.remove(0)),
        _ => Err(InputError::Several(problems)),
    }
}

/// How a stream was reached.
#[derive(Clone, Copy)]
pub(super) struct Layer {
    /// How many layers lie around it.
    pub depth: usize,
    pub origin: Origin,
    pub suffix: Suffix,
}

/// What a stream was visited as.
pub(super) enum Visited {
    File(Vec<u8>),
    /// The folder that stands for a tar file.
    Folder(Vec<u8>),
}

pub(super) struct Unpacker<'a> {
    pub visit: &'a mut dyn FnMut(Unpacked<'_>) -> ControlFlow<()>,
    pub problems: Vec<InputError>,
}

impl Unpacker<'_> {
    pub(super) fn open(
        &mut self,
        mut member: Member,
        reader: &mut dyn Read,
        layer: Layer,
    ) -> ControlFlow<(), Visited> {
        let mut source = Peek::new(reader);
        let format = Format::detect(&mut source);
        let is_tar = format.is_none() && tar::starts_tar(&mut source);
        let depth = layer.depth + 1;

        if depth > MAX_NESTING && (is_tar || format.is_some()) {
            self.problems.push(InputError::TooDeep { name: member.name.clone() });
        } else if is_tar {
            let inside = Layer { depth, origin: Origin::Tar, ..layer };
            tar::visit_entries(self, &member.name, &mut source, inside)?;
            return ControlFlow::Continue(Visited::Folder(member.name));
        } else if let Some(format) = format {
            if layer.suffix == Suffix::Remove {
                member.name = names::without_suffix(&member.name).unwrap_or(member.name);
            }
            let origin = match layer.origin {
                Origin::Plain | Origin::Decompressed => Origin::Decompressed,
                Origin::Tar => Origin::Tar,
            };
            let mut text = Decompressor::new(&mut source, format);
            return self.open(member, &mut text, Layer { depth, origin, ..layer });
        }

        let name = member.name.clone();
        (self.visit)(Unpacked { member, content: &mut source, origin: layer.origin })?;
        ControlFlow::Continue(Visited::File(name))
    }
}

#[cfg(test)]
mod tests;

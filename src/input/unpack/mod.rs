//! Opens the layers of one file: compression, tar and zip.

mod format;
mod hint;
mod naming;

use std::borrow::Cow;
use std::io::{self, Read};
use std::ops::ControlFlow::{self, Continue};

use super::compressed::{CHUNK_LEN, Decompressor, is_padding};
use super::entries::zip::{BeforeZip, Behind};
use super::entries::{ContainerItem, tar, zip};
use super::error::{InputError, Obstacle, trailing_bytes};
use super::names;
use super::peek::{Peek, Stream};
use super::text::{SNIFF_LEN, TextKind};
use crate::member::{Member, MemberKind};
use format::may_lead_to_zip;
pub use format::{Format, is_container, is_plain, starts_program};
pub use hint::{PACKED_NAMES_VERSION, is_named_as_packed};
pub use naming::Suffix;
use naming::{EntryNames, Visited};

/// How many layers are opened. A `.tar.gz` has two, and a `.gz` inside it makes three.
pub const MAX_NESTING: usize = 8;

/// The name, inside a tar or zip file, of unknown bytes that follow its end.
const TRAILING_BYTES: &str = "trailing-bytes";

/// One layer of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Container {
    pub name: Vec<u8>,
    pub format: Format,
}

impl Container {
    /// Whether it is a tar or zip file, and so stands for a folder.
    pub fn has_entries(&self) -> bool {
        matches!(self.format, Format::Tar | Format::EmptyTar | Format::Zip)
    }
}

/// A member and its bytes.
pub struct Unpacked<'a> {
    pub member: Member,
    /// Empty for folders and links. A cut or damaged stream gives every byte that could be decoded
    /// and then an error, to which [`InputError::read`] adds the name. It need not be read to its
    /// end.
    pub content: &'a mut dyn Read,
    /// The layers around it, outermost first. `t.tgz/a` has `t.tgz` twice: as gzip, then as tar.
    pub enclosing: &'a [Container],
}

impl Unpacked<'_> {
    /// Whether it lies in a tar or zip file.
    pub fn is_entry(&self) -> bool {
        self.enclosing.iter().any(Container::has_entries)
    }

    /// Whether it is the text of a compressed file or entry.
    pub fn is_decompressed(&self) -> bool {
        self.enclosing.last().is_some_and(|container| !container.has_entries())
    }
}

/// What to do with a container.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opening {
    /// Open it. If it cannot be opened, it is reported, and then visited as it is.
    Open,
    /// Visit its own bytes as a member.
    AsItIs,
    Skip,
}

/// Takes what [`unpack`] finds, in order.
pub trait Visitor {
    /// Asked before each layer is opened. `enclosing` is as in [`Unpacked`].
    fn opening(&mut self, container: &Container, enclosing: &[Container]) -> Opening;

    fn member(&mut self, unpacked: Unpacked<'_>) -> ControlFlow<()>;

    /// A cut or damaged tar or zip file, an entry that is left out, or a layer that is not opened.
    /// Errors in a member's own bytes come from its [`Unpacked::content`].
    fn problem(&mut self, problem: InputError) -> ControlFlow<()>;

    /// Whether the members will be stored in an archive, and so must be restorable. A program is
    /// then kept whole, with any zip file that is behind it.
    fn stores(&self) -> bool {
        false
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct UnpackOptions {
    pub suffix: Suffix,
    /// How many layers lie around the file already. They count towards [`MAX_NESTING`].
    pub depth: usize,
    /// The user named this file. It was not found in a walk or in an archive.
    pub is_named: bool,
    /// It is a pipe, so a read may block for a long time.
    pub is_live: bool,
}

/// Visits the members inside the file that `member` describes and `reader` holds: the file itself
/// if it is plain, its text if it is compressed, or each entry if it is a tar or zip file.
///
/// A plain pipe is visited as soon as its first bytes show that it is plain. Breaks if the visitor
/// did.
pub fn unpack(
    member: Member,
    reader: &mut dyn Read,
    options: UnpackOptions,
    visitor: &mut dyn Visitor,
) -> ControlFlow<()> {
    Unpacker { visitor, options, enclosing: Vec::new() }.open(member, reader, options.suffix)?;
    Continue(())
}

struct Unpacker<'a> {
    visitor: &'a mut dyn Visitor,
    options: UnpackOptions,
    /// The layers that are open, outermost first.
    enclosing: Vec<Container>,
}

impl Unpacker<'_> {
    fn open(
        &mut self,
        mut member: Member,
        reader: &mut dyn Read,
        suffix: Suffix,
    ) -> ControlFlow<(), Visited> {
        if member.kind != MemberKind::File {
            return self.visit(member, &mut io::empty());
        }
        let mut source = Peek::new(reader);
        let known_as = self.known_as(&member.name);
        let Some(format) = Format::detect(&mut source, &known_as) else {
            let may_open = !self.visitor.stores() && !self.is_too_deep();
            return match may_open && may_lead_to_zip(&mut source, &known_as) {
                true => self.open_behind(member, &mut source, suffix),
                false => self.visit(member, &mut source),
            };
        };
        let name = member.name.clone();
        let container = Container { name: name.clone(), format };
        match self.visitor.opening(&container, &self.enclosing) {
            Opening::Open => {}
            Opening::AsItIs => return self.visit(member, &mut source),
            Opening::Skip => return Continue(Visited::File(name)),
        }
        let refusal = match format {
            Format::Unreadable(obstacle) => {
                let is_binary = source.peek(SNIFF_LEN).contains(&0);
                let is_notice = is_binary && !self.is_named(&self.enclosing);
                InputError::Unreadable { name, obstacle, is_notice }
            }
            _ if self.is_too_deep() => InputError::TooDeep { name, limit: MAX_NESTING },
            Format::Compressed(compression) => {
                if suffix == Suffix::Remove {
                    member.name = names::without_suffix(&name).unwrap_or(name);
                }
                let text = &mut Decompressor::new(&mut source, compression);
                return self.inside(container, |this| this.open(member, text, suffix));
            }
            Format::Tar | Format::EmptyTar | Format::Zip => {
                self.open_folder(container, member.mode, &mut source, suffix)?;
                return Continue(Visited::Folder(name));
            }
        };
        self.visitor.problem(refusal)?;
        self.visit(member, &mut source)
    }

    /// The file's name without the suffixes of the layers that have been opened. Inside `a.br.gz`,
    /// that is `a.br`.
    fn known_as<'n>(&self, name: &'n [u8]) -> Cow<'n, [u8]> {
        let opened = self.enclosing.iter().rev().take_while(|it| it.name == name).count();
        names::decompressed_names(name).take(opened).last().map_or(name.into(), Cow::Owned)
    }

    fn is_too_deep(&self) -> bool {
        self.options.depth + self.enclosing.len() >= MAX_NESTING
    }

    /// Visits a file's own bytes, and then the entries of any zip file that is behind them.
    fn open_behind(
        &mut self,
        member: Member,
        source: &mut Stream<'_>,
        suffix: Suffix,
    ) -> ControlFlow<(), Visited> {
        // A pipe of plain text may start with `#!` and never end. Once the visitor has read enough
        // of it, do not wait to see whether a zip file follows.
        let is_live = self.options.is_live && !self.enclosing.iter().any(Container::has_entries);
        let may_be_endless = is_live && TextKind::sniff(source.buffered()) == TextKind::Plain;
        let (name, mode, mut lead) = (member.name.clone(), member.mode, BeforeZip::new(source));
        let visited = self.visit(member, &mut lead)?;
        let read = if may_be_endless { Ok(()) } else { lead.read_on() };
        match read.and_then(|()| lead.behind()) {
            Ok(Behind::Nothing) => {}
            Ok(Behind::Zip(mut zip)) => {
                let container = Container { name, format: Format::Zip };
                if self.visitor.opening(&container, &self.enclosing) == Opening::Open {
                    self.open_folder(container, mode, &mut zip, suffix)?;
                }
            }
            Ok(Behind::EndOfSplitZip) => {
                let (obstacle, is_notice) = (Obstacle::SplitZip, !self.is_named(&self.enclosing));
                self.visitor.problem(InputError::Unreadable { name, obstacle, is_notice })?;
            }
            Err(cause) => self.visitor.problem(InputError::read(name, cause))?,
        }
        Continue(visited)
    }

    /// Visits the entries of a tar or zip file whose own permissions are `mode`.
    fn open_folder(
        &mut self,
        container: Container,
        mode: u32,
        source: &mut dyn Read,
        suffix: Suffix,
    ) -> ControlFlow<()> {
        let Container { name, format } = container.clone();
        let is_whole = self.enclosing.last().is_some_and(detects_truncation);
        let source = &mut Peek::with_chunk_len(source, CHUNK_LEN);
        let is_split = format == Format::Zip && zip::starts_split_zip(source);
        let names = &mut EntryNames::new(&name, suffix, self.visitor.stores());
        let read =
            self.inside(container, |it| it.read_entries(format, mode, source, is_whole, names));
        read.unwrap_or_else(|cause| {
            self.visitor.problem(match cause.kind() {
                io::ErrorKind::UnexpectedEof if is_split => {
                    InputError::Unreadable { name, obstacle: Obstacle::SplitZip, is_notice: false }
                }
                _ => InputError::read(name, cause),
            })
        })
    }

    fn inside<T>(&mut self, container: Container, work: impl FnOnce(&mut Self) -> T) -> T {
        self.enclosing.push(container);
        let outcome = work(self);
        self.enclosing.pop();
        outcome
    }

    /// Whether a container within `enclosing` is the file that the user named, compressed or not.
    fn is_named(&self, enclosing: &[Container]) -> bool {
        self.options.is_named && !enclosing.iter().any(Container::has_entries)
    }

    fn visit(&mut self, member: Member, content: &mut dyn Read) -> ControlFlow<(), Visited> {
        let name = member.name.clone();
        self.visitor.member(Unpacked { member, content, enclosing: &self.enclosing })?;
        Continue(Visited::File(name))
    }

    /// Visits the entries of a tar or zip file, and whatever follows its end.
    fn read_entries(
        &mut self,
        format: Format,
        mode: u32,
        source: &mut Stream<'_>,
        is_whole: bool,
        names: &mut EntryNames<'_>,
    ) -> io::Result<ControlFlow<()>> {
        let visit = &mut |item: ContainerItem<'_>| self.visit_item(item, names);
        let (flow, format_name) = match format {
            Format::Zip => (zip::read_entries(source, mode, visit)?, "zip"),
            _ => (tar::read_entries(source, is_whole, visit)?, "tar"),
        };
        // Reading on also makes a decompressor underneath check its checksum.
        if flow.is_break() || !source.skip_while(is_padding)? {
            return Ok(flow);
        }
        match visit(ContainerItem::Entry(Member::file(TRAILING_BYTES), source)) {
            Continue(()) => Err(trailing_bytes(format_name)),
            stopped => Ok(stopped),
        }
    }

    fn visit_item(
        &mut self,
        item: ContainerItem<'_>,
        names: &mut EntryNames<'_>,
    ) -> ControlFlow<()> {
        let problem = match item {
            ContainerItem::Entry(mut member, content) => {
                let suffix = names.rename(&mut member);
                let name = member.name.clone();
                let visited = self.open(member, content, suffix)?;
                names.record(name, visited);
                return Continue(());
            }
            ContainerItem::Special { path, kind } => {
                InputError::Special { name: names.name_of(&path), kind }
            }
            ContainerItem::Sparse { path, limit } => {
                InputError::Sparse { name: names.name_of(&path), limit }
            }
            ContainerItem::Unreadable { path, obstacle } => {
                let around_zip = self.enclosing.split_last().map_or(&[][..], |(_, around)| around);
                let is_notice = !self.is_named(around_zip);
                InputError::Unreadable { name: names.name_of(&path), obstacle, is_notice }
            }
            ContainerItem::Damage(cause) => InputError::read(names.folder(), cause),
        };
        self.visitor.problem(problem)
    }
}

/// Whether reading from `container` fails if it is truncated.
fn detects_truncation(container: &Container) -> bool {
    matches!(container.format, Format::Compressed(compression) if compression.has_end_mark())
}

#[cfg(test)]
mod tests;

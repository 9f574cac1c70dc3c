//! Searches the members of a file that may be compressed, or a tar or zip file, and may hold
//! archives.

use std::io::{self, Read};
use std::ops::ControlFlow::{self, Continue};

use super::runner::{FileOrigin, JobRunner, Pace};
use crate::archive::{MAGIC_LEN, Names, is_archive};
use crate::input::{
    Container, InputError, Opening, Peek, UnpackOptions, Unpacked, Visitor, unpack,
};
use crate::member::{Member, MemberKind};
use crate::search::name_filter::NameFilter;
use crate::search::setup::Setup;

impl JobRunner<'_, '_> {
    pub(super) fn search_packed(
        &mut self,
        reader: &mut dyn Read,
        origin: FileOrigin<'_>,
    ) -> ControlFlow<()> {
        let options = UnpackOptions {
            depth: origin.depth,
            is_named: origin.is_named,
            is_live: origin.pace == Pace::Live,
            ..UnpackOptions::default()
        };
        let nesting = ContainerStack { outermost: origin, entered: Vec::new() };
        let file = Member { modified: origin.modified, ..Member::file(origin.name) };
        let reader = &mut UntilStopped { reader, setup: self.setup };
        unpack(file, reader, options, &mut MemberSearcher { runner: self, nesting })
    }
}

/// A reader that fails once the search is over, so that no thread goes on skipping through a long
/// member.
struct UntilStopped<'r, 'a> {
    reader: &'r mut dyn Read,
    setup: &'a Setup<'a>,
}

impl Read for UntilStopped<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.setup.is_stopped() {
            return Err(io::Error::other("the search is over"));
        }
        self.reader.read(out)
    }
}

/// The file, and the tar and zip files within it that lie around the latest member.
struct ContainerStack<'a> {
    outermost: FileOrigin<'a>,
    /// The length of each one's name, and the filter for its entries.
    entered: Vec<(usize, NameFilter)>,
}

impl ContainerStack<'_> {
    /// Describes the file called `name`, which lies inside the containers `enclosing`.
    fn origin_of<'m>(&'m mut self, name: &'m [u8], enclosing: &[Container]) -> FileOrigin<'m> {
        self.entered.truncate(enclosing.iter().filter(|layer| layer.has_entries()).count());
        let origin =
            FileOrigin { name, depth: self.outermost.depth + enclosing.len(), ..self.outermost };
        match self.entered.last() {
            Some((container_len, filter)) => {
                let own = name.get(container_len + 1..).unwrap_or_default();
                FileOrigin {
                    filter_name: Some(own),
                    filter,
                    names: Names::Shown,
                    is_named: false,
                    ..origin
                }
            }
            None => origin,
        }
    }
}

struct MemberSearcher<'a, 'o, 's> {
    runner: &'a mut JobRunner<'o, 's>,
    nesting: ContainerStack<'a>,
}

impl Visitor for MemberSearcher<'_, '_, '_> {
    fn opening(&mut self, container: &Container, enclosing: &[Container]) -> Opening {
        let origin = self.nesting.origin_of(&container.name, enclosing);
        if !container.has_entries() {
            let is_wanted = origin.filter_name.is_none_or(|name| origin.filter.may_want(name));
            return if is_wanted { Opening::Open } else { Opening::Skip };
        }
        let Some(filter) = origin.inside() else { return Opening::Skip };
        self.nesting.entered.push((container.name.len(), filter));
        Opening::Open
    }

    fn member(&mut self, unpacked: Unpacked<'_>) -> ControlFlow<()> {
        let is_decompressed = unpacked.is_decompressed();
        let Unpacked { member, content, enclosing } = unpacked;
        let origin = FileOrigin {
            modified: member.modified,
            ..self.nesting.origin_of(&member.name, enclosing)
        };
        let mut content = Peek::new(content);
        // Wait for the whole magic number only if its first byte or its next two are right. That
        // holds even for an archive with a damaged byte, and for hardly any text, so a pipe of text
        // is not held up.
        let may_be_archive =
            content.starts_with(b"\x89") || content.buffered().get(1..3) == Some(b"VF");
        if may_be_archive && is_archive(content.peek(MAGIC_LEN)) {
            return self.runner.search_archive_stream(&mut content, origin);
        }
        let is_selected = origin.filter_name.is_none_or(|name| match is_decompressed {
            true => origin.filter.selects_compressed(name),
            false => origin.filter.selects(name),
        });
        match member.kind {
            MemberKind::File if is_selected => self.runner.search_text(&mut content, origin),
            MemberKind::HardLink { target } if is_selected => {
                self.runner.problem(InputError::HardLink { name: member.name, target })
            }
            _ => Continue(()),
        }
    }

    fn problem(&mut self, problem: InputError) -> ControlFlow<()> {
        match problem {
            // A device or a pipe has no text to miss.
            InputError::Special { .. } => Continue(()),
            _ => self.runner.problem(problem),
        }
    }
}

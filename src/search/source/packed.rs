//! Feeds the members of a file that may be compressed, a tar or a zip file, and may hold archives.

use std::io::Read;
use std::ops::ControlFlow::{self, Continue};

use super::inputs::EVERYTHING;
use super::{Feeder, Role, Source};
use crate::archive::{MAGIC_LEN, Names, is_archive};
use crate::input::{
    Container, InputError, Opening, Peek, UnpackOptions, Unpacked, Visitor, unpack,
};
use crate::member::{Member, MemberKind};

impl Feeder<'_> {
    pub(super) fn feed_packed(
        &mut self,
        reader: &mut dyn Read,
        source: &Source<'_>,
        role: Role,
    ) -> ControlFlow<()> {
        let options = UnpackOptions { is_named: true, ..UnpackOptions::default() };
        let visitor = &mut Members { feeder: self, source, role };
        unpack(Member::file(source.name), reader, options, visitor)
    }
}

struct Members<'a, 'f> {
    feeder: &'a mut Feeder<'f>,
    source: &'a Source<'a>,
    role: Role,
}

impl Visitor for Members<'_, '_> {
    fn opening(&mut self, _: &Container, _: &[Container]) -> Opening {
        Opening::Open
    }

    fn member(&mut self, unpacked: Unpacked<'_>) -> ControlFlow<()> {
        let (names, role) = if unpacked.is_entry() {
            (Names::Shown, self.feeder.role_of(self.source.name, &unpacked.member.name))
        } else {
            (self.source.names, self.role)
        };
        let Unpacked { member, content, .. } = unpacked;
        let source =
            Source { name: &member.name, names, share: EVERYTHING, pace: self.source.pace };
        let mut content = Peek::new(content);
        // The magic's first or second byte is right in any archive, and starts hardly any text.
        let may_be_archive =
            content.starts_with(b"\x89") || content.buffered().get(1..3) == Some(b"VF");
        if may_be_archive && is_archive(content.peek(MAGIC_LEN)) {
            return self.feeder.feed_frames(&mut content, &source);
        }
        match member.kind {
            _ if role != Role::Selected => Continue(()),
            MemberKind::File => self.feeder.feed_text(&mut content, &source),
            MemberKind::HardLink { target } => {
                self.problem(InputError::HardLink { name: member.name, target })
            }
            _ => Continue(()),
        }
    }

    fn problem(&mut self, problem: InputError) -> ControlFlow<()> {
        match problem {
            // A device or a pipe has no text to miss.
            InputError::Special { .. } => Continue(()),
            _ => self.feeder.problem(problem),
        }
    }
}

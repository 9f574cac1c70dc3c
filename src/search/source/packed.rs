//! Searches the members of a file that may be compressed, or a tar or zip file, and may hold
//! archives.

use std::io::{self, Read};
use std::ops::ControlFlow::{self, Continue};

use super::feeder::{Encounter, Feeder, Pace};
use crate::archive::{MAGIC_LEN, Names, is_archive};
use crate::input::{
    Container, InputError, Opening, Peek, UnpackOptions, Unpacked, Visitor, unpack,
};
use crate::member::{Member, MemberKind};
use crate::search::name_filter::NameFilter;
use crate::search::setup::Setup;

impl Feeder<'_, '_> {
    pub(super) fn feed_packed(
        &mut self,
        reader: &mut dyn Read,
        met: Encounter<'_>,
    ) -> ControlFlow<()> {
        let options = UnpackOptions {
            depth: met.depth,
            is_named: met.is_named,
            is_live: met.pace == Pace::Live,
            ..UnpackOptions::default()
        };
        let nesting = Nesting { outermost: met, entered: Vec::new() };
        let file = Member { modified: met.modified, ..Member::file(met.name) };
        let reader = &mut UntilStopped { reader, setup: self.setup };
        unpack(file, reader, options, &mut Members { feeder: self, nesting })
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
struct Nesting<'a> {
    outermost: Encounter<'a>,
    /// The length of each one's name, and the filter for its entries.
    entered: Vec<(usize, NameFilter)>,
}

impl Nesting<'_> {
    /// Describes the file called `name`, which lies inside the containers `enclosing`.
    fn meet<'m>(&'m mut self, name: &'m [u8], enclosing: &[Container]) -> Encounter<'m> {
        self.entered.truncate(enclosing.iter().filter(|layer| layer.has_entries()).count());
        let met =
            Encounter { name, depth: self.outermost.depth + enclosing.len(), ..self.outermost };
        match self.entered.last() {
            Some((container_len, filter)) => {
                let own = name.get(container_len + 1..).unwrap_or_default();
                Encounter {
                    judged_as: Some(own),
                    filter,
                    names: Names::Shown,
                    is_named: false,
                    ..met
                }
            }
            None => met,
        }
    }
}

struct Members<'a, 'o, 's> {
    feeder: &'a mut Feeder<'o, 's>,
    nesting: Nesting<'a>,
}

impl Visitor for Members<'_, '_, '_> {
    fn opening(&mut self, container: &Container, enclosing: &[Container]) -> Opening {
        let met = self.nesting.meet(&container.name, enclosing);
        if !container.has_entries() {
            let is_wanted = met.judged_as.is_none_or(|name| met.filter.may_want(name));
            return if is_wanted { Opening::Open } else { Opening::Skip };
        }
        let Some(filter) = met.inside() else { return Opening::Skip };
        self.nesting.entered.push((container.name.len(), filter));
        Opening::Open
    }

    fn member(&mut self, unpacked: Unpacked<'_>) -> ControlFlow<()> {
        let is_decompressed = unpacked.is_decompressed();
        let Unpacked { member, content, enclosing } = unpacked;
        let met =
            Encounter { modified: member.modified, ..self.nesting.meet(&member.name, enclosing) };
        let mut content = Peek::new(content);
        // Wait for the whole magic number only if its first byte or its next two are right. That
        // holds even for an archive with a damaged byte, and for hardly any text, so a pipe of text
        // is not held up.
        let may_be_archive =
            content.starts_with(b"\x89") || content.buffered().get(1..3) == Some(b"VF");
        if may_be_archive && is_archive(content.peek(MAGIC_LEN)) {
            return self.feeder.feed_frames(&mut content, met);
        }
        let is_selected = met.judged_as.is_none_or(|name| match is_decompressed {
            true => met.filter.selects_compressed(name),
            false => met.filter.selects(name),
        });
        match member.kind {
            MemberKind::File if is_selected => self.feeder.feed_text(&mut content, met),
            MemberKind::HardLink { target } if is_selected => {
                self.feeder.problem(InputError::HardLink { name: member.name, target })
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

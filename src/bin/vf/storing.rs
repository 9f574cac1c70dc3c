//! Handing the members that `vf index` finds to the indexer, and telling of what fails.

use std::collections::HashSet;
use std::io::{self, ErrorKind, Read, Write};
use std::ops::ControlFlow::{self, Break, Continue};

use vgrep::internal::archive::{ArchiveError, FrameStream, MAGIC_LEN, MemberReader, is_archive};
use vgrep::internal::index::{IndexError, Indexer};
use vgrep::internal::input::{
    Container, InputError, InputOrigin, MAX_NESTING, Obstacle, OpenedInput, Opening, Peek,
    SNIFF_LEN, UnpackOptions, Unpacked, Unpacking, Visitor, unpack,
};
use vgrep::{Member, MemberKind, printable};

use crate::summary::{Progress, Summary};
use crate::{Problems, tell};

pub struct Storing<'a, W> {
    pub indexer: &'a mut Indexer<W>,
    pub unpacking: Unpacking,
    /// The names in the archive that is being appended to.
    pub stored: &'a HashSet<&'a [u8]>,
    pub summary: &'a mut Summary,
    pub progress: &'a Progress,
    pub problems: &'a mut Problems,
    pub tally: Tally,
}

/// How it has gone so far.
#[derive(Default)]
pub struct Tally {
    pub has_added: bool,
    pub has_failed: bool,
    /// Why no more can be written.
    pub fatal: Option<IndexError>,
}

impl<W: Write + Send> Storing<'_, W> {
    /// Stores the input at `origin`.
    pub fn take(
        &mut self,
        origin: &InputOrigin,
        opened: Result<OpenedInput<'_>, InputError>,
    ) -> ControlFlow<()> {
        let mut input = Input { storing: self, origin, depth: 0 };
        match opened {
            Ok(OpenedInput { member, content, options }) => {
                unpack(member, content, options, &mut input)
            }
            Err(problem) => input.problem(problem),
        }
    }

    fn report(&mut self, problem: impl std::fmt::Display) {
        self.progress.suspend(|| self.problems.report(problem));
        self.tally.has_failed = true;
    }
}

/// One input, or an archive within it.
struct Input<'a, 's, W> {
    storing: &'a mut Storing<'s, W>,
    origin: &'a InputOrigin,
    /// The layers from the input down to this archive, itself included. Zero outside any archive.
    depth: usize,
}

impl<W: Write + Send> Input<'_, '_, W> {
    fn add(&mut self, member: &Member, content: impl Read) -> ControlFlow<()> {
        self.storing.tally.has_added = true;
        match self.storing.indexer.add(member, content) {
            Ok(()) => {}
            Err(error @ (IndexError::Io(_) | IndexError::Width(_))) => {
                self.storing.tally.fatal = Some(error);
                return Break(());
            }
            Err(IndexError::Read { name, cause }) => self.problem(InputError::read(name, cause))?,
            Err(error) => self.storing.report(error),
        }
        Continue(())
    }

    /// Stores the members of the archive in `content`, in a folder called `name`.
    fn unpack_archive(
        &mut self,
        name: &[u8],
        content: &mut dyn Read,
    ) -> Result<ControlFlow<()>, ArchiveError> {
        let mut members = MemberReader::new(Box::new(FrameStream::new(&printable(name), content)?));
        let within = |path: &[u8]| [name, b"/", path].concat();
        let options = UnpackOptions { depth: self.depth, ..UnpackOptions::default() };
        while let Some(mut member) = members.next_member()? {
            member.name = within(&member.name);
            if let MemberKind::HardLink { target } = &mut member.kind {
                *target = within(target);
            }
            if unpack(member, &mut members, options, self).is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }
}

impl<W: Write + Send> Visitor for Input<'_, '_, W> {
    fn opening(&mut self, container: &Container, _: &[Container]) -> Opening {
        self.storing.unpacking.opening(container.format)
    }

    fn member(&mut self, unpacked: Unpacked<'_>) -> ControlFlow<()> {
        let is_in_archive = self.depth > 0;
        if is_in_archive || unpacked.is_entry() {
            // There may be more, so the archive is to show its members' names.
            self.storing.indexer.expect_files(2);
        }
        let Unpacked { member, content, enclosing } = unpacked;
        let mut content = Peek::new(content);
        if self.storing.unpacking == Unpacking::Everything && is_archive(content.peek(MAGIC_LEN)) {
            let depth = self.depth + enclosing.len() + 1;
            if depth <= MAX_NESTING {
                let mut archive = Input { storing: self.storing, origin: self.origin, depth };
                return archive.unpack_archive(&member.name, &mut content).unwrap_or_else(
                    |error| {
                        self.storing.report(format_args!("{error}; the rest of it is left out"));
                        Continue(())
                    },
                );
            }
            self.problem(InputError::TooDeep { name: member.name.clone(), limit: MAX_NESTING })?;
        }
        let Storing { summary, stored, .. } = self.storing;
        summary.count(&member, enclosing, is_in_archive);
        summary.count_container(&member.name, content.peek(SNIFF_LEN));
        if member.kind == MemberKind::File && stored.contains(&member.name[..]) {
            summary.count_stored_again();
        }
        self.add(&member, content)
    }

    fn problem(&mut self, problem: InputError) -> ControlFlow<()> {
        // Nothing is wrong with that input, so an archive that lacks the rest of it is not wanted.
        if let InputError::Read { cause, .. } = &problem
            && cause.kind() == ErrorKind::OutOfMemory
        {
            self.storing.report(self.origin.add_path_to(problem));
            let cause = io::Error::new(ErrorKind::OutOfMemory, "not written, for lack of memory");
            self.storing.tally.fatal = Some(cause.into());
            return Break(());
        }
        let is_left_out = matches!(
            problem,
            InputError::Unreadable { obstacle: Obstacle::Encrypted | Obstacle::ZipMethod(_), .. }
        );
        let is_notice = problem.is_notice() && !is_left_out;
        let problem = self.origin.add_path_to(problem);
        if is_notice {
            self.storing.progress.suspend(|| tell(problem));
        } else {
            self.storing.report(problem);
        }
        Continue(())
    }

    fn stores(&self) -> bool {
        true
    }
}

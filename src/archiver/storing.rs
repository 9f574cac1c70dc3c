//! Unpacks each input into members, gives them to the indexer, and reports what fails.

use std::collections::HashSet;
use std::io::{self, ErrorKind, Read, Write};
use std::ops::ControlFlow::{self, Break, Continue};

use super::error::{ArchiverError, Reporter, Warning};
use super::report::IndexReport;
use crate::archive::{ArchiveError, FrameStream, MAGIC_LEN, MemberReader, is_archive};
use crate::index::{IndexError, Indexer};
use crate::input::{
    Container, InputError, InputOrigin, MAX_NESTING, Obstacle, OpenedInput, Opening, Peek,
    SNIFF_LEN, UnpackOptions, Unpacked, Unpacking, Visitor, unpack,
};
use crate::member::{Member, MemberKind, printable};

pub(super) struct Storing<'a, W> {
    pub indexer: &'a mut Indexer<W>,
    pub unpacking: Unpacking,
    /// The names in the archive that is being appended to.
    pub old_names: &'a HashSet<&'a [u8]>,
    pub report: &'a mut IndexReport,
    pub reporter: &'a mut dyn Reporter,
    /// Whether any member has been given to the indexer.
    pub has_added: bool,
    /// Whether any error has been reported.
    pub has_failed: bool,
    /// Why no more can be written.
    pub fatal: Option<IndexError>,
}

impl<W: Write + Send> Storing<'_, W> {
    /// Stores the input at `origin`.
    pub fn store(
        &mut self,
        origin: &InputOrigin,
        opened: Result<OpenedInput<'_>, InputError>,
    ) -> ControlFlow<()> {
        let mut input = StoringVisitor { storing: self, origin, depth: 0 };
        match opened {
            Ok(OpenedInput { member, content, options }) => {
                unpack(member, content, options, &mut input)
            }
            Err(problem) => input.problem(problem),
        }
    }

    pub fn fail(&mut self, error: impl Into<ArchiverError>) {
        self.reporter.error(error.into());
        self.has_failed = true;
    }
}

/// Stores the members of one input, or of an archive within it.
struct StoringVisitor<'a, 's, W> {
    storing: &'a mut Storing<'s, W>,
    origin: &'a InputOrigin,
    /// How many containers deep this archive lies in the input, counting itself. Zero outside any archive.
    depth: usize,
}

impl<W: Write + Send> StoringVisitor<'_, '_, W> {
    fn add(&mut self, member: &Member, content: impl Read) -> ControlFlow<()> {
        self.storing.has_added = true;
        match self.storing.indexer.add(member, content) {
            Ok(()) => {}
            Err(error @ (IndexError::Io(_) | IndexError::Width(_))) => {
                self.storing.fatal = Some(error);
                return Break(());
            }
            Err(IndexError::Read { name, cause }) => self.problem(InputError::read(name, cause))?,
            Err(error) => self.storing.fail(ArchiverError::Member(error)),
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

impl<W: Write + Send> Visitor for StoringVisitor<'_, '_, W> {
    fn opening(&mut self, container: &Container, _: &[Container]) -> Opening {
        self.storing.unpacking.opening(container.format)
    }

    fn member(&mut self, unpacked: Unpacked<'_>) -> ControlFlow<()> {
        let is_in_archive = self.depth > 0;
        if is_in_archive || unpacked.is_entry() {
            // The container may hold more files, so the header must say that there are several.
            self.storing.indexer.expect_files(2);
        }
        let Unpacked { member, content, enclosing } = unpacked;
        let mut content = Peek::new(content);
        if self.storing.unpacking == Unpacking::Everything && is_archive(content.peek(MAGIC_LEN)) {
            let depth = self.depth + enclosing.len() + 1;
            if depth <= MAX_NESTING {
                let mut archive =
                    StoringVisitor { storing: self.storing, origin: self.origin, depth };
                return archive.unpack_archive(&member.name, &mut content).unwrap_or_else(
                    |cause| {
                        let consequence = "the rest of it is left out";
                        self.storing.fail(ArchiverError::DamagedInput { cause, consequence });
                        Continue(())
                    },
                );
            }
            self.problem(InputError::TooDeep { name: member.name.clone(), limit: MAX_NESTING })?;
        }
        let Storing { report, old_names, .. } = self.storing;
        report.count(&member, enclosing, is_in_archive);
        report.count_container(&member.name, content.peek(SNIFF_LEN));
        if member.kind == MemberKind::File && old_names.contains(&member.name[..]) {
            report.stored_again += 1;
        }
        self.add(&member, content)
    }

    fn problem(&mut self, problem: InputError) -> ControlFlow<()> {
        // The input itself is sound, so write no archive rather than one that lacks the rest of it.
        if let InputError::Read { cause, .. } = &problem
            && cause.kind() == ErrorKind::OutOfMemory
        {
            self.storing.fail(self.origin.add_path_to(problem));
            let cause = io::Error::new(ErrorKind::OutOfMemory, "not written, for lack of memory");
            self.storing.fatal = Some(cause.into());
            return Break(());
        }
        let is_left_out = matches!(
            problem,
            InputError::Unreadable { obstacle: Obstacle::Encrypted | Obstacle::ZipMethod(_), .. }
        );
        let is_notice = problem.is_notice() && !is_left_out;
        let problem = self.origin.add_path_to(problem);
        if is_notice {
            self.storing.reporter.warning(Warning::Input(problem));
        } else {
            self.storing.fail(problem);
        }
        Continue(())
    }

    fn stores(&self) -> bool {
        true
    }
}

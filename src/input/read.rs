//! Reading the entries of a [`Walk`], from a file system that may have changed since.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;

use super::walk::{Expected, describe};
use super::{Entry, InputError, Origin, Source, Suffix, Unpacked, Walk, names, unpack};
use crate::member::{Member, MemberKind};

/// Takes each member or fault, with the input that it came from.
type Visit<'a> = dyn FnMut(&Source, Result<Unpacked<'_>, InputError>) -> ControlFlow<()> + 'a;

impl Walk {
    /// Opens each entry in turn and visits its members, or the reason why it cannot be read.
    ///
    /// With `decompress`, files are [`unpack`]ed, and keep their suffix only where the name would
    /// clash. `progress` is given the length of each read from an input, before decompression. A
    /// file is read up to the size it had when opened, so a growing log has an end.
    pub fn read(&self, decompress: bool, progress: &dyn Fn(u64), visit: &mut Visit<'_>) {
        let claims = decompress.then(|| Claims::new(&self.entries));
        let _ = self.entries.iter().try_for_each(|entry| {
            let mut visit = |item: Result<Unpacked<'_>, InputError>| {
                visit(&entry.source, item.map_err(|problem| problem.within(&entry.source)))
            };
            let (member, source) = match open(entry) {
                Ok(opened) => opened,
                Err(problem) => return visit(Err(problem)),
            };
            let content = &mut Counted { source, progress };
            let Some(claims) = claims.as_ref().filter(|_| member.kind == MemberKind::File) else {
                return visit(Ok(Unpacked { member, content, origin: Origin::Plain }));
            };
            let suffix = claims.suffix_for(&member.name);
            let mut flow = ControlFlow::Continue(());
            let outcome = unpack(member, content, suffix, &mut |unpacked| {
                flow = visit(Ok(unpacked));
                flow
            });
            flow?;
            let mut problems = outcome.err().into_iter().flat_map(InputError::into_each);
            problems.try_for_each(|problem| visit(Err(problem)))
        });
    }
}

/// An entry's bytes, and its metadata as of now.
fn open(entry: &Entry) -> Result<(Member, Box<dyn Read>), InputError> {
    let member = entry.member.clone();
    let path = match &entry.source {
        _ if member.kind != MemberKind::File => return Ok((member, Box::new(io::empty()))),
        Source::Stdin => return Ok((member, Box::new(io::stdin()))),
        Source::Path(path) => path,
    };
    let failed = |cause| InputError::at(path, cause);
    let changed = || InputError::Changed { name: path.as_os_str().as_bytes().to_vec() };
    // Without O_NONBLOCK, a file that has turned into a pipe would be waited on for ever.
    let flags = match entry.expected {
        Expected::Stream => return Ok((member, Box::new(File::open(path).map_err(failed)?))),
        Expected::FileOrLink => libc::O_NONBLOCK | libc::O_NOCTTY,
        Expected::File => libc::O_NONBLOCK | libc::O_NOCTTY | libc::O_NOFOLLOW,
    };
    let file = File::options().read(true).custom_flags(flags).open(path).map_err(|cause| {
        if cause.raw_os_error() == Some(libc::ELOOP) { changed() } else { failed(cause) }
    })?;
    let metadata = file.metadata().map_err(failed)?;
    if !metadata.is_file() {
        return Err(changed());
    }
    // Files in /proc have text but no size.
    let limit = if metadata.len() == 0 { u64::MAX } else { metadata.len() };
    Ok((describe(member.name, member.kind, &metadata), Box::new(file.take(limit))))
}

struct Counted<'a> {
    source: Box<dyn Read>,
    progress: &'a dyn Fn(u64),
}

impl Read for Counted<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.source.read(out).inspect(|&len| (self.progress)(len as u64))
    }
}

/// For each name that removing a suffix would give, how many entries have it or would get it.
struct Claims(HashMap<Vec<u8>, usize>);

impl Claims {
    fn new(entries: &[Entry]) -> Self {
        let mut claims = HashMap::new();
        let files = entries.iter().filter(|entry| entry.member.kind == MemberKind::File);
        for name in files.flat_map(|entry| names::decompressed_names(&entry.member.name)) {
            *claims.entry(name).or_default() += 1;
        }
        for name in entries.iter().map(|entry| entry.member.name.as_slice()) {
            for held in names::folders(name).chain([name]) {
                if let Some(count) = claims.get_mut(held) {
                    *count += 1;
                }
            }
        }
        Self(claims)
    }

    fn suffix_for(&self, name: &[u8]) -> Suffix {
        let is_contested = |name| self.0.get(&name).is_some_and(|&count| count > 1);
        if names::decompressed_names(name).any(is_contested) {
            Suffix::Keep
        } else {
            Suffix::Remove
        }
    }
}

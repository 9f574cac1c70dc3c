//! The ways in which the same files can reach a search.

use std::io::Write;
use std::os::fd::AsRawFd;
use std::path::Path;
use std::{fs, io, thread};

use vgrep::internal::archive::OpenArchive;
use vgrep::internal::search::{SearchInput, SearchOptions};

use crate::case::{Case, Printed};
use crate::corpus::{File, file};

#[derive(Clone, Copy)]
pub enum Route<'a> {
    Archive(&'a OpenArchive),
    PipedArchive(&'a [u8]),
    PlainFiles(&'a [File]),
    PlainPipes(&'a [File]),
}

pub fn open(archive: Vec<u8>) -> OpenArchive {
    OpenArchive::from_bytes("test.vf", archive).unwrap()
}

impl Route<'_> {
    pub fn run(self, case: &Case, options: &SearchOptions) -> Option<Printed> {
        match self {
            Self::Archive(archive) => case.run(&[SearchInput::Archive(archive.clone())], options),
            Self::PipedArchive(bytes) => through_pipes(&[file("piped", bytes)], case, options),
            Self::PlainPipes(files) => through_pipes(files, case, options),
            Self::PlainFiles(files) => {
                let folder = tempfile::tempdir().unwrap();
                for File { name, bytes } in files {
                    fs::write(folder.path().join(name), bytes).unwrap();
                }
                in_folder(folder.path(), files, case, options)
            }
        }
    }
}

/// Each file's name is a link to a pipe, which is filled a little at a time.
fn through_pipes(files: &[File], case: &Case, options: &SearchOptions) -> Option<Printed> {
    let folder = tempfile::tempdir().unwrap();
    thread::scope(|scope| {
        let mut readers = Vec::new();
        for File { name, bytes } in files {
            let (reader, mut writer) = io::pipe().unwrap();
            let target = format!("/dev/fd/{}", reader.as_raw_fd());
            std::os::unix::fs::symlink(target, folder.path().join(name)).unwrap();
            readers.push(reader);
            // A search that stops early leaves the rest unread.
            scope.spawn(move || _ = bytes.chunks(61).try_for_each(|part| writer.write_all(part)));
        }
        in_folder(folder.path(), files, case, options)
    })
}

fn in_folder(
    folder: &Path,
    files: &[File],
    case: &Case,
    options: &SearchOptions,
) -> Option<Printed> {
    let inputs: Vec<_> =
        files.iter().map(|file| SearchInput::Path(folder.join(&file.name))).collect();
    let printed = case.run(&inputs, options)?;
    Some(Printed { text: printed.text.replace(&format!("{}/", folder.display()), ""), ..printed })
}

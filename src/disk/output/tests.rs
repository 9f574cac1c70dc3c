use std::fs::Permissions;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::process::Command;

use super::*;

fn start(path: &Path, mode: WriteMode, text: &str) -> OutputFile {
    let mut output = OutputFile::create(path, mode).unwrap();
    let old = output.existing().map(|old| io::read_to_string(old).unwrap());
    write!(output, "{}{text}", old.unwrap_or_default()).unwrap();
    output
}

fn text_of(path: &Path) -> String {
    fs::read_to_string(path).unwrap()
}

fn mode_of(path: &Path) -> u32 {
    path.metadata().unwrap().mode() & 0o7777
}

#[test]
fn nothing_changes_without_a_commit() {
    let root = tempfile::tempdir().unwrap();
    let path = root.path().join("a");
    drop(start(&path, WriteMode::New, "new"));
    assert_eq!(fs::read_dir(root.path()).unwrap().count(), 0);
    fs::write(&path, "old").unwrap();
    for mode in [WriteMode::Replace, WriteMode::Append] {
        drop(start(&path, mode, "new"));
        assert_eq!((text_of(&path), fs::read_dir(root.path()).unwrap().count()), ("old".into(), 1));
    }
}

#[test]
fn a_new_file_never_replaces_one_however_late_it_came() {
    let root = tempfile::tempdir().unwrap();
    let path = root.path().join("a");
    let (new, forced) = (start(&path, WriteMode::New, "1"), start(&path, WriteMode::Replace, "2"));
    fs::write(&path, "other").unwrap();
    for error in [
        OutputFile::create(&path, WriteMode::New).unwrap_err(),
        new.commit(Audience::default()).unwrap_err(),
    ] {
        assert!(matches!(error, WriteError::OutputExists { .. }));
    }
    assert_eq!(text_of(&path), "other");
    forced.commit(Audience::default()).unwrap();
    assert_eq!(text_of(&path), "2");
}

#[test]
fn permissions_come_from_the_umask_and_are_then_kept() {
    let root = tempfile::tempdir().unwrap();
    let (path, ordinary) = (root.path().join("a"), root.path().join("b"));
    start(&path, WriteMode::New, "1").commit(Audience::default()).unwrap();
    fs::write(&ordinary, "").unwrap();
    assert_eq!(mode_of(&path), mode_of(&ordinary));
    fs::set_permissions(&path, Permissions::from_mode(0o440)).unwrap();
    // The umask applies to a replacement too, but not to an append.
    let narrowed = 0o440 & mode_of(&ordinary);
    for (mode, text, bits) in
        [(WriteMode::Append, "12", 0o440), (WriteMode::Replace, "2", narrowed)]
    {
        start(&path, mode, "2").commit(Audience::default()).unwrap();
        assert_eq!((text_of(&path), mode_of(&path)), (text.into(), bits));
    }
}

#[test]
fn a_link_is_written_through() {
    let root = tempfile::tempdir().unwrap();
    let (link, real) = (root.path().join("link"), root.path().join("real"));
    symlink("real", &link).unwrap();
    start(&link, WriteMode::New, "1").commit(Audience::default()).unwrap();
    let output = start(&link, WriteMode::Append, "2");
    assert!(output.identities().contains(&FileId::of(&real.metadata().unwrap())));
    output.commit(Audience::default()).unwrap();
    assert!(link.is_symlink());
    assert_eq!(text_of(&real), "12");
}

#[test]
fn a_pipe_is_written_to_and_never_replaced() {
    let root = tempfile::tempdir().unwrap();
    let pipe = root.path().join("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    std::thread::scope(|scope| {
        scope
            .spawn(|| start(&pipe, WriteMode::Replace, "hit").commit(Audience::default()).unwrap());
        assert_eq!(text_of(&pipe), "hit");
    });
    assert!(pipe.metadata().unwrap().file_type().is_fifo());
    let appending = OutputFile::create(&pipe, WriteMode::Append);
    assert!(matches!(appending, Err(WriteError::NotAppendable { .. })));
}

#[test]
fn errors_name_the_target() {
    let root = tempfile::tempdir().unwrap();
    for path in [root.path().join("missing/a"), root.path().join("a/"), root.path().to_owned()] {
        let message = OutputFile::create(&path, WriteMode::Replace).unwrap_err().to_string();
        assert!(message.starts_with(&format!("{}: ", path.display())), "{message}");
    }
}

#[test]
fn appenders_that_start_together_lose_nothing() {
    for _ in 0..5 {
        let root = tempfile::tempdir().unwrap();
        let (path, gate) = (root.path().join("a"), std::sync::Barrier::new(4));
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    gate.wait();
                    (0..3).for_each(|_| {
                        start(&path, WriteMode::Append, "x").commit(Audience::default()).unwrap();
                    });
                });
            }
        });
        assert_eq!(text_of(&path).len(), 12);
    }
}

#[test]
fn an_appender_never_replaces_a_file_that_it_did_not_start_from() {
    let root = tempfile::tempdir().unwrap();
    let (path, other) = (root.path().join("a"), root.path().join("b"));
    fs::write(&path, "1").unwrap();
    let appender = start(&path, WriteMode::Append, "2");
    // As another appender would, on a file system without locks.
    fs::write(&other, "13").unwrap();
    fs::rename(&other, &path).unwrap();
    assert!(
        appender
            .commit(Audience::default())
            .unwrap_err()
            .to_string()
            .contains("nothing was appended")
    );
    assert_eq!(text_of(&path), "13");
}

#[test]
fn a_descriptor_is_written_to_unless_it_holds_data() {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::FileExt;

    let file = tempfile::tempfile().unwrap();
    let path = PathBuf::from(format!("/dev/fd/{}", file.as_raw_fd()));
    start(&path, WriteMode::New, "hit").commit(Audience::default()).unwrap();
    let mut text = [0; 3];
    file.read_exact_at(&mut text, 0).unwrap();
    assert_eq!(&text, b"hit");
    let again = OutputFile::create(&path, WriteMode::New);
    assert!(matches!(again, Err(WriteError::OutputExists { .. })));
}

#[test]
#[cfg(target_os = "linux")]
fn a_folder_that_cannot_be_listed_can_be_written_into() {
    const NOBODY: libc::uid_t = 65534;
    let root = tempfile::tempdir().unwrap();
    let path = root.path().join("a");
    fs::set_permissions(root.path(), Permissions::from_mode(0o333)).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            // SAFETY: no pointer is passed. It binds this thread alone, and only if root runs it.
            unsafe { libc::setfsuid(NOBODY) };
            assert!(fs::read_dir(root.path()).is_err());
            for (mode, text) in
                [(WriteMode::Append, "1"), (WriteMode::Append, "11"), (WriteMode::Replace, "1")]
            {
                start(&path, mode, "1").commit(Audience::default()).unwrap();
                assert_eq!(text_of(&path), text);
            }
        });
    });
    fs::set_permissions(root.path(), Permissions::from_mode(0o700)).unwrap();
}

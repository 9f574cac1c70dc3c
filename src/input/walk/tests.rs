use std::cell::Cell;
use std::io::{Read, Write};
use std::ops::ControlFlow;
use std::os::unix::fs::symlink;

use tempfile::TempDir;

use super::*;
use crate::input::samples::{folder_with, gzip, make_pipe, xz};

fn list(root: &TempDir, paths: &[&str], options: &WalkOptions) -> InputList {
    walk(&paths.iter().map(|path| root.path().join(path)).collect::<Vec<_>>(), options).unwrap()
}

/// A stored name, less the temporary folder's.
fn inside(root: &TempDir, name: &[u8]) -> String {
    let prefix = names::clean(root.path().as_os_str().as_bytes());
    String::from_utf8(name.strip_prefix(&prefix[..]).unwrap()[1..].to_vec()).unwrap()
}

fn names_of(root: &TempDir, walk: &InputList) -> Vec<String> {
    walk.entries.iter().map(|entry| inside(root, &entry.member.name)).collect()
}

/// Each member as `name=text`, and the problems.
fn read(root: &TempDir, walk: &InputList) -> (Vec<String>, Vec<InputError>) {
    let (mut members, mut problems) = (Vec::new(), Vec::new());
    walk.read(
        Unpacking::Usual,
        &mut Audience::default(),
        &|_| (),
        &mut || None,
        &mut |_, opened| {
            match opened {
                Ok(opened) => {
                    let text = std::io::read_to_string(opened.content).unwrap();
                    members.push(format!("{}={text}", inside(root, &opened.member.name)));
                }
                Err(problem) => problems.push(problem),
            }
            ControlFlow::Continue(())
        },
    );
    (members, problems)
}

#[test]
fn folders_and_links_are_entries_in_natural_order() {
    let root = folder_with(&["d/l.10", "d/l.2", "d/l", "d/e/", "d/f/x"]);
    symlink("l", root.path().join("d/link")).unwrap();
    let walk = list(&root, &["./d/"], &WalkOptions::default());
    let expected = ["d", "d/e", "d/f", "d/f/x", "d/l", "d/l.2", "d/l.10", "d/link"];
    assert_eq!(names_of(&root, &walk), expected);
    assert_eq!(walk.entries[7].member.kind, MemberKind::Symlink { target: b"l".to_vec() });
    assert_eq!(walk.entries.iter().map(|entry| entry.size).sum::<u64>(), 19);
}

#[test]
fn what_is_passed_over_is_counted_by_reason() {
    let root = folder_with(&["d/.git/x", "d/.kept", "d/a.log", "d/b.tmp", "d/build/x", "d/out.vf"]);
    fs::write(root.path().join("d/.gitignore"), "*.log\nbuild/\n!.kept\n[z-a]\n").unwrap();
    make_pipe(&root.path().join("d/pipe"));
    let exclude = vec![FileId::of(&root.path().join("d/out.vf").metadata().unwrap())];
    let options = WalkOptions { globs: vec!["!*.tmp".into()], exclude, ..WalkOptions::default() };

    let listed = list(&root, &["d"], &options);
    assert_eq!(names_of(&root, &listed), ["d", "d/.kept"]);
    let counts =
        PassedOver { hidden: 2, ignored: 2, by_glob: 1, special: 1, repeated: 0, output: 1 };
    assert_eq!(listed.passed_over, counts);
    assert_eq!((listed.problems.len(), listed.warnings.len()), (0, 1));

    let named = walk(&[root.path().join("d/out.vf")], &options);
    assert!(matches!(named, Err(InputError::IsOutput { .. })));
    let listed = list(&root, &["d"], &WalkOptions { hidden: true, no_ignore: true, ..options });
    assert_eq!(listed.passed_over, PassedOver { hidden: 0, ignored: 0, ..counts });
}

#[test]
fn overlapping_paths_are_listed_once() {
    let root = folder_with(&["d/.h", "d/s/a", "d/b"]);
    fs::hard_link(root.path().join("d/b"), root.path().join("d/c")).unwrap();
    let listed = list(&root, &["d/s", "d", "d/./b", "d/s/../b", "d/.h"], &WalkOptions::default());
    assert_eq!(names_of(&root, &listed), ["d/s", "d/s/a", "d", "d/b", "d/c", "d/.h"]);
    assert_eq!(listed.passed_over.repeated, 4);

    let listed = walk(&["-".into(), "-".into()], &WalkOptions::default()).unwrap();
    assert_eq!(listed.entries.len(), 1);
    assert_eq!(listed.entries[0].member, Member::file("stdin"));
}

#[test]
fn broken_links_and_missing_paths_are_problems_and_a_loop_is_a_warning() {
    let root = folder_with(&["d/a", "e/b"]);
    for (target, link) in [("nowhere", "d/broken"), (".", "d/loop"), ("../e", "d/other")] {
        symlink(target, root.path().join(link)).unwrap();
    }
    let walk = list(&root, &["d", "missing"], &WalkOptions { follow: true, ..Default::default() });
    assert_eq!(names_of(&root, &walk), ["d", "d/a", "d/other", "d/other/b"]);
    let messages: Vec<String> = walk.problems.iter().map(ToString::to_string).collect();
    assert_eq!(messages.len(), 2);
    assert!(matches!(walk.warnings[..], [InputError::Loop { .. }]));
    for (message, part) in messages.iter().zip(["broken: ", "missing: "]) {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn a_named_pipe_or_link_is_read() {
    let root = folder_with(&["a"]);
    let pipe = root.path().join("pipe");
    make_pipe(&pipe);
    symlink("a", root.path().join("link")).unwrap();
    let walk = list(&root, &["pipe", "link"], &WalkOptions::default());
    let writer = std::thread::spawn(move || fs::write(pipe, "hit"));
    assert_eq!(read(&root, &walk).0, ["pipe=hit", "link=a"]);
    writer.join().unwrap().unwrap();
}

#[test]
fn suffixes_stay_where_names_would_clash() {
    let root = folder_with(&["d/a", "d/e/"]);
    for name in ["d/a.gz", "d/b.gz", "d/c.gz", "d/e.gz"] {
        fs::write(root.path().join(name), gzip(b"g")).unwrap();
    }
    fs::write(root.path().join("d/b.xz"), xz(b"x")).unwrap();
    for name in ["d/c.lz", "d/f.Z"] {
        fs::write(root.path().join(name), "").unwrap();
    }
    let walk = list(&root, &["d"], &WalkOptions::default());
    let kept = |unpacking| {
        let mut names = Vec::new();
        walk.read(unpacking, &mut Audience::default(), &|_| (), &mut || None, &mut |_, opened| {
            let OpenedInput { member, options, .. } = opened.unwrap();
            if options.suffix == crate::input::Suffix::Keep {
                names.push(inside(&root, &member.name).to_owned());
            }
            ControlFlow::Continue(())
        });
        names.join(" ")
    };
    assert_eq!(kept(Unpacking::Usual), "d/a.gz d/b.gz d/b.xz d/c.lz d/e.gz d/f.Z");
    assert_eq!(kept(Unpacking::Everything), "d/a.gz d/b.gz d/b.xz d/c.gz d/c.lz d/e.gz");
}

#[test]
fn files_that_vanish_or_change_kind_are_reported_and_the_rest_read() {
    let root = folder_with(&["d/a", "d/b", "d/c", "d/d"]);
    let walk = list(&root, &["d"], &WalkOptions::default());
    for name in ["d/a", "d/b", "d/c"] {
        fs::remove_file(root.path().join(name)).unwrap();
    }
    make_pipe(&root.path().join("d/b"));
    symlink("d", root.path().join("d/c")).unwrap();
    let (members, problems) = read(&root, &walk);
    assert_eq!(members, ["d=", "d/d=d/d"]);
    use InputError::{Changed, Read};
    assert!(matches!(problems[..], [Read { .. }, Changed { .. }, Changed { .. }]));
}

/// When a log is written to.
#[derive(Clone, Copy, PartialEq)]
enum WriteTime {
    Listed,
    OpenedInput,
    HalfRead,
    Read,
    Closed,
}

/// What is read of the log `one\ntwo\n`, and the problems, if `write` is called at `moment`.
fn read_changing(moment: WriteTime, write: impl Fn(&fs::File)) -> (String, Vec<InputError>) {
    let root = folder_with(&[]);
    let log = fs::File::options().append(true).create(true).open(root.path().join("log")).unwrap();
    (&log).write_all(b"one\ntwo\n").unwrap();
    log.set_modified(std::time::UNIX_EPOCH).unwrap();
    let reach = |now| _ = (now == moment).then(|| write(&log));
    let walk = list(&root, &["log"], &WalkOptions::default());
    reach(WriteTime::Listed);
    let (counted, mut text, mut said) = (Cell::new(0), String::new(), Vec::new());
    let count = |len| counted.set(counted.get() + len);
    let files = walk.read(
        Unpacking::Nothing,
        &mut Audience::default(),
        &count,
        &mut || None,
        &mut |_, opened| {
            match opened {
                Ok(OpenedInput { content, .. }) => {
                    reach(WriteTime::OpenedInput);
                    content.take(4).read_to_string(&mut text).unwrap();
                    reach(WriteTime::HalfRead);
                    content.read_to_string(&mut text).unwrap();
                    reach(WriteTime::Read);
                }
                Err(problem) => said.push(problem),
            }
            ControlFlow::Continue(())
        },
    );
    reach(WriteTime::Closed);
    said.extend(files.changes());
    assert_eq!(counted.get(), text.len() as u64);
    (text, said)
}

#[test]
fn a_growing_file_is_read_to_its_end_and_later_growth_is_a_warning() {
    let append = |mut log: &fs::File| log.write_all(b"three\n").unwrap();
    for moment in [WriteTime::Listed, WriteTime::OpenedInput, WriteTime::HalfRead] {
        let (text, said) = read_changing(moment, append);
        assert!(text == "one\ntwo\nthree\n" && said.is_empty(), "{text} {said:?}");
    }
    for moment in [WriteTime::Read, WriteTime::Closed] {
        let (text, said) = read_changing(moment, append);
        assert_eq!(text, "one\ntwo\n");
        assert!(matches!(said[..], [InputError::Grew { read_to: 8, .. }]) && said[0].is_notice());
    }
}

#[test]
fn growth_past_the_bound_is_a_warning() {
    let root = folder_with(&["log"]);
    let log = fs::File::options().append(true).open(root.path().join("log")).unwrap();
    let (walk, mut told) = (list(&root, &["log"], &WalkOptions::default()), Vec::new());
    walk.read(
        Unpacking::Nothing,
        &mut Audience::default(),
        &|_| (),
        &mut || None,
        &mut |_, opened| {
            log.set_len(4 * watched::MAX_GROWTH).unwrap();
            told.push(match opened {
                Ok(opened) => std::io::copy(opened.content, &mut std::io::sink()).unwrap(),
                Err(InputError::Grew { read_to, .. }) => read_to,
                Err(other) => panic!("{other}"),
            });
            ControlFlow::Continue(())
        },
    );
    assert_eq!(told, [3 + watched::MAX_GROWTH; 2]);
}

#[test]
fn a_file_that_shrinks_at_any_moment_is_reported() {
    for moment in [
        WriteTime::Listed,
        WriteTime::OpenedInput,
        WriteTime::HalfRead,
        WriteTime::Read,
        WriteTime::Closed,
    ] {
        for len in [0, 6] {
            let (_, said) = read_changing(moment, |log| log.set_len(len).unwrap());
            assert!(matches!(said[..], [InputError::Shrank { .. }]) && !said[0].is_notice());
        }
    }
}

#[test]
fn a_file_that_is_truncated_and_fills_again_is_reported() {
    let (text, said) = read_changing(WriteTime::HalfRead, |mut log| {
        log.set_len(0).unwrap();
        log.write_all(b"new\nand longer\n").unwrap();
    });
    assert_eq!(text, "one\nand longer\n");
    assert!(matches!(said[..], [InputError::Rewritten { .. }]) && !said[0].is_notice());
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_without_a_size_is_read_to_its_end() {
    let mut text = String::new();
    let walk = walk(&["/proc/version".into()], &WalkOptions::default()).unwrap();
    walk.read(
        Unpacking::Usual,
        &mut Audience::default(),
        &|_| (),
        &mut || None,
        &mut |_, opened| {
            opened.unwrap().content.read_to_string(&mut text).unwrap();
            ControlFlow::Continue(())
        },
    );
    assert_eq!(text, fs::read_to_string("/proc/version").unwrap());
}

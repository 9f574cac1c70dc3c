use std::os::unix::fs::symlink;

use super::*;

const TIME: Timestamp = Timestamp { seconds: 1_000_000, nanoseconds: 500 };

fn member(name: &str, kind: MemberKind, mode: u32) -> Member {
    let mut member = Member::file(name);
    member.kind = kind;
    member.mode = mode;
    member.modified = Some(TIME);
    member
}

fn folder(name: &str) -> Member {
    member(name, MemberKind::Folder, 0o755)
}

fn link(name: &str, target: &str) -> Member {
    member(name, MemberKind::Symlink { target: target.into() }, 0o777)
}

fn hard_link(name: &str, target: &str) -> Member {
    member(name, MemberKind::HardLink { target: target.into() }, 0o644)
}

/// Restores `members`, each file holding its position, and gives each one's new name if any.
fn extract(
    into: &Path,
    overwrite: Overwrite,
    members: &[Member],
) -> Vec<Result<String, WriteError>> {
    let mut restorer = Restorer::new(into, overwrite).unwrap();
    let outcomes = members.iter().enumerate().map(|(position, member)| {
        if let Some(mut file) = restorer.restore(member)? {
            write!(file, "{position}").unwrap();
            file.finish()?;
        }
        Ok(String::from_utf8_lossy(restorer.renamed().unwrap_or_default()).into_owned())
    });
    let outcomes = outcomes.collect();
    restorer.finish().unwrap();
    outcomes
}

fn text_of(root: &Path, name: &str) -> String {
    fs::read_to_string(root.join(name)).unwrap()
}

#[test]
fn modes_times_and_links_come_back_even_in_read_only_folders() {
    let root = tempfile::tempdir().unwrap();
    let members = [
        member("d/a", MemberKind::File, 0o6750),
        member("d", MemberKind::Folder, 0o555),
        folder("d/empty"),
        link("d/l", "a"),
        hard_link("e/h", "d/a"),
    ];
    for overwrite in [Overwrite::Refuse, Overwrite::Replace] {
        assert!(extract(root.path(), overwrite, &members).iter().all(Result::is_ok));
        let status = |name| root.path().join(name).symlink_metadata().unwrap();
        assert_eq!(["d", "d/a"].map(|name| status(name).mode() & 0o7777), [0o555, 0o750]);
        for name in ["d", "d/a", "d/empty", "d/l"] {
            assert_eq!(status(name).mtime(), TIME.seconds, "{name}");
        }
        assert_eq!(
            (status("e/h").ino(), text_of(root.path(), "d/l")),
            (status("d/a").ino(), "0".into())
        );
        assert_eq!(fs::read_dir(root.path().join("d")).unwrap().count(), 3);
        // Unless this is root, the next round and the cleanup need to write there.
        fs::set_permissions(root.path().join("d"), Permissions::from_mode(0o755)).unwrap();
    }
}

#[test]
fn no_mix_of_names_and_links_reaches_outside() {
    let mut rng = fastrand::Rng::with_seed(6);
    for round in 0..100 {
        let root = tempfile::tempdir().unwrap();
        let (inside, outside) = (root.path().join("in"), root.path().join("out"));
        fs::create_dir(&inside).unwrap();
        fs::create_dir(&outside).unwrap();
        fs::write(outside.join("a"), "safe").unwrap();
        symlink("../out", inside.join("there")).unwrap();
        let status = || {
            [root.path(), &outside, &outside.join("a")].map(|path| {
                let status = path.metadata().unwrap();
                (
                    status.ino(),
                    status.mode(),
                    status.nlink(),
                    status.len(),
                    status.modified().unwrap(),
                )
            })
        };
        let before = status();

        let absolute = format!("{}/a", outside.display());
        let names =
            ["a", "l", "l/a", "l/b", "there", "there/a", "../out/a", "../b", ".", &absolute];
        let targets = ["../out", "../out/a", "l", "l/a", "there/a", &absolute];
        let members = [(); 12].map(|()| {
            let (name, target) = (rng.choice(names).unwrap(), rng.choice(targets).unwrap());
            match rng.u8(..4) {
                0 => Member::file(name),
                1 => member(name, MemberKind::Folder, 0o701),
                2 => link(name, target),
                _ => hard_link(name, target),
            }
        });
        extract(&inside, [Overwrite::Refuse, Overwrite::Replace][round % 2], &members);
        assert_eq!(status(), before, "{members:?}");
        assert_eq!(fs::read_dir(&outside).unwrap().count(), 1);
        assert_eq!(fs::read_dir(root.path()).unwrap().count(), 2);
    }
}

#[test]
fn what_cannot_be_restored_says_why() {
    let root = tempfile::tempdir().unwrap();
    fs::write(root.path().join("old"), "old").unwrap();
    fs::create_dir(root.path().join("d")).unwrap();
    symlink("d", root.path().join("l")).unwrap();
    let mut members = ["old", "d", "l/a", "../\x1b"].map(Member::file).to_vec();
    members.push(hard_link("h", "old"));
    let reasons =
        ["already exists", "is a folder", "not a folder", r"../\x1b: not restored", "hard link"];
    for (outcome, reason) in extract(root.path(), Overwrite::Refuse, &members).iter().zip(reasons) {
        assert!(outcome.as_ref().is_err_and(|e| e.to_string().contains(reason)), "{outcome:?}");
    }
    assert_eq!(text_of(root.path(), "old"), "old");
}

#[test]
fn an_unfinished_file_leaves_the_old_one_whole() {
    let root = tempfile::tempdir().unwrap();
    fs::write(root.path().join("a"), "old").unwrap();
    let mut restorer = Restorer::new(root.path(), Overwrite::Replace).unwrap();
    restorer.restore(&Member::file("a")).unwrap().unwrap().write_all(b"part").unwrap();
    assert_eq!(text_of(root.path(), "a"), "old");
    assert_eq!(fs::read_dir(root.path()).unwrap().count(), 1);
}

#[test]
fn a_repeated_name_gets_a_number() {
    let root = tempfile::tempdir().unwrap();
    let mut members = ["d/a", "d/a", "d/a.~3~", "./d/a", "d/a.~2~"].map(Member::file).to_vec();
    members.extend([folder("d"), hard_link("h", "d/a"), folder("h"), Member::file("h/x")]);
    let expected = ["", "d/a.~2~", "", "d/a.~4~", "d/a.~2~.~2~", "", "", "h.~2~", "h.~2~/x"];
    for overwrite in [Overwrite::Refuse, Overwrite::Replace] {
        let outcomes = extract(root.path(), overwrite, &members);
        assert_eq!(outcomes.into_iter().map(Result::unwrap).collect::<Vec<_>>(), expected);
        let texts = ["d/a", "d/a.~2~", "d/a.~3~", "h", "h.~2~/x"].map(|n| text_of(root.path(), n));
        assert_eq!(texts, ["0", "1", "2", "3", "8"]);
    }
}

/// Where the file system tells cases apart, a hard link makes two names lead to one file.
#[test]
fn a_name_that_differs_only_by_case_does_not_replace_an_earlier_member() {
    for overwrite in [Overwrite::Refuse, Overwrite::Replace] {
        let root = tempfile::tempdir().unwrap();
        let mut restorer = Restorer::new(root.path(), overwrite).unwrap();
        let mut restore = |name: &str| {
            let mut file = restorer.restore(&Member::file(name)).unwrap().unwrap();
            write!(file, "{name}").unwrap();
            file.finish().unwrap();
            restorer.renamed().map(|name| String::from_utf8_lossy(name).into_owned())
        };
        assert_eq!(restore("d/readme"), None);
        for other in ["d/README", "d/Readme"] {
            _ = fs::hard_link(root.path().join("d/readme"), root.path().join(other));
        }
        for name in ["d/README", "d/Readme/a"] {
            let renamed = restore(name).unwrap();
            assert_eq!(text_of(root.path(), &renamed), name);
        }
        assert_eq!(text_of(root.path(), "d/README"), "d/readme");
    }
}

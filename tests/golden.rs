//! Archives written by released versions still open, whole. They are never regenerated.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use vgrep::{Archive, MemberKind, Query};

const FILES: [&str; 6] = [
    "logs/app.log",
    "logs/empty",
    "logs/noise.bin",
    "logs/notes.txt",
    "logs/old/app.log.1",
    "logs/wide.txt",
];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(name)
}

fn each_archive(check: impl Fn(&Archive, &Path)) {
    let golden = fixture("golden").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<PathBuf> = golden.chain([fixture("logs.vf")]).collect();
    assert!(paths.len() >= 10);
    paths.iter().for_each(|path| check(&Archive::open(path).unwrap(), path));
}

#[test]
fn every_golden_archive_verifies_and_gives_back_every_byte() {
    each_archive(|archive, path| {
        archive.verify().unwrap();
        let files: Vec<_> = archive
            .members()
            .unwrap()
            .filter(|info| info.member.kind == MemberKind::File)
            .collect();
        assert!(
            files.iter().map(|info| &info.member.name).eq(FILES.map(str::as_bytes)),
            "{path:?}"
        );
        for (info, name) in files.iter().zip(FILES) {
            let mut bytes = Vec::new();
            archive.read_member(info.index, &mut bytes).unwrap();
            assert!(bytes == std::fs::read(fixture(name)).unwrap(), "{name} in {path:?}");
        }
    });
}

#[test]
fn every_golden_archive_gives_the_lines_that_its_files_hold() {
    let text_of = |name: &str| {
        let bytes = std::fs::read(fixture(name)).unwrap();
        match bytes.strip_prefix(b"\xFF\xFE") {
            Some(wide) => wide.iter().step_by(2).map(|&byte| char::from(byte)).collect(),
            None => String::from_utf8_lossy(&bytes).into_owned(),
        }
    };
    for (query, word) in
        [(Query::fixed("timeout"), "timeout"), (Query::regex("^.* W[A]RN +[a-z]+:"), " WARN ")]
    {
        let mut want = Vec::new();
        for name in FILES {
            let text = text_of(name);
            let lines = (1..).zip(text.split('\n')).filter(|(_, line)| line.contains(word));
            want.extend(lines.map(|(number, line)| {
                (name.as_bytes().to_vec(), number, line.as_bytes().to_vec())
            }));
        }
        assert!(want.len() > 3);
        let query = query.unwrap();
        each_archive(|archive, path| {
            let mut got = Vec::new();
            let searched = archive.search(&query, |line| {
                got.push((line.name.to_vec(), line.number, line.text.to_vec()));
                ControlFlow::Continue(())
            });
            assert!(searched.is_ok() && got == want, "{word} in {path:?}");
        });
    }
}

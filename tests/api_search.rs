//! [`Search`], and the other ways to open an archive, used as another crate would use them.

use std::fs;
use std::io::{self, Cursor};
use std::ops::ControlFlow::Continue;
use std::ops::Range;

use vgrep::{
    Archive, ArchiveBuilder, Binary, Engine, ErrorKind, Event, Goal, Input, Line, Member,
    NoticeKind, Query, Rule, Search, Shard, Storage, Transcoding,
};

const FILES: [(&str, &str); 3] =
    [("a.log", "one\ntwo hits, hit\nthree\nhit\n"), ("b.txt", "none\n"), ("s/c.log", "hit")];

fn stored(files: &[(&str, &str)]) -> Vec<u8> {
    let mut builder = ArchiveBuilder::new(Vec::new(), Default::default()).unwrap();
    for &(name, text) in files {
        builder.add(&Member::file(name), text.as_bytes()).unwrap();
    }
    builder.finish().unwrap()
}

fn archive() -> [Input; 1] {
    [Input::archive(&Archive::from_bytes(stored(&FILES)).unwrap())]
}

fn hits() -> Search {
    Search::new(&Query::fixed("hit").unwrap())
}

/// As `grep -Hn` prints it.
fn shown(line: &Line<'_>) -> String {
    let mark = if line.is_selected { ':' } else { '-' };
    let (name, text) = (line.file.name.escape_ascii(), line.text.escape_ascii());
    format!("{name}{mark}{}{mark}{text}", line.number.unwrap())
}

/// The lines, errors and notices of a search.
fn told(search: &Search, inputs: impl IntoIterator<Item = Input>) -> Vec<String> {
    let mut told = Vec::new();
    let run = search.run(inputs, |event| {
        match event {
            Event::Line(line) => told.push(shown(&line)),
            Event::Error(error) => told.push(format!("{:?}", error.kind())),
            Event::Notice(notice) => told.push(format!("{:?}", notice.kind())),
            _ => {}
        }
        Continue(())
    });
    run.map(|_| told).unwrap()
}

#[test]
fn context_and_a_maximum_count_are_greps() {
    let search = hits().line_numbers(false).context(1, 1).max_count(1);
    let expected = ["a.log-1-one", "a.log:2:two hits, hit", "a.log-3-three", "s/c.log:1:hit"];
    assert_eq!(told(&search, archive()), expected);
}

#[test]
fn a_count_is_given_for_every_member() {
    let mut counts = Vec::new();
    let stats = hits().goal(Goal::Count).run(archive(), |event| {
        match event {
            Event::End(file, outcome) => {
                counts.push((file.member_index.unwrap(), outcome.selected))
            }
            Event::Line(line) => panic!("{line:?}"),
            _ => {}
        }
        Continue(())
    });
    assert_eq!(counts, [(0, 2), (1, 0), (2, 1)]);
    let text_len: usize = FILES.iter().map(|(_, text)| text.len()).sum();
    assert_eq!(stats.map(|stats| (stats.files, stats.text_len)).unwrap(), (3, text_len as u64));
}

#[test]
fn a_line_has_its_matches_and_only_the_positions_asked_for() {
    let marked = Input::reader("marked", "\u{feff}hit, hit\n".as_bytes());
    let mut found = Vec::new();
    let run = hits().byte_offsets(false).run([marked], |event| {
        if let Event::Line(line) = event {
            found.push((line.number, line.offset, line.file.mark_len, line.matches()));
        }
        Continue(())
    });
    run.unwrap();
    assert_eq!(found, [(Some(1), None, 3, vec![3..6, 8..11])]);
}

#[test]
fn rendered_lines_come_in_order() {
    let render = |line: &Line<'_>, out: &mut Vec<u8>| {
        out.extend(format!("{} x{}\n", shown(line), line.matches().len()).bytes());
    };
    let mut out = Vec::new();
    let run = hits().run_rendering(archive(), render, |event| {
        if let Event::Rendered(_, lines) = event {
            out.extend_from_slice(lines);
        }
        Continue(())
    });
    run.unwrap();
    assert_eq!(out, b"a.log:2:two hits, hit x2\na.log:4:hit x1\ns/c.log:1:hit x1\n");
}

#[test]
fn members_are_selected_by_name() {
    let rules = [Rule::Type("log".into()), Rule::Exclude("a*".into())];
    assert_eq!(told(&hits().select(&rules).unwrap(), archive()), ["s/c.log:1:hit"]);
    assert_eq!(hits().select(&[Rule::Glob("a{".into())]).unwrap_err().kind(), ErrorKind::Pattern);
}

#[test]
fn every_error_is_told_in_its_place() {
    let folder = tempfile::tempdir().unwrap();
    let missing = || Input::path(folder.path().join("missing"));
    let mut cut = stored(&[("a", "hit\n")]);
    cut.pop();
    let seven_zip = [&b"7z\xbc\xaf\x27\x1c\0\x04"[..], &[0; 64]].concat();
    fs::write(folder.path().join("s.7z"), seven_zip).unwrap();
    let inputs = [
        missing(),
        Input::reader("cut.gz", &b"\x1f\x8b\x08\0\0\0\0\0\0\x03"[..]),
        Input::reader("text", &b"hit\n"[..]),
        Input::path(folder.path().join("s.7z")),
        Input::path(folder.path()),
        missing(),
    ];
    let expected = ["Io", "Damaged", "text:1:hit", "Unsupported", "UnopenedContainer", "Io"];
    assert_eq!(told(&hits(), inputs), expected);
    assert_eq!(Archive::from_bytes(cut).unwrap().faults()[0].kind(), ErrorKind::Damaged);
}

#[test]
fn binary_files_and_encodings_are_read_as_asked() {
    let binary = || [Input::reader("b", &b"hit\0"[..])];
    assert!(told(&hits(), binary()).is_empty());
    assert_eq!(told(&hits().binary(Binary::AsText), binary()), [r"b:1:hit\x00"]);

    let cafe = || Search::new(&Query::fixed("é").unwrap());
    let latin = || [Input::reader("l", &b"\xe9\n"[..])];
    assert_eq!(told(&cafe(), latin()), [format!("{:?}", NoticeKind::NotUtf8)]);
    let transcoding = Transcoding::From("latin1".parse().unwrap());
    assert_eq!(told(&cafe().transcoding(transcoding), latin()), [r"l:1:\xc3\xa9"]);
}

#[test]
fn shards_join_up_and_refuse_what_they_cannot_share() {
    let shard = |number| hits().shard(Shard::new(number, 3).unwrap());
    assert_eq!(
        [1, 2, 3].map(|number| told(&shard(number), archive())).concat(),
        told(&hits(), archive())
    );
    for search in [shard(1).context(1, 0), shard(1).max_count(1)] {
        assert_eq!(search.run(archive(), |_| Continue(())).unwrap_err().kind(), ErrorKind::Limit);
    }
    assert!(Shard::new(0, 3).is_none() && Shard::new(4, 3).is_none());
}

#[test]
fn a_forced_engine_is_used_or_refused() {
    let text = "a hit among other words\n".repeat(2000);
    let input = || [Input::archive(&Archive::from_bytes(stored(&[("a", &text)])).unwrap())];
    let stats = hits().engine(Engine::Collage).run(input(), |_| Continue(())).unwrap();
    assert!(stats.engines().map(|(engine, _)| engine).eq([Engine::Collage]));
    let search = Search::new(&Query::regex("h.t").unwrap()).engine(Engine::Collage);
    assert_eq!(search.run(input(), |_| Continue(())).unwrap_err().kind(), ErrorKind::Limit);
}

/// Gives its bytes at odd addresses, which no caller should have to think about.
struct Misaligned(Vec<u8>);

impl Storage for Misaligned {
    fn len(&self) -> u64 {
        self.0.len() as u64
    }

    fn read<'a>(&'a self, range: Range<u64>, buffer: &'a mut Vec<u8>) -> io::Result<&'a [u8]> {
        let lead = 1 - range.start as usize % 2;
        *buffer = [&[0][..lead], &self.0[range.start as usize..range.end as usize]].concat();
        Ok(&buffer[lead..])
    }
}

#[test]
fn an_archive_is_the_same_however_it_is_opened() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/golden/bits-16.vf");
    let bytes = fs::read(path).unwrap();
    let search = Search::new(&Query::fixed("e").unwrap());
    let expected = told(&search, [Input::path(path)]);
    assert!(expected.len() > 10);
    for opened in [
        // SAFETY: nothing writes to the fixtures.
        unsafe { Archive::map(path) },
        Archive::from_reader("reader", Cursor::new(bytes.clone())),
        Archive::from_storage("storage", Misaligned(bytes.clone())),
    ] {
        assert_eq!(told(&search, [Input::archive(&opened.unwrap())]), expected);
    }
    assert_eq!(told(&search, [Input::reader("stream", Cursor::new(bytes))]), expected);
}

#[test]
fn appending_keeps_the_old_members_and_refuses_a_cut_archive() {
    let mut bytes = stored(&FILES[..2]);
    let old = Archive::from_bytes(bytes.clone()).unwrap();
    let mut builder = ArchiveBuilder::append(&old, Vec::new(), Default::default()).unwrap();
    builder.add(&Member::file(FILES[2].0), FILES[2].1.as_bytes()).unwrap();
    let both = Archive::from_bytes(builder.finish().unwrap()).unwrap();
    assert_eq!(told(&hits(), [Input::archive(&both)]), told(&hits(), archive()));

    bytes.pop();
    let cut = Archive::from_bytes(bytes).unwrap();
    let refused = ArchiveBuilder::append(&cut, Vec::new(), Default::default()).unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::Damaged);
}

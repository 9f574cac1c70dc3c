//! Skipping by summaries, against reading every block of the same files.

use std::io::Write;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use fastrand::Rng;
use vgrep::internal::archive::{OpenArchive, SectionKind, Writer};
use vgrep::internal::index::Indexer;
use vgrep::internal::pattern::Pattern;
use vgrep::internal::search::{
    Binary, Context, Goal, Remark, SearchEvent, SearchInput, SearchOptions, Searcher, Stats,
    Transcoding,
};
use vgrep::{Case, Effort, Extent, IndexOptions, Member, PatternOptions};

use crate::corpus::{File, file, lines, utf16};
use crate::route::open;

const RARE: [&str; 6] = [
    "Zwieback-Quokka7",
    "\u{212A}elvin-quokka-\u{17F}cale",
    "ЖУРАВЛЬ-квокка",
    "短尾矮袋鼠の記録",
    "señorío-quokka",
    "q7z",
];

const PATTERNS: [&str; 14] = [
    "Zwieback-Quokka7",
    "back-Quo",
    "kelvin-quokka-scale",
    "журавль-КВОККА",
    "短尾矮袋鼠",
    "señorío-quokka",
    "se.or.o-quokka$",
    r"(?-u:se\xF1or\xEDo-quokka)",
    "^Zwieback-Quokka7$",
    "Zwie(back|bock)?-Quokka[0-9]",
    "Zwieback-Quokka7|q7z",
    "Zwieback-Quokka7\n短尾矮袋鼠の記録",
    "(absent-everywhere)?Quokka7",
    "absent-everywhere",
];

/// Common lines, with a few rare words on lines of their own, among others, or on a very long one.
fn text(rng: &mut Rng) -> String {
    let mut text = String::new();
    for _ in 0..rng.usize(1..5) {
        let count = [0, 3, 120][rng.usize(..3)];
        text += &lines(rng, count, 6);
        let (rare, hay) = (RARE[rng.usize(..RARE.len())], "hay ".repeat(rng.usize(..200)));
        text += &match rng.u32(..4) {
            0 => format!("{hay}{rare} {hay}\n"),
            1 => format!("needle {rare}\n"),
            _ => format!("{rare}\n"),
        };
    }
    text.truncate(text.len() - rng.usize(..2));
    text
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

/// A file in each encoding, in a random order.
fn files(rng: &mut Rng) -> Vec<File> {
    let latin1 =
        |text: String| Vec::from_iter(text.chars().map(|c| u8::try_from(c).unwrap_or(b'?')));
    let utf32 =
        |text: String| Vec::from_iter(text.chars().flat_map(|c| u32::from(c).to_be_bytes()));
    let mut files = vec![
        file("plain", text(rng) + &lines(rng, 1500, 6) + &text(rng)),
        file("crlf", text(rng).replace('\n', "\r\n")),
        file("marked", format!("\u{feff}{}\n{}", RARE[0], text(rng))),
        file("latin1", latin1(text(rng) + "\n" + RARE[4])),
        file("utf16", utf16(&text(rng))),
        file("utf16-then-plain", [utf16(&lines(rng, 20, 6)), text(rng).into()].concat()),
        file("utf32", utf32(format!("\u{feff}{}", text(rng)))),
        file("binary", format!("a\0b\n{}", text(rng).replace("straw", "\0"))),
        file("stored.gz", gzip(&text(rng))),
        file("empty", ""),
        file("short", text(rng)),
    ];
    rng.shuffle(&mut files);
    files
}

fn index(files: &[File], block_len: usize, no_summary: bool, old: Option<&OpenArchive>) -> Vec<u8> {
    let mut options = IndexOptions::default();
    (options.effort, options.no_summary) = (Effort::Fast, no_summary);
    let mut indexer = Indexer::new(Vec::new(), options).unwrap();
    indexer.set_sizes(block_len, 1 << 20);
    if let Some(old) = old {
        indexer.carry(old.clone()).unwrap();
    }
    for File { name, bytes } in files {
        indexer.add(&Member::file(name.as_str()), &bytes[..]).unwrap();
    }
    indexer.finish().unwrap().0
}

struct Told {
    /// Every line, end and notice.
    events: Vec<String>,
    problems: Vec<String>,
    stats: Stats,
}

fn search(archive: &OpenArchive, pattern: &Pattern, options: &SearchOptions) -> Told {
    let (mut events, mut problems) = (Vec::new(), Vec::new());
    let searcher = Searcher::new(pattern, options, None).unwrap();
    let stats = searcher.search(&[SearchInput::Archive(archive.clone())], |event| {
        match event {
            SearchEvent::Line(file, line) => {
                events.push(format!("{} {line:?}", file.name.escape_ascii()))
            }
            // Where only lines are wanted, a file that has none need not be mentioned.
            SearchEvent::End(_, outcome)
                if options.goal == Goal::Lines && outcome.selected == 0 => {}
            SearchEvent::End(file, outcome) => {
                let told =
                    (outcome.selected, outcome.withheld, outcome.whole, outcome.binary_offset);
                events.push(format!("{} {told:?}", file.name.escape_ascii()));
            }
            SearchEvent::Remark(file, Remark::NotUtf8) => {
                events.push(format!("{} is not UTF-8", file.name.escape_ascii()))
            }
            SearchEvent::Problem(problem) => problems.push(problem.to_string()),
            _ => {}
        }
        ControlFlow::Continue(())
    });
    Told { events, problems, stats }
}

fn random_options(rng: &mut Rng) -> SearchOptions {
    let goal = [Goal::Lines, Goal::Lines, Goal::Count, Goal::Presence][rng.usize(..4)];
    let mut reach = || if goal == Goal::Lines { [0, 0, 2, 60][rng.usize(..4)] } else { 0 };
    SearchOptions {
        goal,
        context: Context { before: reach(), after: reach() },
        invert: rng.u32(..10) == 0,
        max_count: (rng.u32(..6) == 0).then_some(1),
        binary: [Binary::Summarise, Binary::AsText, Binary::Skip][rng.usize(..3)],
        transcoding: match rng.u32(..8) {
            0 => Transcoding::Never,
            1 => Transcoding::From("latin1".parse().unwrap()),
            _ => Transcoding::Detect,
        },
        ..SearchOptions::on_threads(NonZeroUsize::new(rng.usize(1..3)).unwrap())
    }
}

fn rare_word() -> Pattern {
    Pattern::new(&[RARE[0]], PatternOptions::default()).unwrap()
}

#[test]
fn skipping_changes_no_answer() {
    let (mut skipped, mut read) = (0, 0);
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        let (files, block_len) = (files(rng), [60, 150, 500][seed as usize % 3]);
        let [with, without] = [false, true].map(|lean| open(index(&files, block_len, lean, None)));
        assert!(with.verify().is_empty(), "{:?}", with.verify());
        for source in PATTERNS.iter().cycle().take(3 * PATTERNS.len()) {
            let mut dialect = PatternOptions::default();
            dialect.case = [Case::Sensitive, Case::Insensitive][rng.usize(..2)];
            dialect.extent = [Extent::Any, Extent::Any, Extent::Word, Extent::Line][rng.usize(..4)];
            let [and, not] =
                [(); 2].map(|()| Vec::from_iter((rng.u32(..6) == 0).then_some(&"needle")));
            let pattern = Pattern::with_conditions(&[source], &and, &not, dialect).unwrap();
            let options = random_options(rng);
            let [got, wanted] =
                [&with, &without].map(|archive| search(archive, &pattern, &options));
            let case = format!("seed {seed}: {source:?} {dialect:?} {:?}", options.goal);
            assert_eq!((&got.events, &got.problems), (&wanted.events, &wanted.problems), "{case}");
            if options.goal != Goal::Presence
                && options.max_count.is_none()
                && options.binary == Binary::AsText
            {
                let totals = |told: &Told| (told.stats.files, told.stats.text_len);
                assert_eq!(totals(&got), totals(&wanted), "{case}");
            }
            skipped += got.stats.blocks_skipped;
            read += got.stats.blocks;
        }
    }
    assert!(3 * skipped > read, "{skipped} blocks were skipped and {read} read");
}

fn log(rng: &mut Rng) -> Vec<File> {
    vec![file("log", format!("{}{}\n{}", lines(rng, 4000, 6), RARE[0], lines(rng, 4000, 6)))]
}

#[test]
fn appended_blocks_are_skipped_as_the_first_were() {
    let rng = &mut Rng::with_seed(1);
    let first = open(index(&log(rng), 300, false, None));
    let both = open(index(&log(rng), 300, false, Some(&first)));
    assert!(both.verify().is_empty());
    let told = search(&both, &rare_word(), &SearchOptions::default());
    assert_eq!(told.events.iter().filter(|event| event.contains("Line")).count(), 2);
    assert!(told.stats.blocks <= 4 && told.stats.blocks_skipped > 800, "{:?}", told.stats);
}

#[test]
fn a_damaged_summary_is_reported_and_costs_no_line() {
    let mut bytes = index(&log(&mut Rng::with_seed(2)), 300, false, None);
    let sound = open(bytes.clone());
    let mut summaries = 0;
    for section in sound.sections(SectionKind::Summary) {
        let body = sound.section_body(section, &mut Vec::new()).unwrap().to_vec();
        let start = memchr::memmem::find(&bytes, &body).unwrap();
        bytes[start..start + body.len()].fill(0);
        summaries += 1;
    }
    let damaged = open(bytes);
    let [got, wanted] =
        [&damaged, &sound].map(|it| search(it, &rare_word(), &SearchOptions::default()));
    assert_eq!(got.events, wanted.events);
    assert_eq!((got.problems.len(), got.stats.blocks_skipped), (summaries, 0));
    assert!(got.problems[0].contains("the checksum of a summary"), "{}", got.problems[0]);
    assert!(!damaged.verify().is_empty());
}

#[test]
fn verify_finds_a_summary_that_would_hide_a_line() {
    let [own, other] = [3, 4].map(|seed| log(&mut Rng::with_seed(seed)));
    let other = vec![file("log", String::from_utf8_lossy(&other[0].bytes).replace(RARE[0], "hay"))];
    let (lean, donor) =
        (open(index(&own, 1000, true, None)), open(index(&other, 1000, false, None)));
    let section = donor.sections(SectionKind::Summary).next().unwrap();
    let body = donor.section_body(section, &mut Vec::new()).unwrap().to_vec();
    let blocks = 0..section.blocks.end.min(lean.block_count().unwrap());

    let mut writer = Writer::new(Vec::new());
    writer.carry(lean).unwrap();
    writer.open(0).unwrap();
    writer.section(SectionKind::Summary, blocks, section.head().to_vec(), body).unwrap();
    let errors = open(writer.finish().unwrap().0).verify();
    assert!(
        matches!(&errors[..], [only] if only.to_string().contains("a summary misdescribes")),
        "{errors:?}"
    );
}

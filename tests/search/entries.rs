//! Every route selects the same entries. The oracle gets each entry from the generator, and reads
//! no stamp.

use std::io::Cursor;
use std::num::NonZeroUsize;
use std::ops::ControlFlow::Continue;
use std::time::{Duration, UNIX_EPOCH};

use fastrand::Rng;
use jiff::Timestamp;
use vgrep::internal::search::MAX_ENTRY_LEN;
use vgrep::{
    Archive, Event, Goal, Input, Method, NoticeKind, Query, Search, Shard, TimeOptions, TimeSpan,
};

use crate::corpus::{File, Shape, WORDS, file, lines, utf16};

const START: u64 = 1_772_400_000;

/// Its text has each line's newline.
struct Entry {
    second: Option<u64>,
    text: String,
}

/// Some entries that only indentation marks, and then perhaps some with stamps. Some entries and
/// some lines are longer than a block.
fn log(rng: &mut Rng) -> Vec<Entry> {
    let (mut entries, mut second) = (Vec::new(), START);
    let (unstamped, stamped) = [(0, 150), (3, 150), (80, 0), (0, 0), (0, 40)][rng.usize(..5)];
    // Blocks in which every entry is one line are searched in a way of their own.
    let mostly_one_line = rng.bool();
    for index in 0..unstamped + stamped {
        let is_stamped = index >= unstamped;
        second += rng.u64(..4);
        let stamp = Timestamp::from_second(second as i64).unwrap();
        let mut text = if is_stamped { format!("{stamp} ") } else { "note ".to_owned() };
        let is_one_line = mostly_one_line && rng.usize(..10) > 0;
        for line in 0..if is_one_line { 1 } else { [1, 1, 1, 2, 4, 60][rng.usize(..6)] } {
            text += if line > 0 && (!is_stamped || rng.bool()) { "\t" } else { "" };
            text += if rng.usize(..200) == 0 { "rare " } else { "" };
            let most_words = if rng.usize(..150) == 0 { 300 } else { 2 };
            text += &lines(rng, 1, most_words);
        }
        entries.push(Entry { second: is_stamped.then_some(second), text });
    }
    entries
}

#[derive(Debug)]
struct Question {
    word: &'static str,
    and: Vec<&'static str>,
    not: Vec<&'static str>,
    invert: bool,
    since: Option<u64>,
    max_count: Option<u64>,
}

/// A selected entry: its first line's number, and its text.
type Found = (u64, String);

impl Question {
    fn random(rng: &mut Rng) -> Self {
        let word = |rng: &mut Rng| ["rare", "", WORDS[rng.usize(..WORDS.len())]][rng.usize(..3)];
        let words = |rng: &mut Rng| Vec::from_iter((rng.usize(..3) == 0).then(|| word(rng)));
        Self {
            word: word(rng),
            and: words(rng),
            not: words(rng).into_iter().filter(|word| !word.is_empty()).collect(),
            invert: rng.usize(..5) == 0,
            since: (rng.usize(..4) == 0).then(|| START + rng.u64(..200)),
            max_count: (rng.usize(..6) == 0).then(|| rng.u64(1..30)),
        }
    }

    fn naive(&self, entries: &[Entry]) -> Vec<Found> {
        let (mut found, mut number) = (Vec::new(), 1);
        for Entry { second, text } in entries {
            let has = |word: &&str| text.contains(word);
            let matches = has(&self.word) && self.and.iter().all(has) && !self.not.iter().any(has);
            if matches != self.invert && (self.since.is_none() || *second >= self.since) {
                found.push((number, text.clone()));
            }
            number += text.lines().count() as u64;
        }
        found.truncate(self.max_count.map_or(usize::MAX, |count| count as usize));
        found
    }

    fn query(&self) -> Query {
        let query = Query::with_conditions(&[self.word], &self.and, &self.not, Default::default());
        let query = query.unwrap().entries().threads(NonZeroUsize::new(3).unwrap());
        let query = if self.invert { query.inverted() } else { query };
        let Some(since) = self.since else { return query };
        query.within(TimeSpan::new(Some(UNIX_EPOCH + Duration::from_secs(since)), None).unwrap())
    }

    fn search(&self, query: &Query) -> Search {
        let search = Search::new(query);
        if let Some(count) = self.max_count { search.max_count(count) } else { search }
    }
}

#[derive(Default)]
struct Answer {
    found: Vec<Found>,
    count: u64,
    notices: Vec<NoticeKind>,
}

fn run(search: &Search, inputs: impl IntoIterator<Item = Input>) -> Answer {
    let mut answer = Answer::default();
    let on_event = |event: Event<'_>| {
        match event {
            Event::Line(entry) => {
                let text = String::from_utf8_lossy(entry.text).replace('\u{feff}', "") + "\n";
                answer.found.push((entry.number.unwrap(), text));
            }
            Event::End(_, outcome) => answer.count += outcome.selected,
            Event::Notice(notice) => answer.notices.push(notice.kind()),
            Event::Error(error) => panic!("{error}"),
            _ => {}
        }
        Continue(())
    };
    search.run(inputs, on_event).unwrap();
    answer
}

fn readers(files: &[File]) -> impl Iterator<Item = Input> {
    files.iter().map(|file| Input::reader(file.name.as_str(), Cursor::new(file.bytes.clone())))
}

#[test]
fn every_route_gives_the_entries_of_a_naive_reading() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let logs: Vec<Vec<Entry>> = (0..3).map(|_| log(rng)).collect();
        let as_file = |(index, entries): (usize, &Vec<Entry>)| {
            let text: String = entries.iter().map(|entry| entry.text.as_str()).collect();
            let bytes = match rng.usize(..8) {
                0 if !text.is_empty() => utf16(&text),
                1 if !text.is_empty() => format!("\u{feff}{text}").into(),
                2 if !text.ends_with("\n\n") => text.strip_suffix('\n').unwrap_or("").into(),
                _ => text.into(),
            };
            file(&format!("{index}.log"), bytes)
        };
        let files: Vec<File> = logs.iter().enumerate().map(as_file).collect();
        let block_len = [150, 700, 20_000][rng.usize(..3)];
        let bytes = Shape::new(Method::Stvf, 10, block_len, 30_000).index(&files);
        let archive = Archive::from_bytes(bytes.clone()).unwrap();
        for _ in 0..8 {
            let question = Question::random(rng);
            let want: Vec<Found> = logs.iter().flat_map(|log| question.naive(log)).collect();
            let check = |route: &str, got: Vec<Found>| {
                assert!(got == want, "seed {seed}, {route}: {question:?}");
            };
            let query = question.query();
            let (search, whole) = (question.search(&query), || [Input::archive(&archive)]);
            check("archive", run(&search, whole()).found);
            check("streams", run(&search, readers(&files)).found);
            check("piped archive", run(&search, readers(&[file("piped", &bytes[..])])).found);
            let unusual =
                query.clone().time_options(TimeOptions::new().unwrap().year(2026).unwrap());
            check("no stored times", run(&question.search(&unusual), whole()).found);
            let counted = run(&question.search(&query).goal(Goal::Count), whole());
            assert_eq!(counted.count, want.len() as u64, "seed {seed}: {question:?}");
            if question.max_count.is_none() {
                let share =
                    |k| run(&Search::new(&query).shard(Shard::new(k, 5).unwrap()), whole()).found;
                check("shards", (1..=5).flat_map(share).collect());
            }
        }
    }
}

#[test]
fn lines_past_the_limit_stand_alone_by_every_route_and_there_is_a_notice() {
    let filler = format!("  {}\n", "x".repeat(997)).repeat(MAX_ENTRY_LEN / 1000 - 10);
    let long = format!("long\n{filler}  hit within\n");
    let beyond = format!("  {}\n", "y".repeat(997)).repeat(1500);
    let text = format!("before\n{long}{beyond}  hit beyond\n  more\nafter hit\n  end\n");
    let files = [file("a", text)];
    let archive =
        Archive::from_bytes(Shape::new(Method::Stvf, 10, 512 << 10, 8 << 20).index(&files));
    let search = Search::new(&Query::fixed("hit").unwrap().entries());
    let archived = run(&search, [Input::archive(&archive.unwrap())]);
    for Answer { found, notices, .. } in [&archived, &run(&search, readers(&files))] {
        let [(2, first), (_, second), (_, third)] = &found[..] else { panic!("{}", found.len()) };
        assert!(first.starts_with(&long));
        assert!((MAX_ENTRY_LEN..MAX_ENTRY_LEN + 1000).contains(&first.len()));
        assert_eq!([second, third], ["  hit beyond\n", "after hit\n  end\n"]);
        assert_eq!(notices, &[NoticeKind::LongEntry]);
    }
}

#[test]
fn unread_stamps_get_no_notice_if_a_pattern_says_where_entries_start() {
    let files = [file("a", "14:30:05 a\nx\n14:30:06 b\n14:30:07 c\n")];
    let archive =
        Archive::from_bytes(Shape::new(Method::Stvf, 10, 700, 30_000).index(&files)).unwrap();
    let search = |query: &Query| run(&Search::new(query), [Input::archive(&archive)]);
    let query = Query::fixed("x").unwrap().entries();
    assert_eq!(search(&query).notices, [NoticeKind::NoTime]);

    let answer =
        search(&query.time_options(TimeOptions::new().unwrap().entry_start("^1").unwrap()));
    assert_eq!(answer.found, [(1, "14:30:05 a\nx\n".to_owned())]);
    assert_eq!(answer.notices, []);
}

//! The `month` section: a folder of rotated logs, kept in each of the ways that people keep them.

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use tempfile::TempDir;

use crate::corpus::Corpus;
use crate::process::{Answer, Cmd, median, race};
use crate::programs::{Peer, Programs, ZSTD};
use crate::queries::{Drawer, Kind};
use crate::report::{self, BLANK, megabytes, millis, times};
use crate::{Result, cache, debian};

/// The least text in a month. It is far more than a processor's caches hold.
pub const MONTH_LEN: u64 = 1_200_000_000;
/// The kinds of query, each with the flag for what it prints.
const ROWS: [(Kind, char); 6] = [
    (Kind::AbsentId, 'n'),
    (Kind::RareString, 'n'),
    (Kind::Word, 'c'),
    (Kind::IgnoringCase, 'c'),
    (Kind::WholeWord, 'c'),
    (Kind::RegexAroundWords, 'c'),
];
/// How many queries of each kind are drawn from each text.
const DRAWS: usize = 3;
/// A peer that takes longer than this many seconds is timed only once.
const SLOW: f64 = 0.25;
const PEERS: [&str; 3] =
    ["ripgrep, on plain text", "`rg -z`, on zstd", "`ugrep -z --index`, on zstd"];

/// Lays out the copies of a text that make a month, and removes them when it is dropped.
pub struct Days {
    parent: TempDir,
    count: usize,
}

/// One text's month, in a folder for each way to keep it.
struct Month {
    archives: PathBuf,
    plain: PathBuf,
    /// With ugrep's index, if its indexer is installed. ripgrep passes over that, as it is hidden.
    zstd: Option<PathBuf>,
}

/// What one query took: vgrep's seconds, and its speed-up against each of [`PEERS`] that agreed with it.
struct Timing {
    kind: Kind,
    seconds: f64,
    speedups: [Option<f64>; PEERS.len()],
}

pub fn run(programs: &Programs, runs: usize, seed: u64) -> Result {
    println!("\n## A month of logs\n");
    println!("Each day is a copy of the text. Megabytes on disk:\n");
    report::head(&["text"], &["days", "plain", "archives", "zstd -3, with ugrep's index"]);
    let corpora = programs.any_corpora(&[Corpus::Log]);
    let measure = |&corpus: &Corpus| measure(programs, corpus, runs, seed);
    let timings = corpora.iter().map(measure).collect::<Result<Vec<_>>>()?;

    println!(
        "\nEvery program may use every core, and all files are cached. Each cell is the median of"
    );
    println!(
        "{DRAWS} queries drawn from the text (seed {seed}), and each query the median of {runs} runs"
    );
    println!("in turn. A peer that takes over {SLOW} s runs once. Above 1× vgrep is the faster.");
    let table = |title: &str, show: fn(f64) -> String, pick: &dyn Fn(&Timing) -> Option<f64>| {
        println!();
        report::head(&[title], &corpora.iter().map(|it| it.title()).collect::<Vec<_>>());
        for (kind, flag) in ROWS {
            let output = if flag == 'c' { "counted" } else { "printed with numbers" };
            let mut cells = vec![format!("{}, {output}", kind.title())];
            for timings in &timings {
                let values: Vec<f64> =
                    timings.iter().filter(|it| it.kind == kind).filter_map(pick).collect();
                cells.push(if values.is_empty() { BLANK.to_owned() } else { show(median(values)) });
            }
            report::row(&cells);
        }
    };
    table("vgrep on archives, ms", millis, &|timing| Some(timing.seconds));
    for (nth, peer) in PEERS.iter().enumerate() {
        table(&format!("against {peer}"), times, &|timing| timing.speedups[nth]);
    }
    Ok(())
}

fn measure(programs: &Programs, corpus: Corpus, runs: usize, seed: u64) -> Result<Vec<Timing>> {
    eprintln!("searching a month of {}", corpus.path());
    let (text, days) = (fs::read(corpus.path())?, Days::of(corpus)?);
    let month = Month::lay_out(programs, corpus, &days)?;
    let size = |folder: &Path| size_of(folder).map(megabytes);
    report::row(&[
        corpus.title().to_owned(),
        days.count.to_string(),
        size(&month.plain)?,
        size(&month.archives)?,
        month.zstd.as_deref().map_or(Ok(BLANK.to_owned()), size)?,
    ]);

    let mut drawer = Drawer { text: &text, rng: &mut Rng::with_seed(seed) };
    let mut timings = Vec::new();
    for (kind, flag) in ROWS {
        for query in (0..DRAWS).map_while(|_| drawer.query_of(kind, Some(flag))) {
            let vgrep = programs.vgrep().arg("-h").args(&query.args).arg(&month.archives);
            let expected = days.repeat(programs.expected(&query.args, corpus, &text)?);
            vgrep.answer()?.0.must_equal(&expected, &vgrep)?;
            let (seconds, expected) = (vgrep.median_seconds(runs)?, comparable(expected));
            let mut speedups = [None; PEERS.len()];
            for (speedup, peer) in speedups.iter_mut().zip(month.peers(programs, &query.args)) {
                let Some(peer) = peer else { continue };
                let (answer, first) = peer.answer()?;
                match comparable(answer).must_equal(&expected, &peer) {
                    Err(difference) => eprintln!("left out: {difference} {}", first.stderr),
                    Ok(()) if first.seconds > SLOW => *speedup = Some(first.seconds / seconds),
                    Ok(()) => *speedup = Some(race(&vgrep, &peer, runs)?.speedup),
                }
            }
            timings.push(Timing { kind, seconds, speedups });
        }
    }
    Ok(timings)
}

impl Days {
    pub fn of(corpus: Corpus) -> Result<Self> {
        let count = MONTH_LEN.div_ceil(fs::metadata(corpus.path())?.len().max(1)) as usize;
        Ok(Self { parent: tempfile::Builder::new().prefix("month-").tempdir_in(".")?, count })
    }

    /// Makes a folder with a cached copy of the file `day` for each day.
    pub fn copy(&self, day: &str, suffix: &str) -> Result<PathBuf> {
        let folder = self.parent.path().join(suffix);
        fs::create_dir(&folder)?;
        for number in 0..self.count {
            let copy = folder.join(format!("{number}.{suffix}"));
            fs::copy(day, &copy)?;
            cache::reload(copy)?;
        }
        Ok(folder)
    }

    /// The month's answer, given that of one day.
    pub fn repeat(&self, day: Answer) -> Answer {
        Answer { stdout: day.stdout.repeat(self.count), ..day }
    }
}

impl Month {
    fn lay_out(programs: &Programs, corpus: Corpus, days: &Days) -> Result<Self> {
        let zstd =
            programs.compressed(corpus, ZSTD)?.map(|day| days.copy(&day, "zst")).transpose()?;
        if let Some(folder) = zstd.as_ref().filter(|_| programs.has(Peer::UgrepIndexer)) {
            Cmd::new(Peer::UgrepIndexer.program()).arg("-qz").arg(folder).output()?;
        }
        let archives = days.copy(&programs.archive(corpus)?, "vf")?;
        Ok(Self { archives, plain: days.copy(corpus.path(), "log")?, zstd })
    }

    /// The commands of [`PEERS`], for those that are installed.
    fn peers(&self, programs: &Programs, args: &[String]) -> [Option<Cmd>; PEERS.len()] {
        let rg = programs.rg().arg("-I").args(args);
        let ugrep = Cmd::new(Peer::Ugrep.program()).args(["-hrz", "--index"]).args(args);
        let indexed = self.zstd.as_ref().filter(|_| programs.has(Peer::UgrepIndexer));
        [
            Some(rg.clone().arg(&self.plain)),
            self.zstd.as_ref().map(|folder| rg.arg("-z").arg(folder)),
            indexed.map(|folder| ugrep.arg(folder)),
        ]
    }
}

/// Without counts of zero, which ugrep leaves out for the files that its index rules out.
fn comparable(answer: Answer) -> Answer {
    let lines = answer.stdout.split_inclusive(|&byte| byte == b'\n');
    let stdout = lines.filter(|&line| line != b"0\n").collect::<Vec<_>>().concat();
    Answer { stdout, ..answer }.sorted()
}

pub fn size_of(folder: &Path) -> Result<u64> {
    let lens = debian::files_under(folder)?.into_iter().map(|file| Ok(file.metadata()?.len()));
    lens.sum()
}

//! The `headline` section: what a month of logs costs to keep and to search, in each of the usual ways.
//! It also draws the README's chart.

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use crate::Result;
use crate::chart::{self, Panel};
use crate::corpus::Corpus;
use crate::month::{self, Days};
use crate::process::{Answer, Cmd};
use crate::programs::{Compressor, GZIP, Peer, Programs, ZSTD};
use crate::queries::{Drawer, Kind};
use crate::report::{self, figure};

/// The ways to keep and search logs. Ours is the first.
const WAYS: [&str; 4] =
    ["vgrep on archives", "ripgrep on plain text", "rg -z on zstd", "zgrep on gzip"];
/// The kinds of query, each with the flag for what it prints.
const QUERIES: [(Kind, char); 2] = [(Kind::RareString, 'n'), (Kind::Word, 'c')];
/// What is measured, and its unit: the size, and then the time of each of [`QUERIES`].
const MEASURES: [(&str, &str); 3] =
    [("Size on disk", "MB"), ("Finding a rare string", "ms"), ("Counting a word", "ms")];
/// How many queries of each kind are drawn from each text.
const DRAWS: usize = 3;

/// One figure for each of [`WAYS`].
type Figures = [f64; WAYS.len()];

pub fn run(programs: &Programs, seed: u64, chart: Option<&Path>) -> Result {
    println!("\n## A month, kept in four ways\n");
    println!(
        "Each day is a copy of the text. All files are cached, and each program runs each query"
    );
    println!("once, in turn. A time is the geometric mean of {DRAWS} queries (seed {seed}).");
    let corpora = programs.any_corpora(&[Corpus::Log]);
    let measure = |&corpus: &Corpus| measure(programs, corpus, seed);
    let months = corpora.iter().map(measure).collect::<Result<Vec<_>>>()?;

    let mut panels = Vec::new();
    for (nth, (title, unit)) in MEASURES.into_iter().enumerate() {
        let of_each: Vec<Figures> = months.iter().map(|month| month[nth]).collect();
        let means = geometric_means(&of_each);
        println!();
        report::head(&[&format!("{title}, {unit}")], &WAYS);
        let names = corpora.iter().map(|corpus| corpus.title());
        for (name, figures) in names.zip(of_each).chain([("geometric mean", means)]) {
            report::row(&[&[name.to_owned()][..], &figures.map(figure)].concat());
        }
        panels.push(Panel { title, unit, values: means.to_vec() });
    }
    let Some(path) = chart else { return Ok(()) };
    let caption = format!(
        "Geometric means over {} logs, each copied to make {} GB or more. Warm cache. Shorter is better.",
        corpora.len(),
        month::MONTH_LEN as f64 / 1e9
    );
    fs::write(path, chart::draw("A month of logs, kept in four ways", &caption, &WAYS, &panels))
        .map_err(|cause| format!("{}: {cause}", path.display()).into())
}

/// The figures for each of [`MEASURES`].
fn measure(programs: &Programs, corpus: Corpus, seed: u64) -> Result<Vec<Figures>> {
    eprintln!("searching a month of {}", corpus.path());
    let (text, days) = (fs::read(corpus.path())?, Days::of(corpus)?);
    let compressed = |by: Compressor| -> Result<String> {
        let missing = || format!("this section needs {}", by.peer.program());
        Ok(programs.compressed(corpus, by)?.ok_or_else(missing)?)
    };
    let folders = [
        days.copy(&programs.archive(corpus)?, "vf")?,
        days.copy(corpus.path(), "log")?,
        days.copy(&compressed(ZSTD)?, "zst")?,
        days.copy(&compressed(GZIP)?, "gz")?,
    ];
    let mut sizes = Figures::default();
    for (size, folder) in sizes.iter_mut().zip(&folders) {
        *size = month::size_of(folder)? as f64 / 1e6;
    }

    let (mut drawer, mut measured) =
        (Drawer { text: &text, rng: &mut Rng::with_seed(seed) }, vec![sizes]);
    for (kind, flag) in QUERIES {
        let mut timings = Vec::new();
        for _ in 0..DRAWS {
            let lacking = || format!("{} has no {}", corpus.title(), kind.title());
            let query = drawer.query_of(kind, Some(flag)).ok_or_else(lacking)?;
            let expected = days.repeat(programs.expected(&query.args, corpus, &text)?).sorted();
            timings.push(time(&searches(programs, &folders, &query.args)?, &expected)?);
        }
        measured.push(geometric_means(&timings));
    }
    Ok(measured)
}

/// The command for each of [`WAYS`], given its folder.
fn searches(
    programs: &Programs,
    [archives, plain, zstd, gzip]: &[PathBuf; WAYS.len()],
    args: &[String],
) -> Result<[Cmd; WAYS.len()]> {
    let rg = programs.rg().arg("-I").args(args);
    let gzip_files = crate::debian::files_under(gzip)?;
    Ok([
        programs.vgrep().arg("-h").args(args).arg(archives),
        rg.clone().arg(plain),
        rg.arg("-z").arg(zstd),
        Cmd::new(Peer::Zgrep.program()).arg("-h").args(args).args(gzip_files),
    ])
}

/// The milliseconds that each search takes. Fails unless all give the `expected` lines, in any order.
fn time(searches: &[Cmd; WAYS.len()], expected: &Answer) -> Result<Figures> {
    let mut timings = Figures::default();
    for (timing, search) in timings.iter_mut().zip(searches) {
        let (answer, finished) = search.answer()?;
        answer.sorted().must_equal(expected, search)?;
        *timing = finished.seconds * 1e3;
    }
    Ok(timings)
}

fn geometric_means(rows: &[Figures]) -> Figures {
    let sum_of_logs = |way: usize| rows.iter().map(|row| row[way].ln()).sum::<f64>();
    std::array::from_fn(|way| (sum_of_logs(way) / rows.len() as f64).exp())
}

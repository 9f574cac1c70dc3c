//! The `entries` section: what `--entries` adds to a search of an archive.

use std::fs;

use fastrand::Rng;

use crate::Result;
use crate::corpus::Corpus;
use crate::process::{median, race};
use crate::programs::Programs;
use crate::queries::{Drawer, Kind};
use crate::report::{self, BLANK, figure, times};

/// The kinds of query, each with the flag for what it prints.
const QUERIES: [(Kind, char); 3] = [(Kind::RareString, 'n'), (Kind::Word, 'n'), (Kind::Word, 'c')];
/// How many queries of each kind are drawn from each file.
const DRAWS: usize = 3;

pub fn run(programs: &Programs, runs: usize, seed: u64) -> Result {
    println!("\n## Entries\n");
    println!(
        "The time of a search of the archive with `--entries`, over that without. Each cell is the median"
    );
    println!(
        "of {DRAWS} queries drawn from the text (seed {seed}), and each query the median of {runs} runs in turn."
    );
    println!("The memory is the peak for printing every entry, with `--no-mmap`.\n");
    report::head(
        &["text"],
        &["rare string, printed", "word, printed", "word, counted", "peak RSS, MiB"],
    );
    for corpus in programs.any_corpora(&[Corpus::Log]) {
        let (archive, text) = (programs.archive(corpus)?, fs::read(corpus.path())?);
        programs.recache(corpus)?;
        let mut drawer = Drawer { text: &text, rng: &mut Rng::with_seed(seed) };
        let mut cells = vec![corpus.title().to_owned()];
        for (kind, flag) in QUERIES {
            let mut costs = Vec::new();
            for query in (0..DRAWS).map_while(|_| drawer.query_of(kind, Some(flag))) {
                let search = programs.vgrep().args(&query.args);
                let (lines, entries) = (search.clone().arg(&archive), search.arg("--entries"));
                let plain = entries.clone().arg(corpus.path());
                let entries = entries.arg(&archive);
                if entries.answer()?.0 != plain.answer()?.0 {
                    return Err(format!("`{entries}` disagrees with `{plain}`").into());
                }
                costs.push(race(&lines, &entries, runs)?.speedup);
            }
            cells.push(if costs.is_empty() { BLANK.to_owned() } else { times(median(costs)) });
        }
        let all = programs.vgrep().args(["--no-mmap", "--entries", "", &archive]);
        cells.push(figure(all.usage()?.peak_mib));
        report::row(&cells);
    }
    Ok(())
}

//! The `files` section: size and speed on any texts, with queries drawn from each.

use std::fs;

use fastrand::Rng;

use crate::corpus::Corpus;
use crate::process::{Cmd, Race, Usage, median, race};
use crate::programs::{Compressor, GZIP, Programs, ZSTD};
use crate::queries::{Drawer, Kind, Query};
use crate::report::{self, BLANK, figure, megabytes, millis, percent, times};
use crate::{Result, cache};

/// The kinds of query, each with the flag for what it prints.
const ROWS: [(Kind, char); 10] = [
    (Kind::RareString, 'n'),
    (Kind::AbsentId, 'n'),
    (Kind::Word, 'c'),
    (Kind::IgnoringCase, 'c'),
    (Kind::WholeWord, 'c'),
    (Kind::Inverted, 'c'),
    (Kind::ShortList, 'c'),
    (Kind::LongList, 'c'),
    (Kind::RegexAroundWords, 'c'),
    (Kind::RegexOfClasses, 'c'),
];
/// How many queries of each kind are drawn from each file.
const DRAWS: usize = 3;
const COLD_RUNS: usize = 3;
/// The values of `VGREP_KERNEL`, and their titles.
const KERNELS: [(&str, &str); 3] = [("", "the best"), ("avx2", "AVX2"), ("portable", "portable")];
/// The kinds that use the kernels, from those that a summary spares least.
const KERNEL_KINDS: [Kind; 3] = [Kind::Word, Kind::IgnoringCase, Kind::RareString];

/// A query on which vgrep and ripgrep agree.
struct Pair {
    kind: Kind,
    vgrep: Cmd,
    rg: Cmd,
    warm: Race,
}

/// A text, and the queries that it could supply.
struct Measured {
    corpus: Corpus,
    archive: String,
    pairs: Vec<Pair>,
}

impl Measured {
    fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &Pair> {
        self.pairs.iter().filter(move |pair| pair.kind == kind)
    }

    /// The median of `measure` over the queries of one kind, as `show` writes it.
    fn cell(
        &self,
        kind: Kind,
        show: fn(f64) -> String,
        measure: impl FnMut(&Pair) -> Result<f64>,
    ) -> Result<String> {
        let values = self.of_kind(kind).map(measure).collect::<Result<Vec<f64>>>()?;
        Ok(if values.is_empty() { BLANK.to_owned() } else { show(median(values)) })
    }
}

pub fn run(programs: &Programs, runs: usize, seed: u64) -> Result {
    println!("\n## Files\n");
    let corpora = programs.any_corpora(&[Corpus::Source, Corpus::Log]);
    sizes(programs, &corpora)?;
    indexing_costs(programs, &corpora)?;
    let measure = |&corpus: &Corpus| measure(programs, corpus, runs, seed);
    let files = corpora.iter().map(measure).collect::<Result<Vec<Measured>>>()?;
    speedups(&files, runs, seed)?;
    kernels(&files, runs)?;
    rare_strings(&files)
}

fn sizes(programs: &Programs, corpora: &[Corpus]) -> Result {
    println!("Sizes are shares of the text. One run each: vf on all cores, gzip on one.\n");
    report::head(
        &["text"],
        &[
            "MB",
            "gzip -6",
            "zstd -3",
            "vf",
            "vf / gzip",
            "vf / zstd",
            "indexing, s",
            "speed / gzip's",
        ],
    );
    for &corpus in corpora {
        cache::reload(corpus.path())?;
        let archive = format!("{}.vf", corpus.path());
        let seconds = programs.index(corpus.path(), &archive).seconds()?;
        programs.check_round_trip(archive.as_ref(), corpus)?;
        let (len, own) = (fs::metadata(corpus.path())?.len(), fs::metadata(&archive)?.len());
        let by = |compressor: Compressor| -> Result<Option<(u64, f64)>> {
            if !programs.has(compressor.peer) {
                return Ok(None);
            }
            let compress = compressor.cmd(corpus);
            let (answer, finished) = compress.answer()?;
            compress.require(&finished, &[0])?;
            Ok(Some((answer.stdout.len() as u64, finished.seconds)))
        };
        let peers = [by(GZIP)?, by(ZSTD)?];
        let each_peer = |cell: &dyn Fn(u64) -> String| {
            peers.map(|peer| peer.map_or(BLANK.to_owned(), |(theirs, _)| cell(theirs)))
        };
        let mut cells = vec![corpus.title().to_owned(), megabytes(len)];
        cells.extend(each_peer(&|theirs| percent(theirs, len)));
        cells.push(percent(own, len));
        cells.extend(each_peer(&|theirs| format!("{:.2}", own as f64 / theirs as f64)));
        cells.push(figure(seconds));
        cells.push(peers[0].map_or(BLANK.to_owned(), |(_, gzip)| times(gzip / seconds)));
        report::row(&cells);
    }
    Ok(())
}

fn indexing_costs(programs: &Programs, corpora: &[Corpus]) -> Result {
    println!(
        "\nWhat indexing costs, in the quickest of 3 runs. Processor time is user and system time.\n"
    );
    report::head(&["text"], &["processor, s", "/ zstd -3's", "cores kept busy", "peak RSS, MiB"]);
    let quickest = |cmd: Cmd| -> Result<Usage> {
        let runs = [cmd.usage()?, cmd.usage()?, cmd.usage()?];
        Ok(runs.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds)).expect("there are runs"))
    };
    for &corpus in corpora {
        let ours = quickest(programs.index(corpus.path(), format!("{}.vf", corpus.path())))?;
        let zstd =
            programs.has(ZSTD.peer).then(|| quickest(ZSTD.cmd(corpus).arg("--single-thread")));
        let multiple =
            zstd.transpose()?.map(|zstd| ours.processor_seconds / zstd.processor_seconds);
        report::row(&[
            corpus.title().to_owned(),
            figure(ours.processor_seconds),
            multiple.map_or(BLANK.to_owned(), times),
            format!("{:.2}", ours.processor_seconds / ours.seconds),
            format!("{:.0}", ours.peak_mib),
        ]);
    }
    Ok(())
}

fn measure(programs: &Programs, corpus: Corpus, runs: usize, seed: u64) -> Result<Measured> {
    eprintln!("searching {}", corpus.path());
    let (archive, text) = (programs.archive(corpus)?, fs::read(corpus.path())?);
    programs.recache(corpus)?;
    let (mut drawer, mut pairs) =
        (Drawer { text: &text, rng: &mut Rng::with_seed(seed) }, Vec::new());
    for (kind, flag) in ROWS {
        for Query { args, .. } in (0..DRAWS).map_while(|_| drawer.query_of(kind, Some(flag))) {
            let vgrep = programs.vgrep().args(&args).arg(&archive);
            let rg = programs.rg().args(&args).arg(corpus.path());
            vgrep.answer()?.0.must_equal(&programs.expected(&args, corpus, &text)?, &vgrep)?;
            pairs.push(Pair { kind, warm: race(&vgrep, &rg, runs)?, vgrep, rg });
        }
    }
    Ok(Measured { corpus, archive, pairs })
}

fn head_with_files(texts: &[&str], files: &[Measured]) {
    report::head(texts, &files.iter().map(|file| file.corpus.title()).collect::<Vec<_>>());
}

fn speedups(files: &[Measured], runs: usize, seed: u64) -> Result {
    println!(
        "\nSpeed-up against ripgrep on the plain text: whole process, both files read from disk into"
    );
    println!(
        "the cache, output to a pipe. Each cell is the median of {DRAWS} queries drawn from the text"
    );
    println!("(seed {seed}), and each query the median of {runs} runs in turn.\n");
    head_with_files(&["query"], files);
    for (kind, flag) in ROWS {
        let output = if flag == 'c' { "counted" } else { "printed with numbers" };
        let mut cells = vec![format!("{}, {output}", kind.title())];
        for file in files {
            cells.push(file.cell(kind, times, |pair| Ok(pair.warm.speedup))?);
        }
        report::row(&cells);
    }
    Ok(())
}

fn kernels(files: &[Measured], runs: usize) -> Result {
    println!(
        "\nvgrep's milliseconds with each set of kernels, chosen by `VGREP_KERNEL`. Checksums and"
    );
    println!("the search of decoded text still use all that the processor has.\n");
    head_with_files(&["query", "kernel"], files);
    for kind in KERNEL_KINDS {
        for (kernel, title) in KERNELS {
            let time =
                |pair: &Pair| pair.vgrep.clone().env("VGREP_KERNEL", kernel).median_seconds(runs);
            let mut cells = vec![kind.title().to_owned(), title.to_owned()];
            for file in files {
                cells.push(file.cell(kind, millis, time)?);
            }
            report::row(&cells);
        }
    }
    Ok(())
}

/// This comes last, since it empties the cache.
fn rare_strings(files: &[Measured]) -> Result {
    println!(
        "\nThe rare strings, of 8 to 40 bytes and on five lines at most. For a cold cache the file is"
    );
    println!("dropped from it before each of {COLD_RUNS} runs.\n");
    report::head(
        &["text"],
        &["archive read", "vgrep, ms", "ripgrep, ms", "cold: vgrep, ms", "cold: ripgrep, ms"],
    );
    for file in files {
        let stored_len = fs::metadata(&file.archive)?.len() as f64;
        let share = |pair: &Pair| Ok(pair.vgrep.statistic("bytes read")? / stored_len);
        let cell = |show, measure: &dyn Fn(&Pair) -> Result<f64>| {
            file.cell(Kind::RareString, show, measure)
        };
        let mut cells = vec![
            file.corpus.title().to_owned(),
            cell(|share| format!("{:.1}%", 100.0 * share), &share)?,
            cell(millis, &|pair| Ok(pair.warm.ours))?,
            cell(millis, &|pair| Ok(pair.warm.theirs))?,
        ];
        if cache::CAN_EVICT {
            cells.push(cell(millis, &|pair| cold_seconds(&pair.vgrep, &file.archive))?);
            cells.push(cell(millis, &|pair| cold_seconds(&pair.rg, file.corpus.path()))?);
        } else {
            cells.extend([BLANK; 2].map(str::to_owned));
        }
        report::row(&cells);
    }
    Ok(())
}

fn cold_seconds(search: &Cmd, path: &str) -> Result<f64> {
    let run = |_| cache::evict(path).and_then(|()| search.seconds());
    Ok(median((0..COLD_RUNS).map(run).collect::<Result<_>>()?))
}

//! The `hunt` section: random queries, to find where vgrep or its planner loses.

use std::fs;

use fastrand::Rng;

use crate::Result;
use crate::corpus::Corpus::{self, *};
use crate::lab::Lab;
use crate::process::Cmd;
use crate::queries::{Drawer, Query};
use crate::report::{self, BLANK, millis, times};

const CORPORA: [Corpus; 8] =
    [SourceCut, LogCut, Dictionary, Packages, Dna, Russian, Japanese, Status];
const ENGINES: [&str; 4] = ["collage", "filter", "automaton", "decode"];
const RUNS: usize = 3;
/// Further runs for the two sides of an apparent loss, which may be noise.
const RERUNS: usize = 4;
/// How many of the worst queries are shown for each rival.
const SHOWN: usize = 8;

/// What `--engine auto` is held against.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rival {
    Ripgrep,
    ForcedEngine,
    Zstd,
}

impl Rival {
    const ALL: [Self; 3] = [Self::Ripgrep, Self::ForcedEngine, Self::Zstd];

    /// The multiple of its time past which `auto` has lost.
    fn allowance(self) -> f64 {
        if self == Self::ForcedEngine { 1.3 } else { 1.0 }
    }

    fn loss(self) -> &'static str {
        match self {
            Self::Ripgrep => "slower than ripgrep",
            Self::ForcedEngine => "over 1.3× the best forced engine",
            Self::Zstd => "slower than `zstd -dc | rg`",
        }
    }
}

/// A command and its best time so far.
struct Timed {
    name: &'static str,
    cmd: Cmd,
    seconds: f64,
}

impl Timed {
    fn again(&mut self) -> Result {
        self.seconds = self.seconds.min(self.cmd.seconds()?);
        Ok(())
    }
}

struct Outcome {
    corpus: Corpus,
    kind: &'static str,
    auto: Timed,
    rivals: Vec<(Rival, Timed)>,
}

impl Outcome {
    /// Runs everything once, and fails unless all give ripgrep's answer.
    fn check(lab: &Lab, corpus: Corpus, Query { kind, args }: Query) -> Result<Self> {
        let rg = lab.rg().args(&args).arg(corpus.path());
        let (expected, finished) = rg.answer()?;
        rg.require(&finished, &[0, 1])?;
        let mut rivals =
            vec![(Rival::Ripgrep, Timed { name: "rg", cmd: rg, seconds: finished.seconds })];
        let checked = |name: &'static str, cmd: Cmd| -> Result<Option<Timed>> {
            let (answer, finished) = cmd.answer()?;
            if finished.is_refusal() {
                return Ok(None);
            }
            cmd.require(&finished, &[0, 1])?;
            answer.must_equal(&expected, &cmd)?;
            Ok(Some(Timed { name, cmd, seconds: finished.seconds }))
        };
        if let Some(pipeline) = lab.zstd_into_rg(corpus)? {
            rivals.extend(
                checked("zstd|rg", pipeline.args(&args))?.map(|timed| (Rival::Zstd, timed)),
            );
        }
        let vgrep = lab.vgrep().args(&args).arg(lab.archive(corpus)?);
        for engine in ENGINES {
            let forced = checked(engine, vgrep.clone().args(["--engine", engine]))?;
            rivals.extend(forced.map(|timed| (Rival::ForcedEngine, timed)));
        }
        let auto = checked("auto", vgrep)?.ok_or("--engine auto refused a query")?;
        Ok(Self { corpus, kind, auto, rivals })
    }

    fn time(&mut self) -> Result {
        for run in 1..RUNS + RERUNS {
            let auto = self.auto.seconds;
            let mut due = self
                .rivals
                .iter_mut()
                .filter(|(rival, timed)| run < RUNS || auto > rival.allowance() * timed.seconds)
                .peekable();
            if due.peek().is_none() {
                break;
            }
            due.try_for_each(|(_, timed)| timed.again())?;
            self.auto.again()?;
        }
        Ok(())
    }

    /// The time of `auto` as a multiple of the rival's best, if it ran.
    fn slowdown(&self, against: Rival) -> Option<f64> {
        let times = self.rivals.iter().filter(|(rival, _)| *rival == against);
        times.map(|(_, timed)| self.auto.seconds / timed.seconds).reduce(f64::max)
    }
}

pub fn run(lab: &Lab, queries: usize, seed: u64) -> Result {
    println!("\n## Hunt\n");
    let corpora = lab.any_corpora(&CORPORA);
    let mut rng = Rng::with_seed(seed);
    let mut outcomes = Vec::new();
    for (place, &corpus) in corpora.iter().enumerate() {
        eprintln!("hunting in {}", corpus.path());
        corpus.recache()?;
        let mut drawer = Drawer { text: &fs::read(corpus.path())?, rng: &mut rng };
        for _ in (place..queries).step_by(corpora.len()) {
            let mut outcome = Outcome::check(lab, corpus, drawer.query())?;
            outcome.time()?;
            outcomes.push(outcome);
        }
    }

    println!(
        "{} random queries (seed {seed}); every engine's output agrees with ripgrep's.",
        outcomes.len()
    );
    println!(
        "Best of {RUNS} runs, and up to {RERUNS} more for a loss. Speed-ups are against ripgrep on the plain text.\n"
    );
    let losses = Rival::ALL.map(|rival| rival.loss().replace('|', r"\|"));
    let mut figures = vec!["count", "least", "lower quartile", "median", "upper quartile", "most"];
    figures.extend(losses.iter().map(String::as_str));
    report::head(&["queries"], &figures);
    summarise("all", outcomes.iter().collect());
    for corpus in corpora {
        summarise(corpus.title(), outcomes.iter().filter(|one| one.corpus == corpus).collect());
    }
    outcomes.sort_by_key(|one| one.kind);
    for group in outcomes.chunk_by(|a, b| a.kind == b.kind) {
        summarise(group[0].kind, group.iter().collect());
    }
    for rival in Rival::ALL {
        show_worst(&outcomes, rival);
    }
    Ok(())
}

fn summarise(title: &str, group: Vec<&Outcome>) {
    let slowdowns = |rival: Rival| {
        let mut ratios: Vec<_> = group.iter().filter_map(|one| one.slowdown(rival)).collect();
        ratios.sort_by(|a, b| b.total_cmp(a));
        (!ratios.is_empty()).then_some(ratios)
    };
    let Some(ripgrep) = slowdowns(Rival::Ripgrep) else { return };
    let mut cells = vec![title.to_owned(), group.len().to_string()];
    cells.extend(
        (0..=4).map(|quarter| times(1.0 / ripgrep[((ripgrep.len() - 1) * quarter + 2) / 4])),
    );
    cells.extend(Rival::ALL.map(|rival| match slowdowns(rival) {
        Some(ratios) => ratios.partition_point(|&ratio| ratio > rival.allowance()).to_string(),
        None => BLANK.to_owned(),
    }));
    report::row(&cells);
}

fn show_worst(outcomes: &[Outcome], rival: Rival) {
    let ratios = outcomes.iter().filter_map(|one| Some((one.slowdown(rival)?, one)));
    let mut losers: Vec<_> = ratios.filter(|&(ratio, _)| ratio > rival.allowance()).collect();
    if losers.is_empty() {
        return;
    }
    losers.sort_by(|a, b| b.0.total_cmp(&a.0));
    println!("\nThe worst of those {}, to run in the data folder (times in ms):\n", rival.loss());
    println!("```sh");
    for (ratio, one) in losers.into_iter().take(SHOWN) {
        let all = [&one.auto].into_iter().chain(one.rivals.iter().map(|(_, timed)| timed));
        let all: Vec<_> =
            all.map(|timed| format!("{} {}", timed.name, millis(timed.seconds))).collect();
        println!("# {} as long, {}: {}\n{}", times(ratio), one.kind, all.join(", "), one.auto.cmd);
    }
    println!("```");
}

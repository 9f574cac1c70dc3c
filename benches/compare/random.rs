//! The `random` section: random queries, to find where vgrep or its planner loses.

use std::fs;

use fastrand::Rng;

use crate::Result;
use crate::corpus::Corpus::{self, *};
use crate::process::Cmd;
use crate::programs::Programs;
use crate::queries::{Drawer, Kind, Query};
use crate::report::{self, BLANK, millis, times};

const CORPORA: [Corpus; 8] =
    [SourceCut, LogCut, Dictionary, Packages, Dna, Russian, Japanese, Status];
const ENGINES: [&str; 4] = ["collage", "filter", "automaton", "decode"];
/// Every command is run this often, all in turn, and its least time counts.
const RUNS: usize = 5;
/// How many of the worst queries are shown for each rival.
const SHOWN: usize = 8;

/// What `--engine auto` is held against.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rival {
    Ripgrep,
    ForcedEngine,
}

impl Rival {
    const ALL: [Self; 2] = [Self::Ripgrep, Self::ForcedEngine];

    /// The multiple of its time past which `auto` has lost.
    fn allowance(self) -> f64 {
        if self == Self::ForcedEngine { 1.2 } else { 1.0 }
    }

    fn loss(self) -> &'static str {
        match self {
            Self::Ripgrep => "slower than ripgrep",
            Self::ForcedEngine => "over 1.2× the best forced engine",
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
    kind: Kind,
    auto: Timed,
    rivals: Vec<(Rival, Timed)>,
}

impl Outcome {
    /// Fails unless every engine gives the expected answer on `text`, which is the corpus's.
    fn check(programs: &Programs, corpus: Corpus, text: &[u8], query: Query) -> Result<Self> {
        let Query { kind, args } = query;
        let expected = programs.expected(&args, corpus, text)?;
        let untimed = |name: &'static str, cmd: Cmd| Timed { name, cmd, seconds: f64::INFINITY };
        let checked = |name: &'static str, cmd: Cmd| -> Result<Option<Timed>> {
            let (answer, finished) = cmd.answer()?;
            if finished.is_refusal() {
                return Ok(None);
            }
            cmd.require(&finished, &[0, 1])?;
            answer.must_equal(&expected, &cmd)?;
            Ok(Some(untimed(name, cmd)))
        };
        let rg = programs.rg().args(&args).arg(corpus.path());
        let mut rivals = vec![(Rival::Ripgrep, untimed("rg", rg))];
        let vgrep = programs.vgrep().args(&args).arg(programs.archive(corpus)?);
        for engine in ENGINES {
            let forced = checked(engine, vgrep.clone().args(["--engine", engine]))?;
            rivals.extend(forced.map(|timed| (Rival::ForcedEngine, timed)));
        }
        let auto = checked("auto", vgrep)?.ok_or("--engine auto refused a query")?;
        Ok(Self { corpus, kind, auto, rivals })
    }

    fn time(&mut self) -> Result {
        for _ in 0..RUNS {
            self.rivals.iter_mut().try_for_each(|(_, timed)| timed.again())?;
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

pub fn run(programs: &Programs, queries: usize, seed: u64) -> Result {
    println!("\n## Random queries\n");
    let corpora = programs.any_corpora(&CORPORA);
    let mut rng = Rng::with_seed(seed);
    let mut outcomes = Vec::new();
    for (place, &corpus) in corpora.iter().enumerate() {
        eprintln!("drawing queries from {}", corpus.path());
        programs.recache(corpus)?;
        let text = fs::read(corpus.path())?;
        let mut drawer = Drawer { text: &text, rng: &mut rng };
        for _ in (place..queries).step_by(corpora.len()) {
            let mut outcome = Outcome::check(programs, corpus, &text, drawer.query())?;
            outcome.time()?;
            outcomes.push(outcome);
        }
    }

    println!("{} random queries (seed {seed}); every engine's output is checked.", outcomes.len());
    println!(
        "Best of {RUNS} runs for each side. Speed-ups are against ripgrep on the plain text.\n"
    );
    let mut figures = vec!["count", "least", "lower quartile", "median", "upper quartile", "most"];
    figures.extend(Rival::ALL.map(Rival::loss));
    report::head(&["queries"], &figures);
    summarise("all", outcomes.iter().collect());
    for corpus in corpora {
        summarise(corpus.title(), outcomes.iter().filter(|one| one.corpus == corpus).collect());
    }
    outcomes.sort_by_key(|one| one.kind);
    for group in outcomes.chunk_by(|a, b| a.kind == b.kind) {
        summarise(group[0].kind.title(), group.iter().collect());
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
        println!(
            "# {} as long, {}: {}\n{}",
            times(ratio),
            one.kind.title(),
            all.join(", "),
            one.auto.cmd
        );
    }
    println!("```");
}

//! The `search` section: each kind of query, beside every peer.

use std::collections::BTreeSet;
use std::fs;

use crate::Result;
use crate::corpus::Corpus::{self, Bible, Dictionary, Log, Source, Tree};
use crate::process::{Answer, Cmd, quoted, race};
use crate::programs::{GZIP, Peer, Programs};
use crate::report::{self, BLANK, millis, times};

/// A peer that takes longer than this many seconds is timed only once.
const SLOW: f64 = 0.25;
/// After this many seconds a peer is stopped.
const PATIENCE: &str = "30";
/// The status with which `timeout` says so.
const TIMED_OUT: i32 = 124;
const NAMES: &str = "names.txt";

/// A kind of query, its corpus, and arguments that every program reads alike.
struct Case(&'static str, Corpus, &'static [&'static str]);

const CASES: [Case; 17] = [
    Case("rare string in source code", Source, &["-F", "PM_RESUME"]),
    Case("rare string in a log", Log, &["-F", "\" 503 "]),
    Case("absent id in a log", Log, &["-F", "rid=7c41e09ab35d"]),
    Case("rare string in prose", Dictionary, &["-F", "Sherlock Holmes"]),
    Case("tree of files", Tree, &["-nF", "PM_RESUME"]),
    Case("line numbers", Source, &["-nF", "spin_lock_irqsave"]),
    Case("common word, counted", Source, &["-cF", "return"]),
    Case("ignoring case", Source, &["-ni", "deadlock"]),
    Case("whole word", Source, &["-cw", "mutex"]),
    Case("alternation", Source, &["-c", "ERR_SYS|PME_TURN_OFF|LINK_REQ_RST|CFG_BME_EVT"]),
    Case("1,000 strings", Source, &["-cF", "-f", NAMES]),
    Case("regex with an inner literal", Source, &["-n", "[A-Z]+_SUSPEND"]),
    Case("regex with no literal", Source, &["-c", r"\w{5}\s+\w{5}\s+\w{5}\s+\w{5}\s+\w{5}"]),
    Case("regex on a log", Log, &["-c", r#""(GET|POST) /api/[^ ]* HTTP/1\.1" 5[0-9]{2} "#]),
    Case("inverted count", Log, &["-vc", "Windows"]),
    Case("very many lines printed", Source, &["-nF", "struct"]),
    Case("4 MB of text", Bible, &["-F", "Melchisedec"]),
];

pub fn run(programs: &Programs, runs: usize) -> Result {
    println!("\n## Search\n");
    let corpora = programs.corpora_among(&[Source, Log, Dictionary, Tree, Bible]);
    corpora.iter().try_for_each(|&corpus| programs.recache(corpus))?;
    if corpora.contains(&Source) {
        write_names()?;
    }
    let cases = CASES.iter().filter(|Case(_, corpus, _)| corpora.contains(corpus));
    let trials =
        cases.map(|case| Trial::check(programs, case, runs)).collect::<Result<Vec<_>>>()?;

    println!("vgrep on the archive against ripgrep on the plain text: whole process, warm cache,");
    println!("output to a pipe, median of {runs} runs in turn. Above 1× vgrep is the faster.\n");
    report::head(
        &["query", "arguments"],
        &["lines", "vgrep, ms", "ripgrep, ms", "speed-up", "on one thread", "Collage alone"],
    );
    trials.iter().try_for_each(Trial::against_ripgrep)?;

    println!(
        "\nvgrep's speed-up against the others. `rg -z`, `ugrep -z` and zgrep read gzip. A peer that"
    );
    println!(
        "takes over {SLOW} s runs once; one whose output is not ripgrep's is marked \"differs\".\n"
    );
    report::head(
        &["query"],
        &["ugrep, plain text", r"`zstd -dc \| rg`", "`rg -z`", "`ugrep -z`", "zgrep"],
    );
    trials.iter().try_for_each(Trial::against_others)
}

/// Draws 1,000 long identifiers from the sources.
fn write_names() -> Result {
    let text = fs::read(Source.path())?;
    let words = text.split(|&byte| !byte.is_ascii_alphanumeric() && byte != b'_');
    let names: BTreeSet<_> = words
        .filter(|word| word.len() >= 14 && word[0] != b'_' && word.contains(&b'_'))
        .filter(|word| word.iter().all(|&byte| byte.is_ascii_lowercase() || byte == b'_'))
        .collect();
    let mut list = fastrand::Rng::with_seed(1).choose_multiple(names, 1000).join(&b'\n');
    list.push(b'\n');
    Ok(fs::write(NAMES, list)?)
}

/// A case on which vgrep and ripgrep agree.
struct Trial<'a> {
    programs: &'a Programs,
    case: &'a Case,
    runs: usize,
    vgrep: Cmd,
    /// `None` if that engine cannot serve the query.
    collage: Option<Cmd>,
    rg: Cmd,
    expected: Answer,
}

impl<'a> Trial<'a> {
    fn check(programs: &'a Programs, case: &'a Case, runs: usize) -> Result<Self> {
        let &Case(_, corpus, args) = case;
        let vgrep = programs.vgrep().args(args).arg(programs.archive(corpus)?);
        let rg = programs.rg().args(args).arg(corpus.path());
        let (expected, finished) = rg.answer()?;
        rg.require(&finished, &[0, 1])?;
        let expected = case.comparable(expected);
        let collage = vgrep.clone().args(["--engine", "collage"]);
        let collage = (!collage.answer()?.1.is_refusal()).then_some(collage);
        for cmd in [&vgrep, &vgrep.clone().arg("-j1")].into_iter().chain(&collage) {
            case.comparable(cmd.answer()?.0).must_equal(&expected, cmd)?;
        }
        Ok(Self { programs, case, runs, vgrep, collage, rg, expected })
    }

    fn against_ripgrep(&self) -> Result {
        let &Case(name, corpus, args) = self.case;
        let all_cores = race(&self.vgrep, &self.rg, self.runs)?;
        let alone = |cmd: &Cmd| cmd.clone().arg("-j1");
        let one_thread = race(&alone(&self.vgrep), &alone(&self.rg), self.runs)?;
        let collage =
            self.collage.as_ref().map(|cmd| race(cmd, &self.rg, self.runs)).transpose()?;
        let args: Vec<_> = args.iter().map(|arg| quoted(arg)).collect();
        report::row(&[
            name.to_owned(),
            format!("`{} {}`", args.join(" "), corpus.path()),
            memchr::memchr_iter(b'\n', &self.expected.stdout).count().to_string(),
            millis(all_cores.ours),
            millis(all_cores.theirs),
            times(all_cores.speedup),
            times(one_thread.speedup),
            collage.map_or(BLANK.to_owned(), |race| times(race.speedup)),
        ]);
        Ok(())
    }

    fn against_others(&self) -> Result {
        let (programs, &Case(name, corpus, args)) = (self.programs, self.case);
        let gzipped = programs.compressed(corpus, GZIP)?;
        // Without -a these two take text that is not UTF-8 for binary.
        let peer = |peer: Peer| programs.has(peer).then(|| Cmd::new(peer.program()).arg("-a"));
        let on_gzip = |cmd: Cmd| Some(cmd.args(args).arg(gzipped.as_ref()?));
        let recursive = (corpus == Tree).then_some("-r");
        let extended = (!args[0].contains('F')).then_some("-E");
        let peers = [
            peer(Peer::Ugrep).map(|cmd| cmd.args(recursive).args(args).arg(corpus.path())),
            programs.zstd_into_rg(corpus)?.map(|cmd| cmd.args(args)),
            on_gzip(programs.rg().arg("-z")),
            peer(Peer::Ugrep).and_then(|cmd| on_gzip(cmd.arg("-z"))),
            peer(Peer::Zgrep).and_then(|cmd| on_gzip(cmd.args(extended))),
        ];
        let mut cells = vec![name.to_owned()];
        for peer in &peers {
            cells.push(peer.as_ref().map_or(Ok(BLANK.to_owned()), |peer| self.speedup_over(peer))?);
        }
        report::row(&cells);
        Ok(())
    }

    fn speedup_over(&self, peer: &Cmd) -> Result<String> {
        let (answer, first) = Cmd::new("timeout").arg(PATIENCE).wrapping(peer).answer()?;
        let once = times(first.seconds / self.vgrep.median_seconds(self.runs)?);
        if first.status == Some(TIMED_OUT) {
            return Ok(format!("over {once}"));
        }
        if let Err(difference) = self.case.comparable(answer).must_equal(&self.expected, peer) {
            eprintln!("{difference} {}", first.stderr);
            return Ok("differs".to_owned());
        }
        Ok(if first.seconds > SLOW {
            once
        } else {
            times(race(&self.vgrep, peer, self.runs)?.speedup)
        })
    }
}

impl Case {
    fn comparable(&self, answer: Answer) -> Answer {
        if self.1 == Tree { answer.sorted() } else { answer }
    }
}

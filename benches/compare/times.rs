//! The `times` section: what it costs to learn a log's layout and to select by time.

use std::fs;

use jiff::Timestamp;

use crate::Result;
use crate::corpus::Corpus;
use crate::process::race;
use crate::programs::Programs;
use crate::report::{self, figure, millis, percent};

/// The span is this share of a log's time, from its middle: an hour of a day.
const SHARES: i64 = 24;
const QUERIES: [(&str, &[&str]); 2] =
    [("an absent id", &["-F", "7c41e09ab35d"]), ("every line, counted", &["-c", "."])];

pub fn run(programs: &Programs, runs: usize) -> Result {
    println!("\n## Spans of time\n");
    println!(
        "The span is a 24th of each log's time. Medians of {runs} runs, in turn with the same"
    );
    println!("search with no span. A search's heap is its peak RSS with `--no-mmap`.\n");
    let figures = ["ms", "with no span, ms", "read", "heap, MiB"];
    report::head(&["text", "input", "query"], &figures);
    for corpus in programs.any_corpora(&[Corpus::Log]) {
        let archive = programs.archive(corpus)?;
        let Some(span) = span_of(&programs.info(archive.as_ref())?) else { continue };
        programs.recache(corpus)?;
        for (title, args) in QUERIES {
            let without = |path: &str| programs.vgrep().args(args).arg(path);
            let with = |path: &str| without(path).args(&span);
            with(&archive)
                .answer()?
                .0
                .must_equal(&with(corpus.path()).answer()?.0, &with(&archive))?;
            for (input, path) in [("plain", corpus.path()), ("archive", &archive)] {
                let timed = race(&with(path), &without(path), runs)?;
                let len = fs::metadata(path)?.len();
                let read =
                    if path == archive { with(path).statistic("bytes read")? as u64 } else { len };
                report::row(&[
                    corpus.title().to_owned(),
                    input.to_owned(),
                    title.to_owned(),
                    millis(timed.ours),
                    millis(timed.theirs),
                    percent(read, len),
                    figure(with(path).arg("--no-mmap").usage()?.peak_mib),
                ]);
            }
        }
    }
    Ok(())
}

/// The flags for a span within the times that `vf info` gives, if it gives any.
fn span_of(info: &serde_json::Value) -> Option<[String; 2]> {
    let (earliest, latest) = (info["earliest"].as_i64()?, info["latest"].as_i64()?);
    let since = earliest.midpoint(latest);
    let [since, until] =
        [since, since + (latest - earliest) / SHARES + 1].map(Timestamp::from_second);
    Some([format!("--since={}", since.ok()?), format!("--until={}", until.ok()?)])
}

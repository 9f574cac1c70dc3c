//! The `methods` section: the ways to build a parse tree, beside each other.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use crate::Result;
use crate::corpus::Corpus::{Bible, Dictionary};
use crate::programs::Programs;
use crate::report::{self, figure, megabytes, millis, percent};

const METHODS: [&str; 6] = [
    "stvf --train mdl",
    "stvf --train counts",
    "stvf --train none",
    "tunstall",
    "aivf",
    "aivf-multi",
];
const QUERIES: [[&str; 2]; 2] = [["-cF", "wilderness"], ["-c", "[A-Z][a-z]+ [a-z]+ [A-Z][a-z]+"]];

pub fn run(programs: &Programs, runs: usize) -> Result {
    println!("\n## Methods\n");
    let corpora = programs.any_corpora(&[Bible, Dictionary]);
    let [string, regex] = QUERIES.map(|[flags, pattern]| format!("`{flags} '{pattern}'`"));
    println!("The string is {string} and the regex {regex}; median of {runs} runs.");
    let scratch = tempfile::tempdir_in(".")?;
    let archive = scratch.path().join("method.vf");
    for corpus in corpora {
        let len = fs::metadata(corpus.path())?.len();
        println!("\n{}, {} MB:\n", corpus.title(), megabytes(len));
        report::head(&["`--method`"], &["bits", "size", "indexing, s", "string, ms", "regex, ms"]);
        for bits in [Some("--bits=12"), None] {
            for method in METHODS {
                let index = programs.index(corpus.path(), &archive).arg("--method");
                let seconds = index.args(method.split(' ')).args(bits).seconds()?;
                programs.check_round_trip(&archive, corpus)?;
                let chosen = if bits.is_none() { " (default)" } else { "" };
                let mut cells = vec![
                    format!("`{method}`"),
                    widths(programs, &archive)? + chosen,
                    percent(archive.metadata()?.len(), len),
                    figure(seconds),
                ];
                for args in QUERIES {
                    let vgrep = programs.vgrep().args(args).arg(&archive);
                    let (expected, _) = programs.rg().args(args).arg(corpus.path()).answer()?;
                    vgrep.answer()?.0.must_equal(&expected, &vgrep)?;
                    cells.push(millis(vgrep.median_seconds(runs)?));
                }
                report::row(&cells);
            }
        }
    }
    Ok(())
}

/// The codeword widths of an archive's segments.
fn widths(programs: &Programs, archive: &Path) -> Result<String> {
    let info = programs.info(archive)?;
    let segments = info["segments"].as_array().ok_or("`vf info` lists no segments")?;
    let widths: BTreeSet<_> =
        segments.iter().filter_map(|segment| segment["bits"].as_u64()).collect();
    Ok(widths.iter().map(u64::to_string).collect::<Vec<_>>().join(", "))
}
